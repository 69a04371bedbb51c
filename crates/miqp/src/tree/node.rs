//! A part of the search space, in a form that can wait or move to another thread.

use model::{Formulation, Problem};

use super::refit::Schedule;

/// An asset and the lots that it may have if it is held.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Range {
    pub asset: usize,
    pub min: u32,
    pub max: u32,
}

impl Range {
    pub fn whole(problem: &Problem, asset: usize) -> Self {
        Self { asset, min: problem.formulation().min[asset], max: problem.formulation().max[asset] }
    }

    /// The fewest and the most steps of this size in the range.
    pub fn counts(self, step: f64) -> [f64; 2] {
        [(f64::from(self.min) / step - 1e-9).ceil(), (f64::from(self.max) / step + 1e-9).floor()]
    }

    /// The range narrowed to the lots around its whole board lots. It is empty if it holds none.
    pub fn in_whole_steps(self, formulation: &Formulation) -> Self {
        let Some(&step) = formulation.steps.get(self.asset) else { return self };
        let [fewest, most] = self.counts(step);
        if fewest > most {
            Self { min: 1, max: 0, ..self }
        } else {
            Self { min: (fewest * step).floor() as u32, max: (most * step).ceil() as u32, ..self }
        }
    }
}

/// What a paused search had learnt about a node. Lists follow the node's assets in rising order.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Memory {
    /// The entries of the diagonal, and its budget curvature.
    pub diagonal: Option<(Vec<f64>, f64)>,
    /// Assets and their lots in the relaxation.
    pub point: Vec<(usize, f64)>,
    pub place_price: f64,
    pub schedule: Schedule,
}

/// The portfolios that hold some assets for certain, may hold some others, and hold none of the rest.
#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    pub(super) taken: Vec<Range>,
    pub(super) undecided: Vec<Range>,
    pub(super) bound: f64,
    pub(super) memory: Option<Memory>,
}

impl Node {
    /// All feasible portfolios.
    pub fn root(problem: &Problem) -> Self {
        Self::within(problem, &[], 0..problem.asset_count())
    }

    /// The feasible portfolios that hold all of `kept` and otherwise only pre-assigned assets or ones from `pool`.
    pub fn within(problem: &Problem, kept: &[usize], pool: impl IntoIterator<Item = usize>) -> Self {
        let mut certain = [&problem.formulation().held, kept].concat();
        certain.sort_unstable();
        certain.dedup();
        let is_open = |asset: &usize| certain.binary_search(asset).is_err() && problem.is_eligible(*asset);
        let whole = |asset: usize| Range::whole(problem, asset);
        let mut undecided: Vec<Range> = pool.into_iter().filter(is_open).map(whole).collect();
        undecided.sort_unstable_by_key(|range| range.asset);
        undecided.dedup();
        Self { taken: certain.into_iter().map(whole).collect(), undecided, bound: 0.0, memory: None }
    }

    /// The root of a search whose bounds can be negative.
    pub(crate) fn unbounded_root(problem: &Problem) -> Self {
        Self { bound: f64::NEG_INFINITY, ..Self::root(problem) }
    }

    /// The allocations of one selection.
    pub(super) fn leaf(taken: Vec<Range>, bound: f64) -> Self {
        Self { taken, undecided: Vec::new(), bound, memory: None }
    }

    /// No portfolio of this node that reaches the searched floor has less risk.
    pub fn bound(&self) -> f64 {
        self.bound
    }
}
