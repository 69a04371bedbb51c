"""Tables and values as pandas, polars and numpy give them."""

from decimal import Decimal
from importlib.metadata import files

import numpy as np
import pandas as pd
import paretofolio as pf
import polars as pl
import pytest
from pandas.testing import assert_frame_equal

ONE = {"cardinality": 4, "objective": "min-risk"}


def test_numbers_stay_numbers_whatever_their_type(prices, attributes):
    beta = attributes["beta"]
    rules = {**ONE, "limits": f"beta >= {beta.quantile(0.7)}"}
    expected = pf.solve(prices, **rules, attributes=beta).weights
    for column in [beta.astype(str), beta.astype(str).map(Decimal), pl.from_pandas(attributes.reset_index())]:
        assert_frame_equal(pf.solve(prices, **rules, attributes=column).weights, expected)
    with pytest.raises(pf.InputError, match='"SYN03" has no value'):
        pf.solve(prices, **rules, attributes=beta.astype(object).mask(beta.index == "SYN03", "-"))


def test_a_frame_of_holdings_is_read_as_a_statement(prices):
    statement = pd.DataFrame({"Symbol": ["syn01", "SYN02", "SYN01", "Cash"], "Value": [25.0, 25.0, 25.0, 25.0]})
    plain = {"SYN01": 0.5, "SYN02": 0.25, "SYN03": -1e-12}
    trades = [pf.solve(prices, **ONE, current=current, max_turnover=0.5).trades for current in (statement, plain)]
    assert_frame_equal(*trades)


def test_bounds_are_taken_by_their_heading_and_their_decimals(prices):
    table = pd.DataFrame({"ceiling": 0.9, "floor": 0.2}, prices.columns, dtype="float32")
    for floor, least in [(table, 0.2), (np.float32(0.2), 0.2), (0.200000002, 0.25)]:
        weights = pf.solve(prices, **ONE, floor=floor, lot=0.05).min_risk
        assert weights[weights > 0].min() == least


def test_an_index_in_another_time_zone_has_the_same_days(prices):
    local = prices.tz_localize("Asia/Tokyo")
    indices = [local.mean(axis=1), local.mean(axis=1).tz_convert("UTC")]
    assert_frame_equal(*(pf.solve(local, **ONE, track=index, gap=0.5).points for index in indices))


def test_missing_rows_of_returns_leave_the_frequency_and_repeated_ones_warn(prices):
    returns = prices.pct_change().iloc[1:]
    for rows in [returns.drop(returns.index[50:150]), returns.sample(frac=0.6, random_state=1)]:
        assert "(×52)" in pf.solve(returns=rows, **ONE).summary
    with pytest.warns(pf.DataWarning, match="resample"):
        pf.solve(returns=returns.sample(frac=1, replace=True, random_state=1), **ONE)


def test_a_span_may_be_a_timedelta(prices):
    spans = [pd.Timedelta(weeks=26), "26w"]
    assert_frame_equal(*(pf.backtest(prices, **ONE, rebalance=span).trades for span in spans))


def test_what_a_user_looks_at_is_complete(prices):
    prices.iloc[:100, 0] = np.nan
    assert "SYN01" in repr(pf.solve(prices, **ONE)).split("dropped")[1]
    assert "max_turnover" in pf.solve.__doc__ and "rebalance," in pf.backtest.__doc__
    assert any(file.name == "LICENSE" for file in files("paretofolio"))
