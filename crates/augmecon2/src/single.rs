//! One portfolio, found by solving at floors that each answer chooses.
//!
//! A bound b at a floor holds for every higher return. So no portfolio up to the return `r_f + s·√b` has a Sharpe
//! ratio above s, and the next floor can start there. Walking up the front like that proves a ratio for all of it.
//!
//! Near the best ratio those steps are tiny, so the walk uses tangents there. For a floor at `r_f + R`, a bound B on
//! `risk + (r_f + 2R - return)²/s²` rules out a ratio above s for a further `√(B·s²/2 - R²)` of return.

use model::{Error, FrontPoint, Portfolio, Problem, Run, Status};

use crate::Augmecon2;
use crate::grid::Grid;
use crate::sweep::{Solver, at_floors};

/// The best ratio is first located on this many grids, each of this many steps around the best of the last.
const ZOOMS: u32 = 4;
const ZOOM_STEPS: usize = 8;

/// The gap of the first of those grids, and the widest gap of any floor.
const LOOSE_GAP: f64 = 0.1;

/// A floor's gap is this share of how far its ratio is expected to lie below the best.
const SLACK_USED: f64 = 0.5;

/// Tangents are used where a ratio's square is within this share of the best, with this share of that as their gap.
const TANGENT_SLACK: f64 = 0.03;
const TANGENT_SLACK_USED: f64 = 0.05;

/// After a tangent that gained nothing, this many plain steps follow.
const STEPS_AFTER_FAILURE: u32 = 8;

/// The most return within a risk is found to this share of the gap, in units of the front's range.
const RETURN_GAP_SHARE: f64 = 0.1;

/// The best portfolio by one measure.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Single {
    /// The portfolio. Its status is that of the measure, and its risk bound holds at its own return.
    pub point: FrontPoint,
    /// No portfolio's measure is above this: a Sharpe ratio per period, or a return.
    pub bound: f64,
}

pub(crate) struct Prober<'p, 'r> {
    method: &'p Augmecon2,
    problem: &'p Problem,
    gap: f64,
    solver: Box<dyn Solver + 'p>,
    run: &'r mut Run,
    /// Every answer so far, to start the next from.
    found: Vec<Portfolio>,
}

impl<'p, 'r> Prober<'p, 'r> {
    pub fn new(method: &'p Augmecon2, problem: &'p Problem, run: &'r mut Run) -> Result<Self, Error> {
        let (gap, solver) = (problem.gap(method.gap), method.solver(problem, run)?);
        Ok(Self { method, problem, gap, solver, run, found: vec![problem.highest_return().clone()] })
    }

    pub fn best_sharpe(mut self, risk_free: f64) -> Result<Single, Error> {
        let (top, tolerance) = (self.problem.highest_return().mean_return(), self.problem.return_tolerance());
        if top <= risk_free {
            return Err(Error::Constraints(format!(
                "no portfolio earns more than the risk-free rate of {risk_free} a period, so no Sharpe ratio is above 0"
            )));
        }
        self.locate_best_ratio(risk_free)?;
        let (mut floor, mut bound, mut slack) = (risk_free, 0.0f64, LOOSE_GAP);
        let mut least_risk: f64 = 0.0;
        let mut plain_steps_due: u32 = 0;
        while floor <= top + tolerance && !self.run.is_over() && self.best_ratio(risk_free).0.is_finite() {
            if plain_steps_due == 0 && slack < TANGENT_SLACK && self.problem.formulation().cost == 0.0 {
                let claimed = self.best_ratio(risk_free).0 / (1.0 - self.gap).sqrt();
                let step = self.tangent_step(risk_free, floor, claimed, slack)?;
                if step > (0.25 * slack * (floor - risk_free)).max(2.0 * tolerance) {
                    slack = 2.0 * (step / (floor - risk_free)).powi(2);
                    bound = bound.max(claimed);
                    floor += step;
                    continue;
                }
                plain_steps_due = STEPS_AFTER_FAILURE;
            }
            plain_steps_due = plain_steps_due.saturating_sub(1);
            let gap =
                Some(SLACK_USED * slack).filter(|&gap| gap > 0.25 * self.gap.max(1e-6)).unwrap_or(0.25 * self.gap);
            let point = self.solve(&[floor], gap.min(LOOSE_GAP))?.remove(0);
            least_risk = least_risk.max(point.risk_bound.unwrap_or(0.0));
            let (best, own) = (self.best_ratio(risk_free).0, point.portfolio.mean_return());
            let reach = risk_free + best * (least_risk / (1.0 - self.gap)).sqrt();
            let is_tight = gap <= 0.25 * self.gap && point.status != Status::TimeLimit;
            slack = (1.0 - (ratio(&point.portfolio, risk_free) / best).powi(2)).min(if reach > floor {
                1.0
            } else {
                0.25 * slack
            });
            let next = if is_tight { reach.max(own + 2.0 * tolerance) } else { reach };
            if next > floor {
                bound =
                    bound.max((reach.max(if is_tight { own } else { reach }).min(top) - risk_free) / least_risk.sqrt());
                floor = next;
            } else if gap <= 0.25 * self.gap {
                break;
            }
        }
        let is_finished = floor > top + tolerance;
        let (best, portfolio) = self.best_ratio(risk_free);
        if floor <= self.problem.return_bound() {
            bound = bound.max((self.problem.return_bound() - risk_free) / least_risk.sqrt());
        }
        let bound = bound.max(best);
        let risk_bound = portfolio.risk() * (best / bound).powi(2);
        let is_close =
            best.is_infinite() || (is_finished && risk_bound >= portfolio.risk() * (1.0 - 1.001 * self.gap - 1e-9));
        Ok(Single {
            point: self.answer(portfolio.clone(), if best.is_finite() { risk_bound } else { 0.0 }, is_close),
            bound,
        })
    }

    pub fn most_return_within(mut self, most_risk: f64) -> Result<Single, Error> {
        let mut best = self.solve(&[f64::NEG_INFINITY], LOOSE_GAP)?.remove(0);
        if best.portfolio.risk() > most_risk {
            best = self.solve(&[f64::NEG_INFINITY], self.gap)?.remove(0);
        }
        if best.portfolio.risk() > most_risk {
            let (asked, least) = (most_risk.sqrt(), best.portfolio.risk().sqrt());
            return Err(if best.risk_bound.is_some_and(|bound| bound > most_risk) {
                Error::Constraints(format!(
                    "no portfolio has a volatility of {asked} a period; the least found is {least}"
                ))
            } else {
                Error::Undecided(format!(
                    "no portfolio with a volatility of {asked} a period was found in time; the least found is {least}"
                ))
            });
        }
        let (mut best, top) = (best.portfolio, self.problem.highest_return().mean_return());
        let resolution =
            (RETURN_GAP_SHARE * self.gap * (top - best.mean_return())).max(4.0 * self.problem.return_tolerance());
        let (mut ceiling, mut bound) = (top + resolution, self.problem.return_bound());
        let mut probes = 0u32;
        while ceiling - best.mean_return() > 1.5 * resolution && !self.run.is_over() {
            probes += 1;
            // Every third floor tries to show that the best so far cannot be beaten.
            let least = best.mean_return() + resolution;
            let floor =
                if probes.is_multiple_of(3) { least } else { least.max(best.mean_return().midpoint(ceiling)) }.min(top);
            let mut point = self.solve(&[floor], LOOSE_GAP)?.remove(0);
            if point.portfolio.risk() > most_risk && point.risk_bound.is_none_or(|bound| bound <= most_risk) {
                point = self.solve(&[floor], self.gap)?.remove(0);
            }
            if point.portfolio.risk() <= most_risk {
                best = point.portfolio;
            } else if point.status != Status::TimeLimit {
                ceiling = floor;
                bound = if point.risk_bound.is_some_and(|bound| bound > most_risk) { floor } else { bound };
            } else {
                break;
            }
        }
        let is_bracketed = ceiling - best.mean_return() <= 1.5 * resolution;
        let last = self.solve(&[best.mean_return()], self.gap)?.remove(0);
        let is_close = is_bracketed && last.status != Status::TimeLimit && (self.gap > 0.0 || bound <= ceiling);
        let bound = bound.max(last.portfolio.mean_return());
        Ok(Single { point: self.answer(last.portfolio, last.risk_bound.unwrap_or(0.0), is_close), bound })
    }

    /// How far above `floor` the return goes before a ratio above `claimed` is possible.
    fn tangent_step(&mut self, risk_free: f64, floor: f64, claimed: f64, slack: f64) -> Result<f64, Error> {
        let excess = floor - risk_free;
        let tilted = self.problem.with_shortfall(floor + excess, claimed.powi(-2));
        let mut grid =
            Grid::new(&tilted, &[floor], tilted.gap(Some((TANGENT_SLACK_USED * slack).max(0.2 * self.gap))))?;
        self.found.iter().for_each(|portfolio| grid.offer(&tilted.portfolio(portfolio.holdings().to_vec())));
        let point = at_floors(grid, self.method.solver(&tilted, self.run)?.as_mut(), self.run)?.remove(0);
        self.found.push(self.problem.portfolio(point.portfolio.holdings().to_vec()));
        Ok((0.5 * point.risk_bound.unwrap_or(0.0) * claimed * claimed - excess * excess).max(0.0).sqrt())
    }

    /// The walk is short only if it starts with a ratio that is nearly the best.
    fn locate_best_ratio(&mut self, risk_free: f64) -> Result<(), Error> {
        let (mut low, mut high) = (risk_free, self.problem.highest_return().mean_return());
        for zoom in 0..ZOOMS {
            let step = (high - low) / ZOOM_STEPS as f64;
            let floors: Vec<f64> = (0..=ZOOM_STEPS).map(|place| (low + step * place as f64).min(high)).collect();
            self.solve(&floors, (LOOSE_GAP / 20f64.powi(zoom as i32)).max(self.gap))?;
            let centre = self.best_ratio(risk_free).1.mean_return();
            low = (centre - step).max(risk_free);
            high = (centre + step).min(self.problem.highest_return().mean_return()).max(low);
        }
        Ok(())
    }

    fn best_ratio(&self, risk_free: f64) -> (f64, &Portfolio) {
        let rated = self.found.iter().map(|portfolio| (ratio(portfolio, risk_free), portfolio));
        let order = |a: &(f64, &Portfolio), b: &(f64, &Portfolio)| {
            a.0.total_cmp(&b.0).then(a.1.mean_return().total_cmp(&b.1.mean_return()))
        };
        rated.max_by(order).expect("the highest-return portfolio is known")
    }

    fn solve(&mut self, floors: &[f64], gap: f64) -> Result<Vec<FrontPoint>, Error> {
        let mut grid = Grid::new(self.problem, floors, self.problem.gap(Some(gap)))?;
        self.found.iter().for_each(|portfolio| grid.offer(portfolio));
        self.solver.forget_from(0);
        let points = at_floors(grid, self.solver.as_mut(), self.run)?;
        self.found.extend(points.iter().map(|point| point.portfolio.clone()));
        self.found = model::non_dominated(std::mem::take(&mut self.found));
        Ok(points)
    }

    fn answer(&self, portfolio: Portfolio, risk_bound: f64, is_close: bool) -> FrontPoint {
        let floor = portfolio.mean_return();
        let mut point = FrontPoint::bounded(portfolio, floor, risk_bound, is_close && self.gap == 0.0);
        if is_close && self.gap > 0.0 {
            point.status = Status::WithinGap;
        }
        point
    }
}

/// A riskless portfolio's is infinite, or zero if it earns just the risk-free rate.
fn ratio(portfolio: &Portfolio, risk_free: f64) -> f64 {
    Some((portfolio.mean_return() - risk_free) / portfolio.risk().sqrt()).filter(|ratio| !ratio.is_nan()).unwrap_or(0.0)
}
