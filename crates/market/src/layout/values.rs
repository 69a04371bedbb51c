//! What a cell's number means: its unit, and the vendors' codes for none.

use super::body::Body;
use super::columns::Track;
use super::header::Header;
use crate::table::Row;
use crate::table::numbers::{any_number, is_missing, parse};
use crate::vocabulary::{Role, WORDS};
use crate::{Decimal, InputKind, ReadOptions, Unit};

/// CRSP's returns that stand for none.
const CRSP_CODES: [f64; 6] = [-44.0, -55.0, -66.0, -77.0, -88.0, -99.0];

pub(super) enum Cell {
    Value(f64),
    Missing,
    /// A vendor's code for a missing value.
    Code,
    Unreadable,
}

pub(super) struct Convention {
    pub decimal: Decimal,
    /// Set if the values are known to be returns.
    pub unit: Option<Unit>,
    /// By the user or by the vendor, so it is not doubted.
    pub is_declared: bool,
    pub is_crsp: bool,
    pub is_french: bool,
}

impl Convention {
    pub fn of(body: &Body, header: &Header, tracks: &[Track], decimal: Decimal, options: &ReadOptions) -> Self {
        let sample = || tracks.iter().flat_map(|track| body.sample(track.column)).filter_map(any_number);
        let is_crsp = header.is_crsp();
        let is_french = has_french_titles(body, header) && sample().any(|value| value <= -1.0);
        let are_named_returns = !tracks.is_empty() && tracks.iter().all(|track| track.role == Some(Role::Return));
        // A coupon or a leverage in the name of a fund that has prices is no unit.
        let is_marked = |track: &Track| WORDS.is_per_cent(&track.label);
        let are_per_cent = !tracks.is_empty() && tracks.iter().all(is_marked);
        let stated = if is_french || (are_per_cent && (are_named_returns || sample().any(|value| value < 0.0))) {
            Some(Unit::Percent)
        } else {
            // A total return index is a price.
            (are_named_returns && (is_crsp || sample().all(|value| value.abs() < 0.5))).then_some(Unit::Fraction)
        };
        let is_declared = options.unit.is_some() || is_french || is_crsp || stated == Some(Unit::Percent);
        let unit = options.unit.or(stated.filter(|_| options.input != Some(InputKind::Prices)));
        Self { decimal, unit, is_declared, is_crsp, is_french }
    }

    pub fn read(&self, cell: &str) -> Cell {
        let Some(number) = parse(cell, self.decimal) else {
            let is_letter = matches!(cell.trim_start_matches('.').as_bytes(), [b'A'..=b'Z']);
            return match (is_missing(cell), self.is_crsp && is_letter) {
                (true, _) => Cell::Missing,
                (_, true) => Cell::Code,
                _ => Cell::Unreadable,
            };
        };
        match self.unit {
            Some(_) if self.is_crsp && CRSP_CODES.contains(&number) => Cell::Code,
            // A per cent sign has divided by 100 already.
            Some(unit) if cell.contains('%') => Cell::Value(unit.without_percent().to_simple(number)),
            Some(unit) if unit.is_missing_code(number) => Cell::Code,
            Some(unit) => Cell::Value(unit.to_simple(number)),
            // A minus marks the mean of bid and ask on a day without trades, and zero a day without either.
            None if self.is_crsp && number == 0.0 => Cell::Code,
            None if self.is_crsp => Cell::Value(number.abs()),
            None => Cell::Value(number),
        }
    }

    /// Some vendors write a close of zero for a day on which trading was suspended.
    pub fn is_suspended(&self, row: &Row, track: &Track) -> bool {
        let is_idle =
            |column: usize| is_missing(row.cell(column)) || parse(row.cell(column), self.decimal) == Some(0.0);
        self.unit.is_none() && track.volume.is_some_and(is_idle)
    }

    /// A price as traded, or a factor of splits.
    pub fn positive(&self, row: &Row, column: Option<usize>) -> Option<f64> {
        let number = parse(row.cell(column?), self.decimal)?;
        Some(if self.is_crsp { number.abs() } else { number }).filter(|&number| number > 0.0)
    }
}

fn has_french_titles(body: &Body, header: &Header) -> bool {
    let mentions = |row: &Row| {
        let text = row.cells().collect::<Vec<_>>().join(" ").to_lowercase();
        WORDS.french.iter().any(|mark| text.contains(mark))
    };
    let has_bare_dates =
        body.date == Some(0) && body.sample(0).all(|cell| cell.bytes().all(|byte| byte.is_ascii_digit()));
    has_bare_dates && body.heads.iter().filter(|row| row.line != header.names.line).any(mentions)
}
