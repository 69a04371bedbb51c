//! The share of targets that the runs have reached, against their evaluations.

use metrics::{runtime_distribution, runtimes};
use report::{Axis, Cell, Figure, Mark, Panel, Series, Table};

use super::overview::synthetic_note;
use super::scores::{Results, ScoredRun};

/// The targets are short of a proved front's hypervolume by 10^-0.1 and so on down, ten to a decade.
const TARGETS: i32 = 30;

/// `None` unless some instance has a proved front. Only methods that ran on all of those, and left traces, take part.
pub fn reached(results: &Results) -> Option<(Table, Figure)> {
    let mut proved = Vec::new();
    for (index, instance) in results.manifest.instances.iter().enumerate().filter(|own| own.1.reference.is_proved()) {
        let best = instance.reference.unit_box().hypervolume(&instance.reference.points);
        proved.push((index, (1..=TARGETS).map(|step| best - 10f64.powf(-0.1 * f64::from(step))).collect::<Vec<_>>()));
    }
    let mut table = Table::new(["algorithm", "evaluations", "share"]);
    let mut series = Vec::new();
    for (place, column) in results.columns_of(results.main_group()).into_iter().enumerate() {
        let runs_on = |instance: usize| &results.entries[instance][column].runs;
        let trace =
            |run: &ScoredRun| run.moments.iter().map(|own| [own.evaluations.max(1.0), own.hv]).collect::<Vec<_>>();
        let runs =
            || proved.iter().flat_map(|(instance, targets)| runs_on(*instance).iter().map(move |run| (run, targets)));
        let Some(end) = runs().filter_map(|(run, _)| run.moments.last()).map(|own| own.evaluations).reduce(f64::max)
        else {
            continue;
        };
        if proved.iter().any(|(instance, _)| runs_on(*instance).is_empty()) {
            continue;
        }
        let steps =
            runtime_distribution(&runs().flat_map(|(run, targets)| runtimes(&trace(run), targets)).collect::<Vec<_>>());
        let column = &results.manifest.columns[column];
        steps.iter().for_each(|step| table.push([Cell::text(&column.id), Cell::exact(step[0]), Cell::exact(step[1])]));
        series.push(Series::new(&column.label, results.colour(place), Mark::Line(staircase(&steps, end))));
    }
    let instances = proved.iter().map(|(index, _)| &results.manifest.instances[*index]);
    let synthetic: Vec<&str> = instances.filter(|own| own.is_synthetic).map(|own| &own.name[..]).collect();
    let scope = format!("on {} of the {} instances{}", proved.len(), results.entries.len(), synthetic_note(&synthetic));
    let (x, y) =
        (Axis::logarithmic("Evaluations, as each method counts them"), Axis::linear("Share reached").between(0.0, 1.0));
    let panel = Panel { title: scope, x, y, series };
    let title = format!("{TARGETS} targets for each run, from 0.8 to 0.001 below a proved front's hypervolume");
    (!table.is_empty()).then(|| (table, Figure::row(title, vec![panel])))
}

fn staircase(steps: &[[f64; 2]], end: f64) -> Vec<[f64; 2]> {
    let (mut line, mut share) = (Vec::new(), 0.0);
    for &[evaluations, reached] in steps {
        line.extend([[evaluations, share], [evaluations, reached]]);
        share = reached;
    }
    line.push([end.max(1.0), share]);
    line
}
