//! The records of a campaign, scored against their reference fronts.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;
use metrics::{UnitBox, additive_epsilon, generational_distance, igd_plus};
use model::{Budget, non_dominated};
use rayon::prelude::*;
use report::Direction;

use super::moocore;
use crate::campaign::guests;
use crate::campaign::manifest::{Column, Group, Indicator, InstanceInfo, Manifest, PlannedRun};
use crate::campaign::record::Record;
use crate::campaign::store::{Store, Stored};
use crate::console;

impl Indicator {
    pub const ALL: [Self; 4] = [Self::Hv, Self::Gd, Self::IgdPlus, Self::Epsilon];

    pub fn stem(self) -> &'static str {
        ["hv", "gd", "igd_plus", "epsilon"][self as usize]
    }

    pub fn label(self) -> &'static str {
        ["Hypervolume", "Generational distance", "IGD+", "Additive epsilon"][self as usize]
    }

    pub fn direction(self) -> Direction {
        if self == Self::Hv { Direction::HigherIsBetter } else { Direction::LowerIsBetter }
    }
}

/// HV and GD at one moment of a run.
#[derive(Debug, Clone, Copy)]
pub struct Moment {
    pub evaluations: f64,
    pub seconds: f64,
    pub hv: f64,
    pub gd: f64,
}

pub struct ScoredRun {
    pub run: usize,
    /// The non-dominated objective vectors, all minimised.
    pub front: Vec<Vec<f64>>,
    scores: [f64; 4],
    /// The trace, then the end. Empty for an imported front.
    pub moments: Vec<Moment>,
    /// The record without its points and trace. `None` for an imported front.
    pub record: Option<Box<Record>>,
}

impl ScoredRun {
    pub fn score(&self, indicator: Indicator) -> f64 {
        self.scores[indicator as usize]
    }

    pub fn is_unproved(&self) -> bool {
        self.record.as_ref().and_then(|record| record.grid).is_some_and(|grid| grid.proved < grid.points)
    }
}

/// One algorithm on one instance.
#[derive(Default)]
pub struct Entry {
    pub planned: usize,
    pub runs: Vec<ScoredRun>,
}

impl Entry {
    pub fn scores(&self, indicator: Indicator) -> Vec<f64> {
        self.runs.iter().map(|run| run.score(indicator)).collect()
    }

    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.runs.iter().filter_map(|run| run.record.as_deref())
    }
}

pub struct Results {
    /// With the guests' and the imported columns added.
    pub manifest: Manifest,
    /// By instance, then by column.
    pub entries: Vec<Vec<Entry>>,
    /// The columns from here on are imported.
    pub own_columns: usize,
}

struct Scorer<'a> {
    reference: &'a [Vec<f64>],
    unit_box: UnitBox,
    scaled_reference: Vec<Vec<f64>>,
}

impl<'a> Scorer<'a> {
    fn new(instance: &'a InstanceInfo) -> Self {
        let (reference, unit_box) = (&instance.reference.points[..], instance.reference.unit_box());
        Self { reference, scaled_reference: unit_box.scale(reference), unit_box }
    }

    /// GD is in raw units, as the paper has it. IGD+ and epsilon are in the box's, so that both objectives count.
    fn score(&self, run: usize, points: Vec<Vec<f64>>) -> ScoredRun {
        let front = non_dominated(points);
        let scaled = self.unit_box.scale(&front);
        let (hv, gd) = self.hv_and_gd(&front);
        let scores =
            [hv, gd, igd_plus(&scaled, &self.scaled_reference), additive_epsilon(&scaled, &self.scaled_reference)];
        ScoredRun { run, front, scores, moments: Vec::new(), record: None }
    }

    fn hv_and_gd(&self, front: &[Vec<f64>]) -> (f64, f64) {
        (self.unit_box.hypervolume(front), generational_distance(front, self.reference))
    }

    fn score_record(&self, run: usize, mut record: Box<Record>) -> ScoredRun {
        let scored =
            self.score(run, std::mem::take(&mut record.points).into_iter().map(|point| point.objectives).collect());
        let moment = |checkpoint: model::Checkpoint| {
            let front: Vec<Vec<f64>> =
                checkpoint.points.iter().map(|point| point.iter().copied().map(f64::from).collect()).collect();
            let (hv, gd) = self.hv_and_gd(&front);
            Moment { evaluations: checkpoint.evaluations as f64, seconds: checkpoint.seconds, hv, gd }
        };
        let end = Moment {
            evaluations: record.evaluations as f64,
            seconds: record.seconds,
            hv: scored.scores[0],
            gd: scored.scores[1],
        };
        let moments = std::mem::take(&mut record.trace).into_iter().map(moment).chain([end]).collect();
        ScoredRun { moments, record: Some(record), ..scored }
    }
}

impl Results {
    pub fn load(mut manifest: Manifest, folder: &Path) -> Result<Self> {
        let store = Store::new(folder);
        let scorers: Vec<Scorer> = manifest.instances.iter().map(Scorer::new).collect();
        let load = |planned: &PlannedRun| {
            Ok(match store.load(&planned.record)? {
                Stored::Finished(record) => Some(scorers[planned.instance].score_record(planned.run, record)),
                Stored::Absent => None,
                Stored::Unusable(reason) => {
                    console::note(format!("warning: the record {} is left out: {reason}", planned.record));
                    None
                }
            })
        };
        let scored: Vec<Option<ScoredRun>> = manifest.runs.par_iter().map(load).collect::<Result<_>>()?;
        let mut entries: Vec<Vec<Entry>> =
            scorers.iter().map(|_| manifest.columns.iter().map(|_| Entry::default()).collect()).collect();
        for (planned, run) in manifest.runs.iter().zip(scored) {
            let entry = &mut entries[planned.instance][planned.column];
            entry.planned += 1;
            entry.runs.extend(run);
        }
        for (column, by_instance) in guests::load(folder, &manifest)? {
            for ((row, scorer), records) in entries.iter_mut().zip(&scorers).zip(by_instance) {
                let runs = records.into_iter().map(|(run, record)| scorer.score_record(run, record)).collect();
                row.push(Entry { planned: column.runs, runs });
            }
            manifest.groups[0].algorithms.push(column.id.clone());
            manifest.columns.push(column);
        }
        let own_columns = manifest.columns.len();
        for (name, by_instance) in moocore::imported(folder, &manifest)? {
            let runs = by_instance.iter().map(Vec::len).max().unwrap_or(0);
            for ((row, scorer), fronts) in entries.iter_mut().zip(&scorers).zip(by_instance) {
                row.push(Entry {
                    planned: fronts.len(),
                    runs: (1..).zip(fronts).map(|(run, front)| scorer.score(run, front)).collect(),
                });
            }
            manifest.groups[0].algorithms.push(name.clone());
            manifest.columns.push(Column::foreign(name, "imported", Budget::default(), runs));
        }
        Ok(Self { manifest, entries, own_columns })
    }

    pub fn main_group(&self) -> &Group {
        &self.manifest.groups[0]
    }

    /// The indices of a group's columns, in its order.
    pub fn columns_of(&self, group: &Group) -> Vec<usize> {
        group
            .algorithms
            .iter()
            .filter_map(|id| self.manifest.columns.iter().position(|column| column.id == *id))
            .collect()
    }

    /// The main group's columns on one instance, each with its place in the group, which sets its colour.
    pub fn shown(&self, instance: usize) -> impl Iterator<Item = (usize, &Column, &Entry)> {
        let columns = self.columns_of(self.main_group()).into_iter().enumerate();
        columns.map(move |(place, column)| (place, &self.manifest.columns[column], &self.entries[instance][column]))
    }

    pub fn is_portfolio(&self) -> bool {
        self.manifest.constraints.is_some()
    }

    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.entries.iter().flatten().flat_map(Entry::records)
    }

    pub fn synthetic_names(&self) -> Vec<&str> {
        let synthetic = self.manifest.instances.iter().filter(|instance| instance.is_synthetic);
        synthetic.map(|instance| &instance.name[..]).collect()
    }

    pub fn cpus(&self) -> Vec<&str> {
        self.records().map(|record| &record.cpu[..]).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// A warning for whatever depends on time, if the runs were not all made on one kind of processor.
    pub fn mixed_cpu_warning(&self) -> Option<String> {
        let cpus = self.cpus();
        (cpus.len() > 1).then(|| {
            format!("The runs were timed on different CPUs ({}), so they are not strictly comparable.", cpus.join("; "))
        })
    }

    /// What a reader must know before trusting the tables.
    pub fn notices(&self) -> Vec<String> {
        let finished = self.records().count();
        let planned: usize =
            self.entries.iter().flat_map(|row| &row[..self.own_columns]).map(|entry| entry.planned).sum();
        let synthetic = self.synthetic_names();
        let is_timed = self.manifest.columns.iter().any(|column| column.budget.time.is_some());
        let notices = [
            (finished < planned)
                .then(|| format!("The campaign is incomplete: {finished} of {planned} runs are finished.")),
            (!synthetic.is_empty())
                .then(|| format!("Synthetic data, never compared with the paper: {}.", synthetic.join(", "))),
            self.mixed_cpu_warning().filter(|_| is_timed),
        ];
        notices.into_iter().flatten().collect()
    }
}
