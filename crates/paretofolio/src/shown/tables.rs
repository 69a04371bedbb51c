//! A portfolio's limits and the parts of its risk, as tables to read.

use model::{Reading, RiskPart, RiskSource};
use report::{Block, Cell, Picture, Table};

use super::numbers::{fixed, per_cent_cell, short};

/// A page shows this many factors or assets, and this many groups of each column.
const SHOWN_PARTS: usize = 15;

const NOT_HELD: &str = "(not held)";
const NO_GROUP: &str = "(none)";

const LIMITS_NOTE: &str =
    "A limit binds if there is no room for one more lot or share, so its value can be a little short of it.";

const RISK_NOTE: &str = "A share of the variance counts how a part moves with the whole portfolio. So it differs from the \
    weight, and is negative where a part offsets the others.";

pub fn limits_table<'r>(readings: impl Iterator<Item = &'r Reading>) -> Table {
    let mut table = Table::new(["limit on", "at least", "value", "at most"]).with_picture(2, Picture::Gauge);
    for reading in readings {
        let number = |value: f64| match value {
            _ if !value.is_finite() => Cell::default(),
            _ if reading.is_weight => per_cent_cell(value),
            _ => Cell::literal(short(value)),
        };
        let cells =
            [Cell::text(&reading.subject), number(reading.range.0), number(reading.value), number(reading.range.1)];
        table.push(cells.map(|cell| cell.bold_if(reading.is_binding)));
    }
    table
}

pub fn limits_blocks(readings: &[Reading]) -> Vec<Block> {
    if readings.is_empty() {
        return Vec::new();
    }
    let has_binding = readings.iter().any(|reading| reading.is_binding);
    let caption = if has_binding { "Limits. Those in bold bind." } else { "Limits. None binds." };
    let table = Block::table(limits_table(readings.iter()).with_caption(caption));
    [table].into_iter().chain(has_binding.then(|| Block::note(LIMITS_NOTE))).collect()
}

/// What a set of parts divides the risk by, and the part's name.
fn heading_and_name(source: &RiskSource) -> (&str, &str) {
    match source {
        RiskSource::Factor(name) => ("factor", name),
        RiskSource::Specific => ("factor", "(specific risk)"),
        RiskSource::Asset(name) => ("asset", name),
        RiskSource::Group(column, group) => (column, if group.is_empty() { NO_GROUP } else { group }),
        _ => ("asset", NOT_HELD),
    }
}

/// A table for each way to divide the risk `whole`. There is none for a portfolio without risk.
pub fn risk_blocks(parts: &[RiskPart], whole: f64, is_relative: bool) -> Vec<Block> {
    if whole <= 0.0 {
        return Vec::new();
    }
    let column =
        |part: &RiskPart| if let RiskSource::Group(column, _) = &part.source { Some(column.clone()) } else { None };
    let sets = parts.chunk_by(|a, b| column(a) == column(b));
    let tables = sets.map(|set| Block::table(risk_table(set, whole, is_relative)));
    vec![Block::row(tables.collect()), Block::note(RISK_NOTE)]
}

/// The largest parts, and the others together.
fn risk_table(parts: &[RiskPart], whole: f64, is_relative: bool) -> Table {
    let heading = heading_and_name(&parts[0].source).0;
    let is_by_factor = matches!(parts[0].source, RiskSource::Factor(_) | RiskSource::Specific);
    let size =
        format!("{}{}", if is_relative { "active " } else { "" }, if is_by_factor { "exposure" } else { "weight" });
    let mut table = Table::new([heading, &size, "share of variance"])
        .with_caption(format!("Risk by {heading}"))
        .with_picture(2, Picture::Bar);
    // Cash is in the parts, where it says nothing.
    let is_cash =
        |part: &RiskPart| part.risk == 0.0 && [NOT_HELD, NO_GROUP].contains(&heading_and_name(&part.source).1);
    let mut sorted: Vec<&RiskPart> = parts.iter().filter(|part| !is_cash(part)).collect();
    sorted.sort_by(|a, b| b.risk.abs().total_cmp(&a.risk.abs()));
    let (shown, others) = sorted.split_at(if sorted.len() > SHOWN_PARTS + 1 { SHOWN_PARTS } else { sorted.len() });
    for part in shown {
        let cell = |size: f64| if is_by_factor { Cell::literal(fixed(size, 3)) } else { per_cent_cell(size) };
        let name = Cell::text(heading_and_name(&part.source).1);
        table.push([name, part.exposure.map(cell).unwrap_or_default(), per_cent_cell(part.risk / whole)]);
    }
    if !others.is_empty() {
        let risk: f64 = others.iter().map(|part| part.risk).sum();
        table.end_group();
        table.push([Cell::literal(format!("{} others", others.len())), Cell::default(), per_cent_cell(risk / whole)]);
    }
    table
}
