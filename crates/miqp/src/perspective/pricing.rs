//! Slopes, holding costs, the bound that they give, and the choice of the variables that enter.

use super::{Allowance, Perspective, SupportVariable};
use crate::kernels::{add_rows, fill_holding_costs, list_below};
use crate::working_set::{RETURN, ROUNDING, WorkingSet};

/// A slope below this share of the gradient's size is zero.
const OPTIMALITY_TOLERANCE: f64 = 1e-11;

/// A basic variable's slope above this share of the gradient's size calls for another Newton step.
const STATIONARITY_TOLERANCE: f64 = 1e-8;

/// A gradient is computed to this share of `Σ x_i·Σ_ii` at best, which matters when the risk is near zero.
const GRADIENT_NOISE: f64 = 1e-14;

/// One pricing costs as much as trying several of its candidates.
const ENTRIES_PER_PRICING: usize = 6;

pub(super) struct Pricing {
    /// The Lagrangian bound on `½x'Σx` at the present λ.
    pub bound: f64,
    /// What the variables that want to enter take off that bound.
    pub shortfall: f64,
    /// Slopes within this of zero are zero.
    pub tolerance: f64,
    /// Whether those of the basic variables are small enough.
    pub is_stationary: bool,
}

impl Perspective {
    /// Computes every slope and holding cost afresh.
    pub(super) fn price(&mut self, working: &WorkingSet) -> Pricing {
        let (count, price) = (working.count(), self.slots.price);
        self.slopes.fill(0.0);
        self.terms.clear();
        self.terms.extend(self.rows.iter().map(|row| row.multiplier).enumerate().filter(|term| term.1 != 0.0));
        add_rows(&working.coefficients, count, &self.terms, &mut self.slopes);
        let (mut linear, mut size) = (0.0, 0.0);
        for member in self.basic.iter().chain(&self.nonbasic) {
            linear += member.lots * self.slopes[member.variable];
            size += member.lots * self.slopes[member.variable].abs();
        }
        let has_floor = working.return_floor.is_finite();
        let limited = self.terms.iter().filter(|term| term.0 != RETURN || working.reward == 0.0 || has_floor);
        let priced: f64 = limited.map(|&(row, y)| working.rows[row].most_priced(y, working.total)).sum();
        let row_size: f64 = self.terms.iter().map(|&(row, y)| y.abs() * working.rows[row].scale).sum();

        self.terms.clear();
        self.terms.extend(self.basic.iter().chain(&self.nonbasic).map(|member| (member.variable, member.lots)));
        working.data.risk.add_product(&self.terms, &mut self.slopes);
        let (mut form, mut undiversified, mut invested) = (-linear, 0.0, 0.0);
        for &(variable, lots) in &self.terms {
            self.slopes[variable] -= working.diagonal[variable] * lots;
            form += lots * self.slopes[variable];
            undiversified += lots * (working.data.variances[variable] + working.diagonal[variable].abs());
            invested += lots;
        }
        fill_holding_costs(working.curvatures(), &self.slopes, &self.domain.min, &self.domain.max, &mut self.costs);
        let trade_price = self.trade_price(working);
        for &variable in &working.kinked {
            self.costs[variable] = self.kinked_cost(working, variable, trade_price);
        }
        self.work += ((working.data.risk.product_work(self.terms.len()) + 14) * (count + 30)) as u64;
        let off_budget = working.budget_curvature.unwrap_or(0.0) * (invested - working.total).powi(2);
        let rounding = ROUNDING * (working.total * (undiversified + row_size) + price.abs() * self.slots.wanted());
        self.constant = -priced - 0.5 * (form + off_budget) - rounding;

        let mut error: f64 = 0.0;
        for member in &mut self.basic {
            member.slope = self.slopes[member.variable] - 2.0 * member.selling * trade_price;
            error = error.max((member.slope + member.own_slope(price)).abs());
        }
        let (size, noise) = (size / working.total, GRADIENT_NOISE * (undiversified + row_size));
        // A duplicate of a basic asset shares its error, and must not enter for that.
        let tolerance = OPTIMALITY_TOLERANCE * size + noise + 4.0 * error;
        let is_stationary = error <= STATIONARITY_TOLERANCE * size + 10.0 * noise;

        self.candidates.clear();
        list_below(&self.costs, &self.barrier, -price, &mut self.candidates);
        let idle: f64 = self.candidates.iter().map(|&variable| self.costs[variable] + price).sum();
        let held_cost = |member: &SupportVariable| {
            let cost = self.costs[member.variable] + price;
            if member.is_fixed_in { cost } else { cost.min(0.0) }
        };
        let held: f64 = self.support().map(held_cost).sum();
        let bound = self.constant + held + idle - price * self.slots.wanted();
        let restless = self.nonbasic.iter().filter_map(|member| {
            self.departure(working, *member, self.slopes[member.variable], trade_price, tolerance)
        });
        let shortfall = restless.map(|(member, pull)| pull.abs() * member.max).sum::<f64>() - idle;
        Pricing {
            bound: if bound.is_finite() { bound } else { f64::NEG_INFINITY },
            shortfall,
            tolerance,
            is_stationary,
        }
    }

    /// Enters the candidates that promise most, as far as they still gain when their turn comes. Says whether any did.
    pub(super) fn enter_candidates(&mut self, working: &WorkingSet, tolerance: f64, allowance: &mut Allowance) -> bool {
        let mut entrants = std::mem::take(&mut self.entrants);
        entrants.clear();
        let trade_price = self.trade_price(working);
        let idle = self
            .candidates
            .iter()
            .map(|&variable| SupportVariable::new(working, &self.domain, variable, 0.0, &self.slots));
        for member in idle.chain(self.nonbasic.iter().copied()) {
            if let Some((member, pull)) =
                self.departure(working, member, self.slopes[member.variable], trade_price, tolerance)
            {
                let variance = working.data.variances[member.variable];
                let distance =
                    (pull.abs() / variance).min(if member.is_whole { member.max - member.min } else { member.knot });
                entrants.push((distance * (pull.abs() - 0.5 * variance * distance), member));
            }
        }
        self.work += 100 * self.candidates.len() as u64;
        let mut has_entered = false;
        for _ in 0..entrants.len().min(ENTRIES_PER_PRICING + (self.basic.len() + self.nonbasic.len()) / 8) {
            let best = (1..entrants.len()).fold(0, |best, i| if entrants[i].0 > entrants[best].0 { i } else { best });
            let mut member = entrants.swap_remove(best).1;
            member.move_knot(&self.slots);
            if let Some((member, _)) = self.departure(
                working,
                member,
                self.current_slope(working, member.variable),
                self.trade_price(working),
                0.5 * tolerance,
            ) {
                self.enter(working, member);
                self.settle(working, allowance);
                has_entered = true;
            }
            if allowance.steps_left == 0 {
                break;
            }
        }
        self.entrants = entrants;
        has_entered
    }

    pub(super) fn recompute_slopes(&mut self, working: &WorkingSet) {
        for position in 0..self.basic.len() {
            let SupportVariable { variable, selling, .. } = self.basic[position];
            let saving = if selling > 0.0 { 2.0 * selling * self.trade_price(working) } else { 0.0 };
            self.basic[position].slope = self.current_slope(working, variable) - saving;
        }
    }

    /// The least `½d·x² + g·x - 2κ·kept(x)` in whole lots: at an end, the kink, or a piece's vertex.
    fn kinked_cost(&self, working: &WorkingSet, variable: usize, trade_price: f64) -> f64 {
        let (min, max, kink) = (self.domain.min[variable], self.domain.max[variable], working.kink(variable));
        let (curvature, slope) = (working.diagonal[variable], self.slopes[variable]);
        let cost = |lots: f64| lots * (0.5 * curvature * lots + slope) - 2.0 * trade_price * kink.kept(lots);
        let vertex = |slope: f64| if curvature > 0.0 { (-slope / curvature).round() } else { min };
        let candidates = [min, max, kink.low, kink.high, vertex(slope), vertex(slope - 2.0 * trade_price)];
        candidates.into_iter().map(|lots| cost(lots.max(min).min(max))).fold(f64::INFINITY, f64::min)
    }

    /// The piece onto which a variable outside the basis gains by moving, and its total slope there. `slope` is that
    /// of buying.
    fn departure(
        &self,
        working: &WorkingSet,
        member: SupportVariable,
        slope: f64,
        trade_price: f64,
        tolerance: f64,
    ) -> Option<(SupportVariable, f64)> {
        let kink = working.kink(member.variable);
        let on_piece = |is_whole: bool, selling: f64| {
            let member = SupportVariable { is_whole, selling, slope: slope - 2.0 * selling * trade_price, ..member };
            (member, member.slope + member.own_slope(self.slots.price))
        };
        let (upward, pull) = on_piece(member.lots >= member.knot, kink.slope_above(member.lots));
        if pull < -tolerance && member.lots < member.max {
            return Some((upward, pull));
        }
        let (downward, pull) = on_piece(member.lots > member.knot, kink.slope_below(member.lots));
        let least = if member.is_fixed_in { member.min } else { 0.0 };
        (pull > tolerance && member.lots > least).then_some((downward, pull))
    }

    /// A variable's g at the present point.
    fn current_slope(&self, working: &WorkingSet, variable: usize) -> f64 {
        let covariance = working.data.risk.entries_of(variable);
        let entry = |other: usize| covariance(other) - if other == variable { working.diagonal[variable] } else { 0.0 };
        let product: f64 = self.support().map(|member| entry(member.variable) * member.lots).sum();
        let priced = self.rows.iter().zip(working.column(variable)).map(|(row, entry)| row.multiplier * entry);
        product + priced.sum::<f64>()
    }
}
