//! The exposures: a row for each asset, for each factor, or for each pair.

use std::collections::HashSet;

use model::{FactorModel, nearest_name};

use super::covariance::Covariance;
use super::sheet::{Labels, Sheet};
use crate::error::{Origin, listed, quoted};
use crate::table::comments::Comments;
use crate::{Error, Remarks};

/// The factors of a long or a transposed table are in one of this many first columns.
const SEARCHED_COLUMNS: usize = 5;

pub(super) struct Exposures {
    pub origin: Origin,
    pub assets: Vec<String>,
    /// A row for each asset, in the order of the covariance's factors.
    pub values: Vec<f64>,
    pub comments: Comments,
    pub remarks: Remarks,
}

/// What has been read so far. An entry that is still to come is NaN.
struct Grid<'c> {
    covariance: &'c Covariance,
    assets: Labels,
    values: Vec<f64>,
    remarks: Remarks,
}

impl Exposures {
    /// The factors of the covariance tell the layout.
    pub fn read(sheet: &Sheet, covariance: &Covariance) -> Result<Self, Error> {
        let mut grid = Grid { covariance, assets: Labels::default(), values: Vec::new(), remarks: Remarks::default() };
        let in_header = agreement(sheet.header().cells(), covariance);
        let in_column = |column: usize| agreement(sheet.body().iter().map(|row| row.cell(column)), covariance);
        let best = (0..SEARCHED_COLUMNS).rev().map(|column| (in_column(column), column)).max_by_key(|own| own.0);
        match best.filter(|(agreement, _)| *agreement > in_header) {
            Some((_, column)) if is_transposed(sheet, column) => grid.read_transposed(sheet, column)?,
            Some((_, column)) => grid.read_long(sheet, column)?,
            None if in_header.is_some() => grid.read_wide(sheet)?,
            None => {
                let factors: Vec<&str> = covariance.factors.iter().map(String::as_str).collect();
                return Err(sheet.header_error(format!(
                    "found none of the factors of {}: {}",
                    covariance.origin,
                    listed(&factors)
                )));
            }
        }
        let Grid { assets, mut values, remarks, .. } = grid;
        let origin = sheet.table.origin.clone();
        FactorModel::check_size(assets.names.len(), covariance.factors.len()).map_err(|cause| origin.error(cause))?;
        values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        Ok(Self { origin, assets: assets.names, values, comments: sheet.comments, remarks })
    }
}

/// The factors among some labels, less the labels that are none. `None` without any factor.
fn agreement<'l>(labels: impl Iterator<Item = &'l str>, covariance: &Covariance) -> Option<isize> {
    let distinct: HashSet<&str> = labels.collect();
    let factors = distinct.iter().filter(|label| covariance.place_of(label).is_some()).count() as isize;
    (factors > 0).then_some(2 * factors - distinct.len() as isize)
}

/// Each factor has one row, and all after it is numbers.
fn is_transposed(sheet: &Sheet, column: usize) -> bool {
    let distinct: HashSet<&str> = sheet.body().iter().map(|row| row.cell(column)).collect();
    let has_text = |other: usize| !sheet.has_numbers(other) && !sheet.is_date_column(other);
    let has_other_labels =
        (0..sheet.header().used_width().min(column + 2)).any(|other| other != column && has_text(other));
    distinct.len() == sheet.body().len() && !has_other_labels
}

impl Grid<'_> {
    fn factor(&self, label: &str) -> Result<usize, String> {
        self.covariance.place_of(label).ok_or_else(|| {
            let nearest = nearest_name(label, self.covariance.factors.iter().map(String::as_str));
            format!("the factor {} is missing from {}{nearest}", quoted(label), self.covariance.origin)
        })
    }

    fn asset(&mut self, label: &str) -> Result<usize, String> {
        let (asset, factors) = (self.assets.place_of(label), self.covariance.factors.len());
        if label.is_empty() {
            return Err("an asset has no name".to_owned());
        }
        self.values.resize(self.assets.names.len() * factors, f64::NAN);
        Ok(asset)
    }

    fn set(&mut self, asset: usize, factor: usize, value: f64) -> Result<(), String> {
        let earlier = std::mem::replace(&mut self.values[asset * self.covariance.factors.len() + factor], value);
        if earlier.is_nan() || earlier == value {
            return Ok(());
        }
        let (asset, factor) = (quoted(&self.assets.names[asset]), quoted(&self.covariance.factors[factor]));
        Err(format!("{asset} has two exposures to {factor}: {earlier} and {value}"))
    }

    fn check_size(&self, sheet: &Sheet, assets: usize) -> Result<(), Error> {
        FactorModel::check_size(assets, self.covariance.factors.len()).map_err(|cause| sheet.table.origin.error(cause))
    }

    fn read_wide(&mut self, sheet: &Sheet) -> Result<(), Error> {
        let header = sheet.header();
        self.check_size(sheet, sheet.body().len())?;
        let (columns, mut others): (Vec<usize>, Vec<usize>) =
            (0..header.used_width()).partition(|&column| self.factor(header.cell(column)).is_ok());
        sheet.check_one_date(others.iter().copied())?;
        others.retain(|&column| !sheet.is_date_column(column));
        let key = sheet.asset_column(&others).ok_or_else(|| sheet.header_error("no column names the assets"))?;
        let is_factor = |column: &&usize| **column > key && sheet.has_numbers(**column);
        if let Some(Err(cause)) = others.iter().find(is_factor).map(|&column| self.factor(header.cell(column))) {
            return Err(sheet.header_error(cause));
        }
        let factors: Vec<usize> = columns.iter().filter_map(|&column| self.factor(header.cell(column)).ok()).collect();
        self.require_all(sheet, &factors)?;
        let decimal = sheet.decimal(sheet.body(), &columns)?;
        for row in sheet.body() {
            sheet.table.check_width(row, header.used_width())?;
            let at_row = |cause: String| sheet.table.error(row, cause);
            let asset = self.asset(row.cell(key)).map_err(at_row)?;
            for (&column, &factor) in columns.iter().zip(&factors) {
                let Some(value) = sheet.number(row, column, decimal)? else { continue };
                self.set(asset, factor, value).map_err(at_row)?;
            }
        }
        self.check_empty_cells(sheet)
    }

    fn read_transposed(&mut self, sheet: &Sheet, key: usize) -> Result<(), Error> {
        let header = sheet.header();
        sheet.check_one_date(0..key)?;
        let columns: Vec<usize> = (key + 1..header.used_width()).collect();
        self.check_size(sheet, columns.len())?;
        let assets: Result<Vec<usize>, String> =
            columns.iter().map(|&column| self.asset(header.cell(column))).collect();
        let (assets, decimal) =
            (assets.map_err(|cause| sheet.header_error(cause))?, sheet.decimal(sheet.body(), &columns)?);
        let mut factors = Vec::new();
        for row in sheet.body() {
            sheet.table.check_width(row, header.used_width())?;
            let at_row = |cause: String| sheet.table.error(row, cause);
            let factor = self.factor(row.cell(key)).map_err(at_row)?;
            factors.push(factor);
            for (&column, &asset) in columns.iter().zip(&assets) {
                let Some(value) = sheet.number(row, column, decimal)? else { continue };
                self.set(asset, factor, value).map_err(at_row)?;
            }
        }
        self.require_all(sheet, &factors)?;
        self.check_empty_cells(sheet)
    }

    fn read_long(&mut self, sheet: &Sheet, factor_column: usize) -> Result<(), Error> {
        let long = sheet.long(Some(factor_column));
        let long = long.ok_or_else(|| sheet.header_error("expected the header asset,factor,value"))?;
        self.check_size(sheet, long.rows.iter().map(|row| row.cell(long.labels[0])).collect::<HashSet<_>>().len())?;
        let mut factors = HashSet::new();
        sheet.visit_pairs(&long, |[asset, factor], value| {
            let (asset, factor) = (self.asset(asset)?, self.factor(factor)?);
            factors.insert(factor);
            self.set(asset, factor, value)
        })?;
        let absent = self.absent_factors(&factors);
        let warning = (!absent.is_empty()).then(|| format!("no asset has an exposure to {}", listed(&absent)));
        self.remarks.warnings.extend(warning);
        Ok(())
    }

    fn absent_factors(&self, present: &HashSet<usize>) -> Vec<&str> {
        let names = self.covariance.factors.iter().enumerate();
        names.filter(|(factor, _)| !present.contains(factor)).map(|(_, name)| &name[..]).collect()
    }

    fn require_all(&self, sheet: &Sheet, factors: &[usize]) -> Result<(), Error> {
        match &self.absent_factors(&factors.iter().copied().collect())[..] {
            [] => Ok(()),
            absent => {
                let cause =
                    format!("there are no exposures to {}, which {} has", listed(absent), self.covariance.origin);
                Err(sheet.table.origin.error(cause))
            }
        }
    }

    /// Vendors leave the other industries empty, but no asset lacks all exposures.
    fn check_empty_cells(&mut self, sheet: &Sheet) -> Result<(), Error> {
        let mut rows = self.values.chunks_exact(self.covariance.factors.len()).zip(&self.assets.names);
        if let Some((_, name)) = rows.find(|(row, _)| row.iter().all(|value| value.is_nan())) {
            return Err(sheet.table.origin.error(format!("{} has no exposures; write 0 if it has none", quoted(name))));
        }
        let empty = self.values.iter().filter(|value| value.is_nan()).count();
        self.remarks.warnings.extend((empty > 0).then(|| format!("{empty} empty cells are read as zero")));
        Ok(())
    }
}
