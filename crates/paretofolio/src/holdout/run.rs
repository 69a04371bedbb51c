//! Fitting up to a date, and holding from there.

use market::{Period, Positions, Prices};

use super::{HoldOut, Outcomes};
use crate::shown::Composition;
use crate::{Error, Mandate, Market, Objective, Solution, Solver};

/// A backtest that buys every portfolio of a front once.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BuyAndHold {
    /// The last date of the fit, on which the portfolios are bought. Default: two thirds through the window.
    pub split: Option<Period>,
    /// What to compare with. Default: the tracked index, or the one that came with the prices.
    pub index: Option<Prices>,
}

model::setters!(BuyAndHold { with_split => split: Option<Period>, with_index => index: Option<Prices> });

/// The result of a [`BuyAndHold`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Held {
    /// The fit.
    pub solution: Solution,
    /// What came of it.
    pub outcomes: Outcomes,
    /// The weights over time of the portfolios that the first curves follow.
    pub(super) drifts: Vec<Vec<Composition>>,
    pub(super) periods_per_year: Option<f64>,
}

impl BuyAndHold {
    /// The market's window is that of the fit and the holding together.
    pub fn run(&self, market: &Market, mandate: &Mandate, solver: &Solver) -> Result<Held, Error> {
        let prices = market.prices("a backtest")?;
        let split = self.split.map_or_else(|| market.default_split(), Ok)?;
        let fitted = market.reestimate(market.estimation.clone().with_to(split))?;
        // Better to fail now than after the solve.
        prices.holding_calendar(split, market.estimation.to)?;
        let index = mandate.index_to_compare(market, self.index.as_ref())?;
        let is_from_cash = mandate.cost.is_some() && mandate.max_turnover.is_none() && !mandate.has_current();
        let mandate =
            if is_from_cash { &mandate.clone().with_current(Positions::Weights(Vec::new())) } else { mandate };
        let mut solution = solver.solve(&fitted, mandate)?;
        solution.warn(mandate.hindsight_warning(market));
        let hold_out = HoldOut::of_estimate(prices, solution.estimate(), split, market.estimation.to, index.as_ref())?
            .with_cost(mandate.cost.unwrap_or(0.0));
        solution.add_source(&hold_out.index_remarks, index.as_ref().map_or(&[], Prices::files));
        let mut outcomes = hold_out.test(solution.problem(), solution.front(), solution.risk_free());
        solution.warn(outcomes.total_losses());
        let highlighted = [solution.min_risk(), solution.best_sharpe(), solution.highest_return()];
        let mut drifts = highlighted.map(|point| hold_out.drift(solution.problem(), &point.portfolio)).to_vec();
        // The three highlights of a single portfolio are one. `--min-return` keeps the columns of a front.
        if !matches!(solver.objective, None | Some(Objective::Front | Objective::MinReturn(_))) {
            outcomes.curves.drain(..2);
            drifts.drain(..2);
            outcomes.curves[0].name = "the portfolio".to_owned();
        }
        Ok(Held { solution, outcomes, drifts, periods_per_year: hold_out.assets.periods_per_year })
    }
}

impl Market {
    /// Two thirds through the window.
    pub(crate) fn default_split(&self) -> Result<Period, Error> {
        let window = self.prices("a backtest")?.window(&self.estimation)?;
        Ok(window[2 * (window.len() - 1) / 3])
    }
}

impl Mandate {
    /// The given index, or else the tracked one, or else the one that came with the prices.
    pub fn index_to_compare(&self, market: &Market, given: Option<&Prices>) -> Result<Option<Prices>, Error> {
        let tracked = self.index(market)?;
        Ok(given.or(tracked.as_ref().map(|index| &*index.series)).or(market.prices("a backtest")?.index()).cloned())
    }
}
