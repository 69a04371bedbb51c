//! Splitting a selection where its relaxation keeps too much cash.
//!
//! Costs use up cash, so the limit on cash is met more easily the more is traded. The relaxation overstates a trade
//! whose range has both buys and sales, and is exact once the range is split at today's holding.

use model::Problem;

use super::RuledSelection;
use crate::tree::Range;

/// Spending that is short by fewer lots is the solver's rounding.
const NEGLIGIBLE_LOTS: f64 = 10.0;

/// A variable whose trade is overstated.
struct Straddle {
    variable: usize,
    /// In lots.
    excess: f64,
    /// Its steps up to today's holding, and those in the relaxation.
    cut: f64,
    count: f64,
}

impl RuledSelection {
    /// Empty if the relaxed point spends enough.
    fn straddles(&self, problem: &Problem) -> Vec<Straddle> {
        let formulation = problem.formulation();
        let Some(spending) = &formulation.spending else { return Vec::new() };
        let (mut spent, mut straddles) = (0.0, Vec::new());
        for site in self.relaxed.support().filter(|site| Some(self.ranges[site.variable].asset) != formulation.cash) {
            let (range, step) = (self.ranges[site.variable], self.pool.step(site.variable));
            let today = formulation.current[range.asset];
            let trade = (site.lots - today).abs() - today;
            spent += site.lots + spending.per_trade * trade;
            let (slope, intercept) = formulation.trade_chord(range.asset, [range.min, range.max].map(f64::from));
            let (excess, cut) = (slope * site.lots + intercept - trade, (today / step + 1e-9).floor());
            let [fewest, most] = range.counts(step);
            if excess > NEGLIGIBLE_LOTS && (fewest..most).contains(&cut) {
                straddles.push(Straddle { variable: site.variable, excess, cut, count: site.lots / step });
            }
        }
        if spent < spending.lower - NEGLIGIBLE_LOTS { straddles } else { Vec::new() }
    }

    /// As `split`, at the holding whose trade is overstated most.
    pub fn split_at_holding(&self, problem: &Problem) -> Option<[Vec<Range>; 2]> {
        let worst = self.straddles(problem).into_iter().max_by(|a, b| a.excess.total_cmp(&b.excess))?;
        Some(self.halves(worst.variable, worst.cut, worst.count))
    }

    /// The part of the selection that buys and sells what the relaxation does, if that overstates its trades.
    pub fn likeliest_part(&self, problem: &Problem) -> Option<Vec<Range>> {
        let (straddles, mut part) = (self.straddles(problem), self.ranges.clone());
        for &Straddle { variable, cut, count, .. } in &straddles {
            part[variable] = self.halves(variable, cut, count)[1][variable];
        }
        (!straddles.is_empty()).then_some(part)
    }
}
