//! The soft rows `a'x - give·(y - centre) = side`, and the method of multipliers that makes them hard.

use super::Perspective;
use super::site::SHARE_TOLERANCE;
use super::soft_row::{MAX_URGENCY, SoftRow, Urgency};
use crate::pool::{Pool, RETURN};

/// A row is this many times stiffer than the risk. The inverse loses as many digits where the basis cannot move a row.
const STIFFNESS: f64 = 1e6;

/// The same for the places. Their price jumps whenever none is shared, so it is kept from jumping far.
const PLACE_STIFFNESS: f64 = 1e3;

/// The gives are set again when the point's risk has changed by this factor.
const STALE_GIVE: f64 = 100.0;

/// The basis cannot move a row whose give makes up this share of its compliance.
const RIGID_SHARE: f64 = 0.01;

/// The rows are met to this share of their terms at best.
pub(super) const ROW_NOISE: f64 = 1e-14;

impl Perspective {
    /// Call before variables enter. A hurried multiplier has then gone far enough, and probably too far. The hurry
    /// is less the next time, or it could swing to and fro for ever.
    pub(super) fn calm_down(&mut self, pool: &Pool, urgency: &mut Urgency) {
        if urgency.factor > urgency.growth {
            self.recentre(pool, 1.0);
            urgency.growth = urgency.growth.powf(0.7).max(1.2);
        }
        urgency.factor = 1.0;
    }

    pub(super) fn start_rows(&mut self, pool: &Pool) {
        self.rows.clear();
        let side = |row: &crate::pool::Row| (row.lower == row.upper).then_some(row.lower);
        self.rows.extend(pool.rows.iter().map(|row| SoftRow { side: side(row), ..SoftRow::default() }));
        self.rows[RETURN].multiplier = pool.resting_multiplier(RETURN);
    }

    /// Fits each give to the size of the risk and of the row's coefficients at the present point.
    pub(super) fn set_gives(&mut self, pool: &Pool) {
        let variance = self.typical_variance(pool);
        for row in 0..self.rows.len() {
            self.rows[row].give = self.natural_give(pool, row, variance);
        }
        self.places.give = (PLACE_STIFFNESS * variance * pool.total * pool.total / self.places.wanted()).recip();
    }

    /// Centres the rows on their present multipliers, so that the next step goes for the sides themselves.
    pub(super) fn recentre(&mut self, pool: &Pool, urgency: f64) {
        self.terms.clear();
        self.terms.extend(self.basic.iter().chain(&self.pinned).map(|site| (site.variable, site.lots)));
        let kept = self.terms.iter().map(|&(variable, lots)| pool.kink(variable).kept(lots)).sum();
        pool.sum_rows(&self.terms, kept, &mut self.row_sums);
        for (row, &value) in self.rows.iter_mut().zip(&self.row_sums) {
            row.value = value;
            row.residual = row.side.map_or(0.0, |side| urgency * (value - side));
        }
        self.places.centre = self.places.price;
    }

    /// Prepares another step if the rows' giving way may cost the bound more than `negligible`.
    pub(super) fn tighten_rows(&mut self, pool: &Pool, negligible: f64, urgency: &mut Urgency) -> bool {
        self.recentre(pool, 1.0);
        let (mut gain, mut given_way) = (0.0, 0.0);
        for (index, row) in self.rows.iter().enumerate() {
            if row.residual.abs() > ROW_NOISE * pool.total * pool.rows[index].scale {
                let inverse = self.inverse.row(index);
                let shift: f64 = self.rows.iter().zip(inverse).map(|(other, entry)| other.residual * entry).sum();
                gain -= row.residual * shift;
                given_way += row.give * shift * shift;
            }
        }
        let are_rows_rigid = given_way > RIGID_SHARE * gain.abs();
        let excess = self.support().map(|site| site.share()).sum::<f64>() - self.places.wanted();
        let is_priced = self.places.price != 0.0 || self.places.sign() * excess > 0.0;
        let is_off = is_priced && excess.abs() > SHARE_TOLERANCE;
        let are_places_rigid = is_off && self.places.give > RIGID_SHARE * self.places.compliance;
        if is_off {
            gain += excess * excess / self.places.compliance;
        }
        if urgency.factor > MAX_URGENCY || (gain <= negligible && !are_rows_rigid && !are_places_rigid) {
            return false;
        }
        let variance = self.typical_variance(pool);
        let is_stale = |row: usize| {
            let ratio = self.rows[row].give / self.natural_give(pool, row, variance);
            !(STALE_GIVE.recip()..STALE_GIVE).contains(&ratio)
        };
        if (0..self.rows.len()).any(is_stale) {
            self.rebuild_inverse(pool);
        } else if given_way > 0.5 * gain.abs() {
            self.recentre(pool, urgency.factor);
        } else if are_places_rigid && self.places.give > 0.5 * self.places.compliance {
            self.places.centre += (urgency.factor - 1.0) * excess / self.places.give;
        }
        urgency.factor *= urgency.growth;
        true
    }

    /// The variance of the present point if its assets moved together, kept above zero.
    fn typical_variance(&self, pool: &Pool) -> f64 {
        let variances = &pool.data.variances;
        let deviation =
            self.support().map(|site| site.lots * variances[site.variable].sqrt()).sum::<f64>() / pool.total;
        if deviation > 0.0 {
            return (deviation * deviation).max(1e-12 * pool.data.variance_scale);
        }
        variances.iter().copied().filter(|&variance| variance > 0.0).fold(pool.data.variance_scale, f64::min)
    }

    fn natural_give(&self, pool: &Pool, row: usize, variance: f64) -> f64 {
        let (coefficients, scale) = (pool.row(row), pool.rows[row].scale);
        let spread = self.support().map(|site| site.lots * coefficients[site.variable].abs()).sum::<f64>() / pool.total;
        let spread = if spread > 0.0 { spread.max(1e-4 * scale) } else { scale };
        spread * spread / (STIFFNESS * variance)
    }
}
