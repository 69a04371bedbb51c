//! A backtest as tables and figures.

use report::{Axis, Cell, Colour, Figure, Mark, Panel, Series, Shape, Svg, Table};

use super::{Backtest, Outcome};
use crate::reporting::{Artifacts, labelled};

const DATE_TICKS: usize = 6;

impl Backtest {
    /// `backtest` and `profit`, each as CSV and SVG, with names that end in `suffix`.
    pub fn add_to(
        &self,
        artifacts: &mut Artifacts,
        suffix: &str,
        title: &str,
        is_synthetic: bool,
    ) -> anyhow::Result<[Svg; 2]> {
        let mut add = |name: &str, table: Table, figure: Figure| {
            artifacts.add(format!("{name}{suffix}.csv"), labelled(table, is_synthetic).to_csv());
            artifacts.add_figure(&format!("{name}{suffix}"), &figure)
        };
        Ok([
            add("backtest", self.point_table(), self.front_figure(title))?,
            add("profit", self.profit_table(), self.profit_figure(title))?,
        ])
    }

    pub fn summary_table(&self) -> Table {
        let mut table =
            Table::new([&self.holding_period(), "final profit", "mean profit", "volatility", "max drawdown"]);
        for curve in &self.curves {
            let Outcome { mean_profit, final_profit, volatility, max_drawdown } = curve.outcome;
            let shares = [final_profit, mean_profit, volatility, max_drawdown]
                .map(|share| Cell::literal(format!("{:.2}%", 100.0 * share)));
            table.push([Cell::text(&curve.name)].into_iter().chain(shares));
        }
        table
    }

    fn holding_period(&self) -> String {
        format!("held {} to {}", self.calendar[0], self.calendar[self.calendar.len() - 1])
    }

    fn point_table(&self) -> Table {
        let mut table =
            Table::new(["point", "risk", "return", "mean_profit", "final_profit", "volatility", "max_drawdown"]);
        for (number, point) in (1..).zip(&self.points) {
            let Outcome { mean_profit, final_profit, volatility, max_drawdown } = point.outcome;
            let values = [point.risk, point.mean_return, mean_profit, final_profit, volatility, max_drawdown];
            table.push([Cell::literal(number)].into_iter().chain(values.map(Cell::exact)));
        }
        table
    }

    fn profit_table(&self) -> Table {
        let mut table = Table::new(["date"].into_iter().chain(self.curves.iter().map(|curve| &curve.name[..])));
        for (place, period) in self.calendar.iter().enumerate() {
            table.push(
                [Cell::literal(period)]
                    .into_iter()
                    .chain(self.curves.iter().map(|curve| Cell::exact(curve.profits[place]))),
            );
        }
        table
    }

    fn front_figure(&self, title: &str) -> Figure {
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

    fn profit_figure(&self, title: &str) -> Figure {
        let last = self.calendar.len() - 1;
        let ticks = (0..=DATE_TICKS)
            .map(|tick| tick * last / DATE_TICKS)
            .map(|place| (place as f64, self.calendar[place].to_string()));
        let line = |(index, curve): (usize, &super::Curve)| {
            let points = (0..).zip(&curve.profits).map(|(place, profit)| [f64::from(place), 100.0 * profit]).collect();
            // The index, which comes last, is the reference.
            Series::new(
                &curve.name,
                if index == 4 { Colour::Neutral } else { Colour::Series(index) },
                Mark::Line(points),
            )
        };
        let series = self.curves.iter().enumerate().map(line).collect();
        let panel = Panel {
            title: String::new(),
            x: Axis::linear("").with_ticks(ticks.collect()),
            y: Axis::linear("Profit (%)"),
            series,
        };
        Figure::row(format!("{title}: profit of buying and holding"), vec![panel])
    }
}
