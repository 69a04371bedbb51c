//! The options of a request beyond the mandate, the reading and the estimate.

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use augmecon2::Backend;
use clap::{Args, ValueEnum};
use market::{Period, Span, keyword};
use model::parse_share;
use serde::{Deserialize, Serialize};

use crate::written::{parse_time, share, time};
use crate::{Objective, Solver};

#[derive(Debug, Clone, Default, Serialize, Deserialize, Args)]
#[serde(default, deny_unknown_fields)]
pub(super) struct DataOptions {
    /// Price files or folders, a benchmark file, means and covariances, or an instance's name such as D12.
    #[arg(value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Also writes the means and covariances, as moments.csv.
    #[arg(long)]
    pub write_moments: bool,
    /// The factor that annualises returns. Default: from the dates.
    #[arg(long, value_name = "N")]
    pub periods_per_year: Option<f64>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum NamedObjective {
    /// The least risk.
    MinRisk,
    /// The highest Sharpe ratio of all feasible portfolios.
    MaxSharpe,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", expecting = "expected a whole number, or all")]
pub(super) enum Points {
    All,
    #[serde(untagged)]
    Count(u32),
}

impl FromStr for Points {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "all" {
            Ok(Self::All)
        } else {
            text.parse().map(Self::Count).or(Err("expected a whole number, or all"))
        }
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, Args)]
#[serde(default, deny_unknown_fields)]
#[command(next_help_heading = "What to find, and how")]
pub(super) struct SolverOptions {
    /// One portfolio instead of a front.
    #[arg(long)]
    objective: Option<NamedObjective>,
    /// The least risk with at least this annual return.
    #[serde(deserialize_with = "share")]
    #[arg(long, value_name = "R", value_parser = parse_share, allow_hyphen_values = true)]
    target_return: Option<f64>,
    /// The most return within this annual volatility.
    #[serde(deserialize_with = "share")]
    #[arg(long, value_name = "V", value_parser = parse_share, allow_hyphen_values = true)]
    max_volatility: Option<f64>,
    /// The least risk with at least this return per period.
    #[serde(deserialize_with = "share")]
    #[arg(long, value_name = "R", value_parser = parse_share, allow_hyphen_values = true)]
    min_return: Option<f64>,
    /// The annual risk-free rate of the Sharpe ratio, or per period if the data has no dates. Default: 0.
    #[serde(deserialize_with = "share")]
    #[arg(long, value_name = "RATE", value_parser = parse_share, allow_hyphen_values = true)]
    risk_free: Option<f64>,
    /// A point is finished when its bound is within this share of what it optimises. Default: 0, or 1e-6 with
    /// continuous weights or whole shares.
    #[serde(deserialize_with = "share")]
    #[arg(long, value_name = "G", value_parser = parse_share, allow_hyphen_values = true)]
    gap: Option<f64>,
    /// augmecon2, which is the default, or frontier-search, dom-moead, modewawl, ccs-moead, nsga-ii, spea2 or sms-emoa.
    #[arg(long, value_name = "NAME")]
    algorithm: Option<String>,
    /// The solver behind augmecon2. Default: native.
    #[arg(long, value_name = "native|highs", value_parser = keyword::<Backend>)]
    backend: Option<Backend>,
    /// The number of grid steps or of a heuristic's points, or all for the complete non-dominated set. Default: 100.
    #[arg(long, value_name = "N|all")]
    pub points: Option<Points>,
    /// The time that the whole solve may take. Default: 30s for augmecon2.
    #[serde(with = "time")]
    #[arg(long, value_parser = parse_time)]
    time: Option<Duration>,
    /// A budget in evaluations, which makes the result repeatable. Default: 200000 for heuristics.
    #[arg(long, value_name = "N")]
    evaluations: Option<NonZeroU64>,
    /// A heuristic's seed. Default: 1.
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl SolverOptions {
    pub fn solver(&self) -> Solver {
        let named = self.objective.map(|objective| match objective {
            NamedObjective::MinRisk => Objective::MinRisk,
            NamedObjective::MaxSharpe => Objective::MaxSharpe,
        });
        let objective = named
            .or(self.min_return.map(Objective::MinReturn))
            .or(self.target_return.map(Objective::TargetReturn))
            .or(self.max_volatility.map(Objective::MaxVolatility));
        let usual = Solver::default();
        usual
            .clone()
            .with_algorithm(self.algorithm.clone().unwrap_or(usual.algorithm))
            .with_backend(self.backend)
            .with_objective(objective)
            .with_points(if let Some(Points::Count(count)) = self.points { Some(count) } else { None })
            .with_all_points(self.points == Some(Points::All))
            .with_gap(self.gap)
            .with_time(self.time)
            .with_evaluations(self.evaluations.map(u64::from))
            .with_seed(self.seed.unwrap_or(usual.seed))
            .with_risk_free(self.risk_free.unwrap_or(usual.risk_free))
    }
}

/// When a backtest trades, and what it is compared with.
#[derive(Debug, Clone, Default, Serialize, Deserialize, Args)]
#[serde(default, deny_unknown_fields)]
#[command(about = None, next_help_heading = "Backtest")]
pub struct BacktestOptions {
    /// The last date of the fit, on which the portfolios are bought. Default: two thirds through the window.
    #[arg(long, value_name = "DATE")]
    pub(super) split: Option<Period>,
    /// Refits and trades this often, such as 3m, and not just once. The time then applies to each fit.
    #[arg(long, value_name = "SPAN")]
    pub(super) rebalance: Option<Span>,
    /// The history that each of those fits sees, such as 3y. Default: all so far.
    #[arg(long, value_name = "SPAN")]
    pub(super) window: Option<Span>,
    /// A file with the prices of one index to compare with.
    #[arg(long, value_name = "FILE")]
    pub(super) index: Option<PathBuf>,
}
