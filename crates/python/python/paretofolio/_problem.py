"""A counted problem, for algorithms that are written in Python."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._errors import BudgetSpent, InputError, warn
from ._job import prepare
from ._options import PathLike, ProblemOptions, Source, given

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Problem:
    """One run on one problem. A portfolio is a row of whole lots, one number for each of `assets`.

    >>> problem = Problem("D1", hold=["30"], evaluations=1000)
    >>> lots = problem.repair(np.random.default_rng(1).random((100, problem.dimension)))
    >>> problem.evaluate(lots)

    It takes the data and the rules as `solve` does, but the lot is the command line's. `evaluations` and `time` are the
    budget, and the clock starts when the problem is made.
    """

    name: str
    """The instance's name, if it has one."""
    seed: int
    """The seed that a `Campaign` gives this run, or 1."""
    assets: list[str]
    total_lots: int
    """The lots that make up the capital."""
    cardinality: tuple[int, int]
    """The fewest and the most assets."""
    min_lots: NDArray[np.int64]
    """Of each asset, if it is held."""
    max_lots: NDArray[np.int64]
    held: list[int]
    """The places in `assets` of those that must be held."""
    dimension: int
    """The length of what `repair` takes: one for each asset, and one more under a range of cardinalities."""
    budget: int | None
    """The limit in evaluations."""
    time: float | None
    """The limit in seconds."""

    def __init__(self, prices: "Source | None" = None, **options: "Unpack[ProblemOptions]") -> None:
        job = prepare("solve", prices, given(options, ProblemOptions.__annotations__)).job
        counted, warnings = job.pose()
        warn(warnings, depth=1)
        self._start(counted, prices if isinstance(prices, str) else "", seed=1)

    @classmethod
    def _of(cls, counted: _core.Counted, name: str, seed: int) -> "Problem":
        problem = cls.__new__(cls)
        problem._start(counted, name, seed)
        return problem

    def _start(self, counted: _core.Counted, name: str, seed: int) -> None:
        self.name = name
        self.seed = seed
        self.assets = counted.assets()
        self.total_lots, self.cardinality, least, most, self.held = counted.rules()
        self.min_lots = np.array(least, dtype=np.int64)
        self.max_lots = np.array(most, dtype=np.int64)
        self.dimension = len(self.assets) + (self.cardinality[0] < self.cardinality[1])
        self.budget, self.time = counted.budget()
        self._counted = counted.restarted()

    def restarted(self, seed: int = 1) -> "Problem":
        """Another run on the same problem, with all of its budget."""
        return self._of(self._counted, self.name, seed)

    @cached_property
    def means(self) -> NDArray[np.float64]:
        return np.array(self._counted.means())

    @cached_property
    def covariance(self) -> NDArray[np.float64]:
        return self._counted.covariance()

    @property
    def evaluations(self) -> int:
        """How many were made."""
        return self._counted.evaluations()

    @property
    def is_spent(self) -> bool:
        return self._counted.is_spent()

    def repair(self, keys: ArrayLike) -> NDArray[np.int64]:
        """Feasible lots from one row of numbers or from many. It is not counted.

        The highest numbers choose the assets, and their leads over the others the weights. Feasible lots stay as they are.
        """
        rows, is_single = self._rows(keys)
        lots = self._counted.repair(rows.astype(np.float64, copy=False))
        return lots[0] if is_single else lots

    def evaluate(self, lots: ArrayLike) -> NDArray[np.float64]:
        """The risk and the negated return of one portfolio or of many, so that both are minimised.

        An infeasible portfolio raises `InputError`, and nothing of its batch is counted. A call that goes past the
        budget raises `BudgetSpent`, after the portfolios that fit are counted and recorded.
        """
        rows, is_single = self._whole_rows(lots)
        objectives = self._counted.evaluate(rows)
        if len(objectives) < len(rows):
            raise BudgetSpent(f"the budget is spent after {self.evaluations} evaluations")
        return objectives[0] if is_single else objectives

    def answer(self, lots: ArrayLike) -> None:
        """Makes these evaluated portfolios the result, in place of the best of all that were evaluated."""
        self._counted.choose(self._whole_rows(lots)[0])

    @property
    def front(self) -> pd.DataFrame:
        """The risk and return of the result: at most the 100 least crowded non-dominated portfolios."""
        return pd.DataFrame(self._counted.front()[1] * [1, -1], columns=["risk", "return"])

    @property
    def lots(self) -> pd.DataFrame:
        """The portfolios of `front`."""
        return pd.DataFrame(self._counted.front()[0], columns=self.assets)

    @property
    def trace(self) -> pd.DataFrame:
        """The result at growing numbers of evaluations, with a row for each point."""
        moments = self._counted.trace()
        rows = [(count, seconds, risk, -loss) for count, seconds, points in moments for risk, loss in points]
        return pd.DataFrame(rows, columns=["evaluations", "seconds", "risk", "return"])

    def save(self, folder: PathLike, name: str, run: int = 1) -> None:
        """Stores the run in the column `name` of a campaign that has this problem and this budget."""
        self._counted.save(folder, name, run, self.seed)

    def __repr__(self) -> str:
        limit = "" if self.budget is None else f" of {self.budget}"
        return f"<Problem {self.name or 'of given data'}: {len(self.assets)} assets, {self.evaluations}{limit} evaluations made>"

    def __deepcopy__(self, memo: dict[int, Any]) -> "Problem":
        """Frameworks copy their problems, and a copy must not have a budget of its own."""
        return self

    def _rows(self, values: Any) -> tuple[NDArray[Any], bool]:
        if isinstance(values, pd.DataFrame | pd.Series | dict):
            values = self._by_label(values)
        try:
            array = np.asarray(values)
        except ValueError as error:
            raise InputError(f"expected one row of numbers or a table of them: {error}") from error
        if array.ndim not in (1, 2) or array.dtype.kind not in "fiu":
            raise InputError("expected one row of numbers or a table of them")
        return np.atleast_2d(array), array.ndim == 1

    def _by_label(self, values: "pd.DataFrame | pd.Series[Any] | dict[Any, Any]") -> NDArray[Any]:
        frame = values if isinstance(values, pd.DataFrame) else pd.Series(values).to_frame().T
        frame = frame.rename(columns=str)
        for label in frame.columns.difference(self.assets):
            raise InputError(f"{label!r} is not an asset of the problem")
        rows = frame.reindex(columns=self.assets, fill_value=0).to_numpy()
        return rows if isinstance(values, pd.DataFrame) else rows[0]

    def _whole_rows(self, values: ArrayLike) -> tuple[NDArray[np.int64], bool]:
        rows, is_single = self._rows(values)
        with np.errstate(invalid="ignore"):
            lots = rows.astype(np.int64, copy=False)
        if rows.dtype.kind == "f" and not np.array_equal(lots, rows):
            raise InputError("lots must be whole numbers; repair() turns weights into lots")
        return lots, is_single
