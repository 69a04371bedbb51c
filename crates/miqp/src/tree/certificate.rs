//! The Lagrangian bound that every pruning rests on.
//!
//! Take any point x̂ and any multipliers y. Since `P = Σ - D` is convex, a feasible x has
//! `½x'Σx ≥ -½x̂'Px̂ - Σ_r max(y_r·a_r'x) + Σ_i (½d_i·x_i² + g_i·x_i)` with `g = Px̂ + Σ_r y_r·a_r`. The sum separates:
//! each asset has a least cost of being held in whole lots, and the cheapest selection of an allowed size is found by
//! sorting. The bound is valid however far x̂ is from optimal.

use model::Cardinality;

use crate::perspective::Domain;

/// Up to this many of the cheapest variables are found by insertion.
const SHORT_LIST: usize = 14;

#[derive(Debug, Clone, Default)]
pub(super) struct Certificate {
    /// The bound on `½x'Σx`.
    pub value: f64,
    /// The cheapest undecided variables in rising order of cost, one more than there is room for.
    cheapest: Vec<(f64, usize)>,
    /// How many of them the bound holds.
    chosen: usize,
    /// What an unchosen variable saves by displacing another, and what replacing a chosen one costs.
    displaced: f64,
    replacement: f64,
}

impl Certificate {
    /// Evaluates the bound on a node, from its constant term and each variable's cost of being held.
    pub fn evaluate(&mut self, domain: &Domain, cardinality: Cardinality, constant: f64, costs: &[f64]) {
        self.value = constant + domain.fixed_in.iter().map(|&variable| costs[variable]).sum::<f64>();
        let needed = cardinality.min.saturating_sub(domain.fixed_in.len());
        let room = cardinality.max - domain.fixed_in.len();
        self.list_cheapest(domain, costs, room + 1);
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

    /// The undecided variables in rising order of cost, one more than there is room for.
    pub fn cheapest(&self) -> impl Iterator<Item = usize> + '_ {
        self.cheapest.iter().map(|&(_, variable)| variable)
    }

    /// The bound if an undecided variable is held at this cost. It may understate that of a chosen one.
    #[inline]
    pub fn holding(&self, cost: f64) -> f64 {
        self.value - self.displaced + cost
    }

    /// The variables that the bound holds, each with the bound if it is not held.
    pub fn omissions(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.cheapest[..self.chosen].iter().map(|&(cost, variable)| (variable, self.value - cost + self.replacement))
    }

    fn list_cheapest(&mut self, domain: &Domain, costs: &[f64], count: usize) {
        self.cheapest.clear();
        if count > SHORT_LIST {
            let order = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0);
            self.cheapest.extend(domain.undecided().map(|variable| (costs[variable], variable)));
            if count < self.cheapest.len() {
                self.cheapest.select_nth_unstable_by(count, order);
                self.cheapest.truncate(count);
            }
            return self.cheapest.sort_unstable_by(order);
        }
        let mut limit = f64::INFINITY;
        for (variable, &cost) in costs.iter().enumerate() {
            if cost < limit && domain.is_undecided(variable) {
                self.cheapest.truncate(count - 1);
                let mut position = self.cheapest.len();
                self.cheapest.push((cost, variable));
                while position > 0 && self.cheapest[position - 1].0 > cost {
                    self.cheapest.swap(position - 1, position);
                    position -= 1;
                }
                if self.cheapest.len() == count {
                    limit = self.cheapest[count - 1].0;
                }
            }
        }
    }
}
