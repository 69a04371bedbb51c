//! When the search turns to [`Repair`]: where rules keep the rounding of a relaxation from being feasible.

use model::{Portfolio, seeded_rng};

use super::task::Task;
use crate::Effort;
use crate::range::Range;
use crate::repair::{Repair, Start};

/// One repair gets this much work for each asset of the relaxation's support.
const WORK_PER_ASSET: u64 = 100_000;

/// The next one waits for this many times the last one's work, and twice as long again after each that was in vain.
const FIRST_PATIENCE: u64 = 3;

/// A repaired portfolio is seldom nearer to the bound than this share of it.
const LEAST_GAP: f64 = 1e-3;

/// When the next repair of a search is due.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Repairs {
    due_at_work: u64,
    fruitless: u32,
}

impl Repairs {
    pub const NEVER: Self = Self { due_at_work: u64::MAX, fruitless: 0 };

    pub fn is_due(&self, task: &Task, bound: f64) -> bool {
        task.progress.work >= self.due_at_work && task.threshold - bound > LEAST_GAP * bound.abs()
    }

    /// Returns the repaired portfolio, whether or not it beat the incumbent.
    pub fn run(
        &mut self,
        task: &mut Task,
        ranges: &[Range],
        required: usize,
        point: &[(usize, f64)],
    ) -> Option<Portfolio> {
        let start = Start { ranges, required, point, return_floor: task.incumbent.return_floor(), reward: task.reward };
        let mut repair = Repair::new(task.problem, &start);
        let effort = Effort { work: WORK_PER_ASSET * point.len() as u64, ..task.effort };
        let (found, threshold) = (repair.run(effort, &mut seeded_rng(task.progress.work)), task.threshold);
        found.iter().for_each(|portfolio| task.offer(portfolio.clone()));
        task.progress.work += repair.work;
        self.fruitless = if task.threshold < threshold { 0 } else { (self.fruitless + 1).min(20) };
        self.due_at_work = task.progress.work + (FIRST_PATIENCE << self.fruitless) * repair.work;
        found
    }
}
