//! An instance with its constraints turned into lots.

use std::{collections::HashMap, sync::Arc};

use crate::highest_return::{self, LotRules};
use crate::{Cardinality, Constraints, Error, Holding, Instance, Portfolio};

/// The finest lot is 0.0001.
const MAX_TOTAL_LOTS: f64 = 10_000.0;

/// A weight this close to a whole number of lots is one: 0.024 / 0.008 is not exactly 3 in binary.
const LOT_TOLERANCE: f64 = 1e-7;

/// Returns that differ by this share of the largest mean are equal: a sum of products is no more exact.
const RETURN_TOLERANCE: f64 = 1e-13;

/// A portfolio problem that is known to have a solution.
#[derive(Debug, Clone)]
pub struct Problem {
    instance: Arc<Instance>,
    constraints: Constraints,
    rules: LotRules,
    highest_return: Portfolio,
    return_tolerance: f64,
}

impl Problem {
    /// Fails, naming the cause, if the constraints are malformed or no portfolio meets them.
    pub fn new(instance: impl Into<Arc<Instance>>, constraints: &Constraints) -> Result<Self, Error> {
        let instance = instance.into();
        let rules = lot_rules(&instance, constraints).map_err(Error::Constraints)?;
        let holdings = highest_return::solve(instance.means(), &rules).map_err(Error::Constraints)?;
        let highest_return = Portfolio::evaluate(&instance, rules.total, holdings);
        let return_tolerance = RETURN_TOLERANCE * instance.means().iter().fold(0.0, |most, mean| mean.abs().max(most));
        Ok(Self { instance, constraints: constraints.clone(), rules, highest_return, return_tolerance })
    }

    /// The market data.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// The constraints as they were stated.
    pub fn constraints(&self) -> &Constraints {
        &self.constraints
    }

    /// The number of assets to choose from.
    pub fn asset_count(&self) -> usize {
        self.instance.asset_count()
    }

    /// The number of lots that make up the whole capital.
    pub fn total_lots(&self) -> u32 {
        self.rules.total
    }

    /// The stated cardinality, narrowed to what the floors and ceilings allow.
    pub fn cardinality(&self) -> Cardinality {
        self.rules.cardinality
    }

    /// The fewest lots of each asset when it is held; at least 1.
    pub fn min_lots(&self) -> &[u32] {
        &self.rules.min
    }

    /// The most lots of each asset.
    pub fn max_lots(&self) -> &[u32] {
        &self.rules.max
    }

    /// Whether the asset's floor and ceiling admit any holding.
    pub fn is_eligible(&self, asset: usize) -> bool {
        self.rules.is_eligible(asset)
    }

    /// The pre-assigned assets, in order.
    pub fn held(&self) -> &[usize] {
        &self.rules.held
    }

    /// A feasible portfolio with the highest return of all. Ties in return are not settled by risk.
    pub fn highest_return(&self) -> &Portfolio {
        &self.highest_return
    }

    /// Returns that differ by no more than this count as equal.
    pub fn return_tolerance(&self) -> f64 {
        self.return_tolerance
    }

    /// Whether the portfolio's return is at least `return_floor`.
    pub fn reaches(&self, portfolio: &Portfolio, return_floor: f64) -> bool {
        portfolio.mean_return() >= return_floor - self.return_tolerance
    }

    /// Whether the capital can be shared among exactly these assets within their floors and ceilings.
    pub fn can_allocate(&self, selection: &[usize]) -> bool {
        let sum = |lots: &[u32]| selection.iter().map(|&asset| lots[asset]).sum::<u32>();
        selection.iter().all(|&asset| self.is_eligible(asset))
            && (sum(&self.rules.min)..=sum(&self.rules.max)).contains(&self.rules.total)
    }

    /// Evaluates holdings of existing assets. Feasibility is the business of [`Problem::verify`].
    pub fn portfolio(&self, holdings: Vec<Holding>) -> Portfolio {
        Portfolio::evaluate(&self.instance, self.rules.total, holdings)
    }

    /// Evaluates `lots[i]` lots of each `selection[i]`.
    pub fn portfolio_of(&self, selection: &[usize], lots: &[u32]) -> Portfolio {
        self.portfolio(selection.iter().zip(lots).map(|(&asset, &lots)| Holding { asset, lots }).collect())
    }
}

fn total_lots(lot: f64) -> Result<u32, String> {
    let total = lot.recip();
    if !(1.0..=MAX_TOTAL_LOTS + LOT_TOLERANCE).contains(&total) {
        return Err(format!("the lot is {lot}; it must be between 0.0001 and 1"));
    }
    if (total - total.round()).abs() > LOT_TOLERANCE {
        return Err(format!("the lot {lot} does not divide 1: the capital would be {total:.4} lots"));
    }
    Ok(total.round() as u32)
}

fn lot_range(floor: f64, ceiling: f64, total: u32, whose: &str) -> Result<(u32, u32), String> {
    for (name, weight) in [("floor", floor), ("ceiling", ceiling)] {
        if !(0.0..=1.0).contains(&weight) {
            return Err(format!("the {name}{whose} is {weight}; a weight must be between 0 and 1"));
        }
    }
    let min = ((floor * f64::from(total) - LOT_TOLERANCE).ceil() as u32).max(1);
    let max = (ceiling * f64::from(total) + LOT_TOLERANCE).floor() as u32;
    let is_excluded = ceiling == 0.0 && !whose.is_empty();
    if min > max && !is_excluded {
        let lot = f64::from(total).recip();
        return Err(format!(
            "no whole number of lots of {lot} lies between the floor {floor} and the ceiling {ceiling}{whose}"
        ));
    }
    Ok((min, max))
}

fn lot_rules(instance: &Instance, constraints: &Constraints) -> Result<LotRules, String> {
    let count = instance.asset_count();
    let total = total_lots(constraints.lot)?;
    let (min, max) = lot_range(constraints.floor, constraints.ceiling, total, "")?;
    let cardinality = constraints.cardinality;
    let mut rules = LotRules { total, cardinality, min: vec![min; count], max: vec![max; count], held: Vec::new() };

    let indices: HashMap<&str, usize> = instance.names().iter().map(String::as_str).zip(0..).collect();
    let find = |role: &str, name: &str| {
        indices.get(name).copied().ok_or_else(|| {
            let (first, last) = (&instance.names()[0], &instance.names()[count - 1]);
            format!("the {role} asset {name:?} does not exist; the {count} assets run from {first:?} to {last:?}")
        })
    };
    let mut is_bounded = vec![false; count];
    for bounds in &constraints.bounds {
        let asset = find("bounded", &bounds.asset)?;
        if std::mem::replace(&mut is_bounded[asset], true) {
            return Err(format!("asset {:?} has two sets of bounds", bounds.asset));
        }
        let (floor, ceiling) =
            (bounds.floor.unwrap_or(constraints.floor), bounds.ceiling.unwrap_or(constraints.ceiling));
        (rules.min[asset], rules.max[asset]) =
            lot_range(floor, ceiling, total, &format!(" of asset {:?}", bounds.asset))?;
    }
    for name in &constraints.hold {
        let asset = find("held", name)?;
        if !rules.is_eligible(asset) {
            return Err(format!("asset {name:?} is to be held, but its ceiling is 0"));
        }
        rules.held.push(asset);
    }
    rules.held.sort_unstable();
    rules.held.dedup();
    rules.cardinality = attainable_cardinality(&rules)?;
    Ok(rules)
}

fn attainable_cardinality(rules: &LotRules) -> Result<Cardinality, String> {
    let Cardinality { min, max } = rules.cardinality;
    let (held, total) = (rules.held.len(), rules.total);
    if min == 0 || min > max {
        return Err(format!(
            "the cardinality is {}; it must be at least 1 and run from low to high",
            rules.cardinality
        ));
    }
    if held > max {
        return Err(format!("{held} assets are to be held, but the cardinality allows {max}"));
    }
    let optional = rules.optional_assets();
    if min > held + optional.len() {
        return Err(format!("the cardinality asks for {min} assets, but only {} are available", held + optional.len()));
    }
    // Entry k: the lots of the held assets and of the k most favourable others.
    let running_sums = |lots: &[u32], descending: bool| {
        let mut sorted: Vec<u32> = optional.iter().map(|&asset| lots[asset]).collect();
        sorted.sort_unstable_by(|a, b| if descending { b.cmp(a) } else { a.cmp(b) });
        let mut sums = vec![rules.held.iter().map(|&asset| lots[asset]).sum::<u32>()];
        sorted.iter().for_each(|lots| sums.push(sums[sums.len() - 1] + lots));
        sums
    };
    let (least, most) = (running_sums(&rules.min, false), running_sums(&rules.max, true));
    let (min, max) = (min.max(held), max.min(held + optional.len()));
    let share = |lots: u32| f64::from(lots) / f64::from(total);
    if least[min - held] > total {
        let weight = share(least[min - held]);
        return Err(format!(
            "the floors of {min} assets, rounded up to whole lots, add up to {weight}, which is above 1"
        ));
    }
    if most[max - held] < total {
        let weight = share(most[max - held]);
        return Err(format!(
            "the ceilings of {max} assets, rounded down to whole lots, add up to {weight}, which is below 1"
        ));
    }
    let mut possible = (min..=max).filter(|count| (least[count - held]..=most[count - held]).contains(&total));
    let min = possible.next().ok_or(highest_return::NO_SELECTION)?;
    Ok(Cardinality { min, max: possible.next_back().unwrap_or(min) })
}
