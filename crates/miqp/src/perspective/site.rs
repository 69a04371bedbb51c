//! One asset's envelope.
//!
//! It runs straight from zero to the knot t, with slope `½d·t + λ/t`. There the asset fills the share `x/t` of a
//! place. Beyond the knot it fills a whole place and costs `½d·x² + λ`. The knot is `√(2λ/d)`, kept between the floor
//! and the ceiling. A negative d is replaced by its chord.

use model::Cardinality;

use super::Domain;
use crate::pool::Pool;

/// Shares of a place that differ by less than this are equal.
pub(super) const SHARE_TOLERANCE: f64 = 1e-7;

/// Which end of the cardinality range is priced.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Shortage {
    /// The most assets, with λ ≥ 0.
    #[default]
    Places,
    /// The fewest assets, with λ ≤ 0.
    Assets,
}

/// The soft row `Σ shares - give·(λ - centre) = wanted`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Places {
    pub cardinality: Cardinality,
    pub shortage: Shortage,
    /// λ.
    pub price: f64,
    /// `√(2λ)`, or 0 for a negative λ.
    pub threshold: f64,
    pub centre: f64,
    pub give: f64,
    /// How fast the filled places fell with λ in the last step.
    pub compliance: f64,
}

impl Default for Places {
    fn default() -> Self {
        Self::new(Cardinality::exactly(1), 0.0)
    }
}

impl Places {
    pub fn new(cardinality: Cardinality, price: f64) -> Self {
        let shortage = if price < 0.0 { Shortage::Assets } else { Shortage::Places };
        let threshold = (2.0 * price).max(0.0).sqrt();
        Self { cardinality, shortage, price, threshold, centre: price, give: 1.0, compliance: 0.0 }
    }

    pub fn set_price(&mut self, price: f64) {
        self.price = price;
        self.threshold = (2.0 * price).max(0.0).sqrt();
    }

    /// The sign that λ may have.
    pub fn sign(&self) -> f64 {
        if self.shortage == Shortage::Places { 1.0 } else { -1.0 }
    }

    pub fn wanted(&self) -> f64 {
        (if self.shortage == Shortage::Places { self.cardinality.max } else { self.cardinality.min }) as f64
    }
}

/// A variable of the support.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Site {
    pub variable: usize,
    pub lots: f64,
    pub is_taken: bool,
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

impl Site {
    /// The variable at `lots`, or as near as its domain allows.
    pub(super) fn new(pool: &Pool, domain: &Domain, variable: usize, lots: f64, places: &Places) -> Self {
        let (min, max, entry) = (domain.min[variable], domain.max[variable], pool.diagonal[variable]);
        let is_taken = domain.is_taken(variable);
        let least = if is_taken { min } else { 0.0 };
        let most = if is_taken || domain.is_undecided(variable) { max } else { 0.0 };
        let mut site = Self {
            variable,
            lots: lots.max(least).min(most),
            is_taken,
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
        site.move_knot(places);
        site.is_whole = site.lots > site.knot;
        site.selling = pool.kink(variable).slope_above(site.lots);
        site
    }

    /// The share of a place that the variable fills.
    pub fn share(&self) -> f64 {
        if self.lots < self.knot { self.lots * self.share_per_lot } else { 1.0 }
    }

    /// Whether the variable has fewer lots than it would if it were held.
    pub fn is_below_floor(&self) -> bool {
        self.lots < self.min * (1.0 - SHARE_TOLERANCE)
    }

    pub(super) fn share_under(&self, places: &Places) -> f64 {
        (self.lots / self.knot_under(places)).min(1.0)
    }

    #[inline]
    pub(super) fn move_knot(&mut self, places: &Places) {
        let knot = self.knot_under(places);
        if knot != self.knot {
            self.knot = knot;
            self.share_per_lot = knot.recip();
        }
    }

    #[inline]
    fn knot_under(&self, places: &Places) -> f64 {
        if self.is_taken {
            0.0
        } else if places.shortage == Shortage::Assets {
            self.min
        } else if self.curvature > 0.0 {
            (places.threshold * self.reach).max(self.min).min(self.max)
        } else {
            self.max
        }
    }

    /// Whether the knot moves with λ. The envelope then has no corner there.
    #[inline]
    pub(super) fn has_free_knot(&self) -> bool {
        self.knot > self.min && self.knot < self.max
    }

    /// Whether the variable belongs to the support. Cash is taken, yet may be at zero.
    pub fn is_present(&self) -> bool {
        self.lots > 0.0 || self.is_taken
    }

    /// Its coefficient in a row, on its side of today's lots.
    #[inline]
    pub(super) fn coefficient(&self, pool: &Pool, row: usize) -> f64 {
        pool.coefficient(row, self.variable) - 2.0 * self.selling * pool.rows[row].per_trade
    }

    /// The envelope's slope on the variable's piece.
    #[inline]
    pub(super) fn own_slope(&self, place_price: f64) -> f64 {
        let held = if self.is_whole {
            self.curvature * self.lots
        } else {
            0.5 * self.curvature * self.knot + place_price * self.share_per_lot
        };
        self.chord + held
    }
}
