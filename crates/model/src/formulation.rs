//! A problem as the exact solvers see it: variables in lots, and rows over them.
//!
//! With whole shares a lot is a billionth of the capital, each asset moves in steps of its own, and cash is one more
//! asset: the last, always held, and in no row but the budget.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use crate::lots::{LotRules, WEIGHT_TOLERANCE};
use crate::ranged::merge_parallel;
use crate::{Cardinality, Constraints, Instance, Limit, nearest_name, per_cent_advice};

/// A sum of weights in whole lots or shares meets a limit to this share of its largest coefficient.
pub(crate) const ROW_TOLERANCE: f64 = 1e-12;

/// An error names this many more assets.
const NAMED_ASSETS: usize = 8;

/// `lower ≤ Σ coefficient_i·x_i + per_trade·Σ (|x_i - current_i| - current_i) ≤ upper`, with x in lots.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LinearRule {
    /// One for each variable.
    pub coefficients: Vec<f64>,
    /// The coefficient of turnover. Cash does not count.
    pub per_trade: f64,
    /// The least value.
    pub lower: f64,
    /// The greatest value.
    pub upper: f64,
}

/// How many of some assets are held.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CountRule {
    /// Whether each variable is one of them.
    pub is_member: Vec<bool>,
    /// The fewest.
    pub min: usize,
    /// The most.
    pub max: usize,
    /// Rules of one family follow each other, and share no asset.
    pub family: usize,
}

/// The variables and rows of a problem.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Formulation {
    /// The moments of the variables.
    pub instance: Arc<Instance>,
    /// The number of variables held, cash included.
    pub cardinality: Cardinality,
    /// The fewest lots of each variable when it is held.
    pub min: Vec<u32>,
    /// The most lots.
    pub max: Vec<u32>,
    /// The variables that are always held, in order.
    pub held: Vec<usize>,
    /// The variable that is cash, with whole shares.
    pub cash: Option<usize>,
    /// The lots in one board lot of each asset. Empty without whole shares.
    pub steps: Vec<f64>,
    /// The limits on weights, and that on turnover.
    pub rows: Vec<LinearRule>,
    /// The same limits in fewer rows: those whose coefficients are in proportion are one row with two sides.
    pub ranged_rows: Vec<LinearRule>,
    /// With whole shares and costs: what the assets and the trades take of the capital. Its upper side is among the
    /// rows. Its lower side is not convex, since more trading helps to meet it; see [`Formulation::trade_chord`].
    pub spending: Option<LinearRule>,
    /// The limits on counts.
    pub counts: Vec<CountRule>,
    /// Today's lots of each variable. Empty without a current portfolio.
    pub current: Vec<f64>,
    /// The turnover of selling everything, in lots.
    pub liquidation: f64,
    /// What a lot of turnover takes off the return.
    pub cost: f64,
}

impl Formulation {
    pub(crate) fn new(instance: &Arc<Instance>, constraints: &Constraints, lots: &LotRules) -> Result<Self, String> {
        let mut formulation = Self {
            instance: Arc::clone(instance),
            cardinality: lots.cardinality,
            min: lots.min.clone(),
            max: lots.max.clone(),
            held: lots.held.clone(),
            cash: None,
            steps: lots.steps.clone(),
            rows: Vec::new(),
            ranged_rows: Vec::new(),
            spending: None,
            counts: Vec::new(),
            current: Vec::new(),
            liquidation: 0.0,
            cost: 0.0,
        };
        if constraints.shares.is_some() {
            formulation.add_cash(lots.most_cash);
        }
        for (family, limit) in constraints.limits.iter().enumerate() {
            let added = formulation.add_limit(constraints, limit, family, lots);
            added.map_err(|cause| format!("the limit {limit}: {cause}"))?;
        }
        formulation.add_rebalancing(constraints, f64::from(lots.total))?;
        formulation.ranged_rows = merge_parallel(&formulation.rows);
        Ok(formulation)
    }

    /// Whether there is any rule beyond cardinality, floors, ceilings, lots and pre-assigned assets.
    pub fn has_rules(&self) -> bool {
        self.cash.is_some() || !self.rows.is_empty() || !self.counts.is_empty() || self.cost > 0.0
    }

    /// Whether holding exactly these variables meets the limits on counts.
    pub fn counts_allow(&self, selection: impl Iterator<Item = usize> + Clone) -> bool {
        let count = |rule: &CountRule| selection.clone().filter(|&variable| rule.is_member[variable]).count();
        self.counts.iter().all(|rule| (rule.min..=rule.max).contains(&count(rule)))
    }

    /// The slope and the intercept of the lowest line over `|x - current| - current` in a variable's range of lots.
    pub fn trade_chord(&self, variable: usize, [least, most]: [f64; 2]) -> (f64, f64) {
        let today = self.current[variable];
        let trade = |lots: f64| (lots - today).abs() - today;
        let slope = if most > least { (trade(most) - trade(least)) / (most - least) } else { 1.0 };
        (slope, trade(least) - slope * least)
    }

    fn add_spending(&mut self, cost: f64, max_cash: f64, total: f64) {
        let coefficients = (0..self.min.len()).map(|variable| f64::from(Some(variable) != self.cash)).collect();
        let upper = total - cost * self.liquidation;
        let spending = LinearRule { coefficients, per_trade: cost, lower: upper - max_cash * total, upper };
        self.rows.push(LinearRule { lower: f64::NEG_INFINITY, ..spending.clone() });
        self.spending = Some(spending);
    }

    fn add_cash(&mut self, most: u32) {
        self.cash = Some(self.min.len());
        self.held.push(self.min.len());
        self.instance = Arc::new(self.instance.with_cash_as_asset());
        self.cardinality = Cardinality { min: self.cardinality.min + 1, max: self.cardinality.max + 1 };
        self.min.push(0);
        self.max.push(most);
    }

    fn add_limit(
        &mut self,
        constraints: &Constraints,
        limit: &Limit,
        family: usize,
        lots: &LotRules,
    ) -> Result<(), String> {
        let (column, instance) = (constraints.attributes.column(&limit.column)?, Arc::clone(&self.instance));
        let names = instance.names();
        let assets = || (0..lots.min.len()).filter(|&asset| lots.is_eligible(asset));
        let undescribed: Vec<&String> =
            assets().map(|asset| &names[asset]).filter(|name| column.text(name).is_none()).collect();
        // An asset without a group is not in the one that a limit names.
        if let Some((name, others)) = undescribed.split_first().filter(|_| limit.group.is_none()) {
            let strangers = column.assets().filter(|other| !names.iter().any(|name| name == other));
            let (nearest, shown) = (nearest_name(name, strangers), &others[..others.len().min(NAMED_ASSETS)]);
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(". Neither have {} more, such as {shown:?}", others.len())
            };
            return Err(format!("asset {name:?} has no value in the column {:?}{nearest}{more}", limit.column));
        }
        let total = f64::from(lots.total);
        let (lower, upper) = limit.range_under(constraints, &names[..lots.min.len()]);
        if !limit.is_on_groups(column) {
            let mut coefficients = vec![0.0; names.len()];
            assets().for_each(|asset| coefficients[asset] = column.number(&names[asset]).unwrap_or(0.0));
            self.rows.push(LinearRule { coefficients, per_trade: 0.0, lower: lower * total, upper: upper * total });
            return Ok(());
        }
        if !limit.is_count && !(0.0..=1.0).contains(&limit.value) {
            return Err(format!("the weight of a group is between 0 and 1{}", per_cent_advice(limit.value)));
        }
        let mut groups: BTreeMap<&str, Vec<bool>> = BTreeMap::new();
        // A group keeps its rule even if none of its assets can be held.
        for (asset, name) in names.iter().enumerate().take(lots.min.len()) {
            if let Some(group) = column.text(name) {
                groups.entry(group).or_insert_with(|| vec![false; names.len()])[asset] = lots.is_eligible(asset);
            }
        }
        if let Some(group) = &limit.group {
            if !column.groups().contains(&group[..]) {
                return Err(format!(
                    "the column {:?} has no group {group:?}{}",
                    limit.column,
                    nearest_name(group, column.groups())
                ));
            }
            groups = BTreeMap::from([("", groups.remove(&group[..]).unwrap_or(vec![false; names.len()]))]);
        }
        for is_member in groups.into_values() {
            if limit.is_count {
                self.add_count(CountRule { is_member, min: lower as usize, max: upper as usize, family }, total);
            } else {
                self.add_group(&is_member, lower * total, upper * total, lots);
            }
        }
        Ok(())
    }

    /// A group holds whole lots if its members do.
    fn add_group(&mut self, is_member: &[bool], lower: f64, upper: f64, lots: &LotRules) {
        let slack = WEIGHT_TOLERANCE * f64::from(lots.total);
        let (lower, upper) =
            if lots.is_whole() { ((lower - slack).ceil(), (upper + slack).floor()) } else { (lower, upper) };
        // No member can have more than its group, which makes the bounds tighter.
        for variable in (0..self.max.len()).filter(|&variable| is_member[variable]) {
            let step = self.steps.get(variable).copied().unwrap_or(1.0);
            let most = (((upper / step + 1e-9).floor() * step).ceil() as u32).max(self.min[variable]);
            self.max[variable] = self.max[variable].min(most);
        }
        let coefficients = is_member.iter().map(|&is_member| f64::from(is_member)).collect();
        self.rows.push(LinearRule { coefficients, per_trade: 0.0, lower, upper });
    }

    /// Adds the rule, and the rows that it implies: a held asset has between its fewest lots and its most.
    fn add_count(&mut self, rule: CountRule, total: f64) {
        let shares = |lots: &[u32]| {
            let share = |(&is_member, &lots): (&bool, &u32)| if is_member { f64::from(lots).recip() } else { 0.0 };
            rule.is_member.iter().zip(lots).map(share).collect::<Vec<f64>>()
        };
        let members = || (0..self.max.len()).filter(|&variable| rule.is_member[variable]);
        let most_lots = members().map(|variable| f64::from(self.max[variable])).fold(0.0, f64::max);
        if (rule.max as f64) * most_lots < total && rule.max < members().count() {
            let (lower, upper) = (f64::NEG_INFINITY, rule.max as f64);
            self.rows.push(LinearRule { coefficients: shares(&self.max), per_trade: 0.0, lower, upper });
        }
        if rule.min > 0 {
            let (lower, upper) = (rule.min as f64, f64::INFINITY);
            self.rows.push(LinearRule { coefficients: shares(&self.min), per_trade: 0.0, lower, upper });
        }
        self.counts.push(rule);
    }

    fn add_rebalancing(&mut self, constraints: &Constraints, total: f64) -> Result<(), String> {
        let Some(rebalancing) = &constraints.rebalancing else { return Ok(()) };
        let assets = self.instance.names().iter().take(self.cash.unwrap_or(usize::MAX));
        let indices: HashMap<&str, usize> = assets.map(String::as_str).zip(0..).collect();
        self.current = vec![0.0; self.min.len()];
        for (name, weight) in &rebalancing.current {
            if !(0.0..f64::INFINITY).contains(weight) {
                return Err(format!("today's weight of asset {name:?} is {weight}; short positions are not supported"));
            }
            indices.get(&name[..]).inspect(|&&asset| self.current[asset] += weight * total);
            self.liquidation += weight * total;
        }
        self.cost = rebalancing.cost_per_period;
        if !(0.0..1.0).contains(&self.cost) {
            return Err(format!("the cost is {} a period; it must be at least 0 and below 1", self.cost));
        }
        if !(0.0..1.0).contains(&rebalancing.cost) {
            return Err(format!("the cost is {}; it must be at least 0 and below 1", rebalancing.cost));
        }
        if let Some(shares) = constraints.shares.as_ref().filter(|_| rebalancing.cost > 0.0) {
            self.add_spending(rebalancing.cost, shares.max_cash, total);
        }
        if let Some(most) = rebalancing.max_turnover {
            if !(0.0..f64::INFINITY).contains(&most) {
                return Err(format!("the turnover limit is {most}; it must be at least 0, and 2 replaces everything"));
            }
            let (lower, upper) = (f64::NEG_INFINITY, most * total - self.liquidation);
            self.rows.push(LinearRule { coefficients: vec![0.0; self.min.len()], per_trade: 1.0, lower, upper });
        }
        Ok(())
    }
}
