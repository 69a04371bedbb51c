//! The lots that an asset may have.

use model::{Formulation, Problem};

/// An asset and the lots that it may have if it is held.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Range {
    pub asset: usize,
    pub min: u32,
    pub max: u32,
}

impl Range {
    pub fn whole(problem: &Problem, asset: usize) -> Self {
        Self { asset, min: problem.formulation().min[asset], max: problem.formulation().max[asset] }
    }

    /// The fewest and the most steps of this size in the range.
    pub fn counts(self, step: f64) -> [f64; 2] {
        [(f64::from(self.min) / step - 1e-9).ceil(), (f64::from(self.max) / step + 1e-9).floor()]
    }

    /// The range narrowed to the lots around its whole board lots. It is empty if it holds none.
    pub fn in_whole_steps(self, formulation: &Formulation) -> Self {
        let Some(&step) = formulation.steps.get(self.asset) else { return self };
        let [fewest, most] = self.counts(step);
        if fewest > most {
            Self { min: 1, max: 0, ..self }
        } else {
            Self { min: (fewest * step).floor() as u32, max: (most * step).ceil() as u32, ..self }
        }
    }
}

pub(crate) struct Filled {
    pub achieved: f64,
    /// The mean of the last asset that got lots beyond its least.
    pub marginal_mean: f64,
}

/// The highest return of `total` lots within `(mean, least, most)` ranges, if they can be placed at all.
pub(crate) fn fill_by_mean(mut ranges: Vec<(f64, f64, f64)>, total: f64) -> Option<Filled> {
    ranges.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut spare = total - ranges.iter().map(|range| range.1).sum::<f64>();
    let mut filled = Filled { achieved: 0.0, marginal_mean: ranges.first()?.0 };
    for (mean, least, most) in ranges {
        let extra = spare.min(most - least).max(0.0);
        spare -= extra;
        filled.achieved += mean * (least + extra);
        if extra > 0.0 {
            filled.marginal_mean = mean;
        }
    }
    (spare == 0.0).then_some(filled)
}
