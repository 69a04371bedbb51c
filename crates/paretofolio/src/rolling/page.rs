//! A rolling backtest as text and as the sections of a page.

use model::Status;
use report::{Block, Cell, Picture, Section, Table};

use super::{Fit, Performance, Refit, Rolled, Trade};
use crate::Error;
use crate::shown::numbers::{counted, fixed, gap, per_cent, per_cent_cell, realised_volatility, share_count, when};
use crate::shown::{Listing, background_section, limits_blocks, opening_section, risk_blocks};

const SHARPE_RATIO: &str = "Sharpe ratio";

/// In the order of [`Performance::figures`].
const FIGURES: [&str; 6] = ["return", "volatility", SHARPE_RATIO, "max drawdown", "turnover", "tracking error"];

impl Rolled {
    /// What came of the portfolio, its last trades, and what was tested. Long tables are cut short.
    pub fn summary(&self) -> String {
        self.summary_of(Listing::Short)
    }

    /// The same with every row.
    pub fn full_summary(&self) -> String {
        self.summary_of(Listing::Full)
    }

    fn summary_of(&self, listing: Listing) -> String {
        let figures = format!("{}{}", self.figures_table().to_text(), self.explanation().join("\n"));
        let mut parts = vec![self.opening().join("\n"), figures];
        let last = self.refits.iter().rfind(|refit| refit.fitted.is_some());
        parts.extend(last.map(|refit| listing.of(&self.trades_to_read(refit), "trades.csv")));
        parts.push(Listing::lines("Details", [self.rules.clone(), self.method.clone()]));
        parts.join("\n\n")
    }

    pub(super) fn sections(&self) -> Result<Vec<Section>, Error> {
        let history = self.history();
        let mut outcome = vec![Block::table(self.figures_table()), Block::note(self.explanation().join(" "))];
        outcome.extend(history.path_blocks(self.is_synthetic)?);
        let dates = self.refits.iter().map(|refit| (refit.date.to_string(), self.refit_blocks(refit))).collect();
        Ok(vec![
            opening_section(self.opening(), &self.warnings),
            Section::new("Profit and drawdown", outcome),
            Section::new("Returns by month", history.month_blocks(0)),
            Section::new("Holdings over time", vec![history.holdings_block(&self.compositions, self.is_synthetic)?]),
            Section::new("Pick a date", vec![Block::picker("Date", dates, self.refits.len() - 1)]),
            background_section(self.rules.clone(), &self.notes, vec![self.method.clone()]),
        ])
    }

    fn unit(&self) -> &'static str {
        if self.is_annual { "a year" } else { "a period" }
    }

    fn opening(&self) -> Vec<String> {
        let (own, rivals) = (&self.performances[0], &self.performances[1..]);
        let (first, last) = (when(self.calendar[0]), when(self.calendar[self.calendar.len() - 1]));
        let (title, growth, unit) = (report::printable(&self.title), per_cent(own.growth_rate), self.unit());
        let rival =
            |own: &Performance| format!("{} returned {}", report::printable(&own.name), per_cent(own.growth_rate));
        let rivals: Vec<String> = rivals.iter().map(rival).collect();
        vec![
            format!("From {first} to {last} on {title}, the portfolio returned {growth} {unit} after costs."),
            format!(
                "It had {}. In the same time {}.",
                realised_volatility(own.volatility, self.calendar.len() - 1),
                rivals.join(", and ")
            ),
            self.certainty(),
        ]
    }

    fn certainty(&self) -> String {
        let fits: Vec<&Fit> = self.refits.iter().filter_map(|refit| refit.fitted.as_ref()).collect();
        let has = |status: Status| fits.iter().any(|fit| fit.point.status == status);
        let widest = fits.iter().map(|fit| fit.shortfall).fold(0.0, f64::max);
        let proof = if has(Status::Heuristic) {
            "by a heuristic, which proves nothing".to_owned()
        } else if has(Status::TimeLimit) || widest.is_infinite() {
            "not always with a proof of the best choice; a longer `time` helps".to_owned()
        } else if has(Status::WithinGap) {
            format!("each time proved to be within {} of the best by that date's estimates", gap(widest))
        } else {
            "each time proved optimal by that date's estimates".to_owned()
        };
        let skipped = match self.refits.len() - fits.len() {
            0 => String::new(),
            count => format!(" On {} no portfolio was found.", counted(count, "more date")),
        };
        format!("It was chosen on {}, {proof}.{skipped}", counted(fits.len(), "date"))
    }

    /// A row for each figure, so that it fits a phone.
    fn figures_table(&self) -> Table {
        let mut table = Table::new([self.unit()].into_iter().chain(self.performances.iter().map(|own| &own.name[..])));
        for (place, name) in FIGURES.into_iter().enumerate() {
            let figures = self.performances.iter().map(|own| own.figures()[place].filter(|figure| figure.is_finite()));
            let cell = |figure: f64| {
                if name == SHARPE_RATIO { Cell::literal(fixed(figure, 2)) } else { per_cent_cell(figure) }
            };
            if figures.clone().any(|figure| figure.is_some()) {
                table.push(
                    [Cell::literal(name)].into_iter().chain(figures.map(|own| own.map(cell).unwrap_or_default())),
                );
            }
        }
        table
    }

    /// Why the figures do not divide into each other.
    fn explanation(&self) -> Vec<String> {
        let own = &self.performances[0];
        let mean = own.sharpe_ratio * own.volatility + self.risk_free;
        let rate = if self.risk_free == 0.0 {
            String::new()
        } else {
            format!(" less a risk-free {},", per_cent(self.risk_free))
        };
        let sharpe = format!(
            "The return is compound. The Sharpe ratio divides the mean return, {} for the portfolio,{rate} by the volatility.",
            per_cent(mean)
        );
        let others =
            "The drawdown is that of the whole time. Turnover adds up buys and sales after the first purchase.";
        mean.is_finite().then_some(sharpe).into_iter().chain([others.to_owned()]).collect()
    }

    fn trades_to_read(&self, refit: &Refit) -> Table {
        let mut trades: Vec<&Trade> = self.trades.iter().filter(|trade| trade.date == refit.date).collect();
        trades.sort_by(|a, b| b.target.total_cmp(&a.target).then(b.current.total_cmp(&a.current)));
        let mut table = Table::new(["asset", "before", "after", "trade", "in shares"])
            .with_caption(format!("Weights and trades on {}", when(refit.date)))
            .with_picture(2, Picture::Bar);
        for trade in trades {
            let weights = [trade.current, trade.target, trade.target - trade.current].map(per_cent_cell);
            let shares =
                trade.ticket.and_then(|ticket| ticket.shares()).map(|shares| Cell::literal(share_count(shares)));
            table.push([Cell::text(&trade.asset)].into_iter().chain(weights).chain(shares));
        }
        table.without_empty_columns()
    }

    fn refit_blocks(&self, refit: &Refit) -> Vec<Block> {
        let Some(fit) = &refit.fitted else {
            return vec![Block::notice("No portfolio was found, so the holdings were kept.")];
        };
        let proof = match fit.point.status {
            Status::Optimal => "proved optimal".to_owned(),
            Status::WithinGap if fit.shortfall.is_finite() => format!("proved to within {}", gap(fit.shortfall)),
            _ => "not proved".to_owned(),
        };
        let tiles = vec![("turnover".to_owned(), per_cent(refit.turnover)), ("the fit is".to_owned(), proof)];
        let mut blocks = vec![Block::tiles(tiles), Block::table(self.trades_to_read(refit))];
        blocks.extend(limits_blocks(&fit.readings));
        blocks.extend(risk_blocks(&fit.risk_parts, fit.point.portfolio.risk(), fit.has_benchmark));
        blocks
    }
}
