//! The search at one grid point, as a series of rounds.
//!
//! A depth-first search that is cut short leaves a weak bound, and a best-first one needs unbounded memory. So after
//! an attempt at a proof, each round searches the whole tree below a cutoff. Finishing proves that cutoff as a bound.
//! The work grows about exponentially with the cutoff, so the last two rounds predict the next.

use miqp::{Node, PairwiseStart, Progress};
use model::Problem;

use crate::grid::GridPoint;

/// The work of the attempt at a proof.
const ATTEMPT_WORK: u64 = 150_000_000;

/// Each round aims at this multiple of the last one's work.
const GROWTH: f64 = 6.0;

/// A round goes for the proof if the incumbent is within this many cutoff steps.
const STEPS_TO_PROOF: f64 = 1.8;

/// The growth slows as the cutoff rises, so a far forecast counts this share of its steps.
const FLATTENING: f64 = 0.8;

/// The first cutoff's share of the gap.
const FIRST_STEP: f64 = 0.15;

/// Rounds shorter than this say nothing about growth.
const NEGLIGIBLE_WORK: f64 = 3_000_000.0;

#[derive(Debug, Clone)]
pub(super) struct Round {
    pub cutoff: f64,
    pub open: Vec<Node>,
    /// An attempt is abandoned after this much work.
    pub work_limit: Option<u64>,
    pub work: u64,
    pub expected_work: f64,
    least_discarded: f64,
}

impl Round {
    fn new(root: Node, cutoff: f64, expected_work: f64, work_limit: Option<u64>) -> Self {
        Self { cutoff, open: vec![root], work_limit, work: 0, expected_work, least_discarded: f64::INFINITY }
    }

    pub fn expected_work_left(&self) -> f64 {
        (self.expected_work - self.work as f64).max(0.3 * self.work as f64)
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Rounds {
    pub current: Option<Round>,
    /// That of all rounds.
    pub work: u64,
    /// What they have proved. The point's own bound may come from a lower floor.
    pub bound: f64,
    /// Whether another search raises the point's bound. Steps from that bound would each cost nearly a whole proof.
    pub has_rival: bool,
    /// Whether the attempt at a proof is over.
    pub has_failed: bool,
    /// Where each round starts the pairwise bound, if they use it.
    pub pairwise: Option<PairwiseStart>,
    /// The cutoff and work of the last two finished rounds, newest first.
    finished: [Option<(f64, f64)>; 2],
}

/// The next cutoff, and how many steps of its size lie between the last one and the target.
struct Forecast {
    cutoff: f64,
    steps_left: f64,
    last_work: f64,
}

impl Rounds {
    /// Rounds whose attempt starts from this node.
    pub fn attempting(root: Node) -> Self {
        Self { current: Some(Round::new(root, f64::INFINITY, 0.0, Some(ATTEMPT_WORK))), ..Self::default() }
    }

    /// The round under way, or the one that would start now.
    pub fn next(&self, point: &GridPoint) -> (f64, f64) {
        if let Some(round) = &self.current {
            return (round.cutoff, round.expected_work_left());
        }
        if !self.has_failed {
            return (f64::INFINITY, ATTEMPT_WORK as f64);
        }
        let Forecast { cutoff, steps_left, last_work } = self.forecast(point);
        if steps_left > STEPS_TO_PROOF && cutoff < point.target().min(point.incumbent.risk()) {
            (cutoff, last_work * GROWTH)
        } else {
            (f64::INFINITY, last_work * GROWTH.powf(steps_left.min(STEPS_TO_PROOF)))
        }
    }

    /// The share of the point's target that their bound lacks.
    pub fn gap_to(&self, point: &GridPoint) -> f64 {
        1.0 - self.bound / point.target().max(f64::MIN_POSITIVE)
    }

    /// The work that is left until the point is finished.
    pub fn work_to_finish(&self, point: &GridPoint) -> f64 {
        let (cutoff, work) = self.next(point);
        let Forecast { steps_left, last_work, .. } = self.forecast(point);
        if cutoff.is_finite() { work.max(last_work * GROWTH.powf(FLATTENING * steps_left.min(100.0))) } else { work }
    }

    fn forecast(&self, point: &GridPoint) -> Forecast {
        let bound = if self.has_rival { self.bound } else { point.bound };
        let first_step = FIRST_STEP * (point.incumbent.risk() - bound).max(0.0);
        let (step, last_cutoff, last_work) = match self.finished {
            [Some((cutoff, work)), Some((earlier_cutoff, earlier_work))] => {
                let stretch = GROWTH.ln() / (work / earlier_work).ln().max(f64::EPSILON);
                ((cutoff - earlier_cutoff) * stretch.clamp(0.25, 1.5), cutoff, work)
            }
            [Some((cutoff, work)), None] => (first_step, cutoff, work),
            _ => (first_step, bound, NEGLIGIBLE_WORK),
        };
        let step = step.max(point.incumbent.tolerance());
        let cutoff = (last_cutoff + step).max(bound + 0.5 * step);
        let steps_left = if cutoff > last_cutoff { ((point.target() - last_cutoff) / step).max(0.0) } else { 0.0 };
        Forecast { cutoff, steps_left, last_work }
    }

    pub fn current_or_start(&mut self, problem: &Problem, point: &GridPoint) -> &mut Round {
        let (cutoff, expected_work) = self.next(point);
        let work_limit = (!self.has_failed).then_some(ATTEMPT_WORK);
        self.current.get_or_insert_with(|| {
            let root = self.pairwise.iter().cloned().fold(Node::root(problem), Node::keeping_pairwise);
            Round::new(root, cutoff, expected_work, work_limit)
        })
    }

    /// Takes back what a piece of the round left open.
    pub fn absorb(&mut self, progress: Progress) {
        self.work += progress.work;
        self.pairwise = self.pairwise.take().or(progress.pairwise);
        if let Some(round) = &mut self.current {
            round.open.extend(progress.open);
            round.work += progress.work;
            round.least_discarded = round.least_discarded.min(progress.least_discarded);
        }
    }

    /// Gives the point what the round has proved so far. No piece of the round may be outstanding.
    pub fn conclude(&mut self, point: &mut GridPoint) {
        let Some(round) = &self.current else { return };
        point.record_search(round.least_discarded, &round.open);
        let bound = round.open.iter().map(Node::bound).fold(round.least_discarded, f64::min);
        self.bound = self.bound.max(bound.min(point.bound));
        if round.open.is_empty() {
            self.finished = [Some((round.cutoff, (round.work as f64).max(NEGLIGIBLE_WORK))), self.finished[0]];
        } else if round.work_limit.is_some() {
            self.has_failed = true;
            // The risk is proved. Ties can be too many to settle, so they get no more than this attempt.
            point.is_proved |= point.bound >= point.incumbent.risk() - point.incumbent.tolerance();
        } else {
            return;
        }
        self.current = None;
    }
}
