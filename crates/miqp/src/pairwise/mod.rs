//! The pairwise bound, which uses that no product of two weights is negative.
//!
//! Give each asset a vector u and a number v, so that `u_i'u_j + v_i + v_j ≤ Σ_ij` for every pair. Weights x ≥ 0 that
//! sum to 1 then have `x'Σx ≥ |Σ x_i·u_i|² + Σ (2v_i·x_i + d_i·x_i²)`, with `d_i = Σ_ii - |u_i|² - 2v_i`. Without the
//! square that separates, and the certificate applies. The best u and v give the doubly nonnegative relaxation.
//!
//! Each v is the least at which holding its asset gains nothing at the present prices ([`asset`]). That leaves the u and
//! the prices ([`price`]) to maximise the *level*, the bound that holds if no pair is violated ([`ascent`]). Few pairs
//! bind, so the steps visit only a list of them, which a scan of all pairs renews ([`scan`]).
//!
//! Nothing proved rests on the steps: a scan lowers the v until every pair holds. Inside, x is weights, and risks count
//! in units of the one that the bound aims at.

mod ascent;
mod asset;
mod loadings;
mod price;
mod scan;
mod start;

use model::Problem;

use self::asset::Asset;
use self::loadings::Loadings;
use self::price::Price;
use self::scan::{Scan, scan_work};
pub use self::start::PairwiseStart;
use crate::kernels::{add_rows, fill_holding_costs};
use crate::perspective::Domain;
use crate::working_set::{ROUNDING, WorkingSet};

/// Without a start, the bound settles in about this many scans, with steps of this work for each asset between them.
const USUAL_SCANS: u64 = 15;
const USUAL_WORK_PER_ASSET: u64 = 40_000;

/// Roughly the arithmetic of a first trial of the pairwise bound, in the unit of [`Effort::work`](crate::Effort::work).
pub fn pairwise_work(problem: &Problem) -> u64 {
    let assets = problem.asset_count();
    USUAL_SCANS * (scan_work(problem.instance().risk(), assets) + USUAL_WORK_PER_ASSET * assets as u64)
}

/// Two assets, the later one first.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Pair {
    assets: [u32; 2],
    covariance: f32,
    /// It estimates twice the product of their weights.
    multiplier: f32,
}

#[derive(Debug, Default)]
pub(crate) struct Pairwise {
    /// Arithmetic done since it was last taken, in multiplications.
    pub work: u64,
    /// The `½x'Σx` in lots that counts as 1.
    unit: f64,
    /// The weight of a typical holding.
    typical_weight: f64,
    /// The share of their step sizes that the prices move by.
    pace: f64,
    assets: Vec<Asset>,
    /// The u, and what they were before the last step.
    loadings: Vec<Loadings>,
    earlier_loadings: Vec<Loadings>,
    /// Those of the rows, and last that of a slot.
    prices: Vec<Price>,
    /// The rows' coefficients less their centres, asset after asset.
    coefficients: Vec<f64>,
    /// In rising order.
    pairs: Vec<Pair>,
    scan: Scan,
}

impl Pairwise {
    /// The bound on `½x'Σx` if no pair is violated.
    pub fn level(&self) -> f64 {
        let own: f64 = self.assets.iter().map(|asset| asset.own_price + asset.range_price.payment()).sum();
        -self.unit * (own + self.prices.iter().map(Price::payment).sum::<f64>())
    }

    /// The undecided variable that fills most of a slot.
    pub fn likeliest(&self) -> Option<usize> {
        let undecided = self.assets.iter().filter(|asset| !asset.is_fixed_in && asset.share() > 0.0);
        undecided.max_by(|a, b| a.share().total_cmp(&b.share())).map(|asset| asset.variable)
    }

    /// Sets each variable's cost of being held, and gives the certificate's constant. The last step must have been a
    /// whole scan. `None` if the steps have overflowed.
    pub fn certify(&self, working: &WorkingSet, domain: &Domain, costs: &mut Vec<f64>) -> Option<f64> {
        let (total, count) = (working.total, working.count());
        let multipliers: Vec<(usize, f64)> =
            self.row_multipliers().map(|y| y * self.unit / total).enumerate().collect();
        let (mut slopes, mut curvatures) = (vec![0.0; count], vec![0.0; count]);
        add_rows(&working.coefficients, count, &multipliers, &mut slopes);
        let mut largest: f64 = 0.0;
        for (asset, excess) in self.assets.iter().zip(&self.scan.excesses) {
            let rounding = Loadings::ROUNDING * asset.length + ROUNDING * (asset.variance + asset.offset.abs());
            let offset = asset.offset - excess - rounding;
            let curvature = asset.variance - asset.length - 2.0 * offset - 2.0 * rounding;
            slopes[asset.variable] += 2.0 * offset * self.unit / total;
            curvatures[asset.variable] = 2.0 * curvature * self.unit / (total * total);
            largest = largest.max(curvature.abs() + 2.0 * offset.abs());
        }
        costs.resize(count, 0.0);
        fill_holding_costs(Some(&curvatures), &slopes, &domain.min, &domain.max, costs);
        let priced: f64 = multipliers.iter().map(|&(row, y)| working.rows[row].most_priced(y, total)).sum();
        let row_size: f64 = multipliers.iter().map(|&(row, y)| y.abs() * working.rows[row].scale).sum();
        let constant = -priced - ROUNDING * (total * row_size + self.unit * largest);
        (constant.is_finite() && self.assets.iter().all(|asset| costs[asset.variable].is_finite())).then_some(constant)
    }

    fn row_prices(&self) -> &[Price] {
        &self.prices[..self.prices.len() - 1]
    }

    /// Those of the rows as the working set states them.
    fn row_multipliers(&self) -> impl Iterator<Item = f64> {
        let centring: f64 = self.row_prices().iter().map(|price| price.value * price.centre).sum();
        let others = self.row_prices()[1..].iter().map(|price| price.value);
        [self.prices[0].value - centring].into_iter().chain(others)
    }

    /// Brings each v up to date with its u and the prices.
    fn refresh(&mut self) {
        let rows = self.prices.len() - 1;
        let priced: Vec<(usize, f64)> =
            self.row_prices().iter().map(|price| price.value).enumerate().filter(|term| term.1 != 0.0).collect();
        let parts = self.assets.iter_mut().zip(&self.loadings).zip(self.coefficients.chunks_exact(rows));
        for ((asset, loadings), coefficients) in parts {
            let slope = priced.iter().map(|&(row, price)| price * coefficients[row]).sum();
            asset.refresh(f64::from(loadings.dot(loadings)), slope, self.prices[rows].value);
        }
        self.work += (self.assets.len() * (200 + 10 * priced.len())) as u64;
    }
}
