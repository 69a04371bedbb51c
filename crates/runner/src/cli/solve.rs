//! The flags of `solve` and `backtest`. All but three are the fields of the library's request.

use std::path::PathBuf;

use clap::Args;
use paretofolio::{BacktestOptions, Request};

#[derive(Debug, Args)]
pub struct SolveArgs {
    /// A request.toml to run; other flags override it
    #[arg(id = "request_file", long = "request", value_name = "FILE")]
    pub request_file: Option<PathBuf>,
    /// The output folder
    #[arg(long, value_name = "DIR", default_value = "out")]
    pub out: PathBuf,
    /// List every holding and order, and both ends of a front, as summary.txt does
    #[arg(long)]
    pub verbose: bool,
    #[command(flatten)]
    pub request: Request,
}

#[derive(Debug, Args)]
pub struct BacktestArgs {
    #[command(flatten)]
    pub solve: SolveArgs,
    #[command(flatten)]
    pub options: BacktestOptions,
}
