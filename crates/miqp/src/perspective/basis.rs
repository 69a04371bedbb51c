//! Changes of the basis, of the rows that are held, and of the domain.

use super::{Perspective, Site};
use crate::pool::Pool;

/// A Schur complement below this share of the terms that it is the sum of has lost its digits.
const PIVOT_TOLERANCE: f64 = 1e-9;

/// A change of curvature that leaves less than this share of a pivot is not made by an update.
const UPDATE_TOLERANCE: f64 = 1e-7;

impl Perspective {
    /// Takes an undecided variable, and says whether the last solution is then out of date.
    pub fn take(&mut self, pool: &Pool, variable: usize) -> bool {
        self.domain.take(variable);
        self.resite(pool, variable)
    }

    /// Drops an undecided variable, and says whether the last solution is then out of date.
    #[inline]
    pub fn drop(&mut self, pool: &Pool, variable: usize) -> bool {
        self.domain.drop(variable);
        let was_idle = std::mem::replace(&mut self.barrier[variable], f64::INFINITY) == 0.0;
        !was_idle && self.resite(pool, variable)
    }

    /// Narrows a taken variable's range.
    pub fn narrow(&mut self, pool: &Pool, variable: usize, min: f64, max: f64) {
        self.domain.min[variable] = min;
        self.domain.max[variable] = max;
        self.resite(pool, variable);
    }

    /// Fits a variable to its changed domain, and says whether that moved it or changed its cost.
    fn resite(&mut self, pool: &Pool, variable: usize) -> bool {
        self.barrier[variable] = f64::INFINITY;
        let is_it = |site: &Site| site.variable == variable;
        let place = self.basic.iter().position(is_it);
        let old = match place {
            Some(place) => Some(self.basic[place]),
            None => self.pinned.iter().position(is_it).map(|place| self.pinned.swap_remove(place)),
        };
        let lots = old.map_or(0.0, |old| old.lots);
        let new = Site::new(pool, &self.domain, variable, lots, &self.places);
        match place {
            Some(place) if new.lots == lots && new.lots > 0.0 && new.min < new.max => {
                if !self.basic[place].is_whole {
                    self.cross_knot(pool, place);
                }
                self.basic[place] = Site { slope: self.basic[place].slope, selling: self.basic[place].selling, ..new };
            }
            _ => {
                place.inspect(|&place| self.remove_basic(pool, place));
                self.pinned.extend(new.is_present().then_some(new));
                let covariance = pool.data.risk.entries_of(variable);
                self.basic.iter_mut().for_each(|site| site.slope += (new.lots - lots) * covariance(site.variable));
            }
        }
        let was_shared = old.is_some_and(|old| old.share() < 1.0 && (self.places.price != 0.0 || old.curvature > 0.0));
        new.lots != lots || (new.lots > 0.0 && (was_shared || new.chord != 0.0))
    }

    /// Inverts the KKT matrix afresh.
    pub(super) fn rebuild_inverse(&mut self, pool: &Pool) {
        self.set_gives(pool);
        self.inverse.clear(self.rows.len());
        for (index, row) in self.rows.iter().enumerate().filter(|(_, row)| row.side.is_some()) {
            self.inverse.multiply(&[]);
            self.inverse.switch_on(index, -row.give);
        }
        self.is_regularised = false;
        for place in 0..self.basic.len() {
            self.border(pool, self.basic[place], place);
        }
    }

    /// Makes a variable basic, on the piece that it names.
    pub(super) fn enter(&mut self, pool: &Pool, site: Site) {
        self.border(pool, site, self.basic.len());
        self.basic.push(site);
        if std::mem::replace(&mut self.barrier[site.variable], f64::INFINITY) != 0.0 {
            self.pinned.retain(|other| other.variable != site.variable);
        }
    }

    /// Takes a variable out of the basis at a corner.
    pub(super) fn leave(&mut self, pool: &Pool, place: usize, corner: f64) {
        let site = Site { lots: corner, ..self.basic[place] };
        if site.is_present() {
            self.pinned.push(site);
        } else {
            self.barrier[site.variable] = 0.0;
        }
        self.remove_basic(pool, place);
    }

    /// Moves a basic variable to its other piece, which adds or removes its curvature d.
    pub(super) fn cross_knot(&mut self, pool: &Pool, place: usize) {
        let site = &mut self.basic[place];
        site.is_whole ^= true;
        if site.curvature == 0.0 {
            return;
        }
        let change = if site.is_whole { site.curvature } else { -site.curvature };
        let index = self.rows.len() + place;
        let denominator = 1.0 + change * self.inverse.multiply(&[(index, 1.0)])[index];
        self.work += (self.basic.len() + 10).pow(2) as u64;
        if self.is_regularised || !(UPDATE_TOLERANCE..UPDATE_TOLERANCE.recip()).contains(&denominator) {
            self.rebuild_inverse(pool);
        } else {
            self.inverse.add_product_squared(-change / denominator);
        }
    }

    /// Holds a row at one of its sides.
    pub(super) fn hold_row(&mut self, pool: &Pool, index: usize, side: f64) {
        self.terms.clear();
        self.terms.extend((self.rows.len()..).zip(self.basic.iter().map(|site| site.coefficient(pool, index))));
        let product = self.inverse.multiply(&self.terms);
        let compliance: f64 = self.terms.iter().map(|&(place, entry)| entry * product[place]).sum();
        let row = &mut self.rows[index];
        row.side = Some(side);
        row.residual = row.value - side;
        self.inverse.switch_on(index, -row.give - compliance.max(0.0));
        if self.is_regularised {
            self.rebuild_inverse(pool);
        }
    }

    /// Lets go of a row whose multiplier has come to rest.
    pub(super) fn release_row(&mut self, pool: &Pool, index: usize) {
        let row = &mut self.rows[index];
        row.value = row.side.take().unwrap_or(row.value) + row.residual;
        row.multiplier = pool.resting_multiplier(index);
        row.residual = 0.0;
        let stiffness = -self.inverse.row(index)[index];
        if self.is_regularised || stiffness * row.give < UPDATE_TOLERANCE.powi(2) {
            self.rebuild_inverse(pool);
        } else {
            self.inverse.switch_off(index);
        }
    }

    fn remove_basic(&mut self, pool: &Pool, place: usize) {
        let index = self.rows.len() + place;
        self.basic.swap_remove(place);
        self.work += (self.basic.len() + 10).pow(2) as u64;
        if self.is_regularised || self.inverse.row(index)[index] <= 0.0 {
            self.rebuild_inverse(pool);
        } else {
            self.inverse.swap_remove(index);
        }
    }

    /// Borders the inverse, which covers the first `covered` basic variables, by another variable.
    fn border(&mut self, pool: &Pool, site: Site, covered: usize) {
        let (variable, covariance) = (site.variable, pool.data.risk.entries_of(site.variable));
        self.terms.clear();
        let held_rows = (0..self.rows.len()).filter(|&index| self.rows[index].side.is_some());
        self.terms.extend(held_rows.map(|index| (index, site.coefficient(pool, index))));
        self.terms
            .extend((self.rows.len()..).zip(self.basic[..covered].iter().map(|other| covariance(other.variable))));
        let corner =
            pool.data.variances[variable] - pool.diagonal[variable] + if site.is_whole { site.curvature } else { 0.0 };
        let product = self.inverse.multiply(&self.terms);
        let (mut pivot, mut magnitude) = (corner, pool.data.variances[variable]);
        for &(index, entry) in &self.terms {
            pivot -= entry * product[index];
            magnitude += (entry * product[index]).abs();
        }
        let least = PIVOT_TOLERANCE * magnitude.max(PIVOT_TOLERANCE / self.rows[0].give);
        self.is_regularised |= pivot < least;
        self.inverse.append(pivot.max(least));
        self.work += 2 * (covered + 10).pow(2) as u64;
    }
}
