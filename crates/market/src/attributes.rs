//! A file with a row for each asset and any columns of text or numbers.

use std::path::Path;

use model::{Attribute, Attributes};

use crate::error::quoted;
use crate::table::UNSAVED_FORMULA;
use crate::table::keyed::Keyed;
use crate::table::numbers::{is_missing, is_number};
use crate::{Error, ReadOptions};

/// These mean "no value" among numbers, but can name a group, as `NA` does North America.
const POSSIBLE_GROUPS: [&str; 2] = ["na", "none"];

/// Reads the attributes that limits use. A column is of numbers if most of its cells are.
pub fn read_attributes(path: &Path, options: &ReadOptions) -> Result<Attributes, Error> {
    let keyed = Keyed::read(path, options)?;
    keyed.refuse_repeats()?;
    let mut attributes = Attributes::default();
    for (column, name) in keyed.columns() {
        let cells = || keyed.rows().iter().map(|row| (keyed.asset(row), row.cell(column)));
        let (filled, numeric) = (
            cells().filter(|(_, cell)| !is_missing(cell)).count(),
            cells().filter(|(_, cell)| is_number(cell)).count(),
        );
        let attribute = if keyed.columns().filter(|(_, other)| *other == name).count() > 1 {
            Attribute::faulty(keyed.header_error(format!("two columns are named {}", quoted(name))).to_string())
        } else if 2 * numeric > filled || cells().any(|(_, cell)| cell == UNSAVED_FORMULA) {
            let numbers = keyed.numbers(column, options).map(|numbers| {
                Attribute::of_numbers(cells().zip(numbers).filter_map(|((asset, _), number)| Some((asset, number?))))
            });
            numbers.unwrap_or_else(|error| Attribute::faulty(error.to_string()))
        } else {
            let is_group = |cell: &str| !is_missing(cell) || POSSIBLE_GROUPS.contains(&&cell.to_lowercase()[..]);
            Attribute::of_texts(cells().filter(|(_, cell)| is_group(cell)))
        };
        attributes = attributes.with_column(name, attribute);
    }
    Ok(attributes)
}
