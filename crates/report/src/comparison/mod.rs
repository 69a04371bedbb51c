//! Several methods on several instances under one indicator: ranks, marks and totals.

mod layout;

pub use layout::scientific;
use metrics::{Friedman, friedman, mean, rank_sum_p_value, vargha_delaney};

/// The level of every test.
const SIGNIFICANCE: f64 = 0.05;

/// Two samples of fewer runs each can never differ at that level, and their deviations and quartiles mislead.
pub const FEWEST_RUNS_FOR_SPREAD: usize = 4;

/// A remark on one cell of a comparison.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Footnote {
    /// The row and the column.
    pub cell: [usize; 2],
    /// What marks the cell.
    pub sign: char,
    /// The remark, without a full stop.
    pub text: String,
}

impl Footnote {
    /// A remark on the cell of this row and column.
    pub fn new(cell: [usize; 2], sign: char, text: impl Into<String>) -> Self {
        Self { cell, sign, text: text.into() }
    }
}

/// Which way an indicator improves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// As hypervolume.
    HigherIsBetter,
    /// As a distance.
    LowerIsBetter,
}

/// A column.
#[derive(Debug, Clone, PartialEq)]
pub struct Method {
    /// Its name in CSV.
    pub id: String,
    /// Its name for readers.
    pub label: String,
    /// Whether its one value stands for any number of runs.
    pub is_deterministic: bool,
}

/// One method's values on one instance.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sample {
    /// The finished runs' values.
    pub values: Vec<f64>,
    /// The number of runs planned. Zero if the method is not run on the instance.
    pub planned: usize,
    /// Whether an exact method left points unproved.
    pub is_unproved: bool,
}

impl Sample {
    fn mean(&self) -> Option<f64> {
        (!self.values.is_empty()).then(|| mean(&self.values))
    }

    /// A measure of how the runs differ, if there are enough of them.
    fn spread(&self, measure: impl Fn(&[f64]) -> f64) -> Option<f64> {
        (self.values.len() >= FEWEST_RUNS_FOR_SPREAD).then(|| measure(&self.values))
    }
}

/// A row.
#[derive(Debug, Clone, PartialEq)]
pub struct InstanceSamples {
    /// The instance's name.
    pub name: String,
    /// Whether its data is synthetic.
    pub is_synthetic: bool,
    /// One for each method.
    pub samples: Vec<Sample>,
}

/// The values of one indicator.
#[derive(Debug, Clone, PartialEq)]
pub struct Comparison {
    /// Which way is better.
    pub direction: Direction,
    /// The columns.
    pub methods: Vec<Method>,
    /// The column that the others are tested against.
    pub baseline: usize,
    /// The rows.
    pub instances: Vec<InstanceSamples>,
}

/// Who is best on one instance.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lead {
    /// The columns with the best mean.
    pub columns: Vec<usize>,
    /// Whether that is one column, which is significantly better than each other. `None` if the runs are too few to tell.
    pub is_significant: Option<bool>,
}

/// A column against the baseline on one instance.
#[derive(Debug, Clone, Copy)]
struct Test {
    p_value: f64,
    /// The chance that a run of the column is better than a run of the baseline.
    effect: f64,
}

impl Test {
    /// 0 for significantly better, 1 for significantly worse, 2 for neither.
    fn verdict(self) -> usize {
        if self.p_value >= SIGNIFICANCE { 2 } else { usize::from(self.effect < 0.5) }
    }

    fn mark(self) -> &'static str {
        ["+", "-", "≈"][self.verdict()]
    }
}

/// Totals over the instances on which all of some methods have a value.
struct Summary {
    suffix: &'static str,
    /// For each method, if it takes part: rank sum, final rank, and counts of the three marks.
    totals: Vec<Option<(usize, usize, String)>>,
}

impl Comparison {
    /// Friedman's test on the means of the methods that have one on every instance, and which methods those are.
    pub fn friedman(&self) -> Option<(Vec<&Method>, Friedman)> {
        let columns: Vec<usize> = (0..self.methods.len())
            .filter(|&column| self.instances.iter().all(|row| self.cost(row, column).is_some()))
            .collect();
        let rows: Vec<Vec<f64>> = self
            .instances
            .iter()
            .map(|row| columns.iter().filter_map(|&column| self.cost(row, column)).collect())
            .collect();
        Some((columns.iter().map(|&column| &self.methods[column]).collect(), friedman(&rows, SIGNIFICANCE)?))
    }

    /// On how many instances a column is better than the baseline, worse, and neither, as `3/1/5`. It is empty if there was no test.
    pub fn mark_counts(&self, column: usize) -> String {
        self.count_marks(&self.instances.iter().collect::<Vec<_>>(), column)
    }

    /// The best on a row, if at least two columns have a value there.
    pub fn lead(&self, row: &InstanceSamples) -> Option<Lead> {
        let ranks = self.ranks(row, |_| true);
        let ranked = (0..ranks.len()).filter(|&column| ranks[column].is_some());
        let (columns, others): (Vec<usize>, Vec<usize>) = ranked.partition(|&column| ranks[column] == Some(1));
        let is_significant = match columns[..] {
            [] => return None,
            [_] if others.is_empty() => return None,
            [best] => {
                let is_worse = |&other: &usize| Some(self.test_against(best, row, other)?.verdict() == 1);
                others.iter().map(is_worse).collect::<Option<Vec<bool>>>().map(|all| all.iter().all(|&own| own))
            }
            _ => Some(false),
        };
        Some(Lead { columns, is_significant })
    }

    fn count_marks(&self, rows: &[&InstanceSamples], column: usize) -> String {
        if rows.iter().all(|row| self.test(row, column).is_none()) {
            return String::new();
        }
        let count = |verdict: usize| {
            rows.iter().filter(|row| self.test(row, column).is_some_and(|test| test.verdict() == verdict)).count()
        };
        format!("{}/{}/{}", count(0), count(1), count(2))
    }

    /// The mean, negated if higher is better.
    fn cost(&self, row: &InstanceSamples, column: usize) -> Option<f64> {
        row.samples[column].mean().map(|mean| if self.direction == Direction::HigherIsBetter { -mean } else { mean })
    }

    fn ranks(&self, row: &InstanceSamples, takes_part: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
        competition_ranks(
            &(0..self.methods.len())
                .map(|column| self.cost(row, column).filter(|_| takes_part(column)))
                .collect::<Vec<_>>(),
        )
    }

    fn test(&self, row: &InstanceSamples, column: usize) -> Option<Test> {
        self.test_against(self.baseline, row, column)
    }

    fn test_against(&self, against: usize, row: &InstanceSamples, column: usize) -> Option<Test> {
        let [own, baseline] = [column, against].map(|column| &row.samples[column].values);
        if column == against || own.is_empty() || baseline.is_empty() {
            return None;
        }
        let size = own.len().max(baseline.len());
        let repeated = |column: usize, values: &Vec<f64>| {
            if self.methods[column].is_deterministic { vec![values[0]; size] } else { values.clone() }
        };
        let (own, baseline) = (repeated(column, own), repeated(against, baseline));
        if !can_reject(own.len(), baseline.len()) {
            return None;
        }
        let higher = vargha_delaney(&own, &baseline);
        Some(Test {
            p_value: rank_sum_p_value(&own, &baseline),
            effect: if self.direction == Direction::HigherIsBetter { higher } else { 1.0 - higher },
        })
    }

    /// If some methods skip some instances there are two: starred, all methods where all ran; plain, the others
    /// everywhere.
    fn summaries(&self) -> Vec<Summary> {
        let is_everywhere = |column: usize| self.instances.iter().all(|row| row.samples[column].planned > 0);
        let summary = |suffix, takes_part: &dyn Fn(usize) -> bool| {
            let columns = || (0..self.methods.len()).filter(|&column| takes_part(column));
            let rows: Vec<_> =
                self.instances.iter().filter(|row| columns().all(|column| self.cost(row, column).is_some())).collect();
            let ranks: Vec<_> = rows.iter().map(|row| self.ranks(row, takes_part)).collect();
            let sums: Vec<Option<usize>> =
                (0..self.methods.len()).map(|column| ranks.iter().map(|row| row[column]).sum()).collect();
            let finals = competition_ranks(&sums);
            let totals = (0..self.methods.len())
                .map(|column| Some((sums[column]?, finals[column]?, self.count_marks(&rows, column))))
                .collect();
            (!rows.is_empty() && columns().count() > 1).then_some(Summary { suffix, totals })
        };
        let starred = (!(0..self.methods.len()).all(is_everywhere)).then(|| summary("*", &|_| true)).flatten();
        starred.into_iter().chain(summary("", &is_everywhere)).collect()
    }
}

/// Whether samples of these sizes differ significantly if all of one lies above all of the other.
fn can_reject(first: usize, second: usize) -> bool {
    if first.min(second) >= FEWEST_RUNS_FOR_SPREAD {
        return true;
    }
    let ranks: Vec<f64> = (0..first + second).map(|rank| rank as f64).collect();
    rank_sum_p_value(&ranks[..first], &ranks[first..]) < SIGNIFICANCE
}

/// One more than the number of smaller values.
fn competition_ranks<T: PartialOrd + Copy>(values: &[Option<T>]) -> Vec<Option<usize>> {
    values
        .iter()
        .map(|value| value.map(|value| 1 + values.iter().flatten().filter(|&&other| other < value).count()))
        .collect()
}
