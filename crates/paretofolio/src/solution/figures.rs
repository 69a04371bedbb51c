//! A solution as figures.

use model::{FrontPoint, Status};
use report::{Axis, Colour, Figure, Mark, Panel, Series, Shape, whole_and_zoom};

use super::Solution;
use crate::shown::{Composition, labelled, stacked};

/// The composition of a longer front is drawn at about this many of its points.
const MOST_STACKED: usize = 400;

/// A larger universe is drawn by a sample of at most this many of its assets.
const MOST_SINGLES: usize = 600;

impl Solution {
    /// In variance and return per period, as in the paper.
    pub(super) fn front_figure(&self) -> Figure {
        let all: Vec<[f64; 2]> = self
            .front()
            .points
            .iter()
            .map(|point| point.portfolio.minimised())
            .map(|[risk, loss]| [risk, -loss])
            .collect();
        Figure::row(
            format!("{}: the efficient front", self.title),
            whole_and_zoom(self.front_series(&|risk, mean| [risk, mean]), &all),
        )
    }

    /// In volatility and return, annual where the data has dates.
    pub(super) fn figure_to_pick_from(&self, offered: &[usize]) -> Figure {
        let portfolios = offered.iter().map(|&number| &self.front().points[number].portfolio);
        let places = portfolios.map(|portfolio| self.place(portfolio.risk(), portfolio.mean_return()));
        let mut series = self.series_to_read();
        series.push(Series::new("", Colour::Neutral, Mark::Choices(places.collect())));
        Figure { panel_height: 340, ..self.annual_figure(series) }
    }

    /// The same with each asset alone.
    pub(super) fn figure_among_assets(&self) -> Figure {
        let instance = self.problem.instance();
        let stride = instance.asset_count().div_ceil(MOST_SINGLES);
        let shown = (0..instance.asset_count()).filter(|&asset| self.estimate.is_priced(asset)).step_by(stride);
        let singles = shown.map(|asset| self.place(instance.variance(asset), instance.means()[asset])).collect();
        let label = if stride > 1 { format!("single assets (one in {stride})") } else { "single assets".to_owned() };
        let assets = Series::new(label, Colour::Neutral, Mark::Cloud(singles));
        let figure = self.annual_figure([vec![assets], self.series_to_read()].concat());
        Figure { title: self.labelled("Among the single assets"), ..figure }
    }

    /// The weights stacked along the front.
    pub(super) fn composition_figure(&self) -> Figure {
        let all = &self.front().points;
        let points = all[..all.len() - 1].iter().step_by(all.len().div_ceil(MOST_STACKED)).chain(all.last());
        let composition = |point: &FrontPoint| Composition {
            place: 100.0 * self.return_of(&point.portfolio),
            weights: self.weights(point).map(|(name, weight)| (name.to_owned(), weight)).collect(),
        };
        let compositions: Vec<Composition> = points.map(composition).collect();
        stacked(self.labelled("The holdings along the front"), Axis::linear(self.axis_names().1), &compositions)
    }

    fn labelled(&self, title: &str) -> String {
        labelled(title, self.estimate.is_synthetic)
    }

    fn annual_figure(&self, series: Vec<Series>) -> Figure {
        let (x, y) = self.axis_names();
        let panel = Panel { title: String::new(), x: Axis::linear(x), y: Axis::linear(y), series };
        Figure::row(self.labelled("The front"), vec![panel])
    }

    fn place(&self, risk: f64, mean_return: f64) -> [f64; 2] {
        [100.0 * self.volatility(risk), 100.0 * mean_return * self.periods()]
    }

    fn series_to_read(&self) -> Vec<Series> {
        let mut series = self.front_series(&|risk, mean_return| self.place(risk, mean_return));
        let today = self.today().map(|(risk, mean)| Mark::Points(Shape::Cross, vec![self.place(risk, mean)]));
        series.extend(today.map(|mark| Series::new("today's portfolio", Colour::Series(1), mark)));
        series
    }

    fn axis_names(&self) -> (String, String) {
        let [risk, gain] = self.measure_names().map(|name| match self.periods_per_year {
            Some(_) => format!("Annual {name} (%)"),
            None => format!("{}{} per period (%)", name[..1].to_uppercase(), &name[1..]),
        });
        (risk, gain)
    }

    /// The risk and return of today's holdings in the universe.
    fn today(&self) -> Option<(f64, f64)> {
        let formulation = self.problem.formulation();
        let total = f64::from(self.problem.total_lots());
        let mut held: Vec<(usize, f64)> =
            formulation.current.iter().map(|lots| lots / total).enumerate().filter(|held| held.1 != 0.0).collect();
        let invested = held.iter().map(|held| held.1).reduce(|sum, weight| sum + weight)?;
        held.extend(formulation.cash.map(|cash| (cash, 1.0 - invested)));
        let instance = &formulation.instance;
        let exposure = |asset: usize| {
            held.iter().map(|&(other, weight)| weight * instance.risk().entry(asset, other)).sum::<f64>()
        };
        let risk: f64 = held.iter().map(|&(asset, weight)| weight * exposure(asset)).sum();
        Some((risk.max(0.0), held.iter().map(|&(asset, weight)| weight * instance.means()[asset]).sum()))
    }

    /// `at` places a risk and a return.
    fn front_series(&self, at: &dyn Fn(f64, f64) -> [f64; 2]) -> Vec<Series> {
        let points = &self.front().points;
        let place = |point: &FrontPoint| at(point.portfolio.risk(), point.portfolio.mean_return());
        let mut series = Vec::new();
        if points.iter().any(|point| point.status == Status::TimeLimit) {
            let bounds =
                points.iter().filter_map(|point| Some(at(point.risk_bound?, point.portfolio.mean_return()))).collect();
            let band = Mark::Band(bounds, points.iter().map(place).collect());
            series.push(Series::new("between bound and portfolio", Colour::Series(1), band));
        }
        for (status, label, colour, shape) in [
            (Status::Optimal, "proved optimal", 0, Shape::Dot),
            (Status::WithinGap, "proved within the gap", 2, Shape::Dot),
            (Status::TimeLimit, "not proved", 1, Shape::Dot),
            (Status::Heuristic, "heuristic", 0, Shape::Circle),
        ] {
            let matching: Vec<[f64; 2]> = points.iter().filter(|point| point.status == status).map(place).collect();
            series.extend(
                (!matching.is_empty())
                    .then(|| Series::new(label, Colour::Series(colour), Mark::Points(shape, matching))),
            );
        }
        let marked = self.named_points().into_iter().zip([Shape::Square, Shape::Triangle]);
        series.extend(marked.map(|((name, point), shape)| {
            Series::new(name, Colour::Series(6), Mark::Points(shape, vec![place(&points[point])]))
        }));
        series
    }
}
