//! The native back end: shares out short pieces of branch and bound and of local search.
//!
//! Work comes in batches that are planned, and then merged in order, without regard to the number of threads. So the
//! result depends on the budget alone.

mod diagonals;
mod round;

use frontier_search::{FrontierSearch, LocalSearch};
use miqp::{Effort, Goal, Node, Progress, Tree};
use model::{Budget, Cost, Error, Optimizer, Portfolio, Problem, Run, seeded_rng};

use self::diagonals::Diagonals;
use self::round::Rounds;
use crate::grid::Grid;
use crate::sweep::{Solver, spent_share};
use crate::workers::Workers;

/// The pieces in a batch, and so the most threads that can be kept busy.
const BATCH: usize = 64;

/// The work of one piece, about 10 ms.
const PIECE_WORK: u64 = 100_000_000;

/// The heuristic's evaluations before the first proof is tried.
const STARTING_EVALUATIONS: u64 = 3000;

/// The share of a limited time that the heuristic may take at the start.
const STARTING_SHARE: f64 = 0.5;

/// Local search gets this share of a point's work at first, and less the longer it finds nothing.
const LOCAL_SEARCH_SHARE: f64 = 0.4;
const PATIENCE_IN_PIECES: f64 = 10.0;

/// A hard point's first descents, unless its gap is already below this share of its risk.
const FIRST_DESCENTS: u32 = 3;
const NARROW_GAP: f64 = 0.1;

/// The candidates of that local search. It has time for larger neighbourhoods than the heuristic's default.
const LOCAL_SEARCH_CANDIDATES: usize = 12;

#[derive(Debug, Clone, Default)]
struct PointState {
    rounds: Rounds,
    /// Work that local search is owed.
    credit: f64,
    first_descents: u32,
    fruitless_pieces: u32,
}

enum Piece {
    Branch { node: Node, cutoff: f64, work: u64, wants_diagonal: bool },
    Descend { seed: u64, work: u64 },
}

pub(crate) struct Native<'a> {
    problem: &'a Problem,
    workers: Workers,
    diagonals: Diagonals<'a>,
    states: Vec<PointState>,
    descents: u64,
    work: u64,
}

impl<'a> Native<'a> {
    pub fn new(problem: &'a Problem, run: &Run) -> Result<Self, Error> {
        let diagonals = Diagonals::new(problem, problem.highest_return().mean_return());
        Ok(Self { problem, workers: Workers::new(run)?, diagonals, states: Vec::new(), descents: 0, work: 0 })
    }

    /// The open points, first those whose next round closes most of the hypervolume gap for its work.
    fn by_priority(&self, grid: &Grid, run: &Run) -> Vec<usize> {
        let is_new = |index: usize| !grid.points[index].is_proved && !self.states[index].rounds.has_failed();
        let is_hard = |index: usize| !grid.points[index].is_proved && !is_new(index);
        // Most points close at their first attempt, so those come before all else. A point that repeats the one
        // below waits for it, unless that one is hard.
        let first_attempts =
            (0..grid.points.len()).filter(|&index| is_new(index) && (grid.is_open(index) || is_hard(index - 1)));
        let first_attempts: Vec<usize> = first_attempts.collect();
        if !first_attempts.is_empty() {
            return first_attempts;
        }
        let open: Vec<usize> = (0..grid.points.len()).filter(|&index| grid.is_open(index)).collect();
        let area = |index: usize| grid.strip_height(index) * grid.points[index].gap();
        // A proof is worth having even where the gap is narrow.
        let proof_value = open.iter().map(|&index| area(index)).sum::<f64>() / grid.points.len() as f64;
        let share = spent_share(run);
        let work_left = if share > 0.5 { self.work as f64 * (1.0 - share) / share } else { f64::INFINITY };
        let priority = |index: usize| {
            let (point, rounds) = (&grid.points[index], &self.states[index].rounds);
            let (cutoff, work) = rounds.next(point);
            let gain = if cutoff.is_finite() {
                grid.strip_height(index) * (cutoff - point.bound)
            } else {
                area(index) + proof_value
            };
            (work < work_left, gain / work)
        };
        let mut ranked: Vec<_> = open.iter().map(|&index| (priority(index), index)).collect();
        ranked.sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap_or(std::cmp::Ordering::Equal));
        ranked.into_iter().map(|(_, index)| index).collect()
    }

    /// A point that resists its first attempt gets a few short descents at once, however little its gap
    /// adds to the hypervolume's: its portfolio is what the user takes away.
    fn first_descents(&mut self, grid: &Grid) -> Vec<(usize, Piece)> {
        let mut pieces = Vec::new();
        for (index, state) in self.states.iter_mut().enumerate() {
            let is_narrow = grid.points[index].gap() < NARROW_GAP * grid.points[index].incumbent.risk();
            if state.rounds.has_failed() && state.first_descents < FIRST_DESCENTS && !is_narrow {
                state.first_descents += 1;
                self.descents += 1;
                pieces.push((index, Piece::Descend { seed: self.descents, work: 1 }));
            }
        }
        pieces
    }

    fn plan(&mut self, grid: &Grid, run: &Run) -> Vec<(usize, Piece)> {
        let mut pieces = self.first_descents(grid);
        if !pieces.is_empty() {
            return pieces;
        }
        for index in self.by_priority(grid, run) {
            if pieces.len() >= BATCH {
                break;
            }
            let state = &mut self.states[index];
            while state.credit >= PIECE_WORK as f64 {
                state.credit -= PIECE_WORK as f64;
                self.descents += 1;
                pieces.push((index, Piece::Descend { seed: self.descents, work: PIECE_WORK }));
            }
            let wants_diagonal = state.rounds.has_failed();
            let round = state.rounds.current_or_start(self.problem, &grid.points[index]);
            let (cutoff, work) = (round.cutoff, round.work_limit.unwrap_or(PIECE_WORK));
            let kept = round.open.len().saturating_sub(BATCH.saturating_sub(pieces.len()).max(1));
            pieces.extend(
                round.open.drain(kept..).map(|node| (index, Piece::Branch { node, cutoff, work, wants_diagonal })),
            );
        }
        pieces
    }

    fn work_on(&self, grid: &Grid, index: usize, piece: Piece, run: &Run) -> Progress {
        let incumbent = &grid.points[index].incumbent;
        let is_over = || run.is_over();
        match piece {
            Piece::Branch { node, cutoff, work, wants_diagonal } => {
                let mut goal = Goal::new(incumbent.clone());
                goal.cutoff = cutoff;
                goal.diagonal =
                    (wants_diagonal && !is_over()).then(|| self.diagonals.at(incumbent.return_floor())).flatten();
                Tree::new(self.problem).search(goal, vec![node], Effort { work, is_over: &is_over })
            }
            Piece::Descend { seed, work } => {
                let effort = Effort { work, is_over: &is_over };
                let neighbours = [index + 1, index.wrapping_sub(1)].map(|index| grid.points.get(index));
                let hints: Vec<&Portfolio> =
                    neighbours.iter().flatten().map(|point| point.incumbent.portfolio()).collect();
                LocalSearch::new(self.problem, LOCAL_SEARCH_CANDIDATES).perturb_and_descend(
                    incumbent,
                    &hints,
                    effort,
                    &mut seeded_rng(seed),
                )
            }
        }
    }
}

impl Solver for Native<'_> {
    fn starting_portfolios(&mut self, run: &mut Run) -> Result<Vec<Portfolio>, Error> {
        let mut budget = Budget::evaluations(run.budget().evaluations.unwrap_or(u64::MAX).min(STARTING_EVALUATIONS));
        budget.time = run.budget().time.map(|limit| limit.mul_f64(STARTING_SHARE));
        // A fixed seed: the exact method is deterministic.
        let mut start = Run::new(budget, 0);
        let front = FrontierSearch::default().optimize(self.problem, &mut start)?;
        run.spend(start.spent());
        self.diagonals = Diagonals::new(self.problem, front.points[0].portfolio.mean_return());
        Ok(front.points.into_iter().map(|point| point.portfolio).collect())
    }

    fn advance(&mut self, grid: &mut Grid, run: &mut Run) -> Result<bool, Error> {
        self.states.resize_with(grid.points.len(), PointState::default);
        let pieces = self.plan(grid, run);
        let has_work = !pieces.is_empty();
        let results = self.workers.map(pieces, |(index, piece)| {
            (index, matches!(piece, Piece::Descend { .. }), self.work_on(grid, index, piece, run))
        });
        let mut touched = Vec::new();
        for (index, is_descent, progress) in results {
            let risk_before = grid.points[index].incumbent.risk();
            progress.found.iter().rev().for_each(|portfolio| grid.offer(portfolio));
            run.spend(Cost::evaluations(progress.relaxations));
            self.work += progress.work;
            let state = &mut self.states[index];
            if is_descent {
                state.fruitless_pieces =
                    if grid.points[index].incumbent.risk() < risk_before { 0 } else { state.fruitless_pieces + 1 };
            } else {
                let patience = PATIENCE_IN_PIECES / (PATIENCE_IN_PIECES + f64::from(state.fruitless_pieces));
                state.credit += LOCAL_SEARCH_SHARE * patience * progress.work as f64;
                state.rounds.absorb(progress.open, progress.work);
                touched.push(index);
            }
        }
        touched.dedup();
        touched.iter().for_each(|&index| self.states[index].rounds.conclude(&mut grid.points[index]));
        Ok(has_work)
    }

    fn forget_from(&mut self, index: usize) {
        self.states.truncate(index);
    }
}
