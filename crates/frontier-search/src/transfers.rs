//! Moving lots from one held asset to another.
//!
//! Moving weight t from i to j changes the risk by `2t·((Σw)_j - (Σw)_i) + t²·(Σ_ii + Σ_jj - 2Σ_ij)`, so each
//! neighbour is priced in constant time.

use model::{Portfolio, Problem};

use crate::archive::Archive;

/// Offers the archive every portfolio that differs from this one by one transfer of `lots` lots.
pub(crate) fn offer_transfers(problem: &Problem, portfolio: &Portfolio, lots: u32, archive: &mut Archive) {
    // Board lots differ in value, so there is no one lot to move.
    if problem.constraints().shares.is_some() {
        return;
    }
    let (instance, holdings) = (problem.instance(), portfolio.holdings());
    let total = f64::from(problem.total_lots());
    let exposure = |asset: usize| {
        let covariance = instance.risk().entries_of(asset);
        holdings.iter().map(|other| covariance(other.asset) * f64::from(other.lots)).sum::<f64>() / total
    };
    let exposures: Vec<f64> = portfolio.assets().map(exposure).collect();
    let weight = f64::from(lots) / total;
    for (from, giver) in holdings.iter().enumerate().filter(|(_, h)| h.lots >= problem.min_lots()[h.asset] + lots) {
        let covariance = instance.risk().entries_of(giver.asset);
        for (to, taker) in holdings.iter().enumerate() {
            if to == from || taker.lots + lots > problem.max_lots()[taker.asset] {
                continue;
            }
            let curvature = covariance(giver.asset) + instance.variance(taker.asset) - 2.0 * covariance(taker.asset);
            let risk = portfolio.risk() + weight * (2.0 * (exposures[to] - exposures[from]) + weight * curvature);
            let mean_return =
                portfolio.mean_return() + weight * (instance.means()[taker.asset] - instance.means()[giver.asset]);
            if archive.would_accept(risk, mean_return) {
                let mut moved = holdings.to_vec();
                moved[from].lots -= lots;
                moved[to].lots += lots;
                let moved = problem.portfolio(moved);
                if problem.admits(&moved) {
                    archive.insert(moved);
                }
            }
        }
    }
}
