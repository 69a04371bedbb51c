//! Axes: their range, scale and ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::layout::text_width;
use crate::printable;

/// The share of the data's range that is left free at each end.
const PADDING: f64 = 0.04;

/// How an axis shows its values.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Axis {
    pub(super) label: String,
    is_logarithmic: bool,
    limits: Option<[f64; 2]>,
    ticks: Option<Vec<(f64, String)>>,
}

impl Axis {
    /// A linear axis around the data.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// A logarithmic axis around the data. Values at or below zero are not drawn.
    pub fn logarithmic(label: impl Into<String>) -> Self {
        Self { is_logarithmic: true, ..Self::linear(label) }
    }

    /// Names at 0, 1, 2 and so on.
    pub fn categories(names: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<(f64, String)> = (0..).map(f64::from).zip(names).collect();
        Self::default().between(-0.5, ticks.len() as f64 - 0.5).with_ticks(ticks)
    }

    /// Shows this range alone.
    pub fn between(self, low: f64, high: f64) -> Self {
        Self { limits: Some([low, high]), ..self }
    }

    /// Puts these labels at these values.
    pub fn with_ticks(self, ticks: Vec<(f64, String)>) -> Self {
        Self { ticks: Some(ticks), ..self }
    }

    /// A value's position on the linear scale that is drawn.
    pub(super) fn position(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.log10() } else { value }
    }

    pub(super) fn scale(&self, values: impl Iterator<Item = f64>, most_ticks: usize) -> Scale {
        let values: Vec<f64> = self.limits.map_or_else(|| values.collect(), Vec::from);
        let positions = values.iter().map(|&value| self.position(value)).filter(|position| position.is_finite());
        let (low, high) = positions
            .fold(None, |range, p| Some(range.map_or((p, p), |(low, high): (f64, f64)| (low.min(p), high.max(p)))))
            .unwrap_or((0.0, 1.0));
        let is_point = high - low <= 1e-9 * high.abs().max(low.abs());
        let margin = if is_point { if high == 0.0 { 1.0 } else { 0.05 * high.abs() } } else { PADDING * (high - low) };
        let range = low - margin..high + margin;
        let ticks = match &self.ticks {
            Some(ticks) => ticks.iter().map(|(value, text)| (self.position(*value), printable(text))).collect(),
            None if self.is_logarithmic => logarithmic_ticks(&range, most_ticks),
            None => linear_ticks(&range, most_ticks),
        };
        Scale { ticks: ticks.into_iter().filter(|(position, _)| range.contains(position)).collect(), range }
    }
}

fn linear_ticks(range: &Range<f64>, most: usize) -> Vec<(f64, String)> {
    let rough = (range.end - range.start) / most as f64;
    let power = rough.log10().floor();
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|digit| digit * 10f64.powf(power))
        .into_iter()
        .find(|&step| step >= rough)
        .unwrap_or(rough);
    let decimals = (-(step * 1.001).log10().floor()).max(0.0) as usize;
    let size = range.start.abs().max(range.end.abs());
    let label = |value: f64| {
        if (1e-3..1e6).contains(&size) || value == 0.0 && decimals == 0 {
            format!("{value:.decimals$}")
        } else if value == 0.0 {
            "0".to_owned()
        } else {
            let digits = ((value.abs() * 1.000_001).log10().floor() - (step * 1.001).log10().floor()).max(0.0) as usize;
            format!("{value:.digits$e}")
        }
    };
    let first = (range.start / step).ceil();
    (0..=most).map(|index| (first + index as f64) * step + 0.0).map(|value| (value, label(value))).collect()
}

fn logarithmic_ticks(range: &Range<f64>, most: usize) -> Vec<(f64, String)> {
    let decades = range.end - range.start;
    if decades < 0.8 {
        let ticks = linear_ticks(&(10f64.powf(range.start)..10f64.powf(range.end)), most);
        return ticks.into_iter().map(|(value, label)| (value.log10(), label)).collect();
    }
    let digits: &[i32] = if 3.0 * decades <= most as f64 {
        &[1, 2, 5]
    } else if 2.0 * decades <= most as f64 {
        &[1, 3]
    } else {
        &[1]
    };
    let powers =
        (range.start.floor() as i32..=range.end.ceil() as i32).step_by((decades / most as f64).ceil() as usize);
    let tick = |power: i32, digit: i32| {
        let value = f64::from(digit) * 10f64.powi(power);
        let is_plain = range.start > -3.5 && range.end < 4.5;
        (
            value.log10(),
            if is_plain { format!("{value:.*}", (-power).max(0) as usize) } else { format!("{digit}e{power}") },
        )
    };
    powers.flat_map(|power| digits.iter().map(move |&digit| tick(power, digit))).collect()
}

/// A linear range with given ticks, as plotters wants it.
#[derive(Debug, Clone)]
pub(super) struct Scale {
    pub range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl Scale {
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.ticks.iter().map(|(_, label)| &label[..])
    }

    /// Keeps every second or third label, and so on, where all would overlap on an axis of this many pixels.
    pub fn thin_labels(&mut self, width: i32) {
        let scale = f64::from(width) / (self.range.end - self.range.start);
        let overlap = |left: &(f64, String), right: &(f64, String)| {
            scale * (right.0 - left.0) < 0.5 * f64::from(text_width(&left.1) + text_width(&right.1))
        };
        let is_clear = |&stride: &usize| {
            let kept: Vec<_> = self.ticks.iter().step_by(stride).collect();
            kept.windows(2).all(|pair| !overlap(pair[0], pair[1]))
        };
        let stride = (1..self.ticks.len()).find(is_clear).unwrap_or(self.ticks.len().max(1));
        for (_, (_, label)) in self.ticks.iter_mut().enumerate().filter(|(place, _)| place % stride != 0) {
            label.clear();
        }
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (f64::from(to - from) * (value - self.range.start) / (self.range.end - self.range.start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.iter().map(|tick| tick.0).collect() }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *value).map(|tick| tick.1.clone()).unwrap_or_default()
    }
}
