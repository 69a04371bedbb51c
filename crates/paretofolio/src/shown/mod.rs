//! What the summaries and pages of solves and backtests share: one format for each kind of number, table and figure.

pub mod numbers;
mod stack;
mod tables;
mod text;

use report::{Block, Section};

pub use self::stack::{Composition, stacked};
pub use self::tables::{limits_blocks, limits_table, risk_blocks};
pub use self::text::{Listing, summary_file};

/// More warnings than this are folded.
const MOST_WARNINGS: usize = 3;

/// A figure's title, which says so if the data is synthetic.
pub fn labelled(title: &str, is_synthetic: bool) -> String {
    format!("{title}{}", if is_synthetic { " (synthetic data)" } else { "" })
}

/// The top of a page: the answer, and then the warnings.
pub fn opening_section(answer: Vec<String>, warnings: &[String]) -> Section {
    let notice = |warning: &String| Block::notice(format!("Warning: {warning}"));
    let (shown, more) = warnings.split_at(warnings.len().min(MOST_WARNINGS));
    let mut blocks: Vec<Block> = answer.into_iter().map(Block::lead).collect();
    blocks.extend(shown.iter().map(notice));
    if !more.is_empty() {
        blocks.push(Block::folded(format!("More warnings ({})", more.len()), more.iter().map(notice).collect()));
    }
    Section::new("", blocks)
}

/// The end of a page.
pub fn background_section(rules: String, notes: &[String], details: Vec<String>) -> Section {
    let blocks = vec![
        Block::paragraph(rules),
        Block::folded("How the data was read", notes.iter().map(Block::paragraph).collect()),
        Block::folded("Details of the search", details.into_iter().map(Block::paragraph).collect()),
    ];
    Section::new("Rules, data and search", blocks)
}
