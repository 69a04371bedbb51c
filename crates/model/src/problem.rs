//! An instance with its constraints.

use std::sync::Arc;

use crate::lots::{LotRules, lot_rules};
use crate::{Cardinality, Constraints, Error, Formulation, Holding, Instance, Portfolio, highest_return};

const USUAL_LOTS: [f64; 8] = [0.01, 0.005, 0.0025, 0.002, 0.001, 0.0005, 0.0002, 0.0001];

/// The default gap of continuous weights and whole shares, and the least that nine decimals can close.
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
    formulation: Formulation,
    highest_return: Portfolio,
    /// No portfolio has more return. It is that of `highest_return` if that is proved.
    return_bound: f64,
    return_tolerance: f64,
}

/// A problem that may have no solution.
#[derive(Debug, Clone)]
pub struct Draft(Problem);

impl Draft {
    /// Fails if the constraints are malformed, or if cardinality, floors, ceilings and lots alone admit no portfolio.
    pub fn new(instance: impl Into<Arc<Instance>>, constraints: &Constraints) -> Result<Self, Error> {
        let instance = instance.into();
        let (rules, holdings) = feasible_rules(&instance, constraints)
            .map_err(|refusal| Error::Constraints(with_lot_advice(refusal, &instance, constraints)))?;
        let formulation = Formulation::new(&instance, constraints, &rules).map_err(Error::Constraints)?;
        let means = formulation.instance.means();
        let return_tolerance =
            RETURN_TOLERANCE * (formulation.cost + means.iter().fold(0.0, |most, mean| mean.abs().max(most)));
        let return_bound = means.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let (constraints, highest_return) = (constraints.clone(), Portfolio::new(Vec::new(), 0.0, 0.0));
        let mut problem =
            Problem { instance, constraints, rules, formulation, highest_return, return_bound, return_tolerance };
        problem.highest_return = problem.portfolio(holdings);
        if !problem.formulation.has_rules() {
            problem.return_bound = problem.highest_return.mean_return();
        }
        Ok(Self(problem))
    }

    /// For the search for a first portfolio. If the formulation has rules, its highest-return portfolio may break them.
    pub fn problem(&self) -> &Problem {
        &self.0
    }

    /// The problem, given the feasible portfolio of the highest known return and a bound on all returns.
    pub fn finish(self, highest_return: Portfolio, return_bound: f64) -> Result<Problem, Error> {
        self.0.verify(&highest_return).map_err(|violation| Error::Solver(violation.to_string()))?;
        Ok(Problem { return_bound: return_bound.max(highest_return.mean_return()), highest_return, ..self.0 })
    }
}

impl Problem {
    /// Fails, naming the cause, if the constraints are malformed or no portfolio meets them.
    ///
    /// With limits, a turnover limit, costs or whole shares, finding a first portfolio is a search of its own. Such a
    /// problem is made by the `paretofolio` crate, from a [`Draft`].
    pub fn new(instance: impl Into<Arc<Instance>>, constraints: &Constraints) -> Result<Self, Error> {
        let Draft(problem) = Draft::new(instance, constraints)?;
        crate::require(
            !problem.formulation.has_rules(),
            "these rules need a search for a first portfolio; use the paretofolio crate",
        )?;
        Ok(problem)
    }

    /// The same portfolios, with `weight·(target - return)²` added to each one's risk. That return is before costs.
    pub fn with_shortfall(&self, target: f64, weight: f64) -> Self {
        let mut tilted = Self { instance: Arc::new(self.instance.with_shortfall(target, weight)), ..self.clone() };
        tilted.formulation.instance = match self.formulation.cash {
            Some(_) => Arc::new(tilted.instance.with_cash_as_asset()),
            None => Arc::clone(&tilted.instance),
        };
        tilted.highest_return = tilted.portfolio(self.highest_return.holdings().to_vec());
        tilted
    }

    /// The problem as the exact solvers see it.
    pub fn formulation(&self) -> &Formulation {
        &self.formulation
    }

    /// Fails if there is a rule that a method's repair cannot honour.
    pub fn require_plain(&self, method: &str) -> Result<(), Error> {
        let (stated, rebalancing) = (&self.constraints, self.constraints.rebalancing.as_ref());
        let mut rules: Vec<String> = stated.limits.iter().map(|limit| format!("the limit {limit}")).collect();
        rules.extend(rebalancing.and_then(|rebalancing| rebalancing.max_turnover).map(|_| "--max-turnover".to_owned()));
        rules.extend(stated.shares.as_ref().map(|_| "whole shares (--capital)".to_owned()));
        let refusal = format!(
            "the repair of {method} cannot honour {}; use augmecon2, frontier-search or dom-moead",
            rules.join(" or ")
        );
        crate::require(rules.is_empty(), &refusal).and_then(|()| self.require_lots(method))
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

    /// The number of lots that make up the whole capital: a billion with continuous weights or whole shares.
    pub fn total_lots(&self) -> u32 {
        self.rules.total
    }

    /// Whether weights are continuous. A lot is then a billionth of the capital.
    pub fn is_continuous(&self) -> bool {
        self.constraints.lot == 0.0 && self.constraints.shares.is_none()
    }

    /// The relative gap that a search works to, given the one asked for, if any.
    pub fn gap(&self, asked: Option<f64>) -> f64 {
        if self.is_continuous() {
            asked.unwrap_or(CONTINUOUS_GAP).max(LEAST_CONTINUOUS_GAP)
        } else {
            asked.unwrap_or(if self.constraints.shares.is_some() { CONTINUOUS_GAP } else { 0.0 })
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

    /// No portfolio has more return. It is above that of [`Problem::highest_return`] only if a search had to find that.
    pub fn return_bound(&self) -> f64 {
        self.return_bound
    }

    /// Fails unless the highest-return portfolio reaches the floor.
    pub fn require_reachable(&self, return_floor: f64) -> Result<(), Error> {
        let highest = self.highest_return.mean_return();
        if self.reaches(&self.highest_return, return_floor) {
            Ok(())
        } else if return_floor > self.return_bound {
            Err(Error::Constraints(format!(
                "no portfolio has a return of {return_floor}; the highest possible is {highest}"
            )))
        } else {
            Err(Error::Undecided(format!(
                "no portfolio with a return of {return_floor} was found in time; the highest found is {highest}"
            )))
        }
    }

    /// Returns that differ by no more than this count as equal.
    pub fn return_tolerance(&self) -> f64 {
        self.return_tolerance
    }

    /// Risks within this of the portfolio's count as equal to it.
    pub fn risk_tolerance(&self, portfolio: &Portfolio) -> f64 {
        let weighted = |holding: &Holding| self.weight(holding) * self.instance.variance(holding.asset).sqrt();
        let deviation: f64 = portfolio.holdings().iter().map(weighted).sum();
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
}

/// Adds to a refusal the coarsest usual lot that would lift it, if the lot is to blame.
fn with_lot_advice(refusal: String, instance: &Instance, constraints: &Constraints) -> String {
    let is_feasible = |&lot: &f64| feasible_rules(instance, &Constraints { lot, ..constraints.clone() }).is_ok();
    let is_lot_to_blame = constraints.lot > 0.0 && constraints.shares.is_none() && is_feasible(&0.0);
    match is_lot_to_blame.then(|| USUAL_LOTS.into_iter().find(is_feasible)) {
        Some(Some(lot)) => format!("{refusal}; --lot {lot} would work"),
        Some(None) => format!("{refusal}; --lot 0 (continuous weights) would work"),
        None => refusal,
    }
}

fn feasible_rules(instance: &Instance, constraints: &Constraints) -> Result<(LotRules, Vec<Holding>), String> {
    let rules = lot_rules(instance, constraints)?;
    let holdings =
        if constraints.shares.is_some() { Vec::new() } else { highest_return::solve(instance.means(), &rules)? };
    Ok((rules, holdings))
}
