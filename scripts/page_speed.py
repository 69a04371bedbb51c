#!/usr/bin/env python3
"""Measures the page of a front of portfolios of 300 holdings: its size, and the time to open it and to pick a point.

The factor models are synthetic. Needs numpy, pandas, playwright and chromium.
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from factor_scaling import draw_model
from peer_models import read_rows
from playwright.sync_api import Browser, sync_playwright

ASSETS, HOLDINGS, REPEATS = 600, 300, 5
PAINTED = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def write_cases(folder: Path) -> dict[str, list[str]]:
    random = np.random.default_rng(1)
    model = draw_model(ASSETS, random)
    assets = model.specific_risk.index
    sectors = [f"Industry {number}" for number in random.integers(30, size=ASSETS)]
    attributes = pd.DataFrame({"price": random.uniform(5, 120, ASSETS).round(2), "sector": sectors}, assets)
    attributes.to_csv(folder / "attributes.csv")
    today = pd.Series(random.integers(1000, 9000, HOLDINGS), assets[:HOLDINGS], name="shares")
    *files, current = model.write(folder, expected_returns=model.draw_forecasts(random), current=today)
    rules = [*files, f"--cardinality={HOLDINGS}", "--floor=0.001", "--ceiling=0.02"]
    account = [f"--attributes={folder}/attributes.csv", "--limit=sector <= 10%", current, "--cost=0.1%"]
    return {"weights alone": rules, "with orders and limits": [*rules, *account, "--capital=100000000", "--lot=0"]}


def seconds_to_show(browser: Browser, path: Path) -> tuple[float, float]:
    """Until the page is painted, and until another portfolio is."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    start = time.perf_counter()
    page.goto(path.as_uri())
    page.evaluate(PAINTED)
    opened = time.perf_counter()
    page.select_option("select", index=1)
    page.evaluate(PAINTED)
    picked = time.perf_counter()
    page.close()
    return opened - start, picked - opened


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default="paretofolio")
    binary = parser.parse_args().binary
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        for case, flags in write_cases(folder).items():
            command = [binary, "solve", *flags, "--gap=1e-5", "--time=20s", f"--out={folder}/out"]
            subprocess.run(command, capture_output=True, check=True)
            path, points = folder / "out/report.html", len(read_rows(folder / "out/front.csv"))
            opening, picking = np.max([seconds_to_show(browser, path) for _ in range(REPEATS)], axis=0)
            size = f"{points} portfolios, {path.stat().st_size / 1e6:.2f} MB"
            print(f"{case}: {size}; at worst {opening:.2f} s to open and {picking:.2f} s to pick", flush=True)


if __name__ == "__main__":
    main()
