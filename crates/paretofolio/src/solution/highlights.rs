//! The portfolios of a front that a reader asks for first.

use model::{Front, Portfolio};

/// Indices into the front's points.
#[derive(Debug, Clone, Copy)]
pub struct Highlights {
    pub best_sharpe: usize,
    pub highest_return: usize,
}

/// Per period. A riskless portfolio's is infinite, or zero if it earns just the risk-free rate.
pub fn sharpe_ratio(portfolio: &Portfolio, risk_free: f64) -> f64 {
    Some((portfolio.mean_return() - risk_free) / portfolio.risk().sqrt()).filter(|ratio| !ratio.is_nan()).unwrap_or(0.0)
}

impl Highlights {
    pub fn of(front: &Front, risk_free: f64) -> Self {
        let ratio = |point: usize| sharpe_ratio(&front.points[point].portfolio, risk_free);
        let best_sharpe =
            (0..front.points.len()).fold(0, |best, point| if ratio(point) > ratio(best) { point } else { best });
        Self { best_sharpe, highest_return: front.points.len() - 1 }
    }

    pub fn named(self) -> [(&'static str, usize); 3] {
        [("minimum risk", 0), ("best Sharpe", self.best_sharpe), ("highest return", self.highest_return)]
    }
}
