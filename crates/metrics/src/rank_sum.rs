//! Comparison of two samples by ranks.

use statrs::distribution::{ContinuousCDF, Normal};

/// Ranks from 1 for the smallest. Equal values share the mean of their ranks.
pub fn average_ranks(values: &[f64]) -> Vec<f64> {
    let count = |keep: &dyn Fn(f64) -> bool| values.iter().filter(|&&other| keep(other)).count() as f64;
    values.iter().map(|&value| count(&|other| other < value) + 0.5 * (count(&|other| other == value) + 1.0)).collect()
}

/// `Σ (t³ - t)` over the groups of t equal values.
pub(crate) fn tie_term(values: &[f64]) -> f64 {
    values.iter().map(|value| (values.iter().filter(|other| *other == value).count() as f64).powi(2) - 1.0).sum()
}

/// The Vargha-Delaney effect size: the chance that a value of `first` exceeds one of `second`, ties counting half.
pub fn vargha_delaney(first: &[f64], second: &[f64]) -> f64 {
    let score = |a: f64, b: f64| {
        if a > b {
            1.0
        } else if a == b {
            0.5
        } else {
            0.0
        }
    };
    let wins: f64 = first.iter().flat_map(|&a| second.iter().map(move |&b| score(a, b))).sum();
    wins / (first.len() * second.len()) as f64
}

/// The two-sided p-value of Wilcoxon's rank-sum test: normal approximation, corrected for ties and continuity.
pub fn rank_sum_p_value(first: &[f64], second: &[f64]) -> f64 {
    let (pairs, total) = ((first.len() * second.len()) as f64, (first.len() + second.len()) as f64);
    let variance = pairs / 12.0 * (total + 1.0 - tie_term(&[first, second].concat()) / (total * (total - 1.0)));
    if pairs == 0.0 || variance <= 0.0 {
        return 1.0;
    }
    let distance = pairs * (vargha_delaney(first, second) - 0.5).abs() - 0.5;
    (2.0 * Normal::standard().sf(distance / variance.sqrt())).min(1.0)
}

/// Holm's step-down adjustment of a family of p-values, in their original order.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let (mut adjusted, mut running) = (vec![0.0; p_values.len()], 0.0f64);
    for (step, &index) in order.iter().enumerate() {
        running = running.max((p_values.len() - step) as f64 * p_values[index]).min(1.0);
        adjusted[index] = running;
    }
    adjusted
}
