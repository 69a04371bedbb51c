//! Figures of what the runs attain, with two objectives.
//!
//! Good fronts overlap, so the first objective is drawn as its excess over the reference's. That moves each level of the
//! second on its own, and changes no share of runs.

use metrics::{attainment_at, attainment_difference};
use model::Aims;
use report::{FEWEST_RUNS_FOR_SPREAD, Figure, Mark, Panel, Series};

use super::excess::View;
use super::scores::{Entry, Results};

const SURFACE_LEVELS: u32 = 100;
const DIFFERENCE_LEVELS: u32 = 50;

/// A difference is shown in so many shades, and not below half of one.
const SHADES: f64 = 4.0;

fn fronts(entry: &Entry) -> Vec<&[Vec<f64>]> {
    entry.runs.iter().map(|run| &run.front[..]).collect()
}

/// The best, the median and the worst attainment surface of each method. With too few runs, only the median.
pub fn surfaces(results: &Results, instance: usize) -> Figure {
    let view = View::new(results, instance);
    let levels: Vec<f64> = match results.manifest.protocol.map(|protocol| protocol.aims(view.reference)) {
        // Between its returns, a method that solves at them would show only their spacing.
        Some(Aims::ReturnFloors(floors)) => floors.iter().map(|floor| 1e-9 * floor.abs() - floor).collect(),
        _ => (0..=SURFACE_LEVELS).map(|step| view.level(f64::from(step) / f64::from(SURFACE_LEVELS))).collect(),
    };
    let shown = results.shown(instance).filter(|(_, _, entry)| !entry.runs.is_empty());
    let attained = |entry: &Entry| levels.iter().map(|&level| attainment_at(&fronts(entry), level)).collect::<Vec<_>>();
    let methods: Vec<_> = shown.map(|(place, column, entry)| (place, column, attained(entry))).collect();
    let all = methods.iter().flat_map(|(_, _, attained)| levels.iter().zip(attained));
    let worst =
        all.filter_map(|(&level, values)| Some(view.excess(*values.iter().rfind(|own| own.is_finite())?, level)));
    let top = worst.filter(|excess| excess.is_finite()).fold(10.0 * view.least_excess(), f64::max);
    let panel = |title: &str, rank: fn(usize) -> usize| {
        let series = methods.iter().map(|(place, column, attained)| {
            let point = |(&level, values): (&f64, &Vec<f64>)| {
                let excess =
                    Some(view.excess(values[rank(values.len())], level)).filter(|excess| excess.is_finite())?;
                Some([view.across(level), excess.max(view.least_excess())])
            };
            let line = Mark::Line(levels.iter().zip(attained).filter_map(point).collect());
            Series::new(&column.label, results.colour(*place), line)
        });
        let panel = view.panel(title, series.collect());
        Panel { y: panel.y.between(view.least_excess(), top), ..panel }
    };
    let title = if results.most_runs() > 1 { "attained by half of the runs" } else { "" };
    let mut panels = vec![panel(title, |runs| (runs - 1) / 2)];
    if methods.iter().any(|(_, _, attained)| attained[0].len() >= FEWEST_RUNS_FOR_SPREAD) {
        panels.insert(0, panel("by one run", |_| 0));
        panels.push(panel("by all runs", |runs| runs - 1));
    }
    Figure::row(format!("{}: attainment surfaces", results.manifest.instances[instance].label()), panels)
}

/// Where one of two methods attains more often than the other. They are given by their places in the main group.
pub fn difference(results: &Results, instance: usize, places: [usize; 2]) -> Figure {
    let (view, shown) = (View::new(results, instance), results.shown(instance).collect::<Vec<_>>());
    let [first, second] = places.map(|place| fronts(shown[place].2));
    let mut cells = Vec::new();
    for step in 0..DIFFERENCE_LEVELS {
        let [left, level, right] =
            [0.0, 0.5, 1.0].map(|part| view.level((f64::from(step) + part) / f64::from(DIFFERENCE_LEVELS)));
        let best = view.best_at(level);
        let height = |value: f64| view.excess_over(best, value).max(view.least_excess());
        let steps = attainment_difference(&first, &second, level);
        let mut shades: Vec<(f64, f64)> =
            steps.iter().map(|&(start, share)| (height(start), (SHADES * share).round())).collect();
        shades.dedup_by(|next, kept| next.1 == kept.1);
        for (index, &(low, shade)) in shades.iter().enumerate().filter(|(_, cell)| cell.1 != 0.0) {
            cells.push((
                [left, right].map(|own| view.across(own)),
                low,
                shades.get(index + 1).map(|next| next.0),
                shade,
            ));
        }
    }
    // A level that only one method reaches has a cell without an upper end.
    let top = 2.0 * cells.iter().map(|cell| cell.2.unwrap_or(cell.1)).fold(view.least_excess(), f64::max);
    let colour = |shade: f64| results.colour(places[usize::from(shade < 0.0)]);
    let area = |([left, right], low, high, shade): ([f64; 2], f64, Option<f64>, f64)| {
        let edge = |height: f64| vec![[left, height], [right, height]];
        Series::new("", colour(shade), Mark::Area(shade.abs() / SHADES, edge(low), edge(high.unwrap_or(top))))
    };
    let key = |shade: f64| {
        let label =
            format!("{} by {:.0}%", shown[places[usize::from(shade < 0.0)]].1.label, 100.0 * shade.abs() / SHADES);
        Series::new(label, colour(shade), Mark::Area(shade.abs() / SHADES, Vec::new(), Vec::new()))
    };
    let series = [SHADES, 1.0, -1.0, -SHADES].map(key).into_iter().chain(cells.into_iter().map(area)).collect();
    let title =
        format!("{}: which method attains a point in more of its runs", results.manifest.instances[instance].label());
    Figure::row(title, vec![view.panel("", series)])
}
