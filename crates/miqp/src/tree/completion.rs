//! Completing a node to one selection, for an incumbent and a second bound.
//!
//! The relaxation ignores the floors of the assets that it does not hold. When it holds too few, a second bound is
//! taken at the optimum of the selection that the first one chose, which is exact if that selection stays the
//! cheapest. If it is far from exact, the bound comes from the relaxation with fillers.

use super::node::Node;
use super::{Task, Tree};
use crate::kernels::{add_rows, fill_affine};
use crate::quadratic::Quadratic;
use crate::relaxation::{Outcome, Relaxation};

/// Fillers are worth their cost if the completion is above the bounds by this share of the node's gap.
const LOOSENESS: f64 = 0.3;

/// The most times that the fillers' working set is solved and widened.
const FILLER_ROUNDS: usize = 6;

/// Computes the reduced costs of all variables of `whole` at the point of a relaxation over some of its assets.
pub(super) fn price_whole(whole: &Quadratic, part: &Quadratic, relaxed: &Relaxation, slopes: &mut Vec<f64>) {
    let [budget, slope] = relaxed.multipliers();
    let variable_of =
        |place: usize| whole.assets.binary_search(&part.assets[place]).expect("the whole covers the part");
    let terms: Vec<(usize, f64)> = relaxed.support().map(|place| (variable_of(place), relaxed.x[place])).collect();
    slopes.resize(whole.count(), 0.0);
    fill_affine(budget, slope, &whole.means, slopes);
    add_rows(&whole.matrix, whole.count(), &terms, slopes);
}

impl Tree<'_> {
    /// Solves the selection in `self.selection` exactly, or hands it back in two halves.
    pub(super) fn close_selection(&mut self, task: &mut Task, bound: f64) {
        self.relax_selection(task);
        if self.leaf.bound <= task.limit() && !self.enumerate_selection(task) {
            let bound = bound.max(self.leaf.bound / task.scale());
            task.progress.open.extend(self.leaf.split().map(|taken| Node { taken, undecided: Vec::new(), bound }));
        }
    }

    /// Solves a cheap selection of the node and evaluates the second bound. Returns the value above which that bound
    /// prunes.
    pub(super) fn complete(&mut self, task: &mut Task, depth: usize) -> Option<f64> {
        let frame = &self.frames[depth];
        // The bound is indifferent to the assets that the relaxation holds, so those come first.
        self.variables.clone_from(&frame.taken);
        self.variables.extend(frame.relaxed.support().filter(|&i| frame.is_undecided(i) && frame.relaxed.x[i] > 0.0));
        for variable in self.certificate.chosen() {
            if self.variables.len() < self.rules.cardinality.min && !self.variables.contains(&variable) {
                self.variables.push(variable);
            }
        }
        if !(self.rules.cardinality.min..=self.rules.cardinality.max).contains(&self.variables.len()) {
            self.leaf.forget();
            return None;
        }
        self.solve_variables(task, depth);
        let frame = &mut self.frames[depth];
        let limit = if let Some(Outcome::Infeasible(ray)) = self.leaf.outcome {
            self.second_certificate.evaluate_ray(frame, &self.rules, &self.data, task.rows, ray);
            0.0
        } else {
            if !std::mem::replace(&mut self.has_leaf_slopes, true) {
                price_whole(&self.data, &self.leaf.data, &self.leaf.relaxed, &mut self.leaf_slopes);
                task.progress.work += (self.variables.len() * self.data.count()) as u64;
            }
            let constant = task.rows.constant_at(&self.leaf.data, &self.leaf.relaxed, self.data.mean_scale);
            self.second_certificate.evaluate(frame, &self.rules, constant, &self.leaf_slopes, None);
            frame.bound = frame.bound.max(self.second_certificate.value / task.scale());
            task.limit()
        };
        let bound = frame.bound * task.scale();
        let is_loose = self.leaf.bound - bound > LOOSENESS * (task.limit() - bound) && task.limit() > bound;
        if is_loose && self.second_certificate.value <= limit && frame.taken.len() + 1 < self.rules.cardinality.min {
            self.bound_with_fillers(task, depth);
            return Some(task.limit());
        }
        Some(limit)
    }

    /// Replaces the second bound, and the leaf by the fillers' solution rounded to a selection.
    fn bound_with_fillers(&mut self, task: &mut Task, depth: usize) {
        let (frame, fillers) = (&mut self.frames[depth], &mut self.fillers);
        fillers.clear();
        fillers.include(self.variables[frame.taken.len()..].iter().copied().chain(self.second_certificate.chosen()));
        for _ in 0..FILLER_ROUNDS {
            fillers.solve(self.problem.instance(), &self.data, frame, &self.rules, task.rows, task.limit());
            price_whole(&self.data, &fillers.data, &fillers.relaxed, &mut self.leaf_slopes);
            let constant = task.rows.constant_at(&fillers.data, &fillers.relaxed, self.data.mean_scale);
            self.second_certificate.evaluate(frame, &self.rules, constant, &self.leaf_slopes, None);
            frame.bound = frame.bound.max(self.second_certificate.value / task.scale());
            task.progress.relaxations += 1;
            task.progress.work += std::mem::take(&mut fillers.relaxed.work)
                + (fillers.data.count() * (10 * fillers.data.count() + self.data.count())) as u64;
            self.filler_shares = fillers.shares();
            if self.second_certificate.value > task.limit() || !fillers.include(self.second_certificate.chosen()) {
                break;
            }
        }
        self.has_leaf_slopes = false;
        if self.second_certificate.value <= task.limit() {
            self.variables.truncate(frame.taken.len());
            self.variables.extend(
                self.filler_shares
                    .iter()
                    .map(|&(_, variable)| variable)
                    .take(self.rules.cardinality.min - frame.taken.len()),
            );
            self.solve_variables(task, depth);
        }
    }

    /// Solves the selection of `self.variables`.
    fn solve_variables(&mut self, task: &mut Task, depth: usize) {
        let frame = &self.frames[depth];
        self.selection.clear();
        self.selection
            .extend(self.variables.iter().map(|&variable| frame.as_taken(&self.data, &self.rules.min_lots, variable)));
        self.relax_selection(task);
        self.enumerate_selection(task);
    }

    fn relax_selection(&mut self, task: &mut Task) {
        if self.leaf.relax(self.problem, task.rows, &mut self.selection) {
            self.has_leaf_slopes = false;
            task.progress.relaxations += 1;
        }
        task.progress.work += std::mem::take(&mut self.leaf.relaxed.work) + 2000;
    }

    fn enumerate_selection(&mut self, task: &mut Task) -> bool {
        let is_closed = self.leaf.close(self.problem, task.rows, &mut task.incumbent, &mut task.progress.found);
        task.progress.work += std::mem::take(&mut self.leaf.relaxed.work);
        is_closed
    }
}
