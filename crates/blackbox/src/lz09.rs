//! F1-F9 of Li and Zhang (2009), problems with complicated Pareto sets.
//!
//! Each objective is a base term in the position variables plus `(2/|J|)·Σ h(y_j)` over its own index set J, where
//! `y_j` is the distance of `x_j` from the Pareto set. The angles of successive j differ by a constant, so their sines
//! come from one rotation per variable.

use std::f64::consts::{FRAC_PI_2, PI};

const MAX_VARIABLES: usize = 30;

/// One of the nine problems.
#[derive(Debug, Clone, PartialEq)]
pub struct Lz09 {
    number: u8,
    /// The rotations by `π/n` and by `π/3n`.
    steps: [Angle; 2],
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Angle {
    sin: f64,
    cos: f64,
}

impl Angle {
    fn new(radians: f64) -> Self {
        let (sin, cos) = radians.sin_cos();
        Self { sin, cos }
    }

    fn plus(self, other: Self) -> Self {
        Self { sin: self.sin * other.cos + self.cos * other.sin, cos: self.cos * other.cos - self.sin * other.sin }
    }
}

impl Lz09 {
    /// The problem named `F1` to `F9`.
    pub fn named(name: &str) -> Option<Self> {
        let number = (1..=9).find(|number| name == format!("F{number}"))?;
        let step = PI / Self::variables_of(number) as f64;
        Some(Self { number, steps: [Angle::new(step), Angle::new(step / 3.0)] })
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        Self::variables_of(self.number)
    }

    /// The number of objectives: 3 for F6, else 2.
    pub fn objective_count(&self) -> usize {
        if self.number == 6 { 3 } else { 2 }
    }

    /// The least and greatest value of a variable, counted from 0.
    pub fn bounds(&self, variable: usize) -> [f64; 2] {
        match self.number {
            _ if variable < self.objective_count() - 1 => [0.0, 1.0],
            1 | 7 | 8 => [0.0, 1.0],
            6 => [-2.0, 2.0],
            _ => [-1.0, 1.0],
        }
    }

    /// The objectives at a point of the unit cube, which is stretched to the bounds. An unused third one is 0.
    pub fn evaluate(&self, position: &[f64]) -> [f64; 3] {
        self.section(position).evaluate(position)
    }

    /// The problem with its position variables fixed, which saves their sines when only the others change.
    pub(crate) fn section(&self, position: &[f64]) -> Section<'_> {
        Section { problem: self, base: self.base(position), optimum: self.optimum(position) }
    }

    /// The Pareto-optimal point of the unit cube with these position variables: one, or two for F6.
    pub fn pareto_point(&self, leading: &[f64]) -> Vec<f64> {
        let optimum = self.optimum(leading);
        let to_unit = |variable: usize| {
            let [low, high] = self.bounds(variable);
            leading.get(variable).copied().unwrap_or((optimum[variable] - low) / (high - low))
        };
        (0..self.variable_count()).map(to_unit).collect()
    }

    /// The Pareto front: 1,000 points evenly spaced in the first objective, or for F6 a lattice of 9,870 directions.
    pub fn reference_front(&self) -> Vec<Vec<f64>> {
        if self.number != 6 {
            return (0..1000).map(|step| self.base(&[f64::from(step) / 999.0])[..2].to_vec()).collect();
        }
        const DIVISIONS: u32 = 139;
        let parts =
            (0..=DIVISIONS).flat_map(|a| (0..=DIVISIONS - a).map(move |b| [a, b, DIVISIONS - a - b].map(f64::from)));
        parts.map(|parts| parts.map(|part| part / parts.iter().map(|p| p * p).sum::<f64>().sqrt()).to_vec()).collect()
    }

    fn variables_of(number: u8) -> usize {
        if (6..=8).contains(&number) { 10 } else { MAX_VARIABLES }
    }

    fn base(&self, position: &[f64]) -> [f64; 3] {
        let x = position[0];
        match self.number {
            6 => {
                let (a, b) = (Angle::new(FRAC_PI_2 * x), Angle::new(FRAC_PI_2 * position[1]));
                [a.cos * b.cos, a.cos * b.sin, a.sin]
            }
            9 => [x, 1.0 - x * x, 0.0],
            _ => [x, 1.0 - x.sqrt(), 0.0],
        }
    }

    /// The Pareto set's value of each variable but the first.
    fn optimum(&self, position: &[f64]) -> [f64; MAX_VARIABLES] {
        let (x, count) = (position[0], self.variable_count());
        let mut optimum = [0.0; MAX_VARIABLES];
        if matches!(self.number, 1 | 7 | 8) {
            let ratio = x.powf(1.5 / (count - 2) as f64);
            optimum[1] = x.sqrt();
            (2..count).for_each(|variable| optimum[variable] = optimum[variable - 1] * ratio);
            return optimum;
        }
        let turns = if self.number == 6 { 2.0 } else { 6.0 };
        let mut angle = Angle::new(turns * PI * x).plus(self.steps[0]);
        let mut third = if self.number == 4 { Angle::new(2.0 * PI * x).plus(self.steps[1]) } else { angle };
        for (variable, value) in optimum.iter_mut().enumerate().take(count).skip(1) {
            (angle, third) = (angle.plus(self.steps[0]), third.plus(self.steps[1]));
            let is_odd = variable % 2 == 0;
            let wave = if is_odd { angle.cos } else { angle.sin };
            *value = match self.number {
                4 if is_odd => 0.8 * x * third.cos,
                3 | 4 => 0.8 * x * wave,
                5 => (0.3 * x * x * (1.0 - 8.0 * (angle.sin * angle.cos).powi(2)) + 0.6 * x) * wave,
                6 => 2.0 * position[1] * angle.sin,
                _ => angle.sin,
            };
        }
        optimum
    }
}

pub(crate) struct Section<'a> {
    problem: &'a Lz09,
    base: [f64; 3],
    optimum: [f64; MAX_VARIABLES],
}

impl Section<'_> {
    /// The objectives at a point with this section's position variables.
    pub fn evaluate(&self, position: &[f64]) -> [f64; 3] {
        let (count, objectives) = (self.problem.variable_count(), self.problem.objective_count());
        let [low, high] = self.problem.bounds(count - 1);
        let mut values = self.base;
        for (set, value) in values.iter_mut().enumerate().take(objectives) {
            // Variable j, counted from 1, serves objective j modulo their number, also counted from 1.
            let first = if set + 1 == objectives { set } else { set + objectives };
            let variables = (first..count).step_by(objectives);
            let distances = variables
                .clone()
                .map(|variable| (variable, low + (high - low) * position[variable] - self.optimum[variable]));
            let penalty: f64 = match self.problem.number {
                7 => distances.map(|(_, y)| 4.0 * y * y - (8.0 * PI * y).cos() + 1.0).sum(),
                8 => {
                    let ripple = |(variable, y): (usize, f64)| (20.0 * PI * y / ((variable + 1) as f64).sqrt()).cos();
                    distances.clone().map(|(_, y)| 4.0 * y * y).sum::<f64>() + 2.0
                        - 2.0 * distances.map(ripple).product::<f64>()
                }
                _ => distances.map(|(_, y)| y * y).sum(),
            };
            *value += 2.0 * penalty / variables.len() as f64;
        }
        values
    }
}
