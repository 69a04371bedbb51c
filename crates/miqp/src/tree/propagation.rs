//! What limits on the number of held assets in a group imply for a node.

use model::{CountRule, Formulation};

use super::frame::{Frame, Outcome};
use crate::pool::Pool;

#[derive(Debug, Default)]
pub(super) struct Propagation {
    variables: Vec<usize>,
}

impl Propagation {
    /// Drops the rest of a full group, and all assets outside the groups that need every place which is left.
    pub fn enforce_counts(&mut self, formulation: &Formulation, frame: &mut Frame, pool: &Pool) -> Outcome {
        let live_before = frame.domain().live_count();
        let room = formulation.cardinality.max - frame.domain().taken.len();
        for family in formulation.counts.chunk_by(|a, b| a.family == b.family) {
            let domain = frame.domain();
            let is_in = |rule: &CountRule, variable: usize| rule.is_member[pool.data.assets[variable]];
            let taken = |rule: &CountRule| domain.taken.iter().filter(|&&variable| is_in(rule, variable)).count();
            let (mut full, mut short, mut missing) = (Vec::new(), Vec::new(), 0);
            for rule in family {
                let (taken, undecided) = (taken(rule), domain.undecided().filter(|&variable| is_in(rule, variable)));
                let lacking = rule.min.saturating_sub(taken);
                if taken > rule.max || undecided.take(lacking).count() < lacking {
                    return Outcome::Pruned;
                }
                full.extend((taken == rule.max).then_some(rule));
                short.extend((lacking > 0).then_some(rule));
                missing += lacking;
            }
            // Groups that cover every asset also cap the number that can still be held.
            let is_covered = |variable: usize| family.iter().any(|rule| is_in(rule, variable));
            let capacity = family.iter().fold(0usize, |sum, rule| sum.saturating_add(rule.max - taken(rule)));
            let needed = formulation.cardinality.min.saturating_sub(domain.taken.len());
            let outside = || domain.undecided().filter(|&variable| !is_covered(variable)).count();
            if missing > room || (capacity < needed && capacity + outside() < needed) {
                return Outcome::Pruned;
            }
            let is_shut_out = |&variable: &usize| {
                full.iter().any(|rule| is_in(rule, variable))
                    || (missing == room && !short.iter().any(|rule| is_in(rule, variable)))
            };
            self.variables.clear();
            self.variables.extend(domain.undecided().filter(is_shut_out));
            self.variables.iter().for_each(|&variable| frame.drop(pool, variable));
        }
        if frame.domain().live_count() < live_before { Outcome::Changed } else { Outcome::Unchanged }
    }
}
