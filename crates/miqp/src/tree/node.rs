//! A part of the search space, in a form that can wait or move to another thread.

use model::Problem;

/// A taken asset and the lots that it may have.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Taken {
    pub asset: usize,
    pub min: u32,
    pub max: u32,
}

impl Taken {
    pub fn whole_range(problem: &Problem, asset: usize) -> Self {
        Self { asset, min: problem.min_lots()[asset], max: problem.max_lots()[asset] }
    }
}

/// The portfolios that hold some assets for certain, may hold some others, and hold none of the rest.
#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    pub(super) taken: Vec<Taken>,
    pub(super) undecided: Vec<u32>,
    pub(super) bound: f64,
}

impl Node {
    /// All feasible portfolios.
    pub fn root(problem: &Problem) -> Self {
        Self::within(problem, &[], 0..problem.asset_count())
    }

    /// The feasible portfolios that hold all of `kept` and otherwise only pre-assigned assets or ones from `pool`.
    pub fn within(problem: &Problem, kept: &[usize], pool: impl IntoIterator<Item = usize>) -> Self {
        let mut certain = [problem.held(), kept].concat();
        certain.sort_unstable();
        certain.dedup();
        let is_open = |asset: &usize| problem.is_eligible(*asset) && certain.binary_search(asset).is_err();
        let mut undecided: Vec<u32> = pool.into_iter().filter(is_open).map(|asset| asset as u32).collect();
        undecided.sort_unstable();
        undecided.dedup();
        let taken = certain.iter().map(|&asset| Taken::whole_range(problem, asset)).collect();
        Self { taken, undecided, bound: 0.0 }
    }

    /// No portfolio of this node that reaches the searched floor has less risk.
    pub fn bound(&self) -> f64 {
        self.bound
    }
}
