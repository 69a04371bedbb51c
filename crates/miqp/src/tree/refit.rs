//! Fitting the diagonal to a node.
//!
//! Dropped assets free all of their curvature and taken ones most of theirs, so a node admits a stronger diagonal than
//! its parent. A fit costs the cube of the node's size, so it waits until the node has shown itself worth that.

use super::bounding::Verdict;
use super::loading::MAX_GATHERED_ASSETS;
use super::ranges::{cut_costly_lots, imply_ranges};
use super::wishes::wishes;
use super::{Task, Tree};
use crate::diagonal::{BUDGET_CURVATURE, fit, fit_work};

/// A fit is due when the node has taken this many times its work, and this many times more after a useless one.
/// Under a mandate's rules there is no such backoff: a fit that gains little at a node often gains much below it.
const PATIENCE: f64 = 5.0;
const BACKOFF: f64 = 8.0;

/// A fit is useful if it closes the first share of the gap, and is repeated soon if it closes the second.
const USEFUL_GAIN: f64 = 0.15;
const REPEATED_GAIN: f64 = 0.2;

/// A child is expected to take this share of the work of the one before it.
const NEXT_CHILD: f64 = 0.2;

/// The support takes part in a fit with this many idle variables and a tenth more, up to the most.
const IDLE_IN_CORE: usize = 10;
const MAX_CORE: usize = 200;

/// A dense fit of more assets would hold a second copy of a matrix of over 50 MB.
const MAX_DENSE_ASSETS: usize = 2500;

/// The work of narrowing the ranges and starting the relaxation again.
const OVERHEAD: u64 = 100_000;

/// When a node's diagonal is next fitted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Schedule {
    /// The work spent on the node since its last fit, or expected of it.
    spent: u64,
    /// The work of its last child.
    last_child: u64,
    patience: f64,
}

impl Schedule {
    pub fn expecting(work: u64) -> Self {
        Self { spent: work, last_child: 0, patience: PATIENCE }
    }

    pub fn add(&mut self, work: u64) {
        self.spent = self.spent.saturating_add(work);
        self.last_child = work;
    }

    pub fn spent(self) -> u64 {
        self.spent
    }

    pub fn for_child(self) -> Self {
        Self { spent: (NEXT_CHILD * self.last_child as f64) as u64, last_child: 0, ..self }
    }

    /// `gain` is the share of the gap that a fit closed.
    fn note_fit(&mut self, gain: f64, backoff: f64) {
        self.spent = if gain > REPEATED_GAIN { self.spent / 2 } else { 0 };
        self.patience = if gain > USEFUL_GAIN { PATIENCE } else { backoff * self.patience };
    }
}

impl Default for Schedule {
    fn default() -> Self {
        Self::expecting(0)
    }
}

impl Tree<'_> {
    /// The certificate must be the node's own.
    pub(super) fn refit_if_due(&mut self, task: &mut Task, depth: usize) -> Verdict {
        let frame = &self.frames[depth];
        let (live, support) = (frame.domain().live_count(), frame.relaxed.support().count());
        let size = if live > MAX_GATHERED_ASSETS { self.pools[frame.pool].count() } else { live };
        let core = (support + support / 10 + IDLE_IN_CORE).min(live).min(MAX_CORE);
        let work = fit_work(size, core.max(support), task.low_rank) + OVERHEAD;
        let is_too_large = size > MAX_DENSE_ASSETS && task.low_rank.is_none();
        if is_too_large || (frame.schedule.spent as f64) < frame.schedule.patience * work as f64 {
            return Verdict::Open;
        }
        task.progress.work += work;
        if !self.narrow_ranges(task, depth) {
            return Verdict::Pruned;
        }
        let gain = self.try_fit(task, depth, core).unwrap_or(0.0);
        let frame = &mut self.frames[depth];
        frame.is_solved = false;
        frame.schedule.note_fit(gain, if self.problem.formulation().has_rules() { 1.0 } else { BACKOFF });
        Verdict::Changed
    }

    /// Narrows the ranges by the node's certificate and gives it a pool of its own. Returns false if nothing is left.
    fn narrow_ranges(&mut self, task: &mut Task, depth: usize) -> bool {
        let (frame, cardinality) = (&mut self.frames[depth], self.problem.formulation().cardinality);
        let pool = &self.pools[frame.pool];
        cut_costly_lots(&mut frame.relaxed, pool, &self.certificate, task.limit);
        task.give_up(task.limit);
        if !imply_ranges(&mut frame.relaxed.domain, cardinality, pool.total) {
            return false;
        }
        let guess = frame.relaxed.guess();
        frame.relaxed.start(pool, cardinality, &guess);
        self.compact(task, depth);
        true
    }

    /// Keeps a new diagonal if it raises the bound. Returns the share of the gap that it closes.
    fn try_fit(&mut self, task: &mut Task, depth: usize, core: usize) -> Option<f64> {
        let (frame, pool, cardinality) =
            (&mut self.frames[depth], &mut self.pools[depth], self.problem.formulation().cardinality);
        let gap = task.limit - frame.bound;
        let wishes = wishes(&frame.relaxed, pool, cardinality.max - frame.domain().taken.len(), gap, core);
        let deviations = frame.relaxed.support().map(|site| site.lots * pool.data.variances[site.variable].sqrt());
        let typical_variance = (deviations.sum::<f64>() / pool.total).powi(2);
        let curvature = (BUDGET_CURVATURE * typical_variance).max(pool.budget_curvature.unwrap_or(0.0));
        let entries = fit(&pool.data, task.low_rank, curvature, &wishes, task.effort.is_over)?;

        let old_entries = std::mem::replace(&mut pool.diagonal, entries);
        let old_curvature = pool.budget_curvature.replace(curvature);
        let trial = &mut self.spare_frame;
        trial.copy_from(frame);
        trial.relaxed.start(pool, cardinality, &frame.relaxed.guess());
        let bound = trial.relaxed.solve(pool, task.limit, task.effort.is_over);
        task.progress.work += std::mem::take(&mut trial.relaxed.work);
        if bound > self.certificate.value {
            trial.bound = trial.bound.max(bound);
            std::mem::swap(frame, trial);
        } else {
            pool.diagonal = old_entries;
            pool.budget_curvature = old_curvature;
        }
        Some((bound - self.certificate.value) / gap)
    }
}
