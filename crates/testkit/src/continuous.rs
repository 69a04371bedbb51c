//! Truth in continuous weights, by trying every selection and every set of active constraints.

use model::Problem;
use nalgebra::{DMatrix, DVector};

/// A weight or a return may miss its limit by this much through rounding.
const SLACK: f64 = 1e-12;

/// The least risk at a return floor. It reads the constraints as stated.
pub fn least_continuous_risk(problem: &Problem, return_floor: f64) -> f64 {
    let (stated, names) = (problem.constraints(), problem.instance().names());
    let range = |asset: usize| {
        let own = stated.bounds.iter().find(|bounds| bounds.asset == names[asset]);
        [
            own.and_then(|own| own.floor).unwrap_or(stated.floor),
            own.and_then(|own| own.ceiling).unwrap_or(stated.ceiling),
        ]
    };
    let mut least = f64::INFINITY;
    for mask in 1u32..1 << names.len() {
        let assets: Vec<usize> = (0..names.len()).filter(|asset| mask >> asset & 1 == 1).collect();
        let is_allowed = (stated.cardinality.min..=stated.cardinality.max).contains(&assets.len())
            && problem.held().iter().all(|asset| assets.contains(asset))
            && assets.iter().all(|&asset| range(asset)[1] > 0.0);
        if is_allowed {
            let ranges: Vec<[f64; 2]> = assets.iter().map(|&asset| range(asset)).collect();
            let faces = 0..2 * 3usize.pow(assets.len() as u32);
            least =
                faces.filter_map(|face| risk_on(problem, &assets, &ranges, return_floor, face)).fold(least, f64::min);
        }
    }
    least
}

/// The face's lowest digit says whether the return is at its floor, and each further one where a weight is.
fn risk_on(problem: &Problem, assets: &[usize], ranges: &[[f64; 2]], return_floor: f64, face: usize) -> Option<f64> {
    let (instance, size) = (problem.instance(), assets.len());
    let matrix = DMatrix::from_fn(size, size, |i, j| instance.risk().entry(assets[i], assets[j]));
    let means = DVector::from_fn(size, |i, _| instance.means()[assets[i]]);
    let mut rows = vec![(DVector::repeat(size, 1.0), 1.0)];
    rows.extend((face % 2 == 1).then(|| (means.clone(), return_floor)));
    for (i, range) in ranges.iter().enumerate() {
        let side = range.get(face / 2 / 3usize.pow(i as u32) % 3);
        rows.extend(side.map(|&side| (DVector::from_fn(size, |j, _| f64::from(i == j)), side)));
    }
    if rows.len() > size {
        return None;
    }
    let mut system = matrix.clone().resize(size + rows.len(), size + rows.len(), 0.0);
    let mut sides = DVector::zeros(size + rows.len());
    for (k, (row, side)) in (size..).zip(&rows) {
        system.view_mut((0, k), (size, 1)).copy_from(row);
        system.view_mut((k, 0), (1, size)).copy_from(&row.transpose());
        sides[k] = *side;
    }
    let weights = system.lu().solve(&sides)?.rows(0, size).into_owned();
    let is_feasible =
        weights.iter().zip(ranges).all(|(weight, [min, max])| (min - SLACK..=max + SLACK).contains(weight))
            && (weights.sum() - 1.0).abs() < SLACK
            && weights.dot(&means) >= return_floor - SLACK * means.amax();
    is_feasible.then(|| weights.dot(&(matrix * &weights)))
}
