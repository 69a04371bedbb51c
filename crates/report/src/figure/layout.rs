//! Where a figure's title, legend and panels go, in pixels.

use super::{Figure, Series};
use crate::printable;

const WIDE: i32 = 960;
const NARROW: i32 = 400;
const NARROW_PANEL_HEIGHT: i32 = 320;

/// The size of the legend's type, at which [`text_width`] measures.
pub(super) const LEGEND_SIZE: i32 = 13;
pub(super) const LINE_HEIGHT: i32 = 20;

/// What a legend's entry takes besides its text.
const KEY_WIDTH: i32 = 46;

pub(super) struct Layout<'f> {
    pub width: i32,
    pub columns: usize,
    pub panel_height: i32,
    pub title_size: i32,
    pub title_lines: Vec<String>,
    pub legend: Vec<LegendEntry<'f>>,
}

pub(super) struct LegendEntry<'f> {
    pub series: &'f Series,
    pub label: String,
    pub x: i32,
    pub row: i32,
}

impl<'f> Layout<'f> {
    pub fn wide(figure: &'f Figure) -> Self {
        Self {
            width: WIDE,
            columns: figure.columns.max(1),
            panel_height: figure.panel_height as i32,
            title_size: 16,
            title_lines: wrapped(&figure.title, WIDE * LEGEND_SIZE / 16),
            legend: legend(figure, 70, WIDE),
        }
    }

    pub fn narrow(figure: &'f Figure) -> Self {
        let (count, height) = (figure.panels.len(), figure.panel_height as i32);
        Self {
            width: NARROW,
            columns: if count > 3 { 2 } else { 1 },
            panel_height: if count > 1 { height.min(NARROW_PANEL_HEIGHT) } else { height },
            title_size: 14,
            title_lines: wrapped(&figure.title, NARROW * LEGEND_SIZE / 14),
            legend: legend(figure, 6, NARROW),
        }
    }

    pub fn legend_top(&self) -> i32 {
        self.title_lines.len() as i32 * LINE_HEIGHT + if self.title_lines.is_empty() { 0 } else { 10 }
    }

    pub fn panels_top(&self) -> i32 {
        self.legend_top() + self.legend.last().map_or(0, |entry| (entry.row + 1) * LINE_HEIGHT + 4)
    }
}

/// An estimate in pixels at the legend's size. There is no font to measure.
pub(super) fn text_width(text: &str) -> i32 {
    let width = |c: char| match c {
        'A'..='Z' => 9,
        '0'..='9' => 8,
        ' '..='~' => 7,
        _ => 13,
    };
    text.chars().map(width).sum()
}

/// The text's words in lines of at most this width.
pub(super) fn wrapped(text: &str, width: i32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in printable(text).split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if text_width(&format!("{line} {word}")) <= width => *line += &format!(" {word}"),
            _ => lines.push(shortened(word, width)),
        }
    }
    lines
}

fn shortened(text: &str, width: i32) -> String {
    if text_width(text) <= width {
        return text.to_owned();
    }
    let mut room = width - text_width("…");
    let fits = |letter: &char| {
        room -= text_width(&letter.to_string());
        room >= 0
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// Each distinct label, in rows.
fn legend(figure: &Figure, left: i32, right: i32) -> Vec<LegendEntry<'_>> {
    let mut entries: Vec<LegendEntry> = Vec::new();
    let (mut x, mut row) = (left, 0);
    for series in figure.panels.iter().flat_map(|panel| &panel.series) {
        if series.label.is_empty() || entries.iter().any(|known| known.series.label == series.label) {
            continue;
        }
        let label = shortened(&printable(&series.label), right - left - KEY_WIDTH);
        let width = KEY_WIDTH + text_width(&label);
        if x + width > right {
            (x, row) = (left, row + 1);
        }
        entries.push(LegendEntry { series, label, x, row });
        x += width;
    }
    entries
}
