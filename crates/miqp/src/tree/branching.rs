//! The depth-first search and its choice of branches.

use super::bounding::Verdict;
use super::frame::Frame;
use super::{Task, Tree};

/// Each level of the recursion keeps a relaxation, so deeper nodes wait as plain descriptions.
const MAX_DEPTH: usize = 96;

/// Lots are branched on before the selection is complete if rounding them is this share of the node's gap.
const HEAVY_LOT_SHARE: f64 = 0.1;

enum Branch {
    /// Take the variable, or drop it.
    Selection(usize),
    /// The variable has at most this many lots, or more.
    Lots(usize, f64),
}

impl Tree<'_> {
    /// Searches the node in frame `depth`. One child of each branch goes to the next frame, the other stays.
    pub(super) fn explore(&mut self, task: &mut Task, depth: usize) {
        let cardinality = self.rules.cardinality;
        loop {
            let frame = &self.frames[depth];
            let most = frame.taken.len() + frame.undecided_count;
            if most < cardinality.min {
                return;
            }
            if frame.taken.len() == cardinality.max || frame.undecided_count == 0 {
                return self.close_frame(task, depth, None);
            }
            if task.should_pause() || depth == MAX_DEPTH {
                return task.progress.open.push(frame.to_node(&self.data, &self.rules.min_lots));
            }
            let branch = match self.assess(task, depth) {
                Verdict::Pruned => return,
                Verdict::Changed => continue,
                Verdict::Spread => self.selection_branch(depth),
                Verdict::Completed => {
                    self.heavy_lots_branch(task, depth).unwrap_or_else(|| self.selection_branch(depth))
                }
            };
            match branch {
                Branch::Selection(variable) => {
                    if self.frames[depth].taken.len() + 1 == cardinality.max {
                        self.close_frame(task, depth, Some(variable));
                    } else {
                        self.copy_frame(depth);
                        self.frames[depth + 1].take(&self.data, variable, self.rules.min_lots[variable]);
                        self.explore(task, depth + 1);
                    }
                    self.frames[depth].drop(&self.data, variable);
                }
                Branch::Lots(variable, cut) => {
                    let relaxed = &self.frames[depth].relaxed;
                    let (lower, upper) = (relaxed.lower[variable], relaxed.upper[variable]);
                    self.copy_frame(depth);
                    self.frames[depth + 1].narrow(&self.data, variable, lower, cut);
                    self.explore(task, depth + 1);
                    self.frames[depth].narrow(&self.data, variable, cut + 1.0, upper);
                }
            }
        }
    }

    fn copy_frame(&mut self, depth: usize) {
        if self.frames.len() == depth + 1 {
            self.frames.push(Frame::default());
        }
        let (parents, children) = self.frames.split_at_mut(depth + 1);
        children[0].copy_from(&parents[depth]);
    }

    /// Solves the selection of the frame's taken variables and `last`.
    fn close_frame(&mut self, task: &mut Task, depth: usize, last: Option<usize>) {
        let frame = &self.frames[depth];
        let variables = frame.taken.iter().copied().chain(last);
        self.selection.clear();
        self.selection.extend(variables.map(|variable| frame.as_taken(&self.data, &self.rules.min_lots, variable)));
        self.close_selection(task, frame.bound);
    }

    /// The undecided variable that the relaxation would miss most, or else the filler that is furthest from a whole
    /// place, or else the cheapest to hold.
    fn selection_branch(&self, depth: usize) -> Branch {
        let frame = &self.frames[depth];
        let relaxed = &frame.relaxed;
        let (mut best, mut best_loss) = (None, 0.0);
        for variable in relaxed.support().filter(|&variable| frame.is_undecided(variable)) {
            let loss = relaxed.x[variable].powi(2) / relaxed.compliance(variable).unwrap_or(0.0);
            if loss > best_loss {
                (best, best_loss) = (Some(variable), loss);
            }
        }
        let cheapest = || self.certificate.cheapest().filter(|&variable| frame.is_undecided(variable));
        let fillers =
            self.filler_shares.iter().filter(|&&(share, variable)| share > 0.0 && frame.is_undecided(variable));
        let filler =
            fillers.min_by(|a, b| (a.0 - 0.5).abs().total_cmp(&(b.0 - 0.5).abs())).map(|&(_, variable)| variable);
        Branch::Selection(
            best.or(filler).or_else(cheapest).or_else(|| frame.undecided().next()).expect("the frame has a choice"),
        )
    }

    /// A taken variable whose fractional lots, rather than the choice of assets, make up the node's gap.
    fn heavy_lots_branch(&self, task: &Task, depth: usize) -> Option<Branch> {
        let (frame, leaf) = (&self.frames[depth], &self.leaf);
        let mut best = None;
        let mut best_loss = HEAVY_LOT_SHARE * (task.limit() - frame.bound * task.scale());
        for (place, taken) in leaf.selection.iter().enumerate() {
            let (lots, Some(compliance)) = (leaf.relaxed.x[place], leaf.relaxed.compliance(place)) else { continue };
            let distance = (lots - lots.round()).abs();
            let loss = 0.5 * distance * distance / compliance;
            let variable = frame.taken.iter().find(|&&variable| self.data.assets[variable] == taken.asset);
            if let Some(&variable) = variable.filter(|_| distance > 1e-6 && loss > best_loss) {
                (best, best_loss) = (Some(Branch::Lots(variable, lots.floor())), loss);
            }
        }
        best
    }
}
