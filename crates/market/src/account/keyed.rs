//! The table of a file that has a row for each asset, with its names matched and its numbers read.

use std::cmp::Reverse;
use std::fmt::Display;

use super::section::{Section, column_named, sections};
use super::words::{rank, words_of};
use crate::container::open_readings;
use crate::error::quoted;
use crate::names::Match;
use crate::table::comments::Comments;
use crate::table::numbers::{detect_decimal, is_missing, is_number, parse, why_unreadable};
use crate::table::{Row, Table};
use crate::vocabulary::{WORDS, Words, key};
use crate::{Decimal, Error, Names, ReadOptions, Remarks, TableSource};

/// What a file is read for, which decides among its tables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Holdings,
    Attributes,
    Bounds,
    /// One number for each asset.
    Values,
}

pub(super) struct Keyed<'n> {
    /// Without its rows.
    table: Table,
    /// Empty if the table has none.
    pub header: Row,
    pub rows: Vec<Row>,
    /// The column of names.
    pub key: usize,
    /// What each row's name stands for.
    pub matches: Vec<Match>,
    pub names: &'n Names,
    /// Whether the rows come from several tables with one header.
    pub is_merged: bool,
    pub comments: Comments,
    given_decimal: Option<Decimal>,
    last_line: usize,
}

/// One of a file's tables, with how well it serves.
struct Candidate {
    table: usize,
    section: Section,
    headings: Vec<String>,
    is_fit: bool,
    is_ledger: bool,
    amounts: usize,
}

impl Candidate {
    fn new(tables: &[Table], table: usize, section: Section, purpose: Purpose, options: &ReadOptions) -> Self {
        let (words, header) = (&WORDS.accounts, section.header.map(|header| &tables[table].rows[header]));
        let cells = || header.into_iter().flat_map(Row::cells);
        let flags = [&options.weight_column, &options.shares_column, &options.value_column];
        let is_flagged =
            flags.into_iter().flatten().any(|name| header.is_some_and(|row| column_named(row, name).is_some()));
        let amounts = cells().filter(|cell| words.names_amounts(cell)).count();
        let is_fit = match purpose {
            Purpose::Holdings => is_flagged || amounts > 0,
            Purpose::Attributes | Purpose::Values => true,
            Purpose::Bounds => cells().any(|cell| words.names_bounds(cell)),
        };
        let is_ledger = cells().any(|cell| words.transactions.has(cell));
        let mut headings: Vec<String> = cells().map(key).collect();
        while headings.pop_if(|heading| heading.is_empty()).is_some() {}
        Self { table, section, headings, is_fit, is_ledger, amounts }
    }

    fn merit(&self) -> impl Ord + use<> {
        let Section { assets, has_named_key, rows, .. } = &self.section;
        // A title can name one asset by chance, but not under a familiar heading.
        let is_listing = assets.len() > 1 || (assets.len() == 1 && (*has_named_key || self.is_fit));
        let place = Reverse((self.table, rows.start));
        (!rows.is_empty(), is_listing, self.is_fit, !self.is_ledger, assets.len(), *has_named_key, self.amounts, place)
    }
}

impl<'n> Keyed<'n> {
    pub fn read(
        source: &TableSource,
        options: &ReadOptions,
        names: &'n Names,
        purpose: Purpose,
        remarks: &mut Remarks,
    ) -> Result<Self, Error> {
        let candidates_of = |tables: &[Table]| -> Vec<Candidate> {
            let found = |table: usize| sections(&tables[table], names, options.asset_column.as_deref()).into_iter();
            let all = (0..tables.len()).flat_map(|table| found(table).map(move |section| (table, section)));
            all.map(|(table, section)| Candidate::new(tables, table, section, purpose, options)).collect()
        };
        // Long footers can outvote the table's own delimiter, so the others are tried until assets show.
        let mut best: Option<(Vec<Table>, Vec<Candidate>, Vec<Comments>)> = None;
        for mut tables in open_readings(source, options)? {
            let stripped = tables.iter_mut().filter(|_| purpose == Purpose::Values).map(Table::strip_comments);
            let comments = stripped.collect::<Vec<_>>();
            let candidates = candidates_of(&tables);
            let is_clear = candidates.iter().any(|own| !own.section.assets.is_empty() && own.headings.len() > 1);
            if is_clear || best.is_none() {
                best = Some((tables, candidates, comments));
            }
            if is_clear {
                break;
            }
        }
        let (mut tables, candidates, comments) = best.expect("a file has one reading at least");
        let Some(chosen) = candidates.iter().max_by_key(|candidate| candidate.merit()) else {
            let cause = "expected a header with a column of assets and at least one more";
            return Err(tables[0].error(&tables[0].rows[0], cause));
        };
        let is_part = |other: &&Candidate| other.table == chosen.table && other.headings == chosen.headings;
        let (parts, others): (Vec<&Candidate>, Vec<&Candidate>) = candidates.iter().partition(is_part);
        for other in others.iter().filter(|other| other.is_fit && !other.is_ledger && purpose != Purpose::Attributes) {
            let is_new = |asset: &usize| parts.iter().all(|part| !part.section.assets.contains(asset));
            if other.section.assets.iter().any(is_new)
                || (other.headings == chosen.headings && !other.section.assets.is_empty())
            {
                let (table, line) = (&tables[other.table], other.section.header.unwrap_or(other.section.rows.start));
                let sheet = table.origin.sheet.as_ref().map_or(String::new(), |sheet| format!(" of sheet {sheet:?}"));
                remarks.warnings.push(format!(
                    "the table at line {}{sheet} lists assets too, and is not read",
                    table.rows[line].line
                ));
            }
        }

        let mut table = tables.swap_remove(chosen.table);
        let all_rows = std::mem::take(&mut table.rows);
        let last_line = all_rows[all_rows.len() - 1].line;
        let header =
            chosen.section.header.map_or_else(|| Row::new(all_rows[0].line, [""; 0]), |row| all_rows[row].clone());
        let mut is_kept = vec![false; all_rows.len()];
        parts.iter().for_each(|part| is_kept[part.section.rows.clone()].fill(true));
        let is_data = |row: &Row| !row.cell(0).starts_with("# ") && !row.cells().eq(header.cells());
        let kept = all_rows.into_iter().zip(is_kept).filter(|(row, is_kept)| *is_kept && is_data(row));
        let (rows, key): (Vec<Row>, _) = (kept.map(|(row, _)| row).collect(), chosen.section.key);
        if let Some(name) = options.asset_column.as_deref().filter(|name| column_named(&header, name).is_none()) {
            remarks.warnings.push(format!(
                "there is no column {}, so the names are taken from {}",
                quoted(name),
                quoted(header.cell(key))
            ));
        }
        remarks.notes.append(&mut table.notes);
        let written: Vec<&str> = rows.iter().map(|row| row.cell(key)).collect();
        // "Cash" is no misspelling of the ticker CASH.
        let sought = |name: &'_ str| {
            names.has_exactly(name) || !(WORDS.accounts.cash.has(name) || WORDS.accounts.totals.has(name))
        };
        let sought: Vec<&str> = written.into_iter().map(|name| if sought(name) { name } else { "" }).collect();
        let matches = names.match_all(&sought, remarks);
        let given_decimal = source.text.as_ref().map_or(options.decimal, |_| Some(Decimal::Point));
        let is_merged = parts.len() > 1;
        let comments = comments.get(chosen.table).copied().unwrap_or_default();
        Ok(Self { table, header, rows, key, matches, names, is_merged, comments, given_decimal, last_line })
    }

    /// A row's name: the data's own where it matches.
    pub fn name(&self, row: usize) -> &str {
        self.asset(row).map_or(self.rows[row].cell(self.key), |asset| self.names.name(asset))
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    pub fn asset(&self, row: usize) -> Option<usize> {
        self.matches[row].asset()
    }

    /// The columns other than the names, with their headings.
    pub fn columns(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        let width =
            if self.header.width() > 0 { self.header.width() } else { self.rows.first().map_or(0, Row::used_width) };
        (0..width).filter(|&column| column != self.key).map(|column| (column, self.header.cell(column)))
    }

    /// The columns whose headings are among some words, the preferred first.
    pub fn find_all(&self, words: &Words) -> Vec<usize> {
        let ranked = self.columns().filter_map(|(column, heading)| Some((rank(words, heading)?, column)));
        let mut ranked: Vec<(usize, usize)> = ranked.collect();
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, column)| column).collect()
    }

    /// The rows that surely list assets: those that match, or all if none does.
    pub fn listed(&self) -> Vec<usize> {
        let matched: Vec<usize> = (0..self.rows.len()).filter(|&row| self.asset(row).is_some()).collect();
        if matched.is_empty() { (0..self.rows.len()).collect() } else { matched }
    }

    /// Whether the row is a remark or a title: one cell of several words, or one that does not stand for a name.
    pub fn is_remark(&self, row: usize) -> bool {
        let mut filled = self.rows[row].cells().filter(|cell| !cell.is_empty());
        let is_prose = |cell: &str| {
            let is_aside = self.rows[row].cell(self.key).is_empty() || cell.contains(' ') || cell.starts_with('#');
            (is_aside && !is_number(cell)) || !cell.contains(char::is_alphanumeric)
        };
        self.asset(row).is_none() && filled.next().is_none_or(is_prose) && filled.next().is_none()
    }

    /// Fails if the row's name could be several assets.
    pub fn check_name(&self, row: usize) -> Result<(), Error> {
        if let Match::Ambiguous(cause) = &self.matches[row] { Err(self.error(row, cause)) } else { Ok(()) }
    }

    /// A row with more cells than the header has its values in the wrong columns. Only the last can be cut short.
    pub fn check_width(&self, row: usize) -> Result<(), Error> {
        let (own, width) = (&self.rows[row], self.header.used_width());
        let is_short =
            own.width() < width && own.line == self.last_line && row > 0 && self.rows[row - 1].width() >= width;
        let is_long = own.used_width() > width && (width <= 2 || own.used_width() > self.header.width());
        if width > 0 && (is_short || is_long) { self.table.check_width(own, width) } else { Ok(()) }
    }

    pub fn has_number(&self, row: usize, column: usize) -> bool {
        is_number(without_currency(self.rows[row].cell(column)))
    }

    /// A column's decimal mark. Where its own cells leave doubt, the others decide.
    pub fn decimal(&self, column: usize) -> Result<Decimal, Error> {
        let cells_of = |column: usize| self.rows.iter().map(move |row| (row, without_currency(row.cell(column))));
        if self.given_decimal.is_none()
            && !cells_of(column).any(|(_, cell)| cell.contains(['.', ',']) && is_number(cell))
        {
            return Ok(Decimal::Point);
        }
        let others = self.columns().flat_map(|(other, _)| cells_of(other));
        let is_telling =
            |(_, cell): &(&Row, &str)| parse(cell, Decimal::Point).is_some() != parse(cell, Decimal::Comma).is_some();
        detect_decimal(&self.table, cells_of(column).chain(others.filter(is_telling)), self.given_decimal)
    }

    /// The mark of those who use the file's delimiter.
    pub fn usual_decimal(&self) -> Decimal {
        if self.table.delimiter == Some(b';') { Decimal::Comma } else { Decimal::Point }
    }

    /// A cell's number, or `None` if it says that there is none.
    pub fn number(&self, row: usize, column: usize, decimal: Decimal) -> Result<Option<f64>, Error> {
        let cell = self.rows[row].cell(column);
        match parse(without_currency(cell), decimal) {
            None if !is_missing(cell) => Err(self.error(row, why_unreadable(cell, self.header.cell(column)))),
            number => Ok(number),
        }
    }

    /// As `number`, where a per cent sign in the heading counts for the cells that have none.
    pub fn share(&self, row: usize, column: usize, decimal: Decimal) -> Result<Option<f64>, Error> {
        let cell = self.rows[row].cell(column);
        let is_per_cent = WORDS.is_per_cent(self.header.cell(column)) && !cell.contains('%');
        // Parsing it with the sign gives the same bits as the written fraction.
        let signed = is_per_cent.then(|| parse(&format!("{cell}%"), decimal)).flatten();
        Ok(self
            .number(row, column, decimal)?
            .map(|number| signed.unwrap_or(if is_per_cent { number / 100.0 } else { number })))
    }

    /// Warns where a workbook may only show per cent, which the older formats do not tell.
    pub fn doubt_per_cent(&self, column: usize, shares: impl IntoIterator<Item = f64>) -> Option<String> {
        let heading = self.header.cell(column);
        let is_bare = self.rows.iter().all(|row| !row.cell(column).contains('%'));
        let tells_formats = self.table.origin.path.extension().is_some_and(|end| end.eq_ignore_ascii_case("xlsx"));
        let is_unsure = self.table.delimiter.is_none() && !tells_formats && is_bare && WORDS.is_per_cent(heading);
        (is_unsure && shares.into_iter().all(|share| share.abs() <= 0.01)).then(|| {
            format!(
                "the values under {} are read as per cent, so 0.5 is 0.5%; if they are fractions, change the heading",
                quoted(heading)
            )
        })
    }

    pub fn error(&self, row: usize, cause: impl Display) -> Error {
        self.table.error(&self.rows[row], cause)
    }

    pub fn header_error(&self, cause: impl Display) -> Error {
        self.table.error(&self.header, cause)
    }
}

/// `1,234.50` of `USD 1,234.50`, `R$ 1,234.50` or `1,234.50 EUR`.
fn without_currency(cell: &str) -> &str {
    if !cell.contains(char::is_alphabetic) || cell.parse::<f64>().is_ok() {
        return cell;
    }
    let signed =
        cell.split_once('$').filter(|(prefix, _)| prefix.len() <= 2 && prefix.chars().all(char::is_alphabetic));
    let code = words_of(cell).find(|word| WORDS.currencies.has(word));
    let coded = code.and_then(|code| cell.strip_prefix(code).or(cell.strip_suffix(code)));
    signed.map(|(_, amount)| amount).or(coded).unwrap_or(cell).trim()
}
