//! Returns by month and by year.

use std::collections::BTreeMap;

use market::Period;
use report::{Block, Cell, Picture, Table};

use crate::shown::numbers::per_cent_cell;

const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// So many fit a phone.
const YEARS_IN_A_TABLE: usize = 5;

/// Counted from January of the year 0.
pub(super) fn month_of(period: Period) -> Option<i32> {
    let Period::Date(date) = period else { return None };
    Some(12 * i32::from(date.year()) + i32::from(date.month()) - 1)
}

pub(super) fn blocks(calendar: &[Period], profits: &[f64]) -> Vec<Block> {
    let months: Vec<i32> = calendar.iter().filter_map(|&period| month_of(period)).collect();
    if months.len() < 2 || months.windows(2).any(|pair| pair[1] > pair[0] + 1) {
        return Vec::new();
    }
    let by_month = compounded(&months, profits);
    let by_year = compounded(&months.iter().map(|month| month.div_euclid(12)).collect::<Vec<_>>(), profits);
    let years: Vec<i32> = by_year.keys().copied().collect();
    let table = |years: &[i32]| {
        let table = Table::new([String::new()].into_iter().chain(years.iter().map(i32::to_string)));
        let mut table = (1..=years.len()).fold(table, |table, column| table.with_picture(column, Picture::Shade));
        for (month, name) in (0..).zip(MONTHS) {
            let cell = |year: &i32| by_month.get(&(12 * year + month)).copied().map(per_cent_cell).unwrap_or_default();
            table.push([Cell::literal(name)].into_iter().chain(years.iter().map(cell)));
        }
        table.end_group();
        let totals = years.iter().map(|year| per_cent_cell(by_year[year]));
        table.push([Cell::literal("Year")].into_iter().chain(totals).map(|cell| cell.bold_if(true)));
        Block::table(table)
    };
    let note = format!(
        "Each month ends at its last date in the data. The first begins on {} and the last ends on {}, so they and \
         their years may be parts. Months compound, so a year is not their sum.",
        calendar[0],
        calendar[calendar.len() - 1]
    );
    vec![Block::row(years.chunks(YEARS_IN_A_TABLE).map(table).collect()), Block::note(note)]
}

/// The return of all periods that end in each span. It is no number after a total loss.
fn compounded(spans: &[i32], profits: &[f64]) -> BTreeMap<i32, f64> {
    let mut ends: BTreeMap<i32, [f64; 2]> = BTreeMap::new();
    for (&span, pair) in spans[1..].iter().zip(profits.windows(2)) {
        ends.entry(span).or_insert([1.0 + pair[0]; 2])[1] = 1.0 + pair[1];
    }
    ends.into_iter().map(|(span, [first, last])| (span, last / first - 1.0)).collect()
}
