import numpy as np
import pandas as pd
import paretofolio as pf
import pytest
from paretofolio.skfolio import Optimizer
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.moments import LedoitWolf
from skfolio.optimization import EqualWeighted, MeanRisk
from skfolio.pre_selection import SelectKExtremes
from skfolio.prior import EmpiricalPrior
from sklearn import config_context
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline


@pytest.fixture
def returns(prices):
    return prices.pct_change().iloc[1:]


def test_without_a_limit_on_assets_it_agrees_with_skfolios_own(returns):
    prior = EmpiricalPrior(covariance_estimator=LedoitWolf())
    ours = Optimizer(cardinality=(1, 30), floor=0, prior_estimator=prior).fit(returns)
    np.testing.assert_allclose(ours.weights_, MeanRisk(prior_estimator=prior).fit(returns).weights_, atol=2e-3)
    assert ours.status_ in ("optimal", "within-gap") and ours.risk_bound_ <= ours.risk_


def test_annual_figures_come_from_the_dates(returns):
    target = 0.8 * 52 * returns.mean().nlargest(4).mean()
    weights = Optimizer(cardinality=4, target_return=target).fit(returns).weights_
    np.testing.assert_allclose(
        weights, pf.solve(returns=returns, cardinality=4, target_return=target).min_risk, atol=1e-6
    )


def test_in_a_pipeline_under_a_grid_search(returns):
    pipeline = Pipeline([("select", SelectKExtremes(k=8)), ("optimise", Optimizer())])
    search = GridSearchCV(pipeline, {"optimise__cardinality": [2, 5]}, cv=WalkForward(50, 100), error_score="raise")
    with config_context(transform_output="pandas"):
        search.fit(returns)
        assert np.count_nonzero(search.predict(returns).weights) == search.best_params_["optimise__cardinality"]
    assert len(set(search.cv_results_["mean_test_score"])) == 2


@pytest.mark.parametrize("has_labels", [True, False])
def test_previous_weights_pass_from_fold_to_fold(returns, has_labels):
    def turnovers(**options):
        model = Optimizer(cardinality=4, **options)
        folds = cross_val_predict(model, returns if has_labels else returns.to_numpy(), cv=WalkForward(30, 40))
        return np.abs(np.diff([fold.weights for fold in folds], axis=0)).sum(axis=1)

    assert turnovers().max() > 0.5
    assert 0.1 < turnovers(max_turnover=0.2).max() < 0.2 + 1e-7
    assert turnovers(objective="max-sharpe", transaction_costs=0.002).sum() < turnovers(objective="max-sharpe").sum()


def test_a_failure_takes_skfolios_fallback(returns):
    model = Optimizer(cardinality=99, fallback=Optimizer(cardinality=3)).fit(returns)
    assert np.count_nonzero(model.weights_) == 3


def test_annual_targets_hold_in_a_gapped_fold_and_under_a_horizon(prices):
    returns = prices.pct_change().iloc[1:]
    fold = returns.drop(returns.index[60:140])
    weights = Optimizer(3, max_volatility=0.15).fit(fold).weights_
    assert (fold @ weights).std() * 52**0.5 == pytest.approx(0.15, rel=1e-3)
    prior = EmpiricalPrior(is_log_normal=True, investment_horizon=13)
    model = Optimizer(3, target_return=0.3, prior_estimator=prior).fit(returns)
    assert 4 * model.prior_estimator_.return_distribution_.mu @ model.weights_ == pytest.approx(0.3, rel=1e-4)


def test_labels_and_claims_follow_the_last_fit(prices):
    returns = prices.pct_change().iloc[1:, :8]
    previous = pd.Series([0.5, 0.5, 0, 0, 0, 0, 0, 0], returns.columns)
    ceilings = dict.fromkeys(prices.columns, 0.5)
    model = Optimizer(3, ceiling=ceilings, transaction_costs=0.001, previous_weights=previous[::-1]).fit(returns)
    assert model.predict(returns).total_cost == pytest.approx(0.001 * abs(model.weights_ - previous).sum())
    model.set_params(cardinality=99, fallback=EqualWeighted(), previous_weights=None).fit(returns)
    assert not hasattr(model, "status_")
