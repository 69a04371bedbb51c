//! Newton steps in the basic variables, the multipliers and the price of a place.
//!
//! λ enters the slopes as `v_i = 1/knot_i` and is kept outside the inverse: the step is `-M⁻¹(r + v·Δλ)`, with the
//! Δλ that fills the places to first order. Where knots move with λ, the step is taken in `s = √(2λ)`, in which they
//! are linear. A step ends at the first corner, knot or side that it meets.

use super::rows::ROW_NOISE;
use super::site::{SHARE_TOLERANCE, Shortage};
use super::{Allowance, Perspective, Site};
use crate::pool::Pool;

/// A variable may pass a corner by this share of the capital without leaving the basis.
const FEASIBILITY_TOLERANCE: f64 = 1e-12;

/// After a whole step that changed λ by less than this share, what the linearisation left out is negligible.
const SETTLED_PRICE: f64 = 1e-5;

/// Newton's method needs fewer whole steps than this. More mean that a variable outside the basis fills a sliver of a
/// place, which only a pricing can free.
const MAX_WHOLE_STEPS: u32 = 12;

/// The filled places as a function of λ at a fixed point.
#[derive(Default)]
struct Census {
    filled: f64,
    /// The part of `filled` that comes from knots which move with λ.
    moving: f64,
    /// The thresholds between which no knot that is now at its floor or ceiling starts to move.
    calm: [f64; 2],
}

#[derive(Clone, Copy)]
enum Event {
    Corner(usize, f64),
    Knot(usize),
    Side(usize, f64),
    Release(usize),
}

impl Perspective {
    /// Reaches the optimum over the basic variables, some of which may leave on the way.
    pub(super) fn settle(&mut self, pool: &Pool, allowance: &mut Allowance) {
        // The price may move by this factor less one in a step. It shrinks if the steps go to and fro.
        let (mut trust, mut last_change) = (1.0, 0.0);
        let (mut stops_at_knots, mut whole_steps) = (true, 0);
        while allowance.grants_step(self.work) {
            let census = self.take_census(pool);
            let before = self.places;
            let (price_change, is_cut_short) = self.find_direction(pool, &census, trust);
            self.find_row_rates(pool);
            let (length, event) = self.first_event(pool, price_change, stops_at_knots);
            // Two pieces can each send a variable back to the other, so it does not wait at a knot twice running.
            stops_at_knots = !matches!(event, Some(Event::Knot(_))) || length > 1e-6;
            self.advance(length, price_change, census.moving > 0.0);
            match event {
                Some(Event::Corner(place, corner)) => self.leave(pool, place, corner),
                Some(Event::Knot(place)) => self.cross_knot(pool, place),
                Some(Event::Side(row, side)) => self.hold_row(pool, row, side),
                Some(Event::Release(row)) => self.release_row(pool, row),
                None => {
                    let is_linear =
                        census.moving == 0.0 && (census.calm[0]..=census.calm[1]).contains(&self.places.threshold);
                    let is_small = (self.places.price - before.price).abs() <= SETTLED_PRICE * before.price.abs();
                    whole_steps += u32::from(!is_cut_short);
                    if !is_cut_short && (is_linear || is_small || whole_steps > MAX_WHOLE_STEPS) {
                        break;
                    }
                    trust *= if price_change * last_change < 0.0 { 0.4 } else { 1.0 };
                    last_change = price_change;
                }
            }
        }
        for site in self.basic.iter_mut().chain(&mut self.pinned) {
            site.move_knot(&self.places);
        }
    }

    /// Brings the knots up to date, puts each basic variable on its own side of its knot, and counts the places.
    fn take_census(&mut self, pool: &Pool) -> Census {
        let mut census = Census { calm: [0.0, f64::INFINITY], ..Census::default() };
        let can_move = self.places.shortage == Shortage::Places && pool.budget_curvature.is_some();
        let mut count = |site: &Site, is_whole: bool| {
            let share = if is_whole { 1.0 } else { site.lots * site.share_per_lot };
            census.filled += share;
            if !can_move || site.is_taken || site.curvature == 0.0 || site.min == site.max {
                return;
            }
            if site.has_free_knot() && !is_whole {
                census.moving += share.max(f64::MIN_POSITIVE);
            } else if is_whole {
                census.calm[1] = census.calm[1].min(site.lots / site.reach);
            } else if site.knot == site.min {
                census.calm[1] = census.calm[1].min(site.min / site.reach);
            } else {
                census.calm[0] = census.calm[0].max(site.max / site.reach);
            }
        };
        for place in 0..self.basic.len() {
            let site = &mut self.basic[place];
            site.move_knot(&self.places);
            let beyond = if site.is_whole { site.knot - site.lots } else { site.lots - site.knot };
            if beyond > SHARE_TOLERANCE * site.knot || (site.is_whole && site.knot == site.max) {
                self.cross_knot(pool, place);
            }
            count(&self.basic[place], self.basic[place].is_whole);
        }
        for site in &mut self.pinned {
            site.move_knot(&self.places);
            count(site, site.lots >= site.knot);
        }
        census
    }

    /// Sets `direction`, and returns the linearised Δλ and whether the trust region cut it short.
    fn find_direction(&mut self, pool: &Pool, census: &Census, trust: f64) -> (f64, bool) {
        let (first, places) = (self.rows.len(), self.places);
        let noise = ROW_NOISE * self.rows[0].multiplier.abs();
        self.terms.clear();
        self.terms.extend(self.rows.iter().map(|row| -row.residual).enumerate().filter(|term| term.1 != 0.0));
        let pulls = (first..).zip(self.basic.iter().map(|site| -site.slope - site.own_slope(places.price)));
        self.terms.extend(pulls.filter(|term| term.1.abs() > noise));
        self.direction.clear();
        self.direction.extend_from_slice(self.inverse.multiply(&self.terms));
        self.work +=
            (self.direction.len() * (self.terms.len() + 60) + 20 * self.pinned.len() + 10 * pool.rows.len()) as u64;

        self.terms.clear();
        let shared = (first..).zip(&self.basic).filter(|(_, site)| !site.is_whole);
        self.terms.extend(shared.map(|(index, site)| (index, site.share_per_lot)));
        let filling: f64 = self.terms.iter().map(|&(index, entry)| entry * self.direction[index]).sum();
        let excess = census.filled + filling - places.wanted() - places.give * (places.price - places.centre);
        if places.price == 0.0 && places.sign() * excess <= SHARE_TOLERANCE {
            return (0.0, false);
        }
        let response = self.inverse.multiply(&self.terms);
        self.work += (response.len() * self.terms.len()) as u64;
        let mut compliance = self.terms.iter().map(|&(index, entry)| entry * response[index]).sum::<f64>().max(0.0);
        compliance += places.give;
        let threshold = places.threshold;
        let (least, most) = if census.moving > 0.0 {
            let room = places.wanted() - (census.filled - census.moving);
            compliance += room.max(0.1 * census.moving).max(0.1) / (threshold * threshold);
            (-0.75 * trust * threshold * threshold, 9.0 * trust * threshold * threshold)
        } else if places.shortage == Shortage::Places {
            let lowest = census.calm[0].min(threshold) / (1.0 + 0.5 * trust);
            let highest = census.calm[1].max(threshold) * (1.0 + 0.5 * trust);
            (0.5 * lowest * lowest - places.price, 0.5 * highest * highest - places.price)
        } else {
            (f64::NEG_INFINITY, -places.price)
        };
        self.places.compliance = compliance;
        let ideal = excess / compliance;
        let change = ideal.max(least).min(most);
        self.direction.iter_mut().zip(response).for_each(|(rate, response)| *rate -= change * response);
        (change, change != ideal && change != -places.price)
    }

    /// How much of the step can be taken, and what ends it.
    fn first_event(&self, pool: &Pool, price_change: f64, stops_at_knots: bool) -> (f64, Option<Event>) {
        let (first, tolerance) = (self.rows.len(), FEASIBILITY_TOLERANCE * pool.total);
        let (mut length, mut event) = (1.0, None);
        let mut consider = |room: f64, rate: f64, tolerance: f64, what: Event| {
            if length * rate > room.max(0.0) + tolerance {
                (length, event) = (room.max(0.0) / rate, Some(what));
            }
        };
        let knot_growth = 0.5 * price_change / self.places.price;
        for (place, (site, &rate)) in self.basic.iter().zip(&self.direction[first..]).enumerate() {
            let (has_corner, (start, stop)) = (site.knot <= site.min, pool.kink(site.variable).piece(site.selling));
            if rate < 0.0 {
                let end = if site.is_whole { site.min } else { 0.0 };
                let corner = end.max(start);
                consider(site.lots - corner, -rate, tolerance, Event::Corner(place, corner));
            } else {
                let end = if has_corner && !site.is_whole { site.min } else { site.max };
                let corner = end.min(stop);
                consider(corner - site.lots, rate, tolerance, Event::Corner(place, corner));
            }
            if stops_at_knots && site.has_free_knot() {
                let sign = if site.is_whole { -1.0 } else { 1.0 };
                let (room, rate) = (sign * (site.knot - site.lots), sign * (rate - knot_growth * site.knot));
                consider(room, rate, 1e-3 * site.knot, Event::Knot(place));
            }
        }
        for (index, (row, range)) in self.rows.iter().zip(&pool.rows).enumerate() {
            match row.side {
                _ if range.lower == range.upper => {}
                Some(side) => {
                    let sign = if side == range.lower { 1.0 } else { -1.0 };
                    let force = row.multiplier - pool.resting_multiplier(index);
                    consider(-sign * force, sign * self.direction[index], 0.0, Event::Release(index));
                }
                None if range.lower.is_finite() || range.upper.is_finite() => {
                    let rate = self.row_sums[index];
                    let slack = ROW_NOISE * pool.total * range.scale;
                    for (side, sign) in [(range.lower, -1.0), (range.upper, 1.0)] {
                        let room = sign * (side - row.value);
                        // A row that is broken now is held at once, unless the whole step mends it.
                        if sign * rate > room + slack {
                            consider(room, if room > 0.0 { sign * rate } else { 1.0 }, 0.0, Event::Side(index, side));
                        }
                    }
                }
                None => {}
            }
        }
        (length, event)
    }

    fn advance(&mut self, length: f64, price_change: f64, are_knots_moving: bool) {
        let (first, price) = (self.rows.len(), self.places.price);
        for index in 0..first {
            let rate = if self.rows[index].side.is_none() { self.row_sums[index] } else { 0.0 };
            let row = &mut self.rows[index];
            row.value += length * rate;
            row.multiplier += length * self.direction[index];
            row.residual *= 1.0 - length;
        }
        for (site, &rate) in self.basic.iter_mut().zip(&self.direction[first..]) {
            let own_change = if site.is_whole { site.curvature * rate } else { price_change * site.share_per_lot };
            site.slope -= length * (site.slope + site.own_slope(price) + own_change);
            site.lots = (site.lots + length * rate).max(0.0).min(site.max);
        }
        let change = length * price_change;
        let second_order = if are_knots_moving { 0.25 * change * change / price } else { 0.0 };
        self.places.set_price(price + change + second_order);
    }

    fn find_row_rates(&mut self, pool: &Pool) {
        let moves = || self.basic.iter().zip(&self.direction[self.rows.len()..]);
        self.terms.clear();
        self.terms.extend(moves().map(|(site, &rate)| (site.variable, rate)));
        let kept = moves().map(|(site, rate)| site.selling * rate).sum();
        pool.sum_rows(&self.terms, kept, &mut self.row_sums);
    }
}
