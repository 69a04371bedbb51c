//! The search at one grid point, as a series of rounds.
//!
//! A depth-first search that is cut short leaves a weak bound, and a best-first one needs unbounded memory. So after
//! two short attempts at a proof, each round searches the whole tree below a cutoff. Finishing proves that cutoff as a
//! bound. The work grows about exponentially with the cutoff, so the last two rounds predict the next.

use miqp::Node;
use model::Problem;

use crate::grid::GridPoint;

/// The work of the attempts at a proof: first without a diagonal, then with one.
const ATTEMPT_WORK: [u64; 2] = [30_000_000, 200_000_000];

/// Each round aims at this multiple of the last one's work.
const GROWTH: f64 = 4.0;

/// A round goes for the proof if the incumbent is within this many cutoff steps.
const STEPS_TO_PROOF: f64 = 1.8;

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
    work: u64,
    expected_work: f64,
}

impl Round {
    pub fn expected_work_left(&self) -> f64 {
        (self.expected_work - self.work as f64).max(0.3 * self.work as f64)
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Rounds {
    pub current: Option<Round>,
    attempts: usize,
    /// The cutoff and work of the last two finished rounds, newest first.
    finished: [Option<(f64, f64)>; 2],
}

impl Rounds {
    /// Whether the first attempt at a proof is over.
    pub fn has_failed(&self) -> bool {
        self.attempts > 0
    }

    /// The round under way, or the one that would start now.
    pub fn next(&self, point: &GridPoint) -> (f64, f64) {
        if let Some(round) = &self.current {
            return (round.cutoff, round.expected_work_left());
        }
        if let Some(&work) = ATTEMPT_WORK.get(self.attempts) {
            return (f64::INFINITY, work as f64);
        }
        let (step, last_cutoff, last_work) = match self.finished {
            [Some((cutoff, work)), Some((earlier_cutoff, earlier_work))] => {
                let stretch = GROWTH.ln() / (work / earlier_work).ln().max(f64::EPSILON);
                ((cutoff - earlier_cutoff) * stretch.clamp(0.25, 1.5), cutoff, work)
            }
            [Some((cutoff, work)), None] => (FIRST_STEP * point.gap(), cutoff, work),
            _ => (FIRST_STEP * point.gap(), point.bound, NEGLIGIBLE_WORK),
        };
        let step = step.max(point.incumbent.tolerance());
        let cutoff = (last_cutoff + step).max(point.bound + 0.5 * step);
        let steps_left = (point.incumbent.risk() - last_cutoff) / step;
        if steps_left > STEPS_TO_PROOF && cutoff < point.incumbent.risk() && cutoff > last_cutoff {
            (cutoff, last_work * GROWTH)
        } else {
            (f64::INFINITY, last_work * GROWTH.powf(steps_left.clamp(0.0, STEPS_TO_PROOF)))
        }
    }

    pub fn current_or_start(&mut self, problem: &Problem, point: &GridPoint) -> &mut Round {
        let (cutoff, expected_work) = self.next(point);
        let work_limit = ATTEMPT_WORK.get(self.attempts).copied();
        self.current.get_or_insert_with(|| Round {
            cutoff,
            open: vec![Node::root(problem)],
            work_limit,
            work: 0,
            expected_work,
        })
    }

    /// Takes back what a piece of the round left open.
    pub fn absorb(&mut self, open: Vec<Node>, work: u64) {
        if let Some(round) = &mut self.current {
            round.open.extend(open);
            round.work += work;
        }
    }

    /// Gives the point what the round has proved so far. No piece of the round may be outstanding.
    pub fn conclude(&mut self, point: &mut GridPoint) {
        let Some(round) = &self.current else { return };
        let ceiling = round.cutoff.min(point.incumbent.risk() - point.incumbent.tolerance());
        point.bound = point.bound.max(round.open.iter().map(Node::bound).fold(ceiling, f64::min));
        if round.open.is_empty() {
            point.is_proved |= round.cutoff >= point.incumbent.risk() + point.incumbent.tolerance();
            self.finished = [Some((round.cutoff, (round.work as f64).max(NEGLIGIBLE_WORK))), self.finished[0]];
        } else if round.work_limit.is_some() {
            self.attempts += 1;
        } else {
            return;
        }
        self.current = None;
    }
}
