//! The files of a solved front.

use anyhow::Result;
use market::Estimate;
use model::{Instance, Status};
use report::{Cell, Colour, Figure, Mark, Series, Shape, Table};

use super::Solved;
use crate::reporting::fronts::whole_and_zoom;
use crate::reporting::{Artifacts, labelled};

pub(super) fn render(solved: &Solved, estimate: &Estimate, with_moments: bool) -> Result<Artifacts> {
    let (instance, total) = (solved.problem.instance(), f64::from(solved.problem.total_lots()));

    let mut front = Table::new(["point", "risk", "return", "risk_bound", "status", "min_return"]);
    let mut holdings = Table::new(["point", "asset", "lots", "weight"]);

    for (number, point) in (1..).zip(&solved.front.points) {
        let portfolio = &point.portfolio;
        let values =
            [Cell::exact(portfolio.risk()), Cell::exact(portfolio.mean_return()), Cell::optional(point.risk_bound)];
        let proof = [Cell::literal(point.status.name()), Cell::optional(point.return_floor)];
        front.push([Cell::literal(number)].into_iter().chain(values).chain(proof));
        for holding in portfolio.holdings() {
            let (name, weight) = (&instance.names()[holding.asset], f64::from(holding.lots) / total);
            holdings.push([Cell::literal(number), Cell::text(name), Cell::literal(holding.lots), Cell::exact(weight)]);
        }
    }
    let mut artifacts = Artifacts::default();
    artifacts.add("front.csv", labelled(front, estimate.is_synthetic).to_csv());
    artifacts.add("holdings.csv", labelled(holdings, estimate.is_synthetic).to_csv());
    artifacts.add_figure("front", &figure(solved))?;
    let warnings = estimate.warnings.iter().map(|warning| format!("warning: {warning}\n"));
    let data: String = estimate.notes.iter().map(|note| format!("{note}\n")).chain(warnings).collect();
    artifacts.add("summary.txt", format!("{data}\n{}\n", solved.summary));
    if with_moments {
        artifacts.add("moments.csv", moments(instance));
    }
    Ok(artifacts)
}

/// A row at a time, since a large matrix as cells would take gigabytes.
fn moments(instance: &Instance) -> String {
    let mut text =
        Table::new(["asset", "mean"].into_iter().chain(instance.names().iter().map(String::as_str))).to_csv();
    for (asset, name) in instance.names().iter().enumerate() {
        text += Table::new([name]).to_csv().trim_end_matches('\n');
        text.extend(
            [&instance.means()[asset]]
                .into_iter()
                .chain(instance.covariances_of(asset))
                .map(|value| format!(",{value:e}")),
        );
        text.push('\n');
    }
    text
}

fn figure(solved: &Solved) -> Figure {
    let points = &solved.front.points;
    let at = |point: &model::FrontPoint| [point.portfolio.risk(), point.portfolio.mean_return()];
    let all: Vec<[f64; 2]> = points.iter().map(at).collect();
    let mut series = Vec::new();
    if points.iter().any(|point| point.status == Status::TimeLimit) {
        let bounds =
            points.iter().filter_map(|point| Some([point.risk_bound?, point.portfolio.mean_return()])).collect();
        series.push(Series::new("between bound and portfolio", Colour::Series(1), Mark::Band(bounds, all.clone())));
    }
    for (status, label, colour, shape) in [
        (Status::Optimal, "proved optimal", 0, Shape::Dot),
        (Status::WithinGap, "within the gap", 0, Shape::Circle),
        (Status::TimeLimit, "best found", 1, Shape::Dot),
        (Status::Heuristic, "heuristic", 0, Shape::Circle),
    ] {
        let matching: Vec<[f64; 2]> = points.iter().filter(|point| point.status == status).map(at).collect();
        series.extend(
            (!matching.is_empty()).then(|| Series::new(label, Colour::Series(colour), Mark::Points(shape, matching))),
        );
    }
    for ((name, point), shape) in
        solved.highlights.named().into_iter().zip([Shape::Square, Shape::Triangle]).filter(|_| all.len() > 1)
    {
        series.push(Series::new(name, Colour::Series(6), Mark::Points(shape, vec![all[point]])));
    }
    Figure::row(format!("{}: the efficient front", solved.title), whole_and_zoom(series, &all))
}
