//! Weights, turnover and objectives of holdings, by the formulation.

use crate::formulation::{LinearRule, ROW_TOLERANCE};
use crate::{Holding, Portfolio, Problem};

impl Problem {
    /// Evaluates holdings of existing assets. Feasibility is the business of [`Problem::verify`].
    pub fn portfolio(&self, mut holdings: Vec<Holding>) -> Portfolio {
        // One order of summation, so that equal holdings have equal objectives to the last bit.
        holdings.sort_unstable();
        let (formulation, total) = (self.formulation(), f64::from(self.total_lots()));
        let (risk, mut gain) = if formulation.cash.is_some() {
            let amounts: Vec<(usize, f64)> = self.amounts(&holdings).collect();
            moments(self, &amounts, |&amount| amount)
        } else {
            moments(self, &holdings, |holding| (holding.asset, f64::from(holding.lots)))
        };
        if formulation.cost > 0.0 {
            gain -= formulation.cost * (formulation.liquidation + self.extra_trade(&holdings));
        }
        Portfolio::new(holdings, (risk / (total * total)).max(0.0), gain / total)
    }

    /// Evaluates `lots[i]` lots of each `selection[i]`.
    pub fn portfolio_of(&self, selection: &[usize], lots: &[u32]) -> Portfolio {
        self.portfolio(selection.iter().zip(lots).map(|(&asset, &lots)| Holding { asset, lots }).collect())
    }

    /// A holding's share of the capital.
    pub fn weight(&self, holding: &Holding) -> f64 {
        match &self.constraints().shares {
            Some(shares) => {
                f64::from(holding.lots) * f64::from(shares.board_lots[holding.asset]) * shares.prices[holding.asset]
                    / shares.capital
            }
            None => f64::from(holding.lots) / f64::from(self.total_lots()),
        }
    }

    /// Buys plus sells from today's portfolio, if there is one.
    pub fn turnover(&self, portfolio: &Portfolio) -> Option<f64> {
        self.constraints()
            .rebalancing
            .as_ref()
            .map(|_| self.stated_turnover(&self.stated_weights(portfolio.holdings())))
    }

    /// What reaching a portfolio takes out of the cash, as a share of the capital.
    pub fn costs(&self, portfolio: &Portfolio) -> f64 {
        let cost = self.formulation().spending.as_ref().map_or(0.0, |spending| spending.per_trade);
        cost * self.turnover(portfolio).unwrap_or(0.0)
    }

    /// The held variables of the formulation with their lots. Cash comes last.
    pub fn amounts<'h>(&'h self, holdings: &'h [Holding]) -> impl Iterator<Item = (usize, f64)> + Clone + 'h {
        let formulation = self.formulation();
        let step = |holding: &Holding| formulation.steps.get(holding.asset).unwrap_or(&1.0);
        let assets = holdings.iter().map(move |holding| (holding.asset, f64::from(holding.lots) * step(holding)));
        let left = |cash| (cash, f64::from(self.total_lots()) - assets.clone().map(|(_, lots)| lots).sum::<f64>());
        assets.clone().chain(formulation.cash.map(left))
    }

    /// Whether a portfolio within its floors and ceilings meets the rows, the counts and the limit on cash. This is
    /// the solvers' own test, and is a little stricter than [`Problem::verify`].
    pub fn admits(&self, portfolio: &Portfolio) -> bool {
        let (formulation, holdings, total) = (self.formulation(), portfolio.holdings(), f64::from(self.total_lots()));
        let rounding = if self.is_continuous() { 0.9 * (holdings.len() + 1) as f64 } else { ROW_TOLERANCE * total };
        let trade = self.extra_trade(holdings);
        let is_met = |row: &LinearRule| {
            let terms = self.amounts(holdings).map(|(variable, lots)| (row.coefficients[variable], lots));
            let (sum, scale) =
                terms.fold((0.0, row.per_trade), |(sum, scale), (a, x)| (sum + a * x, a.abs().max(scale)));
            (row.lower - rounding * scale..=row.upper + rounding * scale).contains(&(sum + row.per_trade * trade))
        };
        let has_fitting_cash = match (&formulation.spending, &self.constraints().shares) {
            (Some(spending), _) => is_met(spending),
            (None, Some(shares)) => {
                let cash = self.amounts(holdings).last().map_or(0.0, |(_, lots)| lots);
                (-rounding..=shares.max_cash * total + rounding).contains(&cash)
            }
            (None, None) => true,
        };
        has_fitting_cash && formulation.rows.iter().all(is_met) && formulation.counts_allow(portfolio.assets())
    }

    /// The lots traded beyond those of selling everything.
    fn extra_trade(&self, holdings: &[Holding]) -> f64 {
        let today = |asset: usize| self.formulation().current.get(asset).copied().unwrap_or(0.0);
        self.amounts(holdings)
            .take(holdings.len())
            .map(|(asset, lots)| (lots - today(asset)).abs() - today(asset))
            .sum()
    }
}

/// `x'Σx` and `μ'x`.
#[inline]
fn moments<T>(problem: &Problem, items: &[T], amount: impl Fn(&T) -> (usize, f64)) -> (f64, f64) {
    let instance = &problem.formulation().instance;
    let (mut risk, mut gain) = (0.0, 0.0);
    for (place, (variable, lots)) in items.iter().map(&amount).enumerate() {
        let entry = instance.risk().entries_of(variable);
        let cross: f64 = items[..place].iter().map(&amount).map(|(other, lots)| entry(other) * lots).sum();
        risk += lots * (2.0 * cross + lots * entry(variable));
        gain += lots * instance.means()[variable];
    }
    (risk, gain)
}
