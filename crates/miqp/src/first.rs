//! From a draft to a problem, by a [`ReturnSearch`].

use model::{Draft, Error, Portfolio, Problem, Verdict};

use crate::{Effort, ReturnSearch};

/// What a search for any portfolio found.
#[derive(Debug, Clone, PartialEq)]
pub enum Existence {
    /// This one.
    Found(Portfolio),
    /// There is none.
    Impossible,
    /// The effort ran out first.
    Undecided,
}

/// Looks for any feasible portfolio.
pub fn any_portfolio(draft: &Draft, effort: Effort) -> Existence {
    match ReturnSearch::new(draft.problem(), draft.solved().cloned()).reach(f64::NEG_INFINITY, effort) {
        Verdict::Found(portfolio) => Existence::Found(portfolio),
        Verdict::Refuted(_) => Existence::Impossible,
        Verdict::Open => Existence::Undecided,
    }
}

/// Finds the highest return from a first feasible portfolio, and so finishes the problem. If time runs out, the
/// problem's bound on the return says how far that got.
pub fn finish_draft(draft: Draft, first: Portfolio, gap: f64, is_over: &dyn Fn() -> bool) -> Result<Problem, Error> {
    let mut search = ReturnSearch::new(draft.problem(), draft.solved().cloned().or(Some(first.clone())));
    search.raise(gap, Effort { work: u64::MAX, is_over });
    let (best, bound) = (search.best().cloned().unwrap_or(first), search.bound());
    draft.finish_with(best, bound)
}
