//! JADE, adaptive differential evolution with an archive (Zhang and Sanderson 2009).
//!
//! The mutant is `x + F(best - x) + F(r1 - r2)`, with `best` from the top p of the population and `r2` from the
//! population and the archive of replaced parents. Each trial draws its own F and CR, whose means follow the successes.

use model::{Error, Rng, require, require_probability};
use rand::RngExt;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

/// The scale of the distributions of F and CR.
const SPREAD: f64 = 0.1;

/// JADE's parameters.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Jade {
    /// The size of the population and of the archive. Default: 20.
    pub population: usize,
    /// The calls of the function, the first population included. Default: 1000.
    pub evaluations: usize,
    /// p, the share of the population that counts as best. Default: 0.05.
    pub greediness: f64,
    /// c, the rate at which the means of F and CR adapt. Default: 0.1.
    pub adaptation: f64,
}

model::setters!(Jade {
    with_population => population: usize,
    with_evaluations => evaluations: usize,
    with_greediness => greediness: f64,
    with_adaptation => adaptation: f64,
});

impl Default for Jade {
    fn default() -> Self {
        Self { population: 20, evaluations: 1000, greediness: 0.05, adaptation: 0.1 }
    }
}

impl Jade {
    /// Checks the ranges.
    pub fn validate(&self) -> Result<(), Error> {
        require((3..=10_000).contains(&self.population), "JADE's population must be between 3 and 10000")?;
        require(self.evaluations >= self.population, "JADE's evaluations must be at least its population")?;
        require_probability("greediness", self.greediness)?;
        require_probability("adaptation", self.adaptation)
    }

    /// The best point found in the unit cube of this dimension, and its value. The settings must be valid.
    pub fn minimise(
        &self,
        dimension: usize,
        mut function: impl FnMut(&[f64]) -> f64,
        rng: &mut Rng,
    ) -> (Vec<f64>, f64) {
        let size = self.population;
        // The population, then the archive.
        let mut members: Vec<Vec<f64>> = (0..size).map(|_| (0..dimension).map(|_| rng.random()).collect()).collect();
        let mut values: Vec<f64> = members.iter().map(|member| function(member)).collect();
        let mut trials = members.clone();
        let (mut order, mut control) = ((0..size).collect::<Vec<_>>(), Control::default());
        let elite = ((self.greediness * size as f64).round() as usize).max(1);
        let (mut calls_left, mut winners) = (self.evaluations - size, Vec::new());
        while calls_left > 0 {
            order.select_nth_unstable_by(elite - 1, |&a, &b| values[a].total_cmp(&values[b]));
            for own in 0..size.min(calls_left) {
                let rates = control.draw(rng);
                build_trial(&members, size, [own, order[rng.random_range(0..elite)]], rates, &mut trials[own], rng);
                let value = function(&trials[own]);
                if value < values[own] {
                    control.record(rates);
                    winners.push((own, value));
                }
            }
            calls_left -= size.min(calls_left);
            for (own, value) in winners.drain(..) {
                std::mem::swap(&mut members[own], &mut trials[own]);
                values[own] = value;
                if members.len() < 2 * size {
                    members.push(trials[own].clone());
                } else {
                    std::mem::swap(&mut members[rng.random_range(size..2 * size)], &mut trials[own]);
                }
            }
            control.adapt(self.adaptation);
        }
        let best = (0..size).fold(0, |best, index| if values[index] < values[best] { index } else { best });
        (members.swap_remove(best), values[best])
    }
}

fn build_trial(
    members: &[Vec<f64>],
    size: usize,
    [own, best]: [usize; 2],
    rates: Rates,
    trial: &mut [f64],
    rng: &mut Rng,
) {
    let mut other = |below: usize, taken: [usize; 2]| loop {
        let index = rng.random_range(0..below);
        if !taken.contains(&index) {
            break index;
        }
    };
    let first = other(size, [own, own]);
    let second = other(members.len(), [own, first]);
    let [own, best, first, second] = [own, best, first, second].map(|index| &members[index][..trial.len()]);
    let forced = rng.random_range(0..trial.len());
    for (i, value) in trial.iter_mut().enumerate() {
        let mutant = own[i] + rates.scale * (best[i] - own[i] + first[i] - second[i]);
        // A value out of range goes halfway from the parent to the bound.
        let inside = mutant.clamp(0.0, 1.0);
        let mutant = if inside == mutant { mutant } else { 0.5 * (own[i] + inside) };
        *value =
            std::hint::select_unpredictable((rng.random::<f64>() < rates.crossover) | (i == forced), mutant, own[i]);
    }
}

#[derive(Debug, Clone, Copy)]
struct Rates {
    scale: f64,
    crossover: f64,
}

/// The adaptive means, and this generation's successes.
struct Control {
    means: Rates,
    successes: Vec<Rates>,
}

impl Default for Control {
    fn default() -> Self {
        Self { means: Rates { scale: 0.5, crossover: 0.5 }, successes: Vec::new() }
    }
}

impl Control {
    fn draw(&self, rng: &mut Rng) -> Rates {
        let normal = |rng: &mut Rng| rng.sample::<f64, _>(StandardNormal);
        let crossover = (self.means.crossover + SPREAD * normal(rng)).clamp(0.0, 1.0);
        loop {
            // The ratio of two normal variables is a Cauchy variable.
            let scale = self.means.scale + SPREAD * normal(rng) / normal(rng);
            if scale > 0.0 {
                return Rates { scale: scale.min(1.0), crossover };
            }
        }
    }

    fn record(&mut self, rates: Rates) {
        self.successes.push(rates);
    }

    /// CR moves toward the successes' mean, and F toward their Lehmer mean, which favours long steps.
    fn adapt(&mut self, rate: f64) {
        if self.successes.is_empty() {
            return;
        }
        let sum = |term: fn(&Rates) -> f64| self.successes.iter().map(term).sum::<f64>();
        let crossover = sum(|rates| rates.crossover) / self.successes.len() as f64;
        let scale = sum(|rates| rates.scale * rates.scale) / sum(|rates| rates.scale);
        self.means.crossover += rate * (crossover - self.means.crossover);
        self.means.scale += rate * (scale - self.means.scale);
        self.successes.clear();
    }
}
