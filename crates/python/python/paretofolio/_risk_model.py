"""Risk models, forecasts and benchmarks on their way in."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _core
from ._errors import InputError
from ._histories import as_frame, names_of, numbers_of

# Each table, with the headings of its labels and of its numbers where it has none of its own.
_HEADINGS = {
    "exposures": (["asset", "factor"], "exposure"),
    "factor_covariance": (["factor", "other factor"], "covariance"),
    "specific_risk": (["asset"], "specific_risk"),
    "specific_variance": (["asset"], "specific_variance"),
    "expected_returns": (["asset"], "expected_return"),
    "benchmark": (["asset"], "weight"),
}

TABLES = tuple(_HEADINGS)
MODEL_TABLES = TABLES[:4]


class FactorCovariance(NamedTuple):
    """A covariance for the period of its means, whose assets it follows."""

    factors: list[str]
    exposures: NDArray[np.float64]
    factor_covariance: NDArray[np.float64]
    specific_variances: list[float]


def read_factor_moments(job: _core.Job, means: pd.DataFrame, covariance: FactorCovariance) -> list[str]:
    """Gives the warnings."""
    names = names_of("means", means.index.tolist())
    return job.read_factor_moments(names, numbers_of("means", means)[:, 0].tolist(), covariance)


def set_table(job: _core.Job, name: str, table: Any) -> None:
    text = _as_csv(name, table)
    if name == "expected_returns":
        job.set_expected_returns_table(text)
    elif name == "benchmark":
        job.set_benchmark_table(text)
    else:
        job.set_model_table(name, text)


def _as_csv(name: str, table: Any) -> str:
    """The text of the file that it would be saved as, with headings where it has none."""
    frame = as_frame(name, table)
    if frame.empty:
        raise InputError(f"{name}: the table is empty")
    labels, value = _HEADINGS[name]
    is_matrix = len(labels) > frame.index.nlevels
    if frame.shape[1] == 1 and not is_matrix:
        own = frame.columns[0]
        # A Series' name is often that of its source, such as a date. Only a per cent sign in it means something.
        frame = frame.set_axis([f"{value} (%)" if "%" in str(own) else value], axis="columns")
    has_label_column = any(dtype.kind not in "fiub" for dtype in frame.dtypes)
    if not (isinstance(frame.index, pd.RangeIndex) and has_label_column):
        frame = frame.rename_axis([own or usual for own, usual in zip(frame.index.names, labels * 3, strict=False)])
    # An empty cell would be read as zero.
    return frame.to_csv(lineterminator="\n", na_rep="NaN")
