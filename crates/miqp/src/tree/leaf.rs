//! The least risk at a return floor for one selection.

use model::{Portfolio, Problem};

use super::certificate::Rows;
use super::node::Taken;
use crate::Incumbent;
use crate::lattice::{Lattice, ReturnRow};
use crate::quadratic::Quadratic;
use crate::relaxation::{Outcome, Relaxation, Target};

/// An enumeration that needs more nodes is split by branching on lots, which keeps the search interruptible.
const MAX_NODES: u64 = 200_000;

/// A lattice node takes about as long as this many multiplications.
const WORK_PER_NODE: u64 = 100;

/// Lots this close to a whole number are not worth branching on.
const INTEGRALITY_TOLERANCE: f64 = 1e-6;

/// The selection solved last. The search meets a selection several times in a row, so its answer is kept.
#[derive(Debug, Clone, Default)]
pub(super) struct Leaf<'a> {
    pub selection: Vec<Taken>,
    pub data: Quadratic<'a>,
    pub relaxed: Relaxation,
    pub outcome: Option<Outcome>,
    /// A valid bound on the selection's `½x'Σx`.
    pub bound: f64,
    /// Whether enumeration showed that the selection holds nothing better than the incumbent. `None` before it ran.
    is_closed: Option<bool>,
    lattice: Lattice,
}

impl Leaf<'_> {
    pub fn forget(&mut self) {
        self.selection.clear();
    }

    /// Solves the continuous problem, unless it is the last one again. Says whether it did.
    pub fn relax(&mut self, problem: &Problem, rows: Rows, selection: &mut Vec<Taken>) -> bool {
        selection.sort_unstable();
        if *selection == self.selection {
            return false;
        }
        std::mem::swap(&mut self.selection, selection);
        self.data.gather(problem.instance(), self.selection.iter().map(|taken| taken.asset));
        let bounds = self.selection.iter().map(|taken| (f64::from(taken.min), f64::from(taken.max)));
        self.relaxed.start(&self.data, rows.total, bounds, Target::new(rows.required_return, 0.0));
        let outcome = self.relaxed.solve(&self.data);
        let cost = |(taken, slope): (&Taken, &f64)| slope * f64::from(if *slope < 0.0 { taken.max } else { taken.min });
        let costs: f64 = self.selection.iter().zip(&self.relaxed.reduced).map(cost).sum();
        self.bound = (rows.constant_at(&self.data, &self.relaxed, self.data.mean_scale) + costs).max(0.0);
        if outcome != Outcome::Optimal && !self.can_reach(rows.total, rows.required_return) {
            self.bound = f64::INFINITY;
        }
        (self.outcome, self.is_closed) = (Some(outcome), None);
        true
    }

    /// Offers the incumbent every better allocation, and says whether that was done to the end.
    pub fn close(
        &mut self,
        problem: &Problem,
        rows: Rows,
        incumbent: &mut Incumbent,
        found: &mut Vec<Portfolio>,
    ) -> bool {
        let scale = 0.5 * rows.total * rows.total;
        let can_win_a_tie = || {
            let better = incumbent.portfolio().mean_return() + problem.return_tolerance();
            self.can_reach(rows.total, better * rows.total)
        };
        if self.bound > scale * (incumbent.risk() + incumbent.tolerance())
            || (self.bound >= scale * (incumbent.risk() - incumbent.tolerance()) && !can_win_a_tie())
        {
            return true;
        }
        if let Some(is_closed) = self.is_closed {
            return is_closed;
        }
        let Self { data, relaxed, lattice, .. } = self;
        let row = ReturnRow { required: rows.required_return, multiplier: (-relaxed.multipliers()[1]).max(0.0) };
        let centre = 0.5 * relaxed.quadratic_form(data) - rows.risk_noise(data, relaxed);
        let gap_of = |incumbent: &Incumbent| scale * (incumbent.risk() + incumbent.tolerance()) - centre;
        let gap = gap_of(incumbent);
        let mut visit = |lots: &[u32]| {
            let portfolio = problem.portfolio_of(&data.assets, lots);
            if incumbent.offer(problem, &portfolio) {
                found.push(portfolio);
            }
            gap_of(incumbent)
        };
        let is_closed = if self.outcome == Some(Outcome::Optimal) {
            lattice.nodes_left = MAX_NODES;
            let is_closed =
                lattice.enumerate(data, relaxed, Some(row).filter(|row| row.required.is_finite()), gap, &mut visit);
            relaxed.work += WORK_PER_NODE * (MAX_NODES - lattice.nodes_left) + (data.count() as u64).pow(3);
            is_closed
        } else {
            let lots: Vec<u32> = self.selection.iter().map(|taken| taken.min).collect();
            let is_single_point = lots.iter().sum::<u32>() == problem.total_lots();
            if is_single_point {
                visit(&lots);
            }
            is_single_point || self.selection.iter().all(|taken| taken.min == taken.max)
        };
        *self.is_closed.insert(is_closed)
    }

    /// Two selections that share this one's allocations between them.
    pub fn split(&self) -> [Vec<Taken>; 2] {
        let key = |place: usize| {
            let (lots, taken) = (self.relaxed.x[place], self.selection[place]);
            let distance = (lots - lots.round()).abs();
            let weight =
                if distance > INTEGRALITY_TOLERANCE { distance * self.data.variances[place].sqrt() } else { 0.0 };
            (taken.max > taken.min, weight, taken.max - taken.min)
        };
        let place = (1..self.selection.len()).fold(0, |best, place| if key(place) > key(best) { place } else { best });
        let taken = self.selection[place];
        let cut = if key(place).1 > 0.0 { self.relaxed.x[place] as u32 } else { taken.min.midpoint(taken.max) };
        let mut halves = [self.selection.clone(), self.selection.clone()];
        (halves[0][place].max, halves[1][place].min) = (cut, cut + 1);
        halves
    }

    /// Whether filling the highest means first gives a feasible allocation with that return.
    fn can_reach(&self, total: f64, required_return: f64) -> bool {
        let ranges = self
            .selection
            .iter()
            .zip(&self.data.means)
            .map(|(taken, &mean)| (mean, f64::from(taken.min), f64::from(taken.max)));
        fill_by_mean(ranges.collect(), total).is_some_and(|filled| filled.achieved >= required_return)
    }
}

pub(super) struct Filled {
    pub achieved: f64,
    /// The mean of the last asset that got lots beyond its least.
    pub marginal_mean: f64,
}

/// The highest return of `total` lots within `(mean, least, most)` ranges, if they can be placed at all.
pub(super) fn fill_by_mean(mut ranges: Vec<(f64, f64, f64)>, total: f64) -> Option<Filled> {
    ranges.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut spare = total - ranges.iter().map(|range| range.1).sum::<f64>();
    let mut filled = Filled { achieved: 0.0, marginal_mean: ranges.first()?.0 };
    for (mean, least, most) in ranges {
        let extra = spare.min(most - least).max(0.0);
        spare -= extra;
        filled.achieved += mean * (least + extra);
        if extra > 0.0 {
            filled.marginal_mean = mean;
        }
    }
    (spare == 0.0).then_some(filled)
}
