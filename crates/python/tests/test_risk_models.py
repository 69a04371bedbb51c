import numpy as np
import pandas as pd
import paretofolio as pf
import pytest
from conftest import SAMPLE
from paretofolio.skfolio import Optimizer
from skfolio.optimization import MeanRisk
from skfolio.prior import BlackLitterman, TimeSeriesFactorModel

FILES = {
    "exposures": "exposures",
    "factor_covariance": "factor-covariance",
    "specific_risk": "specific-risk",
    "expected_returns": "forecasts",
    "benchmark": "benchmark",
}
PATHS = {keyword: SAMPLE / f"synthetic-{name}.csv" for keyword, name in FILES.items()}
RULES = {"cardinality": (1, 6), "limits": ["-0.1 <= active(momentum) <= 0.1"], "points": 3}


@pytest.fixture
def tables():
    return {keyword: pd.read_csv(path, index_col=0).squeeze("columns") for keyword, path in PATHS.items()}


def covariance_of(tables):
    exposures = tables["exposures"]
    return exposures @ tables["factor_covariance"] @ exposures.T + np.diag(tables["specific_risk"] ** 2)


def test_risk_and_return_are_those_less_the_benchmark(tables):
    front = pf.solve(**tables, **RULES)
    active = front.weights.sub(tables["benchmark"] / tables["benchmark"].sum()).fillna(front.weights)
    np.testing.assert_allclose(front.points["risk"], np.diag(active @ covariance_of(tables) @ active.T), rtol=1e-6)
    np.testing.assert_allclose(front.points["return"], active @ tables["expected_returns"], atol=1e-8)
    parts = front.risk.reset_index()
    np.testing.assert_allclose(parts.groupby("point")["risk"].sum(), front.points["risk"], rtol=1e-6)
    exposures = parts[parts["kind"] == "factor"].pivot(index="point", columns="name", values="exposure")
    np.testing.assert_allclose(exposures, (active @ tables["exposures"])[exposures.columns], atol=1e-7)


@pytest.mark.parametrize(
    "reshape",
    [
        lambda table: table.iloc[::-1],
        lambda table: table.T,
        lambda table: table.stack(),
        lambda table: table.stack().reset_index(),
    ],
    ids=["reversed", "transposed", "stacked", "long"],
)
def test_tables_are_matched_by_label_in_any_layout(tables, reshape):
    tables |= {keyword: reshape(tables[keyword]) for keyword in ("exposures", "factor_covariance")}
    tables |= {keyword: tables[keyword].iloc[::-1] for keyword in ("specific_risk", "expected_returns", "benchmark")}
    ours, expected = pf.solve(**tables, **RULES).weights, pf.solve(**PATHS, **RULES).weights
    np.testing.assert_allclose(ours[expected.columns], expected, atol=1e-5)


def test_the_dense_matrix_gives_the_same_portfolio(tables):
    rules = {"cardinality": 5, "objective": "min-risk"}
    dense = pf.solve(covariance=covariance_of(tables), expected_returns=tables["expected_returns"], **rules)
    del tables["benchmark"]
    np.testing.assert_allclose(pf.solve(**tables, **rules).min_risk, dense.min_risk, atol=1e-4)


@pytest.mark.parametrize("keyword", ["exposures", "specific_risk", "expected_returns"])
def test_a_missing_value_is_no_zero(tables, keyword):
    tables[keyword].loc["SYN07"] = np.nan
    with pytest.raises(pf.InputError, match=keyword.replace("_", ".")):
        pf.solve(**tables)


def test_black_litterman_agrees_with_skfolios_own(prices):
    returns, prior = prices.pct_change().iloc[1:], BlackLitterman(views=["SYN01 - SYN02 == 0.004"])
    ours = Optimizer(cardinality=(1, 30), floor=0, min_return=0.002, prior_estimator=prior).fit(returns)
    theirs = MeanRisk(min_return=0.002, prior_estimator=prior).fit(returns)
    np.testing.assert_allclose(ours.weights_, theirs.weights_, atol=2e-3)


def test_a_factor_prior_agrees_with_skfolios_own_and_lends_its_factors(prices):
    returns = prices.pct_change().iloc[1:]
    factors = pd.DataFrame({"all": returns.mean(axis=1), "first": returns.iloc[:, :8].mean(axis=1)})
    settings = {"cardinality": (1, 30), "floor": 0, "prior_estimator": TimeSeriesFactorModel()}
    ours = Optimizer(**settings).fit(returns, factors=factors)
    theirs = MeanRisk(prior_estimator=TimeSeriesFactorModel()).fit(returns, factors=factors)
    np.testing.assert_allclose(ours.weights_, theirs.weights_, atol=2e-3)

    loadings = theirs.prior_estimator_.return_distribution_.factor_model.loading_matrix[:, 1]
    least = ours.weights_ @ loadings + 0.1
    limited = Optimizer(**settings, limits=[f"first >= {least}"]).fit(returns, factors=factors)
    assert limited.weights_ @ loadings == pytest.approx(least, abs=1e-6)
