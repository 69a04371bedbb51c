//! Several methods on several instances under one indicator: ranks, marks and totals.

use metrics::{Friedman, friedman, holm, mean, quantile, rank_sum_p_value, standard_deviation, vargha_delaney};

use crate::{Cell, Table};

/// The level of every test.
const SIGNIFICANCE: f64 = 0.05;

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

    fn note(&self) -> String {
        let incomplete = (self.values.len() < self.planned)
            .then(|| format!("incomplete: {} of {} runs", self.values.len(), self.planned));
        incomplete
            .into_iter()
            .chain(self.is_unproved.then(|| "unproved points".to_owned()))
            .collect::<Vec<_>>()
            .join("; ")
    }

    fn flags(&self) -> String {
        format!(
            "{}{}",
            if self.is_unproved { "†" } else { "" },
            if self.values.len() < self.planned { "‡" } else { "" }
        )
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

/// A number as the paper prints it, such as `8.03e-01`.
pub fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    let parts = text.split_once('e').and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?)));
    parts.map_or(text.clone(), |(digits, power)| format!("{digits}e{power:+03}"))
}

impl Comparison {
    /// The paper's layout with a row for each statistic and every number in full, for CSV.
    pub fn exact_table(&self) -> Table {
        let mut table = Table::new(
            ["instance", "statistic"]
                .into_iter()
                .chain(self.methods.iter().map(|method| &method.id[..]))
                .chain(["data"]),
        );
        for row in &self.instances {
            let ranks = self.ranks(row, |_| true);
            let mut push = |statistic: &str, cell: &dyn Fn(usize, &Sample) -> Cell| {
                let cells = row.samples.iter().enumerate().map(|(column, sample)| cell(column, sample));
                let data = Cell::literal(if row.is_synthetic { "synthetic" } else { "real" });
                table.push([Cell::text(&row.name), Cell::literal(statistic)].into_iter().chain(cells).chain([data]));
            };
            push("mean", &|_, sample| Cell::optional(sample.mean()));
            push("std", &|_, sample| Cell::optional(sample.mean().map(|_| standard_deviation(&sample.values))));
            push("rank", &|column, _| ranks[column].map_or_else(Cell::default, Cell::literal));
            push("mark", &|column, _| Cell::literal(self.test(row, column).map_or("", Test::mark)));
            if row.samples.iter().any(|sample| !sample.note().is_empty()) {
                push("note", &|_, sample| Cell::literal(sample.note()));
            }
        }
        self.push_summaries(&mut table, |suffix| {
            ["total", "final rank", "marks +/-/≈"].map(|name| [format!("all{suffix}"), name.to_owned()])
        });
        table
    }

    /// The paper's layout as it is printed: `mean [rank] mark` above the deviation, the best in bold.
    pub fn printed_table(&self, caption: &str) -> Table {
        let header = ["Instance", ""].into_iter().chain(self.methods.iter().map(|method| &method.label[..]));
        let mut table = Table::new(header).with_caption(format!("{caption} {}", self.legend()));
        let mut previous: Option<Vec<bool>> = None;
        for row in &self.instances {
            let planned: Vec<bool> = row.samples.iter().map(|sample| sample.planned > 0).collect();
            if previous.replace(planned.clone()).is_some_and(|previous| previous != planned) {
                table.end_group();
            }
            let ranks = self.ranks(row, |_| true);
            let headline = row.samples.iter().enumerate().map(|(column, sample)| {
                let mark =
                    self.test(row, column).map_or(String::new(), |test| format!(" {}", test.mark().replace('-', "−")));
                let value = sample
                    .mean()
                    .zip(ranks[column])
                    .map_or("-".to_owned(), |(mean, rank)| format!("{} [{rank}]", scientific(mean, 3)));
                Cell::literal(format!("{value}{mark}{}", sample.flags())).bold_if(ranks[column] == Some(1))
            });
            table.push([Cell::text(&row.name), Cell::literal("Mean")].into_iter().chain(headline));
            let spread = |sample: &Sample| {
                Cell::literal(if sample.values.len() > 1 {
                    scientific(standard_deviation(&sample.values), 2)
                } else {
                    String::new()
                })
            };
            let label = Cell::literal(if row.is_synthetic { "(synthetic)" } else { "" });
            table.push([label, Cell::literal("Std")].into_iter().chain(row.samples.iter().map(spread)));
        }
        self.push_summaries(&mut table, |suffix| {
            ["Total", "Final rank", "+/−/≈"].map(|name| [format!("{name}{suffix}"), String::new()])
        });
        table
    }

    /// A row for each cell with its median, quartile range, p-values and effect size. Holm's correction covers the
    /// tests of one method over all instances.
    pub fn statistics_table(&self, number: impl Fn(Option<f64>) -> Cell) -> Table {
        let mut table = Table::new([
            "instance",
            "algorithm",
            "runs",
            "mean",
            "std",
            "median",
            "iqr",
            "p",
            "p_holm",
            "a12",
            "mark_holm",
        ]);
        let adjusted = |column: usize| {
            holm(&self.instances.iter().filter_map(|row| Some(self.test(row, column)?.p_value)).collect::<Vec<_>>())
                .into_iter()
        };
        let mut adjusted: Vec<_> = (0..self.methods.len()).map(adjusted).collect();
        for row in &self.instances {
            for (column, sample) in row.samples.iter().enumerate().filter(|(_, sample)| !sample.values.is_empty()) {
                let (values, test) = (&sample.values, self.test(row, column));
                let corrected = test.and_then(|test| Some(Test { p_value: adjusted[column].next()?, ..test }));
                let summary = [
                    mean(values),
                    standard_deviation(values),
                    quantile(values, 0.5),
                    quantile(values, 0.75) - quantile(values, 0.25),
                ];
                let tests =
                    [test.map(|test| test.p_value), corrected.map(|test| test.p_value), test.map(|test| test.effect)];
                let names = [Cell::text(&row.name), Cell::text(&self.methods[column].id), Cell::literal(values.len())];
                let numbers = summary.map(Some).into_iter().chain(tests).map(&number);
                table.push(names.into_iter().chain(numbers).chain([Cell::literal(corrected.map_or("", Test::mark))]));
            }
        }
        table
    }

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

    /// On how many instances a column is better than the baseline, worse, and neither, as `3/1/5`.
    pub fn mark_counts(&self, column: usize) -> String {
        self.count_marks(&self.instances.iter().collect::<Vec<_>>(), column)
    }

    fn count_marks(&self, rows: &[&InstanceSamples], column: usize) -> String {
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
        let [own, baseline] = [column, self.baseline].map(|column| &row.samples[column].values);
        if column == self.baseline || own.is_empty() || baseline.is_empty() {
            return None;
        }
        let size = own.len().max(baseline.len());
        let repeated = |column: usize, values: &Vec<f64>| {
            if self.methods[column].is_deterministic { vec![values[0]; size] } else { values.clone() }
        };
        let (own, baseline) = (repeated(column, own), repeated(self.baseline, baseline));
        let higher = vargha_delaney(&own, &baseline);
        Some(Test {
            p_value: rank_sum_p_value(&own, &baseline),
            effect: if self.direction == Direction::HigherIsBetter { higher } else { 1.0 - higher },
        })
    }

    /// If some methods skip some instances there are two: starred, all methods where all ran; plain, the others everywhere.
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

    fn push_summaries(&self, table: &mut Table, labels: impl Fn(&str) -> [[String; 2]; 3]) {
        for summary in self.summaries() {
            table.end_group();
            for (line, label) in labels(summary.suffix).into_iter().enumerate() {
                let cell = |(column, total): (usize, &Option<(usize, usize, String)>)| match (line, total) {
                    (0, Some((sum, ..))) => Cell::literal(sum),
                    (1, Some((_, rank, _))) => Cell::literal(rank).bold_if(*rank == 1),
                    (2, Some((.., marks))) if column != self.baseline => Cell::literal(marks),
                    _ => Cell::default(),
                };
                table.push(label.map(Cell::text).into_iter().chain(summary.totals.iter().enumerate().map(cell)));
            }
        }
    }

    fn legend(&self) -> String {
        let samples = || self.instances.iter().flat_map(|row| &row.samples);
        let marks = format!(
            "Ranks are in brackets. + and − mark a column as better or worse than {} (Wilcoxon rank-sum, 5%), ≈ as neither.",
            self.methods[self.baseline].label
        );
        let notes = [
            (self.methods.len() > 1, &marks[..]),
            (
                self.summaries().iter().any(|summary| summary.suffix == "*"),
                "Starred totals cover the instances on which every method ran.",
            ),
            (samples().any(|sample| sample.is_unproved), "† The front has unproved points."),
            (samples().any(|sample| sample.values.len() < sample.planned), "‡ Incomplete: some runs are missing."),
        ];
        notes.iter().filter(|note| note.0).map(|note| note.1).collect::<Vec<_>>().join(" ")
    }
}

/// One more than the number of smaller values.
fn competition_ranks<T: PartialOrd + Copy>(values: &[Option<T>]) -> Vec<Option<usize>> {
    values
        .iter()
        .map(|value| value.map(|value| 1 + values.iter().flatten().filter(|&&other| other < value).count()))
        .collect()
}
