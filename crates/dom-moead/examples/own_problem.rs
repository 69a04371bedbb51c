//! D&O-MOEA/D on a problem of your own: where to build a depot, and how much stock to keep there.
//!
//! The site is the partial variable and evolves. For a given site and weights, the best stock has a closed form, and
//! that is the inner optimiser.

use dom_moead::{Aggregation, Completion, DividedProblem, InnerOptimizer, Mating, Subproblem, divide_and_optimize};
use model::{Budget, Error, Objectives, Rng, Run};
use rand::RngExt;

/// Rent is higher near the town at 0, and delivery is slower far from it.
struct Depot;

#[derive(Clone)]
struct Design {
    site: f64,
    stock: f64,
}

impl Design {
    fn rent(site: f64) -> f64 {
        2.0 - site
    }
}

impl Objectives for Design {
    /// Cost and delay.
    fn objectives(&self) -> impl AsRef<[f64]> {
        [Self::rent(self.site) * self.stock, self.site.powi(2) + self.stock.recip()]
    }
}

impl DividedProblem for Depot {
    type Partial = f64;
    type Solution = Design;

    fn scales(&self) -> Vec<f64> {
        vec![10.0, 1.0]
    }

    fn random_partial(&mut self, rng: &mut Rng) -> f64 {
        rng.random()
    }

    fn vary(&mut self, own: &f64, [first, second]: [&f64; 2], rng: &mut Rng) -> f64 {
        (own + 0.5 * (first - second) + rng.random_range(-0.02..0.02)).clamp(0.0, 1.0)
    }
}

struct BestStock;

impl InnerOptimizer<Depot> for BestStock {
    fn complete(&mut self, _: &Depot, &site: &f64, subproblem: Subproblem, _: &mut Rng) -> Completion<Design> {
        let (cost_weight, delay_weight) = (subproblem.weights[0], subproblem.weights[1]);
        let stock = (delay_weight / (cost_weight * Design::rent(site))).sqrt().clamp(0.5, 10.0);
        Completion { solution: Design { site, stock }, calls: 1 }
    }
}

fn main() -> Result<(), Error> {
    let mating = Mating { population: 12, neighbourhood: 4, neighbourhood_probability: 0.9, max_replacements: 2 };
    let mut run = Run::new(Budget::evaluations(2000), 1);
    for design in divide_and_optimize(Depot, BestStock, Aggregation::WeightedSum, mating, &mut run)? {
        println!(
            "site {:.3}, stock {:5.2}: cost and delay {:.3?}",
            design.site,
            design.stock,
            design.objectives().as_ref()
        );
    }
    Ok(())
}
