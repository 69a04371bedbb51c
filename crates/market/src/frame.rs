//! Tables that are already in memory, as another program's data frames are.

use std::path::Path;

use crate::collector::{Collector, Source};
use crate::container::{Content, Document};
use crate::error::quoted;
use crate::intake::Intake;
use crate::prices::Quote;
use crate::table::{Row, Table};
use crate::text::Text;
use crate::vocabulary::{WORDS, key};
use crate::{Data, Error, Period, Prices, ReadOptions};

/// A table of so few columns may be one ticker's fields in an unknown language, which only its values show.
const FEW_COLUMNS: usize = 12;

/// Named columns of numbers, with NaN where there is none.
#[derive(Debug, Clone)]
pub struct Frame {
    name: String,
    headings: Vec<String>,
    periods: Vec<Period>,
    values: Vec<f64>,
}

/// Reads CSV text as [`read`](crate::read) would a file of that name.
pub fn read_csv(name: &str, content: String, options: &ReadOptions) -> Result<Data, Error> {
    take_in(name, Content::Text(Text { content, guessed: None }), options)
}

fn take_in(name: &str, content: Content, options: &ReadOptions) -> Result<Data, Error> {
    options.validate()?;
    let mut intake = Intake::new(options);
    intake.add(Document { path: name.into(), is_incidental: false, content }, true)?;
    intake.finish()
}

impl Frame {
    /// `values` has one column after another. Messages call the table by `name`.
    pub fn new(name: &str, headings: Vec<String>, periods: Vec<Period>, values: Vec<f64>) -> Result<Self, Error> {
        if values.is_empty() || headings.len().checked_mul(periods.len()) != Some(values.len()) {
            let cause = format!(
                "{} values for {} rows and {} columns make no table",
                values.len(),
                periods.len(),
                headings.len()
            );
            return Err(Error::in_file(name.as_ref(), cause));
        }
        Ok(Self { name: name.to_owned(), headings, periods, values })
    }

    /// As [`read`](crate::read) reads the same table in a file, so columns such as volumes are no assets.
    pub fn read(&self, options: &ReadOptions) -> Result<Data, Error> {
        let has_only_input = *options == ReadOptions::default().with_input(options.input);
        if has_only_input && options.input != Some(crate::InputKind::Moments) && self.has_only_tickers() {
            return self.read_columns(options).map(Data::Prices);
        }
        let spell = |value: f64| if value.fract() == 0.0 { value.to_string() } else { format!("{value:e}") };
        let header = Row::new(0, ["Period"].into_iter().chain(self.headings.iter().map(String::as_str)));
        let row = |(index, period): (usize, &Period)| {
            let values = self.columns().map(|column| spell(column[index]));
            // A number there could pass for a year.
            let label = if period.is_date() { period.to_string() } else { String::new() };
            Row::new(index + 1, [label].into_iter().chain(values))
        };
        let rows = [header].into_iter().chain(self.periods.iter().enumerate().map(row)).collect();
        let mut table = Table::new(Path::new(&self.name), rows, None);
        table.origin.row_word = "row";
        take_in(&self.name, Content::Sheets(vec![table]), options)
    }

    /// Every column as a series, whatever its heading. Of the options, only `input` applies.
    pub fn read_columns(&self, options: &ReadOptions) -> Result<Prices, Error> {
        let (mut collector, mut source) = (Collector::default(), Source::plain(self.name.as_ref()));
        source.origin.row_word = "row";
        let origin = source.origin.clone();
        let file = collector.add_source(source);
        for (heading, column) in self.headings.iter().zip(self.columns()) {
            let series = collector.series_of(heading).map_err(|cause| origin.error(cause))?;
            collector.reserve(series, column.len());
            for (line, (&period, &value)) in (1..).zip(self.periods.iter().zip(column)) {
                if value.is_finite() {
                    collector.push(series, Quote { period, value, file, line });
                } else if value.is_infinite() {
                    let cause = || format!("{value} under {} is not a finite number", quoted(heading));
                    collector.fault(period, || origin.error_at(line, cause()));
                }
            }
        }
        collector.finish(options.input)
    }

    fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.periods.len())
    }

    /// Whether recognising the layout would change nothing, so that the values need not be spelt out for it.
    fn has_only_tickers(&self) -> bool {
        let is_ticker = |heading: &String| {
            let has_field = WORDS.compound(heading).is_some_and(|parts| !parts.field.may_be_name);
            !heading.is_empty() && !has_field && !WORDS.is_surely_field(heading) && !key(heading).starts_with("unnamed")
        };
        let has_fractions = |column: &[f64]| {
            column.iter().all(|value| value.is_nan()) || column.iter().any(|value| value.fract().abs() > 0.0)
        };
        self.headings.len() > FEW_COLUMNS && self.headings.iter().all(is_ticker) && self.columns().all(has_fractions)
    }
}
