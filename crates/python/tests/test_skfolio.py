import numpy as np
import paretofolio as pf
import pytest
from paretofolio.skfolio import Optimizer
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.moments import LedoitWolf
from skfolio.optimization import MeanRisk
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
