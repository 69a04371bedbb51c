//! Truth by enumeration.

use model::{Holding, Portfolio, Problem};

/// Every portfolio that passes the independent feasibility check.
pub fn all_portfolios(problem: &Problem) -> Vec<Portfolio> {
    let cardinality = problem.constraints().cardinality;
    let subsets = (1u32..1 << problem.asset_count())
        .filter(|mask| (cardinality.min..=cardinality.max).contains(&(mask.count_ones() as usize)));
    let assets_of = |mask: u32| (0..problem.asset_count()).filter(|asset| mask >> asset & 1 == 1).collect::<Vec<_>>();
    subsets.flat_map(|mask| all_allocations(problem, &assets_of(mask))).collect()
}

/// Every feasible portfolio that holds exactly these assets.
pub fn all_allocations(problem: &Problem, selection: &[usize]) -> Vec<Portfolio> {
    fn split(problem: &Problem, rest: &[usize], lots_left: u32, chosen: &mut Vec<Holding>, found: &mut Vec<Portfolio>) {
        let Some((&asset, rest)) = rest.split_first() else {
            found.extend(Some(problem.portfolio(chosen.clone())).filter(|portfolio| problem.verify(portfolio).is_ok()));
            return;
        };
        for lots in if rest.is_empty() { lots_left } else { 1 }..=lots_left {
            chosen.push(Holding { asset, lots });
            split(problem, rest, lots_left - lots, chosen, found);
            chosen.pop();
        }
    }
    if problem.constraints().shares.is_some() {
        return crate::mandates::all_share_allocations(problem, selection);
    }
    let mut found = Vec::new();
    split(problem, selection, problem.total_lots(), &mut Vec::new(), &mut found);
    found
}

/// The least risk among the portfolios that reach the floor.
pub fn least_risk(problem: &Problem, portfolios: &[Portfolio], return_floor: f64) -> f64 {
    let reaching = portfolios.iter().filter(|portfolio| problem.reaches(portfolio, return_floor));
    reaching.map(Portfolio::risk).fold(f64::INFINITY, f64::min)
}

/// Asserts that two numbers differ by at most `tolerance`.
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64, context: &str) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{context}: {actual:e} is not within {tolerance:e} of {expected:e}"
    );
}
