//! The part of the risk that is known to be separable, which the perspective bound lives on.
//!
//! Against a benchmark b the matrix is `(I - 1b')Σ(I - b1')`. With `u = Db` and `κ = b'Db`, its diagonal part becomes
//! `D - u1' - 1u' + κ11'`. Adding `ρ11'` completes a square: `D - uu'/(ρ + κ) + vv'`, where
//! `v = √(ρ + κ)·1 - u/√(ρ + κ)`. Since `uu' ⪯ κD`, only the share `κ/(ρ + κ)` of D is lost.

use super::Risk;
use super::factors::Factors;

/// That share. A smaller one needs a larger ρ, which costs digits.
const LOST_SHARE: f64 = 1e-4;

/// A diagonal D, loadings L and a number ρ for which `Σ + ρ11' - LL' - D` is positive semidefinite.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Split {
    /// D.
    pub diagonal: Vec<f64>,
    /// ρ.
    pub budget_curvature: f64,
    /// The columns of L, or 0 if the rest of the matrix has no known factors.
    pub rank: usize,
    /// L, with a row for each variable.
    pub loadings: Vec<f64>,
}

impl Risk {
    /// Whether [`Risk::split`] has an answer.
    pub fn has_split(&self) -> bool {
        self.factors.as_ref().is_some_and(|factors| self.is_factored() || factors.specific_of(0) > 0.0)
    }

    /// What a factor model or shrinkage has put into the matrix.
    pub fn split(&self) -> Option<Split> {
        self.split_off(!self.has_unknown_loadings)
    }

    /// The same without the loadings, which are far more to copy.
    pub fn split_diagonal(&self) -> Option<Split> {
        self.split_off(false)
    }

    fn split_off(&self, has_loadings: bool) -> Option<Split> {
        let factors = self.factors.as_deref().filter(|_| self.has_split())?;
        let rank = if has_loadings { factors.rank } else { 0 };
        let diagonal = (0..self.count).map(|variable| factors.specific_of(variable)).collect();
        let mut split = Split { diagonal, budget_curvature: 0.0, rank, loadings: Vec::new() };
        match &self.benchmark {
            Some(benchmark) => split.centre(factors, benchmark),
            None if rank > 0 => {
                split.loadings.clone_from(&factors.loadings);
                split.loadings.resize(self.count * rank, 0.0);
            }
            None => {}
        }
        Some(split)
    }
}

impl Split {
    fn centre(&mut self, factors: &Factors, benchmark: &[(usize, f64)]) {
        let mut pulls = vec![0.0; self.diagonal.len()];
        benchmark.iter().for_each(|&(variable, weight)| pulls[variable] = self.diagonal[variable] * weight);
        let own_variance: f64 = benchmark.iter().map(|&(variable, weight)| weight * pulls[variable]).sum();
        let root = (own_variance / LOST_SHARE).sqrt();
        self.budget_curvature = root * root - own_variance;
        self.diagonal.iter_mut().for_each(|entry| *entry *= 1.0 - LOST_SHARE);
        if self.rank == 0 {
            return;
        }
        let exposures = factors.exposures(benchmark);
        self.rank += 1;
        self.loadings.reserve_exact(pulls.len() * self.rank);
        for (variable, pull) in pulls.into_iter().enumerate() {
            let own = factors.loadings_of(variable).iter().chain(std::iter::repeat(&0.0));
            self.loadings.extend(own.zip(&exposures).map(|(own, exposure)| own - exposure));
            self.loadings.push(if root > 0.0 { root - pull / root } else { 0.0 });
        }
    }
}
