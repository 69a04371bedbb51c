//! The tables of a picker as short text, which `page.js` unpacks.
//!
//! A hundred portfolios of hundreds of assets would be ten megabytes of HTML. But their rows repeat names and prices, so
//! the first row that a name has in a table is kept as a pattern. A packed row is the pattern's number, and then its
//! further cells, which are empty where they equal the pattern's. Tabs separate the cells, a line break the rows, and a
//! blank line the groups. A printable text has none of these.

use std::collections::HashMap;

use crate::{Cell, Table, printable};

#[derive(Default)]
pub(super) struct Packer {
    patterns: Vec<Vec<String>>,
    /// By the table's headings and the row's first cell.
    numbers: HashMap<(String, String), usize>,
}

impl Packer {
    /// Takes the rows out of the table.
    pub fn pack(&mut self, table: &mut Table) -> String {
        let headings: String = table.header().iter().map(written).collect();
        let mut groups = Vec::new();
        for group in table.take_groups().iter().filter(|group| !group.is_empty()) {
            let rows: Vec<String> = group.iter().map(|row| self.pack_row(&headings, row)).collect();
            groups.push(rows.join("\n"));
        }
        groups.join("\n\n")
    }

    pub fn patterns(&self) -> String {
        self.patterns.iter().map(|cells| cells.join("\t")).collect::<Vec<_>>().join("\n")
    }

    fn pack_row(&mut self, headings: &str, row: &[Cell]) -> String {
        let cells: Vec<String> = row.iter().map(written).collect();
        let key = (headings.to_owned(), cells.first().cloned().unwrap_or_default());
        let number = *self.numbers.entry(key).or_insert_with(|| {
            self.patterns.push(cells.clone());
            self.patterns.len() - 1
        });
        let mut packed = number.to_string();
        for (cell, pattern) in cells.iter().zip(&self.patterns[number]).skip(1) {
            packed.push('\t');
            if cell != pattern {
                packed += cell;
            }
        }
        packed.trim_end_matches('\t').to_owned()
    }
}

/// A leading `*` means bold. A leading `=` means nothing, and guards a text that would be misread.
fn written(cell: &Cell) -> String {
    let text = printable(cell.as_str());
    if cell.is_bold() {
        format!("*{text}")
    } else if text.is_empty() || text.starts_with(['*', '=']) {
        format!("={text}")
    } else {
        text
    }
}
