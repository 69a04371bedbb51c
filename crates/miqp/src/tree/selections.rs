//! Solving whole selections: the leaves of the tree, and the one that a relaxation points to.

use super::node::{Node, Range};
use super::{Task, Tree};

impl Tree<'_> {
    /// Solves the selection in `self.selection` exactly, by splitting its ranges where they are too wide to enumerate.
    pub(super) fn close_selection(&mut self, mut bound: f64, task: &mut Task) {
        let mut halves: Vec<(Vec<Range>, f64)> = Vec::new();
        loop {
            let is_wanted = !task.discards(bound);
            if is_wanted && self.solve_selection(task, Some(bound)) {
                task.give_up(self.leaf.discarded.max(bound));
                if self.leaf.has_ties_left && task.floor_for(task.tie_level()) > self.leaf.return_floor() {
                    halves.push((self.leaf.ranges().to_vec(), task.tie_level().max(bound)));
                }
            } else if is_wanted {
                halves.extend(self.leaf.split().map(|half| (half, bound.max(self.leaf.bound))));
            }
            if !halves.is_empty() && task.should_pause() {
                let nodes = halves.drain(..).rev().map(|(half, bound)| Node::leaf(half, bound / task.scale));
                task.progress.open.extend(nodes);
            }
            let Some(next) = halves.pop() else { return };
            (self.selection, bound) = next;
        }
    }

    /// Closes the selection of a frame's taken variables and some others.
    pub(super) fn close_frame(&mut self, task: &mut Task, depth: usize, others: &[usize]) {
        self.select(depth, others);
        self.close_selection(self.frames[depth].bound, task);
    }

    /// Solves the selection that the relaxation holds, if it shares no place. Says whether that is so.
    pub(super) fn try_relaxed_selection(&mut self, task: &mut Task, depth: usize) -> bool {
        let (frame, cardinality) = (&self.frames[depth], self.problem.cardinality());
        let held = || frame.relaxed.support().filter(|site| site.lots > 0.0);
        if !(cardinality.min..=cardinality.max).contains(&held().count()) || held().any(|site| site.is_below_floor()) {
            return false;
        }
        let pool = &self.pools[frame.pool];
        self.selection.clear();
        self.selection.extend(held().map(|site| frame.range_of(pool, site.variable)));
        self.solve_selection(task, None);
        true
    }

    /// Solves the selection of the largest shares of a place, completed by the cheapest variables.
    pub(super) fn round_relaxation(&mut self, task: &mut Task, depth: usize) {
        let (frame, cardinality) = (&self.frames[depth], self.problem.cardinality());
        let domain = frame.domain();
        let mut sites: Vec<_> = frame.relaxed.support().filter(|site| !site.is_taken && site.lots > 0.0).collect();
        let size = |site: &crate::perspective::Site| site.lots / domain.min[site.variable];
        sites.sort_by(|a, b| size(b).total_cmp(&size(a)));
        let wanted = domain.taken.len() + sites.iter().filter(|site| size(site) >= 0.5).count();
        let count = wanted.clamp(cardinality.min, cardinality.max) - domain.taken.len();
        let mut others: Vec<usize> = sites.iter().map(|site| site.variable).take(count).collect();
        for variable in self.certificate.cheapest() {
            if others.len() < count && domain.is_undecided(variable) && !others.contains(&variable) {
                others.push(variable);
            }
        }
        if others.len() == count {
            self.select(depth, &others);
            self.solve_selection(task, None);
        }
    }

    fn select(&mut self, depth: usize, others: &[usize]) {
        let frame = &self.frames[depth];
        let variables = frame.domain().taken.iter().chain(others);
        self.selection.clear();
        self.selection.extend(variables.map(|&variable| frame.range_of(&self.pools[frame.pool], variable)));
    }

    /// Offers the incumbent the allocations of `self.selection`, and says whether none that is wanted is left.
    /// A leaf of the tree comes with its bound, and a trial without.
    pub(super) fn solve_selection(&mut self, task: &mut Task, bound: Option<f64>) -> bool {
        if self.leaf.relax(self.problem, task.floor_for(bound.unwrap_or(0.0)), &mut self.selection, task.effort.is_over)
        {
            task.progress.relaxations += 1;
        }
        let is_closed = self.leaf.close(task, bound.is_none());
        task.progress.work += std::mem::take(&mut self.leaf.relaxed.work) + 2000;
        is_closed
    }
}
