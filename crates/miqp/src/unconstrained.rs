//! The long-only efficient frontier: no cardinality, floors, ceilings or lots.

use std::marker::PhantomData;

use model::{Error, Instance};

use crate::quadratic::Quadratic;
use crate::relaxation::{Outcome, Relaxation, Target};

/// Floors are lowered by this share of the largest mean, so that rounding cannot put the top one out of reach.
const RETURN_MARGIN: f64 = 1e-14;

/// Solves the unconstrained problem at one return after another, each from the last solution.
#[derive(Debug, Clone)]
pub struct UnconstrainedFront<'a> {
    data: Quadratic,
    relaxed: Relaxation,
    /// Risk and return of the minimum-variance portfolio.
    lowest: [f64; 2],
    /// The released type has a lifetime.
    instance: PhantomData<&'a Instance>,
}

impl<'a> UnconstrainedFront<'a> {
    /// Finds the minimum-variance portfolio.
    pub fn new(instance: &'a Instance) -> Result<Self, Error> {
        let mut front = Self {
            data: Quadratic::default(),
            relaxed: Relaxation::default(),
            lowest: [0.0; 2],
            instance: PhantomData,
        };
        front.data.share_all(instance);
        let risk = front.solve_cold(f64::NEG_INFINITY)?;
        let mean_return = front.relaxed.support().map(|i| front.relaxed.x[i] * front.data.means[i]).sum();
        Ok(Self { lowest: [risk, mean_return], ..front })
    }

    /// Risk and return of the minimum-variance portfolio.
    pub fn lowest(&self) -> [f64; 2] {
        self.lowest
    }

    /// The highest mean, and so the highest return.
    pub fn highest_return(&self) -> f64 {
        self.data.means.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// The least risk with at least this return, which may not exceed the highest mean.
    pub fn risk_at(&mut self, return_floor: f64) -> Result<f64, Error> {
        let return_floor = return_floor - RETURN_MARGIN * self.data.mean_scale;
        self.relaxed.set_required_return(return_floor);
        self.solve().or_else(|_| self.solve_cold(return_floor))
    }

    /// `[risk, return]` at `count` equally spaced returns, from the minimum variance to the highest mean.
    pub fn sample(&mut self, count: usize) -> Result<Vec<[f64; 2]>, Error> {
        let (low, high) = (self.lowest[1], self.highest_return());
        let returns = (0..count).map(|step| (low + (high - low) * step as f64 / (count - 1).max(1) as f64).min(high));
        returns.map(|mean_return| Ok([self.risk_at(mean_return)?, mean_return])).collect()
    }

    fn solve_cold(&mut self, return_floor: f64) -> Result<f64, Error> {
        // The budget already caps each weight, and a bound at 1 would only make the top vertex degenerate.
        let bounds = std::iter::repeat_n((0.0, 2.0), self.data.count());
        self.relaxed.start(&self.data, 1.0, bounds, Target { required_return: return_floor, reward: 0.0 });
        self.solve()
    }

    fn solve(&mut self) -> Result<f64, Error> {
        match self.relaxed.solve(&self.data) {
            Outcome::Optimal => Ok(self.relaxed.quadratic_form(&self.data).max(0.0)),
            outcome => Err(Error::Solver(format!("the unconstrained problem could not be solved: {outcome:?}"))),
        }
    }
}
