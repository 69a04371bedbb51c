//! How much of today's holding is kept, as a function of an asset's lots.
//!
//! That is `min(x, today's lots)`. Where today's lots fall between two whole steps, its chord between them is as true
//! of every portfolio, and keeps a relaxation from holding on to a fraction for free.

/// Today's lots this near a whole step, as a share of it, are on it.
const ON_STEP: f64 = 1e-6;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Kink {
    /// The whole steps on either side of today's lots.
    pub low: f64,
    pub high: f64,
    /// The slope between them. It is 1 below and 0 above.
    middle: f64,
}

impl Kink {
    /// A step of 0 stands for continuous weights.
    pub fn new(today: f64, step: f64) -> Self {
        let (count, middle) = ((today / step).floor(), (today / step).fract());
        if (ON_STEP..1.0 - ON_STEP).contains(&middle) {
            Self { low: count * step, high: (count + 1.0) * step, middle }
        } else {
            Self { low: today, high: today, middle: 0.0 }
        }
    }

    #[inline]
    pub fn kept(self, lots: f64) -> f64 {
        lots.min(self.low) + self.middle * (lots.min(self.high) - self.low).max(0.0)
    }

    /// The slope of `kept` just above these lots.
    #[inline]
    pub fn slope_above(self, lots: f64) -> f64 {
        if lots >= self.high {
            0.0
        } else if lots >= self.low {
            self.middle
        } else {
            1.0
        }
    }

    #[inline]
    pub fn slope_below(self, lots: f64) -> f64 {
        if lots > self.high || self.high == 0.0 {
            0.0
        } else if lots > self.low {
            self.middle
        } else {
            1.0
        }
    }

    /// The ends of the piece that has this slope.
    #[inline]
    pub fn piece(self, slope: f64) -> (f64, f64) {
        if slope == 0.0 {
            (self.high, f64::INFINITY)
        } else if slope < 1.0 {
            (self.low, self.high)
        } else {
            (0.0, self.low)
        }
    }
}
