//! The sections of a solution's report.

use model::{FrontPoint, Rebalancing, ShortSales};
use report::{Block, Section};

use super::Solution;
use super::orders::Pricing;
use crate::Error;
use crate::shown::numbers::per_cent;
use crate::shown::{background_section, limits_blocks, risk_blocks};

/// A longer front offers about this many of its points to pick from.
const MOST_CHOICES: usize = 250;

impl Solution {
    /// All that follows the answer.
    pub(crate) fn sections(&self) -> Result<Vec<Section>, Error> {
        let among_assets = Block::responsive_figure(&self.figure_among_assets())?;
        let mut sections = if let [point] = &self.front().points[..] {
            vec![
                Section::new("The portfolio", self.portfolio_blocks(point, &self.pricing())),
                Section::new("Among the single assets", vec![among_assets]),
            ]
        } else {
            let composition = Block::responsive_figure(&self.composition_figure())?;
            vec![
                Section::new("Pick a portfolio", self.picker()?),
                Section::new("The whole front", vec![composition, among_assets]),
            ]
        };
        sections.push(background_section(self.rules(), self.notes(), self.details()));
        Ok(sections)
    }

    fn picker(&self) -> Result<Vec<Block>, Error> {
        let (points, named, pricing) = (&self.front().points, self.named_points(), self.pricing());
        let stride = points.len().div_ceil(MOST_CHOICES);
        let is_offered =
            |number: &usize| number.is_multiple_of(stride) || named.iter().any(|(_, point)| point == number);
        let offered: Vec<usize> = (0..points.len()).filter(is_offered).collect();
        let choice = |&number: &usize| {
            let names = named.iter().filter(|(_, point)| *point == number).map(|(name, _)| format!(", {name}"));
            let mut blocks = self.portfolio_blocks(&points[number], &pricing);
            blocks.insert(1, Block::paragraph(self.certainty(&points[number])));
            (format!("Point {}{}", number + 1, names.collect::<String>()), blocks)
        };
        let first = offered.partition_point(|&number| number < self.highlights.best_sharpe);
        let mut advice = "Point at the front to see a portfolio, and click to keep it.".to_owned();
        if stride > 1 {
            advice += &format!(" One in {stride} can be picked here, and the CSV files have all.");
        }
        let choices = offered.iter().map(choice).collect();
        Ok(vec![
            Block::note(advice),
            Block::figure_picker(&self.figure_to_pick_from(&offered), "Portfolio", choices, first)?,
        ])
    }

    fn portfolio_blocks(&self, point: &FrontPoint, pricing: &Pricing) -> Vec<Block> {
        let portfolio = &point.portfolio;
        let measures = self.main_measures(portfolio).into_iter().chain(self.account_measures(portfolio));
        let tiles = measures.filter(|(_, value)| !value.is_empty()).map(|(name, value)| (name.to_owned(), value));
        let orders = self
            .orders_to_read(point, pricing)
            .map(|orders| if orders.is_empty() { Block::paragraph(orders.caption()) } else { Block::table(orders) });
        let mut blocks = vec![
            Block::tiles(tiles.collect()),
            Block::note(self.explanation()),
            Block::row([Block::table(self.holdings_to_read(point))].into_iter().chain(orders).collect()),
        ];
        blocks.extend(limits_blocks(&self.problem.readings(portfolio)));
        blocks.extend(risk_blocks(
            &self.risk_parts(point),
            portfolio.risk(),
            self.problem.instance().benchmark().is_some(),
        ));
        blocks
    }

    fn has_costs(&self) -> bool {
        let constraints = self.problem.constraints();
        let is_charged = |own: &Rebalancing| {
            own.cost_per_period > 0.0 || own.fee_per_period > 0.0 || !own.own_costs_per_period.is_empty()
        };
        let borrows = |own: &ShortSales| own.borrow_cost > 0.0 || !own.own_borrow_costs.is_empty();
        constraints.rebalancing.as_ref().is_some_and(is_charged) || constraints.shorts.as_ref().is_some_and(borrows)
    }

    /// How the figures fit together.
    fn explanation(&self) -> String {
        let ([spread, gain], constraints) = (self.measure_names(), self.problem.constraints());
        let mut sentences = vec![match self.periods_per_year {
            Some(_) if !self.estimate.has_means => format!("The {spread} is an estimate for a year."),
            Some(_) => format!("These are estimates for a year. The {gain} is a mean, and is not compounded."),
            None => "These are estimates for one period; `periods_per_year` makes them annual.".to_owned(),
        }];
        if self.estimate.has_means && self.has_costs() {
            sentences.push(format!("Costs are taken off the {gain}."));
        }
        if self.risk_free != 0.0 {
            let rate = per_cent(self.risk_free * self.periods());
            sentences.push(format!("The Sharpe ratio is the return less a risk-free {rate}, over the volatility."));
        }
        sentences.extend(constraints.rebalancing.as_ref().map(|_| "Turnover adds up buys and sales.".to_owned()));
        sentences.join(" ")
    }
}
