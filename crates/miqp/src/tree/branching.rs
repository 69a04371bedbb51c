//! Which variable to branch on.
//!
//! The usual choice is the undecided variable that the relaxation would miss most: taking it is nearly free, and
//! dropping it raises the bound most. But where one lot of an asset is much of the gap, as when variances differ by
//! many orders, no choice among the other assets closes the gap, and its lots come first.

use super::certificate::Certificate;
use super::frame::Frame;
use super::task::Task;
use crate::perspective::Site;
use crate::pool::{Pool, RETURN};

/// Lots come first if rounding them is this share of the node's gap.
const HEAVY_SHARE: f64 = 0.3;

/// A variable dominates if one of its lots weighs this share of one lot of each basic variable together. Its rounding
/// then counts this many times more, since the others soon reach their bounds when they make up for it.
const DOMINANT_SHARE: f64 = 0.25;
const DOMINANT_FACTOR: f64 = 30.0;

/// That holds only with this many undecided variables for each place, or a variance this many times the typical one.
const WIDE_CHOICE: usize = 4;
const OUTLYING_VARIANCE: f64 = 50.0;

/// The share of its variance that stands in for the stiffness of a variable at a corner.
const CORNER_STIFFNESS: f64 = 0.15;

/// The relaxation can keep all of today's holding on a share of a place, so such an asset counts this many times more.
const HELD_TODAY_FACTOR: f64 = 100.0;

pub(super) enum Branch {
    /// Take the variable, or drop it.
    Selection(usize),
    /// The variable has at most `most` lots, or at least `fewest`. The side that the relaxation is nearer to goes first.
    Lots { variable: usize, most: f64, fewest: f64, is_lower_first: bool },
}

#[derive(Debug, Default)]
pub(super) struct Branching {
    /// The support of the node's relaxation, with its stiffnesses.
    sites: Vec<(Site, Option<f64>)>,
}

impl Branching {
    /// The certificate must be the node's own.
    pub fn choose(&mut self, task: &Task, frame: &mut Frame, pool: &Pool, certificate: &Certificate) -> Branch {
        frame.relaxed.stiffnesses(&mut self.sites);
        let (gap, room) =
            (task.limit - frame.bound, task.problem.formulation().cardinality.max - frame.domain().taken.len());
        let heaviest = || self.heaviest_rounding(frame, pool, room, HEAVY_SHARE * gap);
        match frame.lots_record.is_worth_trying(gap).then(heaviest).flatten() {
            Some(site) if site.is_taken => {
                let step = pool.step(site.variable);
                let count = site.lots / step;
                let (most, fewest) = ((count.floor() * step).ceil(), (count.ceil() * step).floor());
                Branch::Lots { variable: site.variable, most, fewest, is_lower_first: count.fract() < 0.5 }
            }
            Some(site) => Branch::Selection(site.variable),
            None => Branch::Selection(self.most_missed(frame, pool, certificate)),
        }
    }

    fn most_missed(&self, frame: &Frame, pool: &Pool, certificate: &Certificate) -> usize {
        let (domain, variances) = (frame.domain(), &pool.data.variances);
        let loss = |(site, stiffness): &(Site, Option<f64>)| {
            let stiffness = stiffness.unwrap_or(CORNER_STIFFNESS * variances[site.variable]);
            let saving = -(frame.relaxed.costs[site.variable] + frame.relaxed.place_price()).min(0.0);
            let is_underpaying = pool.origin(site.variable) > 0.0 && site.share() < 1.0;
            let factor = if is_underpaying { HELD_TODAY_FACTOR } else { 1.0 };
            (factor * (0.5 * stiffness * site.lots * site.lots + saving), site.variable)
        };
        let losses = self.sites.iter().filter(|(site, _)| !site.is_taken && site.lots > 0.0).map(loss);
        let most_missed = losses.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, variable)| variable);
        let cheapest = || certificate.cheapest().find(|&variable| domain.is_undecided(variable));
        most_missed.or_else(cheapest).or_else(|| domain.undecided().next()).expect("the frame has a choice")
    }

    /// The basic variable whose rounding costs most, if that is above `least`. An undecided one competes only with
    /// its first lot, and only against a taken one or as an outlier.
    fn heaviest_rounding(&self, frame: &Frame, pool: &Pool, room: usize, least: f64) -> Option<Site> {
        let domain = frame.domain();
        let variance = |site: &Site| pool.data.variances[site.variable];
        let basic = || self.sites.iter().filter_map(|(site, stiffness)| Some((site, (*stiffness)?)));
        let gain = |site: &Site| pool.coefficient(RETURN, site.variable);
        let centre = basic().map(|(site, _)| gain(site)).sum::<f64>() / basic().count() as f64;
        // What half a lot costs at worst, per lot: when the others cannot make up for the change in return.
        let step = |site: &Site| pool.step(site.variable);
        let weight = |site: &Site| {
            (frame.relaxed.multiplier(RETURN) * (gain(site) - centre)).abs() + 0.25 * variance(site) * step(site)
        };
        let all_weights: f64 = basic().map(|(site, _)| weight(site)).sum();
        let risky = || self.sites.iter().map(|(site, _)| variance(site)).filter(|&variance| variance > 0.0);
        let typical = risky().count() as f64 / risky().map(f64::recip).sum::<f64>();
        let has_choice = domain.undecided_count > WIDE_CHOICE * room;

        let has_room = |site: &Site| {
            let count = site.lots / step(site);
            count.floor() * step(site) >= domain.min[site.variable]
                && count.ceil() * step(site) <= domain.max[site.variable]
        };

        let (mut heaviest, mut most, mut is_needed) = (None, least, false);
        for (site, stiffness) in basic().filter(|(site, _)| site.is_taken || site.lots < step(site)) {
            let distance = (site.lots - (site.lots / step(site)).round() * step(site)).abs();
            let at_worst = distance * weight(site);
            let is_outlier = variance(site) > OUTLYING_VARIANCE * typical;
            let loss = if (has_choice || is_outlier) && weight(site) > DOMINANT_SHARE * all_weights {
                DOMINANT_FACTOR * at_worst
            } else {
                (0.5 * stiffness * distance * distance).min(2.0 * at_worst)
            };
            if distance > pool.fraction_tolerance()
                && Some(pool.data.assets[site.variable]) != pool.cash
                && loss > least
                && (has_room(site) || !site.is_taken)
            {
                is_needed |= site.is_taken || is_outlier;
                if loss > most {
                    (heaviest, most) = (Some(*site), loss);
                }
            }
        }
        heaviest.filter(|_| is_needed)
    }
}
