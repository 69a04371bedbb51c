//! A file with one number for each asset: forecasts, or a risk model's specific risk.

use std::collections::HashMap;

use super::amounts::only;
use super::keyed::{Keyed, Purpose};
use crate::error::{Origin, listed, quoted};
use crate::table::comments::Comments;
use crate::vocabulary::{WORDS, Words};
use crate::{Error, Names, ReadOptions, Remarks, TableSource};

/// A median forecast of this size was likely meant in per cent.
const LARGEST_USUAL_FORECAST: f64 = 1.0;

/// The numbers of one column, with a per cent sign in its heading or its cells applied.
pub(crate) struct Values {
    pub origin: Origin,
    pub heading: String,
    /// The data's names where they match, each once, with the number and the line.
    pub rows: Vec<(String, f64, usize)>,
    pub is_in_per_cent: bool,
    pub comments: Comments,
}

impl Names {
    /// The expected returns in a file, with these names where they match.
    pub fn read_forecasts(
        &self,
        source: &TableSource,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<Vec<(String, f64)>, Error> {
        let values = Values::read(source, options, self, ("return", &[&WORDS.forecasts, &WORDS.means]), remarks)?;
        let mut sizes: Vec<f64> = values.rows.iter().map(|row| row.1.abs()).collect();
        sizes.sort_by(f64::total_cmp);
        if let Some(median) = sizes.get(sizes.len() / 2).filter(|&&median| median > LARGEST_USUAL_FORECAST) {
            let doubt = format!("the median size of a forecast is {:.0}%", 100.0 * median);
            remarks.warnings.push(format!("{}: {doubt}; if they are in per cent, put % in the heading", values.origin));
        }
        Ok(values.rows.into_iter().map(|(name, forecast, _)| (name, forecast)).collect())
    }
}

impl Values {
    /// Takes the column whose heading is first among the `headings`, or else the only one of numbers. `usual` is the
    /// heading that an error suggests.
    pub fn read(
        source: &TableSource,
        options: &ReadOptions,
        names: &Names,
        (usual, headings): (&str, &[&Words]),
        remarks: &mut Remarks,
    ) -> Result<Self, Error> {
        let mut own = Remarks::default();
        let keyed = Keyed::read(source, options, names, Purpose::Values, &mut own)?;
        let column = column_of(&keyed, usual, headings)?;
        let (decimal, heading) = (keyed.decimal(column)?, keyed.header.cell(column).to_owned());
        let mut rows: Vec<(String, f64, usize)> = Vec::new();
        let mut places: HashMap<&str, usize> = HashMap::new();
        for row in 0..keyed.rows.len() {
            let name = keyed.name(row);
            if keyed.asset(row).is_none() && (name.is_empty() || !keyed.has_number(row, column)) {
                continue;
            }
            keyed.check_name(row)?;
            keyed.check_width(row)?;
            let Some(number) = keyed.share(row, column, decimal)? else { continue };
            let place = *places.entry(name).or_insert(rows.len());
            match rows.get(place) {
                None => rows.push((name.to_owned(), number, keyed.rows[row].line)),
                Some(&(_, earlier, line)) if earlier != number => {
                    return Err(keyed.error(row, format!("{} is on line {line} too, with another value", quoted(name))));
                }
                Some(_) => {}
            }
        }
        own.notes
            .extend((keyed.columns().count() > 1).then(|| format!("the numbers are those under {}", quoted(&heading))));
        own.warnings.extend(keyed.doubt_per_cent(column, rows.iter().map(|row| row.1)));
        remarks.add_about(source.path.display(), own);
        let is_in_per_cent = WORDS.is_per_cent(&heading) || keyed.rows.iter().any(|row| row.cell(column).contains('%'));
        Ok(Self { origin: keyed.table().origin.clone(), heading, rows, is_in_per_cent, comments: keyed.comments })
    }
}

fn column_of(keyed: &Keyed, usual: &str, headings: &[&Words]) -> Result<usize, Error> {
    let listed_rows = keyed.listed();
    let has_numbers = |column: &usize| listed_rows.iter().any(|&row| keyed.has_number(row, *column));
    let named = headings.iter().flat_map(|words| keyed.find_all(words)).find(has_numbers);
    // An unnamed column before the names numbers the rows.
    let is_candidate = |&(column, heading): &(usize, &str)| {
        !WORDS.dates.has(heading) && (column > keyed.key || !heading.is_empty()) && has_numbers(&column)
    };
    let candidates: Vec<(usize, &str)> = keyed.columns().filter(is_candidate).collect();
    named.or(only(candidates.iter().map(|candidate| candidate.0))).ok_or_else(|| {
        let found = match &candidates[..] {
            [] => "no column has numbers".to_owned(),
            several => format!("it could be {}", listed(&several.iter().map(|own| own.1).collect::<Vec<_>>())),
        };
        keyed.header_error(format!("expected the header asset,{usual}, but {found}"))
    })
}
