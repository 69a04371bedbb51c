//! Slopes, holding costs, the bound that they give, and the choice of the variables that enter.

use super::{Allowance, Perspective, Site};
use crate::kernels::{add_rows, fill_holding_costs, list_below};
use crate::pool::{Pool, RETURN, ROUNDING};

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
    pub(super) fn price(&mut self, pool: &Pool) -> Pricing {
        let (count, price) = (pool.count(), self.places.price);
        self.slopes.fill(0.0);
        self.terms.clear();
        self.terms.extend(self.rows.iter().map(|row| row.multiplier).enumerate().filter(|term| term.1 != 0.0));
        add_rows(&pool.coefficients, count, &self.terms, &mut self.slopes);
        let (mut linear, mut size) = (0.0, 0.0);
        for site in self.basic.iter().chain(&self.pinned) {
            linear += site.lots * self.slopes[site.variable];
            size += site.lots * self.slopes[site.variable].abs();
        }
        let has_floor = pool.return_floor.is_finite();
        let limited = self.terms.iter().filter(|term| term.0 != RETURN || pool.reward == 0.0 || has_floor);
        let priced: f64 = limited.map(|&(row, y)| pool.rows[row].most_priced(y, pool.total)).sum();
        let row_size: f64 = self.terms.iter().map(|&(row, y)| y.abs() * pool.rows[row].scale).sum();

        self.terms.clear();
        self.terms.extend(self.basic.iter().chain(&self.pinned).map(|site| (site.variable, site.lots)));
        pool.data.risk.add_product(&self.terms, &mut self.slopes);
        let (mut form, mut undiversified, mut invested) = (-linear, 0.0, 0.0);
        for &(variable, lots) in &self.terms {
            self.slopes[variable] -= pool.diagonal[variable] * lots;
            form += lots * self.slopes[variable];
            undiversified += lots * (pool.data.variances[variable] + pool.diagonal[variable].abs());
            invested += lots;
        }
        fill_holding_costs(pool.curvatures(), &self.slopes, &self.domain.min, &self.domain.max, &mut self.costs);
        let trade_price = self.trade_price(pool);
        for &variable in &pool.kinked {
            self.costs[variable] = self.kinked_cost(pool, variable, trade_price);
        }
        self.work += ((self.terms.len() + 14) * (count + 30)) as u64;
        let off_budget = pool.budget_curvature.unwrap_or(0.0) * (invested - pool.total).powi(2);
        let rounding = ROUNDING * (pool.total * (undiversified + row_size) + price.abs() * self.places.wanted());
        self.constant = -priced - 0.5 * (form + off_budget) - rounding;

        let mut error: f64 = 0.0;
        for site in &mut self.basic {
            site.slope = self.slopes[site.variable] - 2.0 * site.selling * trade_price;
            error = error.max((site.slope + site.own_slope(price)).abs());
        }
        let (size, noise) = (size / pool.total, GRADIENT_NOISE * (undiversified + row_size));
        // A duplicate of a basic asset shares its error, and must not enter for that.
        let tolerance = OPTIMALITY_TOLERANCE * size + noise + 4.0 * error;
        let is_stationary = error <= STATIONARITY_TOLERANCE * size + 10.0 * noise;

        self.candidates.clear();
        list_below(&self.costs, &self.barrier, -price, &mut self.candidates);
        let idle: f64 = self.candidates.iter().map(|&variable| self.costs[variable] + price).sum();
        let held_cost = |site: &Site| {
            let cost = self.costs[site.variable] + price;
            if site.is_taken { cost } else { cost.min(0.0) }
        };
        let held: f64 = self.support().map(held_cost).sum();
        let bound = self.constant + held + idle - price * self.places.wanted();
        let restless = self
            .pinned
            .iter()
            .filter_map(|site| self.departure(pool, *site, self.slopes[site.variable], trade_price, tolerance));
        let shortfall = restless.map(|(site, pull)| pull.abs() * site.max).sum::<f64>() - idle;
        Pricing {
            bound: if bound.is_finite() { bound } else { f64::NEG_INFINITY },
            shortfall,
            tolerance,
            is_stationary,
        }
    }

    /// Enters the candidates that promise most, as far as they still gain when their turn comes. Says whether any did.
    pub(super) fn enter_candidates(&mut self, pool: &Pool, tolerance: f64, allowance: &mut Allowance) -> bool {
        let mut entrants = std::mem::take(&mut self.entrants);
        entrants.clear();
        let trade_price = self.trade_price(pool);
        let idle = self.candidates.iter().map(|&variable| Site::new(pool, &self.domain, variable, 0.0, &self.places));
        for site in idle.chain(self.pinned.iter().copied()) {
            if let Some((site, pull)) = self.departure(pool, site, self.slopes[site.variable], trade_price, tolerance) {
                let variance = pool.data.variances[site.variable];
                let distance = (pull.abs() / variance).min(if site.is_whole { site.max - site.min } else { site.knot });
                entrants.push((distance * (pull.abs() - 0.5 * variance * distance), site));
            }
        }
        self.work += 100 * self.candidates.len() as u64;
        let mut has_entered = false;
        for _ in 0..entrants.len().min(ENTRIES_PER_PRICING + (self.basic.len() + self.pinned.len()) / 8) {
            let best = (1..entrants.len()).fold(0, |best, i| if entrants[i].0 > entrants[best].0 { i } else { best });
            let mut site = entrants.swap_remove(best).1;
            site.move_knot(&self.places);
            if let Some((site, _)) = self.departure(
                pool,
                site,
                self.current_slope(pool, site.variable),
                self.trade_price(pool),
                0.5 * tolerance,
            ) {
                self.enter(pool, site);
                self.settle(pool, allowance);
                has_entered = true;
            }
            if allowance.steps_left == 0 {
                break;
            }
        }
        self.entrants = entrants;
        has_entered
    }

    pub(super) fn recompute_slopes(&mut self, pool: &Pool) {
        for place in 0..self.basic.len() {
            let Site { variable, selling, .. } = self.basic[place];
            let saving = if selling > 0.0 { 2.0 * selling * self.trade_price(pool) } else { 0.0 };
            self.basic[place].slope = self.current_slope(pool, variable) - saving;
        }
    }

    /// The least `½d·x² + g·x - 2κ·kept(x)` in whole lots: at an end, the kink, or a piece's vertex.
    fn kinked_cost(&self, pool: &Pool, variable: usize, trade_price: f64) -> f64 {
        let (min, max, kink) = (self.domain.min[variable], self.domain.max[variable], pool.kink(variable));
        let (curvature, slope) = (pool.diagonal[variable], self.slopes[variable]);
        let cost = |lots: f64| lots * (0.5 * curvature * lots + slope) - 2.0 * trade_price * kink.kept(lots);
        let vertex = |slope: f64| if curvature > 0.0 { (-slope / curvature).round() } else { min };
        let candidates = [min, max, kink.low, kink.high, vertex(slope), vertex(slope - 2.0 * trade_price)];
        candidates.into_iter().map(|lots| cost(lots.max(min).min(max))).fold(f64::INFINITY, f64::min)
    }

    /// The piece onto which a variable outside the basis gains by moving, and its total slope there. `slope` is that
    /// of buying.
    fn departure(&self, pool: &Pool, site: Site, slope: f64, trade_price: f64, tolerance: f64) -> Option<(Site, f64)> {
        let kink = pool.kink(site.variable);
        let on_piece = |is_whole: bool, selling: f64| {
            let site = Site { is_whole, selling, slope: slope - 2.0 * selling * trade_price, ..site };
            (site, site.slope + site.own_slope(self.places.price))
        };
        let (upward, pull) = on_piece(site.lots >= site.knot, kink.slope_above(site.lots));
        if pull < -tolerance && site.lots < site.max {
            return Some((upward, pull));
        }
        let (downward, pull) = on_piece(site.lots > site.knot, kink.slope_below(site.lots));
        let least = if site.is_taken { site.min } else { 0.0 };
        (pull > tolerance && site.lots > least).then_some((downward, pull))
    }

    /// A variable's g at the present point.
    fn current_slope(&self, pool: &Pool, variable: usize) -> f64 {
        let covariance = pool.data.risk.entries_of(variable);
        let entry = |other: usize| covariance(other) - if other == variable { pool.diagonal[variable] } else { 0.0 };
        let product: f64 = self.support().map(|site| entry(site.variable) * site.lots).sum();
        let priced = self.rows.iter().zip(pool.column(variable)).map(|(row, entry)| row.multiplier * entry);
        product + priced.sum::<f64>()
    }
}
