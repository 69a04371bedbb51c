//! From the flags of `solve` to the library's settings.

use anyhow::Result;
use market::{Data, Estimate, Estimation, Prices, ReadOptions};
use paretofolio::{BuyAndHold, Files, Mandate, Market, Objective, Rolling, Solver};

use crate::cli::{BacktestArgs, NamedObjective, Points, SolveArgs};
use crate::data::library::Library;
use crate::data::{IfMissing, catalogue};
use crate::files::with_contents;

pub fn read_options(args: &SolveArgs) -> ReadOptions {
    let flags = &args.reading;
    ReadOptions::default()
        .with_input(flags.input)
        .with_unit(flags.unit)
        .with_date_column(flags.date_column.clone())
        .with_ticker_column(flags.ticker_column.clone())
        .with_price_column(flags.price_column.clone())
        .with_date_order(flags.date_order)
        .with_decimal(flags.decimal)
        .with_encoding(flags.encoding.clone())
        .with_sheet(flags.sheet.clone())
        .with_asset_column(flags.asset_column.clone())
        .with_weight_column(flags.weight_column.clone())
        .with_shares_column(flags.shares_column.clone())
        .with_value_column(flags.value_column.clone())
        .with_index_column(flags.index_column.clone())
}

pub fn market(args: &SolveArgs, library: &Library) -> Result<Market> {
    market_of(read(args, library)?, args)
}

pub fn market_of(data: Data, args: &SolveArgs) -> Result<Market> {
    let flags = &args.estimation;
    let estimation = Estimation::default()
        .with_returns(flags.returns)
        .with_shrinkage(flags.shrinkage)
        .with_from(flags.from)
        .with_to(flags.to)
        .with_missing(flags.missing);
    let first = args.inputs[0].file_name().unwrap_or(args.inputs[0].as_os_str()).display();
    let others = if args.inputs.len() > 1 { format!(" and {} more", args.inputs.len() - 1) } else { String::new() };
    Ok(Market::estimate(data, estimation)?
        .with_name(format!("{first}{others}"))
        .with_periods_per_year(args.periods_per_year))
}

/// Reads the files. A lone name such as `D12` that is no file means the catalogue's instance.
fn read(args: &SolveArgs, library: &Library) -> Result<Data> {
    if let [path] = &args.inputs[..]
        && let Some(name) = path.to_str().filter(|_| !path.exists())
        && let Some(entry) = catalogue::find(name)
        && let Some(obtained) = library.obtain(entry, name, IfMissing::Fail)?
    {
        let mut estimate = Estimate::given(obtained.instance, vec![obtained.description]);
        estimate.is_synthetic = obtained.is_synthetic;
        return Ok(Data::Moments(estimate));
    }
    Ok(paretofolio::read(&args.inputs, &read_options(args))?)
}

pub fn mandate(args: &SolveArgs) -> Mandate {
    let (flags, rules) = (&args.constraints, &args.rules);
    let mut mandate = Mandate::default()
        .with_cardinality(flags.cardinality)
        .with_floor(flags.floor)
        .with_ceiling(flags.ceiling)
        .with_lot(flags.lot)
        .with_hold(flags.hold.clone())
        .with_limits(rules.limit.clone())
        .with_max_turnover(rules.max_turnover)
        .with_cost(rules.cost)
        .with_horizon(rules.horizon)
        .with_capital(rules.capital)
        .with_board_lot(rules.board_lot)
        .with_max_cash(rules.max_cash)
        .with_reading(read_options(args));
    mandate = flags.bounds.iter().fold(mandate, Mandate::with_bounds_file);
    mandate = rules.attributes.iter().fold(mandate, Mandate::with_attributes_file);
    mandate = rules.current.iter().fold(mandate, Mandate::with_current_file);
    rules.track.iter().fold(mandate, Mandate::with_track)
}

pub fn solver(args: &SolveArgs, threads: usize) -> Result<Solver> {
    let (flags, one) = (&args.method, &args.one);
    let named = one.objective.map(|objective| match objective {
        NamedObjective::MinRisk => Objective::MinRisk,
        NamedObjective::MaxSharpe => Objective::MaxSharpe,
    });
    let objective = named
        .or(one.min_return.map(Objective::MinReturn))
        .or(one.target_return.map(Objective::TargetReturn))
        .or(one.max_volatility.map(Objective::MaxVolatility));
    let solver = Solver::default()
        .with_algorithm(&flags.algorithm)
        .with_backend(flags.backend.as_deref().and_then(|name| name.parse().ok()))
        .with_objective(objective)
        .with_points(if let Some(Points::Count(count)) = flags.points { Some(count) } else { None })
        .with_all_points(flags.points == Some(Points::All))
        .with_gap(flags.gap)
        .with_time(flags.time)
        .with_evaluations(flags.evaluations.map(u64::from))
        .with_seed(flags.seed)
        .with_threads(threads)
        .with_risk_free(args.risk_free);
    solver.validate()?;
    Ok(solver)
}

/// The two kinds of backtest.
pub enum Backtest {
    /// With `--rebalance`.
    Rolling(Rolling),
    /// Without it.
    Once(BuyAndHold),
}

/// `index` takes the place of `--index`.
pub fn backtest(args: &BacktestArgs, index: Option<Prices>) -> Result<Backtest> {
    let read = |path| paretofolio::read_index(path, &read_options(&args.solve));
    let index = args.index.as_ref().map(read).transpose()?.or(index);
    Ok(match args.rebalance {
        Some(span) => {
            Backtest::Rolling(Rolling::every(span).with_window(args.window).with_split(args.split).with_index(index))
        }
        None => Backtest::Once(BuyAndHold::default().with_split(args.split).with_index(index)),
    })
}

/// The files that will be written, still empty, and those that will be read.
pub fn planned_files(args: &SolveArgs, backtest: Option<&BacktestArgs>) -> Files {
    let mut names = vec!["summary.txt", "report.html"];
    names.extend(backtest.into_iter().flat_map(|_| ["profit.csv", "profit.svg"]));
    if backtest.is_some_and(|backtest| backtest.rebalance.is_some()) {
        names.extend(["performance.csv", "rebalances.csv", "trades.csv"]);
    } else {
        names.extend(["front.csv", "holdings.csv", "front.svg"]);
        names.extend(backtest.into_iter().flat_map(|_| ["backtest.csv", "backtest.svg"]));
        names.extend((args.rules.current.is_some() || args.rules.cost.is_some()).then_some("trades.csv"));
        names.extend((args.method.points == Some(Points::All)).then_some("complete.csv"));
        names.extend(args.write_moments.then_some("moments.csv"));
    }
    let index = backtest.and_then(|backtest| backtest.index.clone());
    let inputs = args.inputs.iter().cloned().chain(mandate(args).files()).chain(index);
    let planned = names.into_iter().fold(Files::default(), |planned, name| planned.with_file(name, String::new()));
    planned.with_inputs(with_contents(inputs))
}
