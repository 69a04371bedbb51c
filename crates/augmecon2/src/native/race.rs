//! The two searches of one point: with the perspective bound alone, and with the pairwise bound too.
//!
//! The second has far fewer and far dearer nodes, and which ends first cannot be told beforehand. So they take turns,
//! and the wider the gap that the first has left, the more turns go to the second.

use miqp::{Node, PairwiseStart};
use model::Problem;

use super::round::Rounds;
use crate::grid::GridPoint;

/// At this relative gap they get the same work. Neither gets more than the second number times the other's.
const EVEN_GAP: f64 = 0.2;
const WIDEST_RATIO: f64 = 16.0;

#[derive(Debug, Clone, Default)]
pub(super) struct Race {
    perspective: Rounds,
    /// There from the trial on, unless that failed.
    pairwise: Option<Rounds>,
    has_had_trial: bool,
    /// The second's work over the first's.
    ratio: f64,
    is_pairwise_turn: bool,
}

impl Race {
    pub fn searches(&self) -> impl Iterator<Item = &Rounds> {
        [&self.perspective].into_iter().chain(&self.pairwise)
    }

    /// The first search, if the point is ready for a trial of the second.
    pub fn before_trial(&self) -> Option<&Rounds> {
        Some(&self.perspective).filter(|first| first.has_failed && !self.has_had_trial)
    }

    pub fn start_trial(&mut self, problem: &Problem, point: &GridPoint, start: Option<PairwiseStart>) {
        let root = Node::root(problem).trying_pairwise(self.perspective.bound, start);
        self.pairwise = Some(Rounds::attempting(root));
        self.has_had_trial = true;
        self.ratio = (self.perspective.gap_to(point) / EVEN_GAP).powi(2).clamp(WIDEST_RATIO.recip(), WIDEST_RATIO);
    }

    /// Call once for each batch.
    pub fn take_turn(&mut self) -> &mut Rounds {
        let is_due = |second: &Rounds| second.work as f64 <= self.ratio * self.perspective.work as f64;
        self.is_pairwise_turn = self.pairwise.as_ref().is_some_and(is_due);
        self.running()
    }

    /// The search whose turn it is.
    pub fn running(&mut self) -> &mut Rounds {
        self.pairwise.as_mut().filter(|_| self.is_pairwise_turn).unwrap_or(&mut self.perspective)
    }

    /// Ends a turn. If it was the trial, gives that one's result.
    pub fn conclude(&mut self, point: &mut GridPoint) -> Option<Option<PairwiseStart>> {
        let is_trial = self.is_pairwise_turn && !self.running().has_failed;
        self.running().conclude(point);
        self.pairwise.take_if(|second| second.pairwise.is_none());
        self.perspective.has_rival = self.pairwise.is_some();
        is_trial.then(|| self.pairwise.as_ref().and_then(|second| second.pairwise.clone()))
    }
}
