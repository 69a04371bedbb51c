//! The records of a campaign, scored against their reference fronts.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::Result;
use metrics::{UnitBox, additive_epsilon, generational_distance, igd, igd_plus, spacing, spread};
use model::{Budget, Status, non_dominated};
use rayon::prelude::*;

use crate::campaign::guests;
use crate::campaign::indicator::Indicator;
use crate::campaign::manifest::{Column, Group, InstanceInfo, Manifest, PlannedRun};
use crate::campaign::protocol::Protocol;
use crate::campaign::record::{Point, Record};
use crate::campaign::store::{Store, Stored};
use crate::console;
use crate::data::reference::LARGEST_GAP;
use crate::importing::{self, Bounds};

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
    scores: BTreeMap<Indicator, f64>,
    /// Of a protocol's levels of return.
    pub levels_missed: usize,
    /// Whether an exact method left a point further from its bound than the default gap.
    is_unproved: bool,
    /// What it proved: pairs of a return, and a risk that no portfolio with that return is below.
    pub risk_bounds: Vec<[f64; 2]>,
    /// The trace, then the end. Empty for an imported front.
    pub moments: Vec<Moment>,
    /// The record without its points and trace. `None` for an imported front.
    pub record: Option<Box<Record>>,
}

impl ScoredRun {
    pub fn score(&self, indicator: Indicator) -> f64 {
        self.scores[&indicator]
    }

    pub fn is_unproved(&self) -> bool {
        self.is_unproved
    }
}

/// One algorithm on one instance.
#[derive(Default)]
pub struct Entry {
    pub planned: usize,
    pub runs: Vec<ScoredRun>,
    /// What looks wrong with imported runs.
    pub doubts: Vec<String>,
    /// Whether imported runs came with weights, which passed the check.
    pub has_checked_weights: bool,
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
    protocol: Option<Protocol>,
    top_risk: f64,
}

impl<'a> Scorer<'a> {
    fn new(instance: &'a InstanceInfo, protocol: Option<Protocol>) -> Self {
        let (reference, unit_box) = (&instance.reference.points[..], instance.reference.unit_box());
        let top_risk = instance.top_risk.unwrap_or(0.0);
        Self { reference, scaled_reference: unit_box.scale(reference), unit_box, protocol, top_risk }
    }

    /// GD is in raw units, as the paper has it. The others are in the box's, so that both objectives count. A run without
    /// points is scored as the hypervolume's reference point, which is beyond the worst corner.
    fn score(&self, run: usize, points: Vec<Vec<f64>>) -> ScoredRun {
        let (front, stand_in) = (non_dominated(points), [self.unit_box.reference_point()]);
        let scored = if front.is_empty() { &stand_in[..] } else { &front };
        let (scaled, reference) = (self.unit_box.scale(scored), &self.scaled_reference);
        let (hv, gd) = self.hv_and_gd(scored);
        let mut scores = BTreeMap::from([
            (Indicator::Hv, if front.is_empty() { 0.0 } else { hv }),
            (Indicator::Gd, gd),
            (Indicator::IgdPlus, igd_plus(&scaled, reference)),
            (Indicator::Epsilon, additive_epsilon(&scaled, reference)),
            (Indicator::Igd, igd(&scaled, reference)),
            (Indicator::Spread, spread(&scaled, reference)),
            // So few points are always even, which is no merit.
            (Indicator::Spacing, if scaled.len() < 3 { 1.0 } else { spacing(&scaled) }),
        ]);
        let mut levels_missed = 0;
        if let Some(protocol) = self.protocol {
            let measured = protocol.measure(scored, self.reference, self.top_risk);
            scores.extend(protocol.indicators().iter().copied().zip(measured.values));
            levels_missed = measured.levels_missed;
        }
        let (risk_bounds, moments) = Default::default();
        ScoredRun { run, front, scores, levels_missed, is_unproved: false, risk_bounds, moments, record: None }
    }

    fn hv_and_gd(&self, front: &[Vec<f64>]) -> (f64, f64) {
        (self.unit_box.hypervolume(front), generational_distance(front, self.reference))
    }

    fn score_record(&self, run: usize, mut record: Box<Record>) -> ScoredRun {
        let bound_of = |point: &Point| Some([-point.objectives[1], point.risk_bound?]);
        let risk_bounds = record.points.iter().filter_map(bound_of).collect();
        let is_open = |point: &Point| match point.status {
            Status::WithinGap => point.risk_bound.is_none_or(|bound| bound < (1.0 - LARGEST_GAP) * point.objectives[0]),
            status => status == Status::TimeLimit,
        };
        let is_unproved = record.points.iter().any(is_open);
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
            hv: scored.score(Indicator::Hv),
            gd: scored.score(Indicator::Gd),
        };
        let moments = std::mem::take(&mut record.trace).into_iter().map(moment).chain([end]).collect();
        ScoredRun { is_unproved, risk_bounds, moments, record: Some(record), ..scored }
    }
}

/// What the reference and the campaign's exact runs have proved of an instance.
pub fn bounds_of<'m>(manifest: &'m Manifest, instance: usize, entries: &[Entry]) -> Bounds<'m> {
    let proved = entries.iter().flat_map(|entry| &entry.runs).flat_map(|run| run.risk_bounds.iter().copied());
    Bounds::new(&manifest.instances[instance], manifest.constraints.as_deref(), proved)
}

impl Results {
    pub fn load(mut manifest: Manifest, folder: &Path) -> Result<Self> {
        let store = Store::new(folder);
        let scorers: Vec<Scorer> = manifest.instances.iter().map(|own| Scorer::new(own, manifest.protocol)).collect();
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
                row.push(Entry { planned: column.runs, runs, ..Entry::default() });
            }
            manifest.groups[0].algorithms.push(column.id.clone());
            manifest.columns.push(column);
        }
        let own_columns = manifest.columns.len();
        for (name, by_instance) in importing::stored_columns(folder, &manifest)? {
            let runs = by_instance.iter().map(|stored| stored.runs.len()).max().unwrap_or(0);
            for (index, stored) in by_instance.into_iter().enumerate() {
                let findings = bounds_of(&manifest, index, &entries[index]).examine(&stored.runs);
                let scored =
                    (1..).zip(&stored.runs).map(|(number, run)| scorers[index].score(number, run.objectives()));
                entries[index].push(Entry {
                    planned: stored.runs.len(),
                    runs: scored.collect(),
                    doubts: findings.into_iter().map(|finding| finding.text).collect(),
                    has_checked_weights: stored.has_checked_weights,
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

    /// The main group's columns on one instance, each with its place in the group.
    pub fn shown(&self, instance: usize) -> impl Iterator<Item = (usize, &Column, &Entry)> {
        let columns = self.columns_of(self.main_group()).into_iter().enumerate();
        columns.map(move |(place, column)| (place, &self.manifest.columns[column], &self.entries[instance][column]))
    }

    /// The runs in the fullest cell of the main group.
    pub fn most_runs(&self) -> usize {
        let cells = (0..self.entries.len()).flat_map(|instance| self.shown(instance));
        cells.map(|(_, _, entry)| entry.runs.len()).max().unwrap_or(0)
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
        notices.into_iter().flatten().chain(self.doubts()).collect()
    }

    fn doubts(&self) -> Vec<String> {
        let mut doubts = Vec::new();
        for (instance, row) in self.manifest.instances.iter().zip(&self.entries) {
            for (column, entry) in self.manifest.columns.iter().zip(row) {
                doubts.extend(
                    entry.doubts.iter().map(|doubt| format!("{} on {} (§): {doubt}.", column.label, instance.name)),
                );
            }
        }
        doubts
    }
}
