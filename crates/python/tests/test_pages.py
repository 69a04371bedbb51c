"""The command's pages in a real browser, on a desk and on a phone."""

import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLE, command, read
from playwright.sync_api import sync_playwright

# Each would run, end its element, be respelt as an option, or be misread when a table is unpacked.
HOSTILE = {
    "SYN03": "<img src=x onerror=document.title=1>&amp;",
    "SYN06": "</template></script><script>document.title=1</script>",
    "SYN09": "`max_turnover`",
    "SYN11": "*bold",
    "SYN12": "A" * 90,
    "Energy": "<b>Oil & Gas",
}

TABLES = """(root) => Object.fromEntries([...root.querySelectorAll(".table")].map((own) => [
    own.querySelector(".caption")?.textContent ?? "",
    [...own.querySelectorAll("tr")].map((row) => [...row.cells].map((cell) => cell.textContent)),
]))"""


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("google-chrome")
    if path is None:
        pytest.skip("SKIPPED the pages in a browser: install chromium")
    with sync_playwright() as playwright:
        arguments = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        yield playwright.chromium.launch(executable_path=path, args=arguments)


@pytest.fixture(params=[1280, 390])
def opened(browser, request):
    """Opens out/report.html. The page must ask for nothing, report no error and keep within the window."""

    @contextmanager
    def open_report():
        width, address, faults = request.param, Path("out/report.html").resolve().as_uri(), []
        page = browser.new_page(viewport={"width": width, "height": 844}, has_touch=width < 500)
        page.on("request", lambda asked: asked.url == address or faults.append(asked.url))
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        yield page
        page.evaluate("document.querySelectorAll('details').forEach((own) => (own.open = true))")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert not faults and page.title() != "1" and page.locator("img").count() == 0
        page.close()

    return open_report


def run(*words):
    done = command(*words, "--out", "out")
    assert done.returncode == 0, done.stderr


def table(page, caption):
    [rows] = [rows for own, rows in page.locator("body").evaluate(TABLES).items() if own.startswith(caption)]
    return pd.DataFrame(rows[1:], columns=rows[0]).set_index(rows[0][0])


def numbers(cells):
    return cells.str.replace("[,%]", "", regex=True).replace("", "nan").astype(float)


def assert_near(shown, expected, decimals=2):
    assert sorted(shown.index) == sorted(expected.index)
    assert np.allclose(numbers(shown), expected[shown.index], rtol=0, atol=0.51 * 10**-decimals, equal_nan=True)


def scrolling_tables(page):
    return page.evaluate("[...document.querySelectorAll('.frame')].filter((own) => own.scrollWidth > own.clientWidth)")


def point_at(page, number):
    """At the dot that is drawn, with a finger if there is one. The first dot is the legend's."""
    dots = page.locator(".chooser circle:not(.picked)")
    dots.nth(number).scroll_into_view_if_needed()
    box = dots.nth(number).bounding_box()
    place = (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    (page.touchscreen.tap if page.viewport_size["width"] < 500 else page.mouse.move)(*place)


def solve_mandate(names):
    for file in ["prices", "attributes", "broker-export"]:
        text = (SAMPLE / f"synthetic-{file}.csv").read_text()
        Path(f"{file}.csv").write_text(re.sub(r"SYN\d\d|Energy", lambda own: names.get(own[0], own[0]), text))
    rules = ["--cardinality=5..7", "--attributes=attributes.csv", "--limit=sector <= 40%", "--max-turnover=0.9"]
    run("solve", "prices.csv", *rules, "--current=broker-export.csv", "--capital=50000", "--cost=0.1%", "--points=6")


@pytest.mark.parametrize("names", [{}, HOSTILE], ids=["plain", "hostile"])
def test_pointing_at_the_front_shows_that_portfolio(opened, names):
    solve_mandate(names)
    sectors = pd.read_csv("attributes.csv", index_col=0)["sector"]
    front, seen = read("out/front.csv").set_index("point"), set()
    with opened() as page:
        for point in [7, 1, 4, 2, 3, 6, 5]:
            point_at(page, point)
            holdings, orders, risk = (
                read(f"out/{name}.csv").query(f"point == {point}") for name in ["holdings", "orders", "risk"]
            )
            holdings, orders = holdings.set_index("asset"), orders.set_index("asset")
            assert_near(table(page, "Holdings")["weight"], 100 * holdings["weight"])
            assert_near(table(page, "Orders")["value"], orders["value"])
            assert table(page, "Orders")["side"].to_dict() == orders["side"].to_dict()
            groups = holdings["weight"].groupby(sectors).sum().reindex(sectors.unique(), fill_value=0)
            assert_near(table(page, "Limits")["value"].filter(like="sector:"), 100 * groups.add_prefix("sector:"))
            shares = risk.query("kind == 'asset'").set_index("name")["share"]
            assert_near(table(page, "Risk by asset")["share of variance"], 100 * shares)
            assert f"{100 * np.sqrt(52 * front['risk'][point]):.2f}%" in page.inner_text(".tiles")
            assert page.input_value("select").startswith(f"Point {point}")
            assert names or not scrolling_tables(page)
            seen |= {*holdings.index, *orders.index, *groups.index}
    assert seen >= set(names.values())


def test_a_click_keeps_a_portfolio_while_the_mouse_crosses_the_front(browser):
    solve_mandate({})
    page = browser.new_page(viewport={"width": 1280, "height": 844})
    page.goto(Path("out/report.html").resolve().as_uri())
    point_at(page, 2)
    page.mouse.down()
    page.mouse.up()
    point_at(page, 6)
    assert page.input_value("select").startswith("Point 6")
    page.locator(".tiles").hover()
    assert page.input_value("select").startswith("Point 2")
    page.locator("input").press("ArrowRight")
    assert page.input_value("select").startswith("Point 3")


def months_of(profits):
    values = 1 + profits
    ends = values.groupby(values.index.to_period("M")).last()
    return 100 * (ends / ends.shift(fill_value=1) - 1)


def assert_months(page, profits):
    shown = page.locator(".table", has_text="Jan").evaluate(
        "(own) => [...own.querySelectorAll('tr')].map((row) => row.innerText)"
    )
    rows = [row.split("\t") for row in shown]
    cells = {f"{year}-{month:02}": rows[month][place] for place, year in enumerate(rows[0]) for month in range(1, 13)}
    shown = pd.Series({month: cell for month, cell in cells.items() if cell and month[0] != "-"})
    assert_near(shown, months_of(profits).rename(index=str))
    years = numbers(pd.Series(rows[-1][1:]))
    assert np.prod(1 + years / 100) - 1 == pytest.approx(profits.iloc[-1], abs=1e-3)


def figures(page):
    return " ".join(" ".join(page.locator("svg:visible").all_text_contents()).split())


def test_a_rolling_backtest_has_its_months_and_the_trades_of_a_date(opened):
    run("backtest", SAMPLE / "synthetic-prices.csv", "--cardinality=3", "--rebalance=6m", "--window=2y", "--cost=1%")
    profits = pd.read_csv("out/profit.csv", index_col=0, parse_dates=True)["the portfolio"]
    with opened() as page:
        assert_months(page, profits)
        mean = 5200 * (1 + profits).pct_change().mean()
        assert f"The Sharpe ratio divides the mean return, {mean:.2f}%" in page.inner_text("body")
        for date, trades in read("out/trades.csv").groupby("date"):
            page.select_option("select", label=date)
            assert_near(table(page, "Weights")["trade"], 100 * trades.set_index("asset")["trade"])
            assert all(asset in figures(page) for asset in trades["asset"])
        assert "Drawdown" in figures(page) and not scrolling_tables(page)


def test_a_held_front_has_the_months_of_each_named_portfolio(opened):
    run("backtest", SAMPLE / "synthetic-prices.csv", "--cardinality=3", "--split=2023-08-18", "--points=5")
    profits = pd.read_csv("out/profit.csv", index_col=0, parse_dates=True)
    with opened() as page:
        for name in ["minimum risk", "highest return", "best Sharpe"]:
            page.locator("select").first.select_option(label=name)
            assert_months(page, profits[name])
        assert "Drawdown" in figures(page) and "holdings over time" in figures(page) and not scrolling_tables(page)


def test_the_page_of_an_experiment_opens_with_its_verdict(opened):
    run("table3", "--instances=S1", "--runs=4")
    with opened() as page:
        assert page.inner_text("h1 + p").startswith("Hypervolume on synthetic data: D&O-MOEA/D is best on S1")
        assert "variance above that of the exact front" in figures(page)


def test_a_page_of_101_portfolios_of_300_holdings_is_small():
    random, assets = np.random.default_rng(1), [f"A long synthetic name {number}" for number in range(300)]
    prices = np.cumprod(1 + random.normal(0.002, 0.03, (400, 300)), axis=0)
    pd.DataFrame(prices, pd.date_range("2015-01-02", periods=400, freq="W"), assets).to_csv("prices.csv")
    pd.Series(1 / 300, assets, name="weight").to_csv("current.csv")
    rules = ["--cardinality=300", "--floor=0.001", "--ceiling=0.01", "--lot=0", "--current=current.csv"]
    run("solve", "prices.csv", *rules)
    assert read("out/holdings.csv").groupby("point").size().tolist() == [300] * 101
    assert Path("out/report.html").stat().st_size < 2_000_000
