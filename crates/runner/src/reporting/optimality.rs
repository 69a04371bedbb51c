//! What a complete reference set tells: which points are truly optimal, and how much hypervolume was to be had.

use metrics::mean;
use report::{Cell, Table, scientific};

use super::scores::{Results, ScoredRun};
use super::tables::Audience;
use crate::campaign::indicator::Indicator;

/// The population of the heuristics.
const POINTS: usize = 100;

/// Objectives that differ by this share of the box are equal. It is wider than the solver's own tolerances.
const TOLERANCE: f64 = 1e-9;

#[derive(PartialEq)]
enum Standing {
    Optimal,
    Dominated,
    /// Nothing in the set is as good, which a feasible point cannot be.
    Outside,
}

/// `set` is scaled, and in rising order of its first objective.
fn standing(set: &[Vec<f64>], point: &[f64]) -> Standing {
    let no_riskier = &set[..set.partition_point(|own| own[0] <= point[0] + TOLERANCE)];
    let is_same = |own: &Vec<f64>| (own[1] - point[1]).abs() <= TOLERANCE;
    if no_riskier.iter().rev().take_while(|own| own[0] >= point[0] - TOLERANCE).any(is_same) {
        Standing::Optimal
    } else if no_riskier.last().is_some_and(|best| best[1] <= point[1] + TOLERANCE) {
        Standing::Dominated
    } else {
        Standing::Outside
    }
}

/// `None` unless some instance has a complete set.
pub fn table(results: &Results, audience: Audience) -> Option<Table> {
    let caption = format!(
        "Against the complete sets: the mean share of a run's points that are Pareto optimal, its mean hypervolume, the most that any \
         {POINTS} points have, the shortfall of the mean and of the worst run, and the points of all runs that the set does not cover."
    );
    let header = match audience {
        Audience::Programs => [
            "instance",
            "algorithm",
            "optimal_share",
            "hv",
            "best_hv_of_100",
            "shortfall",
            "worst_shortfall",
            "outside",
        ],
        Audience::Readers => {
            ["Instance", "Method", "Share optimal", "Hypervolume", "Most", "Shortfall", "At worst", "Not covered"]
        }
    };
    let number = |value: f64| if audience == Audience::Programs { format!("{value:.6}") } else { scientific(value, 3) };
    let mut table = Table::new(header).with_caption(caption);
    for (index, instance) in
        results.manifest.instances.iter().enumerate().filter(|(_, info)| info.reference.is_complete)
    {
        let (unit_box, best) = (instance.reference.unit_box(), instance.reference.best_hypervolume(POINTS));
        let set = unit_box.scale(&instance.reference.points);
        let count = |run: &ScoredRun, wanted: Standing| {
            unit_box.scale(&run.front).iter().filter(|point| standing(&set, point) == wanted).count()
        };
        for (_, column, entry) in results.shown(index).filter(|(_, _, entry)| !entry.runs.is_empty()) {
            let shares: Vec<f64> = entry
                .runs
                .iter()
                .map(|run| count(run, Standing::Optimal) as f64 / run.front.len().max(1) as f64)
                .collect();
            let volumes = entry.scores(Indicator::Hv);
            let worst = volumes.iter().copied().fold(f64::INFINITY, f64::min);
            let figures = [mean(&shares), mean(&volumes), best, best - mean(&volumes), best - worst].map(number);
            let outside: usize = entry.runs.iter().map(|run| count(run, Standing::Outside)).sum();
            let names = [Cell::text(instance.label()), audience.method(column)];
            table.push(names.into_iter().chain(figures.map(Cell::literal)).chain([Cell::literal(outside)]));
        }
        table.end_group();
    }
    (!table.is_empty()).then_some(table)
}
