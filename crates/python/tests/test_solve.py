import itertools
import os
import pickle
import re
import signal
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import paretofolio as pf
import pytest
from conftest import SAMPLE, command, hard_prices, read
from pandas.testing import assert_frame_equal
from paretofolio._options import BacktestOptions

QUICK = {"cardinality": 4, "points": 5, "evaluations": 20_000}
QUICK_FLAGS = ["--cardinality", 4, "--points", 5, "--evaluations", 20_000]


def assert_same(first, second):
    assert_frame_equal(first.points, second.points, check_exact=True)
    assert_frame_equal(first.weights, second.weights, check_exact=True)


def test_the_least_risk_is_that_of_enumeration(prices):
    covariance = prices.pct_change().cov().to_numpy()
    least = min(covariance[np.ix_(three, three)].sum() / 9 for three in itertools.combinations(range(30), 3))
    front = pf.solve(prices, cardinality=3, lot=1 / 3, objective="min-risk")
    assert front.points["status"].tolist() == ["optimal"]
    assert front.points["risk"][0] == pytest.approx(least, rel=1e-12)
    assert front.min_risk @ covariance @ front.min_risk == pytest.approx(least, rel=1e-12)


@pytest.mark.parametrize("algorithm, lot", [("augmecon2", None), ("frontier-search", None), ("modewawl", 0.01)])
@pytest.mark.parametrize("columns", [6, 30])
def test_the_numbers_are_the_command_lines(prices, algorithm, lot, columns):
    prices = prices.iloc[:, :columns]
    prices.to_csv("p.csv")
    command(
        "solve",
        "p.csv",
        *QUICK_FLAGS,
        "--algorithm",
        algorithm,
        "--lot",
        lot or 0,
        "--shrinkage",
        "--from",
        "2021-06-01",
    )
    front = pf.solve(prices, **QUICK, algorithm=algorithm, lot=lot, shrinkage=True, from_=pd.Timestamp("2021-06-01"))
    assert_frame_equal(front.points, read("out/front.csv"), check_exact=True)
    assert_frame_equal(front.holdings, read("out/holdings.csv"), check_exact=True)


def test_a_mandate_of_frames_in_any_order_is_that_of_files(prices, attributes, current):
    Path("b.csv").write_text("asset,floor,ceiling\nSYN01,0.1,\nSYN02,,0\n")
    prices.to_csv("p.csv")
    prices.mean(axis=1).rename("mean").to_csv("mean.csv")
    rules = {**QUICK, "limits": ["sector <= 40%", "beta <= 1.1"], "max_turnover": 1.5, "cost": "0.5%", "capital": 1e5}
    files = {"attributes": SAMPLE / "synthetic-attributes.csv", "current": SAMPLE / "synthetic-current.csv"}
    expected = pf.solve("p.csv", **rules, **files, hold="SYN01", bounds="b.csv", track="mean.csv")
    rules |= {"hold": ["SYN01"], "track": prices.mean(axis=1)[::-1]}
    bounds = {"SYN02": (None, 0), "SYN01": (0.1, None)}
    assert_same(pf.solve(prices, **rules, attributes=attributes[::-1], current=current, bounds=bounds), expected)
    others = {"attributes": attributes.reset_index(), "current": current.to_dict()}
    assert_same(pf.solve(prices, **rules, **others, floor={"SYN01": 0.1}, ceiling=pd.Series({"SYN02": 0})), expected)
    assert (expected.weights["SYN02"] == 0).all() and (expected.weights["SYN01"] >= 0.1).all()
    assert " ".join(expected.trades.columns) == "point asset current target trade shares price value cost"


def test_every_form_of_the_data_gives_one_front(prices):
    expected = pf.solve(prices, **QUICK, lot=0.01)
    returns = prices.pct_change().iloc[1:]
    fields = pd.concat({"Close": prices, "Volume": prices.round() * 100}, axis=1)
    for data in [
        {"prices": prices[::-1]},
        {"prices": prices.tz_localize("Asia/Tokyo")},
        {"prices": prices.set_axis(prices.index.strftime("%Y-%m-%d"))},
        {"prices": prices.reset_index()},
        {"prices": prices.reset_index(drop=True)},
        {"prices": prices.assign(Year=prices.index.year)},
        {"prices": dict(prices.items())},
        {"prices": prices.stack().rename("close").reset_index()},
        {"prices": fields},
        {"returns": returns},
        {"returns": 100 * returns, "unit": "percent"},
        {"means": returns.mean().to_dict(), "covariance": returns.cov().iloc[::-1, ::-1]},
    ]:
        weights = pf.solve(**data, **QUICK, lot=0.01).weights
        assert_frame_equal(weights.drop(columns=["date", "Year"], errors="ignore"), expected.weights)
    for data in [
        {"prices": prices.to_numpy()},
        {"means": returns.mean().to_numpy(), "covariance": returns.cov().to_numpy()},
    ]:
        assert_frame_equal(
            pf.solve(**data, **QUICK, lot=0.01).weights, expected.weights.set_axis(list(range(30)), axis=1)
        )
    assert_same(pf.solve(prices, **QUICK, returns="log"), pf.solve(prices, **QUICK, return_kind="log"))


def test_a_dict_of_groups_takes_the_name_that_the_limits_use(prices, attributes):
    weights = pf.solve(prices, **QUICK, attributes=attributes["sector"].to_dict(), limits="count(sector) <= 1").weights
    assert (weights > 0).T.groupby(attributes["sector"]).sum().to_numpy().max() == 1


def test_every_flag_is_a_keyword():
    flags = set(re.findall(r"^ +--([a-z-]+)", command("backtest", "--help").stdout, re.MULTILINE))
    assert len(flags) > 40
    keywords = {name.rstrip("_").replace("_", "-") for name in BacktestOptions.__annotations__}
    assert flags - keywords == {"request", "verbose"}


def test_errors_name_keywords(prices):
    for options, expected in [
        ({"max_turnover": 0.5}, "`max_turnover` and `cost` need `current`"),
        ({"points": -3}, "invalid value -3 for `points`"),
        ({"floor": float("nan")}, "for `floor`"),
        ({"time": 1, "evaluations": 5}, "`time` cannot be used with `evaluations`"),
        ({"lot": 0.008, "ceiling": 0.1}, "`lot=0.01` would work"),
        ({"jobs": 0}, "jobs must be"),
    ]:
        with pytest.raises(pf.InputError, match=re.escape(expected)):
            pf.solve(prices, **options)


def test_a_solve_of_files_saves_a_request_that_the_command_runs(prices):
    prices.to_csv("p.csv")
    pf.solve("p.csv", **QUICK, hold="SYN01", from_=2022, seed="3", out="first")
    command("solve", "--request", "first/request.toml", "--out", "again")
    assert Path("again/holdings.csv").read_text() == Path("first/holdings.csv").read_text()
    pf.solve(prices, **QUICK, out="first")
    assert not Path("first/request.toml").exists()


def test_bad_input_has_the_command_lines_message(prices):
    prices.to_csv("p.csv")
    for keyword, value in [("hold", "SYN1"), ("floor", 0.5), ("algorithm", "nope")]:
        with pytest.raises(pf.InputError) as caught:
            pf.solve("p.csv", **{keyword: value})
        as_flags = re.sub(r"`(\w+)`", r"--\1", str(caught.value))
        assert f"error: {as_flags}\n" in command("solve", "p.csv", "--lot", 0, f"--{keyword}={value}").stderr
    assert issubclass(pf.InputError, ValueError)


def test_what_would_be_guessed_is_refused(prices, attributes):
    returns = prices.pct_change()
    broken = prices.copy()
    broken.iloc[2, 3] = -1
    for options, cause in [
        ({"prices": broken}, 'prices, row 3: the price of "SYN04" on 2021-01-22'),
        ({"prices": broken.replace(-1, np.inf)}, "row 3: inf under"),
        ({"prices": prices.iloc[:0]}, "empty"),
        ({"prices": prices.rename(columns={"SYN02": "SYN01"})}, "appears twice"),
        ({"prices": prices.set_axis(pd.date_range("2024-01-01", periods=len(prices), freq="h"))}, "Intraday"),
        ({"prices": prices, "returns": returns}, "exactly one"),
        ({"means": returns.mean().to_numpy(), "covariance": returns.cov()}, "matched by label"),
        ({"prices": prices, "current": np.full(30, 1 / 30)}, "must name its assets"),
        ({"prices": prices, "current": {"SYN01": 300}}, "name the Series 'shares'"),
        ({"prices": prices, "track": prices["SYN01"].to_numpy()}, "needs dates"),
        ({"prices": prices, "attributes": attributes[1:], "limits": ["sector <= 0.5"]}, "SYN01"),
        ({"prices": prices, "gap": [1]}, "cannot be a list"),
    ]:
        with pytest.raises(pf.InputError, match=re.escape(cause)):
            pf.solve(**options)
    with pytest.raises(pf.ImpossibleMandate, match="sector"):
        pf.solve(prices, attributes=attributes, limits=["sector <= 0.05"])
    with pytest.raises(TypeError, match="did you mean 'cardinality'"):
        pf.solve(prices, cardinalty=3)


def test_warnings_point_at_the_caller(prices):
    prices.iloc[100:, 0] /= 4
    with pytest.warns(pf.DataWarning, match="suspicious jumps") as caught:
        pf.solve(prices, **QUICK)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_result_is_shown_saved_and_pickled(prices):
    front = pf.solve(prices.rename(columns={"SYN01": "<b>"}), **QUICK, hold=["<b>"], write_moments=True)
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(front))))
    assert_same(copy, front)
    assert "minimum risk" in repr(copy) and "<svg" in copy._repr_html_() and "<b>" not in copy._repr_html_()
    ratios = copy.points["return"] / np.sqrt(copy.points["risk"])
    assert copy.best_sharpe.name == ratios.idxmax()
    copy.save("saved")
    assert_frame_equal(read("saved/front.csv"), front.points, check_exact=True)
    assert {"report.html", "moments.csv"} <= set(os.listdir("saved"))


@pytest.mark.parametrize("options", [{"split": "2023-06-30"}, {"rebalance": "6m", "window": "2y"}])
def test_backtests_are_the_command_lines(prices, options):
    index = prices.mean(axis=1).rename("mean")
    prices.to_csv("p.csv")
    index.to_csv("i.csv")
    flags = [f"--{name}={value}" for name, value in options.items()]
    command(
        "backtest",
        "p.csv",
        "--cardinality=4",
        "--evaluations=20000",
        "--lot=0",
        "--cost=0.002",
        "--index=i.csv",
        *flags,
    )
    result = pf.backtest(prices, cardinality=4, evaluations=20_000, cost=0.002, index=index, **options)
    result = pickle.loads(pickle.dumps(result))
    assert np.array_equal(result.profit.to_numpy(), read("out/profit.csv").iloc[:, 1:].to_numpy())
    assert result.profit.index[-1] == prices.index[-1]
    if "split" in options:
        assert_frame_equal(result.performance, read("out/backtest.csv"), check_exact=True)
        assert_frame_equal(result.front.points, read("out/front.csv"), check_exact=True)
    else:
        assert_frame_equal(result.performance, read("out/performance.csv").set_index("strategy"), check_exact=True)
        assert result.front is None and len(result.rebalances) == result.trades["date"].nunique()


def test_another_thread_runs_meanwhile_and_ctrl_c_ends_the_solve():
    # A job in a shell's background starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        pf.solve(hard_prices(), time="1h")


def test_progress_can_end_the_solve():
    seen = []
    front = pf.solve(hard_prices(), time="1h", progress=lambda progress: seen.append(progress) or len(seen) < 3)
    assert seen[-1].seconds > seen[0].seconds and "time-limit" in set(front.points["status"])


@pytest.mark.parametrize("on_thread", [False, True])
def test_a_panic_is_an_ordinary_exception(on_thread):
    with pytest.raises(pf.SolverError, match="a bug in paretofolio: on purpose"):
        pf._core.panic_on_purpose(on_thread)


def test_all_points(prices):
    front = pf.solve(prices.iloc[:, :8], cardinality=3, lot=0.05, points="all")
    assert len(front.complete) == 1 and front.complete["to_return"][0] == front.points["return"].max()
    with pytest.raises(pf.InputError, match="`lot`"):
        pf.solve(prices, points="all")


def test_the_wheel_has_no_highs_and_says_how_to_get_it(prices):
    with pytest.raises(pf.InputError, match="--features highs"):
        pf.solve(prices, cardinality=3, backend="highs")
