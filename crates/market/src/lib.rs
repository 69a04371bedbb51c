//! Benchmark files, price files and synthetic markets as portfolio instances.
//!
//! [`read`] recognises what it is given. Prices become an instance through [`Prices::estimate`], and both steps say in
//! their notes what they did to the data.

mod benchmark;
mod bounds;
mod clean;
mod error;
mod estimate;
mod frangioni;
mod holding;
mod input;
mod matrix;
mod moments;
mod options;
mod oversize;
mod period;
mod prices;
mod synthetic;
mod table;
mod text;

pub use benchmark::read_benchmark;
pub use bounds::read_bounds;
pub use error::Error;
pub use estimate::Estimate;
pub use holding::Growth;
pub use input::{Data, read};
pub use options::{DateOrder, Decimal, Estimation, InputKind, Missing, ReadOptions, Returns};
pub use period::Period;
pub use prices::Prices;
pub use synthetic::{MarketShape, synthetic_instance, synthetic_returns};
pub use text::read_text;
