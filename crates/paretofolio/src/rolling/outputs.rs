//! A rolling backtest as tables and files.

use report::{Cell, Page, Table};

use super::{Performance, Rolled};
use crate::history::History;
use crate::shown::summary_file;
use crate::solution::{RISK_HEADINGS, Ticket, risk_cells};
use crate::{Error, Files};

impl Performance {
    pub(super) fn figures(&self) -> [Option<f64>; 6] {
        let Self { growth_rate, volatility, sharpe_ratio, max_drawdown, turnover, tracking_error, .. } = *self;
        [Some(growth_rate), Some(volatility), Some(sharpe_ratio), Some(max_drawdown), turnover, tracking_error]
    }
}

impl Rolled {
    /// `strategy,return,volatility,sharpe,max_drawdown,turnover,tracking_error`.
    pub fn performance_table(&self) -> Table {
        let mut table =
            Table::new(["strategy", "return", "volatility", "sharpe", "max_drawdown", "turnover", "tracking_error"]);
        for performance in &self.performances {
            table.push([Cell::text(&performance.name)].into_iter().chain(performance.figures().map(Cell::optional)));
        }
        table
    }

    /// `date,asset,current,target,trade`, and `shares,price,value,cost` with a capital.
    pub fn trades_table(&self) -> Table {
        let more = self.trades.first().and_then(|trade| trade.ticket).into_iter().flat_map(|_| Ticket::HEADINGS);
        let mut table = Table::new(["date", "asset", "current", "target", "trade"].into_iter().chain(more));
        for trade in &self.trades {
            let weights = [trade.current, trade.target, trade.target - trade.current].map(Cell::exact);
            table.push(
                [Cell::literal(trade.date), Cell::text(&trade.asset)]
                    .into_iter()
                    .chain(weights)
                    .chain(trade.ticket.into_iter().flat_map(Ticket::cells)),
            );
        }
        table
    }

    /// `date,risk,return,risk_bound,status,turnover` of each fit. The status is `kept` if it found no portfolio.
    pub fn rebalances_table(&self) -> Table {
        let mut table = Table::new(["date", "risk", "return", "risk_bound", "status", "turnover"]);
        for refit in &self.refits {
            let point = refit.fitted.as_ref().map(|fit| &fit.point);
            table.push([
                Cell::literal(refit.date),
                Cell::optional(point.map(|point| point.portfolio.risk())),
                Cell::optional(point.map(|point| point.portfolio.mean_return())),
                Cell::optional(point.and_then(|point| point.risk_bound)),
                Cell::literal(point.map_or("kept", |point| point.status.name())),
                Cell::exact(refit.turnover),
            ]);
        }
        table
    }

    /// `date,kind,name,exposure,risk,share`, with the parts of each fitted portfolio's risk.
    pub fn risk_table(&self) -> Table {
        let mut table = Table::new(["date"].into_iter().chain(RISK_HEADINGS));
        for (date, fit) in self.refits.iter().filter_map(|refit| Some((refit.date, refit.fitted.as_ref()?))) {
            for part in &fit.risk_parts {
                table.push([Cell::literal(date)].into_iter().chain(risk_cells(part, fit.point.portfolio.risk())));
            }
        }
        table
    }

    /// `date`, and the profit so far of each strategy.
    pub fn profit_table(&self) -> Table {
        self.history().table()
    }

    pub(super) fn history(&self) -> History<'_> {
        let curves = self.performances.iter().map(|own| (&own.name[..], &own.profits[..]));
        History { calendar: &self.calendar, curves: curves.collect() }
    }

    /// The four tables, `profit` as CSV and SVG, `summary.txt` and `report.html`.
    pub fn files(&self) -> Result<Files, Error> {
        let mut files = Files::default().with_inputs(self.inputs.clone());
        files.add_table("performance", self.performance_table(), self.is_synthetic);
        files.add_table("rebalances", self.rebalances_table(), self.is_synthetic);
        files.add_table("trades", self.trades_table(), self.is_synthetic);
        files.add_table("risk", self.risk_table(), self.is_synthetic);
        files.add_table("profit", self.profit_table(), self.is_synthetic);
        files.add_figure("profit", &self.history().profit_figure(format!("{}: profit after costs", self.title)))?;
        files.add("summary.txt", summary_file(&self.full_summary(), &self.notes, &self.warnings));
        files.add("report.html", Page { title: self.title.clone(), sections: self.sections()? }.to_html());
        Ok(files)
    }
}
