//! The state of the depth-first search at one depth.

use super::choice::LotsRecord;
use super::node::{Memory, Node};
use super::refit::Schedule;
use crate::perspective::{Domain, Perspective};
use crate::pool::Pool;
use crate::range::Range;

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
        self.relaxed.narrow(pool, variable, min, max);
        self.is_solved = false;
    }

    pub fn range_of(&self, pool: &Pool, variable: usize) -> Range {
        let domain = self.domain();
        Range { asset: pool.data.assets[variable], min: domain.min[variable] as u32, max: domain.max[variable] as u32 }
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
