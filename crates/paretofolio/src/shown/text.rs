//! Summaries as text.

use report::Table;

/// How much of a long table a summary lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    Short,
    Full,
}

const SHORT_ROWS: usize = 20;

impl Listing {
    /// The caption and the rows. `file` has them all.
    pub fn of(self, table: &Table, file: &str) -> String {
        let text = table.to_text();
        let mut lines: Vec<String> = text.lines().map(|line| format!("  {line}")).collect();
        // The first line is the header, and a last line that stood for one row would save nothing.
        if self == Self::Short && lines.len() > SHORT_ROWS + 2 {
            let more = lines.split_off(SHORT_ROWS + 1).len();
            lines.push(format!("  and {more} more, which are in {file}"));
        }
        format!("{}\n{}", report::printable(table.caption()), lines.join("\n"))
    }

    /// Lines under a heading.
    pub fn lines(heading: &str, lines: impl IntoIterator<Item = String>) -> String {
        lines.into_iter().fold(heading.to_owned(), |text, line| format!("{text}\n  {line}"))
    }
}

/// `summary.txt`: the summary, and then what was done to the data.
pub fn summary_file(summary: &str, notes: &[String], warnings: &[String]) -> String {
    let warnings = warnings.iter().map(|warning| format!("warning: {warning}\n"));
    let data: String = notes.iter().map(|note| format!("{note}\n")).chain(warnings).collect();
    format!("{summary}\n\n{data}")
}
