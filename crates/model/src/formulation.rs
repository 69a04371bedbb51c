//! A problem as the exact solvers see it: variables in lots, and rows over them.
//!
//! With whole shares a lot is a billionth of the capital, each asset moves in steps of its own, and cash is one more
//! asset: the last, always held, and in no row but the budget.

use std::collections::HashMap;
use std::sync::Arc;

use crate::{Cardinality, Instance, Refusal, nearest_name};

pub(crate) const NO_SELECTION: &str =
    "no selection of the allowed size has floors and ceilings that let weights sum to 1";

/// Continuous weights are kept to nine decimals, so that they too are checked in whole numbers.
pub(crate) const CONTINUOUS_LOTS: u32 = 1_000_000_000;

/// A floor or a limit may be missed by this much weight, which is half of what the final check allows.
pub(crate) const WEIGHT_TOLERANCE: f64 = 5e-12;

/// A sum of weights in whole lots or shares meets a limit to this share of its largest coefficient.
pub(crate) const ROW_TOLERANCE: f64 = 1e-12;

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

impl LinearRule {
    fn largest(&self) -> f64 {
        self.coefficients.iter().fold(0.0, |most, coefficient| coefficient.abs().max(most))
    }

    /// Takes the sides of a parallel row too, and says whether it could.
    fn narrow(&mut self, other: &Self) -> bool {
        let scale = self.largest() / other.largest();
        let (lower, upper) = (self.lower.max(scale * other.lower), self.upper.min(scale * other.upper));
        let has_room = upper - lower > 1e-9 * lower.abs().min(upper.abs());
        if has_room {
            (self.lower, self.upper) = (lower, upper);
        }
        has_room
    }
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
    /// The lots of the whole capital.
    pub(crate) total: u32,
    /// The most lots of each asset by its own ceiling. A limit may narrow `max` further.
    pub(crate) ceilings: Vec<u32>,
}

impl Formulation {
    /// Before any rule.
    pub(crate) fn new(instance: &Arc<Instance>) -> Self {
        let count = instance.asset_count();
        Self {
            instance: Arc::clone(instance),
            cardinality: Cardinality::between(1, count),
            min: vec![0; count],
            max: vec![0; count],
            held: Vec::new(),
            cash: None,
            steps: Vec::new(),
            rows: Vec::new(),
            ranged_rows: Vec::new(),
            spending: None,
            counts: Vec::new(),
            current: Vec::new(),
            liquidation: 0.0,
            cost: 0.0,
            total: CONTINUOUS_LOTS,
            ceilings: vec![0; count],
        }
    }

    /// Whether there is any side constraint: a rule beyond cardinality, floors, ceilings, lots and pre-assigned assets.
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

    pub(crate) fn asset_count(&self) -> usize {
        self.ceilings.len()
    }

    /// Whether every weight is a whole number of one lot that the user chose.
    pub(crate) fn has_whole_lots(&self) -> bool {
        self.total != CONTINUOUS_LOTS
    }

    pub(crate) fn is_eligible(&self, asset: usize) -> bool {
        self.min[asset] <= self.ceilings[asset]
    }

    pub(crate) fn eligible_assets(&self) -> impl Iterator<Item = usize> {
        (0..self.asset_count()).filter(|&asset| self.is_eligible(asset))
    }

    /// The assets that may be held but need not be.
    pub(crate) fn optional_assets(&self) -> Vec<usize> {
        self.eligible_assets().filter(|asset| !self.held.contains(asset)).collect()
    }

    pub(crate) fn held_assets(&self) -> &[usize] {
        &self.held[..self.held.len() - usize::from(self.cash.is_some())]
    }

    pub(crate) fn asset_cardinality(&self) -> Cardinality {
        let cash = usize::from(self.cash.is_some());
        Cardinality::between(self.cardinality.min - cash, self.cardinality.max - cash)
    }

    /// `role` says in an error what the names are for.
    pub(crate) fn assets_named<'n>(
        &self,
        role: &str,
        wanted: impl IntoIterator<Item = &'n String>,
    ) -> Result<Vec<usize>, Refusal> {
        let (count, names) = (self.asset_count(), self.instance.names());
        let known = || names[..count].iter().map(String::as_str);
        let indices: HashMap<&str, usize> = known().zip(0..).collect();
        let missing = |name: &str| {
            let (first, last, nearest) = (&names[0], &names[count - 1], nearest_name(name, known()));
            format!(
                "the {role} asset {name:?} does not exist; the {count} assets run from {first:?} to {last:?}{nearest}"
            )
        };
        let find = |name: &String| indices.get(&name[..]).copied().ok_or_else(|| Refusal::malformed(missing(name)));
        wanted.into_iter().map(find).collect()
    }

    /// Adds a row without turnover, unless the ceilings alone keep every portfolio within it.
    pub(crate) fn add_row(&mut self, coefficients: Vec<f64>, lower: f64, upper: f64) {
        let most = |sign: f64| {
            // A later rule may allow more cash.
            let room = |variable: usize| if Some(variable) == self.cash { self.total } else { self.max[variable] };
            let mut entries: Vec<(f64, u32)> = (0..self.max.len()).map(|i| (sign * coefficients[i], room(i))).collect();
            entries.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            let fill = |(sum, left): (f64, u32), (entry, room): (f64, u32)| {
                (sum + entry * f64::from(room.min(left)), left.saturating_sub(room))
            };
            entries.into_iter().fold((0.0, self.total), fill).0
        };
        if most(1.0) > upper || -most(-1.0) < lower {
            self.rows.push(LinearRule { coefficients, per_trade: 0.0, lower, upper });
        }
    }

    /// Sets `ranged_rows`. Rows stay apart if together they would leave no room, so rounding never decides a conflict.
    pub(crate) fn merge_parallel_rows(&mut self) {
        let mut first_rows: HashMap<Vec<u64>, usize> = HashMap::new();
        for row in &self.rows {
            let (size, merged) = (row.largest(), &mut self.ranged_rows);
            let direction = row.coefficients.iter().map(|coefficient| (coefficient / size).to_bits()).collect();
            let first =
                (size > 0.0 && row.per_trade == 0.0).then(|| *first_rows.entry(direction).or_insert(merged.len()));
            if !first.and_then(|first| merged.get_mut(first)).is_some_and(|first| first.narrow(row)) {
                merged.push(row.clone());
            }
        }
    }
}
