//! Comparison of several methods over several instances (Demšar 2006).

use statrs::distribution::{ChiSquared, Continuous, ContinuousCDF, Normal};

use crate::rank_sum::{average_ranks, tie_term};

/// Friedman's test with Nemenyi's critical difference.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Friedman {
    /// Each method's mean rank. The smallest value of a row has rank 1.
    pub mean_ranks: Vec<f64>,
    /// The chi-squared statistic, corrected for ties.
    pub statistic: f64,
    /// Its p-value.
    pub p_value: f64,
    /// Mean ranks further apart than this differ significantly.
    pub critical_difference: f64,
}

/// Tests rows of equal length, one per instance, at level `alpha`. `None` with under two rows or two methods.
pub fn friedman(rows: &[Vec<f64>], alpha: f64) -> Option<Friedman> {
    let methods = rows.first()?.len();
    if rows.len() < 2 || methods < 2 {
        return None;
    }
    let (n, k) = (rows.len() as f64, methods as f64);
    let ranks: Vec<Vec<f64>> = rows.iter().map(|row| average_ranks(row)).collect();
    let mean_ranks: Vec<f64> =
        (0..methods).map(|method| ranks.iter().map(|row| row[method]).sum::<f64>() / n).collect();
    let spread: f64 = mean_ranks.iter().map(|rank| (rank - 0.5 * (k + 1.0)).powi(2)).sum();
    let untied = 1.0 - rows.iter().map(|row| tie_term(row)).sum::<f64>() / (n * k * (k * k - 1.0));
    let statistic = if untied > 0.0 { 12.0 * n / (k * (k + 1.0)) * spread / untied } else { 0.0 };
    let p_value = ChiSquared::new(k - 1.0).ok()?.sf(statistic);
    let critical_difference = normal_range_quantile(methods, 1.0 - alpha) * (k * (k + 1.0) / (12.0 * n)).sqrt();
    Some(Friedman { mean_ranks, statistic, p_value, critical_difference })
}

/// Inverts `P(range ≤ q) = k ∫ φ(z)·(Φ(z + q) - Φ(z))^(k-1) dz`, the studentised range with infinite freedom.
fn normal_range_quantile(count: usize, probability: f64) -> f64 {
    /// The trapezoid rule converges geometrically on this smooth, decaying integrand.
    const STEP: f64 = 0.1;
    let normal = Normal::standard();
    let density = |z: f64, range: f64| normal.pdf(z) * (normal.cdf(z + range) - normal.cdf(z)).powi(count as i32 - 1);
    let cdf =
        |range: f64| count as f64 * STEP * (-90..=90).map(|node| density(f64::from(node) * STEP, range)).sum::<f64>();
    let (mut low, mut high) = (0.0f64, 20.0);
    for _ in 0..50 {
        let middle = low.midpoint(high);
        if cdf(middle) < probability { low = middle } else { high = middle }
    }
    high
}
