//! The epsilon-constraint problem as a MILP, since HiGHS takes no integer quadratic ones.
//!
//! With `Σ = Σ_k f_k f_k'` the risk is `Σ_k y_k²` for `y_k = f_k·w`. Each square is replaced by a variable `t_k` above
//! tangents, `t_k ≥ 2a·y_k - a²`: a fixed grid of them, and those at given portfolios. So the MILP never overstates a
//! risk, and is exact at those portfolios.

use std::time::Duration;

use highs::{Col, HighsModelStatus, HighsSolutionStatus, RowProblem, Sense};
use model::{Error, Factor, Portfolio, Problem};

/// The reference risk in the MILP's units. HiGHS's tolerances are absolute, and small against this.
const SCALED_RISK: f64 = 100.0;

/// Where each square has a tangent from the start, on both sides of zero, in the MILP's units.
const TANGENT_GRID: [f64; 9] = [0.2, 0.45, 0.8, 1.3, 2.0, 3.0, 4.5, 7.0, 10.0];

/// The tolerances on rows and on integrality to try in turn: HiGHS fails if its own answer just misses one. A looser
/// one only lowers the bound.
const FEASIBILITY_TOLERANCES: [f64; 3] = [1e-8, 1e-7, 1e-6];

/// The absolute gap at which HiGHS stops.
const ABSOLUTE_GAP: f64 = 1e-8;

/// Continuous weights are columns that add up to this, a size that suits HiGHS's tolerances.
const CONTINUOUS_TOTAL: f64 = 100.0;

/// HiGHS drops smaller coefficients, with a warning.
const SMALLEST_COEFFICIENT: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Objective {
    LeastRisk,
    /// The most return with at most this risk.
    MostReturn(f64),
}

pub(super) struct Request<'r> {
    pub objective: Objective,
    pub return_floor: f64,
    /// The size of the risks that matter.
    pub reference_risk: f64,
    /// A feasible portfolio. Its tangents are added too.
    pub start: &'r Portfolio,
    pub cuts: &'r [Portfolio],
    pub time_limit: Option<Duration>,
    /// The relative gap that is enough.
    pub gap: f64,
}

pub(super) struct Answer {
    /// HiGHS's best solution, rounded to whole lots and evaluated afresh.
    pub portfolio: Option<Portfolio>,
    /// A lower bound on the risk, if that was the objective.
    pub risk_bound: f64,
    /// Whether the MILP was solved to the end.
    pub is_finished: bool,
}

pub(super) fn solve(problem: &Problem, factor: &Factor, request: &Request) -> Result<Answer, Error> {
    let [first, others @ ..] = FEASIBILITY_TOLERANCES;
    let attempt = |tolerance| solve_within(problem, factor, request, tolerance);
    others.into_iter().fold(attempt(first), |result, tolerance| result.or_else(|_| attempt(tolerance)))
}

fn solve_within(problem: &Problem, factor: &Factor, request: &Request, tolerance: f64) -> Result<Answer, Error> {
    let per_lot = if problem.is_continuous() { CONTINUOUS_TOTAL / f64::from(problem.total_lots()) } else { 1.0 };
    let mut milp = Milp { problem, request, per_lot, rows: RowProblem::default(), start: Vec::new() };
    let (lots, selected) = milp.add_portfolio();
    milp.add_risk(factor, &lots);
    let mut model = milp.rows.try_optimise(Sense::Minimise).map_err(failure)?;
    model.try_set_option("threads", 1).map_err(failure)?;
    // Presolve has given false optima on big-M links such as those between lots and selection.
    model.try_set_option("presolve", "off").map_err(failure)?;
    let seconds = request.time_limit.map_or(f64::INFINITY, |limit| limit.as_secs_f64());
    for (option, value) in [
        ("time_limit", seconds),
        ("mip_rel_gap", 0.5 * request.gap),
        ("mip_abs_gap", ABSOLUTE_GAP),
        ("mip_feasibility_tolerance", tolerance),
    ] {
        model.try_set_option(option, value).map_err(failure)?;
    }
    model.try_set_solution(Some(&milp.start), None, None, None).map_err(failure)?;
    let solved = model.try_solve().map_err(failure)?;
    let is_finished = match solved.status() {
        HighsModelStatus::Optimal => true,
        HighsModelStatus::ReachedTimeLimit => false,
        // The start is feasible, so even "infeasible" is a numerical failure.
        status => return Err(failure(status)),
    };
    let portfolio = (solved.primal_solution_status() == HighsSolutionStatus::Feasible).then(|| {
        let solution = solved.get_solution();
        let value = |column: Col| solution.columns()[column.index()];
        let selection: Vec<usize> = (0..lots.len()).filter(|&asset| value(selected[asset]) > 0.5).collect();
        let amounts: Vec<f64> = selection.iter().map(|&asset| value(lots[asset]) / per_lot).collect();
        problem.nearest_portfolio(&selection, &amounts, request.return_floor)
    });
    let scaled_bound = solved.double_info_value(c"mip_dual_bound").map_err(failure)?;
    let is_bound = request.objective == Objective::LeastRisk && scaled_bound.is_finite();
    let risk_bound = if is_bound { scaled_bound * request.reference_risk / SCALED_RISK } else { 0.0 };
    Ok(Answer {
        portfolio: portfolio.flatten().filter(|portfolio| problem.verify(portfolio).is_ok()),
        risk_bound,
        is_finished,
    })
}

fn failure(status: impl std::fmt::Debug) -> Error {
    Error::Solver(format!("HiGHS failed: {status:?}"))
}

struct Milp<'m> {
    problem: &'m Problem,
    request: &'m Request<'m>,
    /// A lot in the units of the columns.
    per_lot: f64,
    rows: RowProblem,
    /// The starting portfolio's value of each column.
    start: Vec<f64>,
}

impl Milp<'_> {
    /// Adds the lots, the selection and the linear constraints, and returns the columns of the first two.
    fn add_portfolio(&mut self) -> (Vec<Col>, Vec<Col>) {
        let (problem, means) = (self.problem, self.problem.instance().means());
        let total = self.per_lot * f64::from(problem.total_lots());
        let lowest = means.iter().copied().fold(f64::INFINITY, f64::min);
        let range = means.iter().fold(f64::MIN_POSITIVE, |range, mean| (mean - lowest).max(range));
        let gain = |mean_return: f64| (mean_return - lowest) / range;
        let (mut lots, mut selected) = (Vec::new(), Vec::new());
        for (asset, &mean) in means.iter().enumerate() {
            let [min, max] = [problem.min_lots(), problem.max_lots()].map(|lots| self.per_lot * f64::from(lots[asset]));
            let cost = if self.request.objective == Objective::LeastRisk { 0.0 } else { -gain(mean) };
            let held = self
                .request
                .start
                .holdings()
                .iter()
                .find(|holding| holding.asset == asset)
                .map_or(0, |holding| holding.lots);
            lots.push(self.rows.add_column_with_integrality(cost, 0.0..=max, !problem.is_continuous()));
            selected.push(self.rows.add_integer_column(
                0.0,
                u8::from(problem.held().contains(&asset))..=u8::from(problem.is_eligible(asset)),
            ));
            self.start.extend([self.per_lot * f64::from(held), f64::from(held.min(1))]);
            self.add_row(0.0.., [(lots[asset], 1.0), (selected[asset], -min)]);
            self.add_row(..=0.0, [(lots[asset], 1.0), (selected[asset], -max)]);
        }
        let cardinality = problem.cardinality();
        self.add_row(total..=total, lots.iter().map(|&column| (column, 1.0)));
        self.add_row(cardinality.min as f64..=cardinality.max as f64, selected.iter().map(|&column| (column, 1.0)));
        let floor = self.request.return_floor - problem.return_tolerance();
        if floor > lowest {
            self.add_row(total * gain(floor).., lots.iter().zip(means).map(|(&column, &mean)| (column, gain(mean))));
        }
        (lots, selected)
    }

    fn add_risk(&mut self, factor: &Factor, lots: &[Col]) {
        let request = self.request;
        let per_lot = (SCALED_RISK / request.reference_risk).sqrt() / f64::from(self.problem.total_lots());
        let per_column = per_lot / self.per_lot;
        let mut squares = Vec::new();
        for loading in factor.loadings() {
            let value_at = |portfolio: &Portfolio| {
                per_lot * portfolio.holdings().iter().map(|h| loading[h.asset] * f64::from(h.lots)).sum::<f64>()
            };
            let exposure = self.rows.add_column::<f64, _>(0.0, ..);
            let square = self.rows.add_column(f64::from(request.objective == Objective::LeastRisk), 0.0..);
            let at_start = value_at(request.start);
            self.start.extend([at_start, at_start * at_start]);
            self.add_row(
                0.0..=0.0,
                lots.iter().zip(loading).map(|(&column, entry)| (column, per_column * entry)).chain([(exposure, -1.0)]),
            );
            let grid = TANGENT_GRID.iter().flat_map(|&point| [point, -point]);
            for point in grid.chain(request.cuts.iter().map(value_at)).chain([at_start]) {
                self.add_row(-point * point.., [(square, 1.0), (exposure, -2.0 * point)]);
            }
            squares.push((square, 1.0));
        }
        if let Objective::MostReturn(most_risk) = request.objective {
            self.add_row(..=most_risk * SCALED_RISK / request.reference_risk, squares);
        }
    }

    fn add_row(&mut self, range: impl std::ops::RangeBounds<f64>, terms: impl IntoIterator<Item = (Col, f64)>) {
        self.rows.add_row(range, terms.into_iter().filter(|(_, coefficient)| coefficient.abs() > SMALLEST_COEFFICIENT));
    }
}
