//! Tables whose header names the assets, with one column or several fields for each.

use std::collections::{BTreeSet, HashMap};

use super::SEARCHED;
use super::columns::{Column, Layout, Shape, Sheet, Track};
use super::export::no_column;
use crate::Error;
use crate::error::{check_asset_count, listed, quoted};
use crate::table::Row;
use crate::table::numbers::any_number;
use crate::vocabulary::{Field, Role, WORDS, key};

/// With this many months as headings, the table is one series with a row for each year.
const MONTHS_ACROSS: usize = 10;

/// An export in an unknown language has no more columns than this, and needs this many rows to be told by its values.
const EXPORT_COLUMNS: usize = 12;
const FEWEST_BARS: usize = 15;

/// A day's range is rarely more than this many of its moves.
const RANGE_IN_MOVES: f64 = 5.0;

/// Tickers with their columns, in order of first appearance.
#[derive(Default)]
struct Groups<'t> {
    places: HashMap<&'t str, usize>,
    members: Vec<(&'t str, Vec<Column<'t>>)>,
}

impl<'t> Groups<'t> {
    fn add(&mut self, ticker: &'t str, column: Column<'t>) {
        let place = *self.places.entry(ticker).or_insert(self.members.len());
        if place == self.members.len() {
            self.members.push((ticker, Vec::new()));
        }
        self.members[place].1.push(column);
    }
}

/// A row of tickers and a row of fields. A blank cell of either continues a merged one.
pub(super) fn stacked<'t>(sheet: &Sheet<'_, 't>, fields: &'t Row) -> Result<Layout, Error> {
    let (mut groups, mut ticker, mut label) = (Groups::default(), "", "");
    for column in &sheet.columns {
        let (own_ticker, own_label) = (column.label, fields.cell(column.index));
        if own_ticker.is_empty() && own_label.is_empty() {
            continue;
        }
        ticker = if own_ticker.is_empty() { ticker } else { own_ticker };
        label = if own_label.is_empty() { label } else { own_label };
        if ticker.is_empty() {
            return Err(no_ticker(sheet, column.index));
        }
        let field = (!label.is_empty()).then(|| WORDS.field(label).unwrap_or(Field::OTHER));
        groups.add(ticker, Column { index: column.index, label, field });
    }
    let tracks: Vec<Track> =
        groups.members.iter().filter_map(|(ticker, columns)| sheet.choose(ticker, columns)).collect();
    if tracks.is_empty() {
        let given = sheet.options.price_column.as_deref();
        return Err(given.map_or_else(|| sheet.no_price(fields), |name| no_column(sheet, "`price_column`", name)));
    }
    check_asset_count(tracks.len()).map_err(|cause| sheet.error(cause))?;
    let description = format!("wide table, fields for each ticker, {{dates}}{}", values_in(&tracks));
    Ok(Layout { shape: Shape::Wide, tracks, description, warnings: Vec::new() })
}

/// One row of headings: tickers, or tickers joined with fields.
pub(super) fn plain(sheet: &Sheet) -> Result<Layout, Error> {
    let (mut numeric, mut texts) = (Vec::new(), Vec::new());
    for column in &sheet.columns {
        if sheet.body.holds_text(column.index) {
            texts.push(column.label);
        } else if !column.label.is_empty() && !key(column.label).starts_with("unnamed") {
            numeric.push(*column);
        } else if !sheet.body.is_empty(column.index) {
            return Err(no_ticker(sheet, column.index));
        }
    }
    if numeric.iter().filter_map(|column| WORDS.month(column.label)).collect::<BTreeSet<_>>().len() >= MONTHS_ACROSS
        && numeric.len() <= 2 * MONTHS_ACROSS
    {
        return Err(sheet.error("the columns are months, not assets; give each month a row and each asset a column"));
    }
    let (tracks, fields) = tracks_of(sheet, &numeric);
    if let Some(name) =
        sheet.options.price_column.as_deref().filter(|_| tracks.iter().all(|track| track.name == track.label))
    {
        return Err(no_column(sheet, "`price_column`", name));
    }
    if tracks.is_empty() && !fields.is_empty() {
        return Err(sheet.no_price(sheet.header.names));
    }
    check_asset_count(tracks.len()).map_err(|cause| sheet.error(cause))?;
    let mut description = format!("wide table, a column for each ticker, {{dates}}{}", values_in(&tracks));
    if !texts.is_empty() {
        description += &format!("; ignored for holding no number: {}", listed(&texts));
    }
    let left_out = (!fields.is_empty())
        .then(|| format!("these columns are taken for fields, not assets, and left out: {}", listed(&fields)));
    let warnings = left_out.into_iter().chain(bars_warning(sheet, &tracks)).collect();
    Ok(Layout { shape: Shape::Wide, tracks, description, warnings })
}

/// The assets, and the headings of stray fields.
fn tracks_of<'t>(sheet: &Sheet<'_, 't>, columns: &[Column<'t>]) -> (Vec<Track>, Vec<&'t str>) {
    let mut groups = Groups::default();
    for column in columns {
        match WORDS.compound(column.label).filter(|_| column.field.is_none_or(|field| field.may_be_name)) {
            Some(parts) => {
                groups.add(parts.ticker, Column { index: column.index, label: parts.label, field: Some(parts.field) })
            }
            None => groups.add(column.label, Column { field: None, ..*column }),
        }
    }
    // LOW.N and OPEN.N are two shares, and "Small Value" is a portfolio.
    let has_fields = |members: &[Column]| {
        members.len() > 1 && members.iter().any(|member| member.field.is_some_and(|field| !field.may_be_name))
    };
    let grouped: Vec<&str> =
        groups.members.iter().filter(|(_, members)| has_fields(members)).map(|group| group.0).collect();
    let is_other_field = |heading: &str| {
        let is_apart =
            |rest: Option<&str>, edge: fn(&str) -> Option<char>| rest.and_then(edge).is_some_and(|c| "._ ".contains(c));
        let belongs = |ticker: &&str| {
            is_apart(heading.strip_prefix(ticker), |rest| rest.chars().next())
                || is_apart(heading.strip_suffix(ticker), |rest| rest.chars().next_back())
        };
        grouped.iter().any(belongs)
    };
    let (mut tracks, mut strays) = (Vec::new(), Vec::new());
    for (ticker, members) in &groups.members {
        if let Some(track) = has_fields(members).then(|| sheet.choose(ticker, members)).flatten() {
            tracks.push(track);
            continue;
        }
        for member in members {
            let heading = sheet.header.names.cell(member.index);
            let is_whole_field =
                WORDS.field(heading).is_some_and(|field| !field.may_be_name && field.role != Role::Return);
            let is_volume = member.field.is_some_and(|field| !field.may_be_name && field.role == Role::Volume);
            let is_price = member.field.is_some_and(Field::is_surely_price);
            if has_fields(members) || is_whole_field || is_volume || (!is_price && is_other_field(heading)) {
                strays.push(heading);
            } else {
                tracks.push(Track::plain(heading, member.index));
            }
        }
    }
    tracks.sort_by_key(|track| track.column);
    (tracks, strays)
}

fn values_in(tracks: &[Track]) -> String {
    let labels: BTreeSet<&str> =
        tracks.iter().filter(|track| track.label != track.name).map(|track| &track.label[..]).collect();
    if labels.is_empty() { String::new() } else { format!(", values in {}", listed(&Vec::from_iter(labels))) }
}

fn no_ticker(sheet: &Sheet, column: usize) -> Error {
    sheet.error(format!("column {} has values but no ticker above them", column + 1))
}

/// Two columns that always enclose two others closely are a day's high and low, whatever they are called.
fn bars_warning(sheet: &Sheet, tracks: &[Track]) -> Option<String> {
    let logarithms = |row: &&Row| -> Option<Vec<f64>> {
        tracks.iter().map(|track| Some(any_number(row.cell(track.column))?.ln())).collect()
    };
    let rows = sheet.body.rows.iter().take(if tracks.len() <= EXPORT_COLUMNS { SEARCHED } else { 0 });
    let rows: Vec<Vec<f64>> = rows.filter_map(logarithms).collect();
    let encloses = |&(high, low): &(usize, usize)| {
        let is_inside = |&inner: &usize| rows.iter().all(|row| row[low] <= row[inner] && row[inner] <= row[high]);
        let range: f64 = rows.iter().map(|row| row[high] - row[low]).sum();
        let moves: f64 = rows.windows(2).map(|pair| (pair[1][high] - pair[0][high]).abs()).sum();
        range > 0.0 && range < RANGE_IN_MOVES * moves && (0..tracks.len()).filter(is_inside).count() >= 4
    };
    let mut pairs = (0..tracks.len()).flat_map(|high| (0..tracks.len()).map(move |low| (high, low)));
    let (high, low) = (rows.len() >= FEWEST_BARS).then(|| pairs.find(encloses))??;
    Some(format!(
        "{} and {} behave like the high and low of one ticker, yet each column is taken for an asset. If they are its fields, name the close with `price_column`",
        quoted(&tracks[high].name),
        quoted(&tracks[low].name)
    ))
}
