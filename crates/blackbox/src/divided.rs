//! D&O-MOEA/D on the test problems: the leading variables evolve, and JADE optimises the rest.

use dom_moead::{Completion, DividedProblem, InnerOptimizer, divide_and_optimize};
use evolution::{Aggregation, Subproblem, Variation};
use model::{Error, Rng, Run, require};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::{BlackboxOptimizer, Jade, Lz09, MoeadDe, Solution};

/// How many of the leading variables evolve.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Split {
    /// Only those that set the position along the front: `x1`, and `x2` too in F6.
    Position,
    /// This share of them, rounded, but at least those and never all.
    #[serde(untagged)]
    Share(f64),
}

/// The parameters of D&O-MOEA/D with JADE inside.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DividedJade {
    /// Default: 0.5.
    pub split: Split,
    /// Default: the weighted sum of the paper's Eq. 14.
    pub aggregation: Aggregation,
    /// The outer loop. Default: as MOEA/D-DE.
    pub outer: MoeadDe,
    /// The inner optimiser.
    pub jade: Jade,
}

impl Default for DividedJade {
    fn default() -> Self {
        Self {
            split: Split::Share(0.5),
            aggregation: Aggregation::WeightedSum,
            outer: MoeadDe::default(),
            jade: Jade::default(),
        }
    }
}

impl BlackboxOptimizer for DividedJade {
    fn validate(&self, problem: &Lz09) -> Result<(), Error> {
        let is_usable = |share: f64| share > 0.0 && share < 1.0;
        require(
            !matches!(self.split, Split::Share(share) if !is_usable(share)),
            "split must be \"position\" or a share between 0 and 1",
        )?;
        self.jade.validate()?;
        self.outer.validate(problem)
    }

    fn optimize(&self, problem: &Lz09, run: &mut Run) -> Result<Vec<Solution>, Error> {
        self.validate(problem)?;
        let (mating, variation) = self.outer.parts_for(problem)?;
        let count = problem.variable_count();
        let evolved = match self.split {
            Split::Position => problem.objective_count() - 1,
            Split::Share(share) => {
                ((share * count as f64).round() as usize).clamp(problem.objective_count() - 1, count - 1)
            }
        };
        divide_and_optimize(Leading { problem, evolved, variation }, &self.jade, self.aggregation, mating, run)
    }
}

struct Leading<'a> {
    problem: &'a Lz09,
    evolved: usize,
    variation: Variation,
}

impl DividedProblem for Leading<'_> {
    type Partial = Vec<f64>;
    type Solution = Solution;

    fn scales(&self) -> Vec<f64> {
        vec![1.0; self.problem.objective_count()]
    }

    fn random_partial(&mut self, rng: &mut Rng) -> Vec<f64> {
        (0..self.evolved).map(|_| rng.random()).collect()
    }

    fn vary(&mut self, own: &Vec<f64>, mates: [&Vec<f64>; 2], rng: &mut Rng) -> Vec<f64> {
        self.variation.differential_child(own, mates.map(Vec::as_slice), rng)
    }
}

/// A call is one call of the objective function.
impl InnerOptimizer<Leading<'_>> for &Jade {
    fn complete(
        &mut self,
        leading: &Leading,
        partial: &Vec<f64>,
        subproblem: Subproblem,
        rng: &mut Rng,
    ) -> Completion<Solution> {
        let (problem, evolved) = (leading.problem, leading.evolved);
        let mut position = partial.clone();
        position.resize(problem.variable_count(), 0.0);
        let section = problem.section(partial);
        let cost = |rest: &[f64]| {
            position[evolved..].copy_from_slice(rest);
            subproblem.cost(&section.evaluate(&position))
        };
        let (rest, _) = self.minimise(problem.variable_count() - evolved, cost, rng);
        // Looking up the winner's objectives again is no new call.
        Completion { solution: Solution::at(problem, [&partial[..], &rest].concat()), calls: self.evaluations as u64 }
    }
}

model::setters!(DividedJade {
    with_split => split: Split,
    with_aggregation => aggregation: Aggregation,
    with_outer => outer: MoeadDe,
    with_jade => jade: Jade,
});
