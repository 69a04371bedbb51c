//! A solved front in words.

use std::time::Duration;

use model::{Constraints, Front, Portfolio, Problem, Status};

use super::highlights::sharpe_ratio;
use super::{Solved, gaps};

pub fn describe_constraints(constraints: &Constraints) -> String {
    let Constraints { cardinality, floor, ceiling, lot, hold, bounds, .. } = constraints;
    let held = if hold.is_empty() { String::new() } else { format!(", holding {}", hold.join(", ")) };
    let own = if bounds.is_empty() { String::new() } else { format!(", {} with bounds of their own", bounds.len()) };
    let steps = if *lot == 0.0 { "with continuous weights".to_owned() } else { format!("in lots of {lot}") };
    format!("{cardinality} assets, each from {floor} to {ceiling} {steps}{held}{own}")
}

pub(super) fn describe(solved: &Solved, algorithm: &str, elapsed: Duration) -> String {
    let (front, problem) = (&solved.front, &solved.problem);
    let mut lines: Vec<String> = widest_gap(front).into_iter().collect();
    lines.extend([format!(
        "{}: a universe of {}; {}",
        solved.title,
        problem.asset_count(),
        describe_constraints(problem.constraints())
    )]);
    lines.extend(rounded_bounds(problem));
    lines.push(format!("{algorithm}: {} portfolios in {:.2} s", front.points.len(), elapsed.as_secs_f64()));
    lines.extend(certified(problem, front));
    let named = if front.points.len() == 1 { vec![("the portfolio", 0)] } else { solved.highlights.named().to_vec() };
    for (name, point) in named {
        let portfolio = &front.points[point].portfolio;
        lines.extend([
            String::new(),
            format!("{name} (point {}): {}", point + 1, figures(solved, portfolio)),
            format!("  {}", weights(solved, portfolio)),
        ]);
    }
    lines.join("\n")
}

fn widest_gap(front: &Front) -> Option<String> {
    let widest = gaps::widest(front)?;
    let is_cut_short = front.points.iter().any(|point| point.status == Status::TimeLimit);
    let advice = if is_cut_short { "; a longer --time narrows it" } else { "" };
    Some(format!("widest gap between a risk and its bound: {} of the risk{advice}", gaps::percent(widest)))
}

/// The floors and ceilings that whole lots leave, where they differ from the stated ones.
fn rounded_bounds(problem: &Problem) -> Option<String> {
    const LISTED: usize = 5;
    let (stated, names, total) = (problem.constraints(), problem.instance().names(), f64::from(problem.total_lots()));
    let own_bounds = |asset: usize| stated.bounds.iter().find(|bounds| bounds.asset == names[asset]);
    let rounded = |asset: usize| {
        let floor = own_bounds(asset).and_then(|own| own.floor).unwrap_or(stated.floor);
        let ceiling = own_bounds(asset).and_then(|own| own.ceiling).unwrap_or(stated.ceiling);
        let [least, most] = [problem.min_lots(), problem.max_lots()].map(|lots| f64::from(lots[asset]) / total);
        let is_changed = (least - floor).abs().max((most - ceiling).abs()) > 1e-8;
        (is_changed && problem.is_eligible(asset)).then(|| format!("{least} to {most}"))
    };
    let (own, common): (Vec<usize>, Vec<usize>) = (0..names.len()).partition(|&asset| own_bounds(asset).is_some());
    let mut parts: Vec<String> = common.first().and_then(|&asset| rounded(asset)).into_iter().collect();
    let named = |&asset: &usize| Some(format!("{} {}", report::printable(&names[asset]), rounded(asset)?));
    let own: Vec<String> = own.iter().filter_map(named).collect();
    parts.extend(own.iter().take(LISTED).cloned());
    parts.extend((own.len() > LISTED).then(|| format!("and {} more", own.len() - LISTED)));
    (!parts.is_empty()).then(|| format!("bounds after rounding to whole lots: {}", parts.join("; ")))
}

/// What is proved.
fn certified(problem: &Problem, front: &Front) -> Vec<String> {
    let Some(grid) = front.grid else { return vec!["nothing is proved: this method is a heuristic".to_owned()] };
    let within =
        if front.within_gap > 0 { format!(", and {} more within the gap", front.within_gap) } else { String::new() };
    let mut lines = vec![format!("proved optimal: {} of {} grid points{within}", grid.proved, grid.points)];
    // One point has no box to measure a hypervolume in.
    if let Some((at_grid, complete)) =
        gaps::at_grid(front).zip(gaps::to_complete_front(front)).filter(|_| front.points.len() > 1)
    {
        lines.push(format!("certified HV gap at the grid's returns: {at_grid:.2e}"));
        lines.push(format!("certified HV gap to the complete front: at most {complete:.2e}; more --points narrow it"));
    }
    let error = problem.instance().rounding_error();
    if error > 0.0 {
        lines.push(format!(
            "absolute tolerance: {:.1e} in risk, since the covariance matrix is rounded and slightly indefinite",
            error
        ));
    }
    lines
}

fn figures(solved: &Solved, portfolio: &Portfolio) -> String {
    let (risk, mean_return, sharpe) =
        (portfolio.risk(), portfolio.mean_return(), sharpe_ratio(portfolio, solved.risk_free));
    let scaled = match solved.periods_per_year {
        Some(periods) => format!(
            "annualised (×{periods:.0}) return {:.2}%, volatility {:.2}%, Sharpe {:.2}",
            100.0 * mean_return * periods,
            100.0 * (risk * periods).sqrt(),
            sharpe * periods.sqrt()
        ),
        None => format!("Sharpe {sharpe:.3}, not annualised"),
    };
    format!("risk {risk:.4e}, return {mean_return:.4e}; {scaled}")
}

fn weights(solved: &Solved, portfolio: &Portfolio) -> String {
    let mut holdings = portfolio.holdings().to_vec();
    holdings.sort_by_key(|holding| std::cmp::Reverse(holding.lots));
    let (names, total) = (solved.problem.instance().names(), f64::from(solved.problem.total_lots()));
    let entry = |holding: &model::Holding| {
        format!("{} {:.2}%", report::printable(&names[holding.asset]), 100.0 * f64::from(holding.lots) / total)
    };
    holdings.iter().map(entry).collect::<Vec<_>>().join(", ")
}
