//! Reading a table's rows into series.

use super::Part;
use super::body::Body;
use super::columns::{Layout, Shape, identify};
use super::header::Header;
use super::values::{Cell, Convention};
use crate::collector::{Collector, Source};
use crate::error::{listed, quoted};
use crate::prices::Quote;
use crate::table::Row;
use crate::table::numbers::{detect_decimal, why_unreadable};
use crate::vocabulary::{Role, WORDS};
use crate::{Error, ReadOptions};

pub(crate) fn collect(part: &Part, options: &ReadOptions, collector: &mut Collector) -> Result<(), Error> {
    let (table, mut body) = (&part.table, Body::of(part, options)?);
    if body.rows.is_empty() {
        return Err(table.error(&body.heads[body.heads.len() - 1], "there are no rows under the header"));
    }
    let (header, layout) = identify(&mut body, options)?;
    let cells = body.rows.iter().flat_map(|&row| layout.tracks.iter().map(move |track| (row, row.cell(track.column))));
    let decimal = detect_decimal(table, cells, options.decimal)?;
    let convention = Convention::of(&body, &header, &layout.tracks, decimal, options);
    table.notes.iter().chain(&body.notes).chain([&layout.description]).for_each(|note| collector.note(note));
    collector.read_titles(body.heads.iter().filter(|row| row.line < header.names.line).flat_map(Row::cells));
    let file = collector.add_source(source(&body, &header, &layout, &convention));
    let codes = read_rows(&body, &header, &layout, &convention, file, collector)?;
    layout.warnings.iter().for_each(|warning| collector.warn(warning));
    tell(&body, &layout, &convention, codes, collector);
    Ok(())
}

fn source(body: &Body, header: &Header, layout: &Layout, convention: &Convention) -> Source {
    let is_time = |(column, cell): (usize, &str)| Some(column) != body.date && WORDS.times.has(cell);
    let is_wide = matches!(layout.shape, Shape::Wide);
    let is_priced = |role: Option<Role>| role.is_some_and(|role| role <= Role::Close);
    let titles = body.heads.iter().flat_map(Row::cells).take(if is_wide { 3 } else { 0 });
    let labels = layout.tracks.iter().take(1).map(|track| &track.label[..]);
    let mut words =
        titles.chain(labels).chain([&body.table.name[..]]).flat_map(|text| text.split(|c: char| !c.is_alphabetic()));
    let is_log = |word: &str| {
        ["log", "logs", "ln", "logret", "logreturn", "logreturns", "logarithmic"].contains(&&word.to_lowercase()[..])
    };
    Source {
        origin: body.table.origin.clone(),
        headings: if is_wide { header.names.cells().map(str::to_owned).collect() } else { Vec::new() },
        has_times: body.has_times || header.names.cells().enumerate().any(is_time),
        holds_returns: convention.unit.is_some(),
        holds_prices: convention.unit.is_none() && layout.tracks.iter().any(|track| is_priced(track.role)),
        is_unit_declared: convention.is_declared,
        is_export: layout.tracks.iter().all(|track| track.role.is_some()),
        mentions_logarithms: words.any(is_log),
    }
}

/// Returns how many cells were codes for a missing value.
fn read_rows(
    body: &Body,
    header: &Header,
    layout: &Layout,
    convention: &Convention,
    file: u32,
    collector: &mut Collector,
) -> Result<usize, Error> {
    let (table, mut codes) = (body.table, 0);
    let (mut series, mut ticker, mut are_tickers_merged) = (Vec::new(), "", false);
    if let Shape::Long(column) = layout.shape {
        are_tickers_merged = 2 * body.rows.iter().filter(|row| row.cell(column).is_empty()).count() > body.rows.len();
    } else {
        let indices = layout.tracks.iter().map(|track| collector.series_of(&track.name));
        series = indices.collect::<Result<_, _>>().map_err(|cause| table.error(header.names, cause))?;
        series.iter().for_each(|&index| collector.reserve(index, body.rows.len()));
    }
    for (row, &period) in body.rows.iter().zip(&body.periods) {
        if let Shape::Long(column) = layout.shape {
            let cell = row.cell(column);
            if cell.is_empty() && (!are_tickers_merged || ticker.is_empty()) {
                return Err(table.error(row, format!("the cell under {} is empty", quoted(header.names.cell(column)))));
            }
            if !cell.is_empty() && cell != ticker {
                ticker = cell;
                series =
                    vec![collector.series_of(cell.trim_start_matches('\'')).map_err(|cause| table.error(row, cause))?];
            }
        }
        for (track, &index) in layout.tracks.iter().zip(&series) {
            if let Some(price) = convention.positive(row, track.traded) {
                collector.push_unadjusted(index, period, price);
            }
            let cell = row.cell(track.column);
            match convention.read(cell) {
                Cell::Value(0.0) if convention.is_suspended(row, track) => codes += 1,
                Cell::Value(value) => {
                    let divisor = convention.positive(row, track.divisor);
                    // Without its factor, a price is not on the scale of the others.
                    if divisor.is_some() || track.divisor.is_none() {
                        let value = value / divisor.unwrap_or(1.0);
                        collector.push(index, Quote { period, value, file, line: row.line as u32 });
                    }
                }
                Cell::Missing => {}
                Cell::Code => codes += 1,
                Cell::Unreadable => collector.fault(period, || table.error(row, why_unreadable(cell, &track.label))),
            }
        }
    }
    Ok(codes)
}

fn tell(body: &Body, layout: &Layout, convention: &Convention, codes: usize, collector: &mut Collector) {
    let origin = &body.table.origin;
    if codes > 0 {
        collector
            .warn(&format!("{origin}: {codes} values are the vendor's codes for a missing one, and count as gaps"));
    }
    let marked: Vec<&str> =
        layout.tracks.iter().map(|track| &track.label[..]).filter(|label| label.ends_with("(%)")).collect();
    if !marked.is_empty() && !convention.is_declared {
        let advice = "but the table is not read as returns in per cent; `unit = percent` says that all of it is";
        collector.warn(&format!("{origin}: {} speak of per cent, {advice}", listed(&marked)));
    }
    if convention.is_french {
        collector.note("read as a file of Kenneth French's library: returns in per cent, and -99.99 for none");
    }
    if let Some(line) = body.further_table {
        let message = format!("{origin}: only the first table is read; another begins at line {line}");
        if convention.is_french { collector.note(&message) } else { collector.warn(&message) }
    }
    if convention.is_crsp && convention.unit.is_none() {
        let lacks = if layout.tracks[0].divisor.is_some() { "dividends" } else { "splits and dividends" };
        collector.warn(&format!("CRSP's prices are not adjusted for {lacks}; an export with the column RET is"));
    }
    let splits_day = |(rows, periods): (&[&Row], &[crate::Period])| {
        periods[0] == periods[1] && body.date.is_some_and(|date| rows[0].cell(date) != rows[1].cell(date))
    };
    if body.has_times
        && matches!(layout.shape, Shape::Wide)
        && body.rows.windows(2).zip(body.periods.windows(2)).any(splits_day)
    {
        collector.warn(&format!(
            "{origin}: one date has several rows, each with its own time of day. If the markets are in different time zones, some prices may count for the wrong day"
        ));
    }
}
