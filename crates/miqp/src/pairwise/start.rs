//! Setting the method up at a node: from where it ended at another, or else from the perspective relaxation.

use std::sync::Arc;

use model::{Cardinality, seeded_rng};
use rand::RngExt;

use super::loadings::RANK;
use super::{Asset, Loadings, Pair, Pairwise, Price};
use crate::perspective::Perspective;
use crate::working_set::{RETURN, WorkingSet};

/// The steps take a weight to be at least this share of a typical one, and at most the second number.
const LEAST_WEIGHT: f64 = 0.05;
const MOST_WEIGHT: f64 = 0.9;

/// The step sizes of the prices: of the budget, of a row of unit spread, of a slot in squared typical weights, and of
/// a fixed-in asset's range. Longer steps swing to and fro where the relaxation is nearly a portfolio.
const BUDGET_STEP: f64 = 0.04;
const ROW_STEP: f64 = 0.05;
const SLOT_STEP: f64 = 0.05;
const RANGE_STEP: f64 = 2.0;

/// A fixed-in asset's price is at least this many typical weights. Its v is not smooth at a price of zero.
const LEAST_FIXED_PRICE: f64 = 0.3;

/// At a fresh start the slots are worth at least this share of the gap, and each entry of a u is within this share of
/// what would explain all of the variance.
const FIRST_SLOT_PRICE: f64 = 0.3;
const FIRST_LOADINGS: f64 = 0.3;
const FIRST_MARGIN: f64 = 0.01;

/// A row's spread is at least this share of its largest coefficient.
const LEAST_SPREAD: f64 = 0.02;

/// Where the pairwise bound ended at one node. It shortens the way at any node and floor of the same problem.
#[derive(Debug, Clone, PartialEq)]
pub struct PairwiseStart(Arc<Saved>);

#[derive(Debug, PartialEq)]
struct Saved {
    unit: f64,
    /// In rising order.
    assets: Vec<SavedAsset>,
    loadings: Vec<Loadings>,
    binding: Vec<Pair>,
    /// Those of the working set's rows and of a slot.
    multipliers: Vec<f64>,
    return_origin: f64,
    margin: f64,
}

#[derive(Debug, PartialEq)]
struct SavedAsset {
    /// In the instance.
    index: usize,
    price: f64,
    range_price: f64,
    peak_load: f64,
}

impl Pairwise {
    /// The relaxation must be solved, to the bound `reached`. `aim` is the wanted bound. Both are on `½x'Σx`.
    pub fn pose(
        &mut self,
        relaxed: &Perspective,
        working: &WorkingSet,
        cardinality: Cardinality,
        [reached, aim]: [f64; 2],
        start: Option<&PairwiseStart>,
    ) {
        self.unit = aim;
        self.pace = 1.0;
        self.typical_weight = (relaxed.support().count().clamp(cardinality.min, cardinality.max) as f64).recip();
        self.list_assets(relaxed, working);
        self.list_prices(relaxed, working, cardinality);
        self.pairs.clear();
        match start {
            Some(start) => self.resume(working, &start.0),
            None => self.start_afresh(relaxed, working, reached),
        }
        self.prices.iter_mut().for_each(|price| price.earlier = price.value);
        self.assets.iter_mut().for_each(|asset| asset.earlier_own_price = asset.own_price);
        self.earlier_loadings.clone_from(&self.loadings);
    }

    pub fn save(&self, working: &WorkingSet) -> PairwiseStart {
        let slot_price = self.prices[working.rows.len()].value;
        let saved = |asset: &Asset| SavedAsset {
            index: working.data.assets[asset.variable],
            price: asset.price(slot_price),
            range_price: asset.range_price.value,
            peak_load: asset.peak_load,
        };
        PairwiseStart(Arc::new(Saved {
            unit: self.unit,
            assets: self.assets.iter().map(saved).collect(),
            loadings: self.loadings.clone(),
            binding: self.pairs.iter().copied().filter(|pair| pair.multiplier > 0.0).collect(),
            multipliers: self.row_multipliers().chain([slot_price]).collect(),
            return_origin: working.return_origin(),
            margin: self.scan.margin,
        }))
    }

    fn list_assets(&mut self, relaxed: &Perspective, working: &WorkingSet) {
        let (domain, per_unit) = (&relaxed.domain, 0.5 * working.total * working.total / self.unit);
        let weight = |lots: f64| (lots / working.total).clamp(LEAST_WEIGHT * self.typical_weight, MOST_WEIGHT);
        self.assets.clear();
        for variable in domain.live() {
            let (is_fixed_in, lots) = (domain.is_fixed_in(variable), [domain.min[variable], domain.max[variable]]);
            let [lower, upper] = lots.map(|lots| lots / working.total);
            self.assets.push(Asset {
                variable,
                is_fixed_in,
                variance: per_unit * working.data.variances[variable],
                range: lots.map(weight),
                least_own_price: if is_fixed_in { LEAST_FIXED_PRICE * self.typical_weight } else { 0.0 },
                range_price: Price { step_size: RANGE_STEP, lower, upper, ..Price::default() },
                ..Asset::default()
            });
        }
    }

    fn list_prices(&mut self, relaxed: &Perspective, working: &WorkingSet, cardinality: Cardinality) {
        let mean = |value: &dyn Fn(usize) -> f64| {
            relaxed.support().map(|member| member.lots * value(member.variable)).sum::<f64>() / working.total
        };
        self.prices.clear();
        for (index, row) in working.rows.iter().enumerate() {
            let coefficients = working.row(index);
            let centre = if index == 0 { 0.0 } else { mean(&|variable| coefficients[variable]) };
            let spread = mean(&|variable| (coefficients[variable] - centre).powi(2)).sqrt();
            let [lower, upper] = [row.lower, row.upper].map(|side| side / working.total - centre);
            let size = if index == 0 { BUDGET_STEP } else { ROW_STEP };
            let step_size = size / spread.max(LEAST_SPREAD * row.scale).powi(2);
            self.prices.push(Price { step_size, centre, lower, upper, ..Price::default() });
        }
        self.coefficients.clear();
        for asset in &self.assets {
            let column = working.column(asset.variable).iter().zip(&self.prices);
            self.coefficients.extend(column.map(|(coefficient, price)| coefficient - price.centre));
        }
        let step_size = SLOT_STEP * self.typical_weight * self.typical_weight;
        let [lower, upper] =
            [cardinality.min, cardinality.max].map(|slots| slots.saturating_sub(relaxed.domain.fixed_in.len()) as f64);
        self.prices.push(Price { step_size, lower, upper, ..Price::default() });
    }

    fn start_afresh(&mut self, relaxed: &Perspective, working: &WorkingSet, reached: f64) {
        self.scan.margin = FIRST_MARGIN;
        self.loadings.clear();
        self.loadings.extend(self.assets.iter().map(small_loadings));
        let rows = working.rows.len();
        (1..rows).for_each(|row| self.prices[row].shift(relaxed.multiplier(row) * working.total / self.unit));
        let slot_price = relaxed.slot_multiplier() / self.unit;
        let least = FIRST_SLOT_PRICE * (1.0 - reached / self.unit) * self.typical_weight;
        let raise = if slot_price < 0.0 { 0.0 } else { (least - slot_price).max(0.0) };
        self.prices[rows].value = slot_price + raise;
        for asset in &mut self.assets {
            asset.set_price(-relaxed.costs[asset.variable] / self.unit + raise, slot_price + raise);
        }
        self.prices[0].value = (self.level() - reached) / self.unit;
    }

    fn resume(&mut self, working: &WorkingSet, saved: &Saved) {
        let ratio = saved.unit / self.unit;
        self.scan.margin = saved.margin;
        self.loadings.clear();
        let mut places = vec![None; saved.assets.len()];
        for (place, asset) in (0u32..).zip(&mut self.assets) {
            let Ok(old) = saved.assets.binary_search_by_key(&working.data.assets[asset.variable], |own| own.index)
            else {
                self.loadings.push(small_loadings(asset));
                continue;
            };
            let SavedAsset { price, range_price, peak_load, .. } = saved.assets[old];
            places[old] = Some(place);
            asset.set_price(ratio * price, ratio * saved.multipliers[working.rows.len()]);
            asset.range_price.value = if asset.is_fixed_in { ratio * range_price } else { 0.0 };
            asset.range_price.earlier = asset.range_price.value;
            asset.peak_load = peak_load;
            let scale = ratio.sqrt() as f32;
            self.loadings.push(Loadings(saved.loadings[old].0.map(|entry| scale * entry)));
        }
        let moved = |pair: &Pair| {
            let [first, second] = pair.assets.map(|asset| places[asset as usize]);
            Some(Pair { assets: [first?, second?], covariance: pair.covariance * ratio as f32, ..*pair })
        };
        self.pairs.extend(saved.binding.iter().filter_map(moved));
        self.prices.iter_mut().zip(&saved.multipliers).for_each(|(price, value)| price.shift(ratio * value));
        // The budget's price makes up for the rows' centres and for another floor.
        let centring: f64 = self.prices.iter().map(|price| price.value * price.centre).sum();
        self.prices[0].value += centring + self.prices[RETURN].value * (working.return_origin() - saved.return_origin);
    }
}

/// The steps could not move a u of zero.
fn small_loadings(asset: &Asset) -> Loadings {
    let mut rng = seeded_rng(asset.variable as u64);
    let size = (FIRST_LOADINGS * (asset.variance / RANK as f64).sqrt()) as f32;
    Loadings(std::array::from_fn(|_| size * rng.random_range(-1.0..1.0)))
}
