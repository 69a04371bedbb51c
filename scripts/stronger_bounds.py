#!/usr/bin/env python3
"""Compares root bounds of one problem on a few of its assets: the best diagonal, and what each kind of hull adds.

The input is a file of `solve --write-moments`. The assets are those that the relaxation without any diagonal, or with
the matrix's least eigenvalue as one, holds or nearly holds. Needs: pip install cvxpy numpy pandas.
"""

import argparse
import importlib
import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

# Its own type hints lack most of its functions.
cp: Any = importlib.import_module("cvxpy")


@dataclass
class Lifted:
    """Weights x that add up to the number of slots, their products X, and the shares z of a slot."""

    x: Any
    products: Any
    z: Any

    def pairs(self) -> Any:
        return itertools.combinations(range(self.x.size), 2)


def rank_one_hulls(lifted: Lifted) -> list[Any]:
    """Atamtürk and Gómez's, of every rank-one form in two assets."""
    x, products, z = lifted.x, lifted.products, lifted.z
    return [
        cp.bmat(
            [[z[i] + z[j], x[i], x[j]], [x[i], products[i, i], products[i, j]], [x[j], products[i, j], products[j, j]]]
        )
        >> 0
        for i, j in lifted.pairs()
    ]


def pair_hulls(lifted: Lifted) -> list[Any]:
    """Han, Gómez and Atamtürk's. `both` holds the moments of the case that both assets are held."""
    rules = []
    for i, j in lifted.pairs():
        both = cp.Variable((3, 3), PSD=True)
        rules += [both[0, 1] == lifted.products[i, j], both[2, 2] >= lifted.z[i] + lifted.z[j] - 1]
        for place, asset in enumerate((i, j)):
            square, share = lifted.products[asset, asset] - both[place, place], lifted.z[asset] - both[2, 2]
            alone = lifted.x[asset] - both[2, place]
            rules += [both[2, place] >= 0, alone >= 0, cp.SOC(square + share, cp.hstack([2 * alone, square - share]))]
    return rules


HULLS: dict[str, Callable[[Lifted], list[Any]]] = {
    "the best diagonal": lambda lifted: [],
    "with rank-one hulls": rank_one_hulls,
    "with pair hulls": pair_hulls,
    "with products that are not negative": lambda lifted: [lifted.products >= 0],
}


def cones(x: Any, squares: Any, z: Any, slots: int) -> list[Any]:
    return [x >= 0, cp.sum(z) <= slots, z <= 1, cp.SOC(squares + z, cp.vstack([2 * x, squares - z]), axis=0)]


def likeliest(matrix: Any, gains: Any, slots: int, count: int) -> Any:
    """By their weights in the relaxation, and then by their reduced costs."""
    diagonal, core = max(np.linalg.eigvalsh(matrix)[0], 0.0), np.argsort(-gains / np.sqrt(np.diag(matrix)))[:count]
    common = matrix - diagonal * np.eye(len(matrix))
    while True:
        x, squares, z = (cp.Variable(len(core)) for _ in range(3))
        rows = [cp.sum(x) == slots, gains[core] @ x >= 0, *cones(x, squares, z, slots)]
        risk = cp.quad_form(x, cp.psd_wrap(common[np.ix_(core, core)])) + diagonal * cp.sum(squares)
        cp.Problem(cp.Minimize(risk), rows).solve(solver="CLARABEL")
        costs = 2 * common[:, core] @ x.value + rows[0].dual_value - rows[1].dual_value * gains
        costs += 2 * np.sqrt(diagonal * max(rows[3].dual_value, 0.0))
        costs[core] = np.where(x.value > 1e-4, -x.value, np.maximum(costs[core], 0.0))
        entering = np.setdiff1d(np.flatnonzero(costs < -1e-6), core)
        if not entering.size:
            return np.argsort(costs)[:count]
        core = np.concatenate([core, entering[np.argsort(costs[entering])][:count]])


def bound(matrix: Any, gains: Any, slots: int, hulls: Callable[[Lifted], list[Any]]) -> float:
    moments = cp.Variable((len(gains) + 1,) * 2, PSD=True)
    lifted, places = Lifted(moments[0, 1:], moments[1:, 1:], cp.Variable(len(gains))), np.arange(len(gains))
    rules = [moments[0, 0] == 1, cp.sum(lifted.x) == slots, cp.sum(lifted.products, axis=1) == slots * lifted.x]
    rules += [gains @ lifted.x >= 0, *cones(lifted.x, lifted.products[places, places], lifted.z, slots)]
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(matrix, lifted.products))), rules + hulls(lifted))
    return float(problem.solve(solver="SCS", eps=1e-5, max_iters=20_000)) / slots**2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("moments", type=Path)
    parser.add_argument("--min-return", type=float, default=-1.0, help="for one period")
    parser.add_argument("--slots", type=int, default=10, help="the most assets in a portfolio")
    parser.add_argument("--assets", type=int, default=50)
    parser.add_argument("--save", type=Path, help="write those assets' moments here, for `solve` to find their optimum")
    arguments = parser.parse_args()
    table = pd.read_csv(arguments.moments, index_col=0, keep_default_na=False)
    matrix, gains = table.iloc[:, 1:].to_numpy(), table["mean"].to_numpy() - arguments.min_return
    unit, gains = float(np.median(np.diag(matrix))), gains / np.abs(gains).mean()
    chosen = likeliest(matrix / unit, gains, arguments.slots, arguments.assets)
    if arguments.save:
        table.iloc[chosen, [0, *(chosen + 1)]].to_csv(arguments.save)
    for name, hulls in HULLS.items():
        start = time.perf_counter()
        value = unit * bound(matrix[np.ix_(chosen, chosen)] / unit, gains[chosen], arguments.slots, hulls)
        print(f"{name:36} {value:.5e}  {time.perf_counter() - start:5.1f} s", flush=True)


if __name__ == "__main__":
    main()
