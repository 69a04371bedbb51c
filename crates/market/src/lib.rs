//! Benchmark files, price files and synthetic markets as portfolio instances.
//!
//! [`read`] recognises what it is given. Prices become an instance through [`Prices::estimate`], and both steps say in
//! their notes what they did to the data.

mod account;
mod audit;
mod benchmark;
mod clean;
mod code_page;
mod collector;
mod components;
mod container;
mod error;
mod estimate;
mod frame;
mod frangioni;
mod holding;
mod index;
mod input;
mod intake;
mod layout;
mod listing;
mod matrix;
mod moments;
mod names;
mod options;
mod oversize;
mod period;
mod prices;
mod remarks;
mod risk_model;
mod span;
mod suspicion;
mod synthetic;
mod table;
mod text;
mod vocabulary;

pub use account::{
    Account, Described, Positions, TableSource, names_groups, read_attributes, read_bounds, read_positions,
};
pub use benchmark::read_benchmark;
pub use error::{Error, listed};
pub use estimate::{Estimate, periods_per_year, returns_per_year};
pub use frame::{Frame, read_csv};
pub use holding::Growth;
pub use index::{IndexPath, read_index};
pub use input::{Data, read};
pub use names::Names;
pub use options::{DateOrder, Decimal, Estimation, InputKind, Missing, ReadOptions, Returns, Unit, keyword};
pub use period::Period;
pub use prices::Prices;
pub use remarks::Remarks;
pub use risk_model::{ModelTables, RiskModel};
pub use span::Span;
pub use synthetic::{MarketShape, synthetic_instance, synthetic_returns};
pub use table::numbers::parse_money;
pub use text::read_text;
