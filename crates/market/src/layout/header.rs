//! Which of the rows above the data name its columns.

use std::collections::HashSet;

use super::body::Body;
use super::counters::counts_rows;
use crate::table::Row;
use crate::table::dates::is_date;
use crate::vocabulary::WORDS;

/// A header has no more rows than this.
const HEADER_ROWS: usize = 12;

/// CRSP has no more variables than this.
const CRSP_COLUMNS: usize = 100;

pub(super) struct Header<'t> {
    pub names: &'t Row,
    /// The row of fields, where `names` has only tickers.
    pub fields: Option<&'t Row>,
}

impl Header<'_> {
    /// PRC alone could be a ticker.
    pub fn is_crsp(&self) -> bool {
        let has = |word: &str| self.names.cells().any(|cell| cell.eq_ignore_ascii_case(word));
        let is_export =
            self.names.used_width() <= CRSP_COLUMNS && ["ret", "ticker", "comnam", "cusip"].into_iter().any(has);
        self.names.cells().any(|cell| WORDS.crsp.has(cell)) || (is_export && has("prc"))
    }

    pub fn width(&self) -> usize {
        self.names.used_width().max(self.fields.map_or(0, Row::used_width))
    }
}

/// A row above the data, as a candidate.
struct Line<'t> {
    row: &'t Row,
    /// Its cell above the dates, or else its first.
    label: &'t str,
    /// Its other cells that are not empty.
    cells: Vec<&'t str>,
}

impl Line<'_> {
    fn is_uniform(&self) -> bool {
        self.cells.len() > 1 && self.cells.iter().all(|cell| *cell == self.cells[0])
    }

    fn names_fields(&self) -> bool {
        let is_familiar = |cell: &&&str| WORDS.field(cell).is_some() || WORDS.tickers.has(cell);
        self.cells.iter().any(|cell| WORDS.is_surely_field(cell))
            && 2 * self.cells.iter().filter(is_familiar).count() > self.cells.len()
    }

    fn is_preamble(&self) -> bool {
        WORDS.preamble.has(self.label)
            || is_date(self.cells[0])
            || (self.is_uniform() && WORDS.currencies.has(self.cells[0]))
    }
}

pub(super) fn find<'t>(body: &Body<'t>) -> Header<'t> {
    let nearest = &body.heads[body.heads.len() - 1];
    let Some(date) = body.date.filter(|_| body.heads.len() > 1) else { return Header { names: nearest, fields: None } };
    let is_label = |column: usize| column == date || (column == 0 && counts_rows(body, 0));
    let line = |row: &'t Row| {
        let cells = row.cells().enumerate().filter(|&(column, cell)| !cell.is_empty() && !is_label(column));
        let label = if row.cell(date).is_empty() { row.cell(0) } else { row.cell(date) };
        Line { row, label, cells: cells.map(|(_, cell)| cell).collect() }
    };
    let lines: Vec<Line> =
        body.heads.iter().rev().take(HEADER_ROWS).map(line).filter(|line| !line.cells.is_empty()).collect();
    if let Some(header) = stacked(&lines) {
        return header;
    }
    let columns = body.rows.first().map_or(0, |row| row.used_width().saturating_sub(1));
    let fitting =
        || lines.iter().filter(|line| 2 * line.cells.len() > columns && !line.is_uniform() && !is_date(line.cells[0]));
    let best = (fitting().find(|line| WORDS.names_dates(line.label)))
        .or_else(|| labelled_as_tickers(fitting()))
        .or_else(|| fitting().find(|line| !line.is_preamble()))
        .or(lines.first());
    Header { names: best.map_or(nearest, |line| line.row), fields: None }
}

fn labelled_as_tickers<'l, 't>(lines: impl Iterator<Item = &'l Line<'t>>) -> Option<&'l Line<'t>> {
    lines
        .filter_map(|line| Some((WORDS.tickers.rank(line.label)?, line)))
        .min_by_key(|ranked| ranked.0)
        .map(|ranked| ranked.1)
}

/// A row of tickers and a row of fields, in either order, as pandas and Bloomberg write them.
fn stacked<'t>(lines: &[Line<'t>]) -> Option<Header<'t>> {
    let fields = lines.iter().find(|line| line.names_fields())?;
    let others = || lines.iter().filter(|line| !line.names_fields() && !line.is_preamble());
    let tickers = labelled_as_tickers(others()).or_else(|| others().next())?;
    let meanings: Vec<_> =
        fields.cells.iter().filter_map(|cell| WORDS.field(cell)).filter(|field| field.gives_returns()).collect();
    let repeats_price =
        meanings.iter().map(|field| (field.role, field.rank)).collect::<HashSet<_>>().len() < meanings.len();
    let is_merged = tickers.cells.len() > fields.cells.len();
    let is_one_ticker =
        tickers.cells.len() == fields.cells.len() && (tickers.is_uniform() || WORDS.tickers.has(tickers.label));
    (repeats_price || fields.is_uniform() || is_merged || is_one_ticker)
        .then_some(Header { names: tickers.row, fields: Some(fields.row) })
}
