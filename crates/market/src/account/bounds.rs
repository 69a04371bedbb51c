//! A file of floors and ceilings per asset.

use std::path::Path;

use model::{AssetBounds, per_cent_advice};

use super::keyed::{Keyed, Purpose};
use crate::error::quoted;
use crate::vocabulary::WORDS;
use crate::{Error, Names, ReadOptions, Remarks, TableSource};

/// Reads a table with the columns `asset`, and `floor` or `ceiling` or both. An empty cell keeps the common bound.
pub fn read_bounds(path: &Path, options: &ReadOptions) -> Result<Vec<AssetBounds>, Error> {
    Names::default().read_bounds(&path.into(), options, &mut Remarks::default())
}

impl Names {
    /// As [`read_bounds`], with these names where they match.
    pub fn read_bounds(
        &self,
        source: &TableSource,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<Vec<AssetBounds>, Error> {
        let (mut own, words) = (Remarks::default(), &WORDS.accounts);
        let keyed = Keyed::read(source, options, self, Purpose::Bounds, &mut own)?;
        let sides = [&words.floors, &words.ceilings].map(|words| keyed.find_all(words).first().copied());
        if sides == [None; 2] {
            return Err(keyed.header_error("expected the header asset,floor,ceiling"));
        }
        // Beside a missing bound, an unknown column is likely that bound misspelt.
        let is_unknown = |&(column, name): &(usize, &str)| {
            !name.is_empty()
                && !words.is_heading(name)
                && (0..keyed.rows.len()).any(|row| keyed.has_number(row, column))
        };
        if let Some((_, name)) = keyed.columns().find(is_unknown).filter(|_| sides.contains(&None)) {
            return Err(
                keyed.header_error(format!("unknown column {}; expected asset, floor and ceiling", quoted(name)))
            );
        }
        let is_bound = |&row: &usize| {
            let is_label =
                keyed.name(row).is_empty() && !sides.iter().flatten().any(|&side| keyed.has_number(row, side));
            keyed.asset(row).is_some() || !(keyed.is_remark(row) || is_label || words.totals.has(keyed.name(row)))
        };
        let rows: Vec<usize> = (0..keyed.rows.len()).filter(is_bound).collect();
        rows.iter().try_for_each(|&row| keyed.check_name(row).and_then(|()| keyed.check_width(row)))?;
        let mut read_side = |column: Option<usize>| -> Result<Vec<Option<f64>>, Error> {
            let Some(column) = column else { return Ok(vec![None; rows.len()]) };
            let decimal = keyed.decimal(column)?;
            let weight = |&row: &usize| match keyed.share(row, column, decimal)? {
                Some(weight) if !(0.0..=1.0).contains(&weight) => {
                    Err(keyed.error(row, format!("{weight} is not a weight from 0 to 1{}", per_cent_advice(weight))))
                }
                weight => Ok(weight),
            };
            let weights: Vec<Option<f64>> = rows.iter().map(weight).collect::<Result<_, _>>()?;
            own.warnings.extend(keyed.doubt_per_cent(column, weights.iter().flatten().copied()));
            Ok(weights)
        };
        let (floors, ceilings) = (read_side(sides[0])?, read_side(sides[1])?);
        remarks.add_about(source.path.display(), own);
        let bounds = rows.iter().zip(floors.into_iter().zip(ceilings));
        Ok(bounds.map(|(&row, (floor, ceiling))| AssetBounds::new(keyed.name(row), floor, ceiling)).collect())
    }
}
