//! The whitespace-separated formats of the literature, told apart by their shape.
//!
//! - OR-Library portfolio: `n`, then n lines `mean deviation`, then `i j correlation` for every i ≤ j.
//! - NGINX: `n`, then n lines `mean`, then `i j covariance`.
//! - OR-Library index tracking: `n T` on one line or two, then T + 1 prices of the index and of each stock.

use std::path::Path;

use model::Instance;

use crate::error::{check_asset_count, quoted};
use crate::{Error, text};

/// A correlation printed to six decimals may pass 1 by this much.
const CORRELATION_TOLERANCE: f64 = 1e-6;

/// Reads an instance in the OR-Library or the NGINX format. Its assets are named 1 to n.
pub fn read_benchmark(path: &Path) -> Result<Instance, Error> {
    parse_portfolio(path, &text::read_text(path)?)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Portfolio,
    IndexTracking,
}

/// The format that the first line announces: one whole number or two.
pub(crate) fn detect(content: &str) -> Option<Format> {
    let mut lines = numbered_lines(content).map(|(_, line)| line);
    let counts: Vec<&str> = lines.next()?.split_whitespace().take(3).collect();
    let is_count = |word: &&str| word.bytes().all(|byte| byte.is_ascii_digit());
    let is_numeric = |line: &str| line.split_whitespace().next().is_some_and(|word| word.parse::<f64>().is_ok());
    match counts.len() {
        _ if !counts.iter().all(is_count) || !lines.next().is_none_or(is_numeric) => None,
        1 if has_periods_on_second_line(content) => Some(Format::IndexTracking),
        1 => Some(Format::Portfolio),
        2 => Some(Format::IndexTracking),
        _ => None,
    }
}

/// A whole number there could also be a mean, if the file has the length of a portfolio instance.
fn has_periods_on_second_line(content: &str) -> bool {
    let mut counts = numbered_lines(content).map(|(_, line)| line.parse::<u32>().map(u64::from));
    let (Some(Ok(assets)), Some(Ok(periods))) = (counts.next(), counts.next()) else { return false };
    periods >= 2 && numbered_lines(content).count() as u64 != 1 + assets + assets * (assets + 1) / 2
}

pub(crate) fn numbered_lines(content: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..)
        .zip(content.lines().map(|line| line.trim_matches(|c: char| c.is_whitespace() || c == '\x1a')))
        .filter(|(_, line)| !line.is_empty())
}

pub(crate) fn number(word: &str) -> Result<f64, String> {
    word.parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| format!("{} is not a finite number", quoted(word)))
}

pub(crate) fn asset_count(word: &str) -> Result<usize, String> {
    let count = word.parse().ok().filter(|&count| count > 0);
    let count = count
        .ok_or_else(|| format!("{} is not a usable number of assets (1 to {})", quoted(word), model::MAX_ASSETS))?;
    check_asset_count(count).map(|()| count)
}

pub(crate) fn parse_portfolio(path: &Path, content: &str) -> Result<Instance, Error> {
    let mut lines = numbered_lines(content);
    let (first, header) = lines.next().ok_or_else(|| Error::in_file(path, "the file is empty"))?;
    let count = asset_count(header).map_err(|cause| Error::at_line(path, first, cause))?;
    // Counted first, so that a short file with a large header allocates nothing.
    let (needed, present) = (count + count * (count + 1) / 2, lines.clone().count());
    if present < needed {
        let last = lines.last().map_or(first, |(line, _)| line);
        let cause =
            format!("the file is truncated: {count} assets need {needed} lines of data, and there are {present}");
        return Err(Error::at_line(path, last, cause));
    }
    let (mut means, mut deviations) = (Vec::new(), Vec::new());
    for (line, text) in lines.by_ref().take(count) {
        read_moments(text, &mut means, &mut deviations).map_err(|cause| Error::at_line(path, line, cause))?;
    }
    let mut covariance = vec![f64::NAN; count * count];
    for (line, text) in lines {
        read_pair(text, count, &deviations, &mut covariance).map_err(|cause| Error::at_line(path, line, cause))?;
    }
    Instance::new(Instance::numbered_names(count), means, covariance).map_err(|cause| Error::in_file(path, cause))
}

fn read_moments(text: &str, means: &mut Vec<f64>, deviations: &mut Vec<f64>) -> Result<(), String> {
    let values = text.split_whitespace().map(number).collect::<Result<Vec<_>, _>>()?;
    match values[..] {
        [mean] if deviations.is_empty() => means.push(mean),
        [_, deviation] if deviation < 0.0 => return Err(format!("the standard deviation {deviation} is negative")),
        [mean, deviation] if deviations.len() == means.len() => {
            means.push(mean);
            deviations.push(deviation);
        }
        _ => {
            return Err(format!(
                "expected the mean of asset {}, with a standard deviation on every line or on none",
                means.len() + 1
            ));
        }
    }
    Ok(())
}

fn read_pair(text: &str, count: usize, deviations: &[f64], covariance: &mut [f64]) -> Result<(), String> {
    let mut words = text.split_whitespace();
    let (Some(i), Some(j), Some(value), None) = (words.next(), words.next(), words.next(), words.next()) else {
        return Err(format!("expected `i j value`, found {}", quoted(text)));
    };
    let index = |word: &str| {
        let index = word.parse::<usize>().ok().filter(|index| (1..=count).contains(index));
        index.map(|index| index - 1).ok_or_else(|| format!("{} is not an asset from 1 to {count}", quoted(word)))
    };
    let (i, j, mut value) = (index(i)?, index(j)?, number(value)?);
    if !deviations.is_empty() {
        if value.abs() > 1.0 + CORRELATION_TOLERANCE || (i == j && (value - 1.0).abs() > CORRELATION_TOLERANCE) {
            return Err(format!("{value} cannot be the correlation of assets {} and {}", i + 1, j + 1));
        }
        value *= deviations[i] * deviations[j];
    }
    if !covariance[i * count + j].is_nan() {
        return Err(format!("assets {} and {} are listed a second time", i + 1, j + 1));
    }
    (covariance[i * count + j], covariance[j * count + i]) = (value, value);
    Ok(())
}

/// The prices of an index-tracking file.
pub(crate) struct Tracking {
    pub index: Vec<f64>,
    pub stocks: Vec<Vec<f64>>,
    /// Whole series beyond the declared number, which are not read.
    pub undeclared: usize,
}

pub(crate) fn parse_tracking(path: &Path, content: &str) -> Result<Tracking, Error> {
    let mut words =
        numbered_lines(content).flat_map(|(line, text)| text.split_whitespace().map(move |word| (line, word)));
    let (Some((first, count)), Some((_, periods))) = (words.next(), words.next()) else {
        return Err(Error::in_file(path, "the file is empty"));
    };
    let count = asset_count(count).map_err(|cause| Error::at_line(path, first, cause))?;
    let length = periods
        .parse::<u32>()
        .map_err(|_| Error::at_line(path, first, format!("{} is not a number of periods", quoted(periods))))?
        as usize
        + 1;
    let price = |(line, word)| match number(word) {
        Ok(price) if price > 0.0 => Ok(price),
        Ok(price) => Err(Error::at_line(path, line, format!("the price {price} is not above zero"))),
        Err(cause) => Err(Error::at_line(path, line, cause)),
    };
    let prices = words.map(price).collect::<Result<Vec<f64>, Error>>()?;
    if prices.len() / length <= count || prices.len() % length != 0 {
        let cause = format!(
            "the file is truncated or ragged: the index and {count} stocks need {length} prices each, and there are {}",
            prices.len()
        );
        return Err(Error::at_line(path, content.lines().count(), cause));
    }
    let stocks = prices.chunks(length).skip(1).take(count).map(<[f64]>::to_vec).collect();
    Ok(Tracking { index: prices[..length].to_vec(), stocks, undeclared: prices.len() / length - 1 - count })
}
