//! Risk as its excess over the reference front's, which parts fronts that overlap when drawn as they are.

use metrics::{attainment_at, mean};
use report::{Axis, Figure, Mark, Panel, Series, Shape};

use super::scores::{Results, ScoredRun};
use crate::campaign::indicator::Indicator;
use crate::campaign::manifest::Column;

const MOST_COLUMNS: usize = 4;

/// The levels of the second objective, and how a figure shows both objectives.
pub struct View<'r> {
    pub reference: &'r [Vec<f64>],
    is_portfolio: bool,
}

impl<'r> View<'r> {
    pub fn new(results: &'r Results, instance: usize) -> Self {
        Self { reference: &results.manifest.instances[instance].reference.points, is_portfolio: results.is_portfolio() }
    }

    /// The level at a share of the way along the reference.
    pub fn level(&self, share: f64) -> f64 {
        let [first, last] = [0, self.reference.len() - 1].map(|index| self.reference[index][1]);
        first + share * (last - first)
    }

    pub fn across(&self, level: f64) -> f64 {
        if self.is_portfolio { -level } else { level }
    }

    /// A risk's excess is in per cent, unless the reference has a portfolio without risk.
    fn is_relative(&self) -> bool {
        self.is_portfolio && self.reference[0][0] > 1e-9 * self.reference[self.reference.len() - 1][0]
    }

    pub fn excess(&self, value: f64, level: f64) -> f64 {
        self.excess_over(self.best_at(level), value)
    }

    pub fn best_at(&self, level: f64) -> f64 {
        attainment_at(&[self.reference], level)[0]
    }

    pub fn excess_over(&self, best: f64, value: f64) -> f64 {
        if self.is_relative() { 100.0 * (value / best - 1.0) } else { value - best }
    }

    pub fn panel(&self, title: &str, series: Vec<Series>) -> Panel {
        let (x, y) = match (self.is_portfolio, self.is_relative()) {
            (true, true) => ("Return", "Risk above the reference's (%)"),
            (true, false) => ("Return", "Risk above the reference's"),
            (false, _) => ("f2", "f1 above the reference's"),
        };
        Panel { title: title.to_owned(), x: Axis::linear(x), y: Axis::logarithmic(y), series }
    }

    /// A logarithmic axis shows all that is nearer to the reference as this.
    pub fn least_excess(&self) -> f64 {
        if self.is_relative() { 0.1 } else { 1e-4 * self.reference.iter().map(|own| own[0]).fold(1e-300, f64::max) }
    }
}

/// A panel for each method, with the portfolios of its run of median hypervolume. All have the same axes.
pub fn excess_risk(results: &Results, instance: usize) -> Figure {
    let (view, info) = (View::new(results, instance), &results.manifest.instances[instance]);
    let mut methods = Vec::new();
    for (place, column, entry) in results.shown(instance) {
        let mut runs: Vec<&ScoredRun> = entry.runs.iter().collect();
        runs.sort_by(|a, b| a.score(Indicator::Hv).total_cmp(&b.score(Indicator::Hv)));
        let Some(median) = runs.get(runs.len().saturating_sub(1) / 2) else { continue };
        // Between two of the reference's points, a portfolio is held against the riskier, and may be below it.
        let point = |own: &Vec<f64>| {
            let best = Some(view.best_at(own[1])).filter(|best| best.is_finite())?;
            Some([view.across(own[1]), view.excess_over(best, own[0]).max(0.0)])
        };
        methods.push((place, column, median.front.iter().filter_map(point).collect::<Vec<_>>()));
    }
    let all = || methods.iter().flat_map(|(_, _, points)| points);
    let ends = [0.0, 1.0].map(|share| view.across(view.level(share)));
    let lowest = all().map(|point| point[0]).fold(ends[0], f64::min);
    let top = all().map(|point| point[1]).fold(10.0 * view.least_excess(), f64::max);
    let unit = if view.is_relative() { " (%)" } else { "" };
    let columns = methods.len().clamp(1, MOST_COLUMNS);
    let panel = |(number, (place, column, points)): (usize, &(usize, &Column, Vec<[f64; 2]>))| {
        let average = mean(&points.iter().map(|point| point[1]).collect::<Vec<_>>());
        let average =
            if view.is_relative() && average.is_finite() { format!(" (mean {average:.2}%)") } else { String::new() };
        let label = if number % columns == 0 { format!("Excess risk{unit}") } else { " ".to_owned() };
        Panel {
            title: format!("{}{average}", column.label),
            x: Axis::linear("Return").between(lowest, ends[1]),
            y: Axis::linear(label).between(0.0, top),
            series: vec![Series::new("", results.colour(*place), Mark::Points(Shape::Dot, points.clone()))],
        }
    };
    let run = if results.most_runs() > 1 { "each method's median run" } else { "one run each" };
    let reference = &info.reference.description;
    let article = if reference.contains("'s ") { "" } else { "the " };
    let title = format!("{}: variance above that of {article}{reference}, in {run}", info.label());
    Figure { title, panels: methods.iter().enumerate().map(panel).collect(), columns, panel_height: 280 }
}
