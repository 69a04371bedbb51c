//! The least risk at a return floor for one selection.

use model::{Instance, Problem};

use super::Task;
use super::node::Range;
use super::twins::MergedTwins;
use crate::kernels::fill_affine;
use crate::lattice::{Lattice, ReturnRow};
use crate::pool::ROUNDING;
use crate::quadratic::Quadratic;
use crate::relaxation::{Outcome, Relaxation, Target};
use crate::return_grid::ReturnGrid;

/// An enumeration that needs more nodes is split by branching on lots, which keeps the search interruptible.
const MAX_NODES: u64 = 30_000;

/// Splitting a variable whose rounding is this share of the gap pays sooner: after so many nodes for each entry of the
/// selection's matrix. A gap above the given share of the risk says only that the incumbent is poor.
const HEAVY_SHARE: f64 = 0.003;
const NODES_PER_ENTRY: u64 = 4;
const WIDEST_USEFUL_GAP: f64 = 0.01;

/// The rows can make a variable seem rigid, but others would enter: its stiffness counts up to this many variances.
const STIFFEST: f64 = 4.0;

/// Directions without curvature hold countless ties. After this many, the rest are searched from a higher floor.
pub(super) const MAX_TIES: u32 = 100;

/// Enumerating more variables than this takes milliseconds, and gains little over rounding.
const LARGE_SELECTION: usize = 64;

/// Lots this close to a whole number are not worth branching on.
const INTEGRALITY_TOLERANCE: f64 = 1e-6;

/// A lattice node takes about as long as this many multiplications.
const WORK_PER_NODE: u64 = 100;

/// The selection solved last. The search meets a selection several times in a row, so its answer is kept.
#[derive(Debug, Clone, Default)]
pub(super) struct Leaf {
    pub relaxed: Relaxation,
    /// A valid bound on the selection's `½x'Σx`.
    pub bound: f64,
    /// The same for the allocations that `close` passed over.
    pub discarded: f64,
    /// As it was given, and with twins merged.
    given: Vec<Range>,
    selection: Vec<Range>,
    twins: MergedTwins,
    return_floor: f64,
    data: Quadratic,
    is_solved: bool,
    required_return: f64,
    /// Whether enumeration showed that the selection holds nothing better than the incumbent. `None` before it ran.
    is_closed: Option<bool>,
    /// Whether it met so many ties that it passed over the rest.
    pub has_ties_left: bool,
    lattice: Lattice,
}

impl Leaf {
    pub fn forget(&mut self) {
        self.given.clear();
    }

    /// Solves the continuous problem, unless it is the last one again. Says whether it did.
    pub fn relax(
        &mut self,
        problem: &Problem,
        return_floor: f64,
        selection: &mut Vec<Range>,
        is_over: &dyn Fn() -> bool,
    ) -> bool {
        selection.sort_unstable();
        if *selection == self.given && return_floor == self.return_floor {
            return false;
        }
        std::mem::swap(&mut self.given, selection);
        self.return_floor = return_floor;
        self.twins.merge(problem.instance(), &self.given, &mut self.selection);
        self.data.gather(problem.instance(), self.selection.iter().map(|range| range.asset));
        let total = f64::from(problem.total_lots());
        self.required_return = self.next_attainable(total, total * return_floor);
        let bounds = self.selection.iter().map(|range| (f64::from(range.min), f64::from(range.max)));
        self.relaxed.start(&self.data, total, bounds, Target::new(self.required_return, 0.0));
        self.is_solved = self.relaxed.solve_until(&self.data, is_over) == Outcome::Optimal;
        let is_feasible = self.is_solved || self.can_reach(total, self.required_return);
        self.bound = if is_feasible { self.lagrangian().max(0.0) } else { f64::INFINITY };
        self.is_closed = None;
        self.has_ties_left = false;
        true
    }

    /// The floor that the selection was solved at.
    pub fn return_floor(&self) -> f64 {
        self.return_floor
    }

    /// The assets and ranges that were given.
    pub fn ranges(&self) -> &[Range] {
        &self.given
    }

    /// The reduced costs of all assets at the continuous solution.
    pub fn price_all(&self, instance: &Instance, slopes: &mut Vec<f64>) {
        let [budget, slope] = self.relaxed.multipliers();
        let terms: Vec<_> =
            self.relaxed.support().map(|place| (self.data.assets[place], self.relaxed.x[place])).collect();
        slopes.resize(instance.asset_count(), 0.0);
        fill_affine(budget, slope, instance.means(), slopes);
        instance.risk().add_product(&terms, slopes);
    }

    /// Offers the incumbent every wanted allocation, and says whether that was done to the end. A mere trial of a
    /// large selection only rounds.
    pub fn close(&mut self, task: &mut Task, is_trial: bool) -> bool {
        let is_large = self.data.count() > LARGE_SELECTION;
        if self.is_closed != Some(true) {
            self.discarded = self.bound;
            // With very fine lots, rounding comes so near the bound that nothing is left to enumerate.
            if self.is_solved && self.bound <= task.limit && (task.problem.is_continuous() || is_large) {
                let lots = self.twins.share_out(&self.given, &self.relaxed.x);
                let assets: Vec<usize> = self.given.iter().map(|range| range.asset).collect();
                let rounded = task.problem.nearest_portfolio(&assets, &lots, task.incumbent.return_floor());
                rounded.into_iter().for_each(|portfolio| task.offer(portfolio));
            }
        }
        if self.bound > task.limit {
            return true;
        }
        let total = self.relaxed.total();
        if task.is_tie(self.bound) && !self.can_reach(total, task.winning_return() * total) {
            self.discarded = f64::INFINITY;
            return true;
        }
        if self.is_closed.is_none() && !(is_large && is_trial) {
            self.is_closed = Some(if self.is_solved { self.enumerate(task) } else { self.close_single_point(task) });
        }
        self.is_closed == Some(true)
    }

    fn enumerate(&mut self, task: &mut Task) -> bool {
        let size = self.data.count() as u64;
        let loss = self.heaviest_fraction().map_or(0.0, |(_, loss)| loss);
        let is_worth_splitting = loss > HEAVY_SHARE * (task.limit - self.bound).min(WIDEST_USEFUL_GAP * self.bound);
        let allowed = if is_worth_splitting { MAX_NODES.min(NODES_PER_ENTRY * size * size) } else { MAX_NODES };
        let centre = 0.5 * self.relaxed.quadratic_form(&self.data) - self.risk_noise();
        let Self { data, relaxed, lattice, twins, given, .. } = self;
        let row = ReturnRow { required: self.required_return, multiplier: (-relaxed.multipliers()[1]).max(0.0) };
        let gap = task.limit - centre;
        let (mut visits, mut ties) = (0, 0);
        let mut visit = |lots: &[u32]| {
            visits += 1;
            let portfolio = twins.portfolio(task.problem, given, lots);
            ties +=
                u32::from(task.is_tie(task.scale * portfolio.risk()) && task.scale * portfolio.risk() <= task.limit);
            task.offer(portfolio);
            (if ties > MAX_TIES { task.tie_level().min(task.limit) } else { task.limit }) - centre
        };
        lattice.nodes_left = allowed;
        let is_closed =
            lattice.enumerate(data, relaxed, Some(row).filter(|row| row.required.is_finite()), gap, &mut visit);
        relaxed.work += (WORK_PER_NODE + 2 * size) * (allowed - lattice.nodes_left)
            + size * size * relaxed.support().filter(|&i| relaxed.is_basic(i)).count() as u64
            + visits * (1000 + 5 * size * size);
        self.discarded = task.limit;
        self.has_ties_left = ties > MAX_TIES;
        is_closed
    }

    /// Without a continuous solution, only a selection that leaves no choice can be closed.
    fn close_single_point(&mut self, task: &mut Task) -> bool {
        let lots: Vec<u32> = self.selection.iter().map(|range| range.min).collect();
        let is_single_point = lots.iter().map(|&lots| f64::from(lots)).sum::<f64>() == self.relaxed.total();
        if is_single_point {
            task.offer(self.twins.portfolio(task.problem, &self.given, &lots));
        }
        self.discarded = task.limit;
        is_single_point || self.selection.iter().all(|range| range.min == range.max)
    }

    /// The Lagrangian bound at the continuous solution, as in the tree's certificate but with no diagonal.
    fn lagrangian(&self) -> f64 {
        let ([budget, slope], total) = (self.relaxed.multipliers(), self.relaxed.total());
        let most_return = self.data.mean_scale * total;
        let achieved = if slope <= 0.0 { self.required_return.max(-most_return) } else { most_return };
        let priced = -budget * total - slope * achieved - ROUNDING * (budget.abs() * total + slope.abs() * most_return);
        let cost = |(range, slope): (&Range, &f64)| slope * f64::from(if *slope < 0.0 { range.max } else { range.min });
        let costs: f64 = self.selection.iter().zip(&self.relaxed.reduced).map(cost).sum();
        priced - 0.5 * self.relaxed.quadratic_form(&self.data) - self.risk_noise() + costs
    }

    /// The rounding error of the quadratic form, whose terms add up to at most `L·Σ x_i·Σ_ii`.
    fn risk_noise(&self) -> f64 {
        let relaxed = &self.relaxed;
        ROUNDING * relaxed.total() * relaxed.support().map(|i| relaxed.x[i] * self.data.variances[i]).sum::<f64>()
    }

    /// Raises a required return to the next one that whole lots can have, if the means are few steps apart.
    fn next_attainable(&self, total: f64, required_return: f64) -> f64 {
        let ranges = self.selection.iter().zip(&self.data.means);
        let free = ranges.clone().filter(|(range, _)| range.min < range.max).map(|(_, &mean)| mean);
        let Some(grid) = ReturnGrid::of(free, self.data.mean_scale) else { return required_return };
        let at_floors: f64 = ranges.map(|(range, mean)| f64::from(range.min) * (mean - grid.origin)).sum();
        grid.round_up(required_return, at_floors + total * grid.origin, total)
    }

    /// Two selections that share this one's allocations between them. The more promising is last.
    pub fn split(&self) -> [Vec<Range>; 2] {
        let widest =
            || (0..self.selection.len()).max_by_key(|&place| self.selection[place].max - self.selection[place].min);
        let fractional = self.heaviest_fraction().map(|(place, _)| place);
        let place = fractional.or_else(widest).expect("a selection is not empty");
        let (lots, range) = (self.relaxed.x[place], self.selection[place]);
        let cut = if fractional.is_some() { lots as u32 } else { range.min.midpoint(range.max) };
        let mut halves = [self.selection.clone(), self.selection.clone()];
        halves[0][place].max = cut;
        halves[1][place].min = cut + 1;
        if lots < f64::from(cut) + 0.5 {
            halves.reverse();
        }
        halves.map(|half| self.twins.unmerge(&self.given, half))
    }

    /// The variable whose rounding costs most, and about how much.
    fn heaviest_fraction(&self) -> Option<(usize, f64)> {
        let loss = |place: usize| {
            let distance = (self.relaxed.x[place] - self.relaxed.x[place].round()).abs();
            let stiffness = self.relaxed.compliance(place)?.recip().min(STIFFEST * self.data.variances[place]);
            (distance > INTEGRALITY_TOLERANCE).then_some((place, 0.5 * stiffness * distance * distance))
        };
        (0..self.selection.len()).filter_map(loss).max_by(|a, b| a.1.total_cmp(&b.1))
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
