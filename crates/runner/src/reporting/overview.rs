//! Figures that span all instances: run times, box plots and critical differences.

use metrics::Friedman;
use report::{
    Axis, Colour, Comparison, FEWEST_RUNS_FOR_SPREAD, Figure, Mark, Method, Panel, Series, Shape, scientific,
};

use super::scores::{Results, ScoredRun};
use super::tables::mean_of;
use crate::campaign::indicator::Indicator;
use crate::campaign::manifest::describe_budget;

/// Says which instances are synthetic, where their names are too short to.
pub fn synthetic_note(names: &[&str]) -> String {
    match names {
        [] => String::new(),
        [first, _, _, _, .., last] => format!(" (synthetic data among {first} to {last})"),
        names => format!(" (synthetic: {})", names.join(", ")),
    }
}

pub fn run_times(results: &Results) -> Figure {
    let (mut series, mut unproved) = (Vec::new(), Vec::new());
    for (place, index) in results
        .columns_of(results.main_group())
        .into_iter()
        .enumerate()
        .filter(|(_, index)| *index < results.own_columns)
    {
        let mut points = Vec::new();
        for (x, row) in (0..).zip(&results.entries) {
            let point = mean_of(&row[index], |record| record.seconds).map(|seconds| [f64::from(x), seconds]);
            points.extend(point);
            unproved.extend(point.filter(|_| row[index].runs.iter().any(ScoredRun::is_unproved)));
        }
        let column = &results.manifest.columns[index];
        let label = format!(
            "{} ({}{})",
            column.label,
            if column.is_exact { "at most " } else { "" },
            describe_budget(column.budget)
        );
        series.push(Series::new("", results.colour(place), Mark::Line(points.clone())));
        series.push(Series::new(label, results.colour(place), Mark::Points(results.shape(place), points)));
    }
    series.extend(
        (!unproved.is_empty())
            .then(|| Series::new("stopped with unproved points", Colour::Neutral, Mark::Points(Shape::Dot, unproved))),
    );
    let x = Axis::categories(results.manifest.instances.iter().map(|instance| instance.name.clone()));
    let title = results.mixed_cpu_warning().unwrap_or_default();
    Figure::row(
        format!("Mean time of a run on one thread{}", synthetic_note(&results.synthetic_names())),
        vec![Panel { title, x, y: Axis::logarithmic("Seconds"), series }],
    )
}

pub fn box_plots(results: &Results, indicator: Indicator) -> Figure {
    let panel = |instance: usize| {
        let boxes = results.shown(instance).filter(|(_, _, entry)| !entry.runs.is_empty());
        Panel {
            title: results.manifest.instances[instance].label(),
            x: Axis::categories(results.shown(instance).map(|_| String::new())),
            y: Axis::linear(""),
            series: boxes
                .map(|(place, column, entry)| {
                    let (x, values) = (place as f64, entry.scores(indicator));
                    let mark = match values.len() {
                        FEWEST_RUNS_FOR_SPREAD.. => Mark::Box(x, values),
                        _ => Mark::Points(Shape::Dot, values.into_iter().map(|value| [x, value]).collect()),
                    };
                    Series::new(&column.label, results.colour(place), mark)
                })
                .collect(),
        }
    };
    let panels: Vec<Panel> = (0..results.entries.len()).map(panel).collect();
    let content = match results.most_runs() {
        FEWEST_RUNS_FOR_SPREAD.. => "the runs: median, quartiles and extremes",
        _ => "each run",
    };
    let title = format!("{} of {content}", indicator.label());
    Figure { title, columns: if panels.len() == 9 { 3 } else { panels.len().min(4) }, panels, panel_height: 210 }
}

/// Each method's mean rank with a bar of the critical difference: methods whose bars overlap do not differ.
pub fn critical_difference(
    results: &Results,
    comparison: &Comparison,
    methods: &[&Method],
    test: &Friedman,
    indicator: Indicator,
) -> Figure {
    let mut order: Vec<usize> = (0..methods.len()).collect();
    order.sort_by(|&a, &b| test.mean_ranks[b].total_cmp(&test.mean_ranks[a]));
    let marks = (0..).zip(&order).flat_map(|(row, &method)| {
        let (y, rank, half) = (f64::from(row), test.mean_ranks[method], 0.5 * test.critical_difference);
        let colour = results.colour(comparison.methods.iter().position(|other| other == methods[method]).unwrap_or(0));
        [
            Mark::Line(vec![[(rank - half).max(1.0), y], [(rank + half).min(methods.len() as f64), y]]),
            Mark::Points(Shape::Dot, vec![[rank, y]]),
            Mark::Label([rank, y], format!("{rank:.2}")),
        ]
        .map(|mark| Series::new("", colour, mark))
    });
    let title = format!(
        "Friedman's p is {}, and Nemenyi's critical difference at 5% is {:.2}. Bars that overlap do not differ.",
        scientific(test.p_value, 3),
        test.critical_difference
    );
    let y = Axis::categories(order.iter().map(|&method| methods[method].label.clone()));
    let panel = Panel {
        title,
        x: Axis::linear("Mean rank (1 is best)").between(1.0, methods.len() as f64),
        y,
        series: marks.collect(),
    };
    let title = format!(
        "{}: ranks over {} instances{}",
        indicator.label(),
        comparison.instances.len(),
        synthetic_note(&results.synthetic_names())
    );
    Figure { panel_height: 90 + 42 * methods.len() as u32, ..Figure::row(title, vec![panel]) }
}
