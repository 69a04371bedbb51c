//! The last two places of a node, filled in every way at once.
//!
//! Let G be the node's gap. A wanted portfolio has `0 ≤ a ≤ G` for the priced slack `a` of each row, and of each taken
//! variable at a bound. So `q = ½x'Σx - Σ (a - a²/G)` is a convex quadratic below its risk. Cholesky steps minimise
//! q over the taken variables, as if they were free, and then over each choice for the last place but one. Any asset
//! in the last place then costs a few operations. The few selections that q cannot exclude are solved exactly.
//!
//! Unlike the perspective, this needs no diagonal, so it is what closes the nodes of a singular matrix.

use super::frame::Frame;
use super::task::Task;
use crate::kernels::{add_rows, list_falling, update_parabolas};
use crate::pool::{Pool, ROUNDING};

/// No slack is priced more stiffly than this many times a typical variance, so that the risk keeps its digits.
const MAX_STIFFNESS: f64 = 1e4;

/// A pivot below this share of its first value is too inexact to use.
const LEAST_PIVOT: f64 = 1e-9;

/// With more selections left than this, branching is the better way.
const MAX_SURVIVORS: usize = 12;

/// Pairs are tried among at most this many variables. With more, a branch sheds them faster.
const MAX_PAIRED: usize = 150;

/// What minimising over one variable does to q.
struct Step {
    gain: f64,
    lots: f64,
    /// Its row times this, times itself, is added to q's matrix.
    weight: f64,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Endgame {
    /// The taken variables, then the undecided ones.
    order: Vec<usize>,
    min: Vec<f64>,
    max: Vec<f64>,
    /// q's matrix is `Σ + Σ_k weight_k·v_k·v_k'`. These are the v: first the rows, then the Cholesky steps.
    vectors: Vec<f64>,
    weights: Vec<f64>,
    /// q with the variables that are left at zero, and its slope and curvature along each.
    value: f64,
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    /// q above this excludes a selection.
    limit: f64,
    /// The fewest undecided variables that a selection has.
    needed: usize,
    survivors: Vec<Vec<usize>>,
    terms: Vec<(usize, f64)>,
    hits: Vec<usize>,
    work: u64,
}

impl Endgame {
    /// The ways to complete the node's selection that are left to solve, if it has few places left and few of those
    /// ways. `bound` is the value of its certificate.
    pub fn play(&mut self, task: &mut Task, frame: &Frame, pool: &Pool, bound: f64) -> Option<&[Vec<usize>]> {
        let (domain, cardinality) = (frame.domain(), task.problem.formulation().cardinality);
        let places = cardinality.max - domain.taken.len();
        // Its quadratic knows no kinks.
        let has_kinks = pool.kinked.iter().any(|&variable| domain.is_taken(variable) || domain.is_undecided(variable));
        if has_kinks || places > 2 || (places == 2 && domain.undecided_count > MAX_PAIRED) {
            return None;
        }
        self.needed = cardinality.min.saturating_sub(domain.taken.len());
        let posed = self.pose(frame, pool, task.limit, (task.limit - bound).max(f64::MIN_POSITIVE));
        let filled = posed.and_then(|()| self.fill(pool, places, domain.taken.len()));
        task.progress.work += std::mem::take(&mut self.work);
        filled?;
        task.give_up(task.limit);
        Some(&self.survivors)
    }

    /// Sets up q and minimises it over the taken variables.
    fn pose(&mut self, frame: &Frame, pool: &Pool, limit: f64, gap: f64) -> Option<()> {
        let (relaxed, domain) = (&frame.relaxed, frame.domain());
        self.order.clone_from(&domain.taken);
        self.order.extend(domain.undecided());
        let (taken, count) = (domain.taken.len(), self.order.len());
        for (own, all) in [(&mut self.min, &domain.min), (&mut self.max, &domain.max)] {
            own.clear();
            own.extend(self.order.iter().map(|&variable| all[variable]));
        }
        self.vectors.clear();
        self.weights.clear();
        self.survivors.clear();
        self.value = 0.0;
        self.slopes.clear();
        self.slopes.resize(count, 0.0);
        self.curvatures.clear();
        self.curvatures.extend(self.order.iter().map(|&variable| pool.data.variances[variable]));
        let stiffest = MAX_STIFFNESS * 2.0 * limit / (pool.total * pool.total);

        for (index, row) in pool.rows.iter().enumerate() {
            let (multiplier, coefficients) = (relaxed.multiplier(index), pool.row(index));
            let side = if multiplier < 0.0 { row.lower } else { row.upper };
            let is_equation = row.lower == row.upper;
            if !is_equation && (multiplier == 0.0 || !side.is_finite()) {
                continue;
            }
            let wished = if is_equation { f64::INFINITY } else { 2.0 * multiplier * multiplier / gap };
            let stiffness = wished.min(stiffest / (row.scale * row.scale));
            self.weights.push(stiffness);
            self.vectors.extend(self.order.iter().map(|&variable| coefficients[variable]));
            self.value += side * (0.5 * stiffness * side - multiplier);
            let vector = &self.vectors[self.vectors.len() - count..];
            update_parabolas(&mut self.curvatures, &mut self.slopes, vector, multiplier - stiffness * side, stiffness);
        }
        for (place, &variable) in domain.taken.iter().enumerate() {
            let (min, max, curvature) = (self.min[place], self.max[place], pool.diagonal[variable]);
            // The certificate's cost rises from a bound at least this steeply.
            let rise = |lots: f64| {
                relaxed.slopes[variable] + curvature * if curvature > 0.0 { lots } else { min.midpoint(max) }
            };
            let (bound, multiplier) = if rise(min) > 0.0 { (min, rise(min)) } else { (max, rise(max).min(0.0)) };
            let stiffness = (2.0 * multiplier * multiplier / gap).min(stiffest);
            self.value += bound * (multiplier + 0.5 * stiffness * bound);
            self.slopes[place] -= multiplier + stiffness * bound;
            self.curvatures[place] += stiffness;
        }
        let largest = |values: &[f64]| values.iter().fold(0.0, |most, value| value.abs().max(most));
        let magnitude =
            self.value.abs() + pool.total * (largest(&self.slopes) + pool.total * largest(&self.curvatures));
        self.limit = limit + ROUNDING * (taken + 2) as f64 * magnitude;

        self.work += 60 * count as u64;
        (0..taken).try_for_each(|place| self.eliminate(pool, place))
    }

    /// Tries every way to fill one or two places with the variables from `first` on.
    fn fill(&mut self, pool: &Pool, places: usize, first: usize) -> Option<()> {
        let is_within = self.value <= self.limit;
        if is_within && self.needed == 0 {
            self.survivors.push(Vec::new());
        }
        if self.needed <= 1 {
            let singles =
                (first..self.order.len()).filter(|&place| self.value + self.least_cost(place, 0.0, 0.0) <= self.limit);
            let singles: Vec<Vec<usize>> =
                singles.take(MAX_SURVIVORS + 1).map(|place| vec![self.order[place]]).collect();
            self.survivors.extend(singles);
        }
        if places == 2 {
            let first_hopeless = if is_within { self.order.len() } else { self.put_gainful_first(first) };
            (first..first_hopeless).try_for_each(|place| self.pair_up(pool, place))?;
        }
        (self.survivors.len() <= MAX_SURVIVORS).then_some(())
    }

    /// Tries a variable with each later one.
    fn pair_up(&mut self, pool: &Pool, place: usize) -> Option<()> {
        let (start, later) = (self.vectors.len(), place + 1);
        let Step { gain, lots, weight } = self.step(pool, place)?;
        let (row, fall) = (&self.vectors[start + later..], self.value + gain - self.limit);
        self.hits.clear();
        if fall > 0.0 {
            list_falling(&self.curvatures[later..], &self.slopes[later..], row, [lots, weight, fall], &mut self.hits);
        } else {
            self.hits.extend(0..row.len());
        }
        self.work += 50 * self.hits.len() as u64;
        for &hit in &self.hits {
            if self.least_cost(later + hit, lots * row[hit], weight * row[hit] * row[hit]) <= -fall {
                self.survivors.push(vec![self.order[place], self.order[later + hit]]);
            }
        }
        self.vectors.truncate(start);
        (self.survivors.len() <= MAX_SURVIVORS).then_some(())
    }

    /// The least that holding a variable adds to q, after changes of its slope and curvature.
    fn least_cost(&self, place: usize, more_slope: f64, more_curvature: f64) -> f64 {
        let slope = self.slopes[place] + more_slope;
        let curvature = (self.curvatures[place] + more_curvature).max(f64::MIN_POSITIVE);
        let lots = (-slope / curvature).max(self.min[place]).min(self.max[place]);
        lots * (0.5 * curvature * lots + slope)
    }

    /// By convexity, only a selection with a variable of negative slope can lower q. Moves those to the front, and
    /// returns where the others start.
    fn put_gainful_first(&mut self, first: usize) -> usize {
        let count = self.order.len();
        let mut end = first;
        for place in first..count {
            if self.slopes[place] < 0.0 {
                self.order.swap(end, place);
                let columns = [&mut self.slopes, &mut self.curvatures, &mut self.min, &mut self.max];
                columns.into_iter().for_each(|values| values.swap(end, place));
                self.vectors.chunks_exact_mut(count).for_each(|vector| vector.swap(end, place));
                end += 1;
            }
        }
        end
    }

    /// Minimises q over a variable for good. Only the later variables are kept current.
    fn eliminate(&mut self, pool: &Pool, place: usize) -> Option<()> {
        let (start, later) = (self.vectors.len(), place + 1);
        let Step { gain, lots, weight } = self.step(pool, place)?;
        self.value += gain;
        update_parabolas(
            &mut self.curvatures[later..],
            &mut self.slopes[later..],
            &self.vectors[start + later..],
            lots,
            weight,
        );
        self.weights.push(weight);
        Some(())
    }

    /// Appends the variable's row of q's matrix to the vectors, and finds its best lots with the later ones at zero.
    fn step(&mut self, pool: &Pool, place: usize) -> Option<Step> {
        let (count, start) = (self.order.len(), self.vectors.len());
        let (variable, later) = (self.order[place], place + 1);
        self.vectors.resize(start + later, 0.0);
        pool.data.risk.append_entries(variable, &self.order[later..], &mut self.vectors);
        let (earlier, row) = self.vectors.split_at_mut(start);
        self.terms.clear();
        self.terms.extend(self.weights.iter().enumerate().map(|(k, weight)| (k, weight * earlier[k * count + place])));
        add_rows(&earlier[later..], count, &self.terms, &mut row[later..]);
        self.work += 300 + ((self.terms.len() + 10) * (count - later)) as u64;

        let (slope, pivot) = (self.slopes[place], self.curvatures[place]);
        let is_fixed = self.min[place] == self.max[place];
        let (lots, weight) = if is_fixed { (self.min[place], 0.0) } else { (-slope / pivot, -pivot.recip()) };
        let gain = lots * (slope + 0.5 * pivot * lots);
        let is_exact = is_fixed || pivot > LEAST_PIVOT * pool.data.variances[variable];
        (is_exact && gain.is_finite()).then_some(Step { gain, lots, weight })
    }
}
