//! What is known at each return floor, and what the floors learn from each other.

use miqp::Incumbent;
use model::{Error, FrontPoint, Portfolio, Problem};

#[derive(Debug, Clone)]
pub(crate) struct GridPoint {
    pub incumbent: Incumbent,
    /// No portfolio that reaches the floor has less risk.
    pub bound: f64,
    pub is_proved: bool,
}

impl GridPoint {
    pub fn return_floor(&self) -> f64 {
        self.incumbent.return_floor()
    }

    pub fn gap(&self) -> f64 {
        if self.is_proved { 0.0 } else { (self.incumbent.risk() - self.bound).max(0.0) }
    }
}

/// Points in rising order of their floors.
#[derive(Debug, Clone)]
pub(crate) struct Grid<'a> {
    pub problem: &'a Problem,
    pub points: Vec<GridPoint>,
}

impl<'a> Grid<'a> {
    pub fn new(problem: &'a Problem, return_floors: &[f64]) -> Result<Self, Error> {
        let point = |&floor: &f64| {
            let incumbent = Incumbent::at(problem, floor).ok_or_else(|| {
                let highest = problem.highest_return().mean_return();
                Error::Constraints(format!("no portfolio has a return of {floor}; the highest possible is {highest}"))
            })?;
            Ok(GridPoint { incumbent, bound: 0.0, is_proved: false })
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

    /// Whether the point needs work of its own: it is unproved, and does not just repeat the point below it.
    pub fn is_open(&self, index: usize) -> bool {
        let portfolio = |index: usize| self.points[index].incumbent.portfolio();
        !self.points[index].is_proved && (index == 0 || portfolio(index - 1) != portfolio(index))
    }

    pub fn is_proved(&self) -> bool {
        self.points.iter().all(|point| point.is_proved)
    }

    /// The height of the strip in which a point's gap counts toward the hypervolume.
    pub fn strip_height(&self, index: usize) -> f64 {
        let mean_return = |index: usize| self.points[index].incumbent.portfolio().mean_return();
        let range = self.problem.highest_return().mean_return() - mean_return(0);
        // The reference point lies a tenth of the range below the first point.
        let height = if index == 0 { 0.1 * range } else { mean_return(index) - mean_return(index - 1) };
        height.max(f64::MIN_POSITIVE.sqrt())
    }

    pub fn answers(&self) -> Vec<FrontPoint> {
        let answer = |point: &GridPoint| {
            FrontPoint::bounded(point.incumbent.portfolio().clone(), point.return_floor(), point.bound, point.is_proved)
        };
        self.points.iter().map(answer).collect()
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
