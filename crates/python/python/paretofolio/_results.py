"""Results as DataFrames."""

import html
import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import _core
from ._options import PathLike

_TABLES = [
    "front",
    "holdings",
    "risk",
    "trades",
    "orders",
    "complete",
    "backtest",
    "profit",
    "performance",
    "rebalances",
]
_WHOLE_COLUMNS = ("point", "lots", "shares", "trades")
_TEXT_COLUMNS = ("status", "strategy", "kind", "name", "side")


class Result:
    """What `solve` and `backtest` share. Tables and files are made when they are first asked for."""

    summary: str
    """The answer and how sure it is, as the command prints it."""
    notes: list[str]
    """What was done to the data."""
    warnings: list[str]
    """What looked wrong with it."""

    _inputs: Sequence[Path] = ()

    def __init__(self, outcome: _core.Outcome, labels: list[Hashable], request: str | None, with_moments: bool) -> None:
        self.summary, self.notes, self.warnings = outcome.words()
        self._outcome = outcome
        self._assets = outcome.assets()
        self._best_sharpe = outcome.best_sharpe()
        self._labels = {str(label): label for label in labels}
        self._request = request
        self._with_moments = with_moments
        self._tables: dict[str, list[tuple[str, list[str]]] | None] = {}

    @cached_property
    def risk(self) -> pd.DataFrame:
        """The columns of `risk.csv`: each portfolio's exposures, and its risk by factor, or by asset and group."""
        return self._table("risk")

    def save(self, folder: PathLike) -> None:
        """Writes the files that the command would, `report.html` among them. It never replaces a file that was read."""
        _core.save(folder, list(self._files.items()), self._inputs)

    def __repr__(self) -> str:
        """The summary, and the assets that it would not show to be missing."""
        return "\n".join([self.summary, *(note for note in self.notes if note.startswith("dropped "))])

    def _repr_html_(self) -> str:
        figures = [self._files[name] for name in ("front.svg", "profit.svg") if name in self._files]
        return f'<div><pre style="white-space: pre-wrap">{html.escape(repr(self))}</pre>{"".join(figures)}</div>'

    def __getstate__(self) -> dict[str, Any]:
        """The compiled result stays behind, so all that it could give is taken from it first."""
        taken = {"_tables": {name: self._columns(name) for name in _TABLES}, "_files": self._files}
        state = {**self.__dict__, **taken}
        state.pop("_outcome", None)
        return state

    @cached_property
    def _files(self) -> dict[str, str]:
        files, self._inputs = self._outcome.files(self._with_moments)
        return dict(files) | ({} if self._request is None else {"request.toml": self._request})

    def _columns(self, name: str) -> list[tuple[str, list[str]]] | None:
        # A result that an earlier release pickled lacks the later tables.
        if name not in self._tables and not hasattr(self, "_outcome"):
            return None
        if name not in self._tables:
            self._tables[name] = self._outcome.table(name)
        return self._tables[name]

    def _optional_table(self, name: str) -> pd.DataFrame | None:
        columns = self._columns(name)
        if columns is None:
            return None
        return pd.DataFrame({heading: self._typed(heading, cells) for heading, cells in columns}, copy=False)

    def _table(self, name: str) -> pd.DataFrame:
        table = self._optional_table(name)
        if table is None:
            raise AttributeError(f"this kind of result has no table {name!r}")
        return table

    def _typed(self, kind: str, cells: list[str]) -> Any:
        if kind == "asset":
            return [self._labels.get(cell, cell) for cell in cells]
        if kind == "date" and not all(cell.isdigit() for cell in cells):
            return pd.to_datetime(cells)
        # A trade out of a fractional holding is no whole number of shares.
        if kind == "date" or (kind in _WHOLE_COLUMNS and all(cell.lstrip("-").isdigit() for cell in cells)):
            return np.array([int(cell) for cell in cells], dtype=np.int64)
        return cells if kind in _TEXT_COLUMNS else np.array([float(cell) if cell else math.nan for cell in cells])


class Front(Result):
    """Portfolios in rising order of return. A single portfolio is a front of one."""

    @cached_property
    def points(self) -> pd.DataFrame:
        """The columns of `front.csv`. Risk is the variance and return the mean, both per period."""
        return self._table("front")

    @cached_property
    def holdings(self) -> pd.DataFrame:
        """The columns of `holdings.csv`: a row for each asset that a point holds."""
        return self._table("holdings")

    @cached_property
    def trades(self) -> pd.DataFrame | None:
        """The columns of `trades.csv`, if `current` was given."""
        return self._optional_table("trades")

    @cached_property
    def orders(self) -> pd.DataFrame | None:
        """The columns of `orders.csv`, sales first, if `current` or `capital` was given."""
        return self._optional_table("orders")

    @cached_property
    def complete(self) -> pd.DataFrame | None:
        """With `points="all"`, the columns of `complete.csv`: the ranges of return in which nothing is missing."""
        return self._optional_table("complete")

    @cached_property
    def weights(self) -> pd.DataFrame:
        """A row for each of `points`, and a column for each asset. A short position is negative."""
        holdings = dict(self._columns("holdings") or [])
        if not holdings:
            raise AttributeError("this kind of result has no front")
        # Assets that were dropped from the caller's table stay in it, with no weight.
        names = list(self._labels) if self._labels.keys() >= set(self._assets) else self._assets
        places = {name: place for place, name in enumerate(names)}
        rows = self._typed("point", holdings["point"]) - 1
        weights = np.zeros((rows[-1] + 1, len(names)))
        weights[rows, [places[name] for name in holdings["asset"]]] = self._typed("weight", holdings["weight"])
        return pd.DataFrame(weights, columns=self._typed("asset", names))

    @property
    def min_risk(self) -> "pd.Series[float]":
        """The weights of the portfolio of least risk."""
        return self.weights.iloc[0]

    @property
    def best_sharpe(self) -> "pd.Series[float]":
        """The weights of the front's best Sharpe ratio. `objective="max-sharpe"` finds the best of all portfolios."""
        return self.weights.iloc[self._best_sharpe or 0]


class Backtest(Result):
    """What came of holding one fit, or of trading at intervals."""

    @cached_property
    def profit(self) -> pd.DataFrame:
        """By date, the profit so far of each strategy, as a share of the capital."""
        # Not by heading, since an index may bear any name.
        (_, dates), *curves = self._columns("profit") or []
        profits = np.transpose([self._typed("profit", cells) for _, cells in curves])
        return pd.DataFrame(profits, pd.Index(self._typed("date", dates), name="date"), [name for name, _ in curves])

    @cached_property
    def performance(self) -> pd.DataFrame:
        """`performance.csv` by strategy with `rebalance`, and otherwise `backtest.csv`, with a row for each point."""
        rolling = self._optional_table("performance")
        return self._table("backtest") if rolling is None else rolling.set_index("strategy")

    @cached_property
    def trades(self) -> pd.DataFrame | None:
        """The columns of `trades.csv`, if there are trades from earlier holdings."""
        return self._optional_table("trades")

    @cached_property
    def rebalances(self) -> pd.DataFrame | None:
        """With `rebalance`, each fit's risk, return, bound, status and turnover."""
        return self._optional_table("rebalances")

    @cached_property
    def front(self) -> Front | None:
        """Without `rebalance`, the fit."""
        if self._best_sharpe is None:
            return None
        front = Front.__new__(Front)
        front.__dict__.update({name: value for name, value in self.__dict__.items() if not hasattr(Backtest, name)})
        return front
