//! The perspective relaxation of a node, by an active-set method that survives changes of bounds.
//!
//! With `Σ = P + D`, minimise `½x'Px + Σ_i φ_i(x_i)` under the working set's rows. φ is the convex envelope of an
//! asset's own cost: 0 if it is not held, and `½d·x² + λ` between its floor and ceiling, where λ is the multiplier of a
//! slot in the portfolio ([`envelope`]). λ moves with the point until the slots are filled ([`step`]).
//!
//! Every row is soft: it may be violated a little, at a steep penalty. So the KKT system is regular with any number of
//! rows, and in an infeasible node the multipliers grow until the bound prunes it.
//!
//! Nothing proved rests on this solver's accuracy: bounds are recomputed from whatever point it reaches.

mod basis;
mod domain;
mod envelope;
mod pricing;
mod rows;
mod soft_row;
mod step;
mod swaps;

use model::Cardinality;

pub(crate) use self::domain::Domain;
pub(crate) use self::envelope::SupportVariable;
use self::envelope::{Shortage, Slots};
use self::soft_row::{MultiplierStep, SoftRow};
pub(crate) use self::swaps::Swaps;
use crate::inverse::Inverse;
use crate::kernels::list_above;
use crate::working_set::WorkingSet;

/// A solve ends when what is left to gain is this share of the distance to its threshold.
const CLOSE_ENOUGH: f64 = 0.1;

/// A solve goes on with an inexact point after this many tries to mend it.
const MAX_REPAIRS: u32 = 6;

/// A solve whose bound has not risen in this many pricings is going round in circles.
const MAX_FRUITLESS_PRICINGS: u32 = 60;

/// The clock is read once in this many multiplications.
const WORK_BETWEEN_CHECKS: u64 = 5_000_000;

#[derive(Debug, Clone, Default)]
pub(crate) struct Perspective {
    pub domain: Domain,
    /// `g = Px + Σ_r y_r·a_r`, as of the last pricing.
    pub slopes: Vec<f64>,
    /// The least `½d·x² + g·x` of holding each variable in whole lots, as of the last pricing.
    pub costs: Vec<f64>,
    /// The part of the Lagrangian bound that does not depend on the selection, as of the last pricing.
    pub constant: f64,
    /// Arithmetic done since it was last taken, in multiplications.
    pub work: u64,
    /// The variables between two corners of their envelope. Number i has place `rows + i` in the KKT system.
    basic: Vec<SupportVariable>,
    /// The variables outside the basis that are not at zero. Most are at a corner.
    nonbasic: Vec<SupportVariable>,
    /// Zero for the variables that may enter from zero, infinite for the others.
    barrier: Vec<f64>,
    rows: Vec<SoftRow>,
    slots: Slots,
    inverse: Inverse,
    /// The inverse holds a stand-in for a zero pivot, and cannot be downdated accurately.
    is_regularised: bool,
    terms: Vec<(usize, f64)>,
    direction: Vec<f64>,
    /// The value of each row, or its rate along `direction`.
    row_sums: Vec<f64>,
    candidates: Vec<usize>,
    entrants: Vec<(f64, SupportVariable)>,
}

/// Where a solve starts.
#[derive(Debug, Clone, Default)]
pub(crate) struct Guess {
    /// Variables and their lots.
    pub point: Vec<(usize, f64)>,
    pub slot_multiplier: f64,
}

/// What a solve may still spend.
struct Allowance<'a> {
    steps_left: usize,
    next_check: u64,
    is_over: &'a dyn Fn() -> bool,
}

impl Allowance<'_> {
    /// Whether another step may be taken after this much work.
    fn grants_step(&mut self, work: u64) -> bool {
        if work > self.next_check {
            self.next_check = work + WORK_BETWEEN_CHECKS;
            self.steps_left = if (self.is_over)() { 0 } else { self.steps_left };
        }
        let is_granted = self.steps_left > 0;
        self.steps_left -= usize::from(is_granted);
        is_granted
    }
}

impl Perspective {
    /// Starts from a guess, once `domain` is set. The guess need not be feasible.
    pub fn start(&mut self, working: &WorkingSet, cardinality: Cardinality, guess: &Guess) {
        let (count, domain) = (working.count(), &self.domain);
        self.barrier.clear();
        self.barrier.extend((0..count).map(|variable| if domain.is_undecided(variable) { 0.0 } else { f64::INFINITY }));
        self.slopes.resize(count, 0.0);
        self.costs.resize(count, 0.0);
        self.slots = Slots::new(cardinality, guess.slot_multiplier);
        // A guess with many assets at their floors is short of assets. Finding that out would shed them all first.
        let at_floors =
            guess.point.iter().filter(|&&(variable, lots)| lots == domain.min[variable] && lots < domain.max[variable]);
        if guess.slot_multiplier == 0.0
            && guess.point.len() <= cardinality.min
            && 3 * at_floors.count() > cardinality.min
        {
            self.slots.shortage = Shortage::Assets;
        }
        self.basic.clear();
        self.nonbasic.clear();
        let is_guessed = |variable: usize| guess.point.iter().any(|entry| entry.0 == variable);
        let unguessed =
            domain.fixed_in.iter().filter(|&&variable| !is_guessed(variable)).map(|&variable| (variable, 0.0));
        for (variable, lots) in guess.point.iter().copied().chain(unguessed) {
            let member = SupportVariable::new(working, domain, variable, lots, &self.slots);
            if member.is_present() {
                self.barrier[variable] = f64::INFINITY;
                let kink = working.kink(variable);
                if [member.min, member.max, kink.low, kink.high].contains(&member.lots) {
                    self.nonbasic.push(member)
                } else {
                    self.basic.push(member)
                }
            }
        }
        self.start_rows(working);
        self.rebuild_inverse(working);
        if self.is_regularised {
            self.empty_basis(working);
        }
        self.recompute_slopes(working);
    }

    /// Makes every variable nonbasic where it is, and forgets the multipliers. It is the way out of a singular basis.
    fn empty_basis(&mut self, working: &WorkingSet) {
        self.slots = Slots::new(self.slots.cardinality, 0.0);
        for old in std::mem::take(&mut self.basic) {
            let member = SupportVariable::new(working, &self.domain, old.variable, old.lots, &self.slots);
            if member.is_present() { self.nonbasic.push(member) } else { self.barrier[member.variable] = 0.0 }
        }
        self.start_rows(working);
        self.rebuild_inverse(working);
        self.recentre(working, 1.0);
    }

    /// Copies the state, reusing this value's storage.
    pub fn copy_from(&mut self, other: &Self) {
        self.domain.copy_from(&other.domain);
        self.slopes.clone_from(&other.slopes);
        self.costs.clone_from(&other.costs);
        self.barrier.clone_from(&other.barrier);
        self.basic.clone_from(&other.basic);
        self.nonbasic.clone_from(&other.nonbasic);
        self.rows.clone_from(&other.rows);
        self.inverse.copy_from(&other.inverse);
        self.constant = other.constant;
        self.slots = other.slots;
        self.is_regularised = other.is_regularised;
    }

    /// Forgets all but these variables, which rise and include the support, as [`WorkingSet::restrict`] does.
    pub fn restrict(&mut self, variables: &[usize]) {
        self.domain.restrict(variables);
        for values in [&mut self.slopes, &mut self.costs, &mut self.barrier] {
            domain::keep_only(values, variables);
        }
        for member in self.basic.iter_mut().chain(&mut self.nonbasic) {
            member.variable = variables.partition_point(|&variable| variable < member.variable);
        }
    }

    /// The variables that are in the basis or away from zero.
    pub fn support(&self) -> impl Iterator<Item = &SupportVariable> {
        self.basic.iter().chain(&self.nonbasic)
    }

    /// The support, with the force that it takes to move each by a lot while the others adapt: a shift by d costs
    /// at most about `½·stiffness·d²`. A variable at a corner has none.
    pub fn stiffnesses(&mut self, out: &mut Vec<(SupportVariable, Option<f64>)>) {
        let first = self.rows.len();
        out.clear();
        self.terms.clear();
        let shared = (first..).zip(&self.basic).filter(|(_, member)| !member.is_whole && self.slots.price != 0.0);
        self.terms.extend(shared.map(|(index, member)| (index, member.share_per_lot)));
        self.direction.clear();
        self.direction.extend_from_slice(self.inverse.multiply(&self.terms));
        for (index, &member) in (first..).zip(&self.basic) {
            // Moving a fixed-in variable must leave as many slots filled.
            let held_back = if self.terms.is_empty() || !member.is_fixed_in {
                0.0
            } else {
                self.direction[index].powi(2) / self.slots.compliance
            };
            out.push((member, Some((self.inverse.row(index)[index] - held_back).max(0.0).recip())));
        }
        out.extend(self.nonbasic.iter().map(|&member| (member, None)));
    }

    /// Lists the undecided variables that cost more than this to hold.
    pub fn list_dearer(&self, cost: f64, out: &mut Vec<usize>) {
        out.clear();
        list_above(&self.costs, &self.barrier, cost, out);
        out.extend(
            self.support()
                .filter(|member| !member.is_fixed_in && self.costs[member.variable] > cost)
                .map(|member| member.variable),
        );
    }

    pub fn guess(&self) -> Guess {
        Guess {
            point: self.support().map(|member| (member.variable, member.lots)).collect(),
            slot_multiplier: self.slots.price,
        }
    }

    /// λ: positive if slots are scarce, and negative if assets are.
    pub fn slot_multiplier(&self) -> f64 {
        self.slots.price
    }

    /// The multiplier of a row: negative at its lower side, positive at its upper.
    pub fn multiplier(&self, row: usize) -> f64 {
        self.rows[row].multiplier
    }

    /// Moves toward the optimum, and stops early once the bound on `½x'Σx` is above `threshold`. Returns the best
    /// bound that it met.
    pub fn solve(&mut self, working: &WorkingSet, threshold: f64, is_over: &dyn Fn() -> bool) -> f64 {
        self.solve_to(CLOSE_ENOUGH, working, threshold, is_over)
    }

    /// As `solve`, to all the digits that there are.
    pub fn solve_exactly(&mut self, working: &WorkingSet, threshold: f64, is_over: &dyn Fn() -> bool) -> f64 {
        self.solve_to(0.0, working, threshold, is_over)
    }

    /// What a lot of turnover costs under the present multipliers.
    pub fn trade_price(&self, working: &WorkingSet) -> f64 {
        self.rows.iter().zip(&working.rows).map(|(row, range)| row.multiplier * range.per_trade).sum()
    }

    fn solve_to(&mut self, closeness: f64, working: &WorkingSet, threshold: f64, is_over: &dyn Fn() -> bool) -> f64 {
        if working.has_empty_row() {
            return f64::INFINITY;
        }
        let steps_left = 300 + 30 * working.count().min(20 * self.slots.cardinality.max + 100);
        let mut allowance = Allowance { steps_left, next_check: self.work + WORK_BETWEEN_CHECKS, is_over };
        let (mut repairs, mut step_size) = (0, MultiplierStep::default());
        let (mut best, mut fruitless) = (f64::NEG_INFINITY, 0);
        self.recentre(working, 1.0);
        loop {
            self.settle(working, &mut allowance);
            let pricing = self.price(working);
            fruitless = if pricing.bound > best { 0 } else { fruitless + 1 };
            best = best.max(pricing.bound);
            if best > threshold || allowance.steps_left == 0 || fruitless > MAX_FRUITLESS_PRICINGS {
                return best;
            }
            let negligible = closeness * (threshold - pricing.bound).min(0.1 * pricing.bound.abs());
            let is_broken = pricing.bound == f64::NEG_INFINITY;
            if is_broken || (!pricing.is_stationary && repairs < MAX_REPAIRS) {
                repairs += 1;
                if is_broken && repairs > MAX_REPAIRS {
                    return best;
                } else if is_broken {
                    self.empty_basis(working);
                } else if repairs % 2 == 0 {
                    self.rebuild_inverse(working);
                }
                continue;
            }
            if pricing.shortfall > negligible {
                self.reset_step_size(working, &mut step_size);
                if self.enter_candidates(working, pricing.tolerance, &mut allowance) {
                    continue;
                }
            }
            if !self.change_shortage() && !self.tighten_rows(working, negligible, &mut step_size) {
                return best;
            }
        }
    }

    /// While slots are free, checks whether the other end of the cardinality range binds.
    fn change_shortage(&mut self) -> bool {
        if self.slots.price != 0.0 {
            return false;
        }
        let shortage = if self.slots.shortage == Shortage::Slots { Shortage::Assets } else { Shortage::Slots };
        let other = Slots { shortage, ..self.slots };
        let filled: f64 = self.support().map(|member| member.share_under(&other)).sum();
        let is_binding = other.sign() * (filled - other.wanted()) > envelope::SHARE_TOLERANCE;
        // Without a price, corners at the floors only slow the steps.
        if is_binding || shortage == Shortage::Slots {
            self.slots = Slots { centre: 0.0, ..other };
            self.basic.iter_mut().chain(&mut self.nonbasic).for_each(|member| member.move_knot(&other));
        }
        is_binding
    }
}
