//! Enumeration of the whole-lot points near a continuous optimum.
//!
//! Let `d = x - x̂`, and eliminate one variable through the budget row. A feasible x exceeds the Lagrangian at x̂ by
//! `g'd + ½d'Hd + βS`, where g holds the reduced costs, S is the surplus return and β its multiplier. Only points
//! whose excess is below a gap G are wanted, and for those `βS ≥ (βS)²/G`, which is added to H. With `H = LDL'`
//! the excess is a sum of one non-negative term per level. Levels are searched depth first, each outward from its own
//! minimiser (Schnorr-Euchner order), and pruned on the partial sum. Variables at a bound are decided first.

use crate::quadratic::Quadratic;
use crate::relaxation::Relaxation;

/// H gets this share of its variances added, so that a singular H has a factorisation.
const RIDGE: f64 = 1e-14;

/// The surplus term is rebuilt when the gap has shrunk by this factor.
const REFACTOR_RATIO: f64 = 8.0;

/// The surplus term may be this many times stiffer than the risk before it would drown the risk in rounding.
const MAX_SURPLUS_STIFFNESS: f64 = 1e6;

/// The return row `μ'x ≥ required`, with its multiplier β.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ReturnRow {
    pub required: f64,
    pub multiplier: f64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Level {
    variable: usize,
    centre: f64,
    lower: f64,
    upper: f64,
    slope: f64,
    /// The least of `slope·d` in the variable's range, which the solver's error can make negative.
    least_linear: f64,
    /// The variable's mean less that of the eliminated one.
    gain: f64,
    ridge: f64,
    pivot: f64,
    /// The lots that the levels below and the eliminated variable can take.
    lower_below: f64,
    upper_below: f64,
}

/// A path from the top level down.
#[derive(Debug, Clone, Copy)]
struct Partial {
    excess: f64,
    lots_left: f64,
    /// `μ'd` so far.
    gain: f64,
}

#[derive(Debug, PartialEq)]
enum Stop {
    OutOfNodes,
    Refactor,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Lattice {
    levels: Vec<Level>,
    /// Row k holds, after position k, the multipliers of the levels above k.
    factor: Vec<f64>,
    offsets: Vec<f64>,
    lots: Vec<u32>,
    eliminated: usize,
    /// The wanted excess.
    gap: f64,
    /// The most by which the levels overstate an excess, through the solver's error and the ridge.
    allowance: f64,
    factored_gap: f64,
    surplus_at_centre: f64,
    surplus_weight: f64,
    surplus_tolerance: f64,
    multiplier: f64,
    pub nodes_left: u64,
}

impl Lattice {
    /// Shows `visit` every point whose excess may be at most `gap`; it answers with the gap still wanted.
    /// Returns whether the enumeration finished within `nodes_left`.
    pub fn enumerate(
        &mut self,
        data: &Quadratic,
        relaxed: &Relaxation,
        row: Option<ReturnRow>,
        gap: f64,
        visit: &mut impl FnMut(&[u32]) -> f64,
    ) -> bool {
        self.gap = gap;
        loop {
            let start = self.choose_levels(data, relaxed, row);
            if self.gap + self.allowance < 0.0 {
                return true;
            }
            let mut ridge = RIDGE;
            while !self.factorise(data, relaxed, ridge) {
                // Only a matrix that is indefinite within the accepted rounding gets here.
                ridge *= 100.0;
            }
            self.allowance +=
                self.levels.iter().map(|level| 0.5 * level.ridge * (level.upper - level.lower).powi(2)).sum::<f64>();
            match self.descend(self.levels.len(), start, visit) {
                Err(Stop::Refactor) => {}
                result => return result.is_ok(),
            }
        }
    }

    /// Fixes the variables that cannot afford one lot off their bound, and lists the others.
    fn choose_levels(&mut self, data: &Quadratic, relaxed: &Relaxation, row: Option<ReturnRow>) -> Partial {
        let (x, count) = (&relaxed.x, data.count());
        let room =
            |i: usize| if relaxed.is_basic(i) { (x[i] - relaxed.lower[i]).min(relaxed.upper[i] - x[i]) } else { -1.0 };
        let eliminated = (0..count).max_by(|&a, &b| room(a).total_cmp(&room(b))).unwrap_or(0);
        self.eliminated = eliminated;
        self.levels.clear();
        self.lots.clear();
        self.lots.extend(x[..count].iter().map(|&lots| (lots + 0.5) as u32));
        let (mut lots_left, mut achieved, mut slack) = (0.0, 0.0, 0.0);
        for (variable, &centre) in x[..count].iter().enumerate() {
            achieved += centre * data.means[variable];
            let (lower, upper) = (relaxed.lower[variable], relaxed.upper[variable]);
            let slope = relaxed.reduced[variable] - relaxed.reduced[eliminated];
            let least_linear = (slope * (lower - centre)).min(slope * (upper - centre));
            let gain = data.means[variable] - data.means[eliminated];
            slack -= least_linear;
            self.levels.push(Level { variable, centre, lower, upper, slope, least_linear, gain, ..Level::default() });
        }
        // The centre meets its rows only to the solver's tolerance.
        let off_budget = x[..count].iter().sum::<f64>() - relaxed.total();
        achieved -= off_budget * data.means[eliminated];
        self.surplus_at_centre = row.map_or(f64::INFINITY, |row| achieved - row.required);
        self.multiplier = row.map_or(0.0, |row| row.multiplier);
        let steepest = 2.0 * (relaxed.multipliers()[0].abs() + relaxed.total() * data.variance_scale);
        slack += off_budget.abs() * steepest + row.map_or(0.0, |row| row.multiplier * self.surplus_at_centre.abs());
        self.allowance = slack;
        let gap = self.gap + slack;
        self.levels.retain(|level| {
            let is_fixed = level.lower == level.upper || (!relaxed.is_basic(level.variable) && level.slope.abs() > gap);
            lots_left += if is_fixed && level.variable != eliminated { 0.0 } else { level.centre };
            !is_fixed && level.variable != eliminated
        });
        self.surplus_tolerance = 1e-12 * data.mean_scale * lots_left;
        let stiffest = MAX_SURPLUS_STIFFNESS * data.variance_scale / data.mean_scale.powi(2);
        let is_priced = self.multiplier > 0.0 && !relaxed.is_basic(count);
        self.surplus_weight = if is_priced { (2.0 * self.multiplier.powi(2) / gap).min(stiffest) } else { 0.0 };
        self.factored_gap = if is_priced && self.surplus_weight < stiffest { self.gap } else { f64::NEG_INFINITY };
        Partial { excess: 0.0, lots_left: (lots_left + 0.5) as u32 as f64, gain: 0.0 }
    }

    /// Factors H with the smallest basic pivots at the bottom, where wide levels cost least.
    fn factorise(&mut self, data: &Quadratic, relaxed: &Relaxation, ridge: f64) -> bool {
        let size = self.levels.len();
        let base = data.risk.entries_of(self.eliminated);
        let corner = base(self.eliminated);
        let weight = self.surplus_weight;
        let ridge_of = |level: &Level| {
            let own = data.variances[level.variable] + corner + weight * level.gain * level.gain;
            ridge * own.max(RIDGE * data.variance_scale)
        };
        self.factor.clear();
        for (place, level) in self.levels.iter().enumerate() {
            let (row, shared) = (data.risk.entries_of(level.variable), corner - base(level.variable));
            let entry =
                |other: &Level| row(other.variable) - base(other.variable) + shared + weight * level.gain * other.gain;
            self.factor.extend(self.levels.iter().map(entry));
            self.factor[place * size + place] += ridge_of(level);
        }
        let (mut lower_below, mut upper_below) = (relaxed.lower[self.eliminated], relaxed.upper[self.eliminated]);
        for k in 0..size {
            let key = |i: usize| (!relaxed.is_basic(self.levels[i].variable), self.factor[i * size + i]);
            let next = (k + 1..size).fold(k, |best, i| if key(i) < key(best) { i } else { best });
            if next != k {
                self.levels.swap(k, next);
                self.factor.chunks_exact_mut(size).for_each(|row| row.swap(k, next));
                (k..size).for_each(|column| self.factor.swap(k * size + column, next * size + column));
            }
            let (done, rest) = self.factor.split_at_mut((k + 1) * size);
            let (pivot, pivot_row) = (done[k * size + k], &mut done[k * size + k + 1..]);
            let level = &mut self.levels[k];
            level.ridge = ridge_of(level);
            if pivot < 0.25 * level.ridge {
                return false;
            }
            (level.pivot, level.lower_below, level.upper_below) = (pivot, lower_below, upper_below);
            (lower_below, upper_below) = (lower_below + level.lower, upper_below + level.upper);
            let reciprocal = pivot.recip();
            pivot_row.iter_mut().for_each(|entry| *entry *= reciprocal);
            for row in rest.chunks_exact_mut(size) {
                let factor = row[k];
                row[k + 1..].iter_mut().zip(&*pivot_row).for_each(|(entry, multiplier)| *entry -= factor * multiplier);
            }
        }
        self.offsets.resize(size, 0.0);
        true
    }

    fn descend(&mut self, height: usize, partial: Partial, visit: &mut impl FnMut(&[u32]) -> f64) -> Result<(), Stop> {
        let Some(k) = height.checked_sub(1) else { return self.reach_leaf(partial, visit) };
        let (level, size) = (self.levels[k], self.levels.len());
        let shift: f64 = self.factor[k * size + height..][..size - height]
            .iter()
            .zip(&self.offsets[height..])
            .map(|(l, d)| l * d)
            .sum();
        let lowest = level.lower.max(partial.lots_left - level.upper_below);
        let highest = level.upper.min(partial.lots_left - level.lower_below);
        let ideal = level.centre - shift - level.slope / level.pivot;
        let mut up = (ideal.max(lowest).min(highest) + 0.5) as u32 as f64;
        let mut down = up - 1.0;
        while up <= highest || down >= lowest {
            self.nodes_left = self.nodes_left.checked_sub(1).ok_or(Stop::OutOfNodes)?;
            let goes_up = up <= highest && (down < lowest || up - ideal <= ideal - down);
            let lots = if goes_up { up } else { down };
            (up, down) = if goes_up { (up + 1.0, down) } else { (up, down - 1.0) };
            let offset = lots - level.centre;
            let excess = partial.excess + 0.5 * level.pivot * (offset + shift).powi(2) + level.slope * offset
                - level.least_linear;
            if excess > self.gap + self.allowance {
                break;
            }
            (self.offsets[k], self.lots[level.variable]) = (offset, lots as u32);
            let below =
                Partial { excess, lots_left: partial.lots_left - lots, gain: partial.gain + level.gain * offset };
            self.descend(k, below, visit)?;
        }
        Ok(())
    }

    fn reach_leaf(&mut self, partial: Partial, visit: &mut impl FnMut(&[u32]) -> f64) -> Result<(), Stop> {
        let surplus = self.surplus_at_centre + partial.gain;
        if surplus < -self.surplus_tolerance {
            return Ok(());
        }
        if self.multiplier > 0.0 {
            let priced =
                self.multiplier * (surplus - self.surplus_tolerance) - 0.5 * self.surplus_weight * partial.gain.powi(2);
            if partial.excess + priced > self.gap + self.allowance {
                return Ok(());
            }
        }
        self.lots[self.eliminated] = partial.lots_left as u32;
        self.gap = visit(&self.lots);
        if self.gap > 0.0 && self.gap * REFACTOR_RATIO < self.factored_gap { Err(Stop::Refactor) } else { Ok(()) }
    }
}
