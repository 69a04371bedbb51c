//! A file of floors and ceilings per asset.

use std::path::Path;

use model::AssetBounds;

use crate::container::open_table;
use crate::error::quoted;
use crate::table::find_column;
use crate::table::numbers::{detect_decimal, read};
use crate::{Error, ReadOptions};

const ASSET_NAMES: &[&str] = &["asset", "ticker", "symbol", "name"];
const FLOOR_NAMES: &[&str] = &["floor", "min", "minimum", "lower", "minweight"];
const CEILING_NAMES: &[&str] = &["ceiling", "max", "maximum", "upper", "maxweight"];

/// Reads a table with the columns `asset`, and `floor` or `ceiling` or both. An empty cell keeps the common bound.
pub fn read_bounds(path: &Path, options: &ReadOptions) -> Result<Vec<AssetBounds>, Error> {
    let table = open_table(path, options)?;
    let columns_of =
        |row| Some((find_column(row, ASSET_NAMES)?, [FLOOR_NAMES, CEILING_NAMES].map(|names| find_column(row, names))));
    let found = table
        .rows
        .iter()
        .enumerate()
        .find_map(|(index, row)| Some((index, columns_of(row).filter(|(_, limits)| *limits != [None; 2])?)));
    let (index, (asset, limits)) =
        found.ok_or_else(|| table.error(&table.rows[0], "expected the header asset,floor,ceiling"))?;
    let (header, rows) = (&table.rows[index], &table.rows[index + 1..]);
    let is_unknown =
        |&(column, name): &(usize, &str)| !name.is_empty() && column != asset && !limits.contains(&Some(column));
    // Beside a missing bound, an unknown column is likely that bound misspelt.
    if let Some((_, name)) = header.cells().enumerate().find(is_unknown).filter(|_| limits.contains(&None)) {
        return Err(table.error(header, format!("unknown column {}; expected asset, floor and ceiling", quoted(name))));
    }
    rows.iter().try_for_each(|row| table.check_width(row, header.used_width()))?;
    let cells = rows.iter().flat_map(|row| limits.iter().flatten().map(move |&column| (row, row.cell(column))));
    let decimal = detect_decimal(&table, cells, options.decimal)?;
    let mut bounds = Vec::new();
    for row in rows {
        let weight = |column: Option<usize>| match column
            .map(|column| read(&table, row, column, header.cell(column), decimal))
            .transpose()?
            .flatten()
        {
            Some(weight) if !(0.0..=1.0).contains(&weight) => {
                Err(table.error(row, format!("{weight} is not a weight from 0 to 1; write 0.05 or 5%")))
            }
            weight => Ok(weight),
        };
        bounds.push(AssetBounds::new(row.cell(asset), weight(limits[0])?, weight(limits[1])?));
    }
    Ok(bounds)
}
