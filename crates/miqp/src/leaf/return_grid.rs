//! Means that are whole steps apart, as rounded or tied ones are.
//!
//! A return in whole lots is then a whole number of steps too. A floor between two such returns is as good as the
//! higher, and a search that does not know it looks in vain for allocations in between.

/// Means are on the grid to this share of the largest.
const TOLERANCE: f64 = 1e-14;

/// A step below this share of the largest mean gains nothing.
const LEAST_STEP: f64 = 1e-4;

/// What Euclid's algorithm leaves of an exact multiple, as a share of the largest mean.
const REMAINDER_NOISE: f64 = 1e-9;

#[derive(Debug, Clone, Copy)]
pub(crate) struct ReturnGrid {
    /// One of the means.
    pub origin: f64,
    step: f64,
    scale: f64,
}

impl ReturnGrid {
    /// The coarsest grid through all the means, whose largest magnitude is at most `scale`.
    pub fn of(means: impl Iterator<Item = f64> + Clone, scale: f64) -> Option<Self> {
        let origin = means.clone().next()?;
        let (mut step, mut widest): (f64, f64) = (0.0, 0.0);
        for mean in means.clone() {
            let mut remainder = (mean - origin).abs();
            widest = widest.max(remainder);
            while remainder > REMAINDER_NOISE * scale {
                if remainder < LEAST_STEP * scale {
                    return None;
                }
                (step, remainder) = (remainder, (step - remainder * (step / remainder).round()).abs());
            }
        }
        let step = widest / (widest / step).round();
        let is_on_grid =
            |mean: f64| (mean - origin - step * ((mean - origin) / step).round()).abs() <= TOLERANCE * scale;
        means.into_iter().all(is_on_grid).then_some(Self { origin, step, scale })
    }

    /// The least return of `total` lots that is at least `required`, given one return on the grid.
    pub fn round_up(self, required: f64, attainable: f64, total: f64) -> f64 {
        let noise = 4.0 * TOLERANCE * self.scale * total;
        let steps = ((required - attainable - noise) / self.step).ceil();
        required.max(attainable + steps * self.step - noise)
    }
}
