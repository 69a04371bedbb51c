//! Our results beside the paper's tables.

use metrics::mean;
use report::{Cell, Table, scientific};

use super::scores::Results;
use super::tables::protocol;
use crate::bundle;
use crate::campaign::indicator::Indicator;

/// One of the paper's very problems, with a pair of means for each method that both have a column for.
pub struct Row<'r> {
    pub instance: &'r str,
    pub means: Vec<Means>,
}

pub struct Means {
    pub column: usize,
    pub ours: Option<f64>,
    pub paper: Option<f64>,
}

/// None, unless the experiment names a table of the paper for the indicator.
pub fn rows(results: &Results, indicator: Indicator) -> Vec<Row<'_>> {
    let name = results.manifest.paper.get(&indicator);
    let Some(text) = name.and_then(|name| bundle::file(&format!("instances/paper/{name}.csv"))) else {
        return Vec::new();
    };
    let published: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let mut rows = Vec::new();
    for (instance, entries) in
        results.manifest.instances.iter().zip(&results.entries).filter(|own| own.0.is_as_in_paper)
    {
        let Some(theirs) = published.iter().find(|line| line[0] == instance.name) else { continue };
        let means = |column: usize| {
            let place = published[0].iter().position(|id| *id == results.manifest.columns[column].id)?;
            let ours = Some(mean(&entries[column].scores(indicator))).filter(|mean| mean.is_finite());
            Some(Means { column, ours, paper: theirs[place].parse().ok() })
        };
        let means = results.columns_of(results.main_group()).into_iter().filter_map(means).collect();
        rows.push(Row { instance: &instance.name, means });
    }
    rows
}

/// Exact and printed.
pub fn tables(results: &Results, indicator: Indicator) -> Option<[Table; 2]> {
    let (rows, columns) = (rows(results, indicator), &results.manifest.columns);
    let header = rows.first()?.means.iter().flat_map(|own| [&columns[own.column].label[..], "paper"]);
    let caption = format!(
        "{}: our means beside the paper's, which has three figures and may have another budget. {} A dash is a value that is not known.",
        indicator.label(),
        protocol(results, results.main_group())
    );
    let mut exact = Table::new(["instance", "algorithm", "ours", "paper", "difference"]);
    let mut printed = Table::new(["Instance"].into_iter().chain(header)).with_caption(caption);
    for Row { instance, means } in rows {
        let mut cells = vec![Cell::text(instance)];
        for Means { column, ours, paper } in means {
            let show = |value: Option<f64>, decimals| value.map_or("-".to_owned(), |value| scientific(value, decimals));
            cells.extend([show(ours, 3), show(paper, 2)].map(Cell::literal));
            if ours.is_some() {
                let values = [ours, paper, ours.zip(paper).map(|(ours, paper)| ours - paper)].map(Cell::optional);
                exact.push([Cell::text(instance), Cell::text(&columns[column].id)].into_iter().chain(values));
            }
        }
        printed.push(cells);
    }
    (!exact.is_empty()).then_some([exact, printed])
}
