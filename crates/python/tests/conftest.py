import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[3]
SAMPLE = ROOT / "instances/sample"


@pytest.fixture(autouse=True)
def sandbox(tmp_path, monkeypatch):
    """An empty folder to work in, with no data and no network."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PARETOFOLIO_OFFLINE", "1")
    monkeypatch.setenv("PARETOFOLIO_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("PARETOFOLIO_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def prices():
    return pd.read_csv(SAMPLE / "synthetic-prices.csv", comment="#", index_col=0, parse_dates=True)


@pytest.fixture
def attributes():
    return pd.read_csv(SAMPLE / "synthetic-attributes.csv", index_col=0)


@pytest.fixture
def current():
    return pd.read_csv(SAMPLE / "synthetic-current.csv", index_col=0)["weight"]


def command(*words):
    return subprocess.run(
        [sys.executable, "-m", "paretofolio", *map(str, words)], capture_output=True, text=True, check=False
    )


def read(path):
    """With Python's own parsing of floats, which is exact."""
    frame, texts = pd.read_csv(path), pd.read_csv(path, dtype=str)
    return frame.assign(**{name: texts[name].map(float) for name in frame.select_dtypes(float)})


def hard_prices():
    """More assets than returns, so that no proof ends soon."""
    returns = np.random.default_rng(1).normal(0.001, 0.03, (40, 400))
    return pd.DataFrame(np.cumprod(1 + returns, axis=0), pd.date_range("2020-01-03", periods=40, freq="W"))
