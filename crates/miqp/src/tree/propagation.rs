//! What limits on the number of held assets in a group imply for a node.

use model::{CountRule, Formulation};

use super::frame::{Frame, Outcome};
use crate::working_set::WorkingSet;

#[derive(Debug, Default)]
pub(super) struct Propagation {
    variables: Vec<usize>,
}

impl Propagation {
    /// Fixes out the rest of a full group, and all assets outside the groups that need every slot which is left.
    pub fn enforce_counts(&mut self, formulation: &Formulation, frame: &mut Frame, working: &WorkingSet) -> Outcome {
        let live_before = frame.domain().live_count();
        let room = formulation.cardinality.max - frame.domain().fixed_in.len();
        for family in formulation.counts.chunk_by(|a, b| a.family == b.family) {
            let domain = frame.domain();
            let is_in = |rule: &CountRule, variable: usize| rule.is_member[working.data.assets[variable]];
            let fixed_in = |rule: &CountRule| domain.fixed_in.iter().filter(|&&variable| is_in(rule, variable)).count();
            let (mut full, mut short, mut missing) = (Vec::new(), Vec::new(), 0);
            for rule in family {
                let (fixed_in, undecided) =
                    (fixed_in(rule), domain.undecided().filter(|&variable| is_in(rule, variable)));
                let lacking = rule.min.saturating_sub(fixed_in);
                if fixed_in > rule.max || undecided.take(lacking).count() < lacking {
                    return Outcome::Pruned;
                }
                full.extend((fixed_in == rule.max).then_some(rule));
                short.extend((lacking > 0).then_some(rule));
                missing += lacking;
            }
            // Groups that cover every asset also cap the number that can still be held.
            let is_covered = |variable: usize| family.iter().any(|rule| is_in(rule, variable));
            let capacity = family.iter().fold(0usize, |sum, rule| sum.saturating_add(rule.max - fixed_in(rule)));
            let needed = formulation.cardinality.min.saturating_sub(domain.fixed_in.len());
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
            self.variables.iter().for_each(|&variable| frame.fix_out(working, variable));
        }
        if frame.domain().live_count() < live_before { Outcome::Changed } else { Outcome::Unchanged }
    }
}
