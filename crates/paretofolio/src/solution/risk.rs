//! Where each portfolio's risk comes from, as tables and in words.

use model::{FrontPoint, RiskPart, RiskSource};
use report::{Block, Cell, Table};

use super::{Solution, per_cent};

/// The columns that follow a point's number or a date.
pub(crate) const RISK_HEADINGS: [&str; 5] = ["kind", "name", "exposure", "risk", "share"];

/// The page shows this many factors or assets, and this many groups of each column.
const SHOWN_PARTS: usize = 20;

fn kind_and_name(source: &RiskSource) -> (String, &str) {
    match source {
        RiskSource::Factor(name) => ("factor".to_owned(), name),
        RiskSource::Specific => ("specific".to_owned(), ""),
        RiskSource::Asset(name) => ("asset".to_owned(), name),
        RiskSource::Group(column, group) => (format!("group:{column}"), group),
        _ => ("not held".to_owned(), ""),
    }
}

fn share_of(risk: f64, whole: f64) -> Option<f64> {
    (whole > 0.0).then(|| risk / whole)
}

/// `whole` is the portfolio's risk.
pub(crate) fn risk_cells(part: &RiskPart, whole: f64) -> [Cell; 5] {
    let (kind, name) = kind_and_name(&part.source);
    let share = Cell::optional(share_of(part.risk, whole));
    [Cell::text(kind), Cell::text(name), Cell::optional(part.exposure), Cell::exact(part.risk), share]
}

/// The largest parts of each kind, and the rest of it together.
pub(crate) fn risk_block(parts: &[RiskPart], whole: f64, is_relative: bool) -> Block {
    let exposure = if is_relative { "active exposure" } else { "exposure" };
    let caption = "Where the risk comes from. A part that offsets others has a negative share.";
    let mut table = Table::new(["kind", "name", exposure, "share of the variance"]).with_caption(caption);
    let share = |risk: f64| share_of(risk, whole).map_or_else(Cell::default, per_cent);
    for same_kind in parts.chunk_by(|a, b| kind_and_name(&a.source).0 == kind_and_name(&b.source).0) {
        let mut sorted: Vec<&RiskPart> = same_kind.iter().collect();
        sorted.sort_by(|a, b| b.risk.abs().total_cmp(&a.risk.abs()));
        let (shown, others) = sorted.split_at(sorted.len().min(SHOWN_PARTS));
        let kind = || Cell::text(kind_and_name(&same_kind[0].source).0);
        for part in shown {
            let exposure = part
                .exposure
                .map_or_else(Cell::default, |own| Cell::literal(format!("{:.3}", (own * 1e3).round() / 1e3 + 0.0)));
            table.push([kind(), Cell::text(kind_and_name(&part.source).1), exposure, share(part.risk)]);
        }
        if !others.is_empty() {
            let risk = others.iter().map(|part| part.risk).sum();
            table.push([kind(), Cell::literal(format!("{} others", others.len())), Cell::default(), share(risk)]);
        }
    }
    Block::table(table)
}

impl Solution {
    /// A portfolio's exposures, and its risk split into factors and specific risk, or without a factor model by asset
    /// and by group.
    pub fn risk_parts(&self, point: &FrontPoint) -> Vec<RiskPart> {
        self.problem.risk_parts(&point.portfolio)
    }

    /// `point,kind,name,exposure,risk,share`, with those parts of each portfolio.
    pub fn risk_table(&self) -> Table {
        let mut table = Table::new(["point"].into_iter().chain(RISK_HEADINGS));
        for (number, point) in (1..).zip(&self.front().points) {
            for part in self.risk_parts(point) {
                table.push([Cell::literal(number)].into_iter().chain(risk_cells(&part, point.portfolio.risk())));
            }
        }
        table
    }

    /// With a factor model, how much of the risk is the factors'.
    pub(super) fn risk_in_words(&self, point: &FrontPoint) -> Option<String> {
        self.problem.instance().model()?;
        let specific = self.risk_parts(point).into_iter().find(|part| part.source == RiskSource::Specific)?;
        let share = (100.0 * share_of(specific.risk, point.portfolio.risk())?).round().min(100.0);
        Some(format!("  of the variance, {}% comes from the factors and {share}% is specific", 100.0 - share))
    }
}
