//! A solved front in words.

use std::time::Duration;

use model::{Constraints, Portfolio};

use super::highlights::sharpe_ratio;
use super::{Solved, certified_gap};

pub fn describe_constraints(constraints: &Constraints) -> String {
    let Constraints { cardinality, floor, ceiling, lot, hold, bounds, .. } = constraints;
    let held = if hold.is_empty() { String::new() } else { format!(", holding {}", hold.join(", ")) };
    let own = if bounds.is_empty() { String::new() } else { format!(", {} with bounds of their own", bounds.len()) };
    format!("{cardinality} assets, each from {floor} to {ceiling} in lots of {lot}{held}{own}")
}

pub(super) fn describe(solved: &Solved, algorithm: &str, elapsed: Duration) -> String {
    let (front, problem) = (&solved.front, &solved.problem);
    let mut lines = vec![
        format!(
            "{}: a universe of {}; {}",
            solved.title,
            problem.asset_count(),
            describe_constraints(problem.constraints())
        ),
        format!("{algorithm}: {} portfolios in {:.2} s", front.points.len(), elapsed.as_secs_f64()),
    ];
    match front.grid.zip(certified_gap(front)) {
        Some((grid, gap)) => {
            lines.push(format!("proved optimal: {} of {} grid points", grid.proved, grid.points));
            // One point has no box to measure a hypervolume in.
            lines.extend((front.points.len() > 1 || gap == 0.0).then(|| format!("certified HV gap: {gap:.2e}")));
            let shortfalls =
                front.points.iter().filter_map(|point| Some(1.0 - point.risk_bound? / point.portfolio.risk()));
            let widest = 100.0 * shortfalls.fold(0.0, f64::max);
            lines.extend((grid.proved < grid.points).then(|| {
                format!("widest gap between a risk and its bound: {widest:.3}% of the risk; a longer --time narrows it")
            }));
        }
        None => lines.push("nothing is proved: this method is a heuristic".to_owned()),
    }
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
