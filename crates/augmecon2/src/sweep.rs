//! The payoff table and the grid, over any back end.

use model::{Error, Front, FrontPoint, Portfolio, Problem, Run};

use crate::grid::Grid;

/// The minimum-risk portfolio fixes the grid, so it gets up to this share of the budget first.
const PAYOFF_SHARE: f64 = 0.12;

/// A better minimum-risk portfolio moves the grid, unless too little of the budget is left to prove a new one.
const REGRID_SHARE: f64 = 0.5;

/// A back end.
pub(crate) trait Solver {
    /// Good portfolios to start from.
    fn starting_portfolios(&mut self, run: &mut Run) -> Result<Vec<Portfolio>, Error>;

    /// Does a short piece of work on the open points. Returns false if no work can improve them.
    fn advance(&mut self, grid: &mut Grid, run: &mut Run) -> Result<bool, Error>;

    /// The floors from this index on have changed.
    fn forget_from(&mut self, index: usize);
}

pub(crate) fn whole_front(
    problem: &Problem,
    steps: usize,
    solver: &mut dyn Solver,
    run: &mut Run,
) -> Result<Front, Error> {
    let start = solver.starting_portfolios(run)?;
    let mut grid = Grid::new(problem, &[f64::NEG_INFINITY])?;
    start.iter().for_each(|portfolio| grid.offer(portfolio));
    advance_while(&mut grid, solver, run, |_, run| spent_share(run) < PAYOFF_SHARE)?;
    let lowest_return = |grid: &Grid| grid.points[0].incumbent.portfolio().mean_return();
    loop {
        let (low, high) = (lowest_return(&grid), problem.highest_return().mean_return());
        let mut floors = vec![f64::NEG_INFINITY];
        if high - low > problem.return_tolerance() {
            floors.extend((1..=steps).map(|step| (low + (high - low) * step as f64 / steps as f64).min(high)));
        }
        let old = std::mem::replace(&mut grid, Grid::new(problem, &floors)?);
        start.iter().for_each(|portfolio| grid.offer(portfolio));
        grid.inherit(&old);
        solver.forget_from(1);
        let is_current = |grid: &Grid, run: &Run| lowest_return(grid) == low || spent_share(run) > REGRID_SHARE;
        advance_while(&mut grid, solver, run, is_current)?;
        if is_current(&grid, run) {
            return Ok(Front::from_grid(grid.answers()));
        }
    }
}

pub(crate) fn at_floors(
    problem: &Problem,
    floors: &[f64],
    solver: &mut dyn Solver,
    run: &mut Run,
) -> Result<Vec<FrontPoint>, Error> {
    let mut grid = Grid::new(problem, floors)?;
    solver.starting_portfolios(run)?.iter().for_each(|portfolio| grid.offer(portfolio));
    advance_while(&mut grid, solver, run, |_, _| true)?;
    Ok(grid.answers())
}

fn advance_while(
    grid: &mut Grid,
    solver: &mut dyn Solver,
    run: &mut Run,
    goes_on: impl Fn(&Grid, &Run) -> bool,
) -> Result<(), Error> {
    while !grid.is_proved() && !run.is_over() && goes_on(grid, run) && solver.advance(grid, run)? {
        grid.propagate();
    }
    Ok(())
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
