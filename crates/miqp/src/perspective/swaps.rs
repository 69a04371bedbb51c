//! What swapping a held variable for another would do to the risk, to second order, with the basic ones adapting.
//!
//! With `v_j` the column of variable j in the KKT matrix and `u_j = M⁻¹v_j`, holding t lots of j adds
//! `g_j·t + ½s_j·t²`, where `s_j = Σ_jj - v_j'u_j`. Removing a variable changes every g and s by a multiple of one row.

use super::Perspective;
use crate::kernels::{add_rows, fill_holding_costs, update_parabolas};
use crate::working_set::WorkingSet;

/// Storage for the estimates.
#[derive(Debug, Clone, Default)]
pub(crate) struct Swaps {
    /// The v and the u of all variables, a row for each place in the KKT system.
    columns: Vec<f64>,
    responses: Vec<f64>,
    curvatures: Vec<f64>,
    row: Vec<f64>,
    slopes_after: Vec<f64>,
    curvatures_after: Vec<f64>,
    costs: Vec<f64>,
    /// What a unit of each row is worth to later moves while the row is slack, as a multiplier.
    pub slack_prices: Vec<f64>,
}

impl Perspective {
    /// Shows `visit` each variable that could leave, and then none, with the change of `½x'Σx` if it does and the
    /// further change if each variable enters. The relaxation must be solved, with no diagonal and nothing undecided.
    pub fn estimate_swaps(
        &mut self,
        working: &WorkingSet,
        swaps: &mut Swaps,
        mut visit: impl FnMut(Option<usize>, f64, &[f64]),
    ) {
        let (count, first) = (working.count(), self.rows.len());
        let size = first + self.basic.len();
        swaps.columns.clone_from(&working.coefficients);
        swaps.columns.resize(size * count, 0.0);
        for (member, column) in self.basic.iter().zip(swaps.columns[first * count..].chunks_exact_mut(count)) {
            working.data.risk.add_product(&[(member.variable, 1.0)], column);
        }
        swaps.responses.clear();
        swaps.responses.resize(size * count, 0.0);
        swaps.curvatures.clone_from(&working.data.variances);
        for (index, response) in swaps.responses.chunks_exact_mut(count).enumerate() {
            self.terms.clear();
            self.terms.extend(self.inverse.row(index).iter().copied().enumerate());
            add_rows(&swaps.columns, count, &self.terms, response);
            let products = response.iter().zip(&swaps.columns[index * count..]);
            swaps.curvatures.iter_mut().zip(products).for_each(|(curvature, (u, v))| *curvature -= u * v);
        }
        swaps.costs.resize(count, 0.0);
        let trade_price = self.trade_price(working);
        self.work += (count * (size * (size + 30) + self.nonbasic.len() * (size + 30))) as u64;

        for (position, member) in self.basic.iter().chain(&self.nonbasic).enumerate() {
            let (variable, lots) = (member.variable, member.lots);
            swaps.row.clear();
            let (change, shift, weight) = if position < self.basic.len() {
                swaps.row.extend_from_slice(&swaps.responses[(first + position) * count..][..count]);
                let stiffness = self.inverse.row(first + position)[first + position].max(f64::MIN_POSITIVE).recip();
                (0.5 * stiffness * lots * lots, -stiffness * lots, stiffness)
            } else {
                swaps.row.resize(count, 0.0);
                working.data.risk.add_product(&[(variable, 1.0)], &mut swaps.row);
                self.terms.clear();
                self.terms.extend((0..size).map(|index| (index, -swaps.columns[index * count + variable])));
                add_rows(&swaps.responses, count, &self.terms, &mut swaps.row);
                let lost_saving = 2.0 * trade_price * working.kink(member.variable).kept(lots);
                (lots * (0.5 * swaps.curvatures[variable] * lots - self.slopes[variable]) + lost_saving, -lots, 0.0)
            };
            swaps.slopes_after.clone_from(&self.slopes);
            swaps.curvatures_after.clone_from(&swaps.curvatures);
            update_parabolas(&mut swaps.curvatures_after, &mut swaps.slopes_after, &swaps.row, shift, weight);
            let (min, max) = (&self.domain.min, &self.domain.max);
            fill_holding_costs(Some(&swaps.curvatures_after), &swaps.slopes_after, min, max, &mut swaps.costs);
            for &held_today in &working.kinked {
                swaps.costs[held_today] -= 2.0 * trade_price * working.kink(held_today).kept(lots);
            }
            if self.basic.len() <= 1 {
                self.price_slack_rows(working, variable, lots, swaps);
            }
            visit(Some(variable), change, &swaps.costs);
        }
        fill_holding_costs(Some(&swaps.curvatures), &self.slopes, &self.domain.min, &self.domain.max, &mut swaps.costs);
        visit(None, 0.0, &swaps.costs);
    }

    /// With no variable free to adapt, the newcomer just takes over the lots, and must not break a slack row.
    fn price_slack_rows(&self, working: &WorkingSet, leaving: usize, lots: f64, swaps: &mut Swaps) {
        for (index, range) in working.rows.iter().enumerate().filter(|(index, _)| self.rows[*index].side.is_none()) {
            let without = self.rows[index].value - lots * working.coefficient(index, leaving);
            let price = swaps.slack_prices.get(index).copied().unwrap_or(0.0);
            for (cost, coefficient) in swaps.costs.iter_mut().zip(working.row(index)) {
                *cost += price * (without + lots * coefficient - self.rows[index].value);
                if !(range.lower..=range.upper).contains(&(without + lots * coefficient)) {
                    *cost = f64::INFINITY;
                }
            }
        }
    }
}
