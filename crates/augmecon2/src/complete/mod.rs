//! The complete non-dominated set.
//!
//! The least risk at a floor just above one Pareto-optimal portfolio's return is the next one. A grid comes first, so
//! that a run that is cut short has a whole front. The stretches between its points are then walked side by side, in
//! batches that do not depend on the number of threads.

mod interval;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use miqp::{Effort, Tree};
use model::{Cost, Error, Front, FrontPoint, Problem, Run, Status};

use self::interval::{Interval, Tools, floor_above};
use crate::workers::Workers;

/// The share of the budget after which the walk starts, even if the grid is unproved.
pub(crate) const GRID_SHARE: f64 = 0.5;

/// The work of one interval in one batch, about 20 ms.
const PIECE_WORK: u64 = 200_000_000;

/// With fewer intervals than this left, the longest are halved to keep the threads busy.
const FEWEST_INTERVALS: usize = 32;

/// An interval is not halved below this share of the front's returns, since each new interval repeats one proof.
const SHORTEST_INTERVAL: f64 = 1e-4;

/// Risks within this share of the tolerance are merged. The rest of it was the proofs' to use.
const TIE_SHARE: f64 = 0.25;

/// What merging, checking and writing a point takes, for each holding and twice more. On an easy problem that is
/// nearly as long as finding it, so a time limit must leave room for it.
const AFTERWORK: Duration = Duration::from_nanos(1500);

fn is_out_of_budget(problem: &Problem, run: &Run, found: &AtomicU32) -> bool {
    let afterwork = AFTERWORK * (problem.cardinality().max as u32 + 2) * found.load(Ordering::Relaxed);
    run.is_over() || run.budget().time.is_some_and(|limit| run.elapsed() + afterwork > limit)
}

pub(crate) fn fill(problem: &Problem, grid: Front, run: &mut Run) -> Result<Front, Error> {
    let (workers, diagonal) = (Workers::new(run)?, OnceLock::new());
    let range = problem.highest_return().mean_return() - grid.points[0].portfolio.mean_return();
    let (mut intervals, mut doubtful) = legs_of(problem, &grid.points);
    let mut points = grid.points;
    let found = AtomicU32::new(0);
    while !is_out_of_budget(problem, run, &found) {
        intervals.retain(|interval| !interval.is_finished(problem));
        if intervals.is_empty() {
            intervals.append(&mut doubtful);
        }
        let Some(longest) = intervals.iter().map(Interval::length).reduce(f64::max) else { break };
        if intervals.len() < FEWEST_INTERVALS && longest.is_finite() {
            let is_long = |interval: &&mut Interval| interval.length() > (0.5 * longest).max(SHORTEST_INTERVAL * range);
            let halves: Vec<Interval> = intervals.iter_mut().filter(is_long).map(Interval::split).collect();
            intervals.extend(halves);
        }
        let limit = run.budget().evaluations.into_iter().chain(run.budget().calls).min().unwrap_or(u64::MAX);
        let relaxations = limit.saturating_sub(run.spent().evaluations).div_ceil(intervals.len() as u64);
        let is_over = || is_out_of_budget(problem, run, &found);
        let walked = workers.map(intervals.iter_mut().collect(), |interval| {
            let effort = Effort { work: PIECE_WORK, is_over: &is_over };
            let tree = &mut Tree::new(problem);
            let piece = interval.walk(&mut Tools { problem, tree, diagonal: &diagonal, effort, relaxations });
            found.fetch_add(piece.points.len() as u32, Ordering::Relaxed);
            piece
        });
        for piece in walked {
            run.spend(Cost::evaluations(piece.relaxations));
            points.extend(piece.points);
        }
        // The number of points is not known beforehand, so the intervals that are left stand for the rest.
        run.report(points.len(), points.len() + intervals.len() + doubtful.len(), None);
    }
    Ok(assemble(problem, points))
}

/// The intervals after proved points, and those at the others, which may never finish and so come last.
fn legs_of(problem: &Problem, grid: &[FrontPoint]) -> (Vec<Interval>, Vec<Interval>) {
    let (mut intervals, mut doubtful) = (Vec::new(), Vec::new());
    for (index, point) in grid.iter().enumerate() {
        let next = grid.get(index + 1);
        let landmark = next.map_or(problem.highest_return(), |next| &next.portfolio);
        let end = next.and_then(|next| next.return_floor).unwrap_or_else(|| floor_above(problem, landmark));
        match (point.status, point.return_floor) {
            (Status::TimeLimit, Some(floor)) => doubtful.push(Interval::new(floor, end, &point.portfolio, landmark)),
            _ => intervals.push(Interval::new(floor_above(problem, &point.portfolio), end, &point.portfolio, landmark)),
        }
    }
    (intervals, doubtful)
}

/// One point for each Pareto-optimal pair of risk and return, and the best known where nothing is proved.
fn assemble(problem: &Problem, mut answers: Vec<FrontPoint>) -> Front {
    let floor = |point: &FrontPoint| point.return_floor.unwrap_or(f64::NEG_INFINITY);
    let is_proved = |point: &FrontPoint| point.status == Status::Optimal;
    answers.sort_by(|a, b| floor(a).total_cmp(&floor(b)));
    let (mut points, mut ranges) = (Vec::<FrontPoint>::new(), Vec::<[f64; 2]>::new());
    let proved_floors: Vec<f64> = answers.iter().filter(|point| is_proved(point)).map(floor).collect();
    // The least risk that each point stands for. Ties are measured from it, so that a chain of them cannot drift
    // upward.
    let mut anchors: Vec<f64> = Vec::new();
    let mut covered = None;
    for mut point in answers {
        let is_contiguous = covered.is_some_and(|covered| floor(&point) <= covered);
        let mean_return = point.portfolio.mean_return();
        if !is_proved(&point) && proved_floors.binary_search_by(|other| other.total_cmp(&floor(&point))).is_ok() {
            continue;
        }
        if is_proved(&point) {
            match ranges.last_mut().filter(|_| is_contiguous) {
                Some(range) => range[1] = range[1].max(mean_return),
                None => ranges.push([floor(&point), mean_return]),
            }
            covered = Some(floor_above(problem, &point.portfolio).max(covered.unwrap_or(f64::NEG_INFINITY)));
        }
        let adds_no_return =
            |last: &FrontPoint| !problem.reaches(&point.portfolio, floor_above(problem, &last.portfolio));
        let is_no_riskier = |last: &FrontPoint| {
            last.portfolio.risk() <= point.portfolio.risk() + problem.risk_tolerance(&point.portfolio)
        };
        // An unproved point from a lower floor gives way below, where it is riskier.
        if points.last().is_some_and(|last| adds_no_return(last) && is_no_riskier(last)) {
            continue;
        }
        let mut anchor = point.portfolio.risk();
        let tie_level = anchor - TIE_SHARE * problem.risk_tolerance(&point.portfolio);
        while let Some(least) = anchors.pop_if(|least| *least >= tie_level) {
            let tied = points.pop().expect("each anchor has a point");
            anchor = anchor.min(least);
            let risk_bound = tied.risk_bound.map(|bound| bound.min(point.portfolio.risk()));
            (point.status, point.return_floor, point.risk_bound) = (tied.status, tied.return_floor, risk_bound);
        }
        points.push(point);
        anchors.push(anchor);
    }
    Front::from_grid(points).with_complete_ranges(ranges).with_return_bound(problem)
}
