"""One point of a front, as a model for CPLEX and for Gurobi, on one thread."""

import csv
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

# Continuous weights are variables that add up to this, a size that suits the peers' absolute tolerances.
CONTINUOUS_TOTAL = 100

# paretofolio's `optimal` allows this share of the risk.
PROOF_GAP = 1e-10


@dataclass
class Problem:
    means: Any
    covariance: Any
    floors: Any
    ceilings: Any
    fewest: int
    most: int
    lot: float
    held: list[int]

    def total(self) -> int:
        return round(1 / self.lot) if self.lot else CONTINUOUS_TOTAL

    def ranges(self) -> tuple[Any, Any]:
        """The least and the most of each variable when its asset is held."""
        least, most = self.floors * self.total(), self.ceilings * self.total()
        if not self.lot:
            return least, most
        return np.maximum(1, np.ceil(least - 1e-7)), np.floor(most + 1e-7)

    def scaled(self, floor: float, risk: float) -> tuple[Any, Any, float]:
        """The matrix, the means and the return row's side, in units in which `risk` is about the total squared."""
        unit = np.abs(self.means).max() or 1.0
        risk_unit = max(risk, 1e-6 * np.diag(self.covariance).max()) or 1.0
        return self.covariance / risk_unit, self.means / unit, max(floor / unit, -1.0) * self.total()

    def is_feasible(self, weights: Any, floor: float, tolerance: float) -> bool:
        """Checks every rule afresh. `tolerance` applies to weights, and to the return as a share of the largest mean."""
        held = weights > 0
        lots = weights * self.total()
        return bool(
            abs(weights.sum() - 1) <= tolerance
            and self.fewest <= held.sum() <= self.most
            and held[self.held].all()
            and (weights[held] >= self.floors[held] - tolerance).all()
            and (weights[held] <= self.ceilings[held] + tolerance).all()
            and (not self.lot or np.abs(lots - np.round(lots)).max() < 1e-6)
            and weights @ self.means >= floor - tolerance * np.abs(self.means).max()
        )


@dataclass
class Request:
    floor: float
    # The size of the risk, for scaling.
    risk: float
    gap: float
    seconds: float


@dataclass
class Answer:
    seconds: float
    is_closed: bool
    weights: Any


def weights_of(problem: Problem, amounts: Any, held: Any) -> Any:
    amounts = np.where(np.asarray(held) > 0.5, amounts, 0.0)
    return (np.round(amounts) if problem.lot else amounts) / problem.total()


def solve_with_cplex(problem: Problem, request: Request) -> Answer:
    import cplex

    count = len(problem.means)
    matrix, means, side = problem.scaled(request.floor, request.risk)
    least, most = problem.ranges()
    amounts, held = list(range(count)), list(range(count, 2 * count))
    model = cplex.Cplex()
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream, model.set_error_stream):
        silence(None)
    model.variables.add(ub=most.tolist(), types=("I" if problem.lot else "C") * count)
    model.variables.add(lb=[float(asset in problem.held) for asset in amounts], ub=[1.0] * count, types="I" * count)
    rows: list[tuple[Any, str, float]] = [
        ([amounts, [1.0] * count], "E", problem.total()),
        ([held, [1.0] * count], "G", problem.fewest),
        ([held, [1.0] * count], "L", problem.most),
        ([amounts, means.tolist()], "G", side),
    ]
    rows += [([[i, count + i], [1.0, -least[i]]], "G", 0) for i in amounts]
    rows += [([[i, count + i], [1.0, -most[i]]], "L", 0) for i in amounts]
    expressions, senses, sides = zip(*rows, strict=True)
    model.linear_constraints.add(lin_expr=expressions, senses="".join(senses), rhs=sides)
    model.objective.set_quadratic([[amounts, (2 * row).tolist()] for row in matrix] + [[[], []]] * count)
    model.parameters.threads.set(1)
    model.parameters.timelimit.set(request.seconds)
    model.parameters.mip.tolerances.mipgap.set(max(request.gap, PROOF_GAP))
    start = time.perf_counter()
    model.solve()
    seconds, solution = time.perf_counter() - start, model.solution
    is_closed = solution.get_status() in (solution.status.MIP_optimal, solution.status.optimal_tolerance)
    if not solution.is_primal_feasible():
        return Answer(seconds, False, None)
    return Answer(seconds, is_closed, weights_of(problem, solution.get_values(amounts), solution.get_values(held)))


def solve_with_gurobi(problem: Problem, request: Request) -> Answer:
    import gurobipy

    count = len(problem.means)
    matrix, means, side = problem.scaled(request.floor, request.risk)
    least, most = problem.ranges()
    settings = {"OutputFlag": 0, "Threads": 1, "TimeLimit": request.seconds, "MIPGap": max(request.gap, PROOF_GAP)}
    with gurobipy.Env(params=settings) as environment, gurobipy.Model(env=environment) as model:
        amounts = model.addMVar(count, ub=most, vtype="I" if problem.lot else "C")
        held = model.addMVar(count, lb=[float(asset in problem.held) for asset in range(count)], vtype="B")
        model.addConstr(amounts.sum() == problem.total())
        model.addConstr(held.sum() >= problem.fewest)
        model.addConstr(held.sum() <= problem.most)
        model.addConstr(means @ amounts >= side)
        model.addConstr(amounts >= least * held)
        model.addConstr(amounts <= most * held)
        model.setObjective(amounts @ matrix @ amounts)
        model.update()
        start = time.perf_counter()
        model.optimize()
        seconds = time.perf_counter() - start
        weights = weights_of(problem, amounts.X, held.X) if model.SolCount else None
        return Answer(seconds, model.Status == gurobipy.GRB.OPTIMAL, weights)


PEERS: dict[str, Callable[[Problem, Request], Answer]] = {"CPLEX": solve_with_cplex, "Gurobi": solve_with_gurobi}


def read_rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def floor_of(point: dict[str, str]) -> float:
    """The return floor of a row of front.csv."""
    return float(point["min_return"] or -math.inf)
