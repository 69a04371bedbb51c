#!/usr/bin/env python3
"""Checks paretofolio against CPLEX or Gurobi on seeded random problems of up to 40 assets.

The problems have ties, twins, riskless and inverse assets, singular matrices and mixed scales. It fails on a
contradiction, and on a problem that the peer closes in the time limit and paretofolio does not.
Needs numpy and one of: pip install cplex gurobipy.
"""

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from peer_models import PEERS, Answer, Problem, Request, read_rows

# Risks may differ by this share through rounding, and by this share of the largest variance.
RELATIVE_NOISE, ABSOLUTE_NOISE = 1e-8, 1e-13


def random_market(random: np.random.Generator) -> tuple[Any, Any]:
    count = int(random.integers(5, 41))
    rank = int(random.integers(1, count)) if random.random() < 0.3 else count + 20
    loadings = 0.02 * (
        random.normal(size=(count, rank)) / np.sqrt(rank) + random.random() * random.normal(size=rank) / np.sqrt(rank)
    )
    means = random.normal(0.003, 0.004, count)
    if random.random() < 0.1:
        loadings = 0.02 * np.eye(count)
    if random.random() < 0.25:
        scales = 10 ** random.uniform(-3, 0.5, count)
        loadings, means = loadings * scales[:, None], 1e-4 + means * scales
    if random.random() < 0.3:
        means = np.round(means / 0.002) * 0.002
    oddity = random.choice([0.0, 0.1, 0.3])
    for asset in range(1, count):
        kind = random.choice(["twin", "copy", "inverse", "riskless"]) if random.random() < oddity else ""
        if kind:
            loadings[asset] = {"twin": 1, "copy": 1, "inverse": -1, "riskless": 0}[kind] * loadings[asset - 1]
        if kind == "twin":
            means[asset] = means[asset - 1]
    return means, loadings @ loadings.T


def random_problem(random: np.random.Generator) -> Problem:
    means, covariance = random_market(random)
    count = len(means)
    most = int(random.integers(2, min(count, 25) + 1))
    fewest = most if random.random() < 0.6 else int(random.integers(1, most + 1))
    lot = float(random.choice([0.0, 0.0001, 0.001, 0.008, 0.01, 0.02]))
    floors = np.full(count, random.choice([0.0 if lot else 0.001, 0.01, 0.02, round(0.7 / most, 3)]))
    ceilings = np.full(
        count, min(1.0, random.choice([1.0, 1.0, 0.35, round(1.5 / most, 2), np.ceil(100 / most) / 100]))
    )
    if random.random() < 0.25:
        floors = np.round(random.uniform(0.2, 0.9, count) / most, 4)
        ceilings = np.minimum(1.0, np.round(floors + random.uniform(0.02, 3 / most, count), 4))
    held = [int(asset) for asset in random.choice(count, int(random.integers(0, 2)), replace=False)]
    return Problem(means, covariance, floors, ceilings, fewest, most, lot, held)


def solve(binary: str, problem: Problem, folder: Path, flags: list[str]) -> subprocess.CompletedProcess[str]:
    names = [f"A{asset}" for asset in range(len(problem.means))]
    moments = [["asset", "mean", *names]]
    moments += [[name, mean, *row] for name, mean, row in zip(names, problem.means, problem.covariance, strict=True)]
    bounds = [["asset", "floor", "ceiling"], *map(list, zip(names, problem.floors, problem.ceilings, strict=True))]
    for file, rows in (("moments.csv", moments), ("bounds.csv", bounds)):
        (folder / file).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    stated = f"--bounds bounds.csv --cardinality {problem.fewest}..{problem.most} --floor 0 --lot {problem.lot}".split()
    stated += [word for asset in problem.held for word in ("--hold", names[asset])]
    command = [binary, "solve", "moments.csv", *stated, *flags, "--jobs", "1", "--out", "."]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def judge(problem: Problem, floor: float, folder: Path, answer: Answer) -> str:
    point = read_rows(folder / "front.csv")[0]
    weights = np.zeros(len(problem.means))
    for holding in read_rows(folder / "holdings.csv"):
        weights[int(holding["asset"][1:])] = float(holding["weight"])
    if not problem.is_feasible(weights, floor, 1e-9):
        return "FAULT: our portfolio is infeasible"
    noise = RELATIVE_NOISE * float(point["risk"]) + ABSOLUTE_NOISE * np.diag(problem.covariance).max()
    is_usable = answer.weights is not None and problem.is_feasible(answer.weights, floor, 1e-13)
    peer_risk = answer.weights @ problem.covariance @ answer.weights if is_usable else np.inf
    if peer_risk < float(point["risk_bound"]) - noise:
        return "FAULT: the peer has a portfolio below our bound"
    if point["status"] != "time-limit":
        return "closed by both" if answer.is_closed else "closed by paretofolio alone"
    if not answer.is_closed:
        return "closed by neither"
    # A peer's absolute tolerance can close a risk near zero while its portfolio is many times worse.
    if answer.weights @ problem.covariance @ answer.weights > 1.001 * float(point["risk"]):
        return "closed by neither: the peer claims to, with a worse portfolio than ours"
    return "FAULT: closed by the peer alone"


def ask_peer(name: str, problem: Problem, request: Request) -> Answer:
    try:
        return PEERS[name](problem, request)
    except Exception as error:
        # A peer may take a singular matrix for an indefinite one, or fail on it.
        if any(word in str(error) for word in ("convex", "PSD", "Failure to solve")):
            return Answer(0.0, False, None)
        raise


def check(seed: int, arguments: argparse.Namespace, folder: Path) -> str:
    random = np.random.default_rng(seed)
    problem = random_problem(random)
    first = solve(arguments.binary, problem, folder, ["--points", "1", "--evaluations", "2000"])
    if first.returncode == 2 and "constraints" in first.stderr:
        has_room = (problem.ranges()[0] <= problem.ranges()[1]).all()
        answer = ask_peer(
            arguments.peer, problem, Request(-np.inf, np.diag(problem.covariance).mean(), 0.5, arguments.limit)
        )
        is_refuted = has_room and answer.weights is not None and problem.is_feasible(answer.weights, -np.inf, 1e-12)
        return "FAULT: refused, but feasible" if is_refuted else "impossible"
    if first.returncode:
        return f"FAULT: {first.stderr.strip()}"
    returns = [float(point["return"]) for point in read_rows(folder / "front.csv")]
    floor = -1.0 if random.random() < 0.2 else returns[0] + random.random() ** 2 * (returns[-1] - returns[0])
    gap = 1e-6 if not problem.lot else float(random.choice([0.0, 0.0, 1e-4]))
    done = solve(
        arguments.binary, problem, folder, [f"--min-return={floor}", f"--gap={gap}", f"--time={arguments.limit}s"]
    )
    if done.returncode:
        return f"FAULT: {done.stderr.strip()}"
    risk = float(read_rows(folder / "front.csv")[0]["risk"])
    return judge(problem, floor, folder, ask_peer(arguments.peer, problem, Request(floor, risk, gap, arguments.limit)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="paretofolio")
    parser.add_argument("--peer", choices=list(PEERS), default="Gurobi")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=400)
    parser.add_argument("--limit", type=float, default=1.0, help="seconds for each solver")
    arguments = parser.parse_args()
    arguments.binary = str(Path(arguments.binary).resolve()) if "/" in arguments.binary else arguments.binary
    verdicts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(arguments.first, arguments.first + arguments.count):
            verdict = check(seed, arguments, Path(folder))
            verdicts[verdict] += 1
            if verdict.startswith("FAULT"):
                print(f"seed {seed}: {verdict}", flush=True)
    for verdict, count in verdicts.most_common():
        print(f"{count:5} {verdict}")
    sys.exit(any(verdict.startswith("FAULT") for verdict in verdicts))


if __name__ == "__main__":
    main()
