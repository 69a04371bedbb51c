//! Differential evolution and polynomial mutation on vectors in the unit cube.

use model::{Error, Rng, require, require_probability};
use rand::RngExt;

/// The parameters of the real-valued operators.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Variation {
    /// F, the scale of a difference vector.
    pub scale: f64,
    /// CR, the chance that a position comes from the mutant.
    pub crossover: f64,
    /// The distribution index of polynomial mutation.
    pub mutation_index: f64,
    /// The chance that polynomial mutation changes a position.
    pub mutation_rate: f64,
}

impl Variation {
    /// Checks the ranges.
    pub fn validate(&self) -> Result<(), Error> {
        require(self.scale > 0.0 && self.scale <= 2.0, "scale must be above 0 and at most 2")?;
        require(self.mutation_index >= 0.0 && self.mutation_index.is_finite(), "mutation_index must be at least 0")?;
        require_probability("crossover", self.crossover)?;
        require_probability("mutation_rate", self.mutation_rate)
    }

    /// `base + F·(first - second)`, crossed with `base`, then mutated.
    pub fn differential_child(&self, base: &[f64], [first, second]: [&[f64]; 2], rng: &mut Rng) -> Vec<f64> {
        let mut child = self.cross(base, |i| base[i] + self.scale * (first[i] - second[i]), rng);
        self.mutate(&mut child, rng);
        child
    }

    /// Binomial crossover of a mutant with `base`, one position forced. A value out of range is redrawn between the
    /// base's value and the bound that it passed.
    pub fn cross(&self, base: &[f64], mutant: impl Fn(usize) -> f64, rng: &mut Rng) -> Vec<f64> {
        let forced = rng.random_range(0..base.len());
        let mut child: Vec<f64> = (0..base.len()).map(mutant).collect();
        for_each_chosen(base.len(), 1.0 - self.crossover, rng, |i, _| {
            if i != forced {
                child[i] = base[i];
            }
        });
        for (value, &origin) in child.iter_mut().zip(base) {
            if !(0.0..=1.0).contains(value) {
                *value = origin + rng.random::<f64>() * (value.clamp(0.0, 1.0) - origin);
            }
        }
        child
    }

    /// Deb's bounded polynomial mutation.
    pub fn mutate(&self, vector: &mut [f64], rng: &mut Rng) {
        let power = self.mutation_index + 1.0;
        for_each_chosen(vector.len(), self.mutation_rate, rng, |i, rng| {
            let (value, draw) = (vector[i], rng.random::<f64>());
            let reach =
                |share: f64, room: f64| 1.0 - (share + (1.0 - share) * (1.0 - room).powf(power)).powf(power.recip());
            let shift = if draw < 0.5 { -reach(2.0 * draw, value) } else { reach(2.0 * (1.0 - draw), 1.0 - value) };
            vector[i] = (value + shift).clamp(0.0, 1.0);
        });
    }
}

/// Chooses each index independently, by drawing the geometric gaps between the chosen ones.
fn for_each_chosen(length: usize, probability: f64, rng: &mut Rng, mut visit: impl FnMut(usize, &mut Rng)) {
    if probability <= 0.0 {
        return;
    }
    let gap_scale = (-probability).ln_1p().recip();
    let mut index = 0usize;
    loop {
        index = index.saturating_add(((1.0 - rng.random::<f64>()).ln() * gap_scale) as usize);
        if index >= length {
            return;
        }
        visit(index, rng);
        index += 1;
    }
}

/// Distinct random indices below `length`, which must be at least `COUNT`.
pub fn distinct_indices<const COUNT: usize>(length: usize, rng: &mut Rng) -> [usize; COUNT] {
    rand::seq::index::sample_array(rng, length).expect("there are enough indices")
}
