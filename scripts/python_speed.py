#!/usr/bin/env python3
"""Times the Python package: the cost of a call, of an evaluation and of Ctrl-C, and a fit beside skfolio with SCIP.

Needs the package, skfolio and pyscipopt, and prices/sp500_daily.csv and the instances in the data folder.
"""

import argparse
import re
import signal
import statistics
import threading
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import paretofolio as pf
from paretofolio.skfolio import Optimizer
from skfolio.optimization import MeanRisk

Value = TypeVar("Value")


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def spread(values: list[float], scale: float) -> str:
    return f"median {scale * statistics.median(values):.2f}, worst {scale * max(values):.2f}"


def time_calls(prices: pd.DataFrame) -> None:
    def call() -> float:
        front = pf.solve(prices, objective="min-risk", jobs=1)
        assert len(front.points) == len(front.weights)
        return float(re.findall(r"portfolios? in ([0-9.]+) s", front.summary)[0])

    call()
    beyond = [whole - solving for whole, solving in (timed(call) for _ in range(100))]
    print(f"ms beyond the solve, {prices.shape[1]} assets and {len(prices)} rows: {spread(beyond, 1e3)}")


def time_evaluations(name: str, data: Path) -> None:
    problem = pf.Problem(name, hold=["30"], data_dir=data)
    lots = problem.repair(np.random.default_rng(1).random((1000, problem.dimension)))
    seconds = [timed(partial(problem.evaluate, lots))[0] for _ in range(100)]
    print(f"µs for each of a batch of 1,000, {name} of {len(problem.assets)} assets: {spread(seconds, 1e3)}")


def time_interrupts(prices: pd.DataFrame) -> None:
    delays = []
    for delay in (0.02, 0.1, 0.5, 1.0):
        threading.Timer(delay, signal.raise_signal, [signal.SIGINT]).start()
        start = time.perf_counter()
        try:
            pf.solve(prices, time=60)
        except KeyboardInterrupt:
            delays.append(time.perf_counter() - start - delay)
        time.sleep(1)
    print(f"ms from Ctrl-C to KeyboardInterrupt, {prices.shape[1]} assets: {spread(delays, 1e3)}")


def compare_with_scip(returns: pd.DataFrame, limit: float) -> None:
    ours = Optimizer(cardinality=(1, 10), floor=0.01, jobs=1)
    own_seconds = [timed(partial(ours.fit, returns))[0] for _ in range(5)]
    covariance = returns.cov().to_numpy()
    print(f"{returns.shape[1]} stocks: ours {spread(own_seconds, 1e3)} ms, risk {ours.risk_:.8e}, {ours.status_}")
    theirs = MeanRisk(cardinality=10, threshold_long=0.01, solver="SCIP", raise_on_failure=False)
    theirs.set_params(solver_params={"numerics/feastol": 1e-8, "limits/gap": 1e-8, "limits/time": limit})
    seconds = timed(partial(theirs.fit, returns))[0]
    risk = "no portfolio" if theirs.weights_ is None else f"risk {theirs.weights_ @ covariance @ theirs.weights_:.8e}"
    ending = "stopped" if seconds >= limit else "finished"
    print(
        f"  SCIP {ending} in {seconds:.1f} s, {risk}; {seconds / statistics.median(own_seconds):.0f} times our median"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--limit", type=float, default=100, help="seconds for SCIP; 0 leaves it out")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    prices = pd.read_csv(arguments.data / "prices/sp500_daily.csv", index_col=0, parse_dates=True)
    time_calls(prices.iloc[:, :30])
    for name in ("D1", "D12", "D16"):
        time_evaluations(name, arguments.data)
    time_interrupts(prices.iloc[-60:])
    for count in (100, prices.shape[1]) if arguments.limit else ():
        compare_with_scip(prices.iloc[:, :count].pct_change().iloc[1:], arguments.limit)


if __name__ == "__main__":
    main()
