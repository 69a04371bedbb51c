//! The best whole lots or shares of one selection, under any number of rows.
//!
//! The paper's constraints have a faster solver of their own, which knows just the budget and the return.

mod reach;
mod slabs;
mod spending;

use model::{Holding, Portfolio, Problem};

use self::slabs::SlabLattice;
use crate::perspective::{Guess, Perspective};
use crate::pool::Pool;
use crate::tree::Range;

/// The nodes of one enumeration. A longer one is better split, or in a trial left to the beam.
const MAX_NODES: u64 = 8_000;
const NODES_OF_TRIAL: u64 = 2_000;

/// Under a limit this many times the bound, only the rows prune, and splitting uses them far better.
const FAR_LIMIT: f64 = 2.0;
const NODES_IF_FAR: u64 = 200;

/// A lattice node takes about as long as this many multiplications.
const WORK_PER_NODE: u64 = 200;

/// A wide gap is searched from this share of the risk up, widening by this factor, since a narrow search finds a
/// good portfolio far sooner. Whole shares start finer.
const FIRST_GAP: f64 = 3e-3;
const FIRST_GAP_OF_SHARES: f64 = 2e-5;
const WIDENING: f64 = 8.0;

/// A search by return starts from this share of its whole gap.
const FIRST_GAP_OF_RETURN: f64 = 1.0 / 64.0;

/// Rounding a continuous weight moves it by at most this many lots, with some to spare.
const ROUNDING_STEP: f64 = 0.6;

/// One selection with its relaxation. The objective is `½x'Σx`, less the pool's reward for return.
#[derive(Debug, Clone, Default)]
pub(crate) struct RuledSelection {
    /// A valid bound on the objective.
    pub bound: f64,
    /// Arithmetic done since it was last taken.
    pub work: u64,
    ranges: Vec<Range>,
    pool: Pool,
    relaxed: Perspective,
    trial: Perspective,
    lattice: SlabLattice,
}

/// What is asked of a selection.
#[derive(Clone, Copy)]
pub(crate) struct Question<'q> {
    pub return_floor: f64,
    pub reward: f64,
    /// An objective above this is not wanted.
    pub limit: f64,
    /// Whether only good portfolios are wanted, and no proof.
    pub is_trial: bool,
    pub is_over: &'q dyn Fn() -> bool,
}

impl RuledSelection {
    /// Solves the continuous problem. The ranges rise by asset, and include cash if there is any.
    pub fn relax(&mut self, problem: &Problem, ranges: &[Range], question: Question) {
        let formulation = problem.formulation();
        self.ranges.clear();
        self.ranges.extend(ranges.iter().map(|range| range.in_whole_steps(formulation)));
        let sum = |end: fn(&Range) -> u32| self.ranges.iter().map(|range| u64::from(end(range))).sum::<u64>();
        let can_invest = (sum(|range| range.min)..=sum(|range| range.max)).contains(&problem.total_lots().into());
        let are_ranges_open = self.ranges.iter().all(|range| range.min <= range.max);
        if !can_invest || !are_ranges_open || !formulation.counts_allow(ranges.iter().map(|range| range.asset)) {
            self.bound = f64::INFINITY;
            return;
        }
        self.pool.data.gather(&formulation.instance, ranges.iter().map(|range| range.asset));
        self.pool.pose(problem, question.return_floor, question.reward);
        let ends = |variable: usize| [self.ranges[variable].min, self.ranges[variable].max].map(f64::from);
        self.pool.narrow_least_spending(formulation, ends);
        let domain = &mut self.relaxed.domain;
        domain.reset(ranges.len());
        for (variable, range) in self.ranges.iter().enumerate() {
            domain.admit(variable, f64::from(range.min), f64::from(range.max));
            domain.take(variable);
        }
        let even = self.pool.total / ranges.len() as f64;
        let start = |variable: usize| {
            (variable, Some(self.pool.kink(variable).high).filter(|&lots| lots > 0.0).unwrap_or(even))
        };
        let guess = Guess { point: (0..ranges.len()).map(start).collect(), place_price: 0.0 };
        self.relaxed.start(&self.pool, model::Cardinality::exactly(ranges.len()), &guess);
        self.bound = self.relaxed.solve_exactly(&self.pool, question.limit, question.is_over);
        self.work += std::mem::take(&mut self.relaxed.work) + 5000;
    }

    /// The assets with their lots in the continuous solution.
    pub fn point(&self) -> Vec<(usize, f64)> {
        self.relaxed.support().map(|site| (self.ranges[site.variable].asset, site.lots)).collect()
    }

    /// Shows `visit` every feasible portfolio within the limit, which it answers with the limit that is left. Says
    /// whether that was done to the end.
    pub fn enumerate(
        &mut self,
        problem: &Problem,
        question: Question,
        visit: &mut dyn FnMut(Portfolio) -> f64,
    ) -> bool {
        let mut limit = question.limit;
        if problem.is_continuous()
            && let Some(rounded) = self.round_within_rows(problem, question)
        {
            limit = visit(rounded);
        }
        let risk = self.lattice.centre_on(&self.pool, &self.relaxed, problem.formulation().cash.is_some());
        let is_coarse = self.pool.steps.is_empty() && !problem.is_continuous();
        let mut width = if is_coarse { FIRST_GAP } else { FIRST_GAP_OF_SHARES } * risk.max(1e-6 * (limit - self.bound));
        if question.reward > 0.0 && question.return_floor.is_finite() {
            width = FIRST_GAP_OF_RETURN * (limit - self.bound);
        }
        let most_nodes = if question.is_trial { NODES_OF_TRIAL } else { MAX_NODES };
        let nodes = if limit > FAR_LIMIT * self.bound.abs() { NODES_IF_FAR } else { most_nodes };
        self.lattice.nodes_left = nodes;
        let is_closed = loop {
            if self.bound > limit {
                break true;
            }
            let sought = if width > 0.0 { limit.min(self.bound + width) } else { limit };
            let (ranges, mut visits) = (&self.ranges, 0);
            let reached = self.lattice.enumerate(&self.pool, sought, &mut |counts: &[u32]| {
                let portfolio = portfolio_of(problem, ranges, counts);
                visits += 1;
                if problem.admits(&portfolio) && problem.reaches(&portfolio, question.return_floor) {
                    limit = visit(portfolio);
                }
                limit.min(sought)
            });
            self.work += (ranges.len() as u64).pow(2) * (60 + 20 * visits);
            match reached {
                None => break false,
                Some(searched) if searched >= limit => break true,
                Some(_) if limit < sought => width = limit - self.bound,
                Some(_) => width *= WIDENING,
            }
        };
        self.work += WORK_PER_NODE * (nodes - self.lattice.nodes_left);
        is_closed
    }

    /// Shows `visit` some good portfolios within the limit, as `enumerate` does. That must have been called before.
    pub fn search_beam(&mut self, problem: &Problem, question: Question, visit: &mut dyn FnMut(Portfolio) -> f64) {
        let (ranges, mut limit) = (&self.ranges, question.limit);
        loop {
            let (before, mut visits) = (limit, 0);
            let nodes = self.lattice.search_beam(&self.pool, limit, &mut |counts: &[u32]| {
                let portfolio = portfolio_of(problem, ranges, counts);
                visits += 1;
                if problem.admits(&portfolio) && problem.reaches(&portfolio, question.return_floor) {
                    limit = visit(portfolio);
                }
                limit
            });
            self.work += (ranges.len() as u64).pow(2) * (60 + 20 * visits) + WORK_PER_NODE * nodes;
            // A narrower gap gives thinner slabs, which guide the search better.
            if limit <= self.bound || limit >= self.bound.midpoint(before) {
                return;
            }
        }
    }

    /// Two selections that share this one's portfolios, the more promising last. `None` if it has only one.
    pub fn split(&self, problem: &Problem) -> Option<[Vec<Range>; 2]> {
        let step = |variable: usize| self.pool.step(variable);
        let counts = |variable: usize| self.ranges[variable].counts(step(variable));
        let is_open = |variable: usize| {
            Some(self.ranges[variable].asset) != problem.formulation().cash && counts(variable)[0] < counts(variable)[1]
        };
        let weigh = |site: &crate::perspective::Site| {
            let (variable, count) = (site.variable, site.lots / step(site.variable));
            let [fewest, most] = counts(variable);
            let distance = (count - count.round()).abs() * step(variable);
            let is_fractional = (fewest..most).contains(&count) && distance > self.pool.fraction_tolerance();
            let deviation = self.pool.data.variances[variable].sqrt().max(1e-3 * self.pool.data.variance_scale.sqrt());
            let key = if is_fractional { (1, distance * deviation) } else { (0, most - fewest) };
            (key, variable, count, if is_fractional { count.floor() } else { fewest.midpoint(most).floor() })
        };
        let choices = self.relaxed.support().filter(|site| is_open(site.variable)).map(weigh);
        let (_, variable, count, cut) = choices.max_by(|a, b| a.0.0.cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)))?;
        Some(self.halves(variable, cut, count))
    }

    /// A variable has at most `cut` steps in one and more in the other. The one nearer to `count` is last.
    fn halves(&self, variable: usize, cut: f64, count: f64) -> [Vec<Range>; 2] {
        let (mut halves, step) = ([self.ranges.clone(), self.ranges.clone()], self.pool.step(variable));
        halves[0][variable].max = (cut * step).ceil() as u32;
        halves[1][variable].min = ((cut + 1.0) * step).floor() as u32;
        if count < cut + 0.5 {
            halves.reverse();
        }
        halves
    }

    /// The portfolio at every range's least, which is all that is left of a selection that cannot be split.
    pub fn only_portfolio(&self, problem: &Problem, return_floor: f64) -> Option<Portfolio> {
        let counts: Vec<u32> =
            (0..self.ranges.len()).map(|i| self.ranges[i].counts(self.pool.step(i))[0] as u32).collect();
        let is_invested = problem.formulation().cash.is_some()
            || counts.iter().map(|&lots| f64::from(lots)).sum::<f64>() == self.pool.total;
        let portfolio = portfolio_of(problem, &self.ranges, &counts);
        (is_invested && problem.admits(&portfolio) && problem.reaches(&portfolio, return_floor)).then_some(portfolio)
    }

    /// The objective of a portfolio.
    pub fn objective(problem: &Problem, reward: f64, portfolio: &Portfolio) -> f64 {
        let (formulation, total) = (problem.formulation(), f64::from(problem.total_lots()));
        0.5 * total * total * portfolio.risk()
            - reward * (total * portfolio.mean_return() + formulation.cost * formulation.liquidation)
    }

    /// Solves again with the rows drawn in by what rounding can cost them, and rounds.
    fn round_within_rows(&mut self, problem: &Problem, question: Question) -> Option<Portfolio> {
        let stated = self.pool.rows.clone();
        let margin = ROUNDING_STEP * 2.0 * self.ranges.len() as f64;
        for row in self.pool.rows.iter_mut().filter(|row| row.upper - row.lower > 4.0 * margin * row.scale) {
            row.lower += margin * row.scale;
            row.upper -= margin * row.scale;
        }
        self.trial.copy_from(&self.relaxed);
        self.trial.start(&self.pool, model::Cardinality::exactly(self.ranges.len()), &self.relaxed.guess());
        self.trial.solve_exactly(&self.pool, question.limit, question.is_over);
        self.work += std::mem::take(&mut self.trial.work);
        self.pool.rows = stated;
        let assets: Vec<usize> = self.ranges.iter().map(|range| range.asset).collect();
        let round = |relaxed: &Perspective| {
            let mut lots = vec![0.0; assets.len()];
            relaxed.support().for_each(|site| lots[site.variable] = site.lots);
            let rounded = problem.nearest_portfolio(&assets, &lots, f64::NEG_INFINITY)?;
            (problem.admits(&rounded) && problem.reaches(&rounded, question.return_floor)).then_some(rounded)
        };
        round(&self.trial).or_else(|| round(&self.relaxed))
    }
}

fn portfolio_of(problem: &Problem, ranges: &[Range], counts: &[u32]) -> Portfolio {
    let assets = ranges.iter().zip(counts).filter(|(range, _)| Some(range.asset) != problem.formulation().cash);
    problem.portfolio(assets.map(|(range, &lots)| Holding { asset: range.asset, lots }).collect())
}
