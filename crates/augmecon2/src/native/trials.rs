//! Which points try the pairwise bound.
//!
//! A trial costs as much as thousands of nodes. A point gets one when its rounds promise to take longer still, and the
//! sooner the more trials have paid at other points.

use miqp::{PairwiseStart, pairwise_work};
use model::Problem;

use super::round::Rounds;
use crate::grid::GridPoint;

/// Until a trial has paid, only a point with this relative gap gets one. From scratch the bound is good to about 1%.
const LEAST_GAP: f64 = 0.05;

/// A trial from another's end takes this share of the work of a first one.
const RESUMED_SHARE: f64 = 0.3;

/// A point's rounds must promise to take this share of a trial's work.
const PROMISED_SHARE: f64 = 0.5;

/// They must have taken this share of it, and the second number more for each trial that failed. Each that paid counts
/// against that by the third.
const SPENT_SHARE: f64 = 0.05;
const SPENT_PER_FAILURE: f64 = 2.0;
const WEIGHT_OF_SUCCESS: f64 = 10.0;

#[derive(Debug, Default)]
pub(super) struct Trials {
    work: f64,
    failures: u32,
    /// The return floors at which a trial has paid, with where it ended.
    starts: Vec<(f64, PairwiseStart)>,
}

impl Trials {
    pub fn new(problem: &Problem) -> Self {
        Self { work: pairwise_work(problem) as f64, ..Self::default() }
    }

    pub fn is_due(&self, rounds: &Rounds, point: &GridPoint) -> bool {
        let work = if self.has_start() { RESUMED_SHARE * self.work } else { self.work };
        let doubt = SPENT_SHARE + SPENT_PER_FAILURE * f64::from(self.failures);
        let trust = 1.0 + WEIGHT_OF_SUCCESS * self.starts.len() as f64;
        let has_waited = rounds.work as f64 >= work * doubt / trust;
        let is_long = rounds.work_to_finish(point).max(rounds.work as f64) >= PROMISED_SHARE * work;
        has_waited && is_long && (self.has_start() || rounds.gap_to(point) >= LEAST_GAP)
    }

    pub fn has_start(&self) -> bool {
        !self.starts.is_empty()
    }

    pub fn nearest_start(&self, return_floor: f64) -> Option<PairwiseStart> {
        let distance = |floor: f64| (floor.max(-f64::MAX) - return_floor.max(-f64::MAX)).abs();
        let nearest = self.starts.iter().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)));
        nearest.map(|(_, start)| start.clone())
    }

    pub fn record(&mut self, return_floor: f64, start: Option<PairwiseStart>) {
        match start {
            Some(start) => self.starts.push((return_floor, start)),
            None => self.failures += 1,
        }
    }
}
