#!/usr/bin/env python3
"""Checks that paretofolio finds a portfolio for seeded mandates that are each built around a known one.

Each has 100 to 488 real stocks, whole shares, a band on every sector and a turnover limit; some also have bands on
counts and on beta. The portfolio is checked from the written files. Needs: pip install numpy pandas.
"""

import argparse
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

TOLERANCE = 1e-9


@dataclass
class Band:
    subject: str
    coefficients: Any
    lower: float
    upper: float

    def value(self, weights: Any) -> float:
        return float(self.coefficients @ (weights > 0 if self.subject.startswith("count") else weights))


@dataclass
class Mandate:
    prices: Any
    attributes: Any
    capital: float
    board_lot: int
    max_cash: float
    cardinality: tuple[int, int]
    floor: float
    ceiling: float
    bands: list[Band]
    current: Any
    max_turnover: float

    def flags(self) -> list[str]:
        flags = f"""--attributes attributes.csv --current current.csv --max-turnover {self.max_turnover}
            --capital {self.capital} --board-lot {self.board_lot} --max-cash {self.max_cash} --floor {self.floor}
            --ceiling {self.ceiling} --cardinality {self.cardinality[0]}..{self.cardinality[1]}""".split()
        for band in self.bands:
            flags += ["--limit", f"{band.subject} >= {band.lower}", "--limit", f"{band.subject} <= {band.upper}"]
        return flags

    def write(self, folder: Path) -> None:
        self.prices.to_csv(folder / "prices.csv")
        self.attributes.to_csv(folder / "attributes.csv")
        current = pd.Series(self.current, self.attributes.index, name="weight")
        current[current > 0].to_csv(folder / "current.csv")

    def allows(self, shares: Any) -> bool:
        weights = shares * self.prices.iloc[-1].to_numpy() / self.capital
        held = weights[weights > 0]
        ranges = [(band.lower, band.value(weights), band.upper) for band in self.bands]
        ranges += [(self.cardinality[0], len(held), self.cardinality[1]), (0, 1 - held.sum(), self.max_cash)]
        ranges += [(self.floor, weight, self.ceiling) for weight in held]
        ranges += [(0, np.abs(weights - self.current).sum(), self.max_turnover)]
        are_met = all(lower - TOLERANCE <= value <= upper + TOLERANCE for lower, value, upper in ranges)
        return are_met and not (shares % self.board_lot).any()


def draw_board_lots(random: np.random.Generator, steps: Any, count: int) -> Any:
    """The board lots of a portfolio of `count` assets that leaves less cash than its cheapest one costs."""
    affordable = np.argsort(steps)[: max(count, int((steps < 1.5 / count).sum()))]
    held = random.choice(affordable, count, replace=False)
    targets = random.dirichlet(np.full(count, random.choice([2.0, 10.0, 100.0])))
    lots = np.zeros(len(steps))
    lots[held] = np.maximum(1, np.round(targets / steps[held]))
    while lots @ steps > 1 and lots.max() > 1:
        lots[random.choice(np.flatnonzero(lots > 1))] -= 1
    while len(fitting := held[steps[held] <= 1 - lots @ steps]):
        lots[random.choice(fitting)] += 1
    return lots


def draw_bands(random: np.random.Generator, attributes: Any, weights: Any) -> list[Band]:
    def around(subject: str, coefficients: Any, width: float) -> Band:
        lower = coefficients @ weights - random.uniform(0, width)
        return Band(subject, coefficients, max(0.0, lower), lower + width)

    groups = {name: (attributes.sector == name).to_numpy(float) for name in sorted(set(attributes.sector))}
    width = random.choice([0.002, 0.005, 0.01, 0.02, 0.06])
    bands = [around(f"sector:{name}", members, width) for name, members in groups.items()]
    if random.random() < 0.4:
        bands.append(around("beta", attributes.beta.to_numpy(), random.choice([0.005, 0.02, 0.1])))
    if random.random() < 0.3:
        slack = int(random.integers(0, 3))
        for name, members in groups.items():
            count = int(members @ (weights > 0))
            bands.append(Band(f"count(sector:{name})", members, max(0, count - slack), count + slack))
    return bands


def draw_current(random: np.random.Generator, weights: Any) -> Any:
    """The portfolio after drift, with some of its assets replaced."""
    current = weights * random.lognormal(0, random.choice([0.05, 0.2, 0.5]), len(weights))
    held, others = np.flatnonzero(weights), np.flatnonzero(weights == 0)
    count = min(len(others), int(len(held) * random.choice([0.0, 0.1, 0.3, 0.7])))
    leaving = random.choice(held, count, replace=False)
    current[random.choice(others, count, replace=False)] = current[leaving]
    current[leaving] = 0
    return np.floor(1e6 * current / current.sum()) / 1e6


def draw_mandate(random: np.random.Generator, all_prices: Any, sectors: Any) -> Mandate:
    names = sorted(random.choice(all_prices.columns, int(random.integers(100, 489)), replace=False).tolist())
    prices = all_prices[names]
    returns = prices.pct_change().dropna()
    market = returns.mean(axis=1)
    betas = (returns.apply(market.cov) / market.var()).round(3)
    attributes = pd.DataFrame({"sector": sectors[names], "beta": betas}).rename_axis("asset")
    accounts = [(2e4, 1), (5e4, 1), (2.5e5, 1), (1e6, 1), (1e6, 10), (5e6, 100), (5e7, 1)]
    capital, board_lot = accounts[int(random.integers(len(accounts)))]
    steps = board_lot * prices.iloc[-1].to_numpy() / capital
    count = int(random.choice([12, 20, 30, 50, 75, 100]))
    while (lots := draw_board_lots(random, steps, count)) @ steps > 1:
        count -= 5
    weights = lots * steps
    slack, room = int(random.choice([0, 0, 2, 10])), random.choice([1.001, 1.2, 2.0])
    current = draw_current(random, weights)
    mandate = Mandate(
        prices=prices,
        attributes=attributes,
        capital=capital,
        board_lot=board_lot,
        max_cash=max(1.01 * (1 - weights.sum()), random.choice([0.001, 0.01])),
        cardinality=(count - slack, count + slack),
        floor=weights[weights > 0].min() / room,
        ceiling=min(1.0, weights.max() * room),
        bands=draw_bands(random, attributes, weights),
        current=current,
        max_turnover=np.abs(weights - current).sum() * random.choice([1.0, 1.05, 1.3]) + 1e-6,
    )
    assert mandate.allows(lots * board_lot)
    return mandate


def fault(mandate: Mandate, arguments: argparse.Namespace, folder: Path) -> str | None:
    budget = f"--objective min-risk --gap 0.9 --time {arguments.limit}s --jobs 1 --out out".split()
    command = [arguments.binary, "solve", "prices.csv", *mandate.flags(), *budget]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        return f"exit {done.returncode}: {done.stderr.splitlines()[-1]}"
    shares = pd.read_csv(folder / "out/holdings.csv", index_col="asset", keep_default_na=False).shares
    is_allowed = mandate.allows(shares.reindex(mandate.attributes.index, fill_value=0).to_numpy())
    return None if is_allowed else "the portfolio breaks a rule"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", help="a CSV file of daily prices without gaps")
    parser.add_argument("sectors", help="a CSV file with the columns asset and sector")
    parser.add_argument("--binary", default="paretofolio")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--limit", type=float, default=1.0, help="seconds for each mandate, reading included")
    arguments = parser.parse_args()
    arguments.binary = str(Path(arguments.binary).resolve()) if "/" in arguments.binary else arguments.binary
    prices, sectors = pd.read_csv(arguments.prices, index_col=0), pd.read_csv(arguments.sectors, index_col=0).sector
    faults = 0
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(arguments.first, arguments.first + arguments.count):
            mandate = draw_mandate(np.random.default_rng(seed), prices, sectors)
            mandate.write(Path(folder))
            if cause := fault(mandate, arguments, Path(folder)):
                faults += 1
                print(f"seed {seed}: {cause}", flush=True)
    print(f"{arguments.count - faults} of {arguments.count} got a feasible portfolio")
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
