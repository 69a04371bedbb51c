//! Portfolios from a node's relaxation: the selection that it holds, its rounding, and its repair.

use model::Formulation;

use super::certificate::Certificate;
use super::frame::Frame;
use super::leaves::Leaves;
use super::task::Task;
use crate::perspective::Site;
use crate::pool::Pool;
use crate::range::Range;

/// Rounding and repair each run once, at the first node of a dive that calls for them.
#[derive(Debug, Default)]
pub(super) struct Heuristic {
    wants_rounding: bool,
    wants_repair: bool,
}

impl Heuristic {
    pub fn new(formulation: &Formulation) -> Self {
        Self { wants_rounding: true, wants_repair: formulation.has_rules() }
    }

    /// The certificate must be the node's own.
    pub fn run(&mut self, task: &mut Task, frame: &Frame, pool: &Pool, certificate: &Certificate, leaves: &mut Leaves) {
        let (problem, cardinality) = (task.problem, task.problem.formulation().cardinality);
        let held = || frame.relaxed.support().filter(|site| site.is_present());
        if (cardinality.min..=cardinality.max).contains(&held().count()) && !held().any(Site::is_below_floor) {
            leaves.try_out(task, held().map(|site| frame.range_of(pool, site.variable)));
        } else if std::mem::take(&mut self.wants_rounding)
            && let Some(others) = round(task, frame, certificate)
        {
            leaves.try_out(task, frame.selection_with(pool, &others));
        }
        if std::mem::take(&mut self.wants_repair) && leaves.repairs.is_due(task, frame.bound) {
            let (ranges, point) = frame.ranges_and_point(pool);
            let repaired = leaves.repairs.run(task, &ranges, frame.domain().taken.len(), &point);
            if let Some(repaired) = repaired.filter(|_| task.limit > f64::NEG_INFINITY) {
                leaves.try_out(task, problem.amounts(repaired.holdings()).map(|held| Range::whole(problem, held.0)));
            }
        }
    }
}

/// The undecided variables with the largest shares of a place, completed by the cheapest.
fn round(task: &Task, frame: &Frame, certificate: &Certificate) -> Option<Vec<usize>> {
    let (domain, cardinality) = (frame.domain(), task.problem.formulation().cardinality);
    let mut sites: Vec<_> = frame.relaxed.support().filter(|site| !site.is_taken && site.lots > 0.0).collect();
    let size = |site: &Site| site.lots / domain.min[site.variable];
    sites.sort_by(|a, b| size(b).total_cmp(&size(a)));
    let wanted = domain.taken.len() + sites.iter().filter(|site| size(site) >= 0.5).count();
    let count = wanted.clamp(cardinality.min, cardinality.max) - domain.taken.len();
    let mut others: Vec<usize> = sites.iter().map(|site| site.variable).take(count).collect();
    for variable in certificate.cheapest() {
        if others.len() < count && domain.is_undecided(variable) && !others.contains(&variable) {
            others.push(variable);
        }
    }
    (others.len() == count).then_some(others)
}
