//! A file with a row for each asset and any columns of text or numbers.

use std::path::Path;

use model::{Attribute, Attributes};

use super::companies::{Company, companies};
use super::keyed::{Keyed, Purpose};
use crate::error::quoted;
use crate::table::UNSAVED_FORMULA;
use crate::table::numbers::is_missing;
use crate::vocabulary::WORDS;
use crate::{Error, Names, ReadOptions, Remarks, TableSource};

/// These mean "no value" among numbers, but can name a group, as `NA` does North America.
const POSSIBLE_GROUPS: [&str; 2] = ["na", "none"];

/// What a file of attributes says.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Described {
    /// With the data's names where they match.
    pub attributes: Attributes,
    /// Whether it lists some portfolio's holdings, so that its prices are those of the day that it was made.
    pub lists_holdings: bool,
    /// How it was read.
    pub remarks: Remarks,
}

/// Reads the attributes that limits use, without a universe to match them with.
pub fn read_attributes(path: &Path, options: &ReadOptions) -> Result<Attributes, Error> {
    Described::read(&path.into(), options, &Names::default()).map(|described| described.attributes)
}

impl Described {
    /// A column is of numbers if most of its cells are. One that cannot be read is an error only if a rule uses it.
    pub fn read(source: &TableSource, options: &ReadOptions, names: &Names) -> Result<Self, Error> {
        let mut own = Remarks::default();
        let keyed = Keyed::read(source, options, names, Purpose::Attributes, &mut own)?;
        if keyed.header.used_width() < 2 {
            return Err(keyed.header_error("expected a header with a column of assets and at least one more"));
        }
        let is_asset = |&row: &usize| {
            let (name, words) = (keyed.name(row), &WORDS.accounts);
            let is_other = name.is_empty() || keyed.is_remark(row) || words.totals.has(name) || words.cash.has(name);
            keyed.asset(row).is_some() || !is_other
        };
        let rows: Vec<usize> = (0..keyed.rows.len()).filter(is_asset).collect();
        keyed.listed().into_iter().filter(is_asset).try_for_each(|row| keyed.check_width(row))?;
        let doubts = rows.iter().filter_map(|&row| keyed.check_name(row).err());
        own.warnings.extend(doubts.take(1).map(|doubt| doubt.to_string()));
        let companies: Vec<Company> = companies(&keyed, &rows, &mut own).into_iter().collect::<Result<_, _>>()?;
        own.notes.push(format!(
            "attributes of {} assets, with names in {}",
            companies.len(),
            quoted(keyed.header.cell(keyed.key))
        ));

        let mut attributes = Attributes::default();
        for (column, name) in keyed.columns().filter(|(_, name)| !name.is_empty()) {
            let attribute = read_column(&keyed, &companies, column, &mut own);
            attributes =
                attributes.with_column(name, attribute.unwrap_or_else(|error| Attribute::faulty(error.to_string())));
        }
        let words = &WORDS.accounts;
        let has = |words| !keyed.find_all(words).is_empty();
        let lists_holdings = has(&words.shares) || (has(&words.weights) && has(&words.values));
        let mut remarks = Remarks::default();
        remarks.add_about(source.path.display(), own);
        Ok(Self { attributes, lists_holdings, remarks })
    }
}

fn read_column(keyed: &Keyed, companies: &[Company], column: usize, remarks: &mut Remarks) -> Result<Attribute, Error> {
    let heading = keyed.header.cell(column);
    if keyed.columns().filter(|(_, other)| *other == heading).count() > 1 {
        return Err(keyed.header_error(format!("two columns are named {}", quoted(heading))));
    }
    let cell = |row: usize| keyed.rows[row].cell(column);
    let has_matches = companies.iter().any(|company| company.asset.is_some());
    let is_needed = |company: &Company| company.asset.is_some() || !has_matches;
    let mut described = Vec::new();
    for company in companies {
        let row = company.rows.iter().copied().find(|&row| !is_missing(cell(row))).unwrap_or(company.rows[0]);
        let differs = |&&other: &&usize| !is_missing(cell(other)) && !cell(other).eq_ignore_ascii_case(cell(row));
        if let Some(&other) = company.rows.iter().find(differs).filter(|_| is_needed(company)) {
            let (name, line) = (quoted(&company.name), keyed.rows[row].line);
            return Err(keyed
                .error(other, format!("{name} is on line {line} too, with another value under {}", quoted(heading))));
        }
        described.push((company, row));
    }
    let needed = || described.iter().filter(|(company, _)| is_needed(company)).map(|(_, row)| *row);
    let filled = needed().filter(|&row| !is_missing(cell(row))).count();
    let is_numeric = 2 * needed().filter(|&row| keyed.has_number(row, column)).count() > filled
        || (filled == 0 && described.iter().any(|(_, row)| keyed.has_number(*row, column)));
    if !is_numeric && needed().all(|row| cell(row) != UNSAVED_FORMULA) {
        let is_group = |text: &str| !is_missing(text) || POSSIBLE_GROUPS.contains(&&text.to_lowercase()[..]);
        let texts = described.iter().map(|(company, row)| (&company.name, cell(*row)));
        return Ok(Attribute::of_texts(texts.filter(|(_, text)| is_group(text))));
    }
    let (decimal, mut numbers) = (keyed.decimal(column)?, Vec::new());
    for (company, row) in described {
        match keyed.share(row, column, decimal) {
            Ok(number) => numbers.extend(number.map(|number| (&company.name, number))),
            Err(error) if is_needed(company) => return Err(error),
            Err(_) => {}
        }
    }
    remarks.warnings.extend(keyed.doubt_per_cent(column, numbers.iter().map(|(_, number)| *number)));
    let is_bare = keyed.rows.iter().all(|row| !row.cell(column).contains('%'));
    let attribute = Attribute::of_numbers(numbers);
    Ok(if is_bare && WORDS.is_per_cent(heading) { attribute.written_in_per_cent() } else { attribute })
}
