//! Selections guided by concentration: the share of the archive that holds an asset.

use evolution::{Preference, Preferences, repair_selection};
use model::{Portfolio, Problem, Rng};
use rand::RngExt;

pub(crate) struct Learning<'a> {
    problem: &'a Problem,
    preferences: Preferences<'a>,
    /// How many archive members hold each asset that is not pre-assigned, most first.
    by_concentration: Vec<(usize, usize)>,
}

impl<'a> Learning<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self { problem, preferences: Preferences::new(problem), by_concentration: Vec::new() }
    }

    pub fn learn_from(&mut self, archive: &[Portfolio]) {
        let mut counts = vec![0; self.problem.asset_count()];
        archive.iter().flat_map(Portfolio::assets).for_each(|asset| counts[asset] += 1);
        self.problem.held().iter().for_each(|&asset| counts[asset] = 0);
        self.by_concentration = counts.into_iter().zip(0..).filter(|&(count, _)| count > 0).collect();
        self.by_concentration.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
    }

    /// A selection by one of four equally likely rules, or at random before anything is learnt.
    pub fn select(&mut self, rng: &mut Rng) -> Vec<usize> {
        let cardinality = self.problem.cardinality();
        let size = rng.random_range(cardinality.min..=cardinality.max);
        let mut selection = self.problem.held().to_vec();
        let places = size - selection.len();
        if places > 0 && !self.by_concentration.is_empty() {
            match rng.random_range(0..4) {
                0 => self.spin_roulette(&mut selection, places, rng),
                1 => selection.extend(self.most_held(places)),
                2 => self.preferences.extend(Preference::HighestMean, &mut selection, size),
                _ => {
                    selection.extend(self.most_held(rng.random_range(1..=places)));
                    self.preferences.extend(Preference::random(rng), &mut selection, size);
                }
            }
        }
        while selection.len() < size {
            let asset = rng.random_range(0..self.problem.asset_count());
            if self.problem.is_eligible(asset) && !selection.contains(&asset) {
                selection.push(asset);
            }
        }
        repair_selection(self.problem, &mut selection);
        selection
    }

    fn most_held(&self, count: usize) -> impl Iterator<Item = usize> {
        self.by_concentration.iter().take(count).map(|&(_, asset)| asset)
    }

    fn spin_roulette(&self, selection: &mut Vec<usize>, places: usize, rng: &mut Rng) {
        let mut wheel = self.by_concentration.clone();
        let mut total: usize = wheel.iter().map(|&(count, _)| count).sum();
        for _ in 0..places.min(wheel.len()) {
            let (mut ticket, mut place) = (rng.random_range(0..total), 0);
            while ticket >= wheel[place].0 {
                ticket -= wheel[place].0;
                place += 1;
            }
            selection.push(wheel[place].1);
            total -= std::mem::take(&mut wheel[place].0);
        }
    }
}
