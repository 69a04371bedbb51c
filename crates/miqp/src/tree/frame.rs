//! The state of the depth-first search at one depth.

use super::history::{LotsRecord, Schedule};
use super::node::{Memory, Node};
use crate::perspective::{Domain, Perspective};
use crate::pool::Pool;
use crate::range::Range;

/// What a step did to a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Pruned,
    /// Variables were fixed, so the node must be looked at again.
    Changed,
    Unchanged,
}

/// A node with its relaxation.
#[derive(Debug, Clone, Default)]
pub(super) struct Frame {
    pub relaxed: Perspective,
    /// The depth whose pool the variables belong to.
    pub pool: usize,
    /// A valid bound on the node's `½x'Σx`.
    pub bound: f64,
    /// Whether the relaxation's last solution still stands.
    pub is_solved: bool,
    pub schedule: Schedule,
    pub lots_record: LotsRecord,
}

impl Frame {
    pub fn copy_from(&mut self, other: &Self) {
        self.relaxed.copy_from(&other.relaxed);
        self.pool = other.pool;
        self.bound = other.bound;
        self.is_solved = other.is_solved;
        self.schedule = other.schedule;
        self.lots_record = other.lots_record;
    }

    #[inline]
    pub fn domain(&self) -> &Domain {
        &self.relaxed.domain
    }

    pub fn take(&mut self, pool: &Pool, variable: usize) {
        self.is_solved &= !self.relaxed.take(pool, variable);
    }

    #[inline]
    pub fn drop(&mut self, pool: &Pool, variable: usize) {
        self.is_solved &= !self.relaxed.drop(pool, variable);
    }

    pub fn narrow(&mut self, pool: &Pool, variable: usize, min: f64, max: f64) {
        let domain = self.domain();
        debug_assert!(
            domain.is_taken(variable) && domain.min[variable] <= min && min <= max && max <= domain.max[variable]
        );
        self.relaxed.narrow(pool, variable, min, max);
        self.is_solved = false;
    }

    pub fn range_of(&self, pool: &Pool, variable: usize) -> Range {
        let domain = self.domain();
        Range { asset: pool.data.assets[variable], min: domain.min[variable] as u32, max: domain.max[variable] as u32 }
    }

    /// The ranges of the taken variables and of some others.
    pub fn selection_with<'f>(&'f self, pool: &'f Pool, others: &'f [usize]) -> impl Iterator<Item = Range> {
        self.domain().taken.iter().chain(others).map(|&variable| self.range_of(pool, variable))
    }

    /// The live assets, the taken ones first, and their lots in the relaxation.
    pub fn ranges_and_point(&self, pool: &Pool) -> (Vec<Range>, Vec<(usize, f64)>) {
        let undecided: Vec<usize> = self.domain().undecided().collect();
        let point = self.relaxed.support().map(|site| (pool.data.assets[site.variable], site.lots));
        (self.selection_with(pool, &undecided).collect(), point.collect())
    }

    /// `scale` is `½x'Σx` over risk.
    pub fn to_node(&self, pool: &Pool, scale: f64) -> Node {
        let (domain, guess) = (self.domain(), self.relaxed.guess());
        let entries = || domain.live().map(|variable| pool.diagonal[variable]).collect();
        let memory = Memory {
            diagonal: pool.budget_curvature.map(|curvature| (entries(), curvature)),
            point: guess.point.iter().map(|&(variable, lots)| (pool.data.assets[variable], lots)).collect(),
            place_price: guess.place_price,
            schedule: self.schedule,
        };
        Node {
            taken: domain.taken.iter().map(|&variable| self.range_of(pool, variable)).collect(),
            undecided: domain.undecided().map(|variable| self.range_of(pool, variable)).collect(),
            bound: self.bound / scale,
            memory: Some(memory),
        }
    }
}
