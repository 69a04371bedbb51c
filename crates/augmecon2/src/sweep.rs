//! The payoff table and the grid, over any back end.

use model::{Error, Front, FrontPoint, Problem, Run};

use crate::grid::Grid;

/// The minimum-risk portfolio fixes the grid, so it comes before other proofs for this share of the budget.
pub(crate) const PAYOFF_SHARE: f64 = 0.12;

/// A better minimum-risk portfolio moves the grid within that share. Once finished it does so later too, unless
/// too little of the budget is left to prove a new one.
const REGRID_SHARE: f64 = 0.5;

/// A back end.
pub(crate) trait Solver {
    /// Does a short piece of work on the open points. Returns false if no work can improve them.
    fn advance(&mut self, grid: &mut Grid, run: &mut Run) -> Result<bool, Error>;

    /// Whether the first point's portfolio is good enough to lay a grid from.
    fn has_first_portfolio(&self) -> bool;

    /// The floors from this index on have changed.
    fn forget_from(&mut self, index: usize);
}

/// It ends by `share` of the budget at the latest.
pub(crate) fn whole_front(
    problem: &Problem,
    steps: usize,
    gap: f64,
    share: f64,
    solver: &mut dyn Solver,
    run: &mut Run,
) -> Result<Front, Error> {
    let mut grid = Grid::new(problem, &[f64::NEG_INFINITY], gap)?;
    advance_while(&mut grid, solver, run, |_, solver, run| {
        !solver.has_first_portfolio() && spent_share(run) < PAYOFF_SHARE
    })?;
    let lowest_return = |grid: &Grid| grid.points[0].incumbent.portfolio().mean_return();
    loop {
        let low = lowest_return(&grid);
        // A highest return that was left open may be below that of the least risk.
        let high = problem.highest_return().mean_return().max(low);
        let mut floors = vec![f64::NEG_INFINITY];
        if high - low > problem.return_tolerance() {
            floors.extend((1..=steps).map(|step| (low + (high - low) * step as f64 / steps as f64).min(high)));
        }
        let old = std::mem::replace(&mut grid, Grid::new(problem, &floors, gap)?);
        grid.inherit(&old);
        solver.forget_from(1);
        // With a gap, a grid that is off by less than half a step is not worth its proofs again.
        let allowed = if gap > 0.0 { 0.5 * (high - low) / steps as f64 } else { 0.0 };
        let is_current = |grid: &Grid, run: &Run| {
            let deadline = if grid.points[0].is_finished() { REGRID_SHARE } else { PAYOFF_SHARE };
            (lowest_return(grid) - low).abs() <= allowed || spent_share(run) > deadline
        };
        advance_while(&mut grid, solver, run, |grid, _, run| is_current(grid, run) && spent_share(run) < share)?;
        if is_current(&grid, run) || run.is_over() || spent_share(run) >= share {
            return Ok(Front::from_grid(grid.answers()).with_return_bound(problem));
        }
    }
}

pub(crate) fn at_floors(mut grid: Grid, solver: &mut dyn Solver, run: &mut Run) -> Result<Vec<FrontPoint>, Error> {
    advance_while(&mut grid, solver, run, |_, _, _| true)?;
    Ok(grid.answers())
}

pub(crate) fn advance_while(
    grid: &mut Grid,
    solver: &mut dyn Solver,
    run: &mut Run,
    mut goes_on: impl FnMut(&Grid, &dyn Solver, &Run) -> bool,
) -> Result<(), Error> {
    loop {
        let finished = grid.finished_count();
        run.report(finished, grid.points.len(), Some(grid.widest_gap()));
        if finished == grid.points.len()
            || run.is_over()
            || !goes_on(grid, solver, run)
            || !solver.advance(grid, run)?
        {
            return Ok(());
        }
        grid.propagate();
    }
}

/// The share of the tightest limit that is used up; 0 without limits.
pub(crate) fn spent_share(run: &Run) -> f64 {
    let (budget, spent) = (run.budget(), run.spent());
    let shares = [
        budget.time.map(|limit| run.elapsed().as_secs_f64() / limit.as_secs_f64()),
        budget.evaluations.map(|limit| spent.evaluations as f64 / limit as f64),
        budget.calls.map(|limit| spent.calls as f64 / limit as f64),
    ];
    shares.into_iter().flatten().fold(0.0, f64::max)
}
