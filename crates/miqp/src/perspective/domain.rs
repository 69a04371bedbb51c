//! The lots that each variable of a node may have.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Decision {
    Undecided,
    Taken,
    Dropped,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Domain {
    /// The fewest and the most lots of each variable if it is held.
    pub min: Vec<f64>,
    pub max: Vec<f64>,
    pub taken: Vec<usize>,
    pub undecided_count: usize,
    decisions: Vec<Decision>,
}

impl Domain {
    /// Starts with `count` variables, all dropped.
    pub fn reset(&mut self, count: usize) {
        for values in [&mut self.min, &mut self.max] {
            values.clear();
            values.resize(count, 0.0);
        }
        self.decisions.clear();
        self.decisions.resize(count, Decision::Dropped);
        self.taken.clear();
        self.undecided_count = 0;
    }

    /// Has the ranges of `whole`, with these variables taken and all others dropped.
    pub fn hold_only(&mut self, whole: &Self, variables: impl Iterator<Item = usize>) {
        self.copy_from(whole);
        self.decisions.fill(Decision::Dropped);
        self.undecided_count = 0;
        self.taken.clear();
        self.taken.extend(variables);
        self.taken.iter().for_each(|&variable| self.decisions[variable] = Decision::Taken);
    }

    /// Makes a dropped variable undecided.
    pub fn admit(&mut self, variable: usize, min: f64, max: f64) {
        debug_assert!(self.decisions[variable] == Decision::Dropped);
        self.min[variable] = min;
        self.max[variable] = max;
        self.decisions[variable] = Decision::Undecided;
        self.undecided_count += 1;
    }

    /// Takes an undecided variable.
    pub fn take(&mut self, variable: usize) {
        debug_assert!(self.is_undecided(variable));
        self.decisions[variable] = Decision::Taken;
        self.taken.push(variable);
        self.undecided_count -= 1;
    }

    /// Drops an undecided variable.
    pub fn drop(&mut self, variable: usize) {
        debug_assert!(self.is_undecided(variable));
        self.decisions[variable] = Decision::Dropped;
        self.undecided_count -= 1;
    }

    #[inline]
    pub fn is_undecided(&self, variable: usize) -> bool {
        self.decisions[variable] == Decision::Undecided
    }

    #[inline]
    pub fn is_taken(&self, variable: usize) -> bool {
        self.decisions[variable] == Decision::Taken
    }

    pub fn undecided(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.decisions.len()).filter(|&variable| self.is_undecided(variable))
    }

    /// The variables that are taken or undecided.
    pub fn live(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.decisions.len()).filter(|&variable| self.decisions[variable] != Decision::Dropped)
    }

    pub fn live_count(&self) -> usize {
        self.taken.len() + self.undecided_count
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.min.clone_from(&other.min);
        self.max.clone_from(&other.max);
        self.taken.clone_from(&other.taken);
        self.decisions.clone_from(&other.decisions);
        self.undecided_count = other.undecided_count;
    }

    pub(super) fn restrict(&mut self, variables: &[usize]) {
        keep_only(&mut self.min, variables);
        keep_only(&mut self.max, variables);
        keep_only(&mut self.decisions, variables);
        for taken in &mut self.taken {
            *taken = variables.partition_point(|variable| variable < taken);
        }
    }
}

/// Keeps the values at these rising indices.
pub(super) fn keep_only<T: Copy>(values: &mut Vec<T>, indices: &[usize]) {
    for (place, &index) in indices.iter().enumerate() {
        values[place] = values[index];
    }
    values.truncate(indices.len());
}
