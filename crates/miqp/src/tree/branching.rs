//! Which variable to branch on.
//!
//! The usual choice is the undecided variable that the relaxation would miss most: taking it is nearly free, and
//! dropping it raises the bound most. But where one lot of an asset is much of the gap, as when variances differ by
//! many orders, no choice among the other assets closes the gap, and its lots come first.

use super::certificate::Certificate;
use super::frame::Frame;
use super::task::Task;
use crate::perspective::SupportVariable;
use crate::working_set::{RETURN, WorkingSet};

/// Lots come first if rounding them is this share of the node's gap.
const HEAVY_SHARE: f64 = 0.3;

/// A variable dominates if one of its lots weighs this share of one lot of each basic variable together. Its rounding
/// then counts this many times more, since the others soon reach their bounds when they make up for it.
const DOMINANT_SHARE: f64 = 0.25;
const DOMINANT_FACTOR: f64 = 30.0;

/// That holds only with this many undecided variables for each slot, or a variance this many times the typical one.
const WIDE_CHOICE: usize = 4;
const OUTLYING_VARIANCE: f64 = 50.0;

/// The share of its variance that stands in for the stiffness of a variable at a corner.
const CORNER_STIFFNESS: f64 = 0.15;

/// The relaxation can keep all of today's holding on a share of a slot, so such an asset counts this many times more.
const HELD_TODAY_FACTOR: f64 = 100.0;

pub(super) enum Branch {
    /// Fix the variable in, or out.
    Selection(usize),
    /// The variable has at most `most` lots, or at least `fewest`. The side that the relaxation is nearer to goes
    /// first.
    Lots { variable: usize, most: f64, fewest: f64, is_lower_first: bool },
}

#[derive(Debug, Default)]
pub(super) struct Branching {
    /// The support of the node's relaxation, with its stiffnesses.
    support: Vec<(SupportVariable, Option<f64>)>,
}

impl Branching {
    /// The certificate must be the node's own.
    pub fn choose(
        &mut self,
        task: &Task,
        frame: &mut Frame,
        working: &WorkingSet,
        certificate: &Certificate,
    ) -> Branch {
        frame.relaxed.stiffnesses(&mut self.support);
        let (gap, room) =
            (task.threshold - frame.bound, task.problem.formulation().cardinality.max - frame.domain().fixed_in.len());
        let heaviest = || self.heaviest_rounding(frame, working, room, HEAVY_SHARE * gap);
        match frame.lots_record.is_worth_trying(gap).then(heaviest).flatten() {
            Some(member) if member.is_fixed_in => {
                let step = working.step(member.variable);
                let count = member.lots / step;
                let (most, fewest) = ((count.floor() * step).ceil(), (count.ceil() * step).floor());
                Branch::Lots { variable: member.variable, most, fewest, is_lower_first: count.fract() < 0.5 }
            }
            Some(member) => Branch::Selection(member.variable),
            None => Branch::Selection(self.most_missed(frame, working, certificate)),
        }
    }

    fn most_missed(&self, frame: &Frame, working: &WorkingSet, certificate: &Certificate) -> usize {
        let (domain, variances) = (frame.domain(), &working.data.variances);
        let loss = |(member, stiffness): &(SupportVariable, Option<f64>)| {
            let stiffness = stiffness.unwrap_or(CORNER_STIFFNESS * variances[member.variable]);
            let saving = -(frame.relaxed.costs[member.variable] + frame.relaxed.slot_multiplier()).min(0.0);
            let is_underpaying = working.origin(member.variable) > 0.0 && member.share() < 1.0;
            let factor = if is_underpaying { HELD_TODAY_FACTOR } else { 1.0 };
            (factor * (0.5 * stiffness * member.lots * member.lots + saving), member.variable)
        };
        let losses = self.support.iter().filter(|(member, _)| !member.is_fixed_in && member.lots > 0.0).map(loss);
        let most_missed = losses.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, variable)| variable);
        let cheapest = || certificate.cheapest().find(|&variable| domain.is_undecided(variable));
        most_missed.or_else(cheapest).or_else(|| domain.undecided().next()).expect("the frame has a choice")
    }

    /// The basic variable whose rounding costs most, if that is above `least`. An undecided one competes only with
    /// its first lot, and only against a fixed-in one or as an outlier.
    fn heaviest_rounding(
        &self,
        frame: &Frame,
        working: &WorkingSet,
        room: usize,
        least: f64,
    ) -> Option<SupportVariable> {
        let domain = frame.domain();
        let variance = |member: &SupportVariable| working.data.variances[member.variable];
        let basic = || self.support.iter().filter_map(|(member, stiffness)| Some((member, (*stiffness)?)));
        let gain = |member: &SupportVariable| working.coefficient(RETURN, member.variable);
        let centre = basic().map(|(member, _)| gain(member)).sum::<f64>() / basic().count() as f64;
        // What half a lot costs at worst, per lot: when the others cannot make up for the change in return.
        let step = |member: &SupportVariable| working.step(member.variable);
        let weight = |member: &SupportVariable| {
            (frame.relaxed.multiplier(RETURN) * (gain(member) - centre)).abs() + 0.25 * variance(member) * step(member)
        };
        let all_weights: f64 = basic().map(|(member, _)| weight(member)).sum();
        let risky = || self.support.iter().map(|(member, _)| variance(member)).filter(|&variance| variance > 0.0);
        let typical = risky().count() as f64 / risky().map(f64::recip).sum::<f64>();
        let has_choice = domain.undecided_count > WIDE_CHOICE * room;

        let has_room = |member: &SupportVariable| {
            let count = member.lots / step(member);
            count.floor() * step(member) >= domain.min[member.variable]
                && count.ceil() * step(member) <= domain.max[member.variable]
        };

        let (mut heaviest, mut most, mut is_needed) = (None, least, false);
        for (member, stiffness) in basic().filter(|(member, _)| member.is_fixed_in || member.lots < step(member)) {
            let distance = (member.lots - (member.lots / step(member)).round() * step(member)).abs();
            let at_worst = distance * weight(member);
            let is_outlier = variance(member) > OUTLYING_VARIANCE * typical;
            let loss = if (has_choice || is_outlier) && weight(member) > DOMINANT_SHARE * all_weights {
                DOMINANT_FACTOR * at_worst
            } else {
                (0.5 * stiffness * distance * distance).min(2.0 * at_worst)
            };
            if distance > working.fraction_tolerance()
                && Some(working.data.assets[member.variable]) != working.cash
                && loss > least
                && (has_room(member) || !member.is_fixed_in)
            {
                is_needed |= member.is_fixed_in || is_outlier;
                if loss > most {
                    (heaviest, most) = (Some(*member), loss);
                }
            }
        }
        heaviest.filter(|_| is_needed)
    }
}
