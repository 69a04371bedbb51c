#!/usr/bin/env python3
"""Times whole solves of synthetic factor models of two sizes to a gap of 1%, on one thread, with their peak memory.

Each has a market factor, nine styles and thirty industries. Needs numpy and pandas, and GNU time.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from factor_models import Model
from peer_models import read_rows

SIZES = (6_000, 60_000)
STYLES, INDUSTRIES = 9, 30
REPEATS = 3


def draw_model(size: int, random: np.random.Generator) -> Model:
    assets = pd.Index([f"SYN{number}" for number in range(size)], name="asset")
    factors = pd.Index([f"factor{number}" for number in range(1 + STYLES + INDUSTRIES)], name="factor")
    industries = np.eye(INDUSTRIES)[random.integers(INDUSTRIES, size=size)]
    exposures = np.hstack([np.ones((size, 1)), random.normal(size=(size, STYLES)).round(4), industries])
    volatilities = np.concatenate([[0.16], random.uniform(0.02, 0.05, STYLES), random.uniform(0.04, 0.1, INDUSTRIES)])
    covariance = np.corrcoef(random.normal(size=(len(factors), 250))) * np.outer(volatilities, volatilities)
    specific_risk = pd.Series((0.3 * random.lognormal(0, 0.35, size)).round(4), assets, name="specific_risk")
    return Model(pd.DataFrame(exposures, assets, factors), pd.DataFrame(covariance, factors, factors), specific_risk)


def measure(binary: str, flags: list[str], folder: Path) -> tuple[float, float, float]:
    """The seconds, the megabytes and the gap."""
    budget = ["--gap=0.01", "--time=60s", "--jobs=1", f"--out={folder}/out"]
    start = time.perf_counter()
    command = ["time", "--format=%M", binary, "solve", *flags, *budget]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    seconds, point = time.perf_counter() - start, read_rows(folder / "out/front.csv")[0]
    return seconds, int(done.stderr.split()[-1]) / 1024, 1 - float(point["risk_bound"]) / float(point["risk"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="paretofolio")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for size in SIZES:
        random = np.random.default_rng(arguments.seed)
        model = draw_model(size, random)
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            *files, benchmark = model.write(
                folder, expected_returns=model.draw_forecasts(random), benchmark=model.benchmark(size)
            )
            rules = [*files, "--floor=0.001", "--ceiling=0.1"]
            cases = {
                "least risk with 50": [*rules, "--cardinality=1..50", "--objective=min-risk"],
                "target return with 50": [*rules, "--cardinality=1..50", "--target-return=0.1"],
                "tracking with 100": [*rules, "--cardinality=1..100", "--objective=min-risk", benchmark],
            }
            for case, flags in cases.items():
                seconds, megabytes, gap = min(measure(arguments.binary, flags, folder) for _ in range(REPEATS))
                print(f"{size:6} assets, {case:22} {seconds:6.2f} s {megabytes:5.0f} MB  gap {gap:.1e}", flush=True)


if __name__ == "__main__":
    main()
