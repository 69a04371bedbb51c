"""Factor risk models for the scripts that time them: read or drawn, and written as the files of `solve`."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


@dataclass
class Model:
    exposures: pd.DataFrame
    factor_covariance: pd.DataFrame
    specific_risk: "pd.Series[float]"

    @staticmethod
    def read(folder: Path) -> "Model":
        """From exposures.csv, factor_covariance.csv, and assets.csv with the column specific_risk."""
        names = ("exposures", "factor_covariance", "assets")
        exposures, covariance, assets = (
            pd.read_csv(folder / f"{name}.csv", index_col=0, keep_default_na=False) for name in names
        )
        return Model(exposures, covariance, assets["specific_risk"])

    def restricted(self, positions: Any) -> "Model":
        return Model(self.exposures.iloc[positions], self.factor_covariance, self.specific_risk.iloc[positions])

    def loadings(self) -> Any:
        """The exposures to independent factors of unit variance."""
        values, vectors = np.linalg.eigh(self.factor_covariance)
        return self.exposures.to_numpy() @ vectors * np.sqrt(np.maximum(values, 0))

    def risk(self, weights: Any) -> float:
        return float(np.sum((weights @ self.loadings()) ** 2) + np.sum((weights * self.specific_risk) ** 2))

    def draw_forecasts(self, random: np.random.Generator) -> "pd.Series[float]":
        scores = random.normal(size=len(self.specific_risk))
        return (0.06 + 0.05 * self.specific_risk * scores).round(6).rename("return")

    def benchmark(self, members: int) -> "pd.Series[float]":
        """The first assets, in weights that fall as those of an index do."""
        ranks = np.arange(len(self.specific_risk))
        sizes = (ranks < members) / (ranks + 4)
        return pd.Series(sizes / sizes.sum(), self.specific_risk.index, name="weight")

    def write(self, folder: Path, **others: "pd.Series[float]") -> list[str]:
        """Writes the model and other tables, each named as its flag. Gives the flags."""
        flags = []
        for name, table in (vars(self) | others).items():
            path = folder / f"synthetic-{name}.csv"
            table.to_csv(path)
            flags.append(f"--{name.replace('_', '-')}={path}")
        return flags


def solver_seconds(done: "subprocess.CompletedProcess[str]") -> float:
    """From the summary. They leave out the reading and the writing."""
    timing = re.search(r" in ([\d.]+) s", done.stdout)
    assert timing, done.stdout
    return max(float(timing[1]), 0.0005)
