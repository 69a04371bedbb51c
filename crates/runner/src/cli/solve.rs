//! The flags of `solve` and `backtest`.

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use market::{DateOrder, Decimal, InputKind, Missing, Period, Returns, Span, Unit};
use model::{Cardinality, Limit, parse_share};

use super::{duration, keyword};

#[derive(Debug, Args)]
pub struct SolveArgs {
    /// Price files or folders, a benchmark file, means and covariances, or an instance's name such as D12
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The output folder
    #[arg(long, value_name = "DIR", default_value = "out")]
    pub out: PathBuf,
    /// Also write the means and covariances, as moments.csv
    #[arg(long)]
    pub write_moments: bool,
    /// The annual risk-free rate of the Sharpe ratio (per period if the data has no dates)
    #[arg(long, value_name = "RATE", default_value_t = 0.0, value_parser = parse_share, allow_hyphen_values = true)]
    pub risk_free: f64,
    /// The factor that annualises returns [default: from the dates]
    #[arg(long, value_name = "N", value_parser = positive)]
    pub periods_per_year: Option<f64>,
    #[command(flatten)]
    pub constraints: ConstraintArgs,
    #[command(flatten)]
    pub rules: RuleArgs,
    #[command(flatten)]
    pub one: OnePortfolioArgs,
    #[command(flatten)]
    pub method: MethodArgs,
    #[command(flatten)]
    pub estimation: EstimationArgs,
    #[command(flatten)]
    pub reading: ReadingArgs,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Constraints")]
pub struct ConstraintArgs {
    /// The number of assets held, or a range with both ends included [default: 10, or any number of fewer assets]
    #[arg(long, value_name = "K | MIN..MAX")]
    pub cardinality: Option<Cardinality>,
    /// The least weight of a held asset [default: 0.01]
    #[arg(long, value_name = "W", value_parser = parse_share, allow_negative_numbers = true)]
    pub floor: Option<f64>,
    /// The greatest weight of an asset [default: 1]
    #[arg(long, value_name = "W", value_parser = parse_share, allow_negative_numbers = true)]
    pub ceiling: Option<f64>,
    /// Every weight is a multiple of this, which must divide 1; 0 makes weights continuous [default: 0.008, or 0 if
    /// need be]
    #[arg(long, value_name = "W", value_parser = parse_share, allow_negative_numbers = true)]
    pub lot: Option<f64>,
    /// Assets that must be held
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    pub hold: Vec<String>,
    /// A table of asset,floor,ceiling for assets with bounds of their own
    #[arg(long, value_name = "FILE")]
    pub bounds: Option<PathBuf>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Mandate (any share may be written 0.25 or 25%)")]
pub struct RuleArgs {
    /// A table with a row for each asset and columns of text or numbers
    #[arg(long, value_name = "FILE")]
    pub attributes: Option<PathBuf>,
    /// Such as 'sector <= 0.25', 'sector:Energy >= 5%', 'count(sector) <= 2' or 'beta <= 0.9'; it repeats
    #[arg(long, value_name = "RULE")]
    pub limit: Vec<Limit>,
    /// Today's portfolio in weights, shares or money, such as a broker's export
    #[arg(long, value_name = "FILE")]
    pub current: Option<PathBuf>,
    /// The most that buys and sells may add up to; replacing everything is 2
    #[arg(long, value_name = "T", value_parser = parse_share, allow_negative_numbers = true)]
    pub max_turnover: Option<f64>,
    /// What trading costs, as a share of the value traded
    #[arg(long, value_name = "C", value_parser = parse_share, allow_negative_numbers = true)]
    pub cost: Option<f64>,
    /// The periods, or a span such as 6m, over which the cost is earned back [default: 1y]
    #[arg(long, value_name = "H")]
    pub horizon: Option<Span>,
    /// Buy whole shares with this much money
    #[arg(long, value_name = "X", value_parser = market::parse_money, allow_negative_numbers = true, conflicts_with = "lot")]
    pub capital: Option<f64>,
    /// Shares come in multiples of this, or of the attribute `lot` [default: 1]
    #[arg(long, value_name = "N")]
    pub board_lot: Option<u32>,
    /// The most of the capital that may stay in cash [default: 0.01]
    #[arg(long, value_name = "W", value_parser = parse_share, allow_negative_numbers = true)]
    pub max_cash: Option<f64>,
    /// Measure risk and return against an index: a column of the input, or a file
    #[arg(long, value_name = "INDEX")]
    pub track: Option<String>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub enum NamedObjective {
    /// The least risk
    MinRisk,
    /// The highest Sharpe ratio of all feasible portfolios
    MaxSharpe,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "One portfolio instead of a front")]
#[group(id = "one", multiple = false)]
pub struct OnePortfolioArgs {
    /// What to find
    #[arg(long)]
    pub objective: Option<NamedObjective>,
    /// The least risk with at least this annual return
    #[arg(long, value_name = "R", value_parser = parse_share, allow_hyphen_values = true)]
    pub target_return: Option<f64>,
    /// The most return within this annual volatility
    #[arg(long, value_name = "V", value_parser = parse_share, allow_hyphen_values = true)]
    pub max_volatility: Option<f64>,
    /// The least risk with at least this return per period
    #[arg(long, value_name = "R", value_parser = parse_share, allow_hyphen_values = true)]
    pub min_return: Option<f64>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// augmecon2, frontier-search, dom-moead, modewawl, ccs-moead, nsga-ii, spea2 or sms-emoa
    #[arg(long, value_name = "NAME", default_value = "augmecon2")]
    pub algorithm: String,
    /// The solver behind augmecon2
    #[arg(long, value_parser = ["native", "highs"])]
    pub backend: Option<String>,
    /// The number of grid steps or of a heuristic's points, or all for the complete non-dominated set [default: 100]
    #[arg(long, value_name = "N|all", conflicts_with = "one", value_parser = points)]
    pub points: Option<Points>,
    /// A point is finished when its bound is within this share of what it optimises [default: 0, and 1e-6 with --lot 0
    /// or --capital]
    #[arg(long, value_name = "G", value_parser = parse_share, allow_hyphen_values = true)]
    pub gap: Option<f64>,
    /// The limit for the whole solve [default: 30s for augmecon2]
    #[arg(long, value_parser = duration, conflicts_with = "evaluations")]
    pub time: Option<Duration>,
    /// A limit in evaluations, which makes the result repeatable [default: 200000 for heuristics]
    #[arg(long, value_name = "N")]
    pub evaluations: Option<NonZeroU64>,
    /// A heuristic's seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Estimation")]
pub struct EstimationArgs {
    /// simple, log, or cumulative since the first date
    #[arg(long, value_name = "KIND", default_value = "simple", value_parser = keyword::<Returns>)]
    pub returns: Returns,
    /// Shrink the covariance matrix (Ledoit-Wolf)
    #[arg(long)]
    pub shrinkage: bool,
    /// The first date, as YYYY-MM-DD, or a month or a year [default: once nine assets in ten have a price]
    #[arg(long, value_name = "DATE")]
    pub from: Option<Period>,
    /// The last date
    #[arg(long, value_name = "DATE")]
    pub to: Option<Period>,
    /// fill gaps with the last price, or keep only complete assets
    #[arg(long, value_name = "fill|complete", default_value = "fill", value_parser = keyword::<Missing>)]
    pub missing: Missing,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Reading (detected unless given)")]
pub struct ReadingArgs {
    /// What the numbers are
    #[arg(long, value_name = "prices|returns|moments", value_parser = keyword::<InputKind>)]
    pub input: Option<InputKind>,
    /// How returns are written: fraction (0.05), percent (5), log, log-percent or gross (1.05)
    #[arg(long, value_name = "UNIT", value_parser = keyword::<Unit>)]
    pub unit: Option<Unit>,
    /// The header of the dates
    #[arg(long, value_name = "NAME")]
    pub date_column: Option<String>,
    /// The header of the tickers in a long table
    #[arg(long, value_name = "NAME")]
    pub ticker_column: Option<String>,
    /// The header of the prices
    #[arg(long, value_name = "NAME")]
    pub price_column: Option<String>,
    /// The order of the parts of a date such as 01/02/2024
    #[arg(long, value_name = "dmy|mdy|ymd", value_parser = keyword::<DateOrder>)]
    pub date_order: Option<DateOrder>,
    /// The decimal mark
    #[arg(long, value_name = "point|comma", value_parser = keyword::<Decimal>)]
    pub decimal: Option<Decimal>,
    /// The text's encoding, such as gbk or windows-1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The worksheet of a workbook
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// The header of the names in the files of holdings, attributes and bounds
    #[arg(long, value_name = "NAME")]
    pub asset_column: Option<String>,
    /// The header of the weights in the file of holdings
    #[arg(long, value_name = "NAME")]
    pub weight_column: Option<String>,
    /// The header of the numbers of shares there
    #[arg(long, value_name = "NAME")]
    pub shares_column: Option<String>,
    /// The header of the amounts of money there
    #[arg(long, value_name = "NAME")]
    pub value_column: Option<String>,
    /// The header of the index in a file with several series
    #[arg(long, value_name = "NAME")]
    pub index_column: Option<String>,
}

#[derive(Debug, Args)]
pub struct BacktestArgs {
    /// The last date of the fit, on which the portfolios are bought [default: two thirds through the window]
    #[arg(long, value_name = "DATE")]
    pub split: Option<Period>,
    /// Refit and trade this often, such as 3m, and not just once; --time then applies to each fit
    #[arg(long, value_name = "SPAN", conflicts_with_all = ["points", "write_moments"])]
    pub rebalance: Option<Span>,
    /// The history that each of those fits sees, such as 3y [default: all so far]
    #[arg(long, value_name = "SPAN", requires = "rebalance")]
    pub window: Option<Span>,
    /// A file with the prices of one index to compare with
    #[arg(long, value_name = "FILE")]
    pub index: Option<PathBuf>,
    #[command(flatten)]
    pub solve: SolveArgs,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Points {
    Count(u32),
    All,
}

fn points(text: &str) -> Result<Points, String> {
    let count = || text.parse().map(Points::Count).map_err(|_| "expected a whole number, or all".to_owned());
    if text == "all" { Ok(Points::All) } else { count() }
}

fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_normal() && *value > 0.0)
        .ok_or_else(|| "expected a number above 0".to_owned())
}
