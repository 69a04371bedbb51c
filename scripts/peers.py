#!/usr/bin/env python3
"""Times CPLEX and Gurobi on the points of paretofolio's fronts, under the paper's constraints, on one thread.

Needs numpy and the size-limited editions: pip install cplex gurobipy. A solver that is absent, or whose licence
refuses the size, is left out. A point that reaches the time limit counts only that long, so ratios are lower bounds.
"""

import argparse
import csv
import math
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

ASSETS_HELD, TOTAL_LOTS, MIN_LOTS, MAX_LOTS, PRE_ASSIGNED = 10, 125, 2, 107, 29

# The peers' default gap of 1e-4 is no proof, and paretofolio's own is 1e-10.
RELATIVE_GAP = 1e-7


@dataclass
class Market:
    """Scaled so that the peers' absolute tolerances suit it."""

    means: Any
    covariance: Any


@dataclass
class Answer:
    seconds: float
    is_proved: bool
    lots: Any


def solve_with_cplex(market: Market, floor: float, limit: float) -> Answer:
    import cplex

    count = len(market.means)
    lots, held = list(range(count)), list(range(count, 2 * count))
    model = cplex.Cplex()
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream, model.set_error_stream):
        silence(None)
    model.variables.add(ub=[MAX_LOTS] * count, types="I" * count)
    model.variables.add(types="B" * count)
    rows = [
        ([lots, [1.0] * count], "E", TOTAL_LOTS),
        ([held, [1.0] * count], "E", ASSETS_HELD),
        ([[held[PRE_ASSIGNED]], [1.0]], "E", 1),
        ([lots, market.means.tolist()], "G", floor),
    ]
    rows += [([[x, s], [1.0, -MIN_LOTS]], "G", 0) for x, s in zip(lots, held, strict=True)]
    rows += [([[x, s], [1.0, -MAX_LOTS]], "L", 0) for x, s in zip(lots, held, strict=True)]
    expressions, senses, sides = zip(*rows, strict=True)
    model.linear_constraints.add(lin_expr=expressions, senses="".join(senses), rhs=sides)
    model.objective.set_quadratic([[lots, (2 * row).tolist()] for row in market.covariance] + [[[], []]] * count)
    model.parameters.threads.set(1)
    model.parameters.timelimit.set(limit)
    model.parameters.mip.tolerances.mipgap.set(RELATIVE_GAP)
    start = time.perf_counter()
    model.solve()
    seconds, solution = time.perf_counter() - start, model.solution
    is_proved = solution.get_status() in (solution.status.MIP_optimal, solution.status.optimal_tolerance)
    return Answer(seconds, is_proved, np.round(solution.get_values(lots)) if solution.is_primal_feasible() else None)


def solve_with_gurobi(market: Market, floor: float, limit: float) -> Answer:
    import gurobipy

    settings = {"OutputFlag": 0, "Threads": 1, "TimeLimit": limit, "MIPGap": RELATIVE_GAP}
    with gurobipy.Env(params=settings) as environment, gurobipy.Model(env=environment) as model:
        lots = model.addMVar(len(market.means), ub=MAX_LOTS, vtype="I")
        held = model.addMVar(len(market.means), vtype="B")
        model.addConstr(lots.sum() == TOTAL_LOTS)
        model.addConstr(held.sum() == ASSETS_HELD)
        model.addConstr(held[PRE_ASSIGNED] == 1)
        model.addConstr(market.means @ lots >= floor)
        model.addConstr(lots >= MIN_LOTS * held)
        model.addConstr(lots <= MAX_LOTS * held)
        model.setObjective(lots @ market.covariance @ lots)
        model.update()
        start = time.perf_counter()
        model.optimize()
        seconds = time.perf_counter() - start
        return Answer(seconds, model.Status == gurobipy.GRB.OPTIMAL, np.round(lots.X) if model.SolCount else None)


PEERS: dict[str, Callable[[Market, float, float], Answer]] = {"CPLEX": solve_with_cplex, "Gurobi": solve_with_gurobi}


def our_front(binary: str, instance: str, steps: int) -> tuple[float, Market, list[tuple[float, float]]]:
    """Our time, the scaled market, and the scaled floor and risk of each distinct point."""

    def run(*arguments: str) -> str:
        command = [binary, *arguments, "--points", str(steps), "--jobs", "1"]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    with tempfile.TemporaryDirectory() as folder:
        run("solve", instance, "--hold", str(PRE_ASSIGNED + 1), "--write-moments", "--out", folder)
        table = np.loadtxt(Path(folder, "moments.csv"), delimiter=",", skiprows=1)
        rows = list(csv.DictReader(Path(folder, "front.csv").read_text().splitlines()))
    header, figures = (
        line.split() for line in run("bench", "--part", "exact", "--instances", instance).splitlines()[-2:]
    )
    return_unit, risk_unit = np.abs(table[:, 1]).max(), np.median(np.diag(table[:, 2:]))
    market = Market(table[:, 1] / return_unit, table[:, 2:] / risk_unit)
    floors = [float(row["min_return"] or -return_unit) * TOTAL_LOTS / return_unit for row in rows]
    risks = [float(row["risk"]) * TOTAL_LOTS**2 / risk_unit for row in rows]
    return float(figures[header.index("seconds")]), market, list(zip(floors, risks, strict=True))


def time_peer(name: str, market: Market, points: list[tuple[float, float]], limit: float) -> float:
    """Prints the peer's line and returns its time, which is infinite if it cannot run."""
    try:
        answers = [PEERS[name](market, floor, limit) for floor, _ in points]
    except Exception as error:  # noqa: BLE001 - each solver has its own errors for a missing licence
        print(f"  {name}: not run ({str(error).splitlines()[0][:90]})")
        return math.inf
    beaten = sum(
        answer.lots is not None
        and answer.lots @ market.means >= floor
        and answer.lots @ market.covariance @ answer.lots < risk * (1 - RELATIVE_GAP)
        for answer, (floor, risk) in zip(answers, points, strict=True)
    )
    seconds, proved = sum(answer.seconds for answer in answers), sum(answer.is_proved for answer in answers)
    print(f"  {name}: {seconds:.1f} s, {proved} of {len(points)} proved, {beaten} better than ours", flush=True)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="paretofolio")
    parser.add_argument("--instances", default="D1,D4,D8,D12")
    parser.add_argument("--points", type=int, default=100, help="grid steps")
    parser.add_argument("--limit", type=float, default=5.0, help="the peers' seconds for each point")
    arguments = parser.parse_args()
    ratios = []
    for instance in arguments.instances.split(","):
        ours, market, points = our_front(arguments.binary, instance, arguments.points)
        print(f"{instance}\n  paretofolio: {ours:.3f} s")
        fastest = min(time_peer(name, market, points, arguments.limit) for name in PEERS)
        if math.isfinite(fastest):
            ratios.append(fastest / ours)
            print(f"  ratio to the faster peer: {ratios[-1]:.0f}")
    if ratios:
        print(f"geometric mean: {math.prod(ratios) ** (1 / len(ratios)):.0f}")


if __name__ == "__main__":
    main()
