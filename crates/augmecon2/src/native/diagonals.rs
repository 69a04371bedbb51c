//! The diagonals of the perspective bound, one for each band of returns, found when first needed.

use std::sync::OnceLock;

use miqp::{Diagonal, DiagonalFinder, Tree};
use model::Problem;

/// Neighbouring floors use nearly the same assets, so they can share a diagonal.
const BANDS: usize = 24;

/// The weight of an asset that the relaxation leaves out, since deeper nodes will use it.
const IDLE_WEIGHT: f64 = 0.0005;

pub(super) struct Diagonals<'a> {
    problem: &'a Problem,
    finder: OnceLock<Option<DiagonalFinder>>,
    bands: [OnceLock<Option<Diagonal>>; BANDS],
    /// The returns that the bands cover.
    range: [f64; 2],
}

impl<'a> Diagonals<'a> {
    pub fn new(problem: &'a Problem, lowest_return: f64) -> Self {
        let range = [lowest_return, problem.highest_return().mean_return()];
        Self { problem, finder: OnceLock::new(), bands: Default::default(), range }
    }

    /// `None` if the covariance matrix has no diagonal to spare.
    pub fn at(&self, return_floor: f64) -> Option<&Diagonal> {
        let finder = self.finder.get_or_init(|| DiagonalFinder::new(self.problem.instance())).as_ref()?;
        let width = (self.range[1] - self.range[0]) / BANDS as f64;
        let band = (((return_floor - self.range[0]) / width) as usize).min(BANDS - 1);
        self.bands[band].get_or_init(|| self.find(finder, self.range[0] + (band as f64 + 0.5) * width)).as_ref()
    }

    /// A diagonal drives the relaxation to assets that it neglects, so a second one is fitted to those too.
    fn find(&self, finder: &DiagonalFinder, return_floor: f64) -> Option<Diagonal> {
        let mut tree = Tree::new(self.problem);
        let mut weights = vec![IDLE_WEIGHT; self.problem.asset_count()];
        let mut diagonal = None;
        for _ in 0..2 {
            let relaxed = tree.relaxed_weights(return_floor, diagonal.as_ref());
            weights.iter_mut().zip(relaxed).for_each(|(sum, weight)| *sum += weight);
            diagonal = Some(finder.find(&weights)?);
        }
        diagonal
    }
}
