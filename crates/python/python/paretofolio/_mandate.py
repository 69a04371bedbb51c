"""The parts of a mandate that have a value for each asset."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from . import _core
from ._errors import InputError
from ._histories import as_frame, names_of, numbers_of

_ASSET_HEADINGS = ("asset", "ticker", "symbol")

# Weights that were rounded for a statement may add up to this much.
_MOST_INVESTED = 1.02


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _by_asset(name: str, table: Any) -> pd.DataFrame:
    """Indexed by the assets' names, which may also stand in a column."""
    if not isinstance(table, pd.DataFrame | pd.Series | Mapping):
        raise InputError(f"{name} must name its assets; give a dict, a Series or a DataFrame")
    frame = as_frame(name, table)
    if isinstance(table, pd.DataFrame) and pd.api.types.is_integer_dtype(frame.index):
        headings = [column for column in frame.columns if str(column).lower() in _ASSET_HEADINGS]
        frame = frame.set_index(headings[0]) if headings else frame
    return frame.set_axis(names_of(name, frame.index.tolist()))


def _column(frame: pd.DataFrame, *headings: str) -> "pd.Series[Any] | None":
    return next((frame[column] for column in frame.columns if str(column).lower() in headings), None)


def _pairs(name: str, column: "pd.Series[Any]") -> list[tuple[str, float]]:
    """Without those that have no value."""
    return [
        pair for pair in zip(column.index, numbers_of(name, column).tolist(), strict=True) if not math.isnan(pair[1])
    ]


def set_bounds(job: _core.Job, bounds: Any, floors: Any, ceilings: Any) -> None:
    if isinstance(bounds, Mapping):
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in bounds.values()):
            raise InputError("bounds must give each asset a pair of floor and ceiling")
        bounds = pd.DataFrame.from_dict(dict(bounds), orient="index", columns=["floor", "ceiling"])
    table = pd.DataFrame() if bounds is None else _by_asset("bounds", bounds)
    for heading in table.columns:
        if str(heading).lower() not in ("floor", "min", "ceiling", "max"):
            raise InputError(f"bounds: unknown column {heading!r}; expected floor and ceiling")

    def side(name: str, other_name: str, own: Any) -> dict[str, float]:
        columns = [_column(table, name, other_name), None if own is None else _by_asset(name, own).iloc[:, 0]]
        return {asset: weight for column in columns if column is not None for asset, weight in _pairs(name, column)}

    lower = side("floor", "min", floors)
    upper = side("ceiling", "max", ceilings)
    for asset in lower | upper:
        job.bound(asset, lower.get(asset), upper.get(asset))


def set_attributes(job: _core.Job, attributes: Any, limits: list[str]) -> None:
    frame = _by_asset("attributes", attributes)
    if frame.columns.equals(pd.Index([0])):
        # A dict or a nameless Series is the one column that the limits speak of.
        subjects = {re.split(r"[:<>=≤≥)]", re.sub(r"^\s*count\s*\(", "", limit))[0].strip() for limit in limits}
        if len(subjects) != 1:
            raise InputError("attributes has no column name; give a DataFrame or a named Series")
        frame = frame.set_axis(list(subjects), axis="columns")
    for name, (_, column) in zip(names_of("attributes", frame.columns.tolist()), frame.items(), strict=True):
        known = column.dropna().infer_objects()
        if known.dtype.kind in "fiu":
            job.add_attribute(name, _pairs(name, known))
        else:
            job.add_attribute(name, [(str(asset), str(group)) for asset, group in known.items()])


def set_current(job: _core.Job, current: Any, has_capital: bool) -> None:
    frame = _by_asset("current", current)
    weights = _column(frame, "weight", "weights")
    shares = _column(frame, "shares", "quantity")
    are_shares = shares is not None and (has_capital or weights is None)
    column = shares if are_shares else weights
    if column is None and frame.shape[1] != 1:
        raise InputError("current needs a column weight or shares")
    amounts = _pairs("current", frame.iloc[:, 0] if column is None else column)
    for asset in frame.index.difference([asset for asset, _ in amounts]):
        raise InputError(f"current: {asset!r} has no amount; write 0 if it is not held")
    for asset, amount in amounts:
        if not 0 <= amount < math.inf:
            raise InputError(f"current: {asset!r} is held short or without limit ({amount}), which is not supported")
    invested = sum(amount for _, amount in amounts)
    if not are_shares and invested > _MOST_INVESTED:
        raise InputError(
            f"current: the weights add up to {invested}, which is above 1. If they are shares, name the Series 'shares'"
        )
    job.set_current(amounts, are_shares)
