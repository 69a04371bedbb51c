//! Bounding a node and fixing its variables.

use super::certificate::{Certificate, Rows};
use super::leaf::fill_by_mean;
use super::{Task, Tree};
use crate::relaxation::Outcome;

pub(super) enum Verdict {
    Pruned,
    /// Variables were fixed, so the node must be looked at again.
    Changed,
    /// The relaxation holds more assets than allowed.
    Spread,
    /// It does not, and the leaf holds the cheapest completion.
    Completed,
}

impl Tree<'_> {
    pub(super) fn assess(&mut self, task: &mut Task, depth: usize) -> Verdict {
        let (frame, data) = (&mut self.frames[depth], &self.data);
        self.filler_shares.clear();
        if !frame.is_solved {
            let outcome = frame.relaxed.solve(data);
            task.progress.relaxations += 1;
            frame.is_solved = true;
            if let Outcome::Infeasible(ray) = outcome {
                self.certificate.evaluate_ray(frame, &self.rules, data, task.rows, ray);
                if self.certificate.value > 0.0 {
                    return Verdict::Pruned;
                }
            }
        }
        task.progress.work += std::mem::take(&mut frame.relaxed.work) + 2000 + 30 * data.count() as u64;
        let constant = task.rows.constant_at(data, &frame.relaxed, data.mean_scale);
        let diagonal = data.has_diagonal.then_some(&data.diagonal[..]);
        self.certificate.evaluate(frame, &self.rules, constant, &frame.relaxed.reduced, diagonal);
        if self.is_hopeless(task, depth, self.certificate.value) {
            return Verdict::Pruned;
        }
        let frame = &self.frames[depth];
        let is_spread =
            frame.relaxed.support().filter(|&i| frame.relaxed.x[i] > 0.0).count() > self.rules.cardinality.max;
        let second_limit = if is_spread { None } else { self.complete(task, depth) };
        if second_limit.is_some_and(|limit| self.second_certificate.value > limit)
            || self.is_hopeless(task, depth, self.certificate.value)
        {
            return Verdict::Pruned;
        }
        match self.fix_variables(depth, task.limit(), second_limit) {
            Some(verdict) => verdict,
            None if is_spread => Verdict::Spread,
            None => Verdict::Completed,
        }
    }

    /// Records a bound on `½x'Σx`, and says whether the node can hold neither less risk nor a tie with more return.
    fn is_hopeless(&mut self, task: &Task, depth: usize, value: f64) -> bool {
        let frame = &mut self.frames[depth];
        frame.bound = frame.bound.max(value / task.scale());
        if frame.bound * task.scale() > task.limit() {
            return true;
        }
        if frame.bound < task.incumbent.risk() - task.incumbent.tolerance() {
            return false;
        }
        let better = task.incumbent.portfolio().mean_return() + self.problem.return_tolerance();
        let rows = Rows { required_return: better * task.rows.total, ..task.rows };
        let ranges =
            (0..self.data.count()).map(|i| (self.data.means[i], frame.relaxed.lower[i], frame.relaxed.upper[i]));
        let Some(filled) = fill_by_mean(ranges.collect(), rows.total) else { return true };
        let mut proof = Certificate::default();
        proof.evaluate_ray(frame, &self.rules, &self.data, rows, [filled.marginal_mean, -1.0]);
        filled.achieved <= rows.required_return || proof.value > 0.0
    }

    /// Drops the variables that either bound cannot afford and takes those that it cannot do without.
    fn fix_variables(&mut self, depth: usize, limit: f64, second_limit: Option<f64>) -> Option<Verdict> {
        let (frame, data) = (&mut self.frames[depth], &self.data);
        let undecided_before = frame.undecided_count;
        let bounds = [Some((&self.certificate, limit)), second_limit.map(|limit| (&self.second_certificate, limit))];
        for (certificate, limit) in bounds.into_iter().flatten() {
            let cost_limit = certificate.cost_limit(limit);
            for (variable, &cost) in certificate.costs.iter().enumerate() {
                if cost > cost_limit && frame.is_undecided(variable) {
                    frame.drop(data, variable);
                }
            }
        }
        let taken_before = frame.taken.len();
        for variable in bounds.into_iter().flatten().flat_map(|(certificate, limit)| certificate.indispensable(limit)) {
            if frame.relaxed.lower[variable] == 0.0 {
                if !frame.is_undecided(variable) || frame.taken.len() == self.rules.cardinality.max {
                    return Some(Verdict::Pruned);
                }
                frame.take(data, variable, self.rules.min_lots[variable]);
            }
        }
        let is_settled =
            frame.undecided_count == 0 || frame.taken.len() + frame.undecided_count <= self.rules.cardinality.min;
        let has_lost_choice = frame.undecided_count < undecided_before && (is_settled || second_limit.is_some());
        (!frame.is_solved || frame.taken.len() > taken_before || has_lost_choice).then_some(Verdict::Changed)
    }
}
