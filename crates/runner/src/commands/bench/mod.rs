//! `bench`: the speed of the solvers.

mod suites;

use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use augmecon2::Augmecon2;
use clap::ValueEnum;
use miqp::{Allocator, UnconstrainedFront};
use model::{Budget, Constraints, Front, FrontPoint, Optimizer, Problem, Run, seeded_rng};
use paretofolio::gaps;
use paretofolio::register::{self, Domain};
use rand::RngExt;
use report::{Cell, Table};

use crate::campaign::record::CPU;
use crate::cli::{BenchArgs, BenchPart};
use crate::console;
use crate::data::library::Library;
use crate::data::{IfMissing, catalogue};
use crate::failure::{bad_input, unknown};

/// Short measurements are repeated this often, and the median is reported.
const REPEATS: usize = 5;

const ALLOCATIONS: usize = 100_000;
const EVALUATIONS: u64 = 100_000;
const ONE_THREAD_TIME: Duration = Duration::from_secs(2);

/// Known risks are printed to 13 digits, and proved to this.
const KNOWN_TOLERANCE: f64 = 1e-7;

pub fn bench(args: &BenchArgs, library: &Library, jobs: usize) -> Result<()> {
    console::result(format!("CPU: {}", *CPU));
    let all_exact =
        || (1..=16).map(|number| format!("D{number}")).chain(["S19".to_owned(), "S20".to_owned()]).collect();
    let named = |default: Vec<String>| args.instances.clone().unwrap_or(default);
    for &part in args.part.as_deref().unwrap_or(BenchPart::value_variants()) {
        let table = match part {
            BenchPart::Allocation => {
                measure(&named(vec!["D12".to_owned()]), &["cold_µs", "warm_µs"], library, |_, problem| {
                    allocation(problem)
                })?
            }
            BenchPart::Evolution => {
                let columns = ["dom-moead_s", "modewawl_s", "ccs-moead_s"];
                measure(&named(vec!["D12".to_owned()]), &columns, library, |_, problem| evolution(problem))?
            }
            BenchPart::Exact => {
                let columns = ["threads", "seconds", "proved", "hv_gap", "worse", "better", "bounds_above"];
                let columns = [&columns[..if args.known.is_some() { 7 } else { 4 }], &["widest_gap"]].concat();
                measure(&named(all_exact()), &columns, library, |name, problem| exact(problem, name, args, jobs))?
            }
            BenchPart::Fronts => suites::fronts(args, library)?,
            BenchPart::Frangioni => suites::frangioni(args, library)?,
        };
        console::result(format!("\n{}", table.to_text()));
    }
    Ok(())
}

/// A row of figures for each instance, under the paper's constraints.
fn measure(
    names: &[String],
    columns: &[&str],
    library: &Library,
    figures: impl Fn(&str, &Problem) -> Result<Vec<String>>,
) -> Result<Table> {
    let mut table = Table::new(["instance", "data"].iter().chain(columns).copied());
    for name in names {
        let entry = catalogue::find(name).ok_or_else(|| unknown("instance", name, ["D1 to D20", "S1 to S20"]))?;
        let Some(obtained) = library.obtain(entry, name, IfMissing::StandIn)? else { continue };
        console::note(format!("measuring {}", obtained.name));
        let cells = figures(&obtained.name, &Problem::new(obtained.instance, &Constraints::paper())?)?;
        let data = if obtained.is_synthetic { "synthetic" } else { "real" };
        table.push([obtained.name, data.to_owned()].into_iter().chain(cells).map(Cell::literal));
    }
    Ok(table)
}

fn median_seconds(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let mut measure = || {
        let start = Instant::now();
        work().map(|()| start.elapsed().as_secs_f64())
    };
    Ok(metrics::quantile(&(0..REPEATS).map(|_| measure()).collect::<Result<Vec<_>>>()?, 0.5))
}

/// Random selections and weight vectors. Cold: a new selection each time. Warm: ten neighbouring vectors for each.
fn allocation(problem: &Problem) -> Result<Vec<String>> {
    let mut front = UnconstrainedFront::new(problem.instance())?;
    let scales = [
        front.risk_at(front.highest_return())? - front.lowest()[0],
        problem.highest_return().mean_return() - front.lowest()[1],
    ];
    let mut rng = seeded_rng(1);
    let mut draw = || {
        (
            rand::seq::index::sample(&mut rng, problem.asset_count(), problem.cardinality().max).into_vec(),
            rng.random_range(1e-5..0.9),
        )
    };
    let cases: Vec<(Vec<usize>, f64)> = (0..ALLOCATIONS).map(|_| draw()).collect();
    let mut allocator = Allocator::new(problem);
    let mut measure = |vectors: usize| {
        let seconds = median_seconds(|| {
            for (selection, share) in &cases[..ALLOCATIONS / vectors] {
                allocator.select(selection);
                for share in (0..vectors).map(|step| share + step as f64 / 99.0) {
                    black_box(allocator.allocate(share / scales[0], (1.0 - share) / scales[1]));
                }
            }
            Ok(())
        });
        Ok(format!("{:.2}", 1e6 * seconds? / ALLOCATIONS as f64))
    };
    [1, 10].into_iter().map(&mut measure).collect()
}

fn evolution(problem: &Problem) -> Result<Vec<String>> {
    let measure = |name| {
        let engine = register::find(name, Domain::Portfolio)?.configure(toml::Table::new())?.engine;
        let optimizer = engine.for_portfolios().expect("the domain is portfolios");
        let run = || Ok(optimizer.optimize(problem, &mut Run::new(Budget::evaluations(EVALUATIONS), 1)).map(drop)?);
        Ok(format!("{:.3}", median_seconds(run)?))
    };
    ["dom-moead", "modewawl", "ccs-moead"].into_iter().map(measure).collect()
}

/// One thread if that proves the front quickly, and all threads if not.
fn exact(problem: &Problem, name: &str, args: &BenchArgs, jobs: usize) -> Result<Vec<String>> {
    let known = args.known.as_ref().map(|folder| read_known(&folder.join(format!("{name}.csv")))).transpose()?;
    let method = Augmecon2::default().with_steps(args.points);
    let solve = |limit: Duration, threads: usize| -> Result<(Front, Vec<FrontPoint>, usize, f64)> {
        let mut run = Run::new(Budget::time(limit), 0).with_threads(threads);
        let floors = known.as_ref().map(|rows| rows.iter().map(|row| row[0] - 1e-14).collect::<Vec<f64>>());
        let answers = floors.map(|floors| method.solve_at(problem, &floors, &mut run)).transpose()?;
        let front = answers
            .clone()
            .map_or_else(|| method.optimize(problem, &mut run), |answers| Ok(Front::from_grid(answers)))?;
        Ok((front, answers.unwrap_or_default(), threads, run.elapsed().as_secs_f64()))
    };
    let quick = solve(ONE_THREAD_TIME.min(args.time), 1)?;
    let is_proved = quick.0.grid.is_some_and(|grid| grid.proved == grid.points);
    let (front, answers, threads, seconds) = if is_proved { quick } else { solve(args.time, jobs)? };
    let proved = front.grid.map_or(String::new(), |grid| format!("{}/{}", grid.proved, grid.points));
    let mut cells = vec![
        threads.to_string(),
        format!("{seconds:.4}"),
        proved,
        format!("{:.1e}", gaps::at_grid(&front).unwrap_or(0.0)),
    ];
    if let Some(rows) = known {
        let count = |test: fn(&FrontPoint, f64) -> bool| {
            answers.iter().zip(&rows).filter(|(answer, row)| test(answer, row[1])).count().to_string()
        };
        cells.push(count(|answer, risk| answer.portfolio.risk() > risk * (1.0 + KNOWN_TOLERANCE)));
        cells.push(count(|answer, risk| answer.portfolio.risk() < risk * (1.0 - KNOWN_TOLERANCE)));
        cells.push(count(|answer, risk| answer.risk_bound.is_some_and(|bound| bound > risk * (1.0 + KNOWN_TOLERANCE))));
    }
    cells.push(format!("{:.1e}", gaps::widest(&front).unwrap_or(0.0)));
    Ok(cells)
}

/// The return floors and risks of known portfolios.
fn read_known(path: &Path) -> Result<Vec<[f64; 2]>> {
    #[derive(serde::Deserialize)]
    struct Row {
        min_return: f64,
        risk: f64,
    }
    let text = market::read_text(path)?;
    let rows = csv::Reader::from_reader(text.as_bytes())
        .into_deserialize()
        .map(|row| row.map(|row: Row| [row.min_return, row.risk]));
    rows.collect::<Result<_, _>>().map_err(|error| bad_input(format!("{}: {error}", path.display())))
}
