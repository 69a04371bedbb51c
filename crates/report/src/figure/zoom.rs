//! A front beside a close view of its low-risk end.

use super::{Axis, Mark, Panel, Series};

/// The zoom shows this share of the return range, from the low-risk end.
const ZOOM_SHARE: f64 = 0.3;

/// Risk against return, and beside it the low-risk end of `guide`, a front in rising order.
pub fn whole_and_zoom(series: Vec<Series>, guide: &[[f64; 2]]) -> Vec<Panel> {
    let whole = Panel {
        title: "whole front".to_owned(),
        x: Axis::linear("Risk (variance)"),
        y: Axis::linear("Return"),
        series,
    };
    let [first, _, _, .., last] = *guide else { return vec![whole] };
    let top = first[1] + ZOOM_SHARE * (last[1] - first[1]);
    let corner = guide[guide.partition_point(|point| point[1] < top).min(guide.len() - 1)];
    let is_low = |point: &&[f64; 2]| point[1] <= corner[1];
    let lefts = whole.series.iter().map(|series| match &series.mark {
        Mark::Points(_, points) | Mark::Band(points, _) => {
            points.iter().filter(is_low).map(|point| point[0]).fold(corner[0], f64::min)
        }
        _ => first[0],
    });
    // Wide enough to show where each front begins.
    let (left, right) = lefts.fold((first[0], corner[0]), |(left, right), own| (left.min(own), right.max(own)));
    let bottom = first[1] - 0.15 * (corner[1] - first[1]);
    let (x, y) =
        (whole.x.clone().between(left, right + 0.25 * (right - left)), whole.y.clone().between(bottom, corner[1]));
    vec![whole.clone(), Panel { title: "low-risk end".to_owned(), x, y, ..whole }]
}
