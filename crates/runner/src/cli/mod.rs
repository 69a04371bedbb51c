//! The command line.

#[cfg(test)]
mod reference;
mod solve;

use std::ffi::OsString;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::FalseyValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum};
use market::keyword;
use paretofolio::parse_time;

pub use self::solve::{BacktestArgs, SolveArgs};
use crate::campaign::shard::Shard;
use crate::console::shell_words;
use crate::failure::check;

const EXAMPLES: &str = "\
Examples:
  paretofolio experiments/table3.toml                    the paper's Table III
  paretofolio experiments/table4.toml --profile paper --dry-run
  paretofolio solve prices.csv --cardinality 10 --out out
  paretofolio backtest prices.csv --split 2023-12-29 --index index.csv --out out
  paretofolio init                                       editable copies of the experiments

The shipped experiments run from any folder. Exit status: 2 for bad input, 1 for other failures.";

const SOLVE_EXAMPLES: &str = "\
Examples:
  paretofolio solve prices.csv --cardinality 10 --out out
  paretofolio solve exports/ --cardinality 4..8 --ceiling 0.3 --hold AAPL,MSFT --out out
  paretofolio solve prices.csv --attributes sectors.csv --limit 'sector <= 25%' --capital 100000 --out out
  paretofolio solve prices.csv --current held.csv --max-turnover 0.5 --objective max-sharpe --out out
  paretofolio solve D12 --hold 30 --min-return 0.003 --out out
  paretofolio solve --request out/request.toml --ceiling 0.2 --out other";

/// Constrained multiobjective portfolio optimisation: proved fronts and reproducible comparisons.
#[derive(Debug, Parser)]
#[command(name = "paretofolio", version, after_help = EXAMPLES, subcommand_negates_reqs = true, arg_required_else_help = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The experiment file to run, or the name of a shipped one such as table3
    #[arg(required = true, value_name = "EXPERIMENT.toml")]
    pub experiment: Option<PathBuf>,
    #[command(flatten)]
    pub run: RunArgs,
    #[command(flatten)]
    pub common: CommonArgs,
}

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Common options")]
pub struct CommonArgs {
    /// The number of threads [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// The only folder in which to look for data
    #[arg(long, global = true, env = "PARETOFOLIO_DATA", value_name = "DIR")]
    pub data_dir: Option<PathBuf>,
    /// Never download
    #[arg(long, global = true, env = "PARETOFOLIO_OFFLINE", value_parser = FalseyValueParser::new())]
    pub offline: bool,
    /// The address under which the instance files are downloaded
    #[arg(long, global = true, env = "PARETOFOLIO_MIRROR", value_name = "URL")]
    pub mirror: Option<String>,
}

impl CommonArgs {
    pub fn jobs(&self) -> usize {
        self.jobs.map_or_else(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get), usize::from)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Args)]
pub struct RunArgs {
    /// One of the experiment's profiles
    #[arg(long, value_name = "NAME")]
    pub profile: Option<String>,
    /// The output folder [default: results/EXPERIMENT-PROFILE]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Only these instances
    #[arg(long, value_delimiter = ',', value_name = "D1,D12")]
    pub instances: Option<Vec<String>>,
    /// Only these algorithms
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    pub algorithms: Option<Vec<String>>,
    /// Runs of each stochastic algorithm on each instance
    #[arg(long, value_name = "N")]
    pub runs: Option<NonZeroUsize>,
    /// Fitness evaluations per run, for algorithms without a budget of their own
    #[arg(long, value_name = "N", conflicts_with = "time")]
    pub evaluations: Option<NonZeroU64>,
    /// Time per run, such as 2s, for algorithms without a budget of their own
    #[arg(long, value_parser = parse_time)]
    pub time: Option<Duration>,
    /// The seed from which every run's seed is derived
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Do only part I of N balanced parts, counted from 1
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// What to do about an instance that cannot be had: stand-in, skip or fail
    #[arg(long, value_name = "ACTION", value_parser = keyword::<crate::data::IfMissing>)]
    pub if_missing: Option<crate::data::IfMissing>,
    /// Check everything and print the plan, but run nothing
    #[arg(long)]
    pub dry_run: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Find the front of a price file or an instance
    #[command(after_help = SOLVE_EXAMPLES)]
    Solve(Box<SolveArgs>),
    /// Fit on one period and hold through the next, once or rolling
    Backtest(Box<BacktestArgs>),
    /// Rebuild the tables and figures of an output folder from its records
    Report {
        /// An experiment's output folder
        folder: PathBuf,
        /// The column that the others are tested against, which may be an imported or a Python one
        #[arg(long, value_name = "NAME")]
        baseline: Option<String>,
    },
    /// Add another program's fronts to an output folder as a column
    Import(ImportArgs),
    /// Download and verify the paper's instances
    Fetch {
        /// Only these instances
        #[arg(long, value_delimiter = ',', value_name = "D1,D12")]
        instances: Option<Vec<String>>,
    },
    /// Compute the reference fronts of the paper's instances
    Reference(ReferenceArgs),
    /// Write editable copies of the experiment files and the sample prices
    Init {
        /// Where to write them
        #[arg(default_value = ".")]
        folder: PathBuf,
    },
    /// Measure the solvers' speed
    Bench(BenchArgs),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Args)]
pub struct ImportArgs {
    /// An experiment's output folder
    pub folder: PathBuf,
    /// Files or folders. A path names its instance, as in run3/D1.txt or D1/FUN3.csv. Without a header, a point is `risk -return`
    #[arg(required = true, value_name = "FRONTS")]
    pub fronts: Vec<PathBuf>,
    /// The new column's name
    #[arg(long)]
    pub name: String,
    /// The instance of all the files, if their paths do not name it
    #[arg(long, value_name = "NAME")]
    pub instance: Option<String>,
    /// Add the runs to those that the column has, and do not replace them
    #[arg(long)]
    pub append: bool,
    /// Test the other columns against this one
    #[arg(long)]
    pub baseline: bool,
    /// The experiment's file, to check weights with [default: the one that made the folder]
    #[arg(long, value_name = "FILE")]
    pub experiment: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub struct ReferenceArgs {
    /// Only these instances
    #[arg(long, value_delimiter = ',', value_name = "D1,D12")]
    pub instances: Option<Vec<String>>,
    /// The output folder [default: instances/reference, or results/complete with --complete]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Compute the complete non-dominated sets, of D1-D12 by default, with their counts, hypervolumes and checksums
    #[arg(long)]
    pub complete: bool,
    /// The time that each instance may take
    #[arg(long, value_parser = parse_time, default_value = "10min")]
    pub time: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum BenchPart {
    /// Microseconds per exact allocation
    Allocation,
    /// Seconds for 100,000 evaluations of the evolutionary methods
    Evolution,
    /// Exact fronts: time, proved points and certified gap
    Exact,
    /// Exact fronts under harder constraints, on one thread
    Fronts,
    /// Frangioni and Gentile's 150 problems, on one thread
    Frangioni,
}

#[derive(Debug, Args)]
pub struct BenchArgs {
    /// Only these parts [default: all whose data is at hand]
    #[arg(long, value_delimiter = ',')]
    pub part: Option<Vec<BenchPart>>,
    /// The instances [default: D12; D1 to D16, S19 and S20 for exact; all for fronts and frangioni]
    #[arg(long, value_delimiter = ',', value_name = "D1,D12")]
    pub instances: Option<Vec<String>>,
    /// The time that a front may take, if one thread does not prove it in 2 s
    #[arg(long, value_parser = parse_time, default_value = "60s")]
    pub time: Duration,
    /// The number of grid steps
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub points: usize,
    /// A folder of INSTANCE.csv files with min_return,risk: solve at those returns and compare
    #[arg(long, value_name = "DIR")]
    pub known: Option<PathBuf>,
    /// A list of name,input,flags,seconds,widest_gap for the part `fronts` [default: the shipped one]
    #[arg(long, value_name = "FILE")]
    pub list: Option<PathBuf>,
}

/// A data file in the place of an experiment lacks its command.
pub fn refuse_bare_data(arguments: &[OsString]) -> anyhow::Result<()> {
    const DATA_ENDINGS: [&str; 10] = ["csv", "tsv", "xlsx", "xlsm", "xlsb", "xls", "ods", "gz", "zip", "parquet"];
    let ending = arguments.first().and_then(|first| Path::new(first).extension()).unwrap_or_default();
    check(!DATA_ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)), || {
        let words: Vec<_> = arguments.iter().map(|word| word.to_string_lossy()).collect();
        let command = shell_words(["paretofolio", "solve"].into_iter().chain(words.iter().map(|word| &word[..])));
        format!("{} is data, and no experiment file or command. To find its front, run: {command}", words[0])
    })
}
