//! The check that every portfolio passes before it leaves the program.
//!
//! It reads the constraints as the user stated them and shares no derived bound with the solvers.

use crate::{Holding, Portfolio, Problem};

/// Allows for the binary rounding of a decimal floor or ceiling, in lots.
const BOUND_TOLERANCE: f64 = 1e-6;

/// Continuous weights are whole billionths, and meet their floors and ceilings to less than one.
const BILLIONTHS: f64 = 1e9;

/// Two orders of summation agree to this share of the summed magnitudes.
const OBJECTIVE_TOLERANCE: f64 = 1e-9;

/// The rule that a portfolio breaks.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("infeasible portfolio: {0}")]
pub struct Violation(String);

impl Problem {
    /// Checks every constraint in integer lots, and recomputes risk and return.
    pub fn verify(&self, portfolio: &Portfolio) -> Result<(), Violation> {
        let lot = self.constraints().lot;
        let total = if lot == 0.0 { BILLIONTHS } else { lot.recip().round() };
        self.verify_holdings(portfolio.holdings(), total).map_err(Violation)?;
        self.verify_objectives(portfolio, total).map_err(Violation)
    }

    fn verify_holdings(&self, holdings: &[Holding], total: f64) -> Result<(), String> {
        let (constraints, names) = (self.constraints(), self.instance().names());
        if holdings.windows(2).any(|pair| pair[0].asset >= pair[1].asset) {
            return Err("an asset is listed twice".to_owned());
        }
        if !(constraints.cardinality.min..=constraints.cardinality.max).contains(&holdings.len()) {
            return Err(format!("{} assets are held, not {}", holdings.len(), constraints.cardinality));
        }
        let invested: u64 = holdings.iter().map(|holding| u64::from(holding.lots)).sum();
        if invested != total as u64 {
            return Err(format!("{invested} lots are invested, not {total}"));
        }
        for holding in holdings {
            let name = names.get(holding.asset).ok_or("an asset does not exist")?;
            let own = constraints.bounds.iter().find(|bounds| &bounds.asset == name);
            let floor = own.and_then(|bounds| bounds.floor).unwrap_or(constraints.floor);
            let ceiling = own.and_then(|bounds| bounds.ceiling).unwrap_or(constraints.ceiling);
            let lots = f64::from(holding.lots);
            let tolerance = if constraints.lot == 0.0 { 1.0 - BOUND_TOLERANCE } else { BOUND_TOLERANCE };
            if holding.lots == 0 || lots < floor * total - tolerance || lots > ceiling * total + tolerance {
                return Err(format!("asset {name} has weight {}, outside {floor} to {ceiling}", lots / total));
            }
        }
        match constraints.hold.iter().find(|name| holdings.iter().all(|holding| &names[holding.asset] != *name)) {
            Some(name) => Err(format!("the pre-assigned asset {name} is not held")),
            None => Ok(()),
        }
    }

    fn verify_objectives(&self, portfolio: &Portfolio, total: f64) -> Result<(), String> {
        let (instance, holdings) = (self.instance(), portfolio.holdings());
        let weight = |holding: &Holding| f64::from(holding.lots) / total;
        let returns: Vec<f64> = holdings.iter().map(|a| weight(a) * instance.means()[a.asset]).collect();
        let risks: Vec<f64> = holdings
            .iter()
            .flat_map(|a| {
                holdings.iter().map(move |b| weight(a) * weight(b) * instance.covariances_of(a.asset)[b.asset])
            })
            .collect();
        for (name, stated, terms) in [("risk", portfolio.risk(), risks), ("return", portfolio.mean_return(), returns)] {
            let (sum, magnitude) = terms.iter().fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
            if (stated - sum).abs() > OBJECTIVE_TOLERANCE * magnitude {
                return Err(format!("its {name} is {sum}, not {stated}"));
            }
        }
        Ok(())
    }
}
