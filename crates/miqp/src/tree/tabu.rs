//! Tabu search over selections: the best swap is made even if it is for the worse, and may not be undone for a while.

use model::Portfolio;

use super::{Effort, Goal, Node, Progress, Task, Tree};
use crate::perspective::{Guess, Swaps};
use crate::range::Range;

/// An asset stays out for up to this many moves, and in for up to this many or a third of the selection.
const LONGEST_ABSENCE: usize = 10;
const LONGEST_STAY: usize = 5;

/// A move that multiplies the risk by more than this is taken back: it has probably broken a row.
const WORST_MOVE: f64 = 1.5;

/// The search ends after this many moves without a new best.
const PATIENCE: usize = 25;

/// Slack in a row is worth this share of the row's multiplier in the relaxation over all candidates.
const SLACK_PRICE_SHARE: f64 = 0.8;

#[derive(Clone, Copy, Default)]
struct Move {
    leaving: Option<usize>,
    entering: Option<usize>,
}

impl Tree<'_> {
    /// Looks for better portfolios among the assets of `start` and `candidates`. It proves nothing.
    pub fn search_swaps(&mut self, goal: Goal, start: &Portfolio, candidates: &[usize], effort: Effort) -> Progress {
        let mut task = Task::new(self.problem, goal, Vec::new(), effort);
        let node = Node::within(self.problem, &[], start.assets().chain(candidates.iter().copied()));
        self.forget_selections();
        if self.load(&mut task, &node, None, 0) {
            let variable_of = |asset: usize| self.pools[0].data.assets.binary_search(&asset).expect("the node has it");
            let point =
                self.problem.amounts(start.holdings()).map(|(asset, lots)| (variable_of(asset), lots)).collect();
            self.walk(&mut task, Guess { point, place_price: 0.0 });
        }
        Progress { least_discarded: 0.0, ..task.finish() }
    }

    fn walk(&mut self, task: &mut Task, mut current: Guess) {
        let (cardinality, whole) = (self.problem.formulation().cardinality, self.frames[0].domain().clone());
        // The move until which each variable must stay as it is.
        let mut frozen = vec![usize::MAX; self.pools[0].count()];
        whole.undecided().for_each(|variable| frozen[variable] = 0);
        let mut swaps = Swaps::default();
        if current.point.iter().all(|&(variable, _)| 2.0 * whole.min[variable] > whole.max[variable]) {
            // Weights that cannot adapt leave the rows slack, so a selection's own multipliers say nothing.
            let (relaxed, pool) = (&mut self.frames[0].relaxed, &self.pools[0]);
            relaxed.solve(pool, f64::INFINITY, task.effort.is_over);
            swaps.slack_prices = (0..pool.rows.len()).map(|row| SLACK_PRICE_SHARE * relaxed.multiplier(row)).collect();
        }
        let (mut value, mut best, mut best_move) = (f64::INFINITY, f64::INFINITY, 0);
        let mut trial = current.clone();
        for number in 1.. {
            let (relaxed, pool) = (&mut self.frames[0].relaxed, &self.pools[0]);
            relaxed.domain.hold_only(&whole, trial.point.iter().map(|entry| entry.0));
            relaxed.start(pool, cardinality, &trial);
            let reached = relaxed.solve(
                pool,
                (WORST_MOVE * value).min(task.scale * pool.data.variance_scale),
                task.effort.is_over,
            );
            task.progress.relaxations += 1;
            task.progress.work += std::mem::take(&mut relaxed.work) + 5000;
            if task.should_pause() || number > best_move + PATIENCE {
                return;
            }
            if reached > WORST_MOVE * value {
                trial = current.clone();
                value = f64::INFINITY;
                continue;
            }
            (value, current) = (reached, relaxed.guess());
            if value < best * (1.0 - 1e-9) {
                (best, best_move) = (value, number);
            }

            let (mut chosen, mut least) = (Move::default(), f64::INFINITY);
            let is_free = |variable: usize, change: f64| {
                frozen[variable] < number || (frozen[variable] < usize::MAX && value + change < 0.999 * best)
            };
            let mut is_held = vec![false; pool.count()];
            current.point.iter().for_each(|entry| is_held[entry.0] = true);
            let counts_allow = |candidate: Move| {
                let staying =
                    current.point.iter().map(|entry| entry.0).filter(|&variable| Some(variable) != candidate.leaving);
                self.problem
                    .formulation()
                    .counts_allow(staying.chain(candidate.entering).map(|variable| pool.data.assets[variable]))
            };
            relaxed.estimate_swaps(pool, &mut swaps, |leaving, change, costs| {
                let may_leave = |change: f64| leaving.is_none_or(|variable| is_free(variable, change));
                if leaving.is_some()
                    && current.point.len() > cardinality.min
                    && change < least
                    && may_leave(change)
                    && counts_allow(Move { leaving, entering: None })
                {
                    (chosen, least) = (Move { leaving, entering: None }, change);
                }
                if leaving.is_none() && current.point.len() == cardinality.max {
                    return;
                }
                for (variable, cost) in costs.iter().enumerate() {
                    let change = change + cost;
                    if change < least
                        && !is_held[variable]
                        && is_free(variable, change)
                        && may_leave(change)
                        && counts_allow(Move { leaving, entering: Some(variable) })
                    {
                        (chosen, least) = (Move { leaving, entering: Some(variable) }, change);
                    }
                }
            });
            // Only the foot of a descent is worth its lots.
            if value <= task.limit && (least >= 0.0 || !swaps.slack_prices.is_empty())
                || best_move == number && number.is_multiple_of(8)
            {
                self.selection.clear();
                self.selection
                    .extend(current.point.iter().map(|entry| Range::whole(self.problem, pool.data.assets[entry.0])));
                self.solve_selection(task, None);
            }
            if least == f64::INFINITY {
                return;
            }
            trial = current.clone();
            let place = trial.point.iter().position(|entry| Some(entry.0) == chosen.leaving);
            let freed = place.map_or(0.0, |place| trial.point.swap_remove(place).1);
            trial.point.extend(chosen.entering.map(|variable| (variable, freed)));
            // The tenures vary, so that the walk does not fall into a cycle.
            let scramble = (number as u64 ^ value.to_bits()).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let scramble = (scramble >> 40) as usize;
            chosen.leaving.inspect(|&variable| frozen[variable] = number + 2 + scramble % LONGEST_ABSENCE);
            let longest_stay = (LONGEST_STAY).min(current.point.len() / 3) + 1;
            chosen.entering.inspect(|&variable| frozen[variable] = number + 1 + (scramble >> 8) % longest_stay);
        }
    }
}
