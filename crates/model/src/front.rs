//! What an optimiser returns: non-dominated portfolios and what is proved about them.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::{Portfolio, Problem, Proof};

/// A search for the highest return, and the walk up to it, each end within a few tolerances.
const TOP_TOLERANCES: f64 = 10.0;

/// A solution with objective values, all to be minimised.
pub trait Objectives {
    /// The objective values.
    fn objectives(&self) -> impl AsRef<[f64]>;
}

impl Objectives for Portfolio {
    fn objectives(&self) -> impl AsRef<[f64]> {
        self.minimised()
    }
}

impl Objectives for Vec<f64> {
    fn objectives(&self) -> impl AsRef<[f64]> {
        self
    }
}

/// The solutions that no other dominates, one for each objective vector, in rising order of the first objective.
pub fn non_dominated<T: Objectives>(mut solutions: Vec<T>) -> Vec<T> {
    solutions.sort_by(|a, b| a.objectives().as_ref().partial_cmp(b.objectives().as_ref()).unwrap_or(Ordering::Equal));
    let mut kept: Vec<T> = Vec::new();
    for solution in solutions {
        let is_covered = {
            let own = solution.objectives();
            let own = own.as_ref();
            // With two objectives only the last kept solution can cover the next.
            let rivals = if own.len() == 2 { &kept[kept.len().saturating_sub(1)..] } else { &kept[..] };
            rivals.iter().any(|rival| rival.objectives().as_ref().iter().zip(own).all(|(theirs, ours)| theirs <= ours))
        };
        if !is_covered {
            kept.push(solution);
        }
    }
    kept
}

/// What is known about a point of a front.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// Proved: no portfolio that reaches its return floor has less risk.
    Optimal,
    /// Its risk is within the gap that was asked for of its bound.
    WithinGap,
    /// An exact method reached a limit first. The risk bound is valid.
    TimeLimit,
    /// Found by a method that proves nothing.
    Heuristic,
}

impl Status {
    /// The spelling used in output files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::WithinGap => "within-gap",
            Self::TimeLimit => "time-limit",
            Self::Heuristic => "heuristic",
        }
    }
}

/// One portfolio of a front.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FrontPoint {
    /// The portfolio.
    pub portfolio: Portfolio,
    /// Whether it is proved.
    pub status: Status,
    /// The lowest return floor that an exact method answered with it; minus infinity at the minimum-risk end.
    pub return_floor: Option<f64>,
    /// No portfolio that reaches `return_floor` has less risk than this.
    pub risk_bound: Option<f64>,
}

impl FrontPoint {
    /// An exact method's answer at a return floor.
    pub fn bounded(portfolio: Portfolio, return_floor: f64, risk_bound: f64, is_proved: bool) -> Self {
        let status = if is_proved { Status::Optimal } else { Status::TimeLimit };
        let risk_bound = if is_proved { portfolio.risk() } else { risk_bound.clamp(0.0, portfolio.risk()) };
        Self { portfolio, status, return_floor: Some(return_floor), risk_bound: Some(risk_bound) }
    }

    /// The proof that no portfolio which reaches the return floor is within this risk, if the bound is one.
    pub fn rules_out_risk(&self, most_risk: f64) -> Option<Proof> {
        self.risk_bound.filter(|&bound| bound > most_risk).map(|_| Proof::BY_ARITHMETIC)
    }

    /// How far the bound is below the risk, as a share of the risk; 0 if it is proved. `None` without a bound.
    pub fn relative_gap(&self) -> Option<f64> {
        let (risk, bound) = (self.portfolio.risk(), self.risk_bound?);
        Some(if risk > bound && self.status != Status::Optimal { 1.0 - bound / risk } else { 0.0 })
    }
}

/// How many points of an exact method's return grid are proved.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct GridProof {
    /// The proved grid points.
    pub proved: usize,
    /// All grid points.
    pub points: usize,
}

/// Distinct portfolios in rising order of return.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Front {
    /// The portfolios.
    pub points: Vec<FrontPoint>,
    /// Set by exact methods. Several grid points can share a portfolio.
    pub grid: Option<GridProof>,
    /// The grid points that are not proved, but are within the gap that was asked for.
    pub within_gap: usize,
    /// If the complete set was asked for: the ranges of return in which no Pareto-optimal portfolio is missing. The
    /// first starts at minus infinity if it holds the least risk.
    pub complete_ranges: Option<Vec<[f64; 2]>>,
    /// Set by an exact method's whole front: no portfolio has more return.
    pub return_bound: Option<f64>,
}

impl Front {
    /// The non-dominated ones among portfolios about which nothing is proved.
    pub fn heuristic(portfolios: Vec<Portfolio>) -> Self {
        let point =
            |portfolio| FrontPoint { portfolio, status: Status::Heuristic, return_floor: None, risk_bound: None };
        Self {
            points: non_dominated(portfolios).into_iter().map(point).collect(),
            grid: None,
            within_gap: 0,
            complete_ranges: None,
            return_bound: None,
        }
    }

    /// Joins the answers at rising return floors. A repeated portfolio keeps its lowest floor, with that floor's
    /// bound and status, which then hold at the higher ones too.
    pub fn from_grid(mut answers: Vec<FrontPoint>) -> Self {
        let count = |status: Status| answers.iter().filter(|answer| answer.status == status).count();
        let (proved, within_gap) = (count(Status::Optimal), count(Status::WithinGap));
        let grid = Some(GridProof { proved, points: answers.len() });
        answers.dedup_by(|later, first| later.portfolio.minimised() == first.portfolio.minimised());
        Self { points: answers, grid, within_gap, complete_ranges: None, return_bound: None }
    }

    /// Sets `complete_ranges`.
    #[must_use]
    pub fn with_complete_ranges(self, ranges: Vec<[f64; 2]>) -> Self {
        Self { complete_ranges: Some(ranges), ..self }
    }

    /// Sets `return_bound` to the problem's.
    #[must_use]
    pub fn with_return_bound(self, problem: &Problem) -> Self {
        Self { return_bound: Some(problem.return_bound()), ..self }
    }

    /// Whether it is proved to have a portfolio for every Pareto-optimal pair of risk and return.
    pub fn is_complete(&self, problem: &Problem) -> bool {
        let top = problem.return_bound() - TOP_TOLERANCES * problem.return_tolerance();
        matches!(self.complete_ranges.as_deref(), Some(&[[f64::NEG_INFINITY, highest]]) if highest >= top)
    }
}
