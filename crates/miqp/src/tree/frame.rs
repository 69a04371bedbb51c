//! The state of the depth-first search at one depth.

use model::Problem;

use super::node::{Node, Taken};
use crate::quadratic::Quadratic;
use crate::relaxation::{Relaxation, SoftRow, Target};

/// A node with its relaxation. A variable is taken if its lower bound is positive, dropped if its upper bound is zero.
#[derive(Debug, Clone, Default)]
pub(super) struct Frame {
    pub relaxed: Relaxation,
    pub taken: Vec<usize>,
    pub undecided_count: usize,
    /// A valid bound on the node's risk.
    pub bound: f64,
    /// Whether the relaxation's last solution still stands.
    pub is_solved: bool,
}

impl Frame {
    pub fn start(&mut self, problem: &Problem, data: &Quadratic, node: &Node, required_return: f64) {
        let variable_of = |asset: usize| data.assets.binary_search(&asset).expect("the data covers the node");
        let mut bounds = vec![(0.0, 0.0); data.count()];
        for &asset in &node.undecided {
            bounds[variable_of(asset as usize)].1 = f64::from(problem.max_lots()[asset as usize]);
        }
        self.taken.clear();
        for taken in &node.taken {
            self.taken.push(variable_of(taken.asset));
            bounds[variable_of(taken.asset)] = (f64::from(taken.min), f64::from(taken.max));
        }
        let soft_row = SoftRow { quota: 0.0, give: problem.cardinality().max as f64 };
        let target = Target { soft_row, ..Target::new(required_return, 0.0) };
        self.relaxed.start(data, f64::from(problem.total_lots()), bounds.into_iter(), target);
        for &variable in &self.taken {
            self.relaxed.saturate(data, variable);
        }
        (self.undecided_count, self.bound, self.is_solved) = (node.undecided.len(), node.bound, false);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.relaxed.copy_from(&other.relaxed);
        self.taken.clone_from(&other.taken);
        (self.undecided_count, self.bound, self.is_solved) = (other.undecided_count, other.bound, other.is_solved);
    }

    #[inline]
    pub fn is_undecided(&self, variable: usize) -> bool {
        self.relaxed.lower[variable] == 0.0 && self.relaxed.upper[variable] > 0.0
    }

    pub fn undecided(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.relaxed.reduced.len()).filter(|&variable| self.is_undecided(variable))
    }

    pub fn take(&mut self, data: &Quadratic, variable: usize, min_lots: f64) {
        self.taken.push(variable);
        self.undecided_count -= 1;
        self.narrow(data, variable, min_lots, self.relaxed.upper[variable]);
        self.is_solved &= !self.relaxed.saturate(data, variable);
    }

    pub fn drop(&mut self, data: &Quadratic, variable: usize) {
        self.undecided_count -= 1;
        if self.relaxed.x[variable] == 0.0 && !self.relaxed.is_basic(variable) {
            self.relaxed.forbid_idle(variable);
        } else {
            self.narrow(data, variable, 0.0, 0.0);
        }
    }

    pub fn narrow(&mut self, data: &Quadratic, variable: usize, lower: f64, upper: f64) {
        self.is_solved &= !self.relaxed.set_bounds(data, variable, lower, upper);
    }

    /// The lots that a variable may have if it is held.
    pub fn as_taken(&self, data: &Quadratic, min_lots: &[f64], variable: usize) -> Taken {
        let min = self.relaxed.lower[variable].max(min_lots[variable]) as u32;
        Taken { asset: data.assets[variable], min, max: self.relaxed.upper[variable] as u32 }
    }

    pub fn to_node(&self, data: &Quadratic, min_lots: &[f64]) -> Node {
        let taken = self.taken.iter().map(|&variable| self.as_taken(data, min_lots, variable)).collect();
        Node {
            taken,
            undecided: self.undecided().map(|variable| data.assets[variable] as u32).collect(),
            bound: self.bound,
        }
    }
}
