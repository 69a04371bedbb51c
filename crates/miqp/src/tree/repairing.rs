//! When the search turns to [`Repair`]: where rules keep the rounding of a relaxation from being feasible.

use model::{Portfolio, seeded_rng};

use super::{Effort, Goal, Node, Task, Tree};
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
}

impl Task<'_> {
    fn is_repair_due(&self, bound: f64) -> bool {
        self.progress.work >= self.repairs.due_at_work && self.limit - bound > LEAST_GAP * bound.abs()
    }

    /// Returns the repaired portfolio, whether or not it beat the incumbent.
    fn repair(&mut self, ranges: &[Range], required: usize, point: &[(usize, f64)]) -> Option<Portfolio> {
        let start = Start { ranges, required, point, return_floor: self.incumbent.return_floor(), reward: self.reward };
        let mut repair = Repair::new(self.problem, &start);
        let effort = Effort { work: WORK_PER_ASSET * point.len() as u64, ..self.effort };
        let (found, limit) = (repair.run(effort, &mut seeded_rng(self.progress.work)), self.limit);
        found.iter().for_each(|portfolio| self.offer(portfolio.clone()));
        self.progress.work += repair.work;
        self.repairs.fruitless = if self.limit < limit { 0 } else { (self.repairs.fruitless + 1).min(20) };
        self.repairs.due_at_work = self.progress.work + (FIRST_PATIENCE << self.repairs.fruitless) * repair.work;
        found
    }
}

impl<'a> Tree<'a> {
    /// Repairs a frame's relaxation with any of its assets, and then solves the selection that comes of it.
    pub(super) fn repair_relaxation(&mut self, task: &mut Task, depth: usize) {
        if !task.is_repair_due(self.frames[depth].bound) {
            return;
        }
        let (ranges, point) = self.ranges_and_point(depth);
        let Some(found) = task.repair(&ranges, self.frames[depth].domain().taken.len(), &point) else { return };
        if task.limit > f64::NEG_INFINITY {
            self.selection.clear();
            self.selection
                .extend(self.problem.amounts(found.holdings()).map(|held| Range::whole(self.problem, held.0)));
            self.solve_selection(task, None);
        }
    }

    /// Repairs the continuous solution of the selection that was relaxed last.
    pub(super) fn repair_selection(&mut self, task: &mut Task) {
        if task.is_repair_due(self.leaf.bound) {
            task.repair(&self.selection, self.selection.len(), &self.leaf.point());
        }
    }

    /// A repair of the whole problem's relaxation, to be run for as long as the caller likes. `None` if even the
    /// relaxation has nothing that the goal wants.
    pub(crate) fn start_repair(&mut self, goal: Goal, effort: Effort) -> Option<Repair<'a>> {
        let mut task = Task::new(self.problem, goal, Vec::new(), effort);
        if !self.load(&mut task, &Node::unbounded_root(self.problem), None, 0) {
            return None;
        }
        let bound = self.frames[0].relaxed.solve(&self.pools[0], task.limit, effort.is_over);
        let (ranges, point) = self.ranges_and_point(0);
        let required = self.frames[0].domain().taken.len();
        let (return_floor, reward) = (task.incumbent.return_floor(), task.reward);
        let start = Start { ranges: &ranges, required, point: &point, return_floor, reward };
        (bound <= task.limit).then(|| Repair::new(self.problem, &start))
    }

    /// A frame's live assets, the taken ones first, and its relaxation's lots.
    fn ranges_and_point(&self, depth: usize) -> (Vec<Range>, Vec<(usize, f64)>) {
        let frame = &self.frames[depth];
        let (domain, pool) = (frame.domain(), &self.pools[frame.pool]);
        let live = domain.taken.iter().copied().chain(domain.undecided());
        let point = frame.relaxed.support().map(|site| (pool.data.assets[site.variable], site.lots));
        (live.map(|variable| frame.range_of(pool, variable)).collect(), point.collect())
    }
}
