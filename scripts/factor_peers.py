#!/usr/bin/env python3
"""Solves seeded parts of a factor risk model here and with CPLEX, which gets the factors and the perspective cones.

It fails if either contradicts the other. Needs: pip install cplex numpy pandas.
"""

import argparse
import itertools
import math
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from factor_models import Model, solver_seconds
from peer_models import read_rows

# CPLEX's free edition takes 1,000 variables and as many rows. An asset needs three of each.
SIZES = (60, 150, 300)
CARDINALITIES = (10, 30)
KINDS = ("least risk", "target return", "tracking", "active")
FLOOR, CEILING, STYLE_BAND = 0.005, 0.2, 0.1
STYLES = ("size", "value", "momentum")

# Weights add up to this, a size that suits CPLEX's absolute tolerances. Its risks are then good to the share below.
TOTAL = 100.0
PEER_ACCURACY = 1e-5


@dataclass
class Case:
    model: Model
    most: int
    forecasts: "pd.Series[float]"
    benchmark: "pd.Series[float]"
    target: float | None
    styles: tuple[str, ...]
    gap: float


@dataclass
class Outcome:
    seconds: float
    risk: float
    bound: float

    def gap(self) -> float:
        return 1 - self.bound / self.risk


def draw_case(whole: Model, size: int, most: int, kind: str, random: np.random.Generator) -> Case:
    model = whole.restricted(np.sort(random.choice(min(len(whole.exposures), 10 * size), size, replace=False)))
    forecasts, benchmark = model.draw_forecasts(random), model.benchmark(size)
    if kind in ("least risk", "target return"):
        target = float(forecasts.quantile(0.8)) if kind == "target return" else None
        return Case(model, most, forecasts, 0 * benchmark, target, (), 1e-4)
    if kind == "tracking":
        return Case(model, most, forecasts, benchmark, None, (), 1e-2)
    return Case(model, most, forecasts, benchmark, 0.008, STYLES, 1e-2)


def solve_here(case: Case, arguments: argparse.Namespace, folder: Path) -> Outcome:
    tables = {"expected_returns": case.forecasts} | ({"benchmark": case.benchmark} if case.benchmark.any() else {})
    flags = case.model.write(folder, **tables)
    flags += [f"--cardinality=1..{case.most}", f"--floor={FLOOR}", f"--ceiling={CEILING}", f"--gap={case.gap}"]
    flags += [f"--limit=-{STYLE_BAND} <= active({style}) <= {STYLE_BAND}" for style in case.styles]
    flags += ["--objective=min-risk" if case.target is None else f"--target-return={case.target}"]
    command = [arguments.binary, "solve", *flags, f"--time={arguments.limit}s", "--jobs=1", f"--out={folder}/out"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    point = read_rows(folder / "out/front.csv")[0]
    return Outcome(solver_seconds(done), float(point["risk"]), float(point["risk_bound"]))


def pose(model: Any, case: Case, unit: float) -> None:
    """Minimises y'y + Σ d·(s - 2bx + b²) with y = L'(x - b) and x² <= s·z. Risks count in `unit`."""
    loadings, specific = case.model.loadings() / math.sqrt(unit), case.model.specific_risk.to_numpy() ** 2 / unit
    (count, rank), centre = loadings.shape, TOTAL * case.benchmark.to_numpy()
    amounts = list(model.variables.add(obj=-2 * specific * centre, ub=[TOTAL * CEILING] * count))
    held = list(model.variables.add(types="B" * count))
    squares = list(model.variables.add(obj=specific))
    factors = list(model.variables.add(lb=[-math.inf] * rank))
    model.objective.set_quadratic_coefficients([(factor, factor, 2.0) for factor in factors])
    model.objective.set_offset(float(specific @ centre**2))

    rows: list[tuple[Any, Any, str, float]] = [(amounts, [1.0] * count, "E", TOTAL)]
    rows += [(held, [1.0] * count, "L", case.most)]
    rows += [([*amounts, y], [*own, -1.0], "E", own @ centre) for y, own in zip(factors, loadings.T, strict=True)]
    for amount, is_held, square in zip(amounts, held, squares, strict=True):
        rows += [
            ([amount, is_held], [1.0, -TOTAL * FLOOR], "G", 0),
            ([amount, is_held], [1.0, -TOTAL * CEILING], "L", 0),
        ]
        model.quadratic_constraints.add(quad_expr=[[amount, square], [amount, is_held], [1.0, -1.0]], sense="L")
    if case.target is not None:
        rows += [(amounts, case.forecasts.tolist(), "G", TOTAL * case.target + case.forecasts @ centre)]
    for exposures in (case.model.exposures[style] for style in case.styles):
        rows += [(amounts, exposures.tolist(), "L", exposures @ centre + TOTAL * STYLE_BAND)]
        rows += [(amounts, exposures.tolist(), "G", exposures @ centre - TOTAL * STYLE_BAND)]
    for columns, entries, sense, side in rows:
        model.linear_constraints.add(lin_expr=[[columns, entries]], senses=sense, rhs=[float(side)])


def solve_with_cplex(case: Case, risk: float, limit: float) -> Outcome:
    import cplex

    model, unit = cplex.Cplex(), risk * TOTAL
    for silence in (model.set_log_stream, model.set_results_stream, model.set_warning_stream, model.set_error_stream):
        silence(None)
    pose(model, case, unit)
    model.parameters.threads.set(1)
    model.parameters.timelimit.set(limit)
    model.parameters.mip.tolerances.mipgap.set(case.gap)
    start = time.perf_counter()
    model.solve()
    seconds, solution = time.perf_counter() - start, model.solution
    bound = solution.MIP.get_best_objective() * unit / TOTAL**2
    if not solution.is_primal_feasible():
        return Outcome(seconds, math.inf, bound)
    weights = np.array(solution.get_values()[: len(case.forecasts)]) / TOTAL
    return Outcome(seconds, case.model.risk(weights - case.benchmark.to_numpy()), bound)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, help="a folder with exposures.csv, factor_covariance.csv and assets.csv")
    parser.add_argument("--binary", default="paretofolio")
    parser.add_argument("--limit", type=float, default=10.0, help="seconds for each solver")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    whole, random = Model.read(arguments.model), np.random.default_rng(arguments.seed)
    ratios, faults = [], []
    for size, most, kind in itertools.product(SIZES, CARDINALITIES, KINDS):
        case, name = draw_case(whole, size, most, kind, random), f"{kind}, {most} of {size}"
        with tempfile.TemporaryDirectory() as folder:
            ours = solve_here(case, arguments, Path(folder))
        theirs = solve_with_cplex(case, ours.risk, arguments.limit)
        for solver, outcome in ((name, ours), ("  CPLEX", theirs)):
            print(f"{solver:26} {outcome.seconds:7.3f} s  risk {outcome.risk:.6e}  gap {outcome.gap():.1e}", flush=True)
        if max(ours.bound, theirs.bound) > (1 + PEER_ACCURACY) * min(ours.risk, theirs.risk):
            faults.append(name)
        if min(ours.gap(), theirs.gap()) <= 1.01 * case.gap:
            ratios.append(theirs.seconds / ours.seconds)
    mean = statistics.geometric_mean(ratios)
    print(f"CPLEX's time over ours on the {len(ratios)} that either closed: {mean:.0f}, and {min(ratios):.1f} at worst")
    sys.exit(f"a bound is above a portfolio: {'; '.join(faults)}" if faults else 0)


if __name__ == "__main__":
    main()
