//! The relaxation with the least number of assets built in.
//!
//! Each undecided asset is split into its floor, `x_i ∈ [0, l_i]`, which counts `x_i/l_i` toward the assets still
//! needed, and the rest, which does not. The count is a soft row of the KKT system, so the problem is feasible
//! whenever the plain relaxation is, and its multipliers grow large when the node is not. Only a working set of assets
//! takes part: the certificate, which sees them all, says which to add.

use model::Instance;

use super::certificate::{Rows, Rules};
use super::frame::Frame;
use crate::quadratic::Quadratic;
use crate::relaxation::{Relaxation, SoftRow, Target};

/// Missing one asset costs about this many times the objective. The bound loses the reciprocal share at most.
const STIFFNESS: f64 = 1e4;

#[derive(Debug, Clone, Default)]
pub(super) struct Fillers<'a> {
    pub data: Quadratic<'a>,
    pub relaxed: Relaxation,
    /// The undecided variables that take part. Their floors are the relaxation's first variables.
    working_set: Vec<usize>,
}

impl Fillers<'_> {
    pub fn clear(&mut self) {
        self.working_set.clear();
    }

    /// Adds variables to the working set, and says whether any was new.
    pub fn include(&mut self, variables: impl Iterator<Item = usize>) -> bool {
        let before = self.working_set.len();
        self.working_set.extend(variables);
        self.working_set.sort_unstable();
        self.working_set.dedup();
        self.working_set.len() > before
    }

    /// `size` is the order of magnitude of the objective.
    pub fn solve(
        &mut self,
        instance: &Instance,
        whole: &Quadratic,
        frame: &Frame,
        rules: &Rules,
        rows: Rows,
        size: f64,
    ) {
        let (set, lower, upper) = (&self.working_set, &frame.relaxed.lower, &frame.relaxed.upper);
        self.data.gather(instance, set.iter().chain(set).chain(&frame.taken).map(|&variable| whole.assets[variable]));
        set.iter().zip(&mut self.data.roots).for_each(|(&variable, entry)| *entry = rules.min_lots[variable].recip());
        let floors = set.iter().map(|&variable| (0.0, rules.min_lots[variable]));
        let rests = set.iter().map(|&variable| (0.0, upper[variable] - rules.min_lots[variable]));
        let taken = frame.taken.iter().map(|&variable| (lower[variable], upper[variable]));
        let soft_row =
            SoftRow { quota: (rules.cardinality.min - frame.taken.len()) as f64, give: (STIFFNESS * size).recip() };
        self.relaxed.start(
            &self.data,
            rows.total,
            floors.chain(rests).chain(taken),
            Target { soft_row, ..Target::new(rows.required_return, 0.0) },
        );
        self.relaxed.solve(&self.data);
    }

    /// The working set's variables with the share of a place that each fills, largest first.
    pub fn shares(&self) -> Vec<(f64, usize)> {
        let share = |(place, &variable): (usize, &usize)| (self.relaxed.x[place] * self.data.roots[place], variable);
        let mut shares: Vec<(f64, usize)> = self.working_set.iter().enumerate().map(share).collect();
        shares.sort_by(|a, b| b.0.total_cmp(&a.0));
        shares
    }
}
