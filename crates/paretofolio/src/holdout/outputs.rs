//! A backtest as tables and figures.

use report::{Axis, Cell, Colour, Figure, Mark, Panel, Series, Shape, Svg, Table};

use super::{Outcome, Outcomes};
use crate::history::History;
use crate::shown::numbers::{per_cent_cell, when};
use crate::{Error, Files};

impl Outcomes {
    /// `backtest` and `profit`, each as CSV and SVG, with names that end in `suffix`; and the two drawings.
    pub fn files(&self, suffix: &str, title: &str, is_synthetic: bool) -> Result<(Files, [Svg; 2]), Error> {
        let mut files = Files::default();
        let mut add = |name: &str, table: Table, figure: Figure| {
            files.add_table(&format!("{name}{suffix}"), table, is_synthetic);
            files.add_figure(&format!("{name}{suffix}"), &figure)
        };
        let [front, profit] = self.figures(title);
        let drawings = [add("backtest", self.point_table(), front)?, add("profit", self.profit_table(), profit)?];
        Ok((files, drawings))
    }

    /// Those two figures, not yet drawn.
    pub fn figures(&self, title: &str) -> [Figure; 2] {
        [self.front_figure(title), self.history().profit_figure(format!("{title}: profit of buying and holding"))]
    }

    /// The highlighted portfolios beside equal weights and the index.
    pub fn summary_table(&self) -> Table {
        let mut table = Table::new(["", "final profit", "mean profit", "volatility", "max drawdown"])
            .with_caption(self.holding_period());
        for curve in &self.curves {
            let Outcome { mean_profit, final_profit, volatility, max_drawdown } = curve.outcome;
            let shares = [final_profit, mean_profit, volatility, max_drawdown].map(per_cent_cell);
            table.push([Cell::text(&curve.name)].into_iter().chain(shares));
        }
        table
    }

    /// A warning if any portfolio lost all its value.
    pub fn total_losses(&self) -> Option<String> {
        let lost = self.points.iter().filter(|point| point.outcome.final_profit == -1.0).count();
        let periods = self.curves.iter().filter_map(|curve| curve.profits.iter().position(|&profit| profit == -1.0));
        let when = periods.min().map_or(String::new(), |place| format!(" on {}", self.calendar[place]));
        match (lost, self.points.len()) {
            (0, _) => None,
            (_, 1) => Some(format!("the portfolio lost all its value{when}, and was closed: the account is wiped out")),
            (_, all) => Some(format!(
                "{lost} of the {all} portfolios lost all their value, and were closed: those accounts are wiped out"
            )),
        }
    }

    fn holding_period(&self) -> String {
        format!("held {} to {}", when(self.calendar[0]), when(self.calendar[self.calendar.len() - 1]))
    }

    pub(super) fn history(&self) -> History<'_> {
        let curves = self.curves.iter().map(|curve| (&curve.name[..], &curve.profits[..]));
        History { calendar: &self.calendar, curves: curves.collect() }
    }

    /// `date`, and the profit so far of each highlighted portfolio, of equal weights and of the index.
    pub fn profit_table(&self) -> Table {
        self.history().table()
    }

    /// `point,risk,return,mean_profit,final_profit,volatility,max_drawdown`.
    pub fn point_table(&self) -> Table {
        let mut table =
            Table::new(["point", "risk", "return", "mean_profit", "final_profit", "volatility", "max_drawdown"]);
        for (number, point) in (1..).zip(&self.points) {
            let Outcome { mean_profit, final_profit, volatility, max_drawdown } = point.outcome;
            let values = [point.risk, point.mean_return, mean_profit, final_profit, volatility, max_drawdown];
            table.push([Cell::literal(number)].into_iter().chain(values.map(Cell::exact)));
        }
        table
    }

    pub(super) fn front_figure(&self, title: &str) -> Figure {
        let panel = |title: String, label: &str, index: usize, shape, value: fn(&super::TestedPoint) -> f64| Panel {
            title,
            x: Axis::linear("Risk (variance) in the fit"),
            y: Axis::linear(label),
            series: vec![Series::new(
                "",
                Colour::Series(index),
                Mark::Points(shape, self.points.iter().map(|point| [point.risk, value(point)]).collect()),
            )],
        };
        let fitted = panel("fitted".to_owned(), "Return in the fit", 0, Shape::Circle, |point| point.mean_return);
        let held = panel(self.holding_period(), "Mean profit while held (%)", 1, Shape::Cross, |point| {
            100.0 * point.outcome.mean_profit
        });
        Figure::row(format!("{title}: each portfolio in the fit and afterwards"), vec![fitted, held])
    }
}
