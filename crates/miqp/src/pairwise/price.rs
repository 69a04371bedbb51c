//! The multiplier of a row or of the slots: negative at the lower side, positive at the upper.

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Price {
    pub value: f64,
    pub earlier: f64,
    pub step_size: f64,
    /// What is taken off the row's coefficients and sides, so that it is far from parallel to the budget.
    pub centre: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Price {
    /// What it takes off the level.
    pub fn payment(&self) -> f64 {
        if self.value == 0.0 { 0.0 } else { self.value * if self.value > 0.0 { self.upper } else { self.lower } }
    }

    /// A proximal step, given the row's value in the relaxation.
    pub fn step(&mut self, activity: f64, pace: f64, momentum: f64) {
        let carried = self.value + momentum * (self.value - self.earlier);
        let toward = |side: f64| carried + pace * self.step_size * (activity - side);
        self.earlier = self.value;
        self.value = toward(self.upper).max(0.0) + toward(self.lower).min(0.0);
    }

    /// Moves it, but not to a side that the row lacks.
    pub fn shift(&mut self, change: f64) {
        let side = if self.value + change > 0.0 { self.upper } else { self.lower };
        self.value = if side.is_finite() { self.value + change } else { 0.0 };
    }
}
