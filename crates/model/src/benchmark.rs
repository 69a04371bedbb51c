//! Risk and return relative to a benchmark's weights.

use crate::Risk;

/// The weights that an instance is measured against.
#[derive(Debug, Clone, PartialEq)]
pub struct Benchmark {
    members: Vec<(usize, f64)>,
    /// The assets' own risk, and their covariances with the benchmark under it.
    pub(crate) own_risk: Risk,
    pub(crate) covariances: Vec<f64>,
    pub(crate) variance: f64,
}

impl Benchmark {
    /// Scales the weights, one for each asset, to sum to 1.
    pub(crate) fn new(weights: &[f64], own_risk: &Risk) -> Result<Self, String> {
        if weights.len() != own_risk.count() {
            return Err(format!("{} weights of a benchmark do not fit {} assets", weights.len(), own_risk.count()));
        }
        let sum: f64 = weights.iter().sum();
        if !sum.is_normal() || weights.iter().any(|&weight| weight < 0.0) {
            return Err("a benchmark's weights must be finite and at least 0, and some must be above 0".to_owned());
        }
        let scaled = weights.iter().map(|weight| weight / sum);
        let members: Vec<(usize, f64)> = scaled.enumerate().filter(|member| member.1 > 0.0).collect();
        let mut covariances = vec![0.0; weights.len()];
        own_risk.add_product(&members, &mut covariances);
        let variance = members.iter().map(|&(asset, weight)| weight * covariances[asset]).sum();
        Ok(Self { members, own_risk: own_risk.clone(), covariances, variance })
    }

    /// The assets that have a weight, in order, with their weights.
    pub fn members(&self) -> &[(usize, f64)] {
        &self.members
    }
}
