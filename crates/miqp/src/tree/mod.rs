//! Branch and bound for the least risk at a return floor.
//!
//! A search takes open [`Node`]s, works depth first for a bounded effort, and hands back the nodes that it did not
//! finish. The caller decides what comes next, so the same code serves a proof, a rising cutoff, several threads and a
//! heuristic's neighbourhood.

mod bounding;
mod branching;
mod certificate;
mod completion;
mod fillers;
mod frame;
mod leaf;
mod node;

use model::{Portfolio, Problem};

use self::certificate::{Certificate, Rows, Rules};
use self::fillers::Fillers;
use self::frame::Frame;
use self::leaf::Leaf;
pub use self::node::Node;
use self::node::Taken;
use crate::quadratic::Quadratic;
use crate::{Diagonal, Incumbent};

/// A node's covariances are copied together if it has at most this many assets and has lost a tenth of them.
const MAX_GATHERED_ASSETS: usize = 700;

/// The clock is read once in this many multiplications.
const WORK_BETWEEN_CHECKS: u64 = 500_000;

/// What a search looks for: a portfolio that beats the incumbent.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Goal<'g> {
    /// The portfolio to beat, with its return floor.
    pub incumbent: Incumbent,
    /// Nodes that cannot have less risk than this are dropped too. Finishing then proves only this bound.
    pub cutoff: f64,
    /// Strengthens the bounds.
    pub diagonal: Option<&'g Diagonal>,
}

impl Goal<'_> {
    /// Asks for a proof.
    pub fn new(incumbent: Incumbent) -> Self {
        Self { incumbent, cutoff: f64::INFINITY, diagonal: None }
    }
}

/// When a search pauses.
#[derive(Clone, Copy)]
pub struct Effort<'e> {
    /// Arithmetic allowed, in multiplications. About 10^10 take a second.
    pub work: u64,
    /// Asked now and then whether to pause at once.
    pub is_over: &'e dyn Fn() -> bool,
}

/// What a search did.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The portfolios that beat the incumbent in turn. The last is the best.
    pub found: Vec<Portfolio>,
    /// What is left to search. The last should be searched first.
    pub open: Vec<Node>,
    /// The relaxations solved.
    pub relaxations: u64,
    /// The arithmetic done, in the unit of [`Effort::work`].
    pub work: u64,
}

/// The storage of a search. One serves any number of searches of its problem.
#[derive(Debug)]
pub struct Tree<'a> {
    problem: &'a Problem,
    data: Quadratic<'a>,
    rules: Rules,
    frames: Vec<Frame>,
    leaf: Leaf<'a>,
    fillers: Fillers<'a>,
    /// The shares of a place that the fillers took, if the node just assessed used them.
    filler_shares: Vec<(f64, usize)>,
    certificate: Certificate,
    second_certificate: Certificate,
    selection: Vec<Taken>,
    /// The reduced costs of all variables at the leaf's solution, if `has_leaf_slopes`.
    leaf_slopes: Vec<f64>,
    has_leaf_slopes: bool,
    variables: Vec<usize>,
}

/// One call of [`Tree::search`].
struct Task<'t> {
    incumbent: Incumbent,
    cutoff: f64,
    rows: Rows,
    effort: Effort<'t>,
    next_check: u64,
    is_paused: bool,
    progress: Progress,
}

impl Task<'_> {
    /// `½x'Σx` over risk.
    fn scale(&self) -> f64 {
        0.5 * self.rows.total * self.rows.total
    }

    /// A node whose bound on `½x'Σx` is above this holds nothing wanted.
    fn limit(&self) -> f64 {
        self.scale() * self.cutoff.min(self.incumbent.risk() + self.incumbent.tolerance())
    }

    fn should_pause(&mut self) -> bool {
        if !self.is_paused && self.progress.work >= self.next_check {
            self.next_check = (self.progress.work + WORK_BETWEEN_CHECKS).min(self.effort.work);
            self.is_paused = self.progress.work >= self.effort.work || (self.effort.is_over)();
        }
        self.is_paused
    }
}

impl<'a> Tree<'a> {
    /// Storage for searches of this problem.
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            data: Quadratic::default(),
            rules: Rules { cardinality: problem.cardinality(), min_lots: Vec::new() },
            frames: vec![Frame::default()],
            leaf: Leaf::default(),
            fillers: Fillers::default(),
            filler_shares: Vec::new(),
            certificate: Certificate::default(),
            second_certificate: Certificate::default(),
            selection: Vec::new(),
            leaf_slopes: Vec::new(),
            has_leaf_slopes: false,
            variables: Vec::new(),
        }
    }

    /// Searches the nodes, last first, until none is left or the effort is spent.
    pub fn search(&mut self, goal: Goal, open: Vec<Node>, effort: Effort) -> Progress {
        let rows = self.rows(goal.incumbent.return_floor());
        let progress = Progress { open, ..Progress::default() };
        let mut task = Task {
            incumbent: goal.incumbent,
            cutoff: goal.cutoff,
            rows,
            effort,
            next_check: 1,
            is_paused: false,
            progress,
        };
        self.leaf.forget();
        while !task.should_pause() {
            let Some(node) = task.progress.open.pop() else { break };
            let (fewest, most) = (node.taken.len(), node.taken.len() + node.undecided.len());
            if node.bound * task.scale() > task.limit()
                || most < self.rules.cardinality.min
                || fewest > self.rules.cardinality.max
            {
                continue;
            }
            if fewest == most || fewest == self.rules.cardinality.max {
                self.selection.clone_from(&node.taken);
                self.close_selection(&mut task, node.bound);
                continue;
            }
            let waiting = task.progress.open.len();
            self.load(&node, goal.diagonal, rows);
            task.progress.work += (self.data.count().min(MAX_GATHERED_ASSETS).pow(2) * 4) as u64;
            self.explore(&mut task, 0);
            // A pause unwinds from the deepest node, which should be the first to resume.
            task.progress.open[waiting..].reverse();
        }
        task.progress
    }

    /// The weights of the relaxation of the whole problem at a return floor.
    pub fn relaxed_weights(&mut self, return_floor: f64, diagonal: Option<&Diagonal>) -> Vec<f64> {
        let rows = self.rows(return_floor);
        self.load(&Node::root(self.problem), diagonal, rows);
        let relaxed = &mut self.frames[0].relaxed;
        relaxed.solve(&self.data);
        let mut weights = vec![0.0; self.problem.asset_count()];
        relaxed.support().for_each(|variable| weights[self.data.assets[variable]] = relaxed.x[variable] / rows.total);
        weights
    }

    /// For each asset, the rate at which a little of it would change the risk of the best weights for a portfolio's
    /// selection at a return floor. The lowest are the most promising.
    pub fn reduced_costs(&mut self, portfolio: &Portfolio, return_floor: f64) -> &[f64] {
        let rows = self.rows(return_floor);
        self.selection.clear();
        self.selection.extend(portfolio.assets().map(|asset| Taken::whole_range(self.problem, asset)));
        self.leaf.forget();
        self.leaf.relax(self.problem, rows, &mut self.selection);
        self.data.borrow_all(self.problem.instance());
        completion::price_whole(&self.data, &self.leaf.data, &self.leaf.relaxed, &mut self.leaf_slopes);
        self.leaf_slopes.iter_mut().for_each(|slope| *slope *= 2.0 / rows.total);
        &self.leaf_slopes
    }

    fn rows(&self, return_floor: f64) -> Rows {
        let total = f64::from(self.problem.total_lots());
        // Twice the tolerance: the rows must admit every portfolio that `Problem::reaches` does, despite rounding.
        Rows { total, required_return: total * (return_floor - 2.0 * self.problem.return_tolerance()) }
    }

    fn load(&mut self, node: &Node, diagonal: Option<&Diagonal>, rows: Rows) {
        let (instance, size) = (self.problem.instance(), node.taken.len() + node.undecided.len());
        if size <= MAX_GATHERED_ASSETS && 10 * size <= 9 * instance.asset_count() {
            self.variables.clear();
            self.variables.extend(node.taken.iter().map(|taken| taken.asset));
            self.variables.extend(node.undecided.iter().map(|&asset| asset as usize));
            self.variables.sort_unstable();
            self.data.gather(instance, self.variables.iter().copied());
        } else {
            self.data.borrow_all(instance);
        }
        if let Some(diagonal) = diagonal {
            self.data.extract(diagonal);
        }
        self.rules.min_lots.clear();
        self.rules.min_lots.extend(self.data.assets.iter().map(|&asset| f64::from(self.problem.min_lots()[asset])));
        self.has_leaf_slopes = false;
        self.frames[0].start(self.problem, &self.data, node, rows.required_return);
    }
}
