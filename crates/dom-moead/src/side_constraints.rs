//! The inner optimiser under a mandate's rules, where a selection may have no feasible portfolio.

use evolution::Subproblem;
use miqp::RuledAllocator;
use model::{Portfolio, Problem, Rng};

use crate::portfolio::{Selection, Selections};
use crate::{Completion, InnerOptimizer};

/// Allocates exactly. A selection without a portfolio gives way, an asset at a time, to one that has.
pub(crate) struct Repairer<'a> {
    problem: &'a Problem,
    allocator: RuledAllocator<'a>,
    selection: Vec<usize>,
}

impl<'a> Repairer<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self { problem, allocator: RuledAllocator::new(problem), selection: Vec::new() }
    }

    /// Swaps the asset of lowest key for the heaviest of a feasible portfolio. Returns false if that is all there is.
    fn move_toward_feasible(&mut self) -> bool {
        let feasible = self.problem.highest_return();
        let missing = feasible.holdings().iter().filter(|holding| !self.selection.contains(&holding.asset));
        let joining = missing.max_by(|a, b| self.problem.weight(a).total_cmp(&self.problem.weight(b)));
        let leaving = self.selection.iter().rposition(|&asset| feasible.assets().all(|other| other != asset));
        leaving.inspect(|&place| _ = self.selection.remove(place));
        self.selection.extend(joining.map(|holding| holding.asset));
        leaving.is_some() || joining.is_some()
    }
}

impl InnerOptimizer<Selections<'_>> for Repairer<'_> {
    fn prepare(&mut self, partial: &Selection) {
        self.selection.clone_from(&partial.assets);
    }

    fn complete(
        &mut self,
        _: &Selections,
        _: &Selection,
        subproblem: Subproblem,
        _: &mut Rng,
    ) -> Completion<Portfolio> {
        let mut calls = 0;
        loop {
            calls += 1;
            if let Some(solution) =
                self.allocator.allocate(&self.selection, subproblem.weights[0], subproblem.weights[1])
            {
                return Completion { solution, calls };
            }
            if !self.move_toward_feasible() {
                return Completion { solution: self.problem.highest_return().clone(), calls };
            }
        }
    }
}
