//! The lines of comment that vendors put around a table, and the header that they may put among them.

use super::numbers::is_number;
use super::{Row, Table};
use crate::vocabulary::WORDS;

/// What the comments said.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Comments {
    pub has_marked_header: bool,
    /// Whether they or the file's name call the data synthetic.
    pub is_synthetic: bool,
}

fn unmarked<'r>(row: &'r Row, mark: &str) -> Option<&'r str> {
    row.cell(0).strip_prefix(mark).map(str::trim)
}

/// Text alone, such as a title or `[End of File]`.
fn is_prose(row: &Row) -> bool {
    row.used_width() == 1
        && row.cell(0).contains([' ', '['])
        && !row.cell(0).ends_with(|last: char| last.is_ascii_digit())
}

impl Table {
    /// Removes the comments before and after the table, and the mark before its header. Some row is always left.
    pub fn strip_comments(&mut self) -> Comments {
        let is_comment =
            |row: &&Row| is_prose(row) || WORDS.header_marks.iter().any(|mark| unmarked(row, mark).is_some());
        let above = self.rows.iter().take_while(is_comment).count();
        let titles = self.rows[..above].iter().flat_map(Row::cells).chain([&self.name[..]]);
        let is_synthetic = titles.into_iter().any(|title| title.to_lowercase().contains("synthetic"));
        let Some(first) = self.rows.get(above) else { return Comments { has_marked_header: false, is_synthetic } };
        let lacks_header = first.cells().any(is_number) && !first.cell(0).is_empty();
        let under = |mark: &String| {
            let mut candidates = self.rows[..above].iter().rev().filter(|row| row.width() >= first.used_width().max(2));
            candidates.find_map(|row| Some(row.with_cell(0, unmarked(row, mark)?)))
        };
        let header = WORDS.header_marks.iter().find_map(under).filter(|_| lacks_header);
        let has_marked_header = header.is_some();
        let below = self.rows.iter().rev().take_while(is_comment).count();
        self.rows.truncate(self.rows.len() - below);
        self.rows.splice(..above, header);
        Comments { has_marked_header, is_synthetic }
    }
}
