//! A first feasible portfolio, and the highest return, where a mandate's rules make them a search.
//!
//! A probe asks the tree for any portfolio that reaches a floor. The highest return is found by bisection, and every
//! third probe tries to show that the best one so far cannot be beaten.

use std::collections::VecDeque;

use model::{Draft, Error, Portfolio, Problem};

use crate::{Effort, Goal, Incumbent, Node, Tree};

/// The work of one probe for a higher return, about 0.2 s, and how many may end undecided.
const PROBE_WORK: u64 = 1_000_000_000;
const MAX_UNDECIDED: u32 = 4;

/// With a gap, the highest return is found to this share of it, in units of the largest mean.
const RETURN_GAP_SHARE: f64 = 0.1;

/// A probe works in pieces of this much. With a gap it gets just one, once the highest return is known to this share.
const PIECE_WORK: u64 = 10_000_000;
const NARROW_BRACKET: f64 = 1e-4;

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
    let problem = draft.problem();
    if !problem.formulation().has_rules() {
        return Existence::Found(problem.highest_return().clone());
    }
    probe(&mut Tree::new(problem), problem, f64::NEG_INFINITY, problem.highest_return(), effort)
}

/// Finds the highest return from a first feasible portfolio, and so finishes the problem. If time runs out, the
/// problem's bound on the return says how far that got.
pub fn finish_draft(draft: Draft, first: Portfolio, gap: f64, is_over: &dyn Fn() -> bool) -> Result<Problem, Error> {
    let problem = draft.problem();
    if !problem.formulation().has_rules() {
        return draft.finish(first, f64::NEG_INFINITY);
    }
    let largest_mean = problem.instance().means().iter().fold(0.0, |most, mean| mean.abs().max(most));
    let resolution = (RETURN_GAP_SHARE * gap * largest_mean).max(4.0 * problem.return_tolerance());
    let (mut tree, mut best) = (Tree::new(problem), first);
    let (mut bound, mut ceiling) = (problem.return_bound(), problem.return_bound() + resolution);
    let (mut probes, mut undecided) = (0u32, 0);
    while ceiling - best.mean_return() > 1.5 * resolution && undecided < MAX_UNDECIDED && !is_over() {
        probes += 1;
        let next = best.mean_return() + resolution;
        let floor = if probes.is_multiple_of(3) && undecided == 0 {
            next
        } else {
            next.max(best.mean_return().midpoint(ceiling))
        };
        let is_narrow = gap > 0.0 && ceiling - best.mean_return() < NARROW_BRACKET * largest_mean;
        let work = if is_narrow { PIECE_WORK } else { PROBE_WORK };
        match probe(&mut tree, problem, floor, &best, Effort { work, is_over }) {
            Existence::Found(better) => best = better,
            Existence::Impossible => (bound, ceiling) = (floor, floor),
            Existence::Undecided => (undecided, ceiling) = (undecided + 1, floor),
        }
    }
    drop(tree);
    let is_proved = bound - best.mean_return() <= 8.0 * problem.return_tolerance();
    draft.finish(best, if is_proved { f64::NEG_INFINITY } else { bound })
}

fn probe(tree: &mut Tree, problem: &Problem, return_floor: f64, near: &Portfolio, effort: Effort) -> Existence {
    let mut goal = Goal::new(Incumbent::absent(problem, return_floor, near));
    goal.gap = f64::INFINITY;
    let (mut open, mut spent) = (VecDeque::from([Node::root(problem)]), 0);
    // A dive can lose itself in selections that have no whole lots, so the oldest node and the newest take turns.
    for turn in 0u64.. {
        let Some(node) = (if turn % 2 == 0 { open.pop_back() } else { open.pop_front() }) else { break };
        let mut progress = tree.search(goal.clone(), vec![node], Effort { work: PIECE_WORK, ..effort });
        if let Some(found) = progress.found.pop() {
            return Existence::Found(found);
        }
        open.extend(progress.open);
        spent += progress.work;
        if !open.is_empty() && (spent >= effort.work || (effort.is_over)()) {
            return Existence::Undecided;
        }
    }
    Existence::Impossible
}
