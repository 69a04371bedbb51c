//! A table with a row for each asset and columns of text or numbers.

use std::collections::{BTreeMap, BTreeSet};

use crate::nearest_name;

/// One column. An asset that it lacks has no value.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Attribute {
    texts: BTreeMap<String, String>,
    numbers: Option<BTreeMap<String, f64>>,
    is_per_cent: bool,
    fault: Option<String>,
    /// Of a column of text.
    group_count: usize,
}

impl Attribute {
    /// A column that names each asset's group.
    pub fn of_texts<A: Into<String>, T: Into<String>>(values: impl IntoIterator<Item = (A, T)>) -> Self {
        let texts = values.into_iter().map(|(asset, text)| (asset.into(), text.into())).collect();
        let column = Self { texts, ..Self::default() };
        Self { group_count: column.groups().len(), ..column }
    }

    /// A column of numbers. One that is not finite is no value.
    pub fn of_numbers<A: Into<String>>(values: impl IntoIterator<Item = (A, f64)>) -> Self {
        let finite = values.into_iter().filter(|(_, number)| number.is_finite());
        let numbers: BTreeMap<String, f64> = finite.map(|(asset, number)| (asset.into(), number)).collect();
        let texts = numbers.iter().map(|(asset, number)| (asset.clone(), number.to_string())).collect();
        Self { texts, numbers: Some(numbers), ..Self::default() }
    }

    /// A column that could not be read. That is an error only if a rule uses it.
    pub fn faulty(cause: impl Into<String>) -> Self {
        Self { fault: Some(cause.into()), ..Self::default() }
    }

    /// Marks fractions that their file wrote as bare per cent, so that a limit may do the same.
    #[must_use]
    pub fn written_in_per_cent(self) -> Self {
        Self { is_per_cent: true, ..self }
    }

    /// Whether it has that mark.
    pub fn is_written_in_per_cent(&self) -> bool {
        self.is_per_cent
    }

    /// Whether the column holds numbers.
    pub fn is_numeric(&self) -> bool {
        self.numbers.is_some()
    }

    /// An asset's group. In a column of numbers each value is a group.
    pub fn text(&self, asset: &str) -> Option<&str> {
        self.texts.get(asset).map(String::as_str)
    }

    /// An asset's number.
    pub fn number(&self, asset: &str) -> Option<f64> {
        self.numbers.as_ref()?.get(asset).copied()
    }

    /// Each asset that has a value, with its group.
    pub fn members(&self) -> impl Iterator<Item = (&str, &str)> {
        self.texts.iter().map(|(asset, group)| (&asset[..], &group[..]))
    }

    pub(crate) fn groups(&self) -> BTreeSet<&str> {
        self.texts.values().map(String::as_str).collect()
    }

    pub(crate) fn group_count(&self) -> usize {
        self.group_count
    }

    pub(crate) fn asset_count(&self) -> usize {
        self.texts.len()
    }

    pub(crate) fn assets(&self) -> impl Iterator<Item = &str> {
        self.texts.keys().map(String::as_str)
    }
}

/// The name of a column or a group, without what case and spacing add to it.
pub fn folded(name: &str) -> String {
    name.chars().filter(|character| !character.is_whitespace()).flat_map(char::to_lowercase).collect()
}

/// Named columns.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Attributes {
    columns: Vec<(String, Attribute)>,
}

impl Attributes {
    /// Adds a column, in place of any of that name.
    pub fn with_column(mut self, name: impl Into<String>, column: Attribute) -> Self {
        let name = name.into();
        self.columns.retain(|(other, _)| *other != name);
        self.columns.push((name, column));
        self
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = (&str, &Attribute)> {
        self.columns.iter().map(|(heading, column)| (&heading[..], column))
    }

    /// Every asset that has a value in some column.
    pub fn assets(&self) -> BTreeSet<&str> {
        self.columns.iter().flat_map(|(_, column)| column.assets()).collect()
    }

    /// The same with other names for the assets.
    #[must_use]
    pub fn renamed(&self, new_name: impl Fn(&str) -> String) -> Self {
        let rename = |(name, column): &(String, Attribute)| {
            let texts = column.texts.iter().map(|(asset, text)| (new_name(asset), text.clone())).collect();
            let numbers = column
                .numbers
                .as_ref()
                .map(|numbers| numbers.iter().map(|(asset, number)| (new_name(asset), *number)).collect());
            (name.clone(), Attribute { texts, numbers, fault: column.fault.clone(), ..*column })
        };
        Self { columns: self.columns.iter().map(rename).collect() }
    }

    /// The names of the columns.
    pub fn headings(&self) -> impl Iterator<Item = &str> {
        self.columns().map(|(heading, _)| heading)
    }

    /// The name of the column that [`Attributes::find`] gives.
    pub fn heading(&self, name: &str) -> Option<&str> {
        let alike: Vec<&str> = self.headings().filter(|heading| folded(heading) == folded(name)).collect();
        self.headings().find(|heading| *heading == name).or(alike.first().copied().filter(|_| alike.len() == 1))
    }

    /// The column of this name, or else the only one that differs from it just in case or spacing.
    /// Fails if it could not be read.
    pub fn find(&self, name: &str) -> Result<Option<&Attribute>, String> {
        let heading = self.heading(name);
        let found = self.columns.iter().find(|(other, _)| Some(&other[..]) == heading);
        found.map(|(_, column)| column.fault.clone().map_or(Ok(column), Err)).transpose()
    }

    /// As [`Attributes::find`], where a missing column is an error.
    pub(crate) fn column(&self, name: &str) -> Result<&Attribute, String> {
        if self.columns.is_empty() {
            return Err("there are no attributes; give them with `attributes`".to_owned());
        }
        let nearest = || nearest_name(name, self.headings());
        self.find(name)?.ok_or_else(|| format!("the attributes have no column {name:?}{}", nearest()))
    }
}
