#!/usr/bin/env python3
"""Times CPLEX and Gurobi on a sample of the floors of paretofolio's fronts, at the same gap, on one thread.

Needs numpy and the size-limited editions: pip install cplex gurobipy. A peer's time for a front is its mean time on
the sample, times the front's distinct points. A point that reaches the time limit counts only that long, so ratios are
lower bounds. Times exclude reading and model building. Run it on an idle machine.
"""

import argparse
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, mean, median

import numpy as np
from peer_models import PEERS, Problem, Request, floor_of, read_rows

HARD = Path(__file__).resolve().parents[1] / "instances/hard"

# The larger of the two licences admits 1,000 variables, two for each asset.
MOST_ASSETS = 500

# Our time is the median of this many runs.
REPEATS = 3


@dataclass
class Case:
    name: str
    suite: str
    source: str
    flags: list[str]
    gap: float


def list_cases(data: Path) -> list[Case]:
    def locate(word: str) -> str:
        return next((str(folder / word) for folder in (HARD, data) if (folder / word).is_file()), word)

    cases = [Case(f"D{number}", "exact", f"D{number}", ["--hold", "30"], 0) for number in range(1, 13)]
    for row in read_rows(HARD / "fronts.csv"):
        flags = [locate(word) for word in row["flags"].split()]
        cases.append(Case(row["name"], "fronts", locate(row["input"]), flags, float(row["widest_gap"])))
    return cases


def stated_problem(flags: list[str], moments: Path) -> Problem:
    parser = argparse.ArgumentParser()
    for flag, default in [("cardinality", "10"), ("floor", "0.01"), ("ceiling", "1"), ("lot", "0.008")]:
        parser.add_argument(f"--{flag}", default=default)
    parser.add_argument("--hold", default="")
    parser.add_argument("--bounds", type=Path)
    stated, _ = parser.parse_known_args(flags)
    rows = read_rows(moments)
    names = [row["asset"] for row in rows]
    table = np.array([[float(cell) for cell in list(row.values())[1:]] for row in rows])
    floors, ceilings = np.full(len(names), float(stated.floor)), np.full(len(names), float(stated.ceiling))
    for row in read_rows(stated.bounds) if stated.bounds else []:
        floors[names.index(row["asset"])] = float(row["floor"] or stated.floor)
        ceilings[names.index(row["asset"])] = float(row["ceiling"] or stated.ceiling)
    counts = [int(count) for count in stated.cardinality.split("..")]
    held = [names.index(name) for name in stated.hold.split(",") if name]
    return Problem(table[:, 0], table[:, 1:], floors, ceilings, counts[0], counts[-1], float(stated.lot), held)


def compare(case: Case, arguments: argparse.Namespace) -> dict[str, float]:
    """Prints the case's lines, and returns the ratio of each peer that ran."""

    def run(*words: str) -> str:
        command = [arguments.binary, *words, "--jobs", "1", "--data-dir", str(arguments.data)]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def our_seconds() -> float:
        lines = run("bench", "--part", case.suite, "--instances", case.name).splitlines()
        return float(lines[-1].split()[lines[-2].split().index("seconds")])

    with tempfile.TemporaryDirectory() as folder:
        solve = ["solve", case.source, *case.flags, "--gap", str(case.gap), "--out", folder]
        if int(run(*solve, "--evaluations", "1").split("a universe of ")[1].split(";")[0]) > MOST_ASSETS:
            print(f"{case.name}: too large for both licences")
            return {}
        run(*solve, "--write-moments")
        problem = stated_problem(case.flags, Path(folder, "moments.csv"))
        points = read_rows(Path(folder, "front.csv"))
    ours = median(our_seconds() for _ in range(REPEATS))
    print(f"{case.name}: paretofolio {ours:.4f} s for {len(points)} distinct points", flush=True)
    sample = [points[int((part + 0.5) * len(points) / arguments.sample)] for part in range(arguments.sample)]
    requests = [Request(floor_of(point), float(point["risk"]), case.gap, arguments.limit) for point in sample]
    ratios = {}
    for name, peer in PEERS.items():
        try:
            answers = [peer(problem, request) for request in requests]
        except Exception as error:  # noqa: BLE001 - each solver has its own errors for a missing licence
            print(f"  {name}: not run ({str(error).splitlines()[0][:70]})")
            continue
        contradictions = sum(
            answer.weights is not None
            and problem.is_feasible(answer.weights, floor_of(point), 1e-13)
            and answer.weights @ problem.covariance @ answer.weights < float(point["risk_bound"]) * (1 - 1e-9)
            for answer, point in zip(answers, sample, strict=True)
        )
        seconds = mean(answer.seconds for answer in answers) * len(points)
        ratios[name] = seconds / ours
        closed = f"{sum(answer.is_closed for answer in answers)} of {len(sample)} closed"
        print(
            f"  {name}: {seconds:.1f} s, ratio {ratios[name]:.0f}, {closed}, {contradictions} below our bound",
            flush=True,
        )
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="paretofolio")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the data folder")
    parser.add_argument("--instances", help="names from D1 to D12 and instances/hard/fronts.csv; all by default")
    parser.add_argument("--sample", type=int, default=10, help="evenly spaced floors of each front")
    parser.add_argument("--limit", type=float, default=5.0, help="the peers' seconds for each floor")
    arguments = parser.parse_args()
    cases = list_cases(arguments.data)
    chosen = [case for case in cases if not arguments.instances or case.name in arguments.instances.split(",")]
    results = [(case, compare(case, arguments)) for case in chosen]
    for suite, title in [("exact", "D1-D12"), ("fronts", "fronts.csv")]:
        for peer in PEERS:
            ratios = {case.name: found[peer] for case, found in results if case.suite == suite and peer in found}
            if ratios:
                worst = min(ratios, key=lambda name: ratios[name])
                figures = f"geometric mean {geometric_mean(ratios.values()):.0f}, worst {ratios[worst]:.0f} ({worst})"
                print(f"{peer} on {len(ratios)} of {title}: {figures}")


if __name__ == "__main__":
    main()
