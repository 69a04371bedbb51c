//! Tables that list several portfolios one after another, whose rows must not be added up as lots.

use std::collections::{BTreeMap, HashSet};

use super::amounts::Columns;
use super::keyed::Keyed;
use super::kinds::Kind;
use crate::error::quoted;
use crate::table::date_column::read_column;
use crate::vocabulary::WORDS;
use crate::{Error, ReadOptions, Remarks};

/// Keeps the latest of several dates' holdings. Several portfolios without dates are an error.
pub(super) fn keep_latest(
    keyed: &Keyed,
    columns: Columns,
    options: &ReadOptions,
    kinds: &mut [Kind],
    remarks: &mut Remarks,
) -> Result<(), Error> {
    let counted: Vec<usize> = (0..kinds.len()).filter(|&row| kinds[row] != Kind::Passed).collect();
    let positions = || counted.iter().copied().filter(|&row| kinds[row] == Kind::Position);
    let assets = positions().map(|row| keyed.name(row)).collect::<HashSet<_>>().len();
    if assets == positions().count() {
        return Ok(());
    }
    for (column, heading) in keyed.columns() {
        let is_named = WORDS.accounts.snapshots.has(heading);
        if !is_named && !WORDS.dates.has(heading) {
            continue;
        }
        let mut groups: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        counted.iter().for_each(|&row| groups.entry(keyed.rows[row].cell(column)).or_default().push(row));
        // Under a plain "Date" the rows may be purchases, unless each date's weights make a whole.
        let sums = |weight: usize| {
            groups.values().map(move |rows| rows.iter().filter_map(|&row| keyed.glance(row, weight)).sum::<f64>())
        };
        let are_wholes = columns.weight.is_some_and(|weight| {
            [1.0, 100.0].iter().any(|whole| sums(weight).all(|sum| (0.6..=1.02).contains(&(sum / whole))))
        });
        if groups.len() < 2 {
            continue;
        }
        if !is_named && !are_wholes {
            if groups.values().all(|rows| 5 * rows.len() >= 4 * assets) && assets > 1 {
                remarks.warnings.push(format!(
                    "the rows of all dates under {} are added up as lots; if each date lists the whole portfolio, keep only the last",
                    quoted(heading)
                ));
            }
            continue;
        }
        let firsts: Vec<_> = groups.values().map(|rows| &keyed.rows[rows[0]]).collect();
        let Ok(dated) = read_column(keyed.table(), &firsts, column, options.date_order) else {
            let cause =
                format!("the column {} tells {} portfolios apart; keep the rows of one", quoted(heading), groups.len());
            return Err(keyed.header_error(cause));
        };
        let latest = dated.dates.iter().max().expect("there are two groups");
        for (rows, _) in groups.values().zip(&dated.dates).filter(|(_, date)| *date != latest) {
            rows.iter().for_each(|&row| kinds[row] = Kind::Passed);
        }
        remarks.notes.push(format!("of the holdings on {} dates, those of {latest} are read", groups.len()));
        return Ok(());
    }
    Ok(())
}
