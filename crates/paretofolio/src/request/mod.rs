//! Everything that a solve or a backtest is asked, as one value and as a file.

mod file;
mod options;
mod risk_model;
mod spelling;
mod whole;

pub use self::file::{REQUEST_FILE, RequestFile};
pub use self::options::BacktestOptions;
pub use self::risk_model::ModelOptions;
pub use self::spelling::Spelling;
pub use self::whole::{Backtest, Request};
