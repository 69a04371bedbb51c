//! What became of some investments over time, as tables and figures.

mod months;

use std::cmp::Ordering;

use market::Period;
use report::{Axis, Block, Cell, Colour, Figure, Mark, Panel, Series, Table};

use self::months::month_of;
use crate::Error;
use crate::shown::{Composition, labelled, stacked};

/// What a backtest compares with, after which any index comes.
pub const EQUAL_WEIGHTS: &str = "equal weights";

const MOST_TICKS: usize = 7;

/// The holdings over time are drawn at about this many periods, and at each trade.
const MOST_COMPOSITIONS: usize = 200;

/// A name, and the profit so far in each period.
pub type NamedProfits<'n> = (&'n str, &'n [f64]);

pub struct History<'h> {
    pub calendar: &'h [Period],
    pub curves: Vec<NamedProfits<'h>>,
}

/// The periods from one drawn composition to the next.
pub fn composition_stride(periods: usize) -> usize {
    periods.div_ceil(MOST_COMPOSITIONS).max(1)
}

/// The fall from the last peak in each period, of values that start from 1.
pub fn drawdowns(values: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
    values.scan(1.0, |peak: &mut f64, value| {
        *peak = peak.max(value);
        Some(1.0 - value / *peak)
    })
}

impl History<'_> {
    pub fn table(&self) -> Table {
        let mut table = Table::new(["date"].into_iter().chain(self.curves.iter().map(|curve| curve.0)));
        for (place, period) in self.calendar.iter().enumerate() {
            let profits = self.curves.iter().map(|curve| Cell::exact(curve.1[place]));
            table.push([Cell::literal(period)].into_iter().chain(profits));
        }
        table
    }

    pub fn profit_figure(&self, title: String) -> Figure {
        self.figure(title, "Profit (%)", <[f64]>::to_vec)
    }

    /// The profit and the drawdown of every curve.
    pub fn path_blocks(&self, is_synthetic: bool) -> Result<Vec<Block>, Error> {
        let profit = self.profit_figure(labelled("Profit after costs", is_synthetic));
        let falls = |profits: &[f64]| drawdowns(profits.iter().map(|own| 1.0 + own)).map(|fall| -fall).collect();
        let drawdown =
            self.figure(labelled("Drawdown: the fall from the last peak", is_synthetic), "Drawdown (%)", falls);
        let drawdown = Figure { panel_height: 240, ..drawdown };
        Ok(vec![Block::responsive_figure(&profit)?, Block::responsive_figure(&drawdown)?])
    }

    /// The returns by month of one curve. There are none unless the data has a date in every month.
    pub fn month_blocks(&self, curve: usize) -> Vec<Block> {
        months::blocks(self.calendar, self.curves[curve].1)
    }

    /// The compositions' places are those of the calendar.
    pub fn holdings_block(&self, compositions: &[Composition], is_synthetic: bool) -> Result<Block, Error> {
        let title = labelled("The holdings over time, as prices move their weights", is_synthetic);
        Ok(Block::responsive_figure(&stacked(title, self.time_axis(), compositions))?)
    }

    fn figure(&self, title: String, label: &str, shares: impl Fn(&[f64]) -> Vec<f64>) -> Figure {
        let mut series = Vec::new();
        let equal = self.curves.iter().position(|curve| curve.0 == EQUAL_WEIGHTS).unwrap_or(self.curves.len());
        for (index, (name, profits)) in self.curves.iter().enumerate() {
            let colour = match index.cmp(&equal) {
                Ordering::Less => Colour::Series(index),
                Ordering::Equal => Colour::Series(3),
                Ordering::Greater => Colour::Neutral,
            };
            let points = (0..).zip(shares(profits)).map(|(place, share)| [f64::from(place), 100.0 * share]);
            series.push(Series::new(*name, colour, Mark::Line(points.collect())));
        }
        Figure::row(title, vec![Panel { title: String::new(), x: self.time_axis(), y: Axis::linear(label), series }])
    }

    /// Marked where years or round months begin, or else at even steps.
    fn time_axis(&self) -> Axis {
        let month_starts = |months: i32| {
            let tick = |place: usize| {
                let [before, month] = [month_of(self.calendar[place - 1])?, month_of(self.calendar[place])?];
                let (year, number) = (month.div_euclid(12), month.rem_euclid(12) + 1);
                let label = if months < 12 { format!("{year}-{number:02}") } else { year.to_string() };
                (before.div_euclid(months) < month.div_euclid(months)).then_some((place as f64, label))
            };
            (1..self.calendar.len()).filter_map(tick).collect::<Vec<_>>()
        };
        let mut spacings = [1, 2, 3, 6, 12, 24, 60, 120, 240].into_iter().map(month_starts);
        let ticks = spacings.find(|ticks| (2..=MOST_TICKS).contains(&ticks.len())).unwrap_or_else(|| {
            let places = (0..self.calendar.len()).step_by(self.calendar.len().div_ceil(MOST_TICKS));
            places.map(|place| (place as f64, self.calendar[place].to_string())).collect()
        });
        Axis::linear("").with_ticks(ticks)
    }
}
