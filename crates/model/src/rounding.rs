//! From real lots to whole ones.

use crate::{Portfolio, Problem};

impl Problem {
    /// A portfolio of the selection in whole lots near the real `lots`, that reaches the floor. `None` if there is
    /// none.
    pub fn nearest_portfolio(&self, selection: &[usize], lots: &[f64], return_floor: f64) -> Option<Portfolio> {
        if !self.can_allocate(selection) {
            return None;
        }
        let range = |place: usize| [self.min_lots(), self.max_lots()].map(|bounds| f64::from(bounds[selection[place]]));
        let instance = self.instance();
        let mut whole: Vec<f64> = (0..lots.len()).map(|i| lots[i].round().max(range(i)[0]).min(range(i)[1])).collect();

        // The calmest assets that are inside their range absorb the rounding.
        let mut order: Vec<usize> = (0..lots.len()).collect();
        let key = |place: usize| (range(place).contains(&whole[place]), instance.variance(selection[place]));
        order.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).expect("variances are finite"));
        let mut missing = f64::from(self.total_lots()) - whole.iter().sum::<f64>();
        for &place in &order {
            let change = missing.max(range(place)[0] - whole[place]).min(range(place)[1] - whole[place]);
            whole[place] += change;
            missing -= change;
        }

        // Moving lots between two assets inside their ranges costs least, so those pairs are tried first.
        let mean = |place: usize| instance.means()[selection[place]];
        for _ in 0..=2 * lots.len() {
            let portfolio = self.portfolio_of(selection, &whole.iter().map(|&lots| lots as u32).collect::<Vec<_>>());
            if self.reaches(&portfolio, return_floor) {
                return Some(portfolio);
            }
            let pair = |is_strict: bool| {
                let can_move = |place: usize, side: usize| {
                    whole[place] != range(place)[side] && !(is_strict && whole[place] == range(place)[1 - side])
                };
                let by_mean = |a: &usize, b: &usize| mean(*a).total_cmp(&mean(*b));
                let giver = (0..lots.len()).filter(|&place| can_move(place, 0)).min_by(by_mean)?;
                let taker = (0..lots.len()).filter(|&place| can_move(place, 1)).max_by(by_mean)?;
                (mean(taker) > mean(giver)).then_some((giver, taker))
            };
            let (giver, taker) = pair(true).or_else(|| pair(false))?;
            let shortfall = (return_floor - portfolio.mean_return()) * f64::from(self.total_lots());
            let room = (whole[giver] - range(giver)[0]).min(range(taker)[1] - whole[taker]);
            let moved = (shortfall / (mean(taker) - mean(giver))).ceil().min(room);
            whole[giver] -= moved;
            whole[taker] += moved;
        }
        None
    }
}
