//! Proved fronts of risk against return, under the rules of a real mandate.
//!
//! Read prices, estimate, state the mandate, solve, and pick a portfolio:
//!
//! ```
//! use paretofolio::{Cardinality, Estimation, Mandate, Market, ReadOptions, Solver, Status};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../instances/sample"))?;
//! let prices = paretofolio::read(["synthetic-prices.csv"], &ReadOptions::default())?;
//! let market = Market::estimate(prices, Estimation::default().with_shrinkage(true))?;
//! let mandate = Mandate::default()
//!     .with_cardinality(Cardinality::between(5, 8))
//!     .with_ceiling(0.25)
//!     .with_attributes_file("synthetic-attributes.csv")
//!     .with_limit("sector <= 40%".parse()?);
//! let solution = Solver::default().with_points(20).solve(&market, &mandate)?;
//!
//! let best = solution.best_sharpe();
//! for (asset, weight) in solution.weights(best) {
//!     println!("{asset}: {weight}");
//! }
//! assert_eq!(best.status, Status::Optimal);
//! assert!(solution.weights(best).all(|(_, weight)| weight <= 0.25));
//! # Ok(())
//! # }
//! ```
//!
//! Nothing here writes to the terminal or handles a signal. A [`Solver`] takes a callback for progress and cancelling.
//! Results carry their notes, their tables and their [`Files`].

mod asked;
mod clock;
mod conflict;
mod counted;
mod defaults;
mod doubts;
mod error;
mod files;
mod folder;
mod history;
mod holdout;
mod mandate;
mod market;
mod posing;
pub mod register;
mod request;
mod rolling;
mod shown;
mod solution;
mod solver;
mod written;

pub use ::market::{
    Data, DateOrder, Decimal, Estimate, Estimation, Frame, InputKind, Missing, ModelTables, Period, Positions, Prices,
    ReadOptions, Returns, RiskModel, Span, TableSource, Unit,
};
pub use augmecon2::Backend;
pub use model::{
    AssetBounds, Attribute, Attributes, Budget, Cardinality, FactorModel, Front, FrontPoint, Holding, Instance, Limit,
    Order, Portfolio, Position, Problem, RiskPart, RiskSource, Snapshot, Status,
};
pub use report::Table;

pub use self::counted::Counted;
pub use self::error::Error;
pub use self::files::Files;
pub use self::folder::replace_file;
pub use self::holdout::{BuyAndHold, Held, HoldOut, Outcomes};
pub use self::mandate::{Amount, Mandate, describe_constraints};
pub use self::market::{Market, read, read_index};
pub use self::posing::Posed;
pub use self::request::{Backtest, BacktestOptions, ModelOptions, REQUEST_FILE, Request, RequestFile, Spelling};
pub use self::rolling::{Performance, Rolled, Rolling, Trade};
pub use self::solution::{Solution, gaps};
pub use self::solver::{Objective, Solver};
#[doc(hidden)]
pub use self::written::{is_usable_time, parse_time};
