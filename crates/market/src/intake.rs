//! Several files and sheets as one set of data, without those that hold none.

use crate::collector::Collector;
use crate::container::Document;
use crate::layout::{Arranged, Part, arrange, collect};
use crate::table::date_column::why_no_date;
use crate::table::{Table, UNSAVED_FORMULA};
use crate::vocabulary::{Role, WORDS};
use crate::{Data, Error, InputKind, ReadOptions, matrix};

pub(crate) struct Intake<'o> {
    options: &'o ReadOptions,
    collector: Collector,
    has_dated: bool,
    /// Each with whether it may be skipped.
    undated: Vec<(Part, bool)>,
    skipped: Vec<Error>,
}

impl<'o> Intake<'o> {
    pub fn new(options: &'o ReadOptions) -> Self {
        Self { options, collector: Collector::default(), has_dated: false, undated: Vec::new(), skipped: Vec::new() }
    }

    pub fn add(&mut self, document: Document, is_alone: bool) -> Result<(), Error> {
        let is_incidental = document.is_incidental;
        match document.into_tables() {
            Err(error) if is_incidental => {
                self.skipped.push(error);
                Ok(())
            }
            Err(error) => Err(error),
            Ok(mut tables) if tables.len() == 1 => {
                self.add_table(arrange(tables.remove(0), self.options)?, is_incidental)
            }
            Ok(sheets) => self.add_sheets(sheets, is_incidental, is_alone),
        }
    }

    pub fn absorb(&mut self, later: Self) -> Result<(), Error> {
        self.has_dated |= later.has_dated;
        self.undated.extend(later.undated);
        self.skipped.extend(later.skipped);
        self.collector.absorb(later.collector)
    }

    fn add_table(&mut self, table: Arranged, is_incidental: bool) -> Result<(), Error> {
        match table {
            Arranged::Undated(table) => self.undated.push((Part { table, start: None }, is_incidental)),
            Arranged::Dated(parts, warnings) => {
                self.has_dated = true;
                warnings.iter().for_each(|warning| self.collector.warn(warning));
                parts.iter().try_for_each(|part| collect(part, self.options, &mut self.collector))?;
            }
        }
        Ok(())
    }

    /// The first sheet that holds data, or all that hold one ticker each.
    fn add_sheets(&mut self, mut sheets: Vec<Table>, is_incidental: bool, is_alone: bool) -> Result<(), Error> {
        let name_of = |table: &Table| table.origin.sheet.clone().unwrap_or_default();
        let field_of = |table: &Table| WORDS.field(&name_of(table));
        // Where sheets are fields, the prices need not come first.
        if field_of(&sheets[0]).is_some() && sheets.iter().filter_map(field_of).any(|field| field.is_surely_price()) {
            sheets.sort_by_key(|table| field_of(table).map_or(Role::Other, |field| field.role));
        }
        let (count, mut passed) = (sheets.len(), Vec::new());
        let mut sheets = sheets.into_iter();
        while let Some(table) = sheets.next() {
            let (name, origin) = (name_of(&table), table.origin.clone());
            let advise = |error: Error| Error::new(format!("{error} (`sheet` chooses another of the {count} sheets)"));
            let sheet = match arrange(table, self.options).map_err(advise)? {
                Arranged::Undated(table) => {
                    let part = Part { table, start: None };
                    if self.read_undated(&[&part]).is_err() {
                        passed.push(part);
                        continue;
                    }
                    Arranged::Undated(part.table)
                }
                dated => dated,
            };
            if !passed.is_empty() {
                self.collector.warn(&format!("{origin} is the first that holds data (`sheet` chooses another)"));
            }
            if self.count_assets(&sheet) == Some(1) {
                return self.add_ticker_sheets(sheet, sheets.collect(), is_alone);
            }
            self.collector.note(&format!("read sheet {name:?} of {count} (`sheet` chooses another)"));
            return self.add_table(sheet, is_incidental).map_err(advise);
        }
        // Means and covariances may have a sheet each.
        let pairs = (0..count).flat_map(|second| (0..second).map(move |first| [first, second]));
        let pair = pairs
            .take(count * 4)
            .find(|pair| matches!(self.read_undated(&pair.map(|place| &passed[place])), Ok(Data::Moments(_))));
        let kept = passed.into_iter().enumerate().filter(|(place, _)| pair.unwrap_or([0; 2]).contains(place));
        self.undated.extend(kept.map(|(_, part)| (part, is_incidental)));
        Ok(())
    }

    fn add_ticker_sheets(&mut self, first: Arranged, others: Vec<Table>, is_alone: bool) -> Result<(), Error> {
        let mut sheets = vec![first];
        for table in others {
            let origin = table.origin.clone();
            // Among several workbooks, each is one ticker's, and its sheets are not.
            let sheet = is_alone.then(|| arrange(table, self.options)).transpose()?;
            match sheet.filter(|sheet| {
                matches!(sheet, Arranged::Dated(..)) && self.count_assets(sheet).is_none_or(|count| count == 1)
            }) {
                Some(sheet) => sheets.push(sheet),
                None => self.collector.warn(&format!("{origin} is not read (`sheet` chooses it)")),
            }
        }
        let has_several = sheets.len() > 1;
        for mut sheet in sheets {
            if let (Arranged::Dated(parts, _), true) = (&mut sheet, has_several) {
                parts
                    .iter_mut()
                    .for_each(|Part { table, .. }| table.name = table.origin.sheet.clone().unwrap_or_default());
            }
            self.add_table(sheet, false)?;
        }
        Ok(())
    }

    /// `None` if the sheet has no dates or cannot be read.
    fn count_assets(&self, sheet: &Arranged) -> Option<usize> {
        let Arranged::Dated(parts, _) = sheet else { return None };
        let mut trial = Collector::default();
        parts.iter().try_for_each(|part| collect(part, self.options, &mut trial)).ok()?;
        Some(trial.asset_count())
    }

    pub fn finish(mut self) -> Result<Data, Error> {
        if !self.has_dated {
            let parts: Vec<&Part> = self.undated.iter().map(|(part, _)| part).collect();
            let mut data = if parts.is_empty() { Err(self.skipped.remove(0)) } else { self.read_undated(&parts) }?;
            self.warn_of_skipped();
            match &mut data {
                Data::Moments(estimate) => self.collector.pass_on(&mut estimate.notes, &mut estimate.warnings),
                Data::Prices(prices) => self.collector.pass_on(&mut prices.notes, &mut prices.warnings),
            }
            return Ok(data);
        }
        for (part, is_incidental) in &self.undated {
            if !is_incidental {
                return Err(no_dates(&part.table));
            }
            self.skipped.push(part.table.origin.error("found no dated prices"));
        }
        self.warn_of_skipped();
        self.collector.finish(self.options.input).map(Data::Prices)
    }

    fn warn_of_skipped(&mut self) {
        self.skipped.iter().for_each(|cause| self.collector.warn(&format!("skipped {cause}")));
    }

    fn read_undated(&self, parts: &[&Part]) -> Result<Data, Error> {
        let (options, tables) = (self.options, Vec::from_iter(parts.iter().map(|part| &part.table)));
        if options.input.map_or(tables.iter().any(|table| matrix::is_matrix(table)), |kind| kind == InputKind::Moments)
        {
            return matrix::parse(&tables, options).map(Data::Moments);
        }
        let mut collector = Collector::default();
        let collected = parts.iter().try_for_each(|part| collect(part, options, &mut collector));
        match collected.and_then(|()| collector.finish(options.input)) {
            // The order of returns does not matter, but undated prices could run either way.
            Ok(prices) if prices.are_returns => Ok(Data::Prices(prices)),
            result if options.input.is_some() || options.unit.is_some() => result.map(Data::Prices),
            _ => Err(no_dates(tables[0])),
        }
    }
}

fn no_dates(table: &Table) -> Error {
    let last = &table.rows[table.rows.len() - 1];
    if last.cells().any(|cell| WORDS.dates.has(cell)) {
        return table.error(last, "there are no rows under the header");
    }
    if let Some(row) = table.rows.iter().find(|row| row.cell(0) == UNSAVED_FORMULA) {
        return table.error(row, why_no_date(UNSAVED_FORMULA));
    }
    let other_sheet = if table.origin.sheet.is_some() { ", or choose another sheet with `sheet`" } else { "" };
    table.origin.error(format!(
        "found no column of dates. Name it with `date_column`, or say what the table holds with `input = prices`, returns or moments, or with `unit = percent`{other_sheet}"
    ))
}
