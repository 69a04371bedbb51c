//! One variable of the enumeration, and its counts in rising order of cost.

/// Cash may miss its range by this many lots, through the rounding of the shares' values.
const CASH_ROUNDING: f64 = 0.01;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Level {
    pub variable: usize,
    pub centre: f64,
    pub step: f64,
    /// The fewest and the most steps.
    pub fewest: f64,
    pub most: f64,
    pub slope: f64,
    /// The least of `slope·d` in the range, which the solver's error can make negative.
    pub least_linear: f64,
    /// Today's lots, and how far the linearisation takes the variable to be below them, from 0 to 1.
    pub origin: f64,
    pub below: f64,
    /// How much of them the centre keeps.
    pub kept: f64,
    pub is_free: bool,
    pub pivot: f64,
    /// The lots that the lower levels and the eliminated variable can take.
    pub lower_below: f64,
    pub upper_below: f64,
}

/// What the levels above leave to a level.
#[derive(Debug, Clone, Copy)]
pub(super) struct Above {
    /// By how much their offsets move its minimiser down.
    pub shift: f64,
    pub lots_left: f64,
    /// The least and the most lots that the rows allow.
    pub reach: (f64, f64),
}

impl Level {
    /// What the linearisation of turnover leaves out at these lots.
    fn extra_trade(&self, lots: f64) -> f64 {
        2.0 * (self.below * (lots - self.centre) - lots.min(self.origin) + self.kept)
    }

    /// As `counts`, for the level alone with this curvature.
    pub fn choices(self, curvature: f64) -> impl Iterator<Item = (f64, f64)> {
        let (lower_below, upper_below) = (f64::NEG_INFINITY, f64::INFINITY);
        let alone = Self { pivot: curvature.max(f64::MIN_POSITIVE), lower_below, upper_below, ..self };
        alone.counts(Above { shift: 0.0, lots_left: 0.0, reach: (lower_below, upper_below) }, 0.0)
    }

    /// The allowed counts with what each adds to the excess, outward from the minimiser.
    #[inline]
    pub fn counts(
        self,
        Above { shift, lots_left, reach }: Above,
        trade_price: f64,
    ) -> impl Iterator<Item = (f64, f64)> {
        let rounding = if self.step == 1.0 { 0.0 } else { CASH_ROUNDING };
        let lowest = self.fewest.max((reach.0.max(lots_left - self.upper_below - rounding) / self.step).ceil());
        let highest = self.most.min((reach.1.min(lots_left - self.lower_below + rounding) / self.step).floor());
        let priced = move |count: f64| {
            let (lots, offset) = (count * self.step, count * self.step - self.centre);
            let own = self.slope * offset - self.least_linear + trade_price * self.extra_trade(lots);
            let is_allowed = (lowest..=highest).contains(&count);
            (count, if is_allowed { 0.5 * self.pivot * (offset + shift).powi(2) + own } else { f64::INFINITY })
        };
        let vertex = |slope: f64| self.centre - shift - (self.slope + 2.0 * trade_price * slope) / self.pivot;
        let ideal = vertex(self.below).max(self.origin).min(vertex(self.below - 1.0));
        let first_above = (ideal / self.step).min(highest + 1.0).max(lowest).ceil();
        let (mut up, mut down) = (priced(first_above), priced(first_above - 1.0));
        std::iter::from_fn(move || {
            let (side, direction) = if up.1 <= down.1 { (&mut up, 1.0) } else { (&mut down, -1.0) };
            let next = *side;
            *side = priced(next.0 + direction);
            (next.1 < f64::INFINITY).then_some(next)
        })
    }
}
