//! The most return within a risk.
//!
//! Every step asks whether any portfolio at some floor is within that risk, so the tree prunes at the risk itself. A
//! yes raises the best return, and a no lowers the bound on it. Short looks at falling floors come first, and each
//! selection that they meet is stretched to its own most return. Then one long search just above the best finishes the
//! proof, while a side search at higher floors keeps lowering the bound in case time runs out.

use miqp::{Effort, Tree};
use model::{Cost, Error, FrontPoint, Portfolio, Refusal, Run, Status, UpperBound, Verdict, told_apart};

use super::{LOOSE_GAP, Prober, Single};
use crate::grid::{Grid, RiskQuestion};
use crate::sweep::{Solver, advance_while};

/// The floor of the proof is above the best return by this share of what the gap allows.
const GAP_USED: f64 = 0.98;

/// After a look that found nothing, the next is this share as far above the best return.
const NEXT_LOOK: f64 = 0.4;

/// The work of one step of a stretch, about a millisecond.
const STRETCH_WORK: u64 = 5_000_000;

/// A stretch ends within this share of the proof's step.
const STRETCH_RESOLUTION: f64 = 0.05;

/// The side search starts after this many evaluations of the proof, and then gets this share of them.
const SIDE_DELAY: u64 = 20_000;
const SIDE_SHARE: f64 = 0.15;

/// Its floor is this share of the way from the proof's to the bound.
const SIDE_HEIGHT: f64 = 0.5;

/// With a gap, the least risk at the best return gets this share of the evaluations so far, and this many more.
const LAST_SHARE: f64 = 0.1;
const LAST_EVALUATIONS: u64 = 2_000;

struct Climb<'p, 'r> {
    prober: Prober<'p, 'r>,
    question: RiskQuestion,
    /// No portfolio within the risk has more return.
    bound: UpperBound,
    tree: Tree<'p>,
}

impl Prober<'_, '_> {
    pub fn most_return_within(self, most_risk: f64, periods_per_year: Option<f64>) -> Result<Single, Refusal> {
        let (problem, bound) = (self.problem, self.returns.bound());
        let mut climb =
            Climb { prober: self, question: RiskQuestion::new(problem, most_risk), bound, tree: Tree::new(problem) };
        let mut best = climb.first_portfolio(periods_per_year)?;
        let mut step = f64::INFINITY;
        while !climb.is_close(best) && !climb.prober.run.is_over() {
            step = step.min(0.5 * (climb.bound.value().min(climb.prober.top().mean_return()) - best));
            if step > climb.least_step(best) {
                climb.look_at(best + step)?;
                step *= if climb.best_return() >= Some(best + step) { 2.0 } else { NEXT_LOOK };
            } else if climb.prove_at(best + climb.least_step(best))? {
                step = 2.0 * (climb.best_return().unwrap_or(best) - best);
            } else {
                break;
            }
            best = climb.best_return().unwrap_or(best);
        }
        Ok(climb.finish()?)
    }
}

impl<'p> Climb<'p, '_> {
    fn best(&self) -> Option<&Portfolio> {
        self.prober.found.iter().rfind(|portfolio| self.question.admits(self.prober.problem, portfolio))
    }

    fn best_return(&self) -> Option<f64> {
        self.best().map(Portfolio::mean_return)
    }

    /// A return that is better than this one by less does not count.
    fn least_step(&self, best: f64) -> f64 {
        // Of a loss, the best possible is the smaller size, and the gap must hold of that too.
        let gap = if best < 0.0 { self.prober.gap / (1.0 + self.prober.gap) } else { self.prober.gap };
        (GAP_USED * gap * best.abs()).max(self.prober.problem.return_resolution())
    }

    fn is_close(&self, best: f64) -> bool {
        self.bound.rules_out_above(best + self.least_step(best)).is_some()
    }

    /// Returns its return.
    fn first_portfolio(&mut self, periods_per_year: Option<f64>) -> Result<f64, Refusal> {
        if self.best().is_none() {
            self.prober.solve_at(f64::NEG_INFINITY, LOOSE_GAP, |_| false)?;
        }
        let point = self.prober.solve(self.grid(f64::NEG_INFINITY), |_| true)?.remove(0);
        let (periods, unit) = periods_per_year.map_or((1.0, "a period"), |periods| (periods, "a year"));
        let [asked, least] = [self.question.most_risk, point.portfolio.risk()].map(|risk| (risk * periods).sqrt());
        let [asked, least] = told_apart(asked, least);
        let volatility = format!("a volatility of {asked} {unit}");
        self.best_return().ok_or_else(|| match point.rules_out_risk(self.question.most_risk) {
            Some(proof) => {
                Refusal::Impossible(proof, format!("no portfolio has {volatility}; the least found is {least}"))
            }
            None => Refusal::Open(format!(
                "the search ended before it found {volatility} or ruled it out; the least found is {least}"
            )),
        })
    }

    fn grid(&self, floor: f64) -> Grid<'p> {
        let mut grid = self.prober.grid(&[floor], 0.0);
        grid.points[0].question = Some(self.question);
        grid
    }

    /// One batch at a floor that the top reaches.
    fn look_at(&mut self, floor: f64) -> Result<(), Error> {
        let point = self.prober.solve(self.grid(floor), |_| false)?.remove(0);
        self.absorb(floor, &point);
        Ok(())
    }

    /// Searches until the floor is decided. Says whether it got any further.
    fn prove_at(&mut self, floor: f64) -> Result<bool, Error> {
        let (best, verdict) = (self.best_return(), self.prober.reach(floor));
        self.bound.lower_to_parts([self.prober.returns.bound().value()]);
        if verdict != Verdict::Found(()) {
            return Ok(false);
        }
        let (mut grid, first) = (self.grid(floor), self.evaluations());
        let (mut side, mut side_evaluations) = (None, 0);
        self.prober.solver.forget_from(0);
        let mut has_work = true;
        while has_work && !grid.points[0].is_finished() && !self.prober.run.is_over() && self.best_return() == best {
            let before = self.evaluations();
            if (side_evaluations as f64) < SIDE_SHARE * (before - first).saturating_sub(SIDE_DELAY) as f64 {
                self.advance_side(&mut side, floor)?;
                side_evaluations += (self.evaluations() - before).max(1);
            } else {
                has_work = advance_once(&mut grid, self.prober.solver.as_mut(), self.prober.run)?;
            }
        }
        let point = self.prober.learn_from(&grid).remove(0);
        self.absorb(floor, &point);
        Ok(self.best_return() > best)
    }

    /// One batch of the side search, which moves down once its floor is decided.
    fn advance_side(&mut self, side: &mut Option<(Grid<'p>, Box<dyn Solver + 'p>)>, lowest: f64) -> Result<(), Error> {
        let floor = (lowest + SIDE_HEIGHT * (self.bound.value() - lowest)).min(self.prober.top().mean_return());
        let (grid, solver) = match side {
            Some(side) => side,
            None => side.insert((self.grid(floor), self.prober.method.solver(self.prober.problem, self.prober.run)?)),
        };
        if grid.points[0].is_finished() {
            *grid = self.grid(floor);
            solver.forget_from(0);
        }
        advance_once(grid, solver.as_mut(), self.prober.run)?;
        if grid.points[0].is_finished() {
            let point = self.prober.learn_from(grid).remove(0);
            self.absorb(grid.points[0].return_floor(), &point);
        }
        Ok(())
    }

    /// Lowers the bound if the floor is refuted, and stretches the selection that was best there.
    fn absorb(&mut self, floor: f64, point: &FrontPoint) {
        if let Some(proof) = point.rules_out_risk(self.question.most_risk) {
            self.bound.lower_to(self.prober.problem.just_short_of(floor), proof);
        }
        let Some(best) = self.best_return() else { return };
        let resolution = (STRETCH_RESOLUTION * self.least_step(best)).max(self.prober.problem.return_resolution());
        let run = &*self.prober.run;
        let effort = Effort { work: STRETCH_WORK, is_over: &|| run.is_over() };
        let returns = best..self.bound.value();
        let progress = self.tree.stretch(&point.portfolio, self.question.most_risk, returns, resolution, effort);
        self.prober.run.spend(Cost::evaluations(progress.relaxations));
        self.prober.keep(progress.found);
    }

    /// Looks for less risk at the best return, and says what is proved.
    fn finish(mut self) -> Result<Single, Error> {
        let (best, gap) = (self.best_return().expect("a portfolio is within the risk"), self.prober.gap);
        let last_evaluation = ((1.0 + LAST_SHARE) * self.evaluations() as f64) as u64 + LAST_EVALUATIONS;
        let last = self.prober.solve_at(best, gap, |run| gap == 0.0 || run.spent().evaluations < last_evaluation)?;
        let status = match self.is_close(best) {
            true if gap == 0.0 && last.status == Status::Optimal => Status::Optimal,
            true => Status::WithinGap,
            false => Status::TimeLimit,
        };
        // A tie may have a little more risk.
        let is_within = self.question.admits(self.prober.problem, &last.portfolio);
        let portfolio = if is_within { last.portfolio } else { self.best().expect("it was there before").clone() };
        let bound = self.bound.value().max(portfolio.mean_return());
        Ok(Single { point: self.prober.answer(portfolio, last.risk_bound.unwrap_or(0.0), status), bound })
    }

    fn evaluations(&self) -> u64 {
        self.prober.run.spent().evaluations
    }
}

/// Returns false if no work could be done.
fn advance_once(grid: &mut Grid, solver: &mut dyn Solver, run: &mut Run) -> Result<bool, Error> {
    let mut batches = 0;
    advance_while(grid, solver, run, |_, _, _| {
        batches += 1;
        batches == 1
    })?;
    Ok(batches == 2)
}
