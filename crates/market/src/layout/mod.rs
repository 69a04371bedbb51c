//! From a table of cells to series of values.
//!
//! `arrange` finds the dates, and turns the table until each part has one column of them. `body` then parts the rows
//! of data from what surrounds them, `header` finds the rows that name the columns, and `columns` tries the named
//! layouts. `series` reads the values.

mod arrange;
mod blocks;
mod body;
mod columns;
mod counters;
mod export;
mod header;
mod rivals;
mod series;
mod start;
mod values;
mod wide;

pub(crate) use self::arrange::{Arranged, Part, arrange};
pub(crate) use self::series::collect;

/// Titles do not go on for longer than this, and this many rows tell what a column holds.
const SEARCHED: usize = 100;
