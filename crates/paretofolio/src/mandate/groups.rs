//! What a limit means on its column: which groups are one, whether numbers are codes, and the unit of its value.

use std::collections::{BTreeMap, BTreeSet};

use market::{Remarks, names_groups};
use model::{Attribute, Attributes, Limit, folded};

/// Returns the attributes with the columns that limits use put in order.
pub(super) fn reconcile(attributes: &Attributes, limits: &mut [Limit], remarks: &mut Remarks) -> Attributes {
    let mut limits: Vec<&mut Limit> = limits.iter_mut().filter(|limit| !limit.is_on_assets(attributes)).collect();
    let headings: BTreeSet<&str> = limits.iter().filter_map(|limit| attributes.heading(&limit.column)).collect();
    let mut reconciled = attributes.clone();
    for heading in headings {
        let Ok(Some(column)) = attributes.find(heading) else { continue };
        let mut own: Vec<&mut Limit> = limits
            .iter_mut()
            .filter(|limit| attributes.heading(&limit.column) == Some(heading))
            .map(|limit| &mut **limit)
            .collect();
        let column = if !column.is_numeric() {
            with_one_spelling(heading, column, remarks)
        } else if holds_codes(heading, column, &own) {
            remarks.notes.push(format!("the numbers under {heading:?} are taken as the codes of groups"));
            Attribute::of_texts(column.members())
        } else {
            own.iter_mut().for_each(|limit| fit_unit(limit, column, remarks));
            column.clone()
        };
        own.iter_mut().for_each(|limit| respell_group(limit, &column));
        reconciled = reconciled.with_column(heading, column);
    }
    reconciled
}

fn numbers(column: &Attribute) -> impl Iterator<Item = f64> {
    column.members().filter_map(|(asset, _)| column.number(asset))
}

fn is_on_numbers(limit: &Limit) -> bool {
    limit.group.is_none() && !limit.is_count
}

/// Whole numbers are codes if each limit on them is a weight, and their heading or their size rules out a quantity.
fn holds_codes(heading: &str, column: &Attribute, limits: &[&mut Limit]) -> bool {
    let on_numbers = || limits.iter().filter(|limit| is_on_numbers(limit));
    let values: Vec<f64> =
        on_numbers().map(|limit| if limit.is_active { limit.value.abs() } else { limit.value }).collect();
    let are_weights = !values.is_empty() && values.iter().all(|value| (0.0..=1.0).contains(value));
    let least = numbers(column).fold(f64::INFINITY, f64::min);
    // A difference from the benchmark can be small on any column.
    let are_out_of_reach = on_numbers().all(|limit| !limit.is_active && limit.value > 0.0 && limit.value < least);
    let is_flag = numbers(column).all(|number| number <= 1.0);
    let are_whole = numbers(column).all(|number| number.fract() == 0.0 && number >= 0.0);
    are_weights && are_whole && !is_flag && (names_groups(heading) || are_out_of_reach)
}

/// Against `Yield (%)`, a bare 3 is 3%, since as a fraction it would be beyond every asset.
fn fit_unit(limit: &mut Limit, column: &Attribute, remarks: &mut Remarks) {
    let largest = numbers(column).fold(0.0, |most, number| number.abs().max(most));
    if column.is_written_in_per_cent()
        && is_on_numbers(limit)
        && !limit.has_per_cent_sign()
        && limit.value.abs().max(limit.lower.map_or(0.0, f64::abs)) > largest
    {
        remarks.notes.push(format!("the limit {limit} is read in per cent, as its column is"));
        limit.value /= 100.0;
        limit.lower = limit.lower.map(|lower| lower / 100.0);
    }
}

/// Groups that differ only in case or spacing get the most common of their spellings.
fn with_one_spelling(heading: &str, column: &Attribute, remarks: &mut Remarks) -> Attribute {
    let mut spellings: BTreeMap<String, BTreeMap<&str, usize>> = BTreeMap::new();
    for (_, group) in column.members() {
        *spellings.entry(folded(group)).or_default().entry(group).or_default() += 1;
    }
    let mut chosen: BTreeMap<&str, &str> = BTreeMap::new();
    for counts in spellings.values() {
        let (&usual, _) = counts.iter().rev().max_by_key(|(_, count)| **count).expect("each group has a spelling");
        chosen.extend(counts.keys().map(|&spelling| (spelling, usual)));
        let all: Vec<&&str> = counts.keys().collect();
        remarks.notes.extend((all.len() > 1).then(|| format!("under {heading:?}, {all:?} are one group")));
    }
    Attribute::of_texts(column.members().map(|(asset, group)| (asset, chosen[group])))
}

fn respell_group(limit: &mut Limit, column: &Attribute) {
    let Some(named) = &mut limit.group else { return };
    let (text, number) = (folded(named), named.parse::<f64>().ok());
    let groups = || column.members().map(|(_, group)| group);
    let same_code = || groups().find(|group| number.is_some() && group.parse().ok() == number);
    if let Some(group) = groups().find(|group| folded(group) == text).or_else(same_code) {
        group.clone_into(named);
    }
}
