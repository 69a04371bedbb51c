//! The choices that a user can make about a file. Each field is also a flag and an experiment key.

use serde::{Deserialize, Serialize};

use crate::Period;

/// What the numbers in a table are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum InputKind {
    /// Prices.
    Prices,
    /// Simple returns, as fractions or with a per cent sign.
    Returns,
    /// Means and a covariance matrix.
    Moments,
}

/// The order of the parts of a date such as 01/02/03.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    /// Day first.
    Dmy,
    /// Month first.
    Mdy,
    /// Year first.
    Ymd,
}

/// The decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// How to read a table. Whatever is `None` is detected.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// What the numbers are.
    pub input: Option<InputKind>,
    /// The header of the dates.
    pub date_column: Option<String>,
    /// The header of the tickers in a long table.
    pub ticker_column: Option<String>,
    /// The header of the prices in a long table or a per-ticker file.
    pub price_column: Option<String>,
    /// The order of a numeric date's parts.
    pub date_order: Option<DateOrder>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// A WHATWG encoding label, such as `gbk` or `windows-1252`.
    pub encoding: Option<String>,
    /// The worksheet of an xlsx file.
    pub sheet: Option<String>,
}

model::setters!(ReadOptions {
    with_input => input: Option<InputKind>,
    with_date_column => date_column: Option<String>,
    with_ticker_column => ticker_column: Option<String>,
    with_price_column => price_column: Option<String>,
    with_date_order => date_order: Option<DateOrder>,
    with_decimal => decimal: Option<Decimal>,
    with_encoding => encoding: Option<String>,
    with_sheet => sheet: Option<String>,
});

/// The series whose mean and covariance are taken.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Returns {
    /// `price / previous price - 1`.
    #[default]
    Simple,
    /// `ln(price / previous price)`.
    Log,
    /// `price / first price - 1`, the paper's Eq. 18.
    Cumulative,
}

/// What happens to assets that lack some prices.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Missing {
    /// Gaps take the last known price. Assets that start late or end early are dropped.
    #[default]
    Fill,
    /// Only assets with a price on every date of the file are kept. That looks beyond the window.
    Complete,
}

/// How prices become means and covariances.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Estimation {
    /// Default: simple.
    pub returns: Returns,
    /// Whether to apply Ledoit-Wolf shrinkage. Default: no.
    pub shrinkage: bool,
    /// The first date. Default: the first on which nine assets in ten have a price.
    pub from: Option<Period>,
    /// The last date. Default: the last of the data.
    pub to: Option<Period>,
    /// Default: fill.
    pub missing: Missing,
}

model::setters!(Estimation {
    with_returns => returns: Returns,
    with_shrinkage => shrinkage: bool,
    with_from => from: Option<Period>,
    with_to => to: Option<Period>,
    with_missing => missing: Missing,
});
