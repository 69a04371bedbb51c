//! The state of one row, and of the steps of its multiplier.

/// A rigid row's multiplier moves this many times further with each try, up to `MAX_STEP` times the first.
const STEP_GROWTH: f64 = 30.0;
pub(super) const MAX_STEP: f64 = 1e18;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SoftRow {
    /// The side at which the row is held, if it is in the KKT system.
    pub side: Option<f64>,
    pub multiplier: f64,
    /// `a'x`, kept current while the row is not held.
    pub value: f64,
    /// What is left of the row's KKT equation.
    pub residual: f64,
    pub inverse_penalty: f64,
}

/// How many times further than the method of multipliers a rigid row's multiplier is moved next.
pub(super) struct MultiplierStep {
    pub factor: f64,
    pub growth: f64,
}

impl Default for MultiplierStep {
    fn default() -> Self {
        Self { factor: 1.0, growth: STEP_GROWTH }
    }
}
