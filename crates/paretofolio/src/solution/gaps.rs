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
/// floors has at least the lower floor's bound as its risk, and at most the higher floor as its return. Above the last
/// floor it has at most the front's bound on returns.
pub fn to_complete_front(front: &Front) -> Option<f64> {
    let highest = front.return_bound.unwrap_or(f64::NEG_INFINITY);
    gain(front, |point| {
        let own = front.points[point].portfolio.mean_return();
        front.points.get(point + 1).map_or(Some(highest.max(own)), |next| Some(next.return_floor?.max(own)))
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

/// The least number with this many decimals that is no smaller, so that a bound stays one in print.
pub(crate) fn rounded_up(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    // The product's own rounding must not add a digit.
    let scaled = (value * scale - 1e-9).ceil() / scale;
    if scaled.is_finite() { scaled + 0.0 } else { value }
}

/// The same in scientific notation.
pub(crate) fn scientific_bound(value: f64, decimals: usize) -> String {
    let exponent = if value == 0.0 { 0 } else { value.abs().log10().floor() as i32 };
    format!("{:.decimals$e}", rounded_up(value, decimals as i32 - exponent))
}

/// A share in per cent, rounded up to two figures however small it is.
pub fn percent(share: f64) -> String {
    let decimals = if share > 0.0 { (1.0 - (100.0 * share).log10().floor()).clamp(0.0, 10.0) } else { 0.0 };
    format!("{:.*}%", decimals as usize, rounded_up(100.0 * share, decimals as i32))
}
