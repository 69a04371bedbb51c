//! The lots that each variable of a node may have.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Decision {
    Undecided,
    FixedIn,
    FixedOut,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Domain {
    /// The fewest and the most lots of each variable if it is held.
    pub min: Vec<f64>,
    pub max: Vec<f64>,
    pub fixed_in: Vec<usize>,
    pub undecided_count: usize,
    decisions: Vec<Decision>,
}

impl Domain {
    /// Starts with `count` variables, all fixed out.
    pub fn reset(&mut self, count: usize) {
        for values in [&mut self.min, &mut self.max] {
            values.clear();
            values.resize(count, 0.0);
        }
        self.decisions.clear();
        self.decisions.resize(count, Decision::FixedOut);
        self.fixed_in.clear();
        self.undecided_count = 0;
    }

    /// Has the ranges of `whole`, with these variables fixed in and all others fixed out.
    pub fn hold_only(&mut self, whole: &Self, variables: impl Iterator<Item = usize>) {
        self.copy_from(whole);
        self.decisions.fill(Decision::FixedOut);
        self.undecided_count = 0;
        self.fixed_in.clear();
        self.fixed_in.extend(variables);
        self.fixed_in.iter().for_each(|&variable| self.decisions[variable] = Decision::FixedIn);
    }

    /// Makes a fixed-out variable undecided.
    pub fn admit(&mut self, variable: usize, min: f64, max: f64) {
        debug_assert!(self.decisions[variable] == Decision::FixedOut);
        self.min[variable] = min;
        self.max[variable] = max;
        self.decisions[variable] = Decision::Undecided;
        self.undecided_count += 1;
    }

    /// Fixes in an undecided variable.
    pub fn fix_in(&mut self, variable: usize) {
        debug_assert!(self.is_undecided(variable));
        self.decisions[variable] = Decision::FixedIn;
        self.fixed_in.push(variable);
        self.undecided_count -= 1;
    }

    /// Fixes out an undecided variable.
    pub fn fix_out(&mut self, variable: usize) {
        debug_assert!(self.is_undecided(variable));
        self.decisions[variable] = Decision::FixedOut;
        self.undecided_count -= 1;
    }

    #[inline]
    pub fn is_undecided(&self, variable: usize) -> bool {
        self.decisions[variable] == Decision::Undecided
    }

    #[inline]
    pub fn is_fixed_in(&self, variable: usize) -> bool {
        self.decisions[variable] == Decision::FixedIn
    }

    pub fn undecided(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.decisions.len()).filter(|&variable| self.is_undecided(variable))
    }

    /// The variables that are fixed in or undecided.
    pub fn live(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.decisions.len()).filter(|&variable| self.decisions[variable] != Decision::FixedOut)
    }

    pub fn live_count(&self) -> usize {
        self.fixed_in.len() + self.undecided_count
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.min.clone_from(&other.min);
        self.max.clone_from(&other.max);
        self.fixed_in.clone_from(&other.fixed_in);
        self.decisions.clone_from(&other.decisions);
        self.undecided_count = other.undecided_count;
    }

    pub(super) fn restrict(&mut self, variables: &[usize]) {
        keep_only(&mut self.min, variables);
        keep_only(&mut self.max, variables);
        keep_only(&mut self.decisions, variables);
        for fixed_in in &mut self.fixed_in {
            *fixed_in = variables.partition_point(|variable| variable < fixed_in);
        }
    }
}

/// Keeps the values at these rising indices.
pub(super) fn keep_only<T: Copy>(values: &mut Vec<T>, indices: &[usize]) {
    for (position, &index) in indices.iter().enumerate() {
        values[position] = values[index];
    }
    values.truncate(indices.len());
}
