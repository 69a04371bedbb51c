//! A solve in the solver's own terms, with figures for one period.

use std::collections::{HashMap, HashSet};

use model::{Front, Problem, Status};

use super::{Solution, gaps};
use crate::shown::numbers::counted;
use crate::{Objective, describe_constraints};

impl Solution {
    /// The universe and every rule.
    pub(super) fn rules(&self) -> String {
        let tracking = match (&self.estimate.tracked, self.problem.instance().benchmark()) {
            (Some(index), _) => format!(", tracking {index}"),
            (_, Some(benchmark)) => format!(", against a benchmark of {} assets", benchmark.members().len()),
            _ => String::new(),
        };
        let rules = describe_constraints(self.problem.constraints());
        format!("Rules: a universe of {}; {rules}{tracking}.", self.problem.asset_count())
    }

    pub(super) fn details(&self) -> Vec<String> {
        let (front, problem, answer) = (self.front(), &self.problem, &self.answer);
        let mut lines: Vec<String> = rounded_bounds(problem).into_iter().collect();
        let (found, seconds) = (counted(front.points.len(), "portfolio"), answer.elapsed.as_secs_f64());
        lines.push(format!("{}: {found} in {seconds:.3} s", answer.algorithm));
        lines.extend(self.gap_line());
        lines.extend(certified(problem, front));
        lines.extend(self.bound_line());
        if let Some(highest) = self.unproved_highest_return() {
            let bound = gaps::scientific_bound(problem.return_bound(), 4);
            lines.push(format!("the highest return is not proved: {highest:.4e} was found, and none is above {bound}"));
        }
        for (name, number) in self.named_points() {
            let portfolio = &front.points[number].portfolio;
            let mean = if self.estimate.has_means {
                format!(", return {:.4e}", portfolio.mean_return())
            } else {
                String::new()
            };
            lines.push(format!("{name} (point {}), per period: variance {:.4e}{mean}", number + 1, portfolio.risk()));
        }
        let factor = self.periods_per_year.filter(|&periods| periods != 1.0);
        lines
            .extend(factor.map(|periods| format!("the answer is annualised (×{periods:.0}) by the periods in a year")));
        lines
    }

    fn bound_line(&self) -> Option<String> {
        let (bound, periods) = (self.answer.bound?, self.periods());
        let unit = if self.periods_per_year.is_some() { "a year" } else { "a period" };
        Some(match self.answer.objective {
            Objective::MaxSharpe if bound.is_infinite() => {
                format!("no bound on the {} is known, since the risk may reach zero", self.ratio_name())
            }
            Objective::MaxSharpe => {
                let bound = gaps::rounded_up(bound * periods.sqrt(), 6);
                format!("no portfolio has {} above {bound:.6} {unit}", self.a_ratio())
            }
            _ => {
                let bound = gaps::rounded_up(bound * periods, 6);
                format!("no portfolio within that volatility has a return above {bound:.6} {unit}")
            }
        })
    }

    /// The gap in the quantity that was asked for.
    fn gap_line(&self) -> Option<String> {
        let front = self.front();
        let Some(bound) = self.return_bound() else {
            let widest = gaps::percent(gaps::widest(front)?);
            return Some(format!("widest gap between a risk and its bound: {widest} of the risk"));
        };
        let (found, is_proved) = (front.points[0].portfolio.mean_return(), front.points[0].status == Status::Optimal);
        let gap = match (bound - found) / found.abs() {
            _ if is_proved => "0% of the return".to_owned(),
            share if share.is_finite() => format!("{} of the return", gaps::percent(share)),
            _ => format!("{} a period", gaps::scientific_bound(bound - found, 1)),
        };
        Some(format!("gap between the return and its bound: {gap}"))
    }
}

/// The floors and ceilings that whole lots leave, where they differ from the stated ones.
fn rounded_bounds(problem: &Problem) -> Option<String> {
    const LISTED: usize = 5;
    if problem.is_continuous() {
        return None;
    }
    if problem.constraints().shares.is_some() {
        let excluded = problem.constraints().bounds.iter().filter(|bounds| bounds.ceiling == Some(0.0));
        let excluded: HashSet<&String> = excluded.map(|bounds| &bounds.asset).collect();
        let is_unfit = |(asset, name): &(usize, &String)| !problem.is_eligible(*asset) && !excluded.contains(name);
        let unfit = problem.instance().names().iter().enumerate().filter(is_unfit).count();
        return (unfit > 0)
            .then(|| format!("{unfit} assets cannot be held: no whole number of their shares fits the bounds"));
    }
    let (stated, names, total) = (problem.constraints(), problem.instance().names(), f64::from(problem.total_lots()));
    // Such a limit narrows the bounds too, which is no rounding.
    if stated.limits.iter().any(|limit| limit.is_on_assets(&stated.attributes)) {
        return None;
    }
    let by_name: HashMap<&String, _> = stated.bounds.iter().map(|bounds| (&bounds.asset, bounds)).collect();
    let own_bounds = |asset: usize| by_name.get(&names[asset]);
    let rounded = |asset: usize| {
        let floor = own_bounds(asset).and_then(|own| own.floor).unwrap_or(stated.floor);
        let ceiling = own_bounds(asset).and_then(|own| own.ceiling).unwrap_or(stated.ceiling);
        let [least, most] = [problem.min_lots(), problem.max_lots()].map(|lots| f64::from(lots[asset]) / total);
        let is_changed = (least - floor).abs().max((most - ceiling).abs()) > 1e-8;
        (is_changed && least <= most).then(|| format!("{least} to {most}"))
    };
    let (own, common): (Vec<usize>, Vec<usize>) = (0..names.len()).partition(|&asset| own_bounds(asset).is_some());
    let mut parts: Vec<String> = common.first().and_then(|&asset| rounded(asset)).into_iter().collect();
    let named = |&asset: &usize| Some(format!("{} {}", report::printable(&names[asset]), rounded(asset)?));
    let own: Vec<String> = own.iter().filter_map(named).collect();
    parts.extend(own.iter().take(LISTED).cloned());
    parts.extend((own.len() > LISTED).then(|| format!("and {} more", own.len() - LISTED)));
    (!parts.is_empty()).then(|| format!("bounds after rounding to whole lots: {}", parts.join("; ")))
}

fn completeness(problem: &Problem, front: &Front, ranges: &[[f64; 2]]) -> String {
    const LISTED: usize = 3;
    if front.is_complete(problem) {
        return "complete and proved: every Pareto-optimal pair of risk and return is here".to_owned();
    }
    let lowest = front.points[0].portfolio.mean_return();
    let mut ranges: Vec<[f64; 2]> = ranges.iter().map(|&[low, high]| [low.max(lowest).min(high), high]).collect();
    ranges.sort_by(|a, b| (b[1] - b[0]).total_cmp(&(a[1] - a[0])));
    let share = ranges.iter().map(|[low, high]| high - low).sum::<f64>() / (problem.return_bound() - lowest);
    let longest: Vec<String> =
        ranges.iter().take(LISTED).map(|[low, high]| format!("{low:.4e} to {high:.4e}")).collect();
    if longest.is_empty() {
        return "cut short: no range of return is complete; a longer `time` helps".to_owned();
    }
    format!(
        "cut short: complete in {} ranges (complete.csv) that cover {:.1}% of the returns, the longest {}; a longer `time` finds more",
        ranges.len(),
        (1000.0 * share).floor() / 10.0,
        longest.join(", ")
    )
}

/// What is proved.
fn certified(problem: &Problem, front: &Front) -> Vec<String> {
    let Some(grid) = front.grid else { return Vec::new() };
    let mut lines = vec![match &front.complete_ranges {
        Some(ranges) => completeness(problem, front, ranges),
        None if grid.points == 1 => format!("status: {}", front.points[0].status.name()),
        None if grid.proved == grid.points => format!("proved optimal: {0} of {0} grid points", grid.points),
        None => format!(
            "of {} grid points, {} are within the gap, {} proved optimal and {} open",
            grid.points,
            front.within_gap,
            grid.proved,
            grid.points.saturating_sub(grid.proved + front.within_gap)
        ),
    }];
    // One point has no box to measure a hypervolume in.
    if let Some((at_grid, complete)) = gaps::at_grid(front)
        .zip(gaps::to_complete_front(front))
        .filter(|_| front.points.len() > 1 && front.complete_ranges.is_none())
    {
        let [at_grid, complete] = [at_grid, complete].map(|gap| gaps::scientific_bound(gap, 2));
        lines.push(format!("certified HV gap at the grid's returns: {at_grid}"));
        lines.push(format!("certified HV gap to the complete front: at most {complete}; more `points` narrow it"));
    }
    let error = problem.rounding_error();
    if error > 0.0 {
        lines.push(format!(
            "absolute tolerance: {} in risk, since the covariance matrix is rounded and slightly indefinite",
            gaps::scientific_bound(error, 1)
        ));
    }
    lines
}
