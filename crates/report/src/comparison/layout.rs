//! A comparison laid out as tables.

use metrics::{holm, quantile, standard_deviation};

use super::{Comparison, FEWEST_RUNS_FOR_SPREAD, Footnote, InstanceSamples, Method, Sample, Test};
use crate::{Cell, Table};

/// A number as the paper prints it, such as `8.03e-01`.
pub fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    let parts = text.split_once('e').and_then(|(digits, power)| Some((digits, power.parse::<i32>().ok()?)));
    parts.map_or(text.clone(), |(digits, power)| format!("{digits}e{power:+03}"))
}

impl Sample {
    fn note<'f>(&self, footnotes: impl Iterator<Item = &'f Footnote>) -> String {
        let incomplete = (self.values.len() < self.planned)
            .then(|| format!("incomplete: {} of {} runs", self.values.len(), self.planned));
        incomplete
            .into_iter()
            .chain(self.is_unproved.then(|| "unproved points".to_owned()))
            .chain(footnotes.map(|footnote| footnote.text.clone()))
            .collect::<Vec<_>>()
            .join("; ")
    }

    fn flags<'f>(&self, footnotes: impl Iterator<Item = &'f Footnote>) -> String {
        format!(
            "{}{}{}",
            if self.is_unproved { "†" } else { "" },
            if self.values.len() < self.planned { "‡" } else { "" },
            footnotes.map(|footnote| footnote.sign).collect::<String>()
        )
    }
}

fn on_cell(footnotes: &[Footnote], cell: [usize; 2]) -> impl Iterator<Item = &Footnote> {
    footnotes.iter().filter(move |footnote| footnote.cell == cell)
}

impl Comparison {
    /// The paper's layout with a row for each statistic and every number in full, for CSV.
    pub fn exact_table(&self) -> Table {
        self.exact_table_with(&[])
    }

    /// The same with more notes.
    pub fn exact_table_with(&self, footnotes: &[Footnote]) -> Table {
        let mut table = Table::new(
            ["instance", "statistic"]
                .into_iter()
                .chain(self.methods.iter().map(|method| &method.id[..]))
                .chain(["data"]),
        );
        for (index, row) in self.instances.iter().enumerate() {
            let ranks = self.ranks(row, |_| true);
            let mut push = |statistic: &str, cell: &dyn Fn(usize, &Sample) -> Cell| {
                let cells = row.samples.iter().enumerate().map(|(column, sample)| cell(column, sample));
                let data = Cell::literal(if row.is_synthetic { "synthetic" } else { "real" });
                table.push([Cell::text(&row.name), Cell::literal(statistic)].into_iter().chain(cells).chain([data]));
            };
            push("mean", &|_, sample| Cell::optional(sample.mean()));
            push("std", &|_, sample| Cell::optional(sample.spread(standard_deviation)));
            push("rank", &|column, _| ranks[column].map_or_else(Cell::default, Cell::literal));
            push("mark", &|column, _| Cell::literal(self.test(row, column).map_or("", Test::mark)));
            let note = |column: usize| row.samples[column].note(on_cell(footnotes, [index, column]));
            if (0..row.samples.len()).any(|column| !note(column).is_empty()) {
                push("note", &|column, _| Cell::text(note(column)));
            }
        }
        self.push_summaries(&mut table, |suffix| {
            ["total", "final rank", "marks +/-/≈"].map(|name| [format!("all{suffix}"), name.to_owned()])
        });
        table
    }

    /// The paper's layout as it is printed: `mean [rank] mark` above the deviation, the best in bold.
    pub fn printed_table(&self, caption: &str) -> Table {
        self.printed_table_with(caption, &[])
    }

    /// The same with the signs of some footnotes, which the caption must explain.
    pub fn printed_table_with(&self, caption: &str, footnotes: &[Footnote]) -> Table {
        let header = ["Instance", ""].into_iter().chain(self.methods.iter().map(|method| &method.label[..]));
        let mut table = Table::new(header).with_caption(format!("{caption} {}", self.legend()));
        let mut previous: Option<Vec<bool>> = None;
        let has_spreads = self.samples().any(|sample| sample.values.len() >= FEWEST_RUNS_FOR_SPREAD);
        for (index, row) in self.instances.iter().enumerate() {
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
                Cell::literal(format!("{value}{mark}{}", sample.flags(on_cell(footnotes, [index, column]))))
                    .bold_if(ranks[column] == Some(1))
            });
            table.push([Cell::text(&row.name), Cell::literal("Mean")].into_iter().chain(headline));
            let spread = |sample: &Sample| {
                Cell::literal(sample.spread(standard_deviation).map_or(String::new(), |own| scientific(own, 3)))
            };
            let label = Cell::literal(if row.is_synthetic { "(synthetic)" } else { "" });
            if has_spreads || row.is_synthetic {
                let statistic = Cell::literal(if has_spreads { "Std" } else { "" });
                table.push([label, statistic].into_iter().chain(row.samples.iter().map(spread)));
            }
        }
        self.push_summaries(&mut table, |suffix| {
            ["Total", "Final rank", "+/−/≈"].map(|name| [format!("{name}{suffix}"), String::new()])
        });
        table
    }

    /// A row for each cell with its median, quartile range, p-values and effect size. Holm's correction covers the
    /// tests of one method over all instances.
    pub fn statistics_table(&self, number: impl Fn(Option<f64>) -> Cell) -> Table {
        let header =
            ["instance", "algorithm", "runs", "mean", "std", "median", "iqr", "p", "p_holm", "a12", "mark_holm"];
        self.statistics(header, |method| &method.id, number)
    }

    /// The same as it is printed.
    pub fn printed_statistics(&self) -> Table {
        let header =
            ["Instance", "Method", "Runs", "Mean", "Std", "Median", "IQR", "p", "Holm's p", "A12", "Holm's mark"];
        let caption = format!(
            "p is that of the rank-sum test against {0}, and Holm's p is corrected over the instances. A12 is the chance that a run beats one of {0}.",
            self.methods[self.baseline].label
        );
        let number = |value: Option<f64>| Cell::literal(value.map_or(String::new(), |value| scientific(value, 3)));
        self.statistics(header, |method| &method.label, number).without_empty_columns().with_caption(caption)
    }

    fn statistics(
        &self,
        header: [&str; 11],
        name: fn(&Method) -> &String,
        number: impl Fn(Option<f64>) -> Cell,
    ) -> Table {
        let mut table = Table::new(header);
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
                    sample.mean(),
                    sample.spread(standard_deviation),
                    Some(quantile(values, 0.5)),
                    sample.spread(|values| quantile(values, 0.75) - quantile(values, 0.25)),
                ];
                let tests =
                    [test.map(|test| test.p_value), corrected.map(|test| test.p_value), test.map(|test| test.effect)];
                let names =
                    [Cell::text(&row.name), Cell::text(name(&self.methods[column])), Cell::literal(values.len())];
                let numbers = summary.into_iter().chain(tests).map(&number);
                table.push(names.into_iter().chain(numbers).chain([Cell::literal(corrected.map_or("", Test::mark))]));
            }
        }
        table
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

    fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.instances.iter().flat_map(|row| &row.samples)
    }

    fn legend(&self) -> String {
        let samples = || self.samples();
        let cells = || self.instances.iter().flat_map(|row| (0..row.samples.len()).map(move |column| (row, column)));
        let is_small = |(row, column): (&InstanceSamples, usize)| {
            !self.methods[column].is_deterministic
                && (1..FEWEST_RUNS_FOR_SPREAD).contains(&row.samples[column].values.len())
        };
        let too_few = format!(
            "With fewer than {FEWEST_RUNS_FOR_SPREAD} runs a cell has no deviation, and no mark where the runs are too few for the test to reject."
        );
        let marks = format!(
            "+ and − mark a column as better or worse than {} (Wilcoxon rank-sum, 5%), ≈ as neither.",
            self.methods[self.baseline].label
        );
        let notes = [
            (self.methods.len() > 1, "Ranks are in brackets."),
            (cells().any(|(row, column)| self.test(row, column).is_some()), &marks[..]),
            (cells().any(is_small), &too_few[..]),
            (
                self.summaries().iter().any(|summary| summary.suffix == "*"),
                "Totals with a star count only the instances on which every method ran.",
            ),
            (samples().any(|sample| sample.is_unproved), "† The front has unproved points."),
            (samples().any(|sample| sample.values.len() < sample.planned), "‡ Incomplete: some runs are missing."),
        ];
        notes.iter().filter(|note| note.0).map(|note| note.1).collect::<Vec<_>>().join(" ")
    }
}
