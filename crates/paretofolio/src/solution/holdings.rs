//! One portfolio's holdings as a table to read.

use std::collections::HashMap;

use model::{FrontPoint, Position};
use report::{Cell, Picture, Table};

use super::Solution;
use crate::shown::numbers::{counted, per_cent_cell, share_count};

/// A weight this near to its floor or ceiling is at it.
const AT_BOUND: f64 = 1e-7;

impl Solution {
    /// From the largest long position to the largest short one.
    pub(super) fn holdings_to_read(&self, point: &FrontPoint) -> Table {
        let (problem, constraints) = (&self.problem, self.problem.constraints());
        let has_current = constraints.rebalancing.as_ref().is_some_and(|own| !own.current.is_empty());
        let today: HashMap<&str, f64> = self.trades(point).into_iter().map(|(name, today, _)| (name, today)).collect();
        let mut positions: Vec<Position> = point.portfolio.positions().collect();
        positions.sort_by(|&a, &b| problem.weight_of(b).total_cmp(&problem.weight_of(a)));
        let mut table = Table::new(["asset", "weight", "shares", "today", "at its"])
            .with_caption(self.count_in_words(positions.len()))
            .with_picture(1, Picture::Bar);
        for position in positions {
            let (name, weight) = (&problem.instance().names()[position.asset], problem.weight_of(position));
            let shares = Cell::literal(problem.shares_of(position).map(share_count).unwrap_or_default());
            let before = if has_current { per_cent_cell(today[&name[..]]) } else { Cell::default() };
            let bound = Cell::literal(self.bound_reached(position.asset, weight));
            table.push([Cell::text(name), per_cent_cell(weight), shares, before, bound]);
        }
        table.without_empty_columns()
    }

    fn count_in_words(&self, count: usize) -> String {
        let range = self.problem.constraints().cardinality;
        let end = match count {
            _ if range.min == range.max => "",
            _ if count == range.max && count < self.problem.asset_count() => ", the most allowed",
            _ if count == range.min && count > 1 => ", the fewest allowed",
            _ => "",
        };
        format!("Holdings: {}{end}", counted(count, "asset"))
    }

    fn bound_reached(&self, asset: usize, weight: f64) -> &'static str {
        let is_short = weight < 0.0;
        let [is_floor, is_ceiling] =
            self.problem.size_range(asset, is_short).map(|size| (weight.abs() - size).abs() < AT_BOUND);
        match (is_floor, is_ceiling, is_short) {
            (_, true, false) => "ceiling",
            (_, true, true) => "short ceiling",
            (true, _, false) => "floor",
            (true, _, true) => "short floor",
            _ => "",
        }
    }
}
