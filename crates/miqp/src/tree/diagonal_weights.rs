//! What each variable of a node asks of the diagonal.
//!
//! Curvature is a shared budget: what one entry gives up, others can use. The bound gains from an entry in
//! proportion to the variance `t²·z·(1 - z)` of a holding of size t that fills the share z of a slot. Fixed-in
//! variables need only a little, for the rounding of their lots. An idle one needs what keeps it out, which is a
//! negative entry if its slope is steep. That gives a singular matrix a diagonal where it matters.

use crate::diagonal::DiagonalWeight;
use crate::perspective::{Perspective, SupportVariable};
use crate::working_set::WorkingSet;

/// Deeper nodes will use idle variables and drop whole ones, so each counts as this much of a variance more.
const IDLE_VARIANCE: f64 = 0.1;
const WHOLE_DISCOUNT: f64 = 0.95;

/// The variance of rounding to whole lots, in lots squared.
const ROUNDING_VARIANCE: f64 = 0.1;

/// An idle variable's slope is expected to fall by this share of the most that the gap allows, or by the second where
/// the price of a slot does not help to keep it out.
const SLOPE_MARGIN: f64 = 0.16;
const UNPRICED_SLOPE_MARGIN: f64 = 0.3;

/// No entry of a live variable goes further below zero than this many of its variances.
const MOST_NEGATIVE: f64 = 3.0;

/// A variable with only one size loses nothing by a negative entry, and starts this share of its curvature lower.
const SINGLE_SIZE_CREDIT: f64 = 0.3;

/// A fixed-out variable stays at zero whatever its entry, which is this many of its variances below zero.
const FIXED_OUT: f64 = 1e3;

/// The diagonal weights of all variables, with `core` of them taking part in the fit. `gap` is the node's, in `½x'Σx`.
pub(super) fn diagonal_weights(
    relaxed: &Perspective,
    working: &WorkingSet,
    room: usize,
    gap: f64,
    core: usize,
) -> Vec<DiagonalWeight> {
    let undecided = || relaxed.support().filter(|member| !member.is_fixed_in);
    let slots = room.min(undecided().count()).max(1) as f64;
    let slot_deviation =
        undecided().map(|member| member.lots * working.data.variances[member.variable].sqrt()).sum::<f64>() / slots;
    let price = relaxed.slot_multiplier();
    let lowest_price = price - (gap / slots).min(0.5 * price.abs());
    let node = Weigher { relaxed, working, gap, slot_deviation, lowest_price };

    let mut requests = vec![DiagonalWeight::Fixed(0.0); working.count()];
    let mut is_idle = vec![false; working.count()];
    for (variable, request) in requests.iter_mut().enumerate() {
        is_idle[variable] = relaxed.domain.is_undecided(variable);
        let entry =
            if is_idle[variable] { node.needed(variable) } else { -FIXED_OUT * working.data.variances[variable] };
        *request = DiagonalWeight::Fixed(entry.min(working.diagonal[variable]));
    }
    for member in relaxed.support() {
        is_idle[member.variable] = false;
        requests[member.variable] = node.of_support(member);
    }
    let mut idle: Vec<(f64, usize)> =
        (0..working.count()).filter(|&i| is_idle[i]).map(|i| (node.distance(i), i)).collect();
    idle.sort_by(|a, b| a.0.total_cmp(&b.0));
    for &(_, variable) in idle.iter().take(core.saturating_sub(relaxed.support().count())) {
        let least = node.needed(variable).min(node.base(variable));
        requests[variable] = node.grown(variable, least, IDLE_VARIANCE * node.size(variable).powi(2));
    }
    requests
}

struct Weigher<'w> {
    relaxed: &'w Perspective,
    working: &'w WorkingSet,
    gap: f64,
    /// The deviation of a holding that fills one slot.
    slot_deviation: f64,
    /// The multiplier of a slot that deeper nodes are expected to have at least.
    lowest_price: f64,
}

impl Weigher<'_> {
    fn of_support(&self, member: &SupportVariable) -> DiagonalWeight {
        let (variable, domain) = (member.variable, &self.relaxed.domain);
        let has_one_size = domain.min[variable] == domain.max[variable];
        let share = (member.lots / self.size(variable)).min(1.0);
        let sharing = self.size(variable).powi(2) * (share * (1.0 - WHOLE_DISCOUNT * share) + IDLE_VARIANCE);
        match (member.is_fixed_in, has_one_size) {
            (true, true) => self.grown(variable, -MOST_NEGATIVE * self.working.data.variances[variable], 0.0),
            (true, false) => self.grown(variable, 0.0, ROUNDING_VARIANCE),
            (false, true) => {
                let least = self.base(variable) - SINGLE_SIZE_CREDIT * self.spare(variable);
                self.grown(variable, least.min(self.working.diagonal[variable]), sharing)
            }
            (false, false) => self.grown(variable, self.base(variable), sharing + ROUNDING_VARIANCE),
        }
    }

    /// The least entry that keeps an idle variable out, with a margin for deeper nodes.
    fn needed(&self, variable: usize) -> f64 {
        let (domain, variance) = (&self.relaxed.domain, self.working.data.variances[variable]);
        let (min, max, price) = (domain.min[variable], domain.max[variable], self.lowest_price);
        let margin = if self.relaxed.slot_multiplier() > 0.0 { SLOPE_MARGIN } else { UNPRICED_SLOPE_MARGIN };
        let slope = self.relaxed.slopes[variable] - margin * (2.0 * self.gap * self.spare(variable)).sqrt();
        let at = |lots: f64| -2.0 * (price + slope * lots) / (lots * lots);
        let turning = if price > 0.0 && slope < 0.0 { (-2.0 * price / slope).max(min).min(max) } else { min };
        at(turning).max(at(max)).min(variance).max(-MOST_NEGATIVE * variance)
    }

    /// How far an idle variable is from entering, in units of how much its slope varies.
    fn distance(&self, variable: usize) -> f64 {
        let held_back =
            (2.0 * self.relaxed.slot_multiplier() * self.working.diagonal[variable].max(0.0)).max(0.0).sqrt();
        (self.relaxed.slopes[variable] + held_back) / self.spare(variable).sqrt().max(f64::MIN_POSITIVE)
    }

    fn grown(&self, variable: usize, least: f64, holding_variance: f64) -> DiagonalWeight {
        let scale = (self.working.data.variances[variable] - least.max(0.0)).max(0.0);
        DiagonalWeight::Grown { least, weight: (holding_variance * scale.sqrt()).max(f64::MIN_POSITIVE.sqrt()) }
    }

    /// The lots that a holding of the variable would have.
    fn size(&self, variable: usize) -> f64 {
        let domain = &self.relaxed.domain;
        (self.slot_deviation / self.working.data.variances[variable].sqrt())
            .max(domain.min[variable])
            .min(domain.max[variable])
    }

    /// The variance that the present entry leaves in the matrix.
    fn spare(&self, variable: usize) -> f64 {
        (self.working.data.variances[variable] - self.working.diagonal[variable].max(0.0)).max(0.0)
    }

    /// Where an entry starts. One that is most of its variance starts high, so that the fit need not find it again.
    fn base(&self, variable: usize) -> f64 {
        (self.working.diagonal[variable] - self.spare(variable)).max(0.0)
    }
}
