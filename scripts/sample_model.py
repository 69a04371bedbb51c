#!/usr/bin/env python3
"""Writes the synthetic risk model, forecasts and benchmark of instances/sample, from the synthetic prices there.

Each week's factor returns are a regression of that week's returns on the exposures. Needs numpy and pandas.
"""

from pathlib import Path

import numpy as np
import pandas as pd

SAMPLE = Path(__file__).resolve().parents[1] / "instances/sample"
WEEKS = 52


def standardised(values: "pd.Series[float]") -> "pd.Series[float]":
    return (values - values.mean()) / values.std()


def main() -> None:
    prices = pd.read_csv(SAMPLE / "synthetic-prices.csv", comment="#", index_col=0).rename_axis(columns="asset")
    sectors = pd.read_csv(SAMPLE / "synthetic-attributes.csv", index_col=0)["sector"]
    returns = prices.pct_change().iloc[1:]
    market = returns.mean(axis="columns")
    styles = {
        "market": returns.apply(market.cov) / market.var(),
        "momentum": standardised(prices.iloc[-1] / prices.iloc[-1 - WEEKS]),
        "volatility": standardised(returns.std()),
    }
    exposures = pd.DataFrame(styles).join(pd.get_dummies(sectors, dtype=float)).round(2)
    factor_returns = np.linalg.lstsq(exposures, returns.T, rcond=None)[0]
    residuals = returns - (exposures.to_numpy() @ factor_returns).T
    factors = exposures.columns.rename("factor")
    sizes = 1 / (3 + np.arange(len(exposures)))
    tables: dict[str, pd.DataFrame | pd.Series[float]] = {
        "exposures": exposures,
        "factor-covariance": pd.DataFrame(WEEKS * np.cov(factor_returns), factors, factors).round(7),
        "specific-risk": (WEEKS**0.5 * residuals.std()).round(4).rename("specific_risk"),
        "forecasts": (0.02 + 0.06 * exposures["market"] + 0.02 * exposures["momentum"]).round(4).rename("return"),
        "benchmark": pd.Series(sizes / sizes.sum(), exposures.index, name="weight").round(4),
    }
    for name, table in tables.items():
        table.to_csv(SAMPLE / f"synthetic-{name}.csv", lineterminator="\n")


if __name__ == "__main__":
    main()
