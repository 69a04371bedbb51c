//! Benchmark files, price files and synthetic markets as portfolio instances.
#![allow(dead_code)]
mod benchmark;
mod error;
mod moments;
mod synthetic;
mod text;
pub use benchmark::read_benchmark;
pub use error::Error;
pub use synthetic::{MarketShape, synthetic_instance, synthetic_returns};
