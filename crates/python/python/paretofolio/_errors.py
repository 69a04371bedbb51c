"""What can go wrong."""

import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """The data, a rule or a setting is wrong."""


class ImpossibleMandate(InputError):
    """It is proved that no portfolio meets the mandate. The message names rules that conflict."""


class SolverError(RuntimeError):
    """A failure that the input does not explain."""


class NoPortfolioFound(SolverError):
    """The search ended before it found a feasible portfolio. There may be one."""


class BudgetSpent(Exception):
    """A `Problem` has no evaluations or no time left."""


class DataWarning(UserWarning):
    """Something looks wrong with the data or the mandate."""


def warn(messages: Iterable[str], depth: int) -> None:
    """`depth` is the number of the package's own calls between the user and this one."""
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel=depth + 2)
