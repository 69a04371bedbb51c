//! The depth-first search.

use super::bounding::Verdict;
use super::choice::Branch;
use super::frame::Frame;
use super::loading::MAX_GATHERED_ASSETS;
use super::tracer::Step;
use super::twins::best_twin;
use super::{Node, Task, Tree};
use crate::pool::Pool;

/// Each level of the recursion keeps a relaxation, so deeper nodes wait as plain descriptions.
const MAX_DEPTH: usize = 96;

/// A pool sheds its dropped variables once fewer than this share are left, unless it is small already.
const COMPACTED_SHARE: f64 = 0.4;
const SMALL_POOL: usize = 32;

/// What one frame's search keeps from step to step.
struct Dive {
    wants_rounding: bool,
    wants_repair: bool,
    /// The twins that the branch's variable beats.
    beaten: Vec<usize>,
}

impl Tree<'_> {
    /// Searches the node in frame `depth`. One child of each branch goes to the next frame, the other stays.
    pub(super) fn explore(&mut self, task: &mut Task, depth: usize) {
        let wants_repair = depth == 0 && self.problem.formulation().has_rules();
        let mut dive = Dive { wants_rounding: depth == 0, wants_repair, beaten: Vec::new() };
        loop {
            let has_optimum = task.is_tracing() && task.tracer.is_in(&self.node_of(task, depth));
            let (step, verdict) = self.advance(task, depth, &mut dive);
            let is_done = verdict == Verdict::Pruned;
            if has_optimum {
                task.assert_optimum_kept(step, (!is_done).then(|| self.node_of(task, depth)));
            }
            if is_done {
                return;
            }
        }
    }

    /// Takes the first step that changes the frame or finishes it.
    fn advance(&mut self, task: &mut Task, depth: usize, dive: &mut Dive) -> (Step, Verdict) {
        let (cardinality, domain) = (self.problem.formulation().cardinality, self.frames[depth].domain());
        let start = task.progress.work;
        if domain.live_count() < cardinality.min {
            return (Step::Cardinality, Verdict::Pruned);
        }
        let is_full = domain.taken.len() == cardinality.max;
        if is_full || domain.undecided_count == 0 || domain.live_count() == cardinality.min {
            let others = if is_full { Vec::new() } else { domain.undecided().collect() };
            self.close_frame(task, depth, &others);
            return (Step::Cardinality, Verdict::Pruned);
        }
        if task.should_pause() || depth == MAX_DEPTH {
            task.progress.open.push(self.node_of(task, depth));
            return (Step::Pause, Verdict::Pruned);
        }
        if let verdict @ (Verdict::Pruned | Verdict::Changed) = self.enforce_counts(depth) {
            return (Step::CountPropagation, verdict);
        }
        if let verdict @ (Verdict::Pruned | Verdict::Changed) = self.assess(task, depth) {
            return (Step::BoundAndFixing, verdict);
        }
        if let verdict @ (Verdict::Pruned | Verdict::Changed) = self.bound_by_counts(task, depth) {
            return (Step::CountBound, verdict);
        }
        let frame = &self.frames[depth];
        if task.floor_for(frame.bound) > self.pools[frame.pool].return_floor {
            // Only a tie with more return is left to find, which a higher floor bounds far better.
            let node = self.node_of(task, depth);
            // Rounding must not take the bound back out of the ties.
            let bound = if task.is_tie(node.bound * task.scale) { node.bound } else { node.bound.next_up() };
            task.progress.open.push(Node { bound, ..node });
            return (Step::Pause, Verdict::Pruned);
        }
        let limit = task.limit;
        if !self.try_relaxed_selection(task, depth) && std::mem::take(&mut dive.wants_rounding) {
            self.round_relaxation(task, depth);
        }
        if std::mem::take(&mut dive.wants_repair) {
            self.repair_relaxation(task, depth);
        }
        if task.limit < limit {
            return (Step::Heuristic, Verdict::Changed);
        }
        let mut branch = self.choose_branch(task, depth);
        if matches!(branch, Branch::Selection(_)) && self.play_endgame(task, depth) {
            return (Step::Endgame, Verdict::Pruned);
        }
        if let verdict @ (Verdict::Pruned | Verdict::Changed) = self.refit_if_due(task, depth) {
            return (Step::Refit, verdict);
        }
        if self.is_worth_compacting(depth) {
            self.compact(task, depth);
            let (Branch::Selection(variable) | Branch::Lots { variable, .. }) = &mut branch;
            *variable = self.variables.partition_point(|other| other < variable);
        }
        self.follow(task, depth, branch, &mut dive.beaten);
        self.frames[depth].schedule.add(task.progress.work - start);
        (Step::Branch, Verdict::Changed)
    }

    pub(super) fn node_of(&self, task: &Task, depth: usize) -> Node {
        let frame = &self.frames[depth];
        frame.to_node(&self.pools[frame.pool], task.scale)
    }

    /// Searches the first child, and turns the frame into the second.
    fn follow(&mut self, task: &mut Task, depth: usize, branch: Branch, beaten: &mut Vec<usize>) {
        let (frame, pool) = (&self.frames[depth], self.frames[depth].pool);
        match branch {
            Branch::Selection(variable) => {
                let has_counts = !self.problem.formulation().counts.is_empty();
                let variable =
                    if has_counts { variable } else { best_twin(&self.pools[pool], frame.domain(), variable, beaten) };
                if frame.domain().taken.len() + 1 == self.problem.formulation().cardinality.max {
                    self.close_frame(task, depth, &[variable]);
                } else {
                    self.copy_frame(depth);
                    self.frames[depth + 1].take(&self.pools[pool], variable);
                    self.explore(task, depth + 1);
                }
                beaten.iter().chain([&variable]).for_each(|&other| self.frames[depth].drop(&self.pools[pool], other));
            }
            Branch::Lots { variable, most, fewest, is_lower_first } => {
                let (lower, upper) = ((frame.domain().min[variable], most), (fewest, frame.domain().max[variable]));
                let (first, second) = if is_lower_first { (lower, upper) } else { (upper, lower) };
                let gap = task.limit - frame.bound;
                self.frames[depth].lots_record.note_branch(gap);
                self.copy_frame(depth);
                self.frames[depth + 1].narrow(&self.pools[pool], variable, first.0, first.1);
                self.explore(task, depth + 1);
                self.frames[depth].narrow(&self.pools[pool], variable, second.0, second.1);
            }
        }
    }

    fn copy_frame(&mut self, depth: usize) {
        if self.frames.len() == depth + 1 {
            self.frames.push(Frame::default());
            self.pools.push(Pool::default());
        }
        let (parents, children) = self.frames.split_at_mut(depth + 1);
        children[0].copy_from(&parents[depth]);
        children[0].schedule = parents[depth].schedule.for_child();
    }

    fn is_worth_compacting(&self, depth: usize) -> bool {
        let frame = &self.frames[depth];
        let (live, count) = (frame.domain().live_count(), self.pools[frame.pool].count());
        let has_paid = frame.schedule.spent() > (2 * live * live) as u64 || live * live < 10 * count;
        let has_shrunk = count >= SMALL_POOL && (live as f64) < COMPACTED_SHARE * count as f64;
        live <= MAX_GATHERED_ASSETS && has_shrunk && has_paid
    }
}
