//! Other columns that could be the closing price, where the headings leave doubt about which is adjusted.

use std::collections::HashMap;

use super::columns::{Column, Sheet, Track};
use crate::error::{listed, quoted};
use crate::table::numbers::any_number;
use crate::vocabulary::Role;

/// Two series of one price move alike to this share, on at least this share of the days.
const SAME_MOVE: f64 = 2e-3;
const AGREEING_DAYS: f64 = 0.8;

/// A split or a large dividend moves a traded price by this much more than an adjusted one.
const UNADJUSTED_MOVE: f64 = 0.02;

/// A warning that names them. `ticker` is the column of tickers in a long table.
pub(super) fn doubt(sheet: &Sheet, chosen: &Track, ticker: Option<usize>) -> Option<String> {
    let role = chosen.role.filter(|role| *role <= Role::Close && sheet.options.price_column.is_none())?;
    let is_rival = |column: &&Column| {
        let own = column.field.map(|field| field.role);
        let may_be_close = own.is_none_or(|own| own == role) && !sheet.body.begins_with_text(column.index);
        let is_other = column.index != chosen.column && Some(column.index) != ticker;
        is_other
            && may_be_close
            && chosen.divisor.is_none()
            && looks_adjusted(sheet, chosen.column, column.index, ticker)
    };
    let rivals: Vec<&str> = sheet.columns.iter().filter(is_rival).map(|column| column.label).collect();
    (!rivals.is_empty()).then(|| {
        format!(
            "the closing prices are taken from {}, but {} moves with it and lacks some of its jumps, as an adjusted price would; `price_column` chooses another",
            quoted(&chosen.label),
            listed(&rivals)
        )
    })
}

fn looks_adjusted(sheet: &Sheet, chosen: usize, other: usize, ticker: Option<usize>) -> bool {
    /// After this many days, a column that seldom agrees is given up.
    const TRIAL_DAYS: f64 = 40.0;
    let mut last: HashMap<&str, (f64, f64)> = HashMap::new();
    let (mut days, mut agreeing, mut has_jump) = (0.0, 0.0, false);
    for row in &sheet.body.rows {
        let [own, others] = [chosen, other].map(|column| any_number(row.cell(column)).filter(|&price| price > 0.0));
        let Some(now) = own.zip(others) else { continue };
        let Some(before) = last.insert(ticker.map_or("", |column| row.cell(column)), now) else { continue };
        let (own_move, other_move) = ((now.0 / before.0).ln(), (now.1 / before.1).ln());
        days += 1.0;
        agreeing += f64::from((own_move - other_move).abs() < SAME_MOVE);
        has_jump |= own_move.abs() > other_move.abs() + UNADJUSTED_MOVE;
        if days == TRIAL_DAYS && 2.0 * agreeing < days {
            return false;
        }
    }
    has_jump && agreeing >= AGREEING_DAYS * days
}
