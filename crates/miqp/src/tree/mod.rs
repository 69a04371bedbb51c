//! Branch and bound for the least risk at a return floor.
//!
//! A search takes open [`Node`]s, works depth first for a bounded effort, and hands back the nodes that it did not
//! finish. The caller decides what comes next, so the same code serves a proof, a rising cutoff, several threads and a
//! heuristic's neighbourhood.

mod bounding;
mod branching;
mod certificate;
mod choice;
mod counts;
mod endgame;
mod frame;
mod loading;
mod node;
mod partition;
mod ranges;
mod refit;
mod repairing;
mod selections;
mod stretching;
mod tabu;
mod task;
mod tracer;
mod twins;
mod wishes;

use model::{Portfolio, Problem};

use self::certificate::Certificate;
use self::endgame::Endgame;
use self::frame::Frame;
pub use self::node::Node;
use self::partition::{CheapestSelection, Partition};
use self::task::Task;
use self::tracer::{Step, Tracer};
use crate::leaf::{Leaf, Question};
use crate::perspective::Site;
use crate::pool::Pool;
use crate::range::Range;
use crate::{Diagonal, Incumbent};

/// What a search looks for: a portfolio that beats the incumbent.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Goal<'g> {
    /// The portfolio to beat, with its return floor.
    pub incumbent: Incumbent,
    /// Nodes that cannot have less risk than this are dropped too. Finishing then proves only this bound.
    pub cutoff: f64,
    /// So are nodes that cannot beat the incumbent by more than this share of its risk.
    pub gap: f64,
    /// A portfolio with at most this risk ends the search, which then proves nothing.
    pub enough: f64,
    /// The diagonal that new nodes start from. The search fits better ones as it goes.
    pub diagonal: Option<&'g Diagonal>,
    /// The work that the search is expected to take, which says how much a better diagonal is worth at once.
    pub expected_work: u64,
    /// The least multiplier of the floor, in units of `½x'Σx` for a lot's return. A large one makes the search go by
    /// return, which suits a floor near the highest.
    pub(crate) reward: f64,
    /// Whether the search may turn to a repair. A caller that runs its own has no need of that.
    pub(crate) may_repair: bool,
}

impl Goal<'_> {
    /// Asks for a proof.
    pub fn new(incumbent: Incumbent) -> Self {
        Self {
            incumbent,
            cutoff: f64::INFINITY,
            gap: 0.0,
            enough: f64::NEG_INFINITY,
            diagonal: None,
            expected_work: 0,
            reward: 0.0,
            may_repair: true,
        }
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
    /// No portfolio that was passed over, other than in a tie, has less risk.
    pub least_discarded: f64,
    /// The relaxations solved.
    pub relaxations: u64,
    /// The arithmetic done, in the unit of [`Effort::work`].
    pub work: u64,
}

impl Progress {
    /// The result of a search that had no time to start.
    pub fn unstarted(open: Vec<Node>) -> Self {
        Self { least_discarded: if open.is_empty() { 0.0 } else { f64::INFINITY }, open, ..Self::default() }
    }
}

/// The storage of a search. One serves any number of searches of its problem.
#[derive(Debug)]
pub struct Tree<'a> {
    problem: &'a Problem,
    /// One of each for every depth. A frame uses the pool of its own depth or of one above.
    frames: Vec<Frame>,
    pools: Vec<Pool>,
    spare_frame: Frame,
    spare_pool: Pool,
    /// Of the node last assessed.
    certificate: Certificate,
    partitions: Vec<Partition>,
    cheapest: CheapestSelection,
    leaf: Leaf,
    has_ties_left: bool,
    last_trial: Vec<Range>,
    endgame: Endgame,
    selection: Vec<Range>,
    variables: Vec<usize>,
    slopes: Vec<f64>,
    sites: Vec<(Site, Option<f64>)>,
    traced: Vec<Portfolio>,
}

impl<'a> Tree<'a> {
    /// Storage for searches of this problem.
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            frames: vec![Frame::default()],
            pools: vec![Pool::default()],
            spare_frame: Frame::default(),
            spare_pool: Pool::default(),
            certificate: Certificate::default(),
            partitions: Partition::all_of(problem.formulation()),
            cheapest: CheapestSelection::default(),
            leaf: Leaf::default(),
            has_ties_left: false,
            last_trial: Vec::new(),
            endgame: Endgame::default(),
            selection: Vec::new(),
            variables: Vec::new(),
            slopes: Vec::new(),
            sites: Vec::new(),
            traced: Vec::new(),
        }
    }

    /// For tests: each search then panics at the first step that cuts off the best of these feasible portfolios. They
    /// must include an optimum's ties.
    #[must_use]
    pub fn tracing(self, feasible: Vec<Portfolio>) -> Self {
        Self { traced: feasible, ..self }
    }

    /// Searches the nodes, last first, until none is left or the effort is spent.
    pub fn search(&mut self, goal: Goal, open: Vec<Node>, effort: Effort) -> Progress {
        let (diagonal, expected_work) = (goal.diagonal, goal.expected_work);
        let mut task = Task::new(self.problem, goal, open, effort);
        task.tracer = Tracer::new(self.problem, &self.traced, task.incumbent.return_floor());
        self.forget_selections();
        while !task.should_pause() {
            let Some(node) = task.progress.open.pop() else { break };
            let (waiting, has_optimum) = (task.progress.open.len(), task.is_tracing() && task.tracer.is_in(&node));
            let is_loaded = self.open_node(&mut task, &node, diagonal, expected_work);
            if has_optimum {
                task.assert_optimum_kept(Step::Loading, is_loaded.then(|| self.node_of(&task, 0)));
            }
            if is_loaded {
                self.explore(&mut task, 0);
            }
            // A pause unwinds from the deepest node, which should be the first to resume.
            task.progress.open[waiting..].reverse();
        }
        task.finish()
    }

    /// Loads a node that leaves a choice of assets, and says so. Any other is dealt with at once.
    fn open_node(&mut self, task: &mut Task, node: &Node, diagonal: Option<&Diagonal>, expected_work: u64) -> bool {
        let cardinality = self.problem.formulation().cardinality;
        let (fewest, most) = (node.taken.len(), node.taken.len() + node.undecided.len());
        if most < cardinality.min || fewest > cardinality.max || task.discards(node.bound * task.scale) {
            return false;
        }
        if fewest == most || fewest == cardinality.max {
            self.selection.clone_from(&node.taken);
            self.close_selection(node.bound * task.scale, task);
            return false;
        }
        self.load(task, node, diagonal, expected_work)
    }

    /// The weights of the relaxation of the whole problem at a return floor. They are zero if it is out of reach.
    pub fn relaxed_weights(&mut self, return_floor: f64, diagonal: Option<&Diagonal>) -> Vec<f64> {
        let mut weights = vec![0.0; self.problem.asset_count()];
        let Some(incumbent) = Incumbent::at(self.problem, return_floor) else { return weights };
        let effort = Effort { work: u64::MAX, is_over: &|| false };
        let mut task = Task::new(self.problem, Goal::new(incumbent), Vec::new(), effort);
        if self.load(&mut task, &Node::root(self.problem), diagonal, 0) {
            let (relaxed, pool) = (&mut self.frames[0].relaxed, &self.pools[0]);
            relaxed.solve(pool, f64::INFINITY, effort.is_over);
            let assets = relaxed.support().filter(|site| Some(pool.data.assets[site.variable]) != pool.cash);
            assets.for_each(|site| weights[pool.data.assets[site.variable]] = site.lots / pool.total);
        }
        weights
    }

    /// For each asset, the rate at which a little of it would change the risk of the best weights for a portfolio's
    /// selection at a return floor. The lowest are the most promising.
    pub fn reduced_costs(&mut self, portfolio: &Portfolio, return_floor: f64) -> &[f64] {
        let amounts = self.problem.amounts(portfolio.holdings());
        let ranges: Vec<Range> = amounts.map(|(variable, _)| Range::whole(self.problem, variable)).collect();
        let return_floor = return_floor.min(portfolio.mean_return()) - 2.0 * self.problem.return_tolerance();
        let question = Question { return_floor, reward: 0.0, limit: f64::MAX, is_trial: true, is_over: &|| false };
        self.leaf.forget();
        self.leaf.relax(self.problem, &ranges, question);
        self.leaf.price_all(self.problem, &mut self.pools[0], &mut self.slopes);
        self.slopes.truncate(self.problem.asset_count());
        let per_weight = 2.0 / f64::from(self.problem.total_lots());
        self.slopes.iter_mut().for_each(|slope| *slope *= per_weight);
        &self.slopes
    }

    /// A search must not depend on the one before it.
    fn forget_selections(&mut self) {
        self.leaf.forget();
        self.last_trial.clear();
    }
}
