//! The choices that a user can make about a file. Each field is also a flag, a key and a keyword.

use clap::Args;
use serde::de::DeserializeOwned;
use serde::de::value::{Error as KeywordError, StrDeserializer};
use serde::{Deserialize, Serialize};

use crate::moments::Estimator;
use crate::{Error, Period};

/// Reads a flag's word as a file's would be read.
#[doc(hidden)]
pub fn keyword<T: DeserializeOwned>(text: &str) -> Result<T, KeywordError> {
    T::deserialize(StrDeserializer::new(text))
}

/// What the numbers in a table are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum InputKind {
    /// Prices.
    Prices,
    /// Returns: simple ones, as fractions or with a per cent sign, unless a [`Unit`] says otherwise.
    Returns,
    /// Means and a covariance matrix.
    Moments,
}

/// How returns are written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Unit {
    /// A gain of 5% is 0.05.
    Fraction,
    /// It is 5, and -99.99 and -999 mean none.
    Percent,
    /// It is ln 1.05.
    Log,
    /// It is 100 ln 1.05.
    LogPercent,
    /// It is 1.05.
    Gross,
}

impl Unit {
    pub(crate) fn to_simple(self, value: f64) -> f64 {
        match self {
            Self::Fraction => value,
            Self::Percent => value / 100.0,
            Self::Log => value.exp_m1(),
            Self::LogPercent => (value / 100.0).exp_m1(),
            Self::Gross => value - 1.0,
        }
    }

    pub(crate) fn without_percent(self) -> Self {
        match self {
            Self::Percent => Self::Fraction,
            Self::LogPercent => Self::Log,
            other => other,
        }
    }

    pub(crate) fn is_missing_code(self, value: f64) -> bool {
        self != self.without_percent() && [-99.99, -999.0].contains(&value)
    }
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
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, deny_unknown_fields)]
#[command(about = None, next_help_heading = "Reading (detected unless given)")]
#[non_exhaustive]
pub struct ReadOptions {
    /// What the numbers are.
    #[arg(long, value_name = "prices|returns|moments", value_parser = keyword::<InputKind>)]
    pub input: Option<InputKind>,
    /// How returns are written: fraction (0.05), percent (5), log, log-percent or gross (1.05).
    #[arg(long, value_name = "UNIT", value_parser = keyword::<Unit>)]
    pub unit: Option<Unit>,
    /// How a risk model's volatilities are written: fraction (0.25) or percent (25).
    #[arg(long, value_name = "fraction|percent", value_parser = keyword::<Unit>)]
    pub model_unit: Option<Unit>,
    /// The header of the dates.
    #[arg(long, value_name = "NAME")]
    pub date_column: Option<String>,
    /// The header of the tickers in a long table.
    #[arg(long, value_name = "NAME")]
    pub ticker_column: Option<String>,
    /// The header of the prices in a long table or a per-ticker file.
    #[arg(long, value_name = "NAME")]
    pub price_column: Option<String>,
    /// The order of the parts of a date such as 01/02/2024.
    #[arg(long, value_name = "dmy|mdy|ymd", value_parser = keyword::<DateOrder>)]
    pub date_order: Option<DateOrder>,
    /// The decimal mark.
    #[arg(long, value_name = "point|comma", value_parser = keyword::<Decimal>)]
    pub decimal: Option<Decimal>,
    /// The text's encoding, such as gbk or windows-1252.
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The worksheet of a workbook.
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// The header of the names in the files of holdings, attributes and bounds.
    #[arg(long, value_name = "NAME")]
    pub asset_column: Option<String>,
    /// The header of the weights in a file of holdings.
    #[arg(long, value_name = "NAME")]
    pub weight_column: Option<String>,
    /// The header of the numbers of shares there.
    #[arg(long, value_name = "NAME")]
    pub shares_column: Option<String>,
    /// The header of the amounts of money there.
    #[arg(long, value_name = "NAME")]
    pub value_column: Option<String>,
    /// The header of the index in a file with several series.
    #[arg(long, value_name = "NAME")]
    pub index_column: Option<String>,
}

impl ReadOptions {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        if self.unit.is_some() && self.input.is_some_and(|kind| kind != InputKind::Returns) {
            return Err(Error::new("`unit` describes returns, so it excludes `input = prices` and `input = moments`"));
        }
        Ok(())
    }
}

model::setters!(ReadOptions {
    with_input => input: Option<InputKind>,
    with_unit => unit: Option<Unit>,
    with_model_unit => model_unit: Option<Unit>,
    with_date_column => date_column: Option<String>,
    with_ticker_column => ticker_column: Option<String>,
    with_price_column => price_column: Option<String>,
    with_date_order => date_order: Option<DateOrder>,
    with_decimal => decimal: Option<Decimal>,
    with_encoding => encoding: Option<String>,
    with_sheet => sheet: Option<String>,
    with_asset_column => asset_column: Option<String>,
    with_weight_column => weight_column: Option<String>,
    with_shares_column => shares_column: Option<String>,
    with_value_column => value_column: Option<String>,
    with_index_column => index_column: Option<String>,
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
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, deny_unknown_fields)]
#[command(about = None, next_help_heading = "Estimation")]
#[non_exhaustive]
pub struct Estimation {
    /// Which returns to use: simple, log, or cumulative since the first date.
    #[arg(long, value_name = "KIND", value_parser = keyword::<Returns>, default_value = "simple")]
    pub returns: Returns,
    /// Shrinks the covariance matrix (Ledoit-Wolf).
    #[arg(long)]
    pub shrinkage: bool,
    /// Estimates a risk model from this many principal components.
    #[arg(long, value_name = "R")]
    pub factors: Option<usize>,
    /// The first date, as YYYY-MM-DD, or a month or a year. Default: once nine assets in ten have a price.
    #[arg(long, value_name = "DATE")]
    pub from: Option<Period>,
    /// The last date. Default: the last of the data.
    #[arg(long, value_name = "DATE")]
    pub to: Option<Period>,
    /// Whether to fill gaps with the last price, or to keep only complete assets.
    #[arg(long, value_name = "fill|complete", value_parser = keyword::<Missing>, default_value = "fill")]
    pub missing: Missing,
    #[serde(skip)]
    #[arg(skip)]
    pub(crate) halted: Vec<String>,
}

impl Estimation {
    /// Keeps these assets though they have no recent price, since they will trade again.
    #[must_use]
    pub fn with_halted(self, halted: Vec<String>) -> Self {
        Self { halted, ..self }
    }

    pub(crate) fn estimator(&self) -> Result<Estimator, Error> {
        match (self.shrinkage, self.factors) {
            (false, None) => Ok(Estimator::Sample),
            (true, None) => Ok(Estimator::Shrunk),
            (false, Some(factors)) => Ok(Estimator::Components(factors)),
            (true, Some(_)) => Err(Error::new("`shrinkage` cannot be used with `factors`")),
        }
    }
}

model::setters!(Estimation {
    with_returns => returns: Returns,
    with_shrinkage => shrinkage: bool,
    with_factors => factors: Option<usize>,
    with_from => from: Option<Period>,
    with_to => to: Option<Period>,
    with_missing => missing: Missing,
});
