//! The Lagrangian bound that every pruning rests on.
//!
//! Take any point x̂, any multiplier α and any β ≥ 0. Since `P = Σ - D` is convex, a feasible x has
//! `½x'Σx ≥ -½x̂'Px̂ + αL + βR + Σ_i (½d_i·x_i² + g_i·x_i)` with `g = Px̂ - α - βμ`. The sum separates: each asset
//! has a least cost of being held in whole lots, and the cheapest selection of an allowed size is found by sorting.
//! The bound is valid however far x̂ is from optimal. With `x̂ = 0` and `D = 0` it proves infeasibility when positive.

use model::Cardinality;

use super::frame::Frame;
use crate::kernels::{fill_affine, fill_holding_costs};
use crate::quadratic::Quadratic;
use crate::relaxation::Relaxation;

/// The share of its terms' magnitudes that is taken off a bound, to cover rounding.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// The right-hand sides L and R.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Rows {
    pub total: f64,
    pub required_return: f64,
}

impl Rows {
    /// `αL + βR` for the solver's multipliers `y = -(α, β)`, less rounding, and less what a negative β could gain.
    fn priced(self, y: [f64; 2], mean_scale: f64) -> f64 {
        let most_return = mean_scale * self.total;
        let achieved = if y[1] <= 0.0 { self.required_return.max(-most_return) } else { most_return };
        -y[0] * self.total - y[1] * achieved - ROUNDING * (y[0].abs() * self.total + y[1].abs() * most_return)
    }

    /// The constant of the bound at a relaxation's last priced point.
    pub fn constant_at(self, data: &Quadratic, relaxed: &Relaxation, mean_scale: f64) -> f64 {
        let off_budget = relaxed.support().map(|i| relaxed.x[i]).sum::<f64>() - self.total;
        let form = relaxed.quadratic_form(data);
        self.priced(relaxed.multipliers(), mean_scale)
            - 0.5 * (form + data.budget_curvature * off_budget.powi(2))
            - self.risk_noise(data, relaxed)
    }

    /// The rounding error of the quadratic form, whose terms add up to at most `L·Σ x_i·Σ_ii`.
    pub fn risk_noise(self, data: &Quadratic, relaxed: &Relaxation) -> f64 {
        ROUNDING * self.total * relaxed.support().map(|i| relaxed.x[i] * data.variances[i]).sum::<f64>()
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Certificate {
    /// The bound on `½x'Σx`.
    pub value: f64,
    /// Each variable's least cost of being held.
    pub costs: Vec<f64>,
    /// The cheapest undecided variables in rising order of cost, one more than there is room for.
    cheapest: Vec<(f64, usize)>,
    /// How many of them the bound holds.
    chosen: usize,
    /// What an unchosen variable saves by displacing another, and what replacing a chosen one costs.
    displaced: f64,
    replacement: f64,
    floors: Vec<f64>,
    slopes: Vec<f64>,
}

impl Certificate {
    /// Evaluates the bound with constant term `constant` and `g = slopes` on a node.
    pub fn evaluate(&mut self, frame: &Frame, rules: &Rules, constant: f64, slopes: &[f64], diagonal: Option<&[f64]>) {
        let (lower, upper) = (&frame.relaxed.lower, &frame.relaxed.upper);
        self.floors.clone_from(&rules.min_lots);
        frame.taken.iter().for_each(|&variable| self.floors[variable] = lower[variable]);
        self.costs.resize(slopes.len(), 0.0);
        fill_holding_costs(diagonal, slopes, &self.floors, upper, &mut self.costs);
        self.value = constant + frame.taken.iter().map(|&variable| self.costs[variable]).sum::<f64>();

        let needed = rules.cardinality.min.saturating_sub(frame.taken.len());
        let room = rules.cardinality.max - frame.taken.len();
        self.list_cheapest(frame, room + 1);
        let gainful = self.cheapest.iter().take(room).take_while(|(cost, _)| *cost < 0.0).count();
        self.chosen = gainful.max(needed).min(self.cheapest.len());
        self.value += self.cheapest[..self.chosen].iter().map(|(cost, _)| cost).sum::<f64>();
        if !self.value.is_finite() {
            self.value = f64::NEG_INFINITY;
        }
        let dearest = self.chosen.checked_sub(1).map_or(0.0, |last| self.cheapest[last].0);
        self.displaced = if self.chosen == room { dearest } else { dearest.max(0.0) };
        let next = self.cheapest.get(self.chosen).map_or(f64::INFINITY, |(cost, _)| *cost);
        self.replacement = if self.chosen == needed { next } else { next.min(0.0) };
    }

    /// Evaluates the bound along a ray of multipliers. The node is infeasible if the value is positive.
    pub fn evaluate_ray(&mut self, frame: &Frame, rules: &Rules, data: &Quadratic, rows: Rows, ray: [f64; 2]) {
        let mut slopes = std::mem::take(&mut self.slopes);
        slopes.resize(data.count(), 0.0);
        fill_affine(ray[0], ray[1], &data.means, &mut slopes);
        self.evaluate(frame, rules, rows.priced(ray, data.mean_scale), &slopes, None);
        self.slopes = slopes;
    }

    /// The undecided variables that the bound holds, cheapest first.
    pub fn chosen(&self) -> impl Iterator<Item = usize> + '_ {
        self.cheapest[..self.chosen].iter().map(|&(_, variable)| variable)
    }

    /// The undecided variable that is cheapest to hold.
    pub fn cheapest(&self) -> Option<usize> {
        self.cheapest.first().map(|&(_, variable)| variable)
    }

    /// Holding an undecided variable that costs more than this lifts the bound above `limit`.
    pub fn cost_limit(&self, limit: f64) -> f64 {
        limit - self.value + self.displaced
    }

    /// The chosen variables without which the bound would be above `limit`.
    pub fn indispensable(&self, limit: f64) -> impl Iterator<Item = usize> + '_ {
        self.chosen().filter(move |&variable| self.value - self.costs[variable] + self.replacement > limit)
    }

    fn list_cheapest(&mut self, frame: &Frame, count: usize) {
        self.cheapest.clear();
        let mut limit = f64::INFINITY;
        for (variable, &cost) in self.costs.iter().enumerate() {
            if cost < limit && frame.is_undecided(variable) {
                self.cheapest.truncate(count - 1);
                let mut place = self.cheapest.len();
                self.cheapest.push((cost, variable));
                while place > 0 && self.cheapest[place - 1].0 > cost {
                    self.cheapest.swap(place - 1, place);
                    place -= 1;
                }
                if self.cheapest.len() == count {
                    limit = self.cheapest[count - 1].0;
                }
            }
        }
    }
}

/// The discrete constraints on the variables of a search.
#[derive(Debug, Clone)]
pub(super) struct Rules {
    pub cardinality: Cardinality,
    pub min_lots: Vec<f64>,
}
