"""`solve` and `backtest`."""

import textwrap
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ._errors import warn
from ._job import prepare
from ._options import BacktestOptions, Progress, SolveOptions, Source, given
from ._results import Backtest, Front, Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

Kind = TypeVar("Kind", bound=Result)


def solve(prices: "Source | None" = None, **options: "Unpack[SolveOptions]") -> Front:
    """Finds the front of risk against return, or with `objective` one portfolio.

    `prices` is a DataFrame with a column for each asset, or a path that `paretofolio solve` reads. `returns=`, or
    `means=` with `covariance=`, replace it, and a risk model makes it optional. The other keywords are that command's
    flags with underscores, and have its defaults, except that `lot` is 0. Whatever has a value for each asset or date
    is matched by label.

    >>> front = solve(prices, cardinality=(5, 15), ceiling=0.2, attributes=sectors, limits=["sector <= 0.25"])
    >>> front.points
    >>> front.weights

    `progress` is called with a `Progress` now and then. If it returns False, the solve ends with its best so far.
    """
    return _run(Front, "solve", prices, given(options, SolveOptions.__annotations__))


def backtest(prices: "Source | None" = None, **options: "Unpack[BacktestOptions]") -> Backtest:
    """Fits up to `split` and holds from there, or with `rebalance` refits and trades at intervals.

    It takes the keywords of `solve`, and `split`, `rebalance`, `window` and `index`.

    >>> backtest(prices, cardinality=10, rebalance="3m", window="3y", cost=0.001).performance
    """
    return _run(Backtest, "backtest", prices, given(options, BacktestOptions.__annotations__))


def _run(kind: type[Kind], command: str, prices: Any, options: dict[str, Any]) -> Kind:
    if "capital" not in options:
        options.setdefault("lot", 0)
    tell = _teller(options.pop("progress", None))
    folder = options.pop("out", None)
    job, early, labels, request = prepare(command, prices, options)
    if folder is not None:
        job.check_output(folder)
    # A backtest's fits have their own windows, and so their own warnings.
    early = early if command == "solve" else []
    warn(early, depth=2)
    result = kind(job.run(tell), labels, request, with_moments=bool(options.get("write_moments")))
    warn([message for message in result.warnings if message not in early], depth=2)
    if folder is not None:
        result.save(folder)
    return result


def _teller(progress: Callable[[Progress], bool | None] | None) -> Callable[..., bool] | None:
    def tell(*figures: Any) -> bool:
        answer = None if progress is None else progress(Progress(*figures))
        return bool(answer) if isinstance(answer, bool | np.bool_) else True

    return None if progress is None else tell


def _list_keywords(function: Callable[..., Any], keywords: Iterable[str]) -> None:
    """`help` does not look into `Unpack`."""
    listed = textwrap.fill(
        f"The keywords: {', '.join(keywords)}.", 116, initial_indent="    ", subsequent_indent="    "
    )
    function.__doc__ = f"{(function.__doc__ or '').rstrip()}\n\n{listed}\n"


_list_keywords(solve, SolveOptions.__annotations__)
_list_keywords(backtest, BacktestOptions.__annotations__)
