//! An instance with its constraints.

use std::sync::Arc;

use crate::lots::{CONTINUOUS_LOTS, LotRules, lot_rules};
use crate::{Cardinality, Constraints, Error, Holding, Instance, Portfolio, highest_return};

const USUAL_LOTS: [f64; 8] = [0.01, 0.005, 0.0025, 0.002, 0.001, 0.0005, 0.0002, 0.0001];

/// The default gap of continuous weights, and the least that their nine decimals can close.
const CONTINUOUS_GAP: f64 = 1e-6;
const LEAST_CONTINUOUS_GAP: f64 = 1e-9;

/// Risks that differ by this share are equal. `optimal` means that no portfolio is better by more.
const RISK_TOLERANCE: f64 = 1e-10;

/// A risk is a sum with cancellation, good to this share of the risk without diversification.
const RISK_NOISE: f64 = 1e-14;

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
        let (rules, holdings) = feasible_rules(&instance, constraints)
            .map_err(|refusal| Error::Constraints(with_lot_advice(refusal, &instance, constraints)))?;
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

    /// Whether weights are continuous. A lot is then a billionth of the capital.
    pub fn is_continuous(&self) -> bool {
        self.rules.total == CONTINUOUS_LOTS
    }

    /// The relative gap that a search works to, given the one asked for, if any.
    pub fn gap(&self, asked: Option<f64>) -> f64 {
        if self.is_continuous() {
            asked.unwrap_or(CONTINUOUS_GAP).max(LEAST_CONTINUOUS_GAP)
        } else {
            asked.unwrap_or(0.0)
        }
    }

    /// Fails if weights are continuous, for the sake of a method that works in whole lots.
    pub fn require_lots(&self, method: &str) -> Result<(), Error> {
        let refusal =
            format!("{method} cannot take continuous weights (lot 0); give a lot, or use augmecon2 or frontier-search");
        crate::require(!self.is_continuous(), &refusal)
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

    /// Risks within this of the portfolio's count as equal to it.
    pub fn risk_tolerance(&self, portfolio: &Portfolio) -> f64 {
        let lots_times_deviation =
            |holding: &Holding| f64::from(holding.lots) * self.instance.variance(holding.asset).sqrt();
        let deviation =
            portfolio.holdings().iter().map(lots_times_deviation).sum::<f64>() / f64::from(self.rules.total);
        RISK_TOLERANCE * portfolio.risk() + RISK_NOISE * deviation * deviation
    }

    /// Whether the portfolio's return is at least `return_floor`.
    pub fn reaches(&self, portfolio: &Portfolio, return_floor: f64) -> bool {
        portfolio.mean_return() >= return_floor - self.return_tolerance
    }

    /// Whether the capital can be shared among exactly these assets within their floors and ceilings.
    pub fn can_allocate(&self, selection: &[usize]) -> bool {
        let sum = |lots: &[u32]| selection.iter().map(|&asset| u64::from(lots[asset])).sum::<u64>();
        selection.iter().all(|&asset| self.is_eligible(asset))
            && (sum(&self.rules.min)..=sum(&self.rules.max)).contains(&self.rules.total.into())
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

/// Adds to a refusal the coarsest usual lot that would lift it, if the lot is to blame.
fn with_lot_advice(refusal: String, instance: &Instance, constraints: &Constraints) -> String {
    let is_feasible = |&lot: &f64| feasible_rules(instance, &Constraints { lot, ..constraints.clone() }).is_ok();
    let is_lot_to_blame = constraints.lot > 0.0 && is_feasible(&0.0);
    match is_lot_to_blame.then(|| USUAL_LOTS.into_iter().find(is_feasible)) {
        Some(Some(lot)) => format!("{refusal}; --lot {lot} would work"),
        Some(None) => format!("{refusal}; --lot 0 (continuous weights) would work"),
        None => refusal,
    }
}

fn feasible_rules(instance: &Instance, constraints: &Constraints) -> Result<(LotRules, Vec<Holding>), String> {
    let rules = lot_rules(instance, constraints)?;
    let holdings = highest_return::solve(instance.means(), &rules)?;
    Ok((rules, holdings))
}
