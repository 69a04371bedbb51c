#!/usr/bin/env python3
"""Checks and times paretofolio against CPLEX on seeded random mandates of 40 to 100 real stocks.

Every portfolio's feasibility, risk and return are recomputed from the written CSV files and the prices. CPLEX then
solves each return floor of the front. Needs: pip install cplex numpy pandas.
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from peer_models import Problem, Request, Rules, floor_of, read_rows, solve_with_cplex

PERIODS_PER_YEAR = 252


@dataclass
class Case:
    names: list[str]
    problem: Problem
    flags: list[str]
    gap: float


def draw_limits(random: np.random.Generator, attributes: Any, rules: Rules) -> list[str]:
    groups = {name: (attributes.sector == name).to_numpy(float) for name in sorted(set(attributes.sector))}
    texts = []
    if random.random() < 0.5:
        most = float(random.choice([0.2, 0.25, 0.3, 0.4]))
        rules.weight_limits += [(members, "L", most) for members in groups.values()]
        texts.append(f"sector <= {most}")
    if random.random() < 0.3:
        name, least = str(random.choice(list(groups))), float(random.choice([0.05, 0.1, 0.2]))
        rules.weight_limits.append((groups[name], "G", least))
        texts.append(f"sector:{name} >= {least}")
    if random.random() < 0.3:
        most = int(random.integers(1, 4))
        rules.count_limits += [(members, "L", most) for members in groups.values()]
        texts.append(f"count(sector) <= {most}")
    if random.random() < 0.3:
        most = round(float(attributes.beta.quantile(random.uniform(0.1, 0.6))), 2)
        rules.weight_limits.append((attributes.beta.to_numpy(), "L", most))
        texts.append(f"beta <= {most}")
    return [word for text in texts for word in ("--limit", text)]


def draw_rebalancing(random: np.random.Generator, names: list[str], rules: Rules, folder: Path) -> list[str]:
    held = random.choice(len(names), int(random.integers(4, 13)), replace=False)
    rules.current = np.zeros(len(names))
    rules.current[held] = np.floor(1e4 * random.dirichlet(np.full(len(held), 4.0))) / 1e4
    pd.DataFrame({"asset": names, "weight": rules.current}).iloc[held].to_csv(folder / "current.csv", index=False)
    rules.max_turnover = float(random.choice([0.3, 0.5, 0.8, 1.2]))
    cost = float(random.choice([0.0, 0.002, 0.01]))
    rules.cost = cost / PERIODS_PER_YEAR
    return f"--current current.csv --max-turnover {rules.max_turnover} --cost {cost}".split()


def draw_case(random: np.random.Generator, all_prices: Any, sectors: Any, folder: Path) -> Case:
    names = sorted(random.choice(all_prices.columns, int(random.integers(40, 101)), replace=False).tolist())
    prices, index = all_prices[names], (1 + all_prices.pct_change().fillna(0).mean(axis=1)).cumprod().rename("INDEX")
    returns, market = prices.pct_change().dropna(), index.pct_change().dropna()
    betas = returns.apply(market.cov) / market.var()
    attributes = pd.DataFrame({"sector": sectors[names], "beta": betas.round(3)}).rename_axis("asset")
    for file, table in (("prices.csv", prices), ("attributes.csv", attributes), ("index.csv", index)):
        table.to_csv(folder / file)

    rules, lot = Rules(), float(random.choice([0.0, 0.005, 0.01]))
    flags = draw_limits(random, attributes, rules)
    if random.random() < 0.45 or not flags:
        flags += draw_rebalancing(random, names, rules, folder)
    if random.random() < 0.3:
        capital, board_lot = [(2e4, 1), (1e5, 1), (1e6, 10), (2e6, 100)][int(random.integers(4))]
        lot, rules.steps, rules.max_cash = 0.0, board_lot * prices.iloc[-1].to_numpy() / capital, 0.01
        rules.paid_cost = rules.cost * PERIODS_PER_YEAR
        flags += f"--capital {capital} --board-lot {board_lot}".split()
    else:
        flags += ["--lot", str(lot)]
    if rules.steps is None and random.random() < 0.15:
        returns = returns.sub(market, axis=0)
        flags += ["--track", "index.csv"]
    most = int(random.integers(5, 13))
    fewest = most if random.random() < 0.7 else most - 3
    floor, ceiling = float(random.choice([0.01, 0.02, 0.05])), float(random.choice([0.25, 0.35, 1.0]))
    flags += f"--attributes attributes.csv --cardinality {fewest}..{most} --floor {floor} --ceiling {ceiling}".split()
    bounds = np.full(len(names), floor), np.full(len(names), ceiling)
    problem = Problem(returns.mean().to_numpy(), returns.cov().to_numpy(), *bounds, fewest, most, lot, [], rules)
    return Case(names, problem, flags, 0.0 if lot else 1e-6)


def judge(case: Case, point: dict[str, str], holdings: list[dict[str, str]], limit: float) -> tuple[str, float]:
    """What became of one point, and CPLEX's seconds."""
    problem, floor, risk = case.problem, floor_of(point), float(point["risk"])
    held = {row["asset"]: float(row["weight"]) for row in holdings if row["point"] == point["point"]}
    weights = np.array([held.get(name, 0.0) for name in case.names])
    if not problem.is_feasible(weights, floor, 1e-8):
        return "FAULT: our portfolio is infeasible", 0.0
    recomputed = [weights @ problem.covariance @ weights, problem.net_return(weights)]
    if not np.allclose(recomputed, [risk, float(point["return"])], rtol=1e-7, atol=1e-12):
        return "FAULT: our risk or return is wrong", 0.0
    answer = solve_with_cplex(problem, Request(floor, risk, case.gap, limit))
    peer_risk = np.inf if answer.weights is None else answer.weights @ problem.covariance @ answer.weights
    if peer_risk < float(point["risk_bound"]) * (1 - 1e-5) and problem.is_feasible(answer.weights, floor, 1e-11):
        return "FAULT: CPLEX has a portfolio below our bound", answer.seconds
    if point["status"] == "time-limit":
        return "closed by CPLEX alone" if answer.is_closed else "closed by neither", answer.seconds
    if not answer.is_closed:
        return "closed by paretofolio alone", answer.seconds
    if abs(peer_risk / risk - 1) <= 1e-5:
        return "closed by both, and equal to 1e-5", answer.seconds
    reason = "is worse" if peer_risk > risk else "breaks a rule within its tolerance"
    return f"closed by both, but CPLEX's portfolio {reason}", answer.seconds


def check(case: Case, arguments: argparse.Namespace, folder: Path) -> tuple[list[str], float, float]:
    """The verdicts, our seconds and CPLEX's."""
    budget = f"--points {arguments.points} --time {arguments.limit * (arguments.points + 1)}s --jobs 1".split()
    command = [arguments.binary, "solve", "prices.csv", *case.flags, *budget, "--out", "out"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode == 2 and "no portfolio" in done.stderr:
        request = Request(-np.inf, np.diag(case.problem.covariance).mean(), 0.5, 10 * arguments.limit)
        is_agreed = solve_with_cplex(case.problem, request).is_infeasible
        return ["impossible for both" if is_agreed else "FAULT: impossible for paretofolio alone"], 0.0, 0.0
    timing = re.search(r"in ([0-9.]+) s", done.stdout)
    if done.returncode or not timing:
        return [f"FAULT: {done.stderr.strip()}"], 0.0, 0.0
    holdings = read_rows(folder / "out/holdings.csv")
    judged = [judge(case, point, holdings, arguments.limit) for point in read_rows(folder / "out/front.csv")]
    return [verdict for verdict, _ in judged], max(float(timing[1]), 0.001), sum(seconds for _, seconds in judged)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", help="a CSV file of daily prices without gaps")
    parser.add_argument("sectors", help="a CSV file with the columns asset and sector")
    parser.add_argument("--binary", default="paretofolio")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=120)
    parser.add_argument("--points", type=int, default=3, help="steps of each front")
    parser.add_argument("--limit", type=float, default=2.0, help="seconds for each point")
    arguments = parser.parse_args()
    arguments.binary = str(Path(arguments.binary).resolve()) if "/" in arguments.binary else arguments.binary
    prices, sectors = pd.read_csv(arguments.prices, index_col=0), pd.read_csv(arguments.sectors, index_col=0).sector
    verdicts: Counter[str] = Counter()
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(arguments.first, arguments.first + arguments.count):
            case = draw_case(np.random.default_rng(seed), prices, sectors, Path(folder))
            found, ours, theirs = check(case, arguments, Path(folder))
            verdicts.update(found)
            ratios += [theirs / ours] if theirs else []
            odd = [verdict for verdict in found if "equal" not in verdict]
            print(f"seed {seed}: {ours:.3f} s, CPLEX {theirs:.3f} s; {' '.join(case.flags)}; {odd}", flush=True)
    for verdict, count in verdicts.most_common():
        print(f"{count:5} {verdict}")
    print(f"{len(ratios)} feasible mandates: {statistics.geometric_mean(ratios):.1f} times CPLEX's speed", end=" ")
    print(f"as a geometric mean, and {min(ratios):.2f} at worst")
    sys.exit(any(verdict.startswith("FAULT") for verdict in verdicts))


if __name__ == "__main__":
    main()
