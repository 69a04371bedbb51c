//! A table, written as CSV or LaTeX.

use std::fmt::Write;

use serde::Serialize;

use crate::escape::{csv_text, latex, printable};

/// One cell.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Cell {
    text: String,
    /// Whether the program wrote the text, so that a leading sign is no formula.
    is_literal: bool,
    is_bold: bool,
}

impl Cell {
    /// Text that may come from a user.
    pub fn text(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// A number or mark made by the program.
    pub fn literal(value: impl ToString) -> Self {
        Self { text: value.to_string(), is_literal: true, is_bold: false }
    }

    /// A number in the shortest spelling that reads back exactly.
    pub fn exact(value: f64) -> Self {
        let is_moderate = value == 0.0 || (1e-4..1e15).contains(&value.abs());
        Self::literal(if is_moderate { format!("{value}") } else { format!("{value:e}") })
    }

    /// As [`Cell::exact`], and empty for no finite number.
    pub fn optional(value: Option<f64>) -> Self {
        value.filter(|value| value.is_finite()).map_or_else(Self::default, Self::exact)
    }

    /// The same cell, in bold if asked.
    pub fn bold_if(self, is_bold: bool) -> Self {
        Self { is_bold, ..self }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    pub(crate) fn is_bold(&self) -> bool {
        self.is_bold
    }

    fn is_number(&self) -> bool {
        self.is_literal && self.text.trim_end_matches('%').replace(',', "").parse::<f64>().is_ok()
    }
}

/// How a page draws a column's numbers behind their text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Picture {
    /// A bar, which is full for the largest size.
    Bar,
    /// A bar that runs from the number in the column before to that in the column after.
    Gauge,
    /// A colour by sign, which is strongest for the largest size.
    Shade,
}

/// A header and groups of rows. Rules separate the groups.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Table {
    caption: String,
    header: Vec<Cell>,
    groups: Vec<Vec<Vec<Cell>>>,
    /// By column, as far as the last one that has any.
    pictures: Vec<Option<Picture>>,
}

impl Table {
    /// A table without rows.
    pub fn new<S: Into<String>>(header: impl IntoIterator<Item = S>) -> Self {
        Self { header: header.into_iter().map(Cell::text).collect(), ..Self::default() }
    }

    /// Sets the caption, which CSV leaves out.
    pub fn with_caption(self, caption: impl Into<String>) -> Self {
        Self { caption: caption.into(), ..self }
    }

    /// Has a page draw the numbers of a column.
    pub fn with_picture(mut self, column: usize, picture: Picture) -> Self {
        self.pictures.resize(self.pictures.len().max(column + 1), None);
        self.pictures[column] = Some(picture);
        self
    }

    /// Leaves out the columns whose cells are all empty.
    pub fn without_empty_columns(mut self) -> Self {
        for column in (0..self.header.len()).rev() {
            if self.rows().skip(1).all(|row| row[column].text.is_empty()) {
                self.groups.iter_mut().flatten().chain([&mut self.header]).for_each(|row| _ = row.remove(column));
                self.pictures.drain(column.min(self.pictures.len())..(column + 1).min(self.pictures.len()));
            }
        }
        self
    }

    /// Adds a last column with the same text in every row.
    pub fn with_constant_column(mut self, header: &str, text: &str) -> Self {
        self.header.push(Cell::text(header));
        self.groups.iter_mut().flatten().for_each(|row| row.push(Cell::text(text)));
        self
    }

    /// The caption.
    pub fn caption(&self) -> &str {
        &self.caption
    }

    /// Adds a row to the last group, padded to the header's width.
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        let mut row: Vec<Cell> = row.into_iter().collect();
        row.resize(self.header.len(), Cell::default());
        match self.groups.last_mut() {
            Some(group) => group.push(row),
            None => self.groups.push(vec![row]),
        }
    }

    /// Makes the next row start a group.
    pub fn end_group(&mut self) {
        if self.groups.last().is_some_and(|group| !group.is_empty()) {
            self.groups.push(Vec::new());
        }
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// The header and rows as CSV.
    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in self.rows() {
            let fields = row.iter().map(|cell| if cell.is_literal { cell.text.clone() } else { csv_text(&cell.text) });
            writer.write_record(fields).expect("rows have the header's width, and memory does not fail");
        }
        String::from_utf8(writer.into_inner().expect("memory does not fail")).expect("the cells are text")
    }

    /// Each column's heading and cells, as plain text.
    pub fn to_columns(&self) -> Vec<(String, Vec<String>)> {
        let cells = |column: usize| self.rows().skip(1).map(|row| row[column].text.clone()).collect();
        self.header.iter().enumerate().map(|(column, heading)| (heading.text.clone(), cells(column))).collect()
    }

    /// Aligned columns for a terminal, with numbers to the right.
    pub fn to_text(&self) -> String {
        let (widths, are_numbers) = (self.widths(), self.are_numbers());
        let padded = |(column, cell): (usize, &Cell)| {
            let (text, width) = (printable(&cell.text), widths[column]);
            if are_numbers[column] { format!("{text:>width$}") } else { format!("{text:width$}") }
        };
        let line = |row: &Vec<Cell>| {
            let cells: Vec<String> = row.iter().enumerate().map(padded).collect();
            format!("{}\n", cells.join("  ").trim_end())
        };
        self.rows().map(line).collect()
    }

    /// A booktabs table. The file compiles alone, and can also be `\input` into a document that loads booktabs.
    pub fn to_latex(&self) -> String {
        let width =
            (self.widths().iter().map(|&characters| 5.6 * characters as f64 + 12.0).sum::<f64>() + 80.0).max(480.0);
        let height = 12.5 * (self.rows().count() + self.groups.len() + self.caption.len() / 70) as f64 + 130.0;
        let line = |row: &Vec<Cell>| {
            let cell = |cell: &Cell| {
                if cell.is_bold { format!("\\textbf{{{}}}", latex(&cell.text)) } else { latex(&cell.text) }
            };
            format!("{} \\\\\n", row.iter().map(cell).collect::<Vec<_>>().join(" & "))
        };
        let mut text = format!(
            "\\makeatletter\n\\ifx\\documentclass\\@twoclasseserror\n\\def\\paretofolioend{{}}\n\\else\n\\documentclass{{article}}\n\
             \\usepackage{{booktabs}}\n\\usepackage[paperwidth={width:.0}pt,paperheight={height:.0}pt,margin=30pt]{{geometry}}\n\
             \\pagestyle{{empty}}\n\\def\\paretofolioend{{\\end{{document}}}}\n\\begin{{document}}\n\\fi\n\\makeatother\n"
        );
        let columns = "l".repeat(self.header.len());
        let _ = write!(
            text,
            "\\begin{{table}}[htp]\n\\centering\\small\n\\caption{{{}}}\n\\medskip\n",
            latex(&self.caption)
        );
        let _ = write!(text, "\\begin{{tabular}}{{{columns}}}\n\\toprule\n{}", line(&self.header));
        for group in self.groups.iter().filter(|group| !group.is_empty()) {
            let _ = write!(text, "\\midrule\n{}", group.iter().map(line).collect::<String>());
        }
        text + "\\bottomrule\n\\end{tabular}\n\\end{table}\n\\paretofolioend\n"
    }

    /// For each column, whether it has nothing but numbers and gaps.
    pub(crate) fn are_numbers(&self) -> Vec<bool> {
        let cells = |column: usize| self.rows().skip(1).map(move |row| &row[column]);
        let has_numbers =
            |column: usize| cells(column).all(|cell| ["", "-"].contains(&&cell.text[..]) || cell.is_number());
        (0..self.header.len()).map(has_numbers).collect()
    }

    pub(crate) fn has_pictures(&self) -> bool {
        !self.pictures.is_empty()
    }

    pub(crate) fn header(&self) -> &[Cell] {
        &self.header
    }

    pub(crate) fn take_groups(&mut self) -> Vec<Vec<Vec<Cell>>> {
        std::mem::take(&mut self.groups)
    }

    fn rows(&self) -> impl Iterator<Item = &Vec<Cell>> {
        std::iter::once(&self.header).chain(self.groups.iter().flatten())
    }

    fn widths(&self) -> Vec<usize> {
        (0..self.header.len())
            .map(|column| self.rows().map(|row| row[column].text.chars().count()).max().unwrap_or(0))
            .collect()
    }
}
