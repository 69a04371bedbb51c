//! What is known at each return floor, and what the floors learn from each other.

use miqp::{Incumbent, Node};
use model::{Error, FrontPoint, Portfolio, Problem, Status};

#[derive(Debug, Clone)]
pub(crate) struct GridPoint {
    pub incumbent: Incumbent,
    /// No portfolio that reaches the floor has less risk.
    pub bound: f64,
    pub is_proved: bool,
    /// The relative gap that is enough.
    pub wanted_gap: f64,
}

impl GridPoint {
    pub fn return_floor(&self) -> f64 {
        self.incumbent.return_floor()
    }

    pub fn gap(&self) -> f64 {
        if self.is_proved { 0.0 } else { (self.incumbent.risk() - self.bound).max(0.0) }
    }

    pub fn relative_gap(&self) -> f64 {
        self.gap() / self.incumbent.risk().max(f64::MIN_POSITIVE)
    }

    /// The bound that finishes the point.
    pub fn target(&self) -> f64 {
        self.incumbent.sufficient_bound(self.wanted_gap)
    }

    pub fn is_finished(&self) -> bool {
        // A bound that was set to the target comes back through two roundings.
        self.is_proved || (self.wanted_gap > 0.0 && self.bound >= self.target() - 0.5 * self.incumbent.tolerance())
    }

    /// Takes the bound of a search from the root that passed over no risk below `least_discarded`, but for ties.
    pub fn record_search(&mut self, least_discarded: f64, open: &[Node]) {
        let (risk, tolerance) = (self.incumbent.risk(), self.incumbent.tolerance());
        let bound = open.iter().map(Node::bound).fold(least_discarded, f64::min);
        self.bound = self.bound.max(bound.min(risk - tolerance));
        self.is_proved |= open.is_empty() && bound >= risk + 0.5 * tolerance;
    }

    pub fn answer(&self, problem: &Problem) -> FrontPoint {
        let (portfolio, error) = (self.incumbent.portfolio(), problem.instance().rounding_error());
        let mut answer = FrontPoint::bounded(portfolio.clone(), self.return_floor(), self.bound, self.is_proved);
        answer.risk_bound = answer.risk_bound.map(|bound| (bound - error).max(0.0));
        if self.is_finished() && !self.is_proved {
            answer.status = Status::WithinGap;
        }
        answer
    }
}

/// Points in rising order of their floors.
#[derive(Debug, Clone)]
pub(crate) struct Grid<'a> {
    pub problem: &'a Problem,
    pub points: Vec<GridPoint>,
}

impl<'a> Grid<'a> {
    pub fn new(problem: &'a Problem, return_floors: &[f64], wanted_gap: f64) -> Result<Self, Error> {
        let point = |&floor: &f64| {
            problem.require_reachable(floor)?;
            let incumbent = Incumbent::at(problem, floor).expect("the floor is in reach");
            Ok(GridPoint { incumbent, bound: 0.0, is_proved: false, wanted_gap })
        };
        model::require(return_floors.is_sorted(), "the return floors must rise")?;
        Ok(Self { problem, points: return_floors.iter().map(point).collect::<Result<_, Error>>()? })
    }

    /// Takes over the portfolios, bounds and proofs of another grid.
    pub fn inherit(&mut self, old: &Self) {
        old.points.iter().for_each(|point| self.offer(point.incumbent.portfolio()));
        for point in &mut self.points {
            let below = old.points.partition_point(|other| other.return_floor() <= point.return_floor());
            if let Some(lower) = old.points[..below].last() {
                learn(self.problem, point, lower);
            }
        }
    }

    /// Gives a portfolio to every point that it improves.
    pub fn offer(&mut self, portfolio: &Portfolio) {
        let reached = self.points.partition_point(|point| self.problem.reaches(portfolio, point.return_floor()));
        for point in self.points[..reached].iter_mut().rev() {
            // Risk only falls toward lower floors, so they cannot want what this one does not.
            if portfolio.risk() > point.incumbent.risk() + point.incumbent.tolerance() {
                break;
            }
            point.incumbent.offer(self.problem, portfolio);
        }
    }

    /// Passes bounds and proofs up to the higher floors.
    pub fn propagate(&mut self) {
        for index in 1..self.points.len() {
            let (lower, higher) = self.points.split_at_mut(index);
            learn(self.problem, &mut higher[0], &lower[index - 1]);
        }
    }

    /// Whether the point needs work of its own: it is unfinished, and does not just repeat the point below it.
    pub fn is_open(&self, index: usize) -> bool {
        let portfolio = |index: usize| self.points[index].incumbent.portfolio();
        !self.points[index].is_finished() && (index == 0 || portfolio(index - 1) != portfolio(index))
    }

    pub fn finished_count(&self) -> usize {
        self.points.iter().filter(|point| point.is_finished()).count()
    }

    pub fn widest_gap(&self) -> f64 {
        self.points.iter().map(GridPoint::relative_gap).fold(0.0, f64::max)
    }

    pub fn answers(&self) -> Vec<FrontPoint> {
        self.points.iter().map(|point| point.answer(self.problem)).collect()
    }
}

/// A bound holds at every higher floor, and so does a proof as long as its portfolio reaches that floor.
fn learn(problem: &Problem, point: &mut GridPoint, lower: &GridPoint) {
    point.bound = point.bound.max(lower.bound);
    if lower.is_proved && !point.is_proved {
        point.bound = point.bound.max(lower.incumbent.risk() - lower.incumbent.tolerance());
        if let Some(incumbent) = Incumbent::new(problem, point.return_floor(), lower.incumbent.portfolio()) {
            (point.incumbent, point.is_proved) = (incumbent, true);
        }
    }
}
