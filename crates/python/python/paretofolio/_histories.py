"""Frames of prices or returns, and given moments, on their way in."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _core
from ._errors import InputError

FrameParts: TypeAlias = tuple[str, list[str], NDArray[np.int64] | None, NDArray[np.float64]]


def as_frame(name: str, table: Any) -> pd.DataFrame:
    """What has no labels gets 0, 1, 2 and so on, as pandas gives it."""
    if isinstance(table, pd.DataFrame):
        return table
    try:
        if isinstance(table, Mapping) and all(np.isscalar(value) or value is None for value in table.values()):
            return pd.Series(table, dtype=None if table else float).to_frame()
        frame: pd.DataFrame = table.to_pandas() if hasattr(table, "to_pandas") else pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is no table: {error}") from error
    return frame


def names_of(name: str, labels: Iterable[Hashable]) -> list[str]:
    names = [str(label) for label in labels]
    if len(set(names)) < len(names):
        repeated = next(other for other in names if names.count(other) > 1)
        raise InputError(f"{name}: the label {repeated!r} appears twice")
    return names


def numbers_of(name: str, table: "pd.DataFrame | pd.Series[Any]") -> NDArray[np.float64]:
    try:
        return table.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from error


def days_of(index: "pd.Index[Any]") -> NDArray[np.int64] | None:
    """The local dates, if the index has dates without gaps and one for each day."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        return None
    moments = index.tz_localize(None).to_numpy()
    days = moments.astype("datetime64[D]")
    return days.astype(np.int64) if (days == moments).all() else None


def is_undated(frame: pd.DataFrame) -> bool:
    return pd.api.types.is_integer_dtype(frame.index) and _is_numeric(frame)


def _is_numeric(frame: pd.DataFrame) -> bool:
    return all(dtype.kind in "fiu" for dtype in set(frame.dtypes))


def read_history(job: _core.Job, name: str, frame: pd.DataFrame) -> list[str]:
    """Gives the warnings."""
    if frame.empty:
        raise InputError(f"{name}: the table is empty")
    if frame.columns.nlevels == 1:
        names = names_of(name, frame.columns.tolist())
        days = days_of(frame.index)
        if _is_numeric(frame) and (
            days is not None or isinstance(frame.index, pd.RangeIndex) and frame.index.start <= 1
        ):
            return job.read_frame((name, names, days, numbers_of(name, frame)))
    # Stacked headers, long tables and dates as text have the layouts of files.
    return job.read_csv(name, frame.to_csv(lineterminator="\n"))


def index_parts(name: str, table: Any, history: pd.DataFrame | None) -> FrameParts:
    """One series. Beside undated data it must have the same row labels."""
    frame = as_frame(name, table)
    if frame.shape[1] != 1:
        raise InputError(f"{name} must be one series, not {frame.shape[1]}")
    heading = frame.columns[0] if isinstance(frame.columns[0], str) else "index"
    if history is not None and is_undated(history):
        if not frame.index.is_unique or not history.index.isin(frame.index).all():
            raise InputError(f"{name} must have one value for each row label of the data")
        return name, [heading], None, numbers_of(name, frame.loc[history.index])
    if pd.api.types.is_numeric_dtype(frame.index):
        raise InputError(f"{name} needs dates as its index")
    zone = None if history is None else getattr(history.index, "tz", None)
    if zone is not None and getattr(frame.index, "tz", None) is not None:
        # The same instant must be the same day.
        frame = frame.tz_convert(zone)
    try:
        dates = (
            frame.index
            if isinstance(frame.index, pd.PeriodIndex)
            else pd.to_datetime(frame.index, format="ISO8601").normalize()
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} needs dates as its index: {error}") from error
    return name, [heading], days_of(dates), numbers_of(name, frame)


def read_moments(job: _core.Job, means: pd.DataFrame, covariance: pd.DataFrame) -> list[str]:
    """Gives the warnings."""
    if means.shape[1] != 1:
        raise InputError(f"means must be one series, not {means.shape[1]}")
    names = names_of("means", means.index.tolist())
    orders = []
    for side, labels in [("row", covariance.index), ("column", covariance.columns)]:
        places = {name: place for place, name in enumerate(names_of("covariance", labels.tolist()))}
        for name in sorted(places.keys() ^ set(names)):
            lack = f"covariance has no {side} {name!r}" if name in names else f"means has no {name!r}"
            raise InputError(f"{lack}. They are matched by label, and an array's labels are 0, 1, 2 and so on")
        orders.append([places[name] for name in names])
    matrix = numbers_of("covariance", covariance)[np.ix_(*orders)]
    return job.read_moments(names, numbers_of("means", means)[:, 0].tolist(), matrix)
