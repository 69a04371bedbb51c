//! A backtest that buys once, as text and as a page.

use report::{Block, Page, Section};

use super::{Curve, Held};
use crate::shown::numbers::{per_cent, realised_volatility, when};
use crate::shown::{Listing, opening_section, summary_file};
use crate::{Error, Files};

const TABLE_NOTE: &str = "A profit is that of the whole time, after costs, and the mean profit averages it over all dates. \
    The fit's own return and volatility are estimates from the time before, so they differ from these.";

impl Held {
    /// What came of the portfolios, and then the fit. Long tables are cut short.
    pub fn summary(&self) -> String {
        self.summary_of(Listing::Short)
    }

    /// The same with every row.
    pub fn full_summary(&self) -> String {
        self.summary_of(Listing::Full)
    }

    fn summary_of(&self, listing: Listing) -> String {
        let (table, fit) = (self.outcomes.summary_table().to_text(), self.solution.summary_of(listing));
        format!("{}\n\n{table}\nThe fit, up to {}\n{fit}", self.opening().join("\n"), when(self.outcomes.calendar[0]))
    }

    /// The solution's files, with `backtest` and `profit` as CSV and SVG.
    pub fn files(&self) -> Result<Files, Error> {
        let solution = &self.solution;
        let mut files = solution.data_files()?;
        files.add("summary.txt", summary_file(&self.full_summary(), solution.notes(), solution.warnings()));
        files.add("report.html", Page { title: solution.title().to_owned(), sections: self.sections()? }.to_html());
        let (own, _) = self.outcomes.files("", solution.title(), solution.estimate().is_synthetic)?;
        own.iter().for_each(|(name, content)| files.add(name, content.to_owned()));
        Ok(files)
    }

    fn is_front(&self) -> bool {
        self.solution.front().points.len() > 1
    }

    /// The curve of the best Sharpe ratio, or of the only portfolio.
    fn main_curve(&self) -> usize {
        self.drifts.len() / 2
    }

    fn opening(&self) -> Vec<String> {
        let (calendar, curves) = (&self.outcomes.calendar, &self.outcomes.curves);
        let (main, periods) = (&curves[self.main_curve()], calendar.len() - 1);
        let change = |curve: &Curve| {
            let profit = curve.outcome.final_profit;
            format!("{} {}", if profit < 0.0 { "lost" } else { "gained" }, per_cent(profit.abs()))
        };
        let subject = if self.is_front() { "the fit's portfolio of best Sharpe ratio" } else { "the portfolio" };
        let growth =
            (1.0 + main.outcome.final_profit).powf(self.periods_per_year.unwrap_or(1.0) / periods as f64) - 1.0;
        let unit = if self.periods_per_year.is_some() { "a year" } else { "a period" };
        let rivals: Vec<String> = curves[self.drifts.len()..]
            .iter()
            .map(|own| format!("{} {}", report::printable(&own.name), change(own)))
            .collect();
        let title = report::printable(self.solution.title());
        vec![
            format!(
                "Held from {} to {} on {title}, {subject} {}.",
                when(calendar[0]),
                when(calendar[periods]),
                change(main)
            ),
            format!(
                "That is {} {unit}, with {}.",
                per_cent(growth),
                realised_volatility(main.outcome.volatility, periods)
            ),
            format!("In the same time {}.", rivals.join(", and ")),
        ]
    }

    fn sections(&self) -> Result<Vec<Section>, Error> {
        let (history, is_synthetic) = (self.outcomes.history(), self.solution.estimate().is_synthetic);
        let mut outcome = vec![Block::table(self.outcomes.summary_table()), Block::note(TABLE_NOTE)];
        outcome.extend(history.path_blocks(is_synthetic)?);
        if self.is_front() {
            outcome.push(Block::responsive_figure(&self.outcomes.front_figure(self.solution.title()))?);
        }
        let over_time = |curve: usize| {
            let holdings = history.holdings_block(&self.drifts[curve], is_synthetic)?;
            Ok::<_, Error>([history.month_blocks(curve), vec![holdings]].concat())
        };
        let over_time = if self.is_front() {
            let choice = |curve: usize| Ok((self.outcomes.curves[curve].name.clone(), over_time(curve)?));
            let choices = (0..self.drifts.len()).map(choice).collect::<Result<_, Error>>()?;
            vec![Block::picker("Portfolio", choices, self.main_curve())]
        } else {
            over_time(0)?
        };
        let has_months = !history.month_blocks(0).is_empty();
        let mut sections = vec![
            opening_section(self.opening(), self.solution.warnings()),
            Section::new("Profit and drawdown", outcome),
            Section::new(if has_months { "Returns by month, and holdings" } else { "Holdings over time" }, over_time),
            Section::new(
                format!("The fit, up to {}", when(history.calendar[0])),
                self.solution.opening().into_iter().map(Block::paragraph).collect(),
            ),
        ];
        sections.extend(self.solution.sections()?);
        Ok(sections)
    }
}
