//! One asset's envelope.
//!
//! It runs straight from zero to the knot t, with slope `½d·t + λ/t`. There the asset fills the share `x/t` of a
//! slot. Beyond the knot it fills a whole slot and costs `½d·x² + λ`. The knot is `√(2λ/d)`, kept between the floor
//! and the ceiling. A negative d is replaced by its chord.

use model::Cardinality;

use super::Domain;
use crate::working_set::WorkingSet;

/// Shares of a slot that differ by less than this are equal.
pub(super) const SHARE_TOLERANCE: f64 = 1e-7;

/// Which end of the cardinality range is priced.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Shortage {
    /// The most assets, with λ ≥ 0.
    #[default]
    Slots,
    /// The fewest assets, with λ ≤ 0.
    Assets,
}

/// The soft row `Σ shares - inverse_penalty·(λ - centre) = wanted`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slots {
    pub cardinality: Cardinality,
    pub shortage: Shortage,
    /// λ.
    pub price: f64,
    /// `√(2λ)`, or 0 for a negative λ.
    pub knot_scale: f64,
    pub centre: f64,
    pub inverse_penalty: f64,
    /// How fast the filled slots fell with λ in the last step.
    pub compliance: f64,
}

impl Default for Slots {
    fn default() -> Self {
        Self::new(Cardinality::exactly(1), 0.0)
    }
}

impl Slots {
    pub fn new(cardinality: Cardinality, price: f64) -> Self {
        let shortage = if price < 0.0 { Shortage::Assets } else { Shortage::Slots };
        let knot_scale = (2.0 * price).max(0.0).sqrt();
        Self { cardinality, shortage, price, knot_scale, centre: price, inverse_penalty: 1.0, compliance: 0.0 }
    }

    pub fn set_price(&mut self, price: f64) {
        self.price = price;
        self.knot_scale = (2.0 * price).max(0.0).sqrt();
    }

    /// The sign that λ may have.
    pub fn sign(&self) -> f64 {
        if self.shortage == Shortage::Slots { 1.0 } else { -1.0 }
    }

    pub fn wanted(&self) -> f64 {
        (if self.shortage == Shortage::Slots { self.cardinality.max } else { self.cardinality.min }) as f64
    }
}

/// A variable of the support.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SupportVariable {
    pub variable: usize,
    pub lots: f64,
    pub is_fixed_in: bool,
    pub(super) min: f64,
    pub(super) max: f64,
    /// d, or 0 if that is negative.
    pub(super) curvature: f64,
    /// `1/√curvature`.
    pub(super) reach: f64,
    /// The slope of the chord of a negative d.
    pub(super) chord: f64,
    pub(super) knot: f64,
    /// `1/knot`.
    pub(super) share_per_lot: f64,
    /// Whether a basic variable is on the piece beyond the knot.
    pub(super) is_whole: bool,
    /// The slope of the kink at today's lots, on a basic variable's piece.
    pub(super) selling: f64,
    /// A basic variable's `g` on its side of today's lots, kept current.
    pub(super) slope: f64,
}

impl SupportVariable {
    /// The variable at `lots`, or as near as its domain allows.
    pub(super) fn new(working: &WorkingSet, domain: &Domain, variable: usize, lots: f64, slots: &Slots) -> Self {
        let (min, max, entry) = (domain.min[variable], domain.max[variable], working.diagonal[variable]);
        let is_fixed_in = domain.is_fixed_in(variable);
        let least = if is_fixed_in { min } else { 0.0 };
        let most = if is_fixed_in || domain.is_undecided(variable) { max } else { 0.0 };
        let mut member = Self {
            variable,
            lots: lots.max(least).min(most),
            is_fixed_in,
            min,
            max,
            curvature: entry.max(0.0),
            reach: if entry > 0.0 { entry.sqrt().recip() } else { f64::INFINITY },
            chord: 0.5 * entry.min(0.0) * (least + max),
            knot: 0.0,
            share_per_lot: f64::INFINITY,
            is_whole: false,
            selling: 0.0,
            slope: 0.0,
        };
        member.move_knot(slots);
        member.is_whole = member.lots > member.knot;
        member.selling = working.kink(variable).slope_above(member.lots);
        member
    }

    /// The share of a slot that the variable fills.
    pub fn share(&self) -> f64 {
        if self.lots < self.knot { self.lots * self.share_per_lot } else { 1.0 }
    }

    /// Whether the variable has fewer lots than it would if it were held.
    pub fn is_below_floor(&self) -> bool {
        self.lots < self.min * (1.0 - SHARE_TOLERANCE)
    }

    pub(super) fn share_under(&self, slots: &Slots) -> f64 {
        (self.lots / self.knot_under(slots)).min(1.0)
    }

    #[inline]
    pub(super) fn move_knot(&mut self, slots: &Slots) {
        let knot = self.knot_under(slots);
        if knot != self.knot {
            self.knot = knot;
            self.share_per_lot = knot.recip();
        }
    }

    #[inline]
    fn knot_under(&self, slots: &Slots) -> f64 {
        if self.is_fixed_in {
            0.0
        } else if slots.shortage == Shortage::Assets {
            self.min
        } else if self.curvature > 0.0 {
            (slots.knot_scale * self.reach).max(self.min).min(self.max)
        } else {
            self.max
        }
    }

    /// Whether the knot moves with λ. The envelope then has no corner there.
    #[inline]
    pub(super) fn has_free_knot(&self) -> bool {
        self.knot > self.min && self.knot < self.max
    }

    /// Whether the variable belongs to the support. Cash is fixed in, yet may be at zero.
    pub fn is_present(&self) -> bool {
        self.lots > 0.0 || self.is_fixed_in
    }

    /// Its coefficient in a row, on its side of today's lots.
    #[inline]
    pub(super) fn coefficient(&self, working: &WorkingSet, row: usize) -> f64 {
        working.coefficient(row, self.variable) - 2.0 * self.selling * working.rows[row].per_trade
    }

    /// The envelope's slope on the variable's piece.
    #[inline]
    pub(super) fn own_slope(&self, slot_multiplier: f64) -> f64 {
        let held = if self.is_whole {
            self.curvature * self.lots
        } else {
            0.5 * self.curvature * self.knot + slot_multiplier * self.share_per_lot
        };
        self.chord + held
    }
}
