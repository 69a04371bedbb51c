//! Which columns hold which assets: the named layouts, and what they share.

use super::body::Body;
use super::counters::is_counter;
use super::header::{self, Header};
use super::{export, wide};
use crate::error::{listed, quoted};
use crate::table::Row;
use crate::vocabulary::{Field, Role, WORDS, key};
use crate::{Error, InputKind, ReadOptions};

/// The values of one asset, or of every asset of a long table.
pub(super) struct Track {
    pub name: String,
    pub column: usize,
    /// The heading of the values, for messages.
    pub label: String,
    pub role: Option<Role>,
    /// The closes as traded, where the values are adjusted or are returns.
    pub traded: Option<usize>,
    /// The cumulative factor of splits, where the values are not adjusted.
    pub divisor: Option<usize>,
    pub volume: Option<usize>,
}

impl Track {
    pub fn plain(name: &str, column: usize) -> Self {
        Self {
            name: name.to_owned(),
            column,
            label: name.to_owned(),
            role: None,
            traded: None,
            divisor: None,
            volume: None,
        }
    }
}

pub(super) enum Shape {
    /// The header names the assets.
    Wide,
    /// This column does.
    Long(usize),
    /// The table is one asset's.
    Single,
}

pub(super) struct Layout {
    pub shape: Shape,
    pub tracks: Vec<Track>,
    pub description: String,
    pub warnings: Vec<String>,
}

/// A column with the field that its heading names, if any.
#[derive(Clone, Copy)]
pub(super) struct Column<'t> {
    pub index: usize,
    pub label: &'t str,
    pub field: Option<Field>,
}

/// A table whose layout is sought.
pub(super) struct Sheet<'a, 't> {
    pub body: &'a Body<'t>,
    pub header: &'a Header<'t>,
    pub options: &'a ReadOptions,
    pub is_crsp: bool,
    /// All but the dates and what counts rows.
    pub columns: Vec<Column<'t>>,
}

pub(super) fn identify<'t>(body: &mut Body<'t>, options: &ReadOptions) -> Result<(Header<'t>, Layout), Error> {
    let header = header::find(body);
    body.rows.iter().try_for_each(|row| body.table.check_width(row, header.width()))?;
    let mut options = options.clone();
    let field_column = keep_rows_of_one_field(body, header.width(), &mut options);
    let has_labels = body.date.is_none() && names_periods(header.names.cell(0));
    let (mut columns, mut counters) = (Vec::new(), Vec::new());
    for index in
        (usize::from(has_labels)..header.width()).filter(|&index| ![body.date, field_column].contains(&Some(index)))
    {
        let label = header.names.cell(index);
        let is_chosen = [&options.price_column, &options.ticker_column].into_iter().flatten().any(|name| name == label);
        let is_code = header.fields.is_none() && WORDS.tickers.has(label) && !WORDS.counters.has(label);
        if !is_chosen && !is_code && is_counter(body, index, label) {
            counters.extend(Some(label).filter(|label| !label.is_empty()));
        } else {
            columns.push(Column { index, label, field: WORDS.field(label) });
        }
    }
    let sheet = Sheet { body, header: &header, options: &options, is_crsp: header.is_crsp(), columns };
    let mut layout = match header.fields {
        Some(fields) => wide::stacked(&sheet, fields)?,
        None => export::recognise(&sheet)?.map_or_else(|| wide::plain(&sheet), Ok)?,
    };
    let dates =
        body.date.map(|date| body.heads.iter().map(|row| row.cell(date)).rfind(|cell| !cell.is_empty()).unwrap_or(""));
    let dates =
        dates.map_or("no dates, rows taken as oldest first".to_owned(), |name| format!("dates in {}", quoted(name)));
    layout.description = format!("layout: {}", layout.description.replace("{dates}", &dates));
    if !counters.is_empty() {
        layout.description += &format!("; ignored for counting rows or dates: {}", listed(&counters));
    }
    Ok((header, layout))
}

/// AT&T's ticker is no label.
fn names_periods(heading: &str) -> bool {
    let is_ticker = ["T", "DAY", "X", "N", "DOW", "ID", "MO"].contains(&heading);
    let is_period = ["", "t", "period", "unnamed0"].contains(&&key(heading)[..]) || WORDS.loose_dates.has(heading);
    is_period && !is_ticker
}

/// A stacked or melted frame has a column that names each row's field. Only the rows of the price are kept.
fn keep_rows_of_one_field(body: &mut Body, width: usize, options: &mut ReadOptions) -> Option<usize> {
    const LEADING_COLUMNS: usize = 4;
    let names_fields = |&column: &usize| {
        let first = body.rows.first().map_or("", |row| row.cell(column));
        WORDS.field(first).is_some() && body.cells(column).any(|cell| WORDS.is_surely_field(cell))
    };
    let column = (0..width.min(LEADING_COLUMNS)).find(names_fields)?;
    let labels: std::collections::BTreeSet<&str> = body.cells(column).collect();
    let given = options.price_column.as_deref().and_then(|name| labels.iter().find(|label| key(label) == key(name)));
    let order = |label: &&&str| WORDS.field(label).map_or((Role::Other, 0), |field| (field.role, field.rank));
    let best = labels.iter().min_by_key(order).filter(|label| WORDS.field(label).is_some_and(Field::gives_returns));
    let chosen = *given.or(best)?;
    options.price_column.take_if(|_| given.is_some());
    body.retain(|row| row.cell(column) == chosen);
    body.notes.push(format!("only the rows of {} are read", quoted(chosen)));
    Some(column)
}

impl Sheet<'_, '_> {
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.body.table.error(self.header.names, cause)
    }

    /// The error for columns among which no price is recognised.
    pub fn no_price(&self, headings: &Row) -> Error {
        let mut names: Vec<&str> = headings.cells().filter(|cell| !cell.is_empty()).collect();
        names.dedup();
        self.error(format!(
            "no column is recognised as the closing price among {}; name it with `price_column`",
            listed(&names)
        ))
    }

    /// The values among the fields of one ticker: those that were asked for, or else the best that is not empty.
    pub fn choose(&self, name: &str, fields: &[Column]) -> Option<Track> {
        // CRSP's prices are not adjusted for splits or dividends, and its returns are.
        let prefers_returns = match self.options.input {
            None => self.options.unit.is_some() || self.is_crsp,
            Some(kind) => kind == InputKind::Returns,
        };
        let order = |column: &&Column| {
            let (role, rank) = column.field.map_or((Role::Close, usize::MAX), |field| (field.role, field.rank));
            (self.body.is_empty(column.index), prefers_returns && role != Role::Return, role, rank)
        };
        let chosen = match &self.options.price_column {
            Some(given) => (fields.iter().find(|column| column.label == given))
                .or_else(|| fields.iter().find(|column| key(column.label) == key(given)))?,
            None => fields.iter().filter(|column| column.field.is_none_or(Field::gives_returns)).min_by_key(order)?,
        };
        let role = chosen.field.map(|field| field.role);
        let best_of = |wanted: Role| {
            let of_role = fields.iter().filter(|column| column.field.is_some_and(|field| field.role == wanted));
            of_role.min_by_key(order).map(|column| column.index)
        };
        let divisor = best_of(Role::Divisor).filter(|_| role == Some(Role::Close));
        let traded =
            best_of(Role::Close).filter(|_| matches!(role, Some(Role::Adjusted | Role::Return)) || divisor.is_some());
        Some(Track {
            name: name.to_owned(),
            column: chosen.index,
            label: chosen.label.to_owned(),
            role,
            traded,
            divisor,
            volume: best_of(Role::Volume),
        })
    }
}
