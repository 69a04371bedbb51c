"""One point of a front, as a model for CPLEX and for Gurobi, on one thread."""

import csv
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

# Continuous weights are variables that add up to this, a size that suits the peers' absolute tolerances.
CONTINUOUS_TOTAL = 100

# paretofolio's `optimal` allows this share of the risk.
PROOF_GAP = 1e-10


# Added to the scaled diagonal, as a share of its largest entry. CPLEX takes some singular matrices for indefinite.
RIDGE = 1e-13

# A limit: its coefficients, "L" or "G" for at most or at least, and its side.
Row = tuple[Any, str, float]


@dataclass
class Rules:
    """What a mandate adds to the paper's problem. Only the model for CPLEX has these."""

    weight_limits: list[Row] = field(default_factory=list)
    count_limits: list[Row] = field(default_factory=list)
    current: Any = None
    max_turnover: float = 2.0
    # For each period, and each unit traded.
    cost: float = 0.0
    # With whole shares: the weight of one board lot of each asset.
    steps: Any = None
    max_cash: float = 0.0
    # What each unit traded takes out of the cash.
    paid_cost: float = 0.0

    def turnover(self, weights: Any) -> float:
        return 0.0 if self.current is None else float(np.abs(weights - self.current).sum())

    def are_kept(self, weights: Any, tolerance: float) -> bool:
        values = [(row @ weights, sense, side) for row, sense, side in self.weight_limits]
        values += [(row @ (weights > 0), sense, side) for row, sense, side in self.count_limits]
        values += [(self.turnover(weights), "L", self.max_turnover)]
        spent = weights.sum() + self.paid_cost * self.turnover(weights)
        values += [(spent, "L", 1.0), (spent, "G", 1 - self.max_cash)]
        return all((value - side if sense == "L" else side - value) <= tolerance for value, sense, side in values)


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
    rules: Rules = field(default_factory=Rules)

    def is_whole(self) -> bool:
        return bool(self.lot) or self.rules.steps is not None

    def sizes(self) -> Any:
        """What one unit of each variable adds to the total."""
        return np.ones(len(self.means)) if self.rules.steps is None else self.rules.steps * self.total()

    def net_return(self, weights: Any) -> float:
        return float(weights @ self.means) - self.rules.cost * self.rules.turnover(weights)

    def total(self) -> int:
        return round(1 / self.lot) if self.lot else CONTINUOUS_TOTAL

    def ranges(self) -> tuple[Any, Any]:
        """The least and the most of each variable when its asset is held."""
        least, most = self.floors * self.total() / self.sizes(), self.ceilings * self.total() / self.sizes()
        if not self.is_whole():
            return least, most
        return np.maximum(1, np.ceil(least - 1e-7)), np.floor(most + 1e-7)

    def scaled(self, floor: float, risk: float) -> tuple[Any, Any, float]:
        """The matrix, the means and the return row's side, in units in which `risk` is about the total squared."""
        unit = np.abs(self.means).max() or 1.0
        risk_unit = max(risk, 1e-6 * np.diag(self.covariance).max()) or 1.0
        matrix = self.covariance * np.outer(self.sizes(), self.sizes()) / risk_unit
        matrix += RIDGE * np.diag(matrix).max() * np.eye(len(matrix))
        lowest = -1.0 - 2 * self.rules.cost / unit
        return matrix, self.means * self.sizes() / unit, max(floor / unit, lowest) * self.total()

    def is_feasible(self, weights: Any, floor: float, tolerance: float) -> bool:
        """Checks every rule afresh. `tolerance` applies to weights, and to the return as a share of the largest mean."""
        held = weights > 0
        lots = weights * self.total() / self.sizes()
        return bool(
            self.rules.are_kept(weights, tolerance)
            and self.fewest <= held.sum() <= self.most
            and held[self.held].all()
            and (weights[held] >= self.floors[held] - tolerance).all()
            and (weights[held] <= self.ceilings[held] + tolerance).all()
            and (not self.is_whole() or np.abs(lots - np.round(lots)).max() < 1e-6)
            and self.net_return(weights) >= floor - tolerance * np.abs(self.means).max()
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
    is_infeasible: bool = False


def weights_of(problem: Problem, amounts: Any, held: Any) -> Any:
    amounts = np.where(np.asarray(held) > 0.5, amounts, 0.0)
    return (np.round(amounts) if problem.is_whole() else amounts) * problem.sizes() / problem.total()


def rows_of(problem: Problem, means: Any, side: float) -> list[Row]:
    """The rows over the amounts, then the binaries, and then the sizes of the trades if there is a current portfolio."""
    count, total, sizes, rules = len(problem.means), problem.total(), problem.sizes(), problem.rules
    amounts, held, trades = (list(range(part * count, (part + 1) * count)) for part in range(3))
    least, most = problem.ranges()
    paid = trades if rules.paid_cost else []
    budget = [amounts + paid, sizes.tolist() + [rules.paid_cost] * len(paid)]
    rows: list[Row] = [(budget, "L" if rules.max_cash else "E", total)]
    rows += [(budget, "G", total * (1 - rules.max_cash))] if rules.max_cash else []
    rows += [([held, [1.0] * count], "G", problem.fewest), ([held, [1.0] * count], "L", problem.most)]
    rows += [([[i, count + i], [1.0, -least[i]]], "G", 0) for i in amounts]
    rows += [([[i, count + i], [1.0, -most[i]]], "L", 0) for i in amounts]
    rows += [([amounts, (row * sizes).tolist()], sense, limit * total) for row, sense, limit in rules.weight_limits]
    rows += [([held, row.tolist()], sense, limit) for row, sense, limit in rules.count_limits]
    if rules.current is None:
        return [*rows, ([amounts, means.tolist()], "G", side)]
    for sign in (1.0, -1.0):
        rows += [([[trades[i], i], [1.0, sign * sizes[i]]], "G", sign * rules.current[i] * total) for i in amounts]
    rows += trade_caps(problem) if rules.paid_cost else []
    costs = [-rules.cost / np.abs(problem.means).max()] * count
    rows += [([trades, [1.0] * count], "L", rules.max_turnover * total)]
    return [*rows, ([amounts + trades, means.tolist() + costs], "G", side)]


def trade_caps(problem: Problem) -> list[Row]:
    """A larger trade would help to spend the cash, so a last binary for each asset says whether it is a sale."""
    count, sizes, most = len(problem.means), problem.sizes(), problem.ranges()[1]
    rows: list[Row] = []
    for i, today in enumerate(problem.rules.current * problem.total()):
        columns, reach = [2 * count + i, i, 3 * count + i], 2 * max(most[i] * sizes[i] - today, 0.0)
        rows += [([columns, [1.0, -sizes[i], -2 * today]], "L", -today)]
        rows += [([columns, [1.0, sizes[i], reach]], "L", today + reach)]
    return rows


def solve_with_cplex(problem: Problem, request: Request) -> Answer:
    import cplex

    count = len(problem.means)
    matrix, means, side = problem.scaled(request.floor, request.risk)
    amounts, held = list(range(count)), list(range(count, 2 * count))
    model = cplex.Cplex()
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream, model.set_error_stream):
        silence(None)
    model.variables.add(ub=problem.ranges()[1].tolist(), types=("I" if problem.is_whole() else "C") * count)
    model.variables.add(lb=[float(asset in problem.held) for asset in amounts], ub=[1.0] * count, types="I" * count)
    if problem.rules.current is not None:
        model.variables.add(ub=[problem.total()] * count, types="C" * count)
    if problem.rules.paid_cost:
        model.variables.add(ub=[float(today > 0) for today in problem.rules.current], types="I" * count)
    expressions, senses, sides = zip(*rows_of(problem, means, side), strict=True)
    model.linear_constraints.add(lin_expr=expressions, senses="".join(senses), rhs=sides)
    linear: list[Any] = [[[], []]] * (model.variables.get_num() - count)
    model.objective.set_quadratic([[amounts, (2 * row).tolist()] for row in matrix] + linear)
    model.parameters.threads.set(1)
    model.parameters.timelimit.set(request.seconds)
    model.parameters.mip.tolerances.mipgap.set(max(request.gap, PROOF_GAP))
    start = time.perf_counter()
    model.solve()
    seconds, solution = time.perf_counter() - start, model.solution
    is_closed = solution.get_status() in (solution.status.MIP_optimal, solution.status.optimal_tolerance)
    if not solution.is_primal_feasible():
        return Answer(seconds, False, None, solution.get_status() == solution.status.MIP_infeasible)
    return Answer(seconds, is_closed, weights_of(problem, solution.get_values(amounts), solution.get_values(held)))


def solve_with_gurobi(problem: Problem, request: Request) -> Answer:
    import gurobipy

    count = len(problem.means)
    matrix, means, side = problem.scaled(request.floor, request.risk)
    least, most = problem.ranges()
    settings = {"OutputFlag": 0, "Threads": 1, "TimeLimit": request.seconds, "MIPGap": max(request.gap, PROOF_GAP)}
    with gurobipy.Env(params=settings) as environment, gurobipy.Model(env=environment) as model:
        amounts = model.addMVar(count, ub=most, vtype="I" if problem.lot else "C")
        held = model.addMVar(count, lb=np.isin(range(count), problem.held).astype(float), vtype="B")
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
