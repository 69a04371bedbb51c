"""Proved fronts of risk against return, under the rules of a real mandate."""

from ._api import backtest, solve
from ._campaign import Campaign
from ._core import VERSION as __version__
from ._errors import BudgetSpent, DataWarning, ImpossibleMandate, InputError, NoPortfolioFound, SolverError
from ._options import Progress
from ._problem import Problem
from ._results import Backtest, Front

__all__ = [
    "Backtest",
    "BudgetSpent",
    "Campaign",
    "DataWarning",
    "Front",
    "ImpossibleMandate",
    "InputError",
    "NoPortfolioFound",
    "Problem",
    "Progress",
    "SolverError",
    "__version__",
    "backtest",
    "solve",
]
