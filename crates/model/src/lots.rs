//! The constraints turned into lots.

use std::collections::HashMap;

use crate::formulation::ROW_TOLERANCE;
use crate::{Cardinality, Constraints, Instance, Refusal, WholeShares, nearest_name, per_cent_advice};

pub(crate) const NO_SELECTION: &str =
    "no selection of the allowed size has floors and ceilings that let weights sum to 1";

/// The finest lot is 0.0001.
const MAX_TOTAL_LOTS: f64 = 10_000.0;

/// Continuous weights are kept to nine decimals, so that they too are checked in whole numbers.
pub(crate) const CONTINUOUS_LOTS: u32 = 1_000_000_000;

/// A lot divides 1 if the quotient is this close to a whole number.
const LOT_TOLERANCE: f64 = 1e-7;

/// A floor or a limit may be missed by this much weight, which is half of what the final check allows.
pub(crate) const WEIGHT_TOLERANCE: f64 = 5e-12;

/// The same in lots for continuous weights, whose billionths magnify the binary error.
const CONTINUOUS_TOLERANCE: f64 = 1e-5;

/// A board lot is at least this share of the capital, so that billionths tell its multiples apart.
const LEAST_BOARD_LOT: f64 = 4e-9;

/// The constraints in lots.
#[derive(Debug, Clone)]
pub(crate) struct LotRules {
    pub total: u32,
    pub cardinality: Cardinality,
    pub min: Vec<u32>,
    pub max: Vec<u32>,
    pub held: Vec<usize>,
    /// With whole shares: the lots in each asset's board lot, and the most lots of cash.
    pub steps: Vec<f64>,
    pub most_cash: u32,
}

impl LotRules {
    /// Whether every weight is a whole number of one lot that the user chose.
    pub fn is_whole(&self) -> bool {
        self.total != CONTINUOUS_LOTS
    }

    pub fn is_eligible(&self, asset: usize) -> bool {
        self.min[asset] <= self.max[asset]
    }

    /// The assets that may be held but need not be.
    pub fn optional_assets(&self) -> Vec<usize> {
        (0..self.min.len()).filter(|asset| self.is_eligible(*asset) && !self.held.contains(asset)).collect()
    }

    pub fn bounds(&self, asset: usize) -> (u32, u32) {
        (self.min[asset], self.max[asset])
    }
}

fn total_lots(lot: f64) -> Result<u32, Refusal> {
    if lot == 0.0 {
        return Ok(CONTINUOUS_LOTS);
    }
    let total = lot.recip();
    if !(1.0..=MAX_TOTAL_LOTS + LOT_TOLERANCE).contains(&total) {
        return Err(Refusal::malformed(format!(
            "the lot is {lot}; it must be between 0.0001 and 1, or 0 for continuous weights"
        )));
    }
    if (total - total.round()).abs() > LOT_TOLERANCE {
        return Err(Refusal::malformed(format!(
            "the lot {lot} does not divide 1: the capital would be {total:.4} lots"
        )));
    }
    Ok(total.round() as u32)
}

fn lot_range(floor: f64, ceiling: f64, total: u32, whose: &str) -> Result<(u32, u32), Refusal> {
    for (name, weight) in [("floor", floor), ("ceiling", ceiling)] {
        if !(0.0..=1.0).contains(&weight) {
            return Err(Refusal::malformed(format!(
                "the {name}{whose} is {weight}; a weight must be between 0 and 1{}",
                per_cent_advice(weight)
            )));
        }
    }
    // A continuous range is rounded outward, so that bounds on the risk hold for the range as stated.
    let slack = if total == CONTINUOUS_LOTS { 1.0 - CONTINUOUS_TOLERANCE } else { WEIGHT_TOLERANCE * f64::from(total) };
    let min = ((floor * f64::from(total) - slack).ceil() as u32).max(1);
    let max = (ceiling * f64::from(total) + slack).floor() as u32;
    let is_excluded = ceiling == 0.0 && !whose.is_empty();
    if floor > ceiling && !is_excluded {
        return Err(Refusal::malformed(format!("the floor {floor} is above the ceiling {ceiling}{whose}")));
    }
    if ceiling == 0.0 && !is_excluded {
        return Err(Refusal::malformed("the ceiling is 0, so no asset can be held"));
    }
    if min > max && !is_excluded {
        let lot = f64::from(total).recip();
        return Err(Refusal::by_arithmetic(format!(
            "no whole number of lots of {lot} lies between the floor {floor} and the ceiling {ceiling}{whose}"
        )));
    }
    Ok((min, max))
}

pub(crate) fn lot_rules(instance: &Instance, constraints: &Constraints) -> Result<LotRules, Refusal> {
    let rules = asset_ranges(instance, constraints)?;
    Ok(LotRules { cardinality: attainable_cardinality(&rules)?, ..rules })
}

impl Constraints {
    /// The most that trading can cost, as a share of the capital.
    fn most_costs(&self) -> f64 {
        self.rebalancing.as_ref().map_or(0.0, |rebalancing| {
            let replacing_all = 1.0 + rebalancing.current.iter().map(|(_, weight)| weight).sum::<f64>();
            rebalancing.cost * rebalancing.max_turnover.unwrap_or(replacing_all).min(replacing_all)
        })
    }

    /// How many of the assets are neither excluded nor too dear. `None` if their bounds are refused.
    pub fn eligible_count(&self, instance: &Instance) -> Option<usize> {
        let rules = asset_ranges(instance, self).ok()?;
        Some((0..instance.asset_count()).filter(|&asset| rules.is_eligible(asset)).count())
    }
}

/// The rules with the cardinality as it was stated.
fn asset_ranges(instance: &Instance, constraints: &Constraints) -> Result<LotRules, Refusal> {
    let count = instance.asset_count();
    let total = total_lots(if constraints.shares.is_some() { 0.0 } else { constraints.lot })?;
    let (min, max) = lot_range(constraints.floor, constraints.ceiling, total, "")?;
    let cardinality = constraints.cardinality;
    let mut rules = LotRules {
        total,
        cardinality,
        min: vec![min; count],
        max: vec![max; count],
        held: Vec::new(),
        steps: Vec::new(),
        most_cash: 0,
    };

    let indices: HashMap<&str, usize> = instance.names().iter().map(String::as_str).zip(0..).collect();
    let indices_in_order = || instance.names().iter().map(String::as_str);
    let find = |role: &str, name: &str| {
        indices.get(name).copied().ok_or_else(|| {
            let (first, last) = (&instance.names()[0], &instance.names()[count - 1]);
            Refusal::malformed(format!(
                "the {role} asset {name:?} does not exist; the {count} assets run from {first:?} to {last:?}{}",
                nearest_name(name, indices_in_order())
            ))
        })
    };
    let mut is_bounded = vec![false; count];
    for bounds in &constraints.bounds {
        let asset = find("bounded", &bounds.asset)?;
        if std::mem::replace(&mut is_bounded[asset], true) {
            return Err(Refusal::malformed(format!("asset {:?} has two sets of bounds", bounds.asset)));
        }
        let (floor, ceiling) =
            (bounds.floor.unwrap_or(constraints.floor), bounds.ceiling.unwrap_or(constraints.ceiling));
        (rules.min[asset], rules.max[asset]) =
            lot_range(floor, ceiling, total, &format!(" of asset {:?}", bounds.asset))?;
    }
    if let Some(shares) = &constraints.shares {
        round_to_shares(&mut rules, instance, constraints, shares)?;
    }
    for name in &constraints.hold {
        let asset = find("held", name)?;
        if !rules.is_eligible(asset) {
            return Err(Refusal::by_arithmetic(format!(
                "asset {name:?} is to be held, but {}",
                if constraints.shares.is_some() {
                    "no whole number of its shares fits its floor and ceiling"
                } else {
                    "its ceiling is 0"
                }
            )));
        }
        rules.held.push(asset);
    }
    rules.held.sort_unstable();
    rules.held.dedup();
    Ok(rules)
}

/// Narrows each range to whole board lots. An asset with none in its range cannot be held.
fn round_to_shares(
    rules: &mut LotRules,
    instance: &Instance,
    constraints: &Constraints,
    shares: &WholeShares,
) -> Result<(), Refusal> {
    let (count, total) = (instance.asset_count(), f64::from(rules.total));
    if !(f64::MIN_POSITIVE..f64::INFINITY).contains(&shares.capital) {
        return Err(Refusal::malformed(format!("the capital is {}; it must be above 0", shares.capital)));
    }
    if !(0.0..1.0).contains(&shares.max_cash) {
        return Err(Refusal::malformed(format!(
            "the most cash is {}; it must be at least 0 and below 1{}",
            shares.max_cash,
            per_cent_advice(shares.max_cash)
        )));
    }
    if shares.prices.len() != count || shares.board_lots.len() != count {
        return Err(Refusal::malformed(format!("each of the {count} assets needs a price and a board lot")));
    }
    rules.most_cash = ((shares.max_cash + constraints.most_costs()).min(1.0) * total).ceil() as u32;
    let own_bounds: HashMap<&str, _> = constraints.bounds.iter().map(|bounds| (&bounds.asset[..], bounds)).collect();
    for (asset, name) in instance.names().iter().enumerate() {
        let (price, board_lot) = (shares.prices[asset], shares.board_lots[asset]);
        let weight = price * f64::from(board_lot) / shares.capital;
        if !(LEAST_BOARD_LOT..f64::INFINITY).contains(&weight) {
            return Err(Refusal::malformed(format!(
                "{board_lot} shares of asset {name:?} at {price} are {weight:e} of the capital, and must be at least \
                 {LEAST_BOARD_LOT:e} of it; use a larger --board-lot, or --lot 0"
            )));
        }
        let own = own_bounds.get(&name[..]);
        let floor = own.and_then(|own| own.floor).unwrap_or(constraints.floor);
        let ceiling = own.and_then(|own| own.ceiling).unwrap_or(constraints.ceiling);
        let fewest = ((floor - ROW_TOLERANCE) / weight).ceil().max(1.0);
        let most = ((ceiling + ROW_TOLERANCE) / weight).floor();
        rules.steps.push(weight * total);
        rules.min[asset] = if fewest <= most { (fewest * weight * total).floor() as u32 } else { 1 };
        rules.max[asset] = if fewest <= most { (most * weight * total).ceil() as u32 } else { 0 };
    }
    Ok(())
}

fn attainable_cardinality(rules: &LotRules) -> Result<Cardinality, Refusal> {
    let Cardinality { min, max } = rules.cardinality;
    let (held, total) = (rules.held.len(), u64::from(rules.total));
    if min == 0 || min > max {
        return Err(Refusal::malformed(format!(
            "the cardinality is {}; it must be at least 1 and run from low to high",
            rules.cardinality
        )));
    }
    if held > max {
        return Err(Refusal::by_arithmetic(format!("{held} assets are to be held, but the cardinality allows {max}")));
    }
    let optional = rules.optional_assets();
    if min > held + optional.len() {
        return Err(Refusal::by_arithmetic(format!(
            "the cardinality asks for {min} assets, but only {} are available",
            held + optional.len()
        )));
    }
    // Entry k: the lots of the held assets and of the k most favourable others.
    let running_sums = |lots: &[u32], descending: bool| {
        let mut sorted: Vec<u64> = optional.iter().map(|&asset| lots[asset].into()).collect();
        sorted.sort_unstable_by(|a, b| if descending { b.cmp(a) } else { a.cmp(b) });
        let mut sums = vec![rules.held.iter().map(|&asset| u64::from(lots[asset])).sum::<u64>()];
        sorted.iter().for_each(|lots| sums.push(sums[sums.len() - 1] + lots));
        sums
    };
    let (least, most) = (running_sums(&rules.min, false), running_sums(&rules.max, true));
    let most: Vec<u64> = most.into_iter().map(|lots| lots + u64::from(rules.most_cash)).collect();
    let (min, max) = (min.max(held), max.min(held + optional.len()));
    let share = |lots: u64| lots as f64 / total as f64;
    let rounded = |way: &str| {
        if !rules.steps.is_empty() {
            format!(", rounded {way} to whole shares{},", if way == "down" { " and with the most cash" } else { "" })
        } else if rules.total == CONTINUOUS_LOTS {
            String::new()
        } else {
            format!(", rounded {way} to whole lots,")
        }
    };
    if least[min - held] > total {
        let weight = share(least[min - held]);
        return Err(Refusal::by_arithmetic(format!(
            "the floors of {min} assets{} add up to {weight}, which is above 1",
            rounded("up")
        )));
    }
    if most[max - held] < total {
        let weight = share(most[max - held]);
        return Err(Refusal::by_arithmetic(format!(
            "the ceilings of {max} assets{} add up to {weight}, which is below 1",
            rounded("down")
        )));
    }
    let mut possible = (min..=max).filter(|count| (least[count - held]..=most[count - held]).contains(&total));
    let min = possible.next().ok_or_else(|| Refusal::by_arithmetic(NO_SELECTION))?;
    Ok(Cardinality { min, max: possible.next_back().unwrap_or(min) })
}
