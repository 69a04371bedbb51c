//! Summaries of one sample.

/// The arithmetic mean.
pub fn mean(sample: &[f64]) -> f64 {
    // Centred on the first value, so that equal values have exactly that mean and no spread.
    let first = sample.first().copied().unwrap_or(f64::NAN);
    first + sample.iter().map(|value| value - first).sum::<f64>() / sample.len() as f64
}

/// The standard deviation with divisor n - 1, or 0 for a single value.
pub fn standard_deviation(sample: &[f64]) -> f64 {
    let centre = mean(sample);
    (sample.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (sample.len().max(2) - 1) as f64).sqrt()
}

/// The quantile by linear interpolation between order statistics, as in NumPy's default.
pub fn quantile(sample: &[f64], probability: f64) -> f64 {
    let mut sorted = sample.to_vec();
    sorted.sort_by(f64::total_cmp);
    let Some(last) = sorted.len().checked_sub(1) else { return f64::NAN };
    let position = probability.clamp(0.0, 1.0) * last as f64;
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    below + position.fract() * (above - below)
}
