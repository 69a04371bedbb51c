//! Bounding a node and fixing its variables.

use super::certificate::Certificate;
use super::{Task, Tree};
use crate::kernels::fill_holding_costs;
use crate::range::fill_by_mean;

#[derive(PartialEq)]
pub(super) enum Verdict {
    Pruned,
    /// Variables were fixed, so the node must be looked at again.
    Changed,
    /// The certificate is the node's own.
    Open,
}

impl Tree<'_> {
    pub(super) fn assess(&mut self, task: &mut Task, depth: usize) -> Verdict {
        let frame = &mut self.frames[depth];
        let pool = &self.pools[frame.pool];
        if !frame.is_solved {
            frame.bound = frame.bound.max(frame.relaxed.solve(pool, task.limit, task.effort.is_over));
            frame.is_solved = true;
            task.progress.relaxations += 1;
            task.progress.work += std::mem::take(&mut frame.relaxed.work) + 2000;
        }
        if task.discards(frame.bound) {
            return Verdict::Pruned;
        }
        let relaxed = &frame.relaxed;
        self.certificate.evaluate(
            &relaxed.domain,
            self.problem.formulation().cardinality,
            relaxed.constant,
            &relaxed.costs,
        );
        task.progress.work += 2000 + 30 * pool.count() as u64;
        frame.bound = frame.bound.max(self.certificate.value);
        if task.discards(frame.bound) || (task.is_tie(frame.bound) && !self.can_win_a_tie(task, depth)) {
            return Verdict::Pruned;
        }
        self.fix_variables(task, depth)
    }

    /// Whether the node may hold a portfolio with more return than the incumbent.
    fn can_win_a_tie(&mut self, task: &Task, depth: usize) -> bool {
        let frame = &self.frames[depth];
        let (domain, pool) = (frame.domain(), &self.pools[frame.pool]);
        let least = |variable: usize| if domain.is_taken(variable) { domain.min[variable] } else { 0.0 };
        let ranges = domain.live().map(|variable| (pool.data.means[variable], least(variable), domain.max[variable]));
        let Some(filled) = fill_by_mean(ranges.collect(), pool.total) else { return false };
        let wanted = task.winning_return() * pool.total;
        // The same Lagrangian, on the return alone, with the marginal mean as the budget's multiplier.
        let slopes: Vec<f64> = pool.data.means.iter().map(|mean| filled.marginal_mean - mean).collect();
        self.slopes.resize(slopes.len(), 0.0);
        fill_holding_costs(None, &slopes, &domain.min, &domain.max, &mut self.slopes);
        let mut shortfall = Certificate::default();
        shortfall.evaluate(
            domain,
            self.problem.formulation().cardinality,
            wanted - filled.marginal_mean * pool.total,
            &self.slopes,
        );
        filled.achieved > wanted && shortfall.value <= 0.0
    }

    /// Drops the variables that the bound cannot afford and takes those that it cannot do without.
    fn fix_variables(&mut self, task: &mut Task, depth: usize) -> Verdict {
        let (frame, cardinality) = (&mut self.frames[depth], self.problem.formulation().cardinality);
        let pool = &self.pools[frame.pool];
        let undecided_before = frame.domain().undecided_count;
        frame.relaxed.list_dearer(task.limit - self.certificate.holding(0.0), &mut self.variables);
        for &variable in &self.variables {
            if task.discards(self.certificate.holding(frame.relaxed.costs[variable])) {
                frame.drop(pool, variable);
            }
        }
        let taken_before = frame.domain().taken.len();
        for (variable, bound) in self.certificate.omissions() {
            if task.discards(bound) {
                if !frame.domain().is_undecided(variable) {
                    return Verdict::Pruned;
                }
                frame.take(pool, variable);
            }
        }
        let domain = frame.domain();
        let is_settled = domain.undecided_count == 0 || domain.live_count() <= cardinality.min;
        let has_lost_choice = domain.undecided_count < undecided_before && is_settled;
        if !frame.is_solved || domain.taken.len() > taken_before || has_lost_choice {
            Verdict::Changed
        } else {
            Verdict::Open
        }
    }
}
