//! What a portfolio measures against each rule of its mandate.
//!
//! This is the independent side of the feasibility check: it reads the rules as the user stated them, by asset name.

use std::collections::{BTreeMap, HashMap};

use crate::evaluation::SPARE_CASH_ROUNDINGS;
use crate::stated::{Change, Named, ROUNDED_WEIGHT};
use crate::{Limit, Portfolio, Problem, Rebalancing, ShortSales};

/// Sums of weights in whole lots or shares are exact to this share of their largest term.
const WHOLE_TOLERANCE: f64 = 1e-11;

/// A continuous portfolio this close to a limit is held by it.
const CONTINUOUS_MARGIN: f64 = 1e-6;

/// One rule at one portfolio.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The rule, such as `sector:Energy <= 0.25`.
    pub rule: String,
    /// What it limits, such as `sector:Energy`.
    pub subject: String,
    /// The portfolio's value of that.
    pub value: f64,
    /// The least and the most that are allowed, either of which may be infinite.
    pub range: (f64, f64),
    /// Whether these are shares of the capital, and not counts or other numbers.
    pub is_weight: bool,
    /// Whether the portfolio meets it.
    pub is_met: bool,
    /// Whether it is met with no room to spare, or with less than one lot.
    pub is_binding: bool,
}

/// How exact a sum of weights is, and how near a limit it must be to bind.
#[derive(Clone, Copy)]
struct Gauge {
    tolerance: f64,
    margin: f64,
    is_weight: bool,
}

const COUNTS: Gauge = Gauge { tolerance: 0.0, margin: 0.5, is_weight: false };

impl Gauge {
    fn read(self, Wording { rule, subject }: Wording, value: f64, range: (f64, f64), scale: f64) -> Reading {
        let room = (value - range.0).min(range.1 - value);
        let (is_met, is_binding) = (room >= -self.tolerance * scale, room < self.margin * scale);
        Reading { rule, subject, value, range, is_weight: self.is_weight, is_met, is_binding }
    }
}

struct Wording {
    rule: String,
    subject: String,
}

impl Wording {
    /// The rule is its subject and then these words.
    fn new(subject: &str, words: String) -> Self {
        Self { rule: format!("{subject} {words}"), subject: subject.to_owned() }
    }

    fn of_limit(limit: &Limit) -> Self {
        Self { rule: limit.to_string(), subject: limit.subject() }
    }

    fn of_group(limit: &Limit, group: &str) -> Self {
        Self::of_limit(&Limit { group: Some(group.to_owned()), ..limit.clone() })
    }
}

impl Problem {
    /// The limits on groups, trades, short sales and cash at a portfolio of existing assets.
    pub fn readings(&self, portfolio: &Portfolio) -> Vec<Reading> {
        let constraints = self.constraints();
        let has_account = constraints.rebalancing.is_some() || constraints.shares.is_some();
        if constraints.limits.is_empty() && !has_account && constraints.shorts.is_none() {
            return Vec::new();
        }
        let weights = self.stated_weights(portfolio);
        let lot = |asset: usize| constraints.whole_shares().map_or(constraints.lot, |shares| shares.step(asset));
        let least_lot = portfolio.assets().map(lot).fold(1.0, f64::min);
        let gauge = if constraints.is_continuous() {
            Gauge { tolerance: ROUNDED_WEIGHT * (weights.len() + 1) as f64, margin: CONTINUOUS_MARGIN, is_weight: true }
        } else {
            Gauge { tolerance: WHOLE_TOLERANCE, margin: least_lot * (1.0 - 1e-6), is_weight: true }
        };
        let mut readings: Vec<Reading> =
            constraints.limits.iter().flat_map(|limit| self.read_limit(limit, &weights, gauge)).collect();
        readings.extend(constraints.rebalancing.iter().flat_map(|own| self.read_trades(own, &weights, gauge)));
        readings.extend(constraints.shorts.iter().flat_map(|shorts| read_shorts(shorts, &weights, gauge)));
        if let Some(shares) = &constraints.shares {
            let invested: f64 = weights.iter().map(|(_, weight)| weight).sum();
            let cash = constraints.net - invested - self.stated_payments(&weights);
            let scale = if shares.is_fractional { SPARE_CASH_ROUNDINGS } else { 1.0 };
            let reading = gauge.read(
                Wording::new("cash", format!("from 0 to {}", shares.max_cash)),
                cash,
                (0.0, shares.max_cash),
                scale,
            );
            readings.push(Reading { is_met: reading.is_met && cash >= -WHOLE_TOLERANCE, ..reading });
        }
        readings
    }

    fn read_trades(&self, rebalancing: &Rebalancing, weights: &Named, gauge: Gauge) -> Vec<Reading> {
        let changes = self.stated_changes(weights);
        let turnover = rebalancing.max_turnover.map(|most| {
            let scale = 2.0_f64.max(changes.len() as f64 / (weights.len() + 1) as f64 + 1.0);
            gauge.read(
                Wording::new("turnover", format!("<= {most}")),
                self.stated_turnover(weights),
                (f64::NEG_INFINITY, most),
                scale,
            )
        });
        let count = rebalancing.max_trades.filter(|&most| most < usize::MAX).map(|most| {
            COUNTS.read(
                Wording::new("trades", format!("<= {most}")),
                changes.len() as f64,
                (f64::NEG_INFINITY, most as f64),
                1.0,
            )
        });
        let smallest = changes.iter().filter(|change| change.target != 0.0).map(Change::size).reduce(f64::min);
        let size = rebalancing.min_trade.zip(smallest).map(|(least, smallest)| {
            let gauge = Gauge { tolerance: gauge.tolerance.min(2.0 * ROUNDED_WEIGHT), ..gauge };
            gauge.read(Wording::new("each trade", format!(">= {least}")), smallest, (least, f64::INFINITY), 1.0)
        });
        [turnover, count, size].into_iter().flatten().collect()
    }

    /// The benchmark's members by name with their weights negated, if the limit is relative to them.
    fn stated_benchmark(&self, limit: &Limit) -> Vec<(&str, f64)> {
        let members = self.instance().benchmark().into_iter().flat_map(|benchmark| benchmark.members());
        let negated = |&(asset, weight): &(usize, f64)| (&self.instance().names()[asset][..], -weight);
        if limit.is_active { members.map(negated).collect() } else { Vec::new() }
    }

    fn read_limit(&self, limit: &Limit, weights: &[(&str, f64)], gauge: Gauge) -> Vec<Reading> {
        let counted = weights.iter().map(|&(name, weight)| (name, if limit.is_gross { weight.abs() } else { weight }));
        let weights: &Vec<_> = &counted.chain(self.stated_benchmark(limit)).collect();
        let universe = self.instance().names().iter();
        let range = self.constraints().range_of(limit, self.instance().names());
        if limit.is_on_assets(&self.constraints().attributes) {
            return read_single_assets(limit, range, universe, weights, gauge);
        }
        let column = self.constraints().attributes.column(&limit.column).expect("the problem was checked");
        if column.is_numeric() && limit.group.is_none() && !limit.is_count {
            let value = weights.iter().map(|(name, weight)| weight * column.number(name).unwrap_or(f64::NAN)).sum();
            let numbers = weights.iter().filter_map(|(name, _)| column.number(name));
            let scale = numbers.fold(f64::MIN_POSITIVE, |most, number| number.abs().max(most));
            return vec![Gauge { is_weight: false, ..gauge }.read(Wording::of_limit(limit), value, range, scale)];
        }
        let mut sums: BTreeMap<&str, f64> = match &limit.group {
            Some(group) => BTreeMap::from([(&group[..], 0.0)]),
            None => universe.filter_map(|name| Some((column.text(name)?, 0.0))).collect(),
        };
        for (name, weight) in weights {
            if let Some(sum) = column.text(name).and_then(|group| sums.get_mut(group)) {
                *sum += if limit.is_count { 1.0 } else { *weight };
            }
        }
        let gauge = if limit.is_count { COUNTS } else { gauge };
        sums.into_iter().map(|(group, sum)| gauge.read(Wording::of_group(limit, group), sum, range, 1.0)).collect()
    }
}

fn read_shorts(shorts: &ShortSales, weights: &Named, gauge: Gauge) -> Vec<Reading> {
    let sizes = || weights.iter().filter(|(_, weight)| *weight < 0.0).map(|(_, weight)| -weight);
    let (sum, most) = (sizes().fold(0.0, |sum, size| sum + size), shorts.max_short);
    let size = gauge.read(Wording::new("short sales", format!("<= {most}")), sum, (f64::NEG_INFINITY, most), 2.0);
    let count = shorts.count.map(|count| {
        let least = if count.min > 0 { count.min as f64 } else { f64::NEG_INFINITY };
        let wording = Wording { rule: format!("{count} short positions"), subject: "short positions".to_owned() };
        COUNTS.read(wording, sizes().count() as f64, (least, count.max as f64), 1.0)
    });
    [size].into_iter().chain(count).collect()
}

/// Those of the asset that is nearest to breaking the limit, and of the others that have a weight and bind.
fn read_single_assets<'u>(
    limit: &Limit,
    range: (f64, f64),
    universe: impl Iterator<Item = &'u String>,
    weights: &[(&str, f64)],
    gauge: Gauge,
) -> Vec<Reading> {
    let mut sums: HashMap<&str, f64> = HashMap::new();
    weights.iter().for_each(|(name, weight)| *sums.entry(name).or_default() += weight);
    let covered = universe.filter(|name| limit.group.as_ref().is_none_or(|own| own == *name));
    let values: Vec<(&String, f64)> = covered.map(|name| (name, sums.get(&name[..]).copied().unwrap_or(0.0))).collect();
    let room = |place: usize| (values[place].1 - range.0).min(range.1 - values[place].1);
    let tightest = (0..values.len()).min_by(|&a, &b| room(a).total_cmp(&room(b)));
    let is_shown = |&place: &usize| Some(place) == tightest || (values[place].1 != 0.0 && room(place) < gauge.margin);
    let read = |place: usize| gauge.read(Wording::of_group(limit, values[place].0), values[place].1, range, 1.0);
    (0..values.len()).filter(is_shown).map(read).collect()
}
