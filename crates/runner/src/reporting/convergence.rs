//! Figures of HV and GD over the course of the runs.

use metrics::quantile;
use report::{Axis, FEWEST_RUNS_FOR_SPREAD, Figure, Mark, Panel, Series};

use super::scores::{Entry, Moment, Results};

const SAMPLES: u32 = 32;

/// The median with the band between the quartiles. An exact method is a point, at the moment that it finishes.
pub fn convergence(results: &Results, instance: usize) -> Figure {
    let info = &results.manifest.instances[instance];
    let is_timed = results.shown(instance).any(|(_, column, _)| !column.is_exact && column.budget.time.is_some());
    let progress = move |moment: &Moment| if is_timed { moment.seconds } else { moment.evaluations };
    let panel = |y: Axis, value: &dyn Fn(&Moment) -> f64| {
        let mut series = Vec::new();
        for (place, column, entry) in results.shown(instance).filter(|(_, _, entry)| entry.records().next().is_some()) {
            let [lower, median, upper] = quartile_curves(entry, progress, value);
            let colour = results.colour(place);
            if median.len() == 1 {
                series.push(Series::new(&column.label, colour, Mark::Points(results.shape(place), median)));
            } else {
                let has_band = entry.runs.len() >= FEWEST_RUNS_FOR_SPREAD;
                series.extend(has_band.then(|| Series::new("", colour, Mark::Band(lower, upper))));
                series.push(Series::new(&column.label, colour, Mark::Line(median)));
            }
        }
        Panel {
            title: String::new(),
            x: Axis::logarithmic(if is_timed { "Seconds" } else { "Fitness evaluations" }),
            y,
            series,
        }
    };
    let best = info.reference.unit_box().hypervolume(&info.reference.points);
    let panels = vec![
        panel(Axis::linear("Hypervolume"), &|moment| moment.hv),
        panel(Axis::logarithmic("Hypervolume below the reference's"), &|moment| best - moment.hv),
        panel(Axis::logarithmic("Generational distance"), &|moment| moment.gd),
    ];
    let content = match results.most_runs() {
        FEWEST_RUNS_FOR_SPREAD.. => "median and quartiles of the runs",
        2.. => "median of the runs",
        _ => "one run each",
    };
    Figure { panel_height: 330, ..Figure::row(format!("{}: convergence ({content})", info.label()), panels) }
}

fn quartile_curves(
    entry: &Entry,
    progress: impl Fn(&Moment) -> f64,
    value: &dyn Fn(&Moment) -> f64,
) -> [Vec<[f64; 2]>; 3] {
    let curves: Vec<Vec<[f64; 2]>> = entry
        .runs
        .iter()
        .map(|run| run.moments.iter().map(|moment| [progress(moment), value(moment)]).collect())
        .collect();
    let start = curves.iter().map(|curve| curve[0][0]).fold(f64::MIN_POSITIVE, f64::max);
    let end = curves.iter().map(|curve| curve[curve.len() - 1][0]).fold(start, f64::max);
    let steps = if end > start { SAMPLES } else { 0 };
    let places = (0..=steps).map(|step| start * (end / start).powf(f64::from(step) / f64::from(SAMPLES)));
    let samples: Vec<(f64, Vec<f64>)> =
        places.map(|x| (x, curves.iter().map(|curve| interpolate(curve, x)).collect())).collect();
    [0.25, 0.5, 0.75].map(|share| samples.iter().map(|(x, values)| [*x, quantile(values, share)]).collect())
}

/// Linear in the logarithm of x, and constant beyond the ends.
fn interpolate(curve: &[[f64; 2]], x: f64) -> f64 {
    let next = curve.partition_point(|point| point[0] < x);
    match (curve[..next].last(), curve.get(next)) {
        (Some([x0, y0]), Some([x1, y1])) => y0 + (y1 - y0) * (x / x0).ln() / (x1 / x0).ln(),
        (before, after) => before.or(after).map_or(f64::NAN, |point| point[1]),
    }
}
