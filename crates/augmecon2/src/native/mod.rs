//! The native back end: shares out short pieces of branch and bound and of local search.
//!
//! Every floor first gets an opening, which proves most floors and gives the others a good portfolio. Only then do
//! the long proofs start. Work comes in batches that are planned, and then merged in order, without regard to the
//! number of threads. So the result depends on the budget alone.

mod pieces;
mod race;
mod round;
mod trials;

use model::{Cost, Error, Problem, Run};

use self::pieces::{Piece, SearchContext};
use self::race::Race;
use self::round::Rounds;
use self::trials::Trials;
use crate::grid::{Grid, GridPoint};
use crate::sweep::{PAYOFF_SHARE, Solver, spent_share};
use crate::workers::Workers;

/// The pieces in a batch, and so the most threads that can be kept busy.
const BATCH: usize = 64;

/// The work of one piece, about 10 ms.
const PIECE_WORK: u64 = 100_000_000;

/// Beyond a few pieces, a batch takes only points of at least this share of the highest priority.
const FEW_PIECES: usize = 4;
const FILLING_PRIORITY: f64 = 0.3;

/// Local search gets this share of a point's work, and this much more for each unit of its relative gap. Both fall
/// the longer it finds nothing.
const LOCAL_SEARCH_SHARE: f64 = 0.15;
const LOCAL_SEARCH_PER_GAP: f64 = 2.0;
const PATIENCE_IN_PIECES: f64 = 5.0;

/// Before any long proof, a point whose gap is not narrow gets a descent, and this many more for each unit of gap.
const NARROW_GAP: f64 = 0.12;
const DESCENTS_PER_GAP: f64 = 30.0;

/// The minimum-risk point's descents are longer, since a better portfolio there moves the whole grid.
const PAYOFF_DESCENT_WORK: u64 = 10_000_000;

/// What work is worth, against a round at the point of widest gap: finishing a point, the minimum-risk point's, a
/// round at the narrowest gap, and a round that the budget cannot finish.
const FINISHING_VALUE: f64 = 100.0;
const PAYOFF_VALUE: f64 = 10.0;
const LEAST_URGENCY: f64 = 1e-3;
const OUT_OF_REACH: f64 = 1e-6;

#[derive(Debug, Clone, Default)]
struct PointState {
    /// What the opening took, once it has run.
    opening_work: Option<u64>,
    race: Race,
    /// Work that local search is owed.
    credit: f64,
    first_descents: u32,
    fruitless_pieces: u32,
}

pub(crate) struct Native<'a> {
    problem: &'a Problem,
    workers: Workers,
    context: SearchContext<'a>,
    states: Vec<PointState>,
    trials: Trials,
    has_first_portfolio: bool,
    descents: u64,
    work: u64,
}

impl<'a> Native<'a> {
    pub fn new(problem: &'a Problem, run: &Run) -> Result<Self, Error> {
        Ok(Self {
            problem,
            workers: Workers::new(run)?,
            context: SearchContext::new(problem),
            states: Vec::new(),
            trials: Trials::new(problem),
            has_first_portfolio: false,
            descents: 0,
            work: 0,
        })
    }

    /// The coarsest floors that have had no opening. Each starts from its neighbours' portfolios, and a run that ends
    /// early still has a whole front.
    fn openings(&mut self, grid: &Grid) -> Vec<(usize, Piece)> {
        let waiting = || {
            (0..grid.points.len()).filter(|&i| self.states[i].opening_work.is_none() && !grid.points[i].is_finished())
        };
        let coarsest = waiting().map(usize::trailing_zeros).max();
        let due: Vec<usize> =
            waiting().filter(|index| Some(index.trailing_zeros()) == coarsest).take(BATCH * BATCH).collect();
        let expected_work = |index: usize| {
            let below = self.states[..index].iter().rev().find_map(|state| state.opening_work).unwrap_or(0);
            let above = self.states[index..].iter().find_map(|state| state.opening_work).unwrap_or(0);
            below + above
        };
        due.into_iter().map(|index| (index, Piece::Open { expected_work: expected_work(index) })).collect()
    }

    fn first_descents(&mut self, grid: &Grid) -> Vec<(usize, Piece)> {
        let mut pieces = Vec::new();
        for (index, (state, point)) in self.states.iter_mut().zip(&grid.points).enumerate() {
            let is_payoff = point.return_floor() == f64::NEG_INFINITY;
            let wanted = 1 + u32::from(is_payoff) + (DESCENTS_PER_GAP * point.relative_gap()) as u32;
            let is_doubtful = !point.is_finished() && (is_payoff || point.relative_gap() > NARROW_GAP);
            if is_doubtful && state.first_descents < wanted {
                state.first_descents += 1;
                self.descents += 1;
                pieces.push((
                    index,
                    Piece::Descend { seed: self.descents, work: if is_payoff { PAYOFF_DESCENT_WORK } else { 1 } },
                ));
            }
        }
        pieces
    }

    /// The open points with their priorities, highest first. Cheap rounds come before dear ones and wide gaps before
    /// narrow ones, and a point that the budget can finish is worth much more than a better bound elsewhere.
    fn by_priority(&self, grid: &Grid, run: &Run) -> Vec<(f64, usize)> {
        let (share, widest) = (spent_share(run), grid.widest_gap());
        let work_left = if share > 0.0 { self.work as f64 * (1.0 - share) / share } else { f64::INFINITY };
        let of_search = |point: &GridPoint, rounds: &Rounds| {
            let ((_, next_work), all_work) = (rounds.next(point), rounds.work_to_finish(point));
            let bounding = (point.relative_gap() / widest).powi(2).max(LEAST_URGENCY) / next_work;
            let finishing = if all_work < work_left { FINISHING_VALUE / all_work } else { 0.0 };
            let is_payoff = point.return_floor() == f64::NEG_INFINITY && share < PAYOFF_SHARE;
            let favour = if is_payoff {
                PAYOFF_VALUE
            } else if next_work < work_left {
                1.0
            } else {
                OUT_OF_REACH
            };
            favour * bounding.max(finishing)
        };
        let priority = |index: usize| {
            self.states[index].race.searches().map(|rounds| of_search(&grid.points[index], rounds)).fold(0.0, f64::max)
        };
        let open = (0..grid.points.len()).filter(|&index| grid.is_open(index));
        let mut ranked: Vec<(f64, usize)> = open.map(|index| (priority(index), index)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked
    }

    fn plan(&mut self, grid: &Grid, run: &Run) -> Vec<(usize, Piece)> {
        let mut pieces = self.openings(grid);
        if pieces.is_empty() {
            pieces = self.first_descents(grid);
        }
        if !pieces.is_empty() {
            return pieces;
        }
        self.has_first_portfolio = true;
        let ranked = self.by_priority(grid, run);
        let mut awaits_first_start = false;
        for &(priority, index) in &ranked {
            if pieces.len() >= BATCH || (pieces.len() >= FEW_PIECES && priority < FILLING_PRIORITY * ranked[0].0) {
                break;
            }
            let (state, point) = (&mut self.states[index], &grid.points[index]);
            if state.race.before_trial().is_some_and(|rounds| self.trials.is_due(rounds, point)) {
                // The first trial that pays shortens all others.
                if std::mem::replace(&mut awaits_first_start, !self.trials.has_start()) {
                    continue;
                }
                state.race.start_trial(self.problem, point, self.trials.nearest_start(point.return_floor()));
            }
            while state.credit >= PIECE_WORK as f64 {
                state.credit -= PIECE_WORK as f64;
                self.descents += 1;
                pieces.push((index, Piece::Descend { seed: self.descents, work: PIECE_WORK }));
            }
            let round = state.race.take_turn().current_or_start(self.problem, point);
            let (cutoff, work) = (round.cutoff, round.work_limit.unwrap_or(PIECE_WORK));
            let expected_work = round.expected_work as u64;
            // The pieces of a batch cannot tell each other of a better portfolio, so a young round gets few.
            let count =
                (FEW_PIECES + (round.work / PIECE_WORK) as usize).min(BATCH.saturating_sub(pieces.len())).max(1);
            let nodes = round.open.drain(round.open.len().saturating_sub(count)..);
            pieces.extend(nodes.map(|node| (index, Piece::Branch { node, cutoff, work, expected_work })));
        }
        pieces
    }
}

impl Solver for Native<'_> {
    fn advance(&mut self, grid: &mut Grid, run: &mut Run) -> Result<bool, Error> {
        self.states.resize_with(grid.points.len(), PointState::default);
        let pieces = self.plan(grid, run);
        let has_work = !pieces.is_empty();
        let results = self.workers.map(pieces, |(index, piece)| {
            let kind = (matches!(piece, Piece::Open { .. }), matches!(piece, Piece::Descend { .. }));
            (index, kind, self.context.work_on(grid, index, piece, run))
        });
        let mut touched = Vec::new();
        for (index, (is_opening, is_descent), progress) in results {
            let risk_before = grid.points[index].incumbent.risk();
            progress.found.iter().rev().for_each(|portfolio| grid.offer(portfolio));
            run.spend(Cost::evaluations(progress.relaxations));
            self.work += progress.work;
            let (state, point) = (&mut self.states[index], &mut grid.points[index]);
            if is_opening {
                state.opening_work = Some(progress.work);
                point.record_search(progress.least_discarded, &progress.open);
                self.context.has_hard_point |= !point.is_finished();
            } else if is_descent {
                state.fruitless_pieces =
                    if point.incumbent.risk() < risk_before { 0 } else { state.fruitless_pieces + 1 };
            } else {
                let patience = PATIENCE_IN_PIECES / (PATIENCE_IN_PIECES + f64::from(state.fruitless_pieces));
                state.credit += (LOCAL_SEARCH_SHARE + LOCAL_SEARCH_PER_GAP * point.relative_gap())
                    * patience
                    * progress.work as f64;
                state.race.running().absorb(progress);
                touched.push(index);
            }
        }
        touched.dedup();
        for index in touched {
            if let Some(start) = self.states[index].race.conclude(&mut grid.points[index]) {
                self.trials.record(grid.points[index].return_floor(), start);
            }
        }
        Ok(has_work)
    }

    fn has_first_portfolio(&self) -> bool {
        self.has_first_portfolio
    }

    fn forget_from(&mut self, index: usize) {
        self.states.truncate(index);
    }
}
