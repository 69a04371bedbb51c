//! How far a front can be from the best one. Each figure is `None` for a front without bounds.

use metrics::UnitBox;
use model::Front;

/// The widest gap between a risk and its bound, as a share of that risk.
pub fn widest(front: &Front) -> Option<f64> {
    front.points.iter().try_fold(0.0, |widest, point| Some(point.relative_gap()?.max(widest)))
}

/// The hypervolume that lowering each risk to its bound would add, in the portfolios' own box.
pub fn at_grid(front: &Front) -> Option<f64> {
    gain(front, |point| Some(front.points[point].portfolio.mean_return()))
}

/// The most hypervolume that all feasible portfolios together could add. A portfolio whose return lies between two
/// floors has at least the lower floor's bound as its risk, and at most the higher floor as its return.
pub fn to_complete_front(front: &Front) -> Option<f64> {
    gain(front, |point| {
        let own = front.points[point].portfolio.mean_return();
        front.points.get(point + 1).map_or(Some(own), |next| Some(next.return_floor?.max(own)))
    })
}

/// The hypervolume of the bounds at the given returns, less that of the portfolios.
fn gain(front: &Front, return_of: impl Fn(usize) -> Option<f64>) -> Option<f64> {
    let portfolios: Vec<[f64; 2]> = front.points.iter().map(|point| point.portfolio.minimised()).collect();
    let corner = |point: usize| Some([front.points[point].risk_bound?, -return_of(point)?]);
    let corners: Vec<[f64; 2]> = (0..front.points.len()).map(corner).collect::<Option<_>>()?;
    let unit_box = UnitBox::around(&portfolios);
    Some(unit_box.hypervolume(&corners) - unit_box.hypervolume(&portfolios))
}

/// A share in per cent, to two figures however small it is.
pub fn percent(share: f64) -> String {
    let decimals = if share > 0.0 { (1.0 - (100.0 * share).log10().floor()).clamp(0.0, 10.0) } else { 0.0 };
    format!("{:.*}%", decimals as usize, 100.0 * share)
}
