//! Enumeration of the whole-step points near a continuous optimum that is held by several rows.
//!
//! With `d = x - x̂`, a feasible point exceeds the Lagrangian at x̂ by `g'd + ½d'Σd + Σ_r A_r`, where `A_r ≥ 0` is the
//! priced slack of a row. Within a gap G each row is a thin slab, `A_r ≥ A_r²/G`, which is added to the matrix. The
//! budget eliminates one variable, whose own bound is one more slab: with whole shares that is cash. After an `LDL'`
//! factorisation the excess is a sum of one term for each level, and levels are searched outward from their minimisers.
//!
//! Turnover is linearised at x̂. What that leaves out is convex, and is charged to each variable's level.

mod beam;
mod blocks;
mod level;

use self::level::{Above, Level};
use super::reach::Reach;
use crate::kernels::dot;
use crate::kink::Kink;
use crate::perspective::Perspective;
use crate::pool::{Pool, RETURN, ROUNDING};

/// The matrix gets this share of its diagonal added, so that a singular one has a factorisation.
const RIDGE: f64 = 1e-14;

/// A slab may be this many times stiffer than the risk before it would drown the risk in rounding.
const MAX_STIFFNESS: f64 = 1e7;

/// A search starts again with thinner slabs once its gap has shrunk by this factor.
const REFACTOR_RATIO: f64 = 8.0;

/// With whole shares, a search that is still running after this many nodes starts again within what the blocks leave.
/// A small selection does so sooner, since its blocks cost less.
const NODES_BEFORE_BLOCKS: u64 = 1000;

/// `A = offset + vector·d`.
#[derive(Debug, Clone)]
struct Slab {
    vector: Vec<f64>,
    offset: f64,
    /// The row's share of the price of turnover.
    trade_price: f64,
    /// For an equation, A is not priced and must be zero.
    is_equation: bool,
}

enum Stop {
    OutOfNodes,
    Refactor,
}

#[derive(Debug, Clone, Default)]
pub(super) struct SlabLattice {
    pub nodes_left: u64,
    levels: Vec<Level>,
    eliminated: Level,
    slabs: Vec<Slab>,
    reach: Reach,
    /// The nodes until the blocks are worth their cost, since the centre was set.
    nodes_before_blocks: u64,
    /// No point's objective is below this by more than its excess.
    base: f64,
    /// The price of turnover in the objective itself, and the price that the levels charge.
    own_trade_price: f64,
    trade_price: f64,
    /// Row k holds, after position k, the multipliers of the levels above k.
    factor: Vec<f64>,
    /// d, by level and by variable.
    offsets: Vec<f64>,
    shifts: Vec<f64>,
    counts: Vec<u32>,
    gap: f64,
    factored_gap: f64,
    /// The most by which the levels overstate an excess.
    allowance: f64,
}

impl SlabLattice {
    /// Takes the centre and the multipliers from a relaxation. Returns the centre's `½x'Σx`.
    pub fn centre_on(&mut self, pool: &Pool, relaxed: &Perspective, has_cash: bool) -> f64 {
        let (count, domain) = (pool.count(), &relaxed.domain);
        let mut x = vec![0.0; count];
        relaxed.support().for_each(|site| x[site.variable] = site.lots);
        let room = |i: usize| {
            let Kink { low, high, .. } = pool.kink(i);
            (x[i] - domain.min[i]).min(domain.max[i] - x[i]).min((x[i] - low).abs()).min((x[i] - high).abs())
        };
        let roomiest = || (0..count).max_by(|&a, &b| room(a).total_cmp(&room(b))).unwrap_or(0);
        let eliminated = if has_cash { count - 1 } else { roomiest() };
        let is_free: Vec<bool> = (0..count).map(|i| room(i) > 0.0).collect();
        x[eliminated] += pool.total - x.iter().sum::<f64>();

        let rows = || (0..pool.rows.len()).map(|row| (row, relaxed.multiplier(row)));
        let all_trade_price: f64 = rows().map(|(row, y)| y * pool.rows[row].per_trade).sum();
        let (mut risk, mut magnitude) = (0.0, 0.0);
        self.levels.clear();
        for (variable, &centre) in x.iter().enumerate() {
            let exposure: f64 =
                (0..count).map(pool.data.risk.entries_of(variable)).zip(&x).map(|(entry, lots)| entry * lots).sum();
            let buying = exposure + rows().map(|(row, y)| y * pool.coefficient(row, variable)).sum::<f64>();
            let (origin, kink, step) = (pool.origin(variable), pool.kink(variable), pool.step(variable));
            let at_kink = if all_trade_price > 0.0 { 0.5 * buying / all_trade_price } else { 0.0 };
            let below = at_kink.min(kink.slope_below(centre)).max(kink.slope_above(centre));
            let (slope, min, max) =
                (buying - 2.0 * all_trade_price * below, domain.min[variable], domain.max[variable]);
            let least_linear = (slope * (min - centre)).min(slope * (max - centre));
            let (fewest, most, is_free) = ((min / step - 1e-9).ceil(), (max / step + 1e-9).floor(), is_free[variable]);
            self.levels.push(Level {
                variable,
                centre,
                step,
                fewest,
                most,
                slope,
                least_linear,
                origin,
                below,
                kept: kink.kept(centre),
                is_free,
                ..Level::default()
            });
            risk += 0.5 * centre * exposure;
            magnitude += centre.abs() * pool.data.variances[variable];
        }
        self.base =
            risk + self.levels.iter().map(|level| level.least_linear).sum::<f64>() - ROUNDING * pool.total * magnitude;
        self.list_slabs(pool, relaxed, &x);
        self.eliminated = self.levels.remove(eliminated);
        let mut vector = vec![0.0; count];
        vector[eliminated] = self.eliminated.slope;
        self.slabs.push(Slab { vector, offset: -self.eliminated.least_linear, trade_price: 0.0, is_equation: false });
        self.nodes_before_blocks = if has_cash { NODES_BEFORE_BLOCKS.min((count * count) as u64) } else { u64::MAX };
        self.counts.resize(count, 0);
        self.shifts.resize(count, 0.0);
        risk
    }

    /// Shows `visit` the counts of every point whose objective may be at most `limit`; it answers with the limit that
    /// is still wanted. Returns the limit up to which the search is complete, or `None` if it ran out of nodes.
    pub fn enumerate(&mut self, pool: &Pool, limit: f64, visit: &mut dyn FnMut(&[u32]) -> f64) -> Option<f64> {
        // The blocks narrow the ranges for this limit alone.
        let mut ranges = vec![[0.0; 2]; pool.count()];
        self.levels.iter().for_each(|level| ranges[level.variable] = [level.fewest, level.most]);
        let reached = self.search(pool, limit, visit);
        self.levels.iter_mut().for_each(|level| [level.fewest, level.most] = ranges[level.variable]);
        reached
    }

    fn search(&mut self, pool: &Pool, limit: f64, visit: &mut dyn FnMut(&[u32]) -> f64) -> Option<f64> {
        self.gap = limit - self.base;
        let mut ridge = RIDGE;
        while self.gap >= 0.0 {
            if self.nodes_before_blocks == 0 && !self.narrow_by_blocks(pool) {
                break;
            }
            if !self.factorise(pool, ridge) {
                // Only a matrix that is indefinite within the accepted rounding gets here.
                ridge = Some(100.0 * ridge).filter(|&ridge| ridge < 1.0)?;
                continue;
            }
            match self.descend(self.levels.len(), 0.0, pool.total, visit) {
                Err(Stop::OutOfNodes) => return None,
                Err(Stop::Refactor) => {}
                Ok(()) => break,
            }
        }
        Some(limit)
    }

    fn list_slabs(&mut self, pool: &Pool, relaxed: &Perspective, x: &[f64]) {
        self.slabs.clear();
        self.own_trade_price = -pool.reward * pool.rows[RETURN].per_trade;
        for (index, row) in pool.rows.iter().enumerate().skip(1) {
            let (multiplier, value) =
                (relaxed.multiplier(index), (0..x.len()).map(|i| pool.row_term(index, i, x[i])).sum::<f64>());
            let is_equation = row.lower == row.upper;
            let side = if multiplier < 0.0 { row.lower } else { row.upper };
            self.base -= ROUNDING * multiplier.abs() * row.scale * pool.total;
            if index == RETURN && pool.reward != 0.0 {
                self.base += multiplier * (value - if row.lower.is_finite() { row.lower } else { 0.0 });
            } else if !is_equation && (multiplier == 0.0 || !side.is_finite()) {
                self.base += multiplier * value - row.most_priced(multiplier, pool.total);
            } else {
                self.base += multiplier * (value - side);
                let factor = if is_equation { 1.0 } else { -multiplier };
                let entry = |level: &Level| {
                    factor * (pool.coefficient(index, level.variable) - 2.0 * row.per_trade * level.below)
                };
                let (vector, offset) = (self.levels.iter().map(entry).collect(), factor * (value - side));
                self.slabs.push(Slab {
                    vector,
                    offset,
                    trade_price: (multiplier * row.per_trade).max(0.0),
                    is_equation,
                });
            }
        }
    }

    /// Builds the matrix for the present gap, and factors it with the finest free variables at the bottom.
    fn factorise(&mut self, pool: &Pool, ridge: f64) -> bool {
        let (size, last) = (self.levels.len(), self.eliminated.variable);
        let (base, variances) = (pool.data.risk.entries_of(last), &pool.data.variances);
        let typical =
            self.levels.iter().map(|level| level.centre * variances[level.variable]).sum::<f64>() / pool.total;
        self.factor.clear();
        for level in &self.levels {
            let (row, shared) = (pool.data.risk.entries_of(level.variable), base(last) - base(level.variable));
            self.factor.extend(self.levels.iter().map(|other| row(other.variable) - base(other.variable) + shared));
        }
        (self.allowance, self.trade_price, self.factored_gap) = (0.0, self.own_trade_price, self.gap);
        let has_kinks = self.levels.iter().chain([&self.eliminated]).any(|level| level.origin > 0.0);
        for slab in self.slabs.iter().filter(|slab| slab.is_equation || slab.offset.abs() <= 0.01 * self.gap) {
            let vector: Vec<f64> =
                self.levels.iter().map(|level| slab.vector[level.variable] - slab.vector[last]).collect();
            let longest = vector.iter().fold(f64::MIN_POSITIVE, |most, entry| (entry * entry).max(most));
            // A slack that also pays for turnover is split between the two.
            let share = if has_kinks && slab.trade_price > 0.0 { 0.5 } else { 1.0 };
            let wished = if slab.is_equation { f64::INFINITY } else { 2.0 * share / self.gap };
            let weight = wished.min(MAX_STIFFNESS * typical.max(1e-9 * pool.data.variance_scale) / longest).min(1e200);
            self.trade_price += (1.0 - share) * slab.trade_price;
            self.allowance +=
                if slab.is_equation { 0.5 * weight * slab.offset * slab.offset } else { 4.0 * slab.offset.abs() };
            for (row, entry) in self.factor.chunks_exact_mut(size.max(1)).zip(&vector) {
                row.iter_mut().zip(&vector).for_each(|(sum, other)| *sum += weight * entry * other);
            }
        }
        for (place, level) in self.levels.iter().enumerate() {
            let own = self.factor[place * size + place].abs() + variances[level.variable] + base(last);
            let added = ridge * own.max(RIDGE * pool.data.variance_scale);
            self.factor[place * size + place] += added;
            // The risk alone keeps a variable within its range.
            self.allowance += 0.5 * added * ((level.most - level.fewest + 1.0) * level.step).powi(2);
        }
        let (mut lower_below, mut upper_below) = (self.eliminated.fewest, self.eliminated.most);
        for k in 0..size {
            let key = |i: usize| (!self.levels[i].is_free, self.factor[i * size + i] * self.levels[i].step.powi(2));
            let next = (k + 1..size).fold(k, |best, i| if key(i) < key(best) { i } else { best });
            self.levels.swap(k, next);
            self.factor.chunks_exact_mut(size).for_each(|row| row.swap(k, next));
            (k..size).for_each(|column| self.factor.swap(k * size + column, next * size + column));
            let (done, rest) = self.factor.split_at_mut((k + 1) * size);
            let (pivot, pivot_row, level) = (done[k * size + k], &mut done[k * size + k + 1..], &mut self.levels[k]);
            if pivot <= 0.0 || pivot.is_nan() {
                return false;
            }
            (level.pivot, level.lower_below, level.upper_below) = (pivot, lower_below, upper_below);
            lower_below += level.fewest * level.step;
            upper_below += level.most * level.step;
            pivot_row.iter_mut().for_each(|entry| *entry /= pivot);
            for row in rest.chunks_exact_mut(size) {
                let factor = row[k];
                row[k + 1..].iter_mut().zip(&*pivot_row).for_each(|(entry, multiplier)| *entry -= factor * multiplier);
            }
        }
        self.offsets.resize(size, 0.0);
        let range = |level: &Level| (level.variable, level.fewest * level.step, level.most * level.step);
        self.reach.lay_out(pool, [&self.eliminated].into_iter().chain(&self.levels).map(range));
        true
    }

    fn descend(
        &mut self,
        height: usize,
        excess: f64,
        lots_left: f64,
        visit: &mut dyn FnMut(&[u32]) -> f64,
    ) -> Result<(), Stop> {
        let Some(k) = height.checked_sub(1) else {
            self.offer_point(lots_left, visit);
            return if self.gap * REFACTOR_RATIO < self.factored_gap { Err(Stop::Refactor) } else { Ok(()) };
        };
        let level = self.levels[k];
        for (count, cost) in level.counts(self.above(k, &self.offsets, lots_left), self.trade_price) {
            let reached = excess + cost;
            if reached > self.gap + self.allowance {
                break;
            }
            self.nodes_left = self.nodes_left.checked_sub(1).ok_or(Stop::OutOfNodes)?;
            if self.nodes_before_blocks > 0 {
                self.nodes_before_blocks -= 1;
                if self.nodes_before_blocks == 0 {
                    return Err(Stop::Refactor);
                }
            }
            self.offsets[k] = count * level.step - level.centre;
            self.shifts[level.variable] = self.offsets[k];
            self.counts[level.variable] = count as u32;
            if self.reach.fix(k, count * level.step) {
                self.descend(k, reached, lots_left - count * level.step, visit)?;
            }
            self.reach.release(k, count * level.step);
        }
        Ok(())
    }

    /// `offsets` holds those of the levels above level k, and `reach` their sums.
    #[inline]
    fn above(&self, k: usize, offsets: &[f64], lots_left: f64) -> Above {
        let size = self.levels.len();
        let multipliers = &self.factor[k * size + k + 1..(k + 1) * size];
        Above { shift: dot(multipliers, &offsets[k + 1..]), lots_left, reach: self.reach.range(k) }
    }

    /// Shows `visit` the point in `shifts` and `counts`, unless the slabs rule it out.
    fn offer_point(&mut self, lots_left: f64, visit: &mut dyn FnMut(&[u32]) -> f64) {
        let last = self.eliminated.variable;
        self.shifts[last] = lots_left - self.eliminated.centre;
        self.counts[last] = lots_left.round() as u32;
        let mut priced = 0.0;
        for slab in self.slabs.iter().filter(|slab| !slab.is_equation) {
            let terms = slab.vector.iter().zip(&self.shifts).map(|(entry, shift)| entry * shift);
            let slack = slab.offset + terms.sum::<f64>();
            if slack < -1e-3 * self.gap - 1e-10 * self.base.abs() - self.allowance {
                return;
            }
            priced += slack;
        }
        if priced <= 1.01 * (self.gap + self.allowance) + 1e-10 * self.base.abs() {
            self.gap = self.gap.min(visit(&self.counts) - self.base);
        }
    }
}
