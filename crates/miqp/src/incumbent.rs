//! The best known portfolio at a return floor, and what it takes to beat it.

use model::{Portfolio, Problem};

/// Risks that differ by this share are equal. `optimal` means that no portfolio is better by more.
const RISK_TOLERANCE: f64 = 1e-10;

/// A risk is a sum with cancellation, good to this share of the risk without diversification.
const RISK_NOISE: f64 = 1e-14;

/// A portfolio that reaches a return floor. Less risk beats it, and so does more return at equal risk.
#[derive(Debug, Clone, PartialEq)]
pub struct Incumbent {
    return_floor: f64,
    portfolio: Portfolio,
    tolerance: f64,
}

impl Incumbent {
    /// Starts from the highest-return portfolio, or gives `None` if even that misses the floor.
    pub fn at(problem: &Problem, return_floor: f64) -> Option<Self> {
        Self::new(problem, return_floor, problem.highest_return())
    }

    /// Starts from a portfolio, or gives `None` if it misses the floor.
    pub fn new(problem: &Problem, return_floor: f64, portfolio: &Portfolio) -> Option<Self> {
        let tolerance = risk_tolerance(problem, portfolio);
        problem.reaches(portfolio, return_floor).then(|| Self { return_floor, portfolio: portfolio.clone(), tolerance })
    }

    /// The return floor.
    pub fn return_floor(&self) -> f64 {
        self.return_floor
    }

    /// The portfolio.
    pub fn portfolio(&self) -> &Portfolio {
        &self.portfolio
    }

    /// The portfolio's risk.
    pub fn risk(&self) -> f64 {
        self.portfolio.risk()
    }

    /// Risks within this of the portfolio's are ties.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Takes the candidate if it is better, and says whether it was.
    pub fn offer(&mut self, problem: &Problem, candidate: &Portfolio) -> bool {
        let excess = candidate.risk() - self.risk();
        let gain = candidate.mean_return() - self.portfolio.mean_return();
        let is_better = problem.reaches(candidate, self.return_floor)
            && (excess < -self.tolerance || (excess <= 0.5 * self.tolerance && gain > problem.return_tolerance()));
        if is_better {
            self.tolerance = risk_tolerance(problem, candidate);
            self.portfolio.clone_from(candidate);
        }
        is_better
    }
}

fn risk_tolerance(problem: &Problem, portfolio: &Portfolio) -> f64 {
    let lots_times_deviation =
        |holding: &model::Holding| f64::from(holding.lots) * problem.instance().variance(holding.asset).sqrt();
    let deviation =
        portfolio.holdings().iter().map(lots_times_deviation).sum::<f64>() / f64::from(problem.total_lots());
    RISK_TOLERANCE * portfolio.risk() + RISK_NOISE * deviation * deviation
}
