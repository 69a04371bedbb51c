//! The check that every portfolio passes before it leaves the program.
//!
//! It reads the constraints as the user stated them and shares no derived bound with the solvers.

use crate::{Holding, Portfolio, Problem};

/// Allows for the binary rounding of a decimal floor or ceiling.
const BOUND_TOLERANCE: f64 = 1e-11;

/// Continuous weights are whole billionths, and meet their floors and ceilings to less than one.
const BILLIONTHS: f64 = 1e9;

/// Two orders of summation agree to this share of the summed magnitudes.
const OBJECTIVE_TOLERANCE: f64 = 1e-9;

/// The rule that a portfolio breaks.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("infeasible portfolio: {0}")]
pub struct Violation(String);

/// A sum, and that of its terms' sizes.
#[derive(Default)]
struct Terms {
    sum: f64,
    magnitude: f64,
}

impl Terms {
    fn add(&mut self, terms: impl IntoIterator<Item = f64>) {
        let (sum, magnitude) = terms.into_iter().fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        self.sum += sum;
        self.magnitude += magnitude;
    }
}

impl Problem {
    /// Checks every constraint in integer lots or shares, and recomputes risk and return.
    pub fn verify(&self, portfolio: &Portfolio) -> Result<(), Violation> {
        self.verify_selection(portfolio.holdings()).map_err(Violation)?;
        let named = self.stated_weights(portfolio.holdings());
        self.verify_weights(portfolio.holdings(), &named).map_err(Violation)?;
        match self.readings(portfolio).into_iter().find(|reading| !reading.is_met) {
            Some(reading) => Err(Violation(format!("{} breaks {}", reading.value, reading.rule))),
            None => self.verify_objectives(portfolio, &named).map_err(Violation),
        }
    }

    fn verify_selection(&self, holdings: &[Holding]) -> Result<(), String> {
        let (constraints, names) = (self.constraints(), self.instance().names());
        if holdings.windows(2).any(|pair| pair[0].asset >= pair[1].asset) {
            return Err("an asset is listed twice".to_owned());
        }
        if holdings.iter().any(|holding| holding.asset >= names.len()) {
            return Err("an asset does not exist".to_owned());
        }
        if !(constraints.cardinality.min..=constraints.cardinality.max).contains(&holdings.len()) {
            return Err(format!("{} assets are held, not {}", holdings.len(), constraints.cardinality));
        }
        match constraints.hold.iter().find(|name| holdings.iter().all(|holding| &names[holding.asset] != *name)) {
            Some(name) => Err(format!("the pre-assigned asset {name} is not held")),
            None => Ok(()),
        }
    }

    fn verify_weights(&self, holdings: &[Holding], named: &[(&str, f64)]) -> Result<(), String> {
        let constraints = self.constraints();
        let total = if constraints.lot == 0.0 { BILLIONTHS } else { constraints.lot.recip().round() };
        let invested: u64 = holdings.iter().map(|holding| u64::from(holding.lots)).sum();
        if constraints.shares.is_none() && invested != total as u64 {
            return Err(format!("{invested} lots are invested, not {total}"));
        }
        let tolerance = if self.is_continuous() { (1.0 - 1e-6) / BILLIONTHS } else { BOUND_TOLERANCE };
        for &(name, weight) in named {
            let own = constraints.bounds.iter().find(|bounds| bounds.asset == name);
            let floor = own.and_then(|bounds| bounds.floor).unwrap_or(constraints.floor);
            let ceiling = own.and_then(|bounds| bounds.ceiling).unwrap_or(constraints.ceiling);
            if weight == 0.0 || weight < floor - tolerance || weight > ceiling + tolerance {
                return Err(format!("asset {name} has weight {weight}, outside {floor} to {ceiling}"));
            }
        }
        Ok(())
    }

    fn verify_objectives(&self, portfolio: &Portfolio, named: &[(&str, f64)]) -> Result<(), String> {
        let instance = self.instance();
        let weights = || portfolio.assets().zip(named.iter().map(|(_, weight)| *weight));
        let (mut risks, mut returns) = (Terms::default(), Terms::default());
        for (a, weight) in weights() {
            returns.add([weight * instance.means()[a]]);
            risks.add(weights().map(|(b, other)| weight * other * instance.risk().entry(a, b)));
        }
        if let Some(moments) = instance.cash().filter(|_| self.constraints().shares.is_some()) {
            let cash = 1.0 - weights().map(|(_, weight)| weight).sum::<f64>();
            returns.add([cash * moments.mean]);
            risks.add([cash * cash * moments.variance]);
            risks.add(weights().map(|(a, weight)| 2.0 * cash * weight * moments.covariances[a]));
        }
        let rebalancing = self.constraints().rebalancing.as_ref();
        returns.add(rebalancing.map(|rebalancing| -rebalancing.cost_per_period * self.stated_turnover(named)));
        // Cash and turnover are differences of weights, so they are no more exact than a whole weight is.
        let noise = 1e-14 * rebalancing.map_or(0.0, |rebalancing| rebalancing.cost_per_period)
            + 1e-14 * instance.cash().map_or(0.0, |moments| moments.mean.abs() + moments.variance);
        for (name, stated, terms) in [("risk", portfolio.risk(), risks), ("return", portfolio.mean_return(), returns)] {
            let Terms { sum, magnitude } = terms;
            if (stated - sum).abs() > OBJECTIVE_TOLERANCE * magnitude + noise {
                return Err(format!("its {name} is {sum}, not {stated}"));
            }
        }
        Ok(())
    }
}
