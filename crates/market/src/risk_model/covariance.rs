//! The factor covariance: a matrix or one triangle of it, wide or with a row for each pair.

use std::collections::HashMap;

use model::{FactorModel, folded};

use super::sheet::{Labels, Sheet};
use crate::Error;
use crate::error::{Origin, quoted};
use crate::table::comments::Comments;
use crate::vocabulary::WORDS;

pub(super) struct Covariance {
    pub origin: Origin,
    pub factors: Vec<String>,
    /// By rows.
    pub matrix: Vec<f64>,
    /// Whether a heading says so. The numbers are then squares of per cent.
    pub is_in_per_cent: bool,
    pub comments: Comments,
    /// By a label as it is written, and else by its folded form.
    places: HashMap<String, usize>,
}

#[derive(Default)]
struct Entries {
    factors: Labels,
    values: HashMap<[usize; 2], f64>,
}

impl Entries {
    fn add(&mut self, labels: [&str; 2], value: f64) -> Result<(), String> {
        let pair = labels.map(|label| self.factors.place_of(label));
        FactorModel::check_size(1, self.factors.names.len())?;
        match self.values.insert(pair, value) {
            Some(earlier) if earlier != value => {
                Err(format!("the pair {} and {} has the value {earlier} above", quoted(labels[0]), quoted(labels[1])))
            }
            _ => Ok(()),
        }
    }
}

impl Covariance {
    pub fn read(sheet: &Sheet) -> Result<Self, Error> {
        let mut entries = Entries::default();
        let heading = if let Some(key) = label_column(sheet) {
            read_wide(sheet, key, &mut entries)?;
            sheet.header().cell(key)
        } else {
            let expected = "expected the factors along both sides, or the header factor1,factor2,covariance";
            let long = sheet.long(None).filter(|long| long.labels.iter().all(|&column| !has_fractions(sheet, column)));
            let long = long.ok_or_else(|| sheet.header_error(expected))?;
            sheet.visit_pairs(&long, |labels, value| entries.add(labels, value))?;
            long.heading
        };
        let (origin, factors) = (sheet.table.origin.clone(), entries.factors.names);
        let count = factors.len();
        FactorModel::check_size(1, count).map_err(|cause| origin.error(cause))?;
        if let Some(factor) = (0..count).find(|&factor| !entries.values.contains_key(&[factor; 2])) {
            return Err(origin.error(format!("the factor {} has no variance", quoted(&factors[factor]))));
        }
        // A matrix whose one side is all zeros is a triangle.
        let is_zero = |side| entries.values.iter().all(|([i, j], &value)| i.cmp(j) != side || value == 0.0);
        let is_triangle = is_zero(std::cmp::Ordering::Less) || is_zero(std::cmp::Ordering::Greater);
        let given = |pair: [usize; 2]| entries.values.get(&pair).copied().filter(|&value| value != 0.0 || !is_triangle);
        let entry = |place: usize| given([place / count, place % count]).or(given([place % count, place / count]));
        let matrix = (0..count * count).map(|place| entry(place).unwrap_or(0.0)).collect();
        let spellings = factors.iter().map(|name| folded(name)).zip(0..).chain(factors.iter().cloned().zip(0..));
        let places = spellings.collect();
        Ok(Self {
            origin,
            factors,
            matrix,
            is_in_per_cent: WORDS.is_per_cent(heading),
            comments: sheet.comments,
            places,
        })
    }

    pub fn place_of(&self, factor: &str) -> Option<usize> {
        self.places.get(factor).or_else(|| self.places.get(&folded(factor))).copied()
    }
}

fn has_fractions(sheet: &Sheet, column: usize) -> bool {
    let is_fraction = |cell: &str| crate::table::numbers::any_number(cell).is_some_and(|number| number.fract() != 0.0);
    sheet.body().iter().any(|row| is_fraction(row.cell(column)))
}

/// The column whose labels are also headings, if the table is wide.
fn label_column(sheet: &Sheet) -> Option<usize> {
    const SEARCHED: usize = 3;
    // Without a header, the first row of a long table has a label twice, and then a number.
    let header = sheet.header();
    let is_pair = header.used_width() == 3 && !header.cell(0).is_empty() && header.cell(0) == header.cell(1);
    (0..SEARCHED).filter(|_| !is_pair).find(|&column| {
        let headings: Vec<String> = header.cells().skip(column + 1).map(folded).collect();
        let is_heading = |cell: &str| !cell.is_empty() && headings.contains(&folded(cell));
        let matches = sheet.body().iter().take(2 * headings.len()).filter(|row| is_heading(row.cell(column))).count();
        matches > 0 && 2 * matches >= sheet.body().len().min(headings.len())
    })
}

fn read_wide(sheet: &Sheet, key: usize, entries: &mut Entries) -> Result<(), Error> {
    let header = sheet.header();
    sheet.check_one_date(0..key)?;
    let labels: HashMap<String, &str> = sheet.body().iter().map(|row| (folded(row.cell(key)), row.cell(key))).collect();
    let label_of = |column: usize| {
        let heading = header.cell(column);
        let exact = sheet.body().iter().map(|row| row.cell(key)).find(|label| *label == heading);
        exact.or_else(|| labels.get(&folded(heading)).copied())
    };
    let mut columns = Vec::new();
    for column in key + 1..header.used_width() {
        match label_of(column) {
            Some(label) => columns.push((column, label)),
            None if !sheet.has_numbers(column) && sheet.body().iter().all(|row| !row.cell(column).is_empty()) => {}
            None if sheet.is_date_column(column) => sheet.check_one_date([column].into_iter())?,
            None => return Err(sheet.header_error(format!("the factor {} has no row", quoted(header.cell(column))))),
        }
    }
    columns.iter().for_each(|(_, label)| _ = entries.factors.place_of(label));
    let decimal = sheet.decimal(sheet.body(), &columns.iter().map(|own| own.0).collect::<Vec<_>>())?;
    for row in sheet.body() {
        let own = row.cell(key);
        if columns.iter().all(|(_, label)| *label != own) {
            return Err(sheet.table.error(row, format!("the factor {} has no column", quoted(own))));
        }
        if row.used_width() > header.used_width() {
            sheet.table.check_width(row, header.used_width())?;
        }
        for &(column, label) in &columns {
            let Some(value) = sheet.number(row, column, decimal)? else { continue };
            entries.add([own, label], value).map_err(|cause| sheet.table.error(row, cause))?;
        }
    }
    let names = &entries.factors.names;
    let is_given = |i: usize, j: usize| entries.values.contains_key(&[i, j]) || entries.values.contains_key(&[j, i]);
    match (0..names.len()).flat_map(|i| (0..i).map(move |j| (i, j))).find(|&(i, j)| !is_given(i, j)) {
        Some((i, j)) if entries.values.keys().any(|[i, j]| i != j) => {
            Err(sheet.table.origin.error(format!("{} and {} have no covariance", quoted(&names[j]), quoted(&names[i]))))
        }
        _ => Ok(()),
    }
}
