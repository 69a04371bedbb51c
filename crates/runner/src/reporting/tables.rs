//! The tables of a campaign.

use metrics::mean;
use report::{Cell, Comparison, Footnote, InstanceSamples, Method, Sample, Table};

use super::scores::{Entry, Results, ScoredRun};
use crate::campaign::indicator::Indicator;
use crate::campaign::manifest::{Column, Group, describe_budget};
use crate::campaign::protocol::Protocol;
use crate::campaign::record::Record;

/// CSV is for programs, and names a method by its id. The page and LaTeX are for readers, and name it by its label.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    Programs,
    Readers,
}

impl Audience {
    /// In the order of [`super::Artifacts::add_tables`].
    pub const BOTH: [Self; 2] = [Self::Programs, Self::Readers];

    pub fn method(self, column: &Column) -> Cell {
        Cell::text(if self == Self::Programs { &column.id } else { &column.label })
    }
}

pub fn comparison(results: &Results, group: &Group, indicator: Indicator) -> Comparison {
    let (manifest, columns) = (&results.manifest, results.columns_of(group));
    let method = |&column: &usize| {
        let column = &manifest.columns[column];
        Method { id: column.id.clone(), label: column.label.clone(), is_deterministic: column.is_exact }
    };
    // Runs that all reach the optimum differ in later digits, by their gaps alone, and must tie.
    let compared = |value: f64| if indicator == Indicator::Apl { (1e5 * value).round() / 1e5 } else { value };
    let sample = |entry: &Entry| Sample {
        values: entry.scores(indicator).into_iter().map(compared).collect(),
        planned: entry.planned,
        is_unproved: entry.runs.iter().any(ScoredRun::is_unproved),
    };
    let instances = manifest.instances.iter().zip(&results.entries).map(|(instance, row)| InstanceSamples {
        name: instance.name.clone(),
        is_synthetic: instance.is_synthetic,
        samples: columns.iter().map(|&column| sample(&row[column])).collect(),
    });
    let baseline = group.algorithms.iter().position(|id| Some(id) == group.baseline.as_ref()).unwrap_or(0);
    Comparison {
        direction: indicator.direction(),
        methods: columns.iter().map(method).collect(),
        baseline,
        instances: instances.collect(),
    }
}

/// A doubt about imported runs marks their cell, and so does a level of return that a run missed.
fn footnotes(results: &Results, group: &Group, indicator: Indicator) -> Vec<Footnote> {
    let mut footnotes = Vec::new();
    for (instance, row) in results.entries.iter().enumerate() {
        for (place, entry) in results.columns_of(group).into_iter().map(|column| &row[column]).enumerate() {
            let cell = [instance, place];
            footnotes.extend((!entry.doubts.is_empty()).then(|| Footnote::new(cell, '§', entry.doubts.join("; "))));
            let missed = entry.runs.iter().map(|run| run.levels_missed);
            if let Some(most) = missed.clone().max().filter(|&most| most > 0 && indicator == Indicator::Apl) {
                let runs = missed.filter(|&count| count > 0).count();
                footnotes.push(Footnote::new(cell, '¶', format!("levels missed: up to {most}, in {runs} of the runs")));
            }
        }
    }
    footnotes
}

pub fn exact(results: &Results, group: &Group, indicator: Indicator) -> Table {
    comparison(results, group, indicator).exact_table_with(&footnotes(results, group, indicator))
}

pub fn printed(results: &Results, group: &Group, indicator: Indicator) -> Table {
    let (footnotes, own) = (footnotes(results, group, indicator), results.manifest.protocol);
    let sign =
        |sign: char, meaning: &str| footnotes.iter().any(|own| own.sign == sign).then(|| format!("{sign} {meaning}"));
    let sentences = [
        Some(format!("{}.", heading(group, indicator.label()))),
        own.filter(|own| own.indicators().contains(&indicator)).map(|own| own.explanation().to_owned()),
        Some(protocol(results, group)),
        sign('§', "Some imported runs are in doubt; the CSV table says why."),
        sign('¶', "Some runs missed levels, which are charged the variance at the highest return."),
    ];
    let caption = sentences.into_iter().flatten().collect::<Vec<_>>().join(" ");
    comparison(results, group, indicator).printed_table_with(&caption, &footnotes)
}

fn heading(group: &Group, subject: &str) -> String {
    if group.title.is_empty() { subject.to_owned() } else { format!("{}: {subject}", group.title) }
}

/// The budgets really used, with columns of equal budget named together.
pub fn protocol(results: &Results, group: &Group) -> String {
    let mut parts: Vec<(String, Vec<&str>)> = Vec::new();
    let columns = results.columns_of(group);
    for (index, column) in columns.iter().map(|&index| (index, &results.manifest.columns[index])) {
        let is_checked = |row: &Vec<Entry>| row[index].has_checked_weights || row[index].runs.is_empty();
        let budget = match describe_budget(column.budget) {
            _ if index >= results.own_columns && results.entries.iter().all(is_checked) => {
                "imported, with weights checked and budget unchecked".to_owned()
            }
            _ if index >= results.own_columns => "imported, with budget and feasibility unchecked".to_owned(),
            limit if column.is_exact => format!(
                "one run on the {} back end{}, budget {limit}",
                column.parameters["backend"].as_str().unwrap_or(""),
                column.parameters["gap"].as_f64().map_or(String::new(), |gap| format!(", gap {gap:e}"))
            ),
            limit => format!("{} run{} of {limit}", column.runs, if column.runs == 1 { "" } else { "s" }),
        };
        match parts.iter_mut().find(|part| part.0 == budget) {
            Some(part) => part.1.push(&column.label),
            None => parts.push((budget, vec![&column.label])),
        }
    }
    let sentences: Vec<String> = match &parts[..] {
        [(budget, _)] => vec![format!("Each cell: {budget}.")],
        _ => parts.iter().map(|(budget, labels)| format!("{}: {budget}.", labels.join(", "))).collect(),
    };
    let is_timed = columns.iter().any(|&column| results.manifest.columns[column].budget.time.is_some());
    sentences.into_iter().chain(results.mixed_cpu_warning().filter(|_| is_timed)).collect::<Vec<_>>().join(" ")
}

pub fn runs(results: &Results) -> Table {
    let (indicators, has_levels) = (results.manifest.indicators(), results.manifest.protocol == Some(Protocol::Apl));
    // The first four have their place among the released columns, and the others follow those.
    let (early, late) = indicators.split_at(4);
    let header = [
        "instance",
        "algorithm",
        "run",
        "seed",
        "evaluations",
        "seconds",
        "hv",
        "gd",
        "igd_plus",
        "epsilon",
        "calls",
        "points",
        "proved",
        "grid_points",
        "data",
        "cpu",
    ];
    let mut table = Table::new(
        header.into_iter().chain(late.iter().map(|own| own.stem())).chain(has_levels.then_some("levels_missed")),
    );
    for (instance, row) in results.manifest.instances.iter().zip(&results.entries) {
        for (column, run) in results
            .manifest
            .columns
            .iter()
            .zip(row)
            .flat_map(|(column, entry)| entry.runs.iter().map(move |run| (column, run)))
        {
            let recorded = |cell: fn(&Record) -> Cell| run.record.as_deref().map(cell).unwrap_or_default();
            let mut cells = vec![Cell::text(&instance.name), Cell::text(&column.id), Cell::literal(run.run)];
            cells.extend([
                recorded(|r| Cell::literal(r.inputs.seed)),
                recorded(|r| Cell::literal(r.evaluations)),
                recorded(|r| Cell::exact(r.seconds)),
            ]);
            let score = |indicator: &Indicator| Cell::exact(run.score(*indicator));
            cells.extend(early.iter().map(score));
            cells.extend([recorded(|r| Cell::literal(r.calls)), Cell::literal(run.front.len())]);
            cells.push(recorded(|r| r.grid.map(|grid| Cell::literal(grid.proved)).unwrap_or_default()));
            cells.push(recorded(|r| r.grid.map(|grid| Cell::literal(grid.points)).unwrap_or_default()));
            cells.extend([
                Cell::literal(if instance.is_synthetic { "synthetic" } else { "real" }),
                recorded(|r| Cell::text(&r.cpu)),
            ]);
            table.push(
                cells
                    .into_iter()
                    .chain(late.iter().map(score))
                    .chain(has_levels.then(|| Cell::literal(run.levels_missed))),
            );
        }
    }
    table
}

/// The mean of something over an entry's records.
pub fn mean_of(entry: &Entry, value: impl Fn(&Record) -> f64) -> Option<f64> {
    Some(entry.records().map(value).collect::<Vec<_>>()).filter(|values| !values.is_empty()).map(|values| mean(&values))
}

/// Fitness evaluations beside the calls and seconds that they took.
pub fn effort(results: &Results, group: &Group, audience: Audience) -> Table {
    let calls = if results.is_portfolio() {
        "allocations, relaxations or repaired portfolios"
    } else {
        "true calls of the objective function"
    };
    let caption = format!(
        "{}. Calls are {calls}. {}",
        heading(group, "Mean work per run"),
        results.mixed_cpu_warning().unwrap_or_default()
    );
    let mut table =
        Table::new(["instance", "algorithm", "evaluations", "calls", "seconds"]).with_caption(caption.trim_end());
    for (instance, row) in results.manifest.instances.iter().zip(&results.entries) {
        for column in results.columns_of(group) {
            let means = [|r: &Record| r.evaluations as f64, |r: &Record| r.calls as f64, |r: &Record| r.seconds]
                .map(|value| mean_of(&row[column], value));
            if let [Some(evaluations), Some(calls), Some(seconds)] = means {
                let numbers =
                    [format!("{evaluations:.0}"), format!("{calls:.0}"), format!("{seconds:.4}")].map(Cell::literal);
                table.push(
                    [Cell::text(&instance.name), audience.method(&results.manifest.columns[column])]
                        .into_iter()
                        .chain(numbers),
                );
            }
        }
    }
    table
}

/// The marks of each indicator counted over the instances, as in the paper's Table VI.
pub fn mark_counts(results: &Results, group: &Group, audience: Audience) -> Table {
    let indicators = results.manifest.indicators();
    let comparisons: Vec<_> = indicators.iter().map(|&indicator| comparison(results, group, indicator)).collect();
    let first = &comparisons[0];
    let caption = format!(
        "{} better, worse and no different from {}. A cell is empty if the runs are too few for the test to reject.",
        heading(group, "Instances on which a method is"),
        first.methods[first.baseline].label
    );
    let heading = |own: &Indicator| if audience == Audience::Programs { own.stem() } else { own.label() };
    let mut table = Table::new(["algorithm"].into_iter().chain(indicators.iter().map(heading))).with_caption(caption);
    for (column, index) in results.columns_of(group).into_iter().enumerate().filter(|own| own.0 != first.baseline) {
        table.push(
            [audience.method(&results.manifest.columns[index])]
                .into_iter()
                .chain(comparisons.iter().map(|comparison| Cell::literal(comparison.mark_counts(column)))),
        );
    }
    table
}
