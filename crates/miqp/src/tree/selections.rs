//! Solving whole selections: the leaves of the tree, and the one that a relaxation points to.

use super::node::Node;
use super::tracer::Step;
use super::{Task, Tree};
use crate::leaf::Question;
use crate::range::Range;

/// Directions without curvature hold countless ties. After this many, the rest are searched from a higher floor.
const MAX_TIES: u32 = 100;

/// How a selection was left. Bounds are on `½x'Σx`.
pub(super) enum Closing {
    /// With a bound on what was passed over.
    Done(f64),
    /// With a bound on the parts that are left, the most promising last.
    Open(f64, Vec<Vec<Range>>),
}

impl Tree<'_> {
    /// Solves the selection in `self.selection` exactly, by splitting its ranges where they are too wide to enumerate.
    pub(super) fn close_selection(&mut self, mut bound: f64, task: &mut Task) {
        let mut halves: Vec<(Vec<Range>, f64)> = Vec::new();
        loop {
            let has_optimum = task.is_tracing() && task.tracer.is_among(&self.selection, &[]);
            if !task.discards(bound) {
                match self.solve_selection(task, Some(bound)) {
                    Closing::Done(discarded) => task.give_up(discarded.max(bound)),
                    Closing::Open(own_bound, parts) => {
                        halves.extend(parts.into_iter().map(|part| (part, own_bound.max(bound))))
                    }
                }
            }
            if has_optimum {
                let left = halves.iter().map(|(half, bound)| Node::leaf(half.clone(), bound / task.scale));
                task.assert_optimum_kept(Step::Leaf, left);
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
        let (frame, cardinality) = (&self.frames[depth], self.problem.formulation().cardinality);
        let held = || frame.relaxed.support().filter(|site| site.is_present());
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
        let (frame, cardinality) = (&self.frames[depth], self.problem.formulation().cardinality);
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

    /// Offers the incumbent the allocations of `self.selection`. A leaf of the tree comes with its bound, and a trial
    /// without.
    pub(super) fn solve_selection(&mut self, task: &mut Task, bound: Option<f64>) -> Closing {
        let (problem, is_trial) = (task.problem, bound.is_none());
        self.selection.sort_unstable();
        // The nodes along a dive all point to one selection.
        if is_trial && self.selection == self.last_trial {
            return Closing::Open(0.0, Vec::new());
        }
        self.last_trial.clone_from(&self.selection);
        let return_floor = task.floor_for(bound.unwrap_or(0.0));
        let question =
            Question { return_floor, reward: task.reward, limit: task.limit, is_trial, is_over: task.effort.is_over };
        if self.leaf.relax(problem, &self.selection, question) {
            task.progress.relaxations += 1;
            self.has_ties_left = false;
        }
        if is_trial
            && self.leaf.bound <= task.limit
            && let Some(part) = self.leaf.likeliest_part(problem)
        {
            self.leaf.relax(problem, &part, question);
        }
        let closing = self.search_leaf(task, question);
        task.progress.work += self.leaf.take_work() + 2000;
        closing
    }

    fn search_leaf(&mut self, task: &mut Task, question: Question) -> Closing {
        let (problem, bound) = (task.problem, self.leaf.bound);
        if bound <= task.limit {
            if !question.is_trial
                && let Some(halves) = self.leaf.split_at_holding(problem)
            {
                return Closing::Open(bound, halves.into());
            }
            self.leaf.round(problem, question).into_iter().for_each(|rounded| task.offer(rounded));
        }
        if bound > task.limit {
            return Closing::Done(bound);
        }
        if task.is_tie(bound) && !self.leaf.can_reach(task.winning_return()) {
            return Closing::Done(f64::INFINITY);
        }
        let mut ties = 0;
        let is_closed = self.leaf.enumerate(problem, Question { limit: task.limit, ..question }, &mut |portfolio| {
            let value = task.scale * portfolio.risk();
            ties += u32::from(task.is_tie(value) && value <= task.limit);
            task.offer(portfolio);
            if ties > MAX_TIES { task.limit.min(task.tie_level().next_down()) } else { task.limit }
        });
        self.has_ties_left |= ties > MAX_TIES;
        if !is_closed {
            if self.leaf.has_priced_side_rows() {
                self.leaf.search_beam(problem, Question { limit: task.limit, ..question }, &mut |portfolio| {
                    task.offer(portfolio);
                    task.limit
                });
                task.progress.work += self.leaf.take_work();
                if task.limit == question.limit {
                    self.repair_selection(task);
                }
            }
            if let Some(halves) = self.leaf.split() {
                return Closing::Open(bound, halves.into());
            }
            self.leaf.only_portfolio(problem).into_iter().for_each(|only| task.offer(only));
        } else if self.has_ties_left && task.floor_for(task.tie_level()) > question.return_floor {
            task.give_up(task.limit);
            return Closing::Open(task.tie_level(), vec![self.selection.clone()]);
        }
        Closing::Done(bound.max(task.limit))
    }
}
