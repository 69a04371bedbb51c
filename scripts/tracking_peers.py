#!/usr/bin/env python3
"""Tracks the index of OR-Library's indtrack files with ten assets, and gives CPLEX the same time.

The fit uses the first 145 returns. A tracking error is the standard deviation of the weekly return less the index's,
at constant weights. It fails if CPLEX finds a better portfolio. Needs: pip install cplex numpy.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from peer_models import Problem, Request, read_rows, solve_with_cplex

FITTED_RETURNS = 145
CARDINALITY = 10
FLOOR = 0.01
GAP = 1e-6

# CPLEX's free edition takes 1,000 variables and as many rows.
MOST_PEER_ASSETS = 490


def excess_returns(path: Path) -> Any:
    """A row for each week and a column for each asset."""
    numbers = np.array(path.read_text().split(), dtype=float)
    prices = numbers[2:].reshape(-1, int(numbers[1]) + 1)[: int(numbers[0]) + 1].T
    returns = prices[1:] / prices[:-1] - 1
    return returns[:, 1:] - returns[:, :1]


def describe(weights: Any, excess: Any) -> str:
    inside, outside = (np.std(part @ weights, ddof=1) for part in np.split(excess, [FITTED_RETURNS]))
    return f"{inside:.4%} in sample, {outside:.4%} out of sample"


def compare(path: Path, arguments: argparse.Namespace, folder: Path) -> bool:
    """Prints both results, and says whether ours is feasible and at least as good."""
    stated = f"--track index --to {FITTED_RETURNS} --cardinality {CARDINALITY} --floor {FLOOR} --lot 0"
    budget = f"--objective min-risk --time {arguments.limit}s --jobs 1"
    command = [arguments.binary, "solve", str(path), *stated.split(), *budget.split(), "--out", str(folder)]
    subprocess.run(command, capture_output=True, check=True)
    excess, point = excess_returns(path), read_rows(folder / "front.csv")[0]
    fitted, count, risk = excess[:FITTED_RETURNS], excess.shape[1], float(point["risk"])
    weights = np.zeros(count)
    for holding in read_rows(folder / "holdings.csv"):
        weights[int(holding["asset"]) - 1] = float(holding["weight"])
    bounds = np.full(count, FLOOR), np.ones(count)
    problem = Problem(fitted.mean(axis=0), np.cov(fitted.T), *bounds, CARDINALITY, CARDINALITY, 0.0, [])
    gap = 1 - float(point["risk_bound"]) / risk
    print(f"{path.stem}, {count} assets: {describe(weights, excess)}; {point['status']}, gap {gap:.1e}", flush=True)
    is_sound = problem.is_feasible(weights, -np.inf, 1e-9) and np.isclose(
        np.var(fitted @ weights, ddof=1), risk, atol=0
    )
    if count > MOST_PEER_ASSETS:
        return bool(is_sound)
    answer = solve_with_cplex(problem, Request(-np.inf, risk, GAP, arguments.limit))
    print(
        f"  CPLEX: {describe(answer.weights, excess)}; closed: {answer.is_closed}, {answer.seconds:.1f} s", flush=True
    )
    return bool(is_sound and risk <= (1 + 10 * GAP) * np.var(fitted @ answer.weights, ddof=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--binary", default="paretofolio")
    parser.add_argument("--limit", type=float, default=30.0, help="seconds for each solver")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        failed = [path.name for path in arguments.files if not compare(path, arguments, Path(folder))]
    sys.exit(f"wrong, or worse than CPLEX: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
