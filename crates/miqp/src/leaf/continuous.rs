//! The continuous optimum of one selection, by the faster of two solvers.
//!
//! The two-row solver knows only the budget and the return, and is several times faster. Its answer stands if it meets
//! the other rows. Otherwise the general solver takes over.

use model::Cardinality;

use crate::lattice::Centre;
use crate::perspective::{Guess, Perspective};
use crate::pool::{Pool, RETURN};
use crate::range::fill_by_mean;
use crate::relaxation::{Outcome, Relaxation, Target};

/// The rows can make a variable seem rigid, but others would enter: its stiffness counts up to this many variances.
const STIFFEST: f64 = 4.0;

#[derive(Debug, Clone, Default)]
pub(super) struct Continuous {
    /// The caller sets its ranges.
    pub centre: Centre,
    /// Whether the two-row solver found it.
    pub is_two_row: bool,
    two_row: Relaxation,
    general: Perspective,
}

impl Continuous {
    /// Sets the centre. Returns a bound on the objective, and may stop early once that is above `limit`.
    pub fn solve(&mut self, pool: &Pool, limit: f64, is_over: &dyn Fn() -> bool) -> f64 {
        self.is_two_row = pool.cash.is_none() && pool.rows[RETURN].per_trade == 0.0 && pool.kinked.is_empty();
        if self.is_two_row {
            let target = Target { required_return: pool.total * pool.return_floor, reward: pool.reward };
            self.two_row.start(&pool.data, pool.total, self.centre.ranges.iter().map(|&range| range.into()), target);
            self.is_two_row = self.two_row.solve_until(&pool.data, is_over) == Outcome::Optimal;
            self.two_row.write_centre(pool, &mut self.centre);
            if !self.is_two_row && !self.can_reach(pool, pool.return_floor) {
                return f64::INFINITY;
            }
            if self.is_two_row && self.meets_side_rows(pool) {
                return f64::NEG_INFINITY;
            }
        }
        self.is_two_row = false;
        let even = pool.total / pool.count() as f64;
        let start = |variable: usize| Some(pool.kink(variable).high).filter(|&lots| lots > 0.0).unwrap_or(even);
        self.solve_general((0..pool.count()).map(start).collect(), pool, limit, is_over)
    }

    /// As `solve`, by the general solver from these lots.
    pub fn solve_general(&mut self, start: Vec<f64>, pool: &Pool, limit: f64, is_over: &dyn Fn() -> bool) -> f64 {
        let (general, centre) = (&mut self.general, &mut self.centre);
        general.domain.reset(pool.count());
        for (variable, &[min, max]) in centre.ranges.iter().enumerate() {
            general.domain.admit(variable, min, max);
            general.domain.take(variable);
        }
        let guess = Guess { point: start.into_iter().enumerate().collect(), place_price: 0.0 };
        general.start(pool, Cardinality::exactly(pool.count()), &guess);
        let bound = general.solve_exactly(pool, limit, is_over);
        centre.lots.resize(pool.count(), 0.0);
        general.support().for_each(|site| centre.lots[site.variable] = site.lots);
        let is_priced = |&(row, y): &(usize, f64)| y != 0.0 || pool.rows[row].lower == pool.rows[row].upper;
        centre.multipliers.clear();
        centre.multipliers.extend((0..pool.rows.len()).map(|row| (row, general.multiplier(row))).filter(is_priced));
        general.work += 3000;
        bound
    }

    /// Whether filling the highest means first gives this return, before costs.
    pub fn can_reach(&self, pool: &Pool, return_floor: f64) -> bool {
        let ranges = pool.data.means.iter().zip(&self.centre.ranges).map(|(&mean, &[min, max])| (mean, min, max));
        fill_by_mean(ranges.collect(), pool.total).is_some_and(|filled| filled.achieved >= return_floor * pool.total)
    }

    /// Moving a variable by d, while the others adapt, costs about `½·stiffness·d²`.
    pub fn stiffness(&self, pool: &Pool, variable: usize) -> f64 {
        let variance = pool.data.variances[variable];
        let compliance = if self.is_two_row { self.two_row.compliance(variable) } else { None };
        compliance.map_or(variance.max(1e-6 * pool.data.variance_scale), |own| own.recip().min(STIFFEST * variance))
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.two_row.work) + std::mem::take(&mut self.general.work)
    }

    fn meets_side_rows(&self, pool: &Pool) -> bool {
        let value = |row: usize| pool.row(row).iter().zip(&self.centre.lots).map(|(entry, lots)| entry * lots).sum();
        (RETURN + 1..pool.rows.len()).all(|row| (pool.rows[row].lower..=pool.rows[row].upper).contains(&value(row)))
    }
}
