//! Every status, bound and refusal is true, wherever the search is stopped.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use paretofolio::{Error, Objective, RiskPart, RiskSource, Solution, Solver, Status};

use crate::case::{Case, Figures, RISK_FREE};
use crate::words::assert_true_words;

const GAP: f64 = 0.2;

/// Risks are near 1e-3 and returns near 1e-2, so this is rounding.
const ROUNDING: f64 = 1e-11;

fn ratio(figures: &Figures) -> f64 {
    figures.excess / figures.risk.sqrt()
}

fn most(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}

fn is_wanted(objective: Objective, figures: &Figures) -> bool {
    match objective {
        Objective::MinReturn(floor) => figures.mean_return >= floor - ROUNDING,
        Objective::MaxVolatility(most) => figures.risk <= most * most + ROUNDING,
        _ => true,
    }
}

/// Each objective, with targets that are easy, barely within reach and barely out of it.
fn objectives(all: &[Figures]) -> Vec<Objective> {
    let mut objectives = vec![Objective::Front, Objective::MinRisk, Objective::MaxSharpe];
    if let Some(middle) = all.get(all.len() / 2) {
        let highest = most(all.iter().map(|figures| figures.mean_return));
        let least = -most(all.iter().map(|figures| -figures.risk.sqrt()));
        objectives.extend([middle.mean_return - 1e-8, highest - 1e-8, highest + 1e-8].map(Objective::MinReturn));
        objectives.extend([1.001 * middle.risk.sqrt(), 1.001 * least, 0.999 * least].map(Objective::MaxVolatility));
    }
    objectives
}

fn assert_true_of_fronts(solution: &Solution, all: &[Figures], gap: f64, context: &str) {
    for point in &solution.front().points {
        let Some((floor, bound)) = point.return_floor.zip(point.risk_bound) else { continue };
        let least = -most(all.iter().filter(|other| other.mean_return >= floor).map(|other| -other.risk));
        assert!(bound <= least + ROUNDING, "the risk bound, {context}");
        let allowed = match point.status {
            Status::Optimal => 0.0,
            Status::WithinGap => gap,
            _ => 1.0,
        };
        assert!((1.0 - allowed) * point.portfolio.risk() <= least + ROUNDING, "the status, {context}");
    }
}

fn assert_true_of_maxima(
    case: &Case,
    solution: &Solution,
    objective: Objective,
    all: &[Figures],
    gap: f64,
    context: &str,
) {
    let point = solution.min_risk();
    let own = case.figures(&case.weights(solution.weights(point)));
    let (measure, bound): (fn(&Figures) -> f64, _) = match objective {
        Objective::MaxSharpe => (ratio, solution.sharpe_bound()),
        _ => (|figures| figures.mean_return, solution.return_bound()),
    };
    let best = most(all.iter().filter(|figures| is_wanted(objective, figures)).map(measure));
    assert_eq!(bound.is_none(), point.status == Status::Heuristic, "{context}");
    assert!(bound.is_none_or(|bound| bound >= best - 1e-8), "the bound {bound:?} is below {best}, {context}");
    match point.status {
        Status::Optimal => assert!(measure(&own) >= best - 1e-8, "not optimal, {context}"),
        Status::WithinGap => assert!(best - measure(&own) <= gap * best.abs() + 1e-8, "not within the gap, {context}"),
        _ => {}
    }
}

/// Says whether the answer is final: proved, within the gap, or proved impossible.
fn assert_true(case: &Case, all: &[Figures], solver: &Solver, answer: Result<Solution, Error>, context: &str) -> bool {
    let (objective, gap) = (solver.objective.unwrap(), solver.gap.unwrap_or(1e-6));
    let solution = match answer {
        Ok(solution) => solution,
        Err(Error::Impossible(cause)) => {
            let has_ratio = |figures: &Figures| objective != Objective::MaxSharpe || figures.excess > ROUNDING;
            assert!(
                !all.iter().any(|figures| is_wanted(objective, figures) && has_ratio(figures)),
                "{cause}, {context}"
            );
            return true;
        }
        Err(Error::Undecided(_)) => return false,
        Err(other) => panic!("{other:?}, {context}"),
    };
    for point in &solution.front().points {
        let weights = case.weights(solution.weights(point));
        let figures = case.figures(&weights);
        assert!(case.allows(&weights) && is_wanted(objective, &figures), "{weights:?}, {context}");
        assert!((figures.risk - point.portfolio.risk()).abs() < ROUNDING, "the risk, {context}");
        assert!((figures.mean_return - point.portfolio.mean_return()).abs() < ROUNDING, "the return, {context}");
        let is_whole = |part: &&RiskPart| !matches!(part.source, RiskSource::Group(..));
        let explained: f64 = solution.risk_parts(point).iter().filter(is_whole).map(|part| part.risk).sum();
        assert!((figures.risk - explained).abs() < ROUNDING, "the parts of the risk, {context}");
    }
    let highest = most(all.iter().map(|figures| figures.mean_return));
    assert!(solution.problem().return_bound() >= highest - ROUNDING, "the return bound, {context}");
    let says_all_lose = solution.warnings().iter().any(|warning| warning.starts_with("every portfolio's return"));
    assert!(!says_all_lose || all.iter().all(|figures| figures.excess < ROUNDING), "the warning, {context}");
    let rivals: Vec<&Figures> = all.iter().filter(|figures| is_wanted(objective, figures)).collect();
    assert_true_words(case, &solution, objective, &rivals, context);
    match objective {
        Objective::MaxSharpe | Objective::MaxVolatility(_) => {
            assert_true_of_maxima(case, &solution, objective, all, gap, context)
        }
        _ => assert_true_of_fronts(&solution, all, gap, context),
    }
    solution.front().points.iter().all(|point| matches!(point.status, Status::Optimal | Status::WithinGap))
}

/// Every seed has two cases.
fn check_seeds(seeds: std::ops::Range<u64>, solvers: impl Fn(Solver) -> Vec<Solver>) -> [usize; 3] {
    check(seeds.flat_map(|seed| [(seed, Case::draw(seed)), (seed, Case::draw_professional(seed))]), solvers)
}

/// The number of final answers, of all answers, and of cases that have a portfolio.
fn check(cases: impl Iterator<Item = (u64, Case)>, solvers: impl Fn(Solver) -> Vec<Solver>) -> [usize; 3] {
    let [mut finals, mut answers, mut feasible] = [0; 3];
    for (seed, case) in cases {
        let (market, mandate, all) = (case.market(), case.mandate(), case.enumerate());
        feasible += usize::from(!all.is_empty());
        for objective in objectives(&all) {
            let points = (objective == Objective::Front).then_some(4);
            let asked = Solver::default()
                .with_objective(objective)
                .with_points(points)
                .with_risk_free(RISK_FREE)
                .with_threads(1);
            for (number, solver) in solvers(asked).iter().enumerate() {
                let context = format!("seed {seed}, {objective:?}, solver {number}, {case:?}");
                finals += usize::from(assert_true(&case, &all, solver, solver.solve(&market, &mandate), &context));
                answers += 1;
            }
        }
    }
    [finals, answers, feasible]
}

#[test]
fn a_finished_solve_equals_enumeration_or_proves_that_there_is_nothing() {
    let [finals, answers, feasible] = check_seeds(0..180, |asked| {
        let unlimited = asked.with_time(Duration::MAX);
        vec![unlimited.clone(), unlimited.clone().with_gap(0.0), unlimited.with_gap(GAP)]
    });
    assert_eq!(finals, answers);
    assert!((130..330).contains(&feasible), "{feasible}");
}

#[test]
fn nothing_false_is_said_at_any_early_stop() {
    let [finals, answers, feasible] = check_seeds(600..680, |asked| {
        let interrupt = |is_set: bool| Arc::new(AtomicBool::new(is_set));
        let mut solvers = vec![
            asked.clone().with_time(Duration::ZERO),
            asked.clone().with_interrupt(interrupt(true)),
            asked.clone().with_interrupt(interrupt(false)).with_progress(|_| ControlFlow::Break(())),
        ];
        // Where these stop depends on the machine, and what they say must be true wherever that is.
        solvers.extend([30, 100, 300].map(|micros| asked.clone().with_time(Duration::from_micros(micros))));
        for evaluations in [1, 2, 3, 5, 8, 13, 21, 34, 55] {
            let limited = asked.clone().with_evaluations(evaluations);
            solvers.extend([limited.clone().with_gap(GAP), limited]);
        }
        solvers
    });
    assert!(feasible > 55 && (answers / 10..answers - answers / 10).contains(&finals), "{finals} of {answers}");
}

#[test]
fn the_same_holds_with_rules_on_trades_and_short_sales() {
    let cases = |seeds: std::ops::Range<u64>| seeds.map(|seed| (seed, Case::draw_desk(seed)));
    let [finals, answers, feasible] = check(cases(0..200), |asked| vec![asked.with_time(Duration::MAX)]);
    assert_eq!(finals, answers);
    assert!((80..180).contains(&feasible), "{feasible}");
    let [finals, answers, _] = check(cases(200..280), |asked| {
        let mut solvers = Vec::from([1, 3, 8, 21].map(|evaluations| asked.clone().with_evaluations(evaluations)));
        solvers.push(asked.clone().with_time(Duration::ZERO));
        solvers.push(asked.with_algorithm("frontier-search").with_evaluations(100));
        solvers
    });
    assert!((answers / 10..answers - answers / 10).contains(&finals), "{finals} of {answers}");
}

#[test]
fn a_heuristic_claims_nothing_that_it_has_not_proved() {
    let [_, _, feasible] = check_seeds(900..950, |asked| {
        let search = asked.with_algorithm("frontier-search");
        vec![search.clone().with_evaluations(1), search.with_evaluations(300)]
    });
    assert!(feasible > 35, "{feasible}");
}
