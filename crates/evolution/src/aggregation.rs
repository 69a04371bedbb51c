//! Turning an objective vector into one subproblem's cost.

use serde::{Deserialize, Serialize};

/// How a subproblem combines the objectives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Aggregation {
    /// `Σ λ_k·f_k`. It cannot reach the concave parts of a front.
    WeightedSum,
    /// `max λ_k·(f_k - z_k)`, with z the least values seen.
    Tchebycheff,
}

/// One single-objective problem of a decomposition.
#[derive(Debug, Clone, Copy)]
pub struct Subproblem<'a> {
    /// The formula.
    pub aggregation: Aggregation,
    /// λ, with any scaling of the objectives included.
    pub weights: &'a [f64],
    /// z.
    pub ideal: &'a [f64],
}

impl Subproblem<'_> {
    /// The value to minimise.
    pub fn cost(&self, objectives: &[f64]) -> f64 {
        let terms = self.weights.iter().zip(objectives);
        match self.aggregation {
            Aggregation::WeightedSum => terms.map(|(weight, value)| weight * value).sum(),
            Aggregation::Tchebycheff => terms
                .zip(self.ideal)
                .map(|((weight, value), ideal)| weight * (value - ideal))
                .fold(f64::NEG_INFINITY, f64::max),
        }
    }
}

/// The least and greatest value seen of each objective.
#[derive(Debug, Clone, Default)]
pub struct Extent {
    least: Vec<f64>,
    greatest: Vec<f64>,
}

impl Extent {
    /// Takes in an objective vector.
    pub fn include(&mut self, objectives: &[f64]) {
        self.least.resize(objectives.len(), f64::INFINITY);
        self.greatest.resize(objectives.len(), f64::NEG_INFINITY);
        for ((least, greatest), &value) in self.least.iter_mut().zip(&mut self.greatest).zip(objectives) {
            (*least, *greatest) = (least.min(value), greatest.max(value));
        }
    }

    /// The least values. Empty until something is seen.
    pub fn ideal(&self) -> &[f64] {
        &self.least
    }

    /// The range of one objective, or 1 if it has none.
    pub fn width(&self, objective: usize) -> f64 {
        Some(self.greatest[objective] - self.least[objective]).filter(|&width| width > 0.0).unwrap_or(1.0)
    }
}
