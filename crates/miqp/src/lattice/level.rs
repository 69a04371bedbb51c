//! One variable of the enumeration, and its counts in rising order of cost.

use crate::pool::Pool;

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
    /// `buying` is the Lagrangian's slope for buying more.
    #[inline]
    pub fn new(
        pool: &Pool,
        variable: usize,
        centre: f64,
        [min, max]: [f64; 2],
        buying: f64,
        trade_price: f64,
        is_free: bool,
    ) -> Self {
        let (origin, kink, step) = (pool.origin(variable), pool.kink(variable), pool.step(variable));
        let at_kink = if trade_price > 0.0 { 0.5 * buying / trade_price } else { 0.0 };
        let below =
            if origin > 0.0 { at_kink.min(kink.slope_below(centre)).max(kink.slope_above(centre)) } else { 0.0 };
        let (slope, kept) = (buying - 2.0 * trade_price * below, kink.kept(centre));
        let least_linear = (slope * (min - centre)).min(slope * (max - centre));
        let (fewest, most) = if step == 1.0 { (min, max) } else { (ceil(min / step - 1e-9), floor(max / step + 1e-9)) };
        Self {
            variable,
            centre,
            step,
            fewest,
            most,
            slope,
            least_linear,
            origin,
            below,
            kept,
            is_free,
            ..Self::default()
        }
    }

    /// Whether the centre is at an end of the range, and no other count is within the gap.
    #[inline]
    pub fn is_stuck(&self, gap: f64) -> bool {
        let is_stuck_at =
            |end: f64, rise: f64| self.centre == end * self.step && (rise > gap || self.fewest == self.most);
        is_stuck_at(self.fewest, self.slope * self.step) || is_stuck_at(self.most, -self.slope * self.step)
    }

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
        let lowest = ceil((reach.0.max(lots_left - self.upper_below - rounding) / self.step).max(self.fewest));
        let highest = floor((reach.1.min(lots_left - self.lower_below + rounding) / self.step).min(self.most));
        let priced = move |count: f64| {
            let (lots, offset) = (count * self.step, count * self.step - self.centre);
            let trade = if self.origin > 0.0 { trade_price * self.extra_trade(lots) } else { 0.0 };
            let own = self.slope * offset - self.least_linear + trade;
            let is_allowed = (lowest..=highest).contains(&count);
            (count, if is_allowed { 0.5 * self.pivot * (offset + shift).powi(2) + own } else { f64::INFINITY })
        };
        let vertex = |slope: f64| self.centre - shift - (self.slope + 2.0 * trade_price * slope) / self.pivot;
        let buying = vertex(self.below);
        let ideal = if buying < self.origin { vertex(self.below - 1.0).min(self.origin) } else { buying };
        let first_above = ceil((ideal / self.step).min(highest + 1.0).max(lowest));
        let (mut up, mut down) = (priced(first_above), priced(first_above - 1.0));
        std::iter::from_fn(move || {
            let (side, direction) = if up.1 <= down.1 { (&mut up, 1.0) } else { (&mut down, -1.0) };
            let next = *side;
            *side = priced(next.0 + direction);
            (next.1 < f64::INFINITY).then_some(next)
        })
    }
}

/// Without SSE4, `f64::floor` is a call that would dominate a node's time.
#[inline]
fn floor(value: f64) -> f64 {
    let truncated = value as i64 as f64;
    truncated - f64::from(truncated > value)
}

#[inline]
fn ceil(value: f64) -> f64 {
    -floor(-value)
}
