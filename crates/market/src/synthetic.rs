//! Seeded synthetic markets: a market factor, sectors, fat tails and rare jumps.

use model::{Instance, Rng, seeded_rng};
use nalgebra::DMatrix;
use rand::RngExt;
use rand_distr::{Distribution, StandardNormal, StudentT};

use crate::moments::{Estimator, estimate};

const SECTORS: usize = 10;
const TAIL_FREEDOM: f64 = 4.0;

/// A limited-liability share cannot lose everything in a period and trade on.
const WORST_RETURN: f64 = -0.9;

/// The size and scale of a synthetic market.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MarketShape {
    /// The number of assets.
    pub assets: usize,
    /// The number of returns. The covariance has rank one less, at most.
    pub periods: usize,
    /// A typical asset's standard deviation per period.
    pub volatility: f64,
    /// A typical asset's expected return per period.
    pub drift: f64,
    /// The share of assets with one Pareto-sized jump, which makes a huge variance.
    pub jump_share: f64,
}

impl MarketShape {
    /// Like the OR-Library instances: 290 weekly returns.
    pub fn weekly(assets: usize) -> Self {
        Self { assets, periods: 290, volatility: 0.04, drift: 0.002, jump_share: 0.0 }
    }

    /// Like the NGINX instances: 71 monthly returns, so rank 70, with variances over several orders of magnitude.
    pub fn monthly(assets: usize) -> Self {
        Self { assets, periods: 71, volatility: 0.11, drift: 0.012, jump_share: 0.02 }
    }
}

/// The sample moments of a synthetic market, with assets named 1 to n.
///
/// # Panics
/// With no assets, more than [`model::MAX_ASSETS`], or fewer than two periods.
pub fn synthetic_instance(shape: &MarketShape, seed: u64) -> Instance {
    let returns = DMatrix::from_vec(shape.periods, shape.assets, synthetic_returns(shape, seed).concat());
    estimate(Instance::numbered_names(shape.assets), returns, Estimator::Sample).expect("the shape is usable").instance
}

/// Each asset's simple returns.
pub fn synthetic_returns(shape: &MarketShape, seed: u64) -> Vec<Vec<f64>> {
    let mut rng = seeded_rng(seed);
    let tails = StudentT::new(TAIL_FREEDOM).expect("the degrees of freedom are positive");
    let unit = ((TAIL_FREEDOM - 2.0) / TAIL_FREEDOM).sqrt();
    let shocks = |rng: &mut Rng| (0..shape.periods).map(|_| unit * tails.sample(rng)).collect::<Vec<f64>>();
    let market = shocks(&mut rng);
    let sectors: Vec<Vec<f64>> = (0..SECTORS).map(|_| shocks(&mut rng)).collect();
    let asset = |_| {
        let [size, beta, alpha]: [f64; 3] = std::array::from_fn(|_| rng.sample(StandardNormal));
        let (scale, beta) = (shape.volatility * (0.45 * size).exp(), 0.45 + 0.15 * beta);
        let (sector, own) = (&sectors[rng.random_range(0..SECTORS)], shocks(&mut rng));
        let shock = |period: usize| beta * market[period] + 0.3 * sector[period] + 0.83 * own[period];
        let mut returns: Vec<f64> = (0..shape.periods)
            .map(|period| (shape.drift * (1.0 + 0.3 * alpha) + scale * shock(period)).max(WORST_RETURN))
            .collect();
        if rng.random_bool(shape.jump_share) {
            returns[rng.random_range(0..shape.periods)] += 0.5 / rng.random_range(0.005..1.0);
        }
        returns
    };
    (0..shape.assets).map(asset).collect()
}
