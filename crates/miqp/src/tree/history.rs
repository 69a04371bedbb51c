//! What a node remembers of how earlier decisions paid: when to fit a diagonal, whether to keep up the pairwise bound,
//! and whether to branch on lots.

use crate::PairwiseStart;

/// A fit is due when the node has taken this many times its work, or more after a useless one.
const PATIENCE: f64 = 5.0;

/// A fit is useful if it closes the first share of the gap, and is repeated soon if it closes the second.
const USEFUL_GAIN: f64 = 0.15;
const REPEATED_GAIN: f64 = 0.2;

/// A child is expected to take this share of the work of the one before it.
const NEXT_CHILD: f64 = 0.2;

/// Lots are left to the leaves after this many branches on them that narrowed the gap by less than this factor.
const MAX_FRUITLESS_BRANCHES: u32 = 6;
const FRUITFUL_NARROWING: f64 = 0.8;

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

    pub fn is_due(self, work_of_fit: u64) -> bool {
        self.spent as f64 >= self.patience * work_of_fit as f64
    }

    pub fn for_child(self) -> Self {
        Self { spent: (NEXT_CHILD * self.last_child as f64) as u64, last_child: 0, ..self }
    }

    /// `gain` is the share of the gap that a fit closed.
    pub fn note_fit(&mut self, gain: f64, backoff: f64) {
        self.spent = if gain > REPEATED_GAIN { self.spent / 2 } else { 0 };
        self.patience = if gain > USEFUL_GAIN { PATIENCE } else { backoff * self.patience };
    }
}

impl Default for Schedule {
    fn default() -> Self {
        Self::expecting(0)
    }
}

/// A node's use of the pairwise bound.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) enum PairwiseUse {
    #[default]
    Unused,
    /// It is to be tried, if possible from where it ended at another floor.
    Trial(Option<PairwiseStart>),
    /// It has paid here or above.
    Kept(PairwiseStart),
}

/// How the branches on lots above a node have fared.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct LotsRecord {
    /// The gap after the last one that was fruitful.
    gap: f64,
    fruitless: u32,
}

impl LotsRecord {
    pub fn note_branch(&mut self, gap: f64) {
        *self = if self.is_fruitful(gap) {
            Self { gap, fruitless: 1 }
        } else {
            Self { fruitless: self.fruitless + 1, ..*self }
        };
    }

    pub fn is_worth_trying(self, gap: f64) -> bool {
        self.is_fruitful(gap) || self.fruitless < MAX_FRUITLESS_BRANCHES
    }

    fn is_fruitful(self, gap: f64) -> bool {
        self.fruitless == 0 || gap < FRUITFUL_NARROWING * self.gap
    }
}
