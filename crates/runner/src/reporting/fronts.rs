//! Figures of fronts in objective space.

use report::{Axis, Colour, Figure, Mark, Panel, Series, Shape, whole_and_zoom};

use super::scores::Results;
use crate::campaign::indicator::Indicator;

/// A three-objective reference is drawn as about this many dots.
const REFERENCE_DOTS: usize = 200;

/// Stray points would shrink the unit sphere of F6 to a blot.
const PROJECTION_LIMIT: f64 = 2.5;

/// Each method's run of best hypervolume, over the reference front.
pub fn best_fronts(results: &Results, instance: usize) -> Figure {
    let info = &results.manifest.instances[instance];
    let reference = &info.reference.points;
    let series = |project: &dyn Fn(&Vec<f64>) -> [f64; 2]| {
        let mark = if reference[0].len() == 2 {
            Mark::Line(reference.iter().map(project).collect())
        } else {
            Mark::Points(
                Shape::Dot,
                reference.iter().step_by(reference.len().div_ceil(REFERENCE_DOTS)).map(project).collect(),
            )
        };
        let runs = results.shown(instance).filter_map(|(place, column, entry)| {
            let best = entry.runs.iter().max_by(|a, b| a.score(Indicator::Hv).total_cmp(&b.score(Indicator::Hv)))?;
            Some(Series::new(
                &column.label,
                results.colour(place),
                Mark::Points(results.shape(place), best.front.iter().map(project).collect()),
            ))
        });
        [Series::new(&info.reference.description, Colour::Neutral, mark)].into_iter().chain(runs).collect::<Vec<_>>()
    };
    let is_cut = reference[0].len() > 2;
    let axis = |objective: usize| {
        let axis = Axis::linear(format!("f{}", objective + 1));
        if is_cut { axis.between(0.0, PROJECTION_LIMIT) } else { axis }
    };
    let projection = |[x, y]: [usize; 2]| Panel {
        title: if is_cut { format!("projection, cut at {PROJECTION_LIMIT}") } else { String::new() },
        x: axis(x),
        y: axis(y),
        series: series(&|point| [point[x], point[y]]),
    };
    let panels = if results.is_portfolio() {
        let natural = |point: &Vec<f64>| [point[0], -point[1]];
        whole_and_zoom(series(&natural), &reference.iter().map(natural).collect::<Vec<_>>())
    } else {
        [[0, 1], [0, 2], [1, 2]].into_iter().filter(|pair| pair[1] < reference[0].len()).map(projection).collect()
    };
    Figure::row(format!("{}: each method's front of best hypervolume", info.label()), panels)
}
