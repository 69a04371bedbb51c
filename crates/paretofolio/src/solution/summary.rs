//! A solution as text: the answer, then one portfolio, and last the details.

use model::{FrontPoint, Reading};
use report::{Cell, Table};

use super::Solution;
use crate::shown::{Listing, limits_table};

impl Solution {
    /// What was found and how sure that is. Then the holdings, orders and binding limits of the portfolio, or of a
    /// front's best Sharpe ratio, and last the solver's own figures. Long tables are cut short.
    pub fn summary(&self) -> String {
        self.summary_of(Listing::Short)
    }

    /// The same with every row, and with both ends of a front too.
    pub fn full_summary(&self) -> String {
        self.summary_of(Listing::Full)
    }

    pub(crate) fn summary_of(&self, listing: Listing) -> String {
        let (points, mut parts) = (&self.front().points, vec![self.opening().join("\n")]);
        if points.len() == 1 {
            parts.extend(self.portfolio_text(&points[0], "", listing));
        } else {
            parts.push(self.overview_table().to_text().trim_end().to_owned());
            let mut listed = vec![self.highlights.best_sharpe];
            if listing == Listing::Full {
                listed.extend([0, points.len() - 1].into_iter().filter(|&end| end != self.highlights.best_sharpe));
            }
            for number in listed {
                parts.extend(self.portfolio_text(&points[number], &format!("Point {}. ", number + 1), listing));
            }
        }
        parts.push(Listing::lines("Details", [self.rules()].into_iter().chain(self.details())));
        parts.join("\n\n")
    }

    fn overview_table(&self) -> Table {
        let names = self.main_measures(&self.min_risk().portfolio).into_iter().map(|(name, _)| name);
        let mut table = Table::new(["", "point"].into_iter().chain(names));
        for (name, number) in self.named_points() {
            let measures = self.main_measures(&self.front().points[number].portfolio);
            let values = measures.into_iter().map(|(_, value)| Cell::literal(value));
            table.push([Cell::literal(name), Cell::literal(number + 1)].into_iter().chain(values));
        }
        table
    }

    fn portfolio_text(&self, point: &FrontPoint, prefix: &str, listing: Listing) -> Vec<String> {
        let mut holdings = format!("{prefix}{}", listing.of(&self.holdings_to_read(point), "holdings.csv"));
        let account = self.account_measures(&point.portfolio);
        if !account.is_empty() {
            let figures: Vec<String> = account.iter().map(|(name, value)| format!("{name} {value}")).collect();
            holdings += &format!("\n  {}", figures.join("; "));
        }
        holdings.extend(self.risk_in_words(point).map(|words| format!("\n  {words}")));
        let mut parts = vec![holdings];
        if let Some(orders) = self.orders_to_read(point, &self.pricing()) {
            parts.push(if orders.is_empty() { orders.caption().to_owned() } else { listing.of(&orders, "orders.csv") });
        }
        let readings = self.problem.readings(&point.portfolio);
        let binding = limits_table(readings.iter().filter(|reading| reading.is_binding && !is_spent_cash(reading)));
        if !binding.is_empty() {
            parts.push(listing.of(&binding.without_empty_columns().with_caption("Limits that bind"), "report.html"));
        } else if !readings.iter().all(is_spent_cash) {
            parts.push("No limit binds.".to_owned());
        }
        parts
    }
}

/// That the capital is spent is no news.
fn is_spent_cash(reading: &Reading) -> bool {
    reading.rule.starts_with("cash from") && reading.value < 0.5 * reading.range.1
}
