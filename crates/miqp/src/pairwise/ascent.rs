//! Raising the level, by a proximal method with momentum.
//!
//! A step first follows the gradient of the Lagrangian at the pairs' present multipliers. One sweep of Hildreth's method
//! then corrects those: each pair in turn is linearised and met by the least change of its u and of the prices.

use multiversion::multiversion;

use super::{Asset, Loadings, Pair, Pairwise};
use crate::working_set::WorkingSet;

const MOMENTUM: f64 = 0.3;

/// The step size of a u, over the curvature of the Lagrangian in it. An idle asset counts as having this share of a
/// typical weight as its load.
const LOADINGS_STEP: f64 = 0.5;
const LEAST_LOAD: f64 = 0.04;

/// The step size of an asset's own price, as that of its v.
const OWN_STEP: f64 = 3.0;

/// What a fading maximum keeps in a step.
const PEAK_KEPT: f64 = 0.9;

/// A sweep that mends moves each pair this many times as far as would just meet it.
const OVERRELAXATION: f64 = 1.3;

/// The first scans of a fresh start, the steps after each, and the prices' pace in those.
const SHAPING_SCANS: usize = 2;
const SHAPING_STEPS: usize = 10;
const SHAPING_PACE: f64 = 0.01;

/// What slowing down leaves of the prices' pace.
const SLOWING: f64 = 0.4;

/// A bound is near the aim if it lacks less than this many times the level's surplus. A share of that surplus is then
/// spent, and some sweeps follow.
const NEAR_IN_SURPLUSES: f64 = 4.0;
const SPENT_SURPLUS: f64 = 0.3;
const FINISHING_SWEEPS: usize = 6;

/// The work of looking at a pair and of moving its assets.
const WORK_PER_VISIT: usize = 80;
const WORK_PER_MOVE: usize = 250;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sweep {
    Ascending,
    /// Only violated pairs move, and the multipliers stay.
    Mending,
}

impl Pairwise {
    fn ascend(&mut self, steps: usize) {
        for _ in 0..steps {
            self.step_prices();
            step_loadings(self);
            sweep(self, Sweep::Ascending);
        }
        self.sum_loads();
    }

    /// Lets the u take their first shape. The prices would otherwise give way to every violated pair.
    pub fn shape(&mut self, working: &WorkingSet, is_over: &dyn Fn() -> bool) {
        self.pace = SHAPING_PACE;
        for _ in 0..SHAPING_SCANS {
            if self.scan(working, is_over) {
                self.ascend(SHAPING_STEPS);
            }
        }
        self.pace = 1.0;
    }

    /// Takes some steps. But if the level is well above the aim and the last bound near it, the quickest way to meet all
    /// pairs is to spend some of the surplus on room for them.
    pub fn approach(&mut self, aim: f64, last_bound: f64, steps: usize) {
        let surplus = self.level() - aim;
        if aim - last_bound < NEAR_IN_SURPLUSES * surplus {
            self.prices[0].value += SPENT_SURPLUS * surplus / self.unit;
            self.prices[0].earlier = self.prices[0].value;
            self.mend(FINISHING_SWEEPS);
        } else {
            self.ascend(steps);
        }
    }

    /// Damps prices that swing to and fro.
    pub fn slow_down(&mut self) {
        self.pace *= SLOWING;
    }

    /// Gives up a little of the level for pairs that are violated far less.
    pub fn mend(&mut self, sweeps: usize) {
        (0..sweeps).for_each(|_| sweep(self, Sweep::Mending));
    }

    fn sum_loads(&mut self) {
        self.assets.iter_mut().for_each(|asset| asset.load = 0.0);
        for pair in &self.pairs {
            pair.assets.iter().for_each(|&asset| self.assets[asset as usize].load += f64::from(pair.multiplier));
        }
    }

    fn step_prices(&mut self) {
        self.sum_loads();
        let rows = self.prices.len() - 1;
        let mut activities = vec![0.0; rows + 1];
        for (asset, coefficients) in self.assets.iter_mut().zip(self.coefficients.chunks_exact(rows)) {
            let weight = asset.load * asset.per_slope;
            activities.iter_mut().zip(coefficients).for_each(|(sum, coefficient)| *sum += weight * coefficient);
            activities[rows] += asset.load * asset.per_slot_price();

            // Where v has a kink, a step that suits its flat side would overshoot on the steep one.
            asset.peak_per_price = asset.per_price.max(PEAK_KEPT * asset.peak_per_price);
            asset.own_step_size = self.pace * OWN_STEP / asset.peak_per_price.powi(2);
            let carried = asset.own_price + MOMENTUM * (asset.own_price - asset.earlier_own_price);
            let price = carried + asset.own_step_size * (asset.share() - 1.0);
            asset.earlier_own_price = asset.own_price;
            asset.own_price = price.max(asset.least_own_price);
            if asset.is_fixed_in {
                asset.range_price.step(weight, self.pace, MOMENTUM);
            }
        }
        self.prices.iter_mut().zip(activities).for_each(|(price, activity)| price.step(activity, self.pace, MOMENTUM));
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn step_loadings(state: &mut Pairwise) {
    std::mem::swap(&mut state.loadings, &mut state.earlier_loadings);
    let (momentum, least_load) = (MOMENTUM, LEAST_LOAD * state.typical_weight);
    for ((asset, own), earlier) in state.assets.iter_mut().zip(&mut state.loadings).zip(&state.earlier_loadings) {
        asset.peak_load = asset.load.max(PEAK_KEPT * asset.peak_load);
        asset.step_size = LOADINGS_STEP / (asset.peak_load * (0.5 + 5.0 * asset.per_loading()) + least_load);
        own.blend(-momentum, 1.0 + momentum - asset.step_size * asset.load * asset.per_loading(), earlier);
    }
    for pair in state.pairs.iter().filter(|pair| pair.multiplier > 0.0) {
        let [i, j] = pair.assets.map(|asset| asset as usize);
        for (own, other) in [(i, j), (j, i)] {
            let pull = state.assets[own].step_size * f64::from(pair.multiplier);
            state.loadings[own].blend(1.0, -pull, &state.earlier_loadings[other]);
        }
    }
    state.work += (100 * state.assets.len() + 40 * state.pairs.len()) as u64;
}

/// The prices that move in a sweep. The v follow them to first order.
struct MovingPrices {
    places: Vec<usize>,
    step_sizes: Vec<f64>,
    changes: Vec<f64>,
    /// How fast each v falls with each price, asset after asset.
    rates: Vec<f64>,
}

impl MovingPrices {
    fn of(state: &Pairwise) -> Self {
        let rows = state.prices.len() - 1;
        let places: Vec<usize> = (0..=rows).filter(|&place| place == 0 || state.prices[place].value != 0.0).collect();
        let mut rates = Vec::with_capacity(places.len() * state.assets.len());
        for (asset, coefficients) in state.assets.iter().zip(state.coefficients.chunks_exact(rows)) {
            let rate =
                |&place: &usize| coefficients.get(place).map_or(asset.per_slot_price(), |own| own * asset.per_slope);
            rates.extend(places.iter().map(rate));
        }
        let step_sizes = places.iter().map(|&place| state.pace * state.prices[place].step_size).collect();
        Self { changes: vec![0.0; places.len()], places, step_sizes, rates }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn sweep(state: &mut Pairwise, kind: Sweep) {
    state.refresh();
    let MovingPrices { places, step_sizes, mut changes, rates } = MovingPrices::of(state);
    let (width, mut moves) = (places.len(), 0);
    for pair in &mut state.pairs {
        let [i, j] = pair.assets.map(|asset| asset as usize);
        let rates = || rates[i * width..][..width].iter().zip(&rates[j * width..][..width]).map(|(a, b)| a + b);
        let product = f64::from(state.loadings[i].dot(&state.loadings[j]));
        let relief: f64 = rates().zip(&changes).map(|(rate, change)| rate * change).sum();
        let excess = product + state.assets[i].offset + state.assets[j].offset - relief - f64::from(pair.covariance);
        if excess <= 0.0 && (pair.multiplier == 0.0 || kind == Sweep::Mending) {
            continue;
        }
        let [first, second] = state.assets.get_disjoint_mut([i, j]).expect("a pair has two assets");
        let of_prices: f64 = rates().zip(&step_sizes).map(|(rate, size)| size * rate * rate).sum();
        let compliance = of_prices + give(first, second, product, excess) + give(second, first, product, excess);
        let force = correct(pair, excess / compliance, kind);
        let old = [state.loadings[i], state.loadings[j]];
        let lengths = [first.length, second.length];
        yield_to(first, &mut state.loadings[i], (&old[1], lengths[1]), product, force);
        yield_to(second, &mut state.loadings[j], (&old[0], lengths[0]), product, force);
        for ((change, size), rate) in changes.iter_mut().zip(&step_sizes).zip(rates()) {
            *change += size * rate * force;
        }
        moves += 1;
    }
    places.into_iter().zip(changes).for_each(|(place, change)| state.prices[place].shift(change));
    for asset in &mut state.assets {
        asset.own_price = asset.own_price.max(asset.least_own_price);
    }
    state.work += (state.pairs.len() * (WORK_PER_VISIT + 4 * width) + moves * (WORK_PER_MOVE + 8 * width)) as u64;
}

/// How far a unit of force on one asset lowers a pair's excess. Adding the excess keeps a long step from overshooting.
#[inline(always)]
fn give(own: &Asset, other: &Asset, product: f64, excess: f64) -> f64 {
    let rate = own.per_loading();
    let of_loadings = own.step_size * (other.length + rate * (2.0 * product + rate * own.length) + excess.abs());
    of_loadings + if own.has_own_price() { own.own_step_size * own.per_price * own.per_price } else { 0.0 }
}

/// The force to apply, where `wanted` would just meet the pair.
#[inline(always)]
fn correct(pair: &mut Pair, wanted: f64, kind: Sweep) -> f64 {
    if kind == Sweep::Mending {
        return OVERRELAXATION * wanted;
    }
    let old = f64::from(pair.multiplier);
    pair.multiplier = (old + wanted).max(0.0) as f32;
    wanted.max(-old)
}

/// Moves an asset under a pair's force. The other's u comes with its squared length.
#[inline(always)]
fn yield_to(asset: &mut Asset, loadings: &mut Loadings, other: (&Loadings, f64), product: f64, force: f64) {
    let (rate, step) = (asset.per_loading(), asset.step_size * force);
    let kept = 1.0 - step * rate;
    loadings.blend(kept, -step, other.0);
    let length = kept * kept * asset.length + step * (step * other.1 - 2.0 * kept * product);
    asset.offset += 0.5 * rate * (length - asset.length);
    asset.length = length;
    if asset.has_own_price() {
        let rise = asset.own_step_size * asset.per_price * force;
        asset.own_price += rise;
        asset.offset -= rise * asset.per_price;
    }
}
