//! Where each portfolio's risk comes from, as tables and in words.

use model::{FrontPoint, RiskPart, RiskSource};
use report::{Cell, Table};

use super::Solution;

/// The columns that follow a point's number or a date.
pub(crate) const RISK_HEADINGS: [&str; 5] = ["kind", "name", "exposure", "risk", "share"];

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
        Some(format!("of the variance, {}% comes from the factors and {share}% is specific", 100.0 - share))
    }
}
