//! Laying a node out for the search, and shedding the variables that it has lost.

use super::node::Node;
use super::ranges::imply_ranges;
use super::refit::Schedule;
use super::{Task, Tree};
use crate::Diagonal;
use crate::perspective::Guess;

/// The covariances of more assets than this are not copied together, since the copy would be used too little.
pub(super) const MAX_GATHERED_ASSETS: usize = 1200;

/// Copying one covariance takes about as long as this many multiplications.
const WORK_PER_COPY: u64 = 8;

impl Tree<'_> {
    /// Puts a node into the first frame. Returns false if its floors and ceilings admit no portfolio.
    pub(super) fn load(
        &mut self,
        task: &mut Task,
        node: &Node,
        diagonal: Option<&Diagonal>,
        expected_work: u64,
    ) -> bool {
        let (instance, pool, frame) = (&*self.problem.formulation().instance, &mut self.pools[0], &mut self.frames[0]);
        let ranges = || node.taken.iter().chain(&node.undecided);
        self.variables.clear();
        self.variables.extend(ranges().map(|range| range.asset));
        self.variables.sort();
        let size = self.variables.len();
        if size <= MAX_GATHERED_ASSETS && 10 * size <= 9 * instance.asset_count() {
            pool.data.gather(instance, self.variables.iter().copied());
            task.progress.work += WORK_PER_COPY * (size * size) as u64;
        } else {
            pool.data.share_all(instance);
        }
        pool.pose(self.problem, task.floor_for(node.bound * task.scale), task.reward);
        task.progress.work += 10_000 + 200 * pool.count() as u64;
        let is_whole = pool.count() == instance.asset_count();
        let assets = &pool.data.assets;
        let variable_of = |asset: usize| if is_whole { Some(asset) } else { assets.binary_search(&asset).ok() };

        let domain = &mut frame.relaxed.domain;
        domain.reset(assets.len());
        for (place, range) in ranges().enumerate() {
            let variable = variable_of(range.asset).expect("the pool covers the node");
            domain.admit(variable, f64::from(range.min), f64::from(range.max));
            if place < node.taken.len() {
                domain.take(variable);
            }
        }
        if let Some((entries, curvature)) = node.memory.as_ref().and_then(|memory| memory.diagonal.as_ref()) {
            domain.live().zip(entries).for_each(|(variable, &entry)| pool.diagonal[variable] = entry);
            pool.budget_curvature = Some(*curvature);
        } else if let Some(diagonal) = diagonal.filter(|diagonal| diagonal.entries.len() == instance.asset_count()) {
            domain.live().for_each(|variable| pool.diagonal[variable] = diagonal.entries[assets[variable]]);
            pool.budget_curvature = Some(diagonal.budget_curvature);
        }
        if !imply_ranges(domain, self.problem.formulation().cardinality, pool.total) {
            return false;
        }

        let in_pool = |(asset, lots): (usize, f64)| Some((variable_of(asset)?, lots));
        let holdings = self.problem.amounts(task.incumbent.portfolio().holdings());
        let guess = match &node.memory {
            Some(memory) => Guess {
                point: memory.point.iter().copied().filter_map(in_pool).collect(),
                place_price: memory.place_price,
            },
            None => Guess { point: holdings.filter_map(in_pool).collect(), place_price: 0.0 },
        };
        frame.relaxed.start(pool, self.problem.formulation().cardinality, &guess);
        frame.pool = 0;
        frame.bound = node.bound * task.scale;
        frame.is_solved = false;
        frame.lots_record = Default::default();
        frame.schedule = node.memory.as_ref().map_or(Schedule::expecting(expected_work), |memory| memory.schedule);
        true
    }

    /// Gives a frame a pool of its own, without its dropped variables unless too many others are left.
    pub(super) fn compact(&mut self, task: &mut Task, depth: usize) {
        let frame = &mut self.frames[depth];
        let pool = &self.pools[frame.pool];
        self.variables.clear();
        if frame.domain().live_count() > MAX_GATHERED_ASSETS {
            self.variables.extend(0..pool.count());
        } else {
            self.variables.extend(frame.domain().live());
            task.progress.work += WORK_PER_COPY * (self.variables.len() + 10).pow(2) as u64;
        }
        self.spare_pool.restrict(&self.problem.formulation().instance, pool, &self.variables);
        std::mem::swap(&mut self.pools[depth], &mut self.spare_pool);
        frame.relaxed.restrict(&self.variables);
        frame.pool = depth;
    }
}
