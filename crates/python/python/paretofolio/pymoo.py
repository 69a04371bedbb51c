"""pymoo's algorithms on a counted `Problem`."""

import contextlib
import copy
from typing import Any

import numpy as np
import pymoo.core.problem
from numpy.typing import NDArray
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import NoTermination, Termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from ._errors import BudgetSpent, InputError
from ._problem import Problem

__all__ = ["Adapter", "minimize"]


class Adapter(pymoo.core.problem.Problem):  # type: ignore[misc]
    """Variables from 0 to 1, which `Problem.repair` turns into lots. The objectives are risk and negated return."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(n_var=problem.dimension, n_obj=2, xl=0.0, xu=1.0)
        self.counted = problem

    def _evaluate(self, x: NDArray[np.float64], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self.counted.evaluate(self.counted.repair(x))


def _termination(problem: Problem) -> Termination:
    """The problem ends the run, but algorithms such as RVEA pace themselves by the share of the budget that is spent."""
    return NoTermination() if problem.budget is None else MaximumFunctionCallTermination(problem.budget)


def minimize(problem: Problem, algorithm: Algorithm, seed: int | None = None) -> NDArray[np.int64] | None:
    """Runs a copy of the algorithm until the budget is spent, and gives the lots of its last whole population.

    That is None if the budget does not reach one. The seed is the problem's by default.
    """
    if problem.budget is None and problem.time is None:
        raise InputError("the problem has no budget; give it evaluations or time")
    algorithm = copy.deepcopy(algorithm)
    algorithm.setup(Adapter(problem), seed=problem.seed if seed is None else seed, termination=_termination(problem))
    with contextlib.suppress(BudgetSpent):
        # RVEA turns the budget into a number of generations, and would leave the last one unspent.
        counted = -1
        while problem.evaluations > counted and not problem.is_spent:
            counted = problem.evaluations
            algorithm.next()
    return problem.repair(algorithm.pop.get("X")) if algorithm.is_initialized else None
