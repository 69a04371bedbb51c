//! The order of a report. Each table and figure goes both on the page and into a file of its own.

use anyhow::Result;
use report::{Block, Cell, Figure, Page, Section, Table};

use super::scores::Results;
use super::tables::Audience;
use super::{
    Artifacts, attainment, convergence, excess, fronts, optimality, overview, paper, tables, targets, verdict,
};
use crate::campaign::indicator::Indicator;
use crate::campaign::manifest::{Group, describe_budget};
use crate::files::file_name;

const INDICATORS: &str = "Hypervolume is measured against (1.1, 1.1) in each instance's box and divided by that reference \
    volume; higher is better. Generational distance is in raw objective units. IGD, IGD+, additive epsilon, spread and \
    spacing are in the box's units. For all but hypervolume lower is better.";

pub(super) fn compose(results: &Results, artifacts: &mut Artifacts) -> Result<Page> {
    let mut composer = Composer { results, artifacts };
    let verdict = verdict::sentences(results).into_iter().map(Block::lead);
    let opening = verdict.chain(results.notices().into_iter().map(Block::notice)).collect();
    let mut sections = vec![(String::new(), opening), ("Backtest".to_owned(), composer.backtests()?)];
    for group in &results.manifest.groups {
        let heading =
            [&group.title[..], &group.name, "Results"].into_iter().find(|text| !text.is_empty()).unwrap_or_default();
        sections.push((heading.to_owned(), composer.comparison(group)));
    }
    sections.extend([
        ("Beside the paper".to_owned(), composer.beside_paper()),
        ("Against the complete sets".to_owned(), composer.optimality()),
        ("Fronts".to_owned(), composer.fronts()?),
        ("Attainment".to_owned(), composer.attainment()?),
        ("Targets reached".to_owned(), composer.targets()?),
        ("Convergence".to_owned(), composer.per_instance(&[("convergence", convergence::convergence)])?),
        ("Spread and ranks".to_owned(), composer.spread_and_ranks()?),
        ("Run times".to_owned(), vec![composer.figure("times", &overview::run_times(results))?]),
        ("Protocol".to_owned(), composer.protocol()),
        ("Provenance".to_owned(), composer.provenance()),
    ]);
    Ok(Page {
        title: results.manifest.title.clone(),
        sections: sections.into_iter().map(|(heading, blocks)| Section { heading, blocks }).collect(),
    })
}

const EXCESS: &str = "Good fronts overlap, so the first figure shows how much more variance each portfolio has than the \
    reference at its return. Less than the step between two of the reference's points shows as none. A mean is over \
    the run's own portfolios, so it also depends on where they lie.";

/// The start of a figure's file name, and what draws it for an instance.
type FigureKind = (&'static str, fn(&Results, usize) -> Figure);

/// Named groups of blocks, of which all but the first are folded.
fn first_open(groups: Vec<(String, Vec<Block>)>) -> Vec<Block> {
    let mut groups = groups.into_iter();
    let Some((_, mut blocks)) = groups.next() else { return Vec::new() };
    blocks.push(Block::row(groups.map(|(name, blocks)| Block::folded(name, blocks)).collect()));
    blocks
}

struct Composer<'a> {
    results: &'a Results,
    artifacts: &'a mut Artifacts,
}

impl Composer<'_> {
    fn figure(&mut self, stem: &str, figure: &Figure) -> Result<Block> {
        Ok(Block::drawn_figure(figure, self.artifacts.add_figure(stem, figure)?)?)
    }

    /// The experiment's own indicator first.
    fn indicators(&self) -> Vec<Indicator> {
        let mut indicators = self.results.manifest.indicators();
        indicators.sort_by_key(|&indicator| indicator != self.results.manifest.indicator);
        indicators
    }

    fn protocol(&self) -> Vec<Block> {
        let manifest = &self.results.manifest;
        let mut facts = vec![
            ("Experiment", format!("{}, profile {}", manifest.experiment, manifest.profile)),
            ("Command", manifest.command.clone()),
        ];
        facts.extend(manifest.constraints.clone().map(|constraints| ("Constraints", constraints)));
        facts.push(("Seed", manifest.seed.to_string()));
        let mut facts: Vec<(String, String)> =
            facts.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        for column in &manifest.columns[..self.results.own_columns] {
            facts.push((
                column.label.clone(),
                format!(
                    "{} × {}, one thread each; {} in the files",
                    column.runs,
                    describe_budget(column.budget),
                    column.id
                ),
            ));
        }
        vec![Block::facts(facts), Block::paragraph(INDICATORS)]
    }

    fn comparison(&mut self, group: &Group) -> Vec<Block> {
        let prefix = if group.name.is_empty() { String::new() } else { format!("{}-", file_name(&group.name)) };
        let (results, mut blocks) = (self.results, Vec::new());
        for (place, indicator) in self.indicators().into_iter().enumerate() {
            let (comparison, printed) =
                (tables::comparison(results, group, indicator), tables::printed(results, group, indicator));
            let stem = format!("{prefix}{}", indicator.stem());
            self.artifacts.add_tables(&stem, &tables::exact(results, group, indicator), &printed);
            self.artifacts.add(format!("{stem}-statistics.csv"), comparison.statistics_table(Cell::optional).to_csv());
            let both = vec![
                Block::table(printed),
                Block::folded(
                    format!("{}: medians, tests and effect sizes", indicator.label()),
                    vec![Block::table(comparison.printed_statistics())],
                ),
            ];
            blocks.extend(if place == 0 { both } else { vec![Block::folded(indicator.label(), both)] });
        }
        let [exact, marks] = Audience::BOTH.map(|audience| tables::mark_counts(results, group, audience));
        if !marks.is_empty() {
            self.artifacts.add_tables(&format!("{prefix}marks"), &exact, &marks);
            blocks.push(Block::folded("Wins and losses under every indicator", vec![Block::table(marks)]));
        }
        let [exact, effort] = Audience::BOTH.map(|audience| tables::effort(results, group, audience));
        self.artifacts.add_tables(&format!("{prefix}effort"), &exact, &effort);
        blocks.push(Block::folded("Evaluations, calls and seconds", vec![Block::table(effort)]));
        blocks
    }

    fn optimality(&mut self) -> Vec<Block> {
        let [Some(exact), Some(printed)] = Audience::BOTH.map(|own| optimality::table(self.results, own)) else {
            return Vec::new();
        };
        self.artifacts.add_tables("optimality", &exact, &printed);
        vec![Block::table(printed)]
    }

    fn beside_paper(&mut self) -> Vec<Block> {
        let mut blocks = Vec::new();
        for indicator in self.indicators() {
            if let Some([exact, printed]) = paper::tables(self.results, indicator) {
                self.artifacts.add_tables(&format!("{}-vs-paper", indicator.stem()), &exact, &printed);
                blocks.push(Block::table(printed));
            }
        }
        blocks
    }

    fn fronts(&mut self) -> Result<Vec<Block>> {
        let fronts: FigureKind = ("fronts", fronts::best_fronts);
        if !self.results.is_portfolio() {
            return self.per_instance(&[fronts]);
        }
        Ok([vec![Block::note(EXCESS)], self.per_instance(&[("excess-risk", excess::excess_risk), fronts])?].concat())
    }

    fn per_instance(&mut self, kinds: &[FigureKind]) -> Result<Vec<Block>> {
        let (results, mut groups) = (self.results, Vec::new());
        for (index, instance) in results.manifest.instances.iter().enumerate() {
            let drawn = |(kind, draw): &FigureKind| {
                self.figure(&format!("{kind}-{}", file_name(&instance.name)), &draw(results, index))
            };
            groups.push((instance.label(), kinds.iter().map(drawn).collect::<Result<Vec<Block>>>()?));
        }
        Ok(first_open(groups))
    }

    /// The page has the baseline's difference from its closest rival, and the files have those from all.
    fn attainment(&mut self) -> Result<Vec<Block>> {
        let (results, mut groups) = (self.results, Vec::new());
        let comparison = tables::comparison(results, results.main_group(), Indicator::Hv);
        for (index, instance) in results.manifest.instances.iter().enumerate() {
            let (name, row, baseline) =
                (file_name(&instance.name), &comparison.instances[index].samples, comparison.baseline);
            if instance.reference.points[0].len() != 2 {
                continue;
            }
            let mut figures = vec![self.figure(&format!("attainment-{name}"), &attainment::surfaces(results, index))?];
            let is_rival =
                |&place: &usize| place != baseline && !row[place].values.is_empty() && !row[baseline].values.is_empty();
            let mut rivals: Vec<usize> = (0..row.len()).filter(is_rival).collect();
            let distance =
                |place: usize| (metrics::mean(&row[place].values) - metrics::mean(&row[baseline].values)).abs();
            rivals.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            for (rank, rival) in rivals.into_iter().enumerate() {
                let stem = format!("differences/{name}-{}", file_name(&comparison.methods[rival].id));
                let figure = attainment::difference(results, index, [baseline, rival]);
                if rank == 0 {
                    figures.push(self.figure(&stem, &figure)?);
                } else {
                    self.artifacts.add_figure(&stem, &figure)?;
                }
            }
            groups.push((instance.label(), figures));
        }
        Ok(first_open(groups))
    }

    fn targets(&mut self) -> Result<Vec<Block>> {
        let Some((table, figure)) = targets::reached(self.results) else { return Ok(Vec::new()) };
        self.artifacts.add("targets.csv", table.to_csv());
        Ok(vec![self.figure("targets", &figure)?])
    }

    fn spread_and_ranks(&mut self) -> Result<Vec<Block>> {
        let (results, mut groups) = (self.results, Vec::new());
        let mut ranks =
            Table::new(["indicator", "algorithm", "mean_rank", "friedman_statistic", "p", "critical_difference"]);
        for indicator in self.indicators() {
            let comparison = tables::comparison(results, results.main_group(), indicator);
            let mut figures =
                vec![self.figure(&format!("boxes-{}", indicator.stem()), &overview::box_plots(results, indicator))?];
            if let Some((methods, test)) = comparison.friedman() {
                let figure = overview::critical_difference(results, &comparison, &methods, &test, indicator);
                figures.push(self.figure(&format!("critical-difference-{}", indicator.stem()), &figure)?);
                for (method, &rank) in methods.iter().zip(&test.mean_ranks) {
                    let numbers = [rank, test.statistic, test.p_value, test.critical_difference].map(Cell::exact);
                    ranks.push([Cell::literal(indicator.stem()), Cell::text(&method.id)].into_iter().chain(numbers));
                }
            }
            groups.push((indicator.label().to_owned(), figures));
        }
        self.artifacts.add("friedman.csv", ranks.to_csv());
        Ok(first_open(groups))
    }

    /// Each method's first run, since the best of several would be chosen with hindsight.
    fn backtests(&mut self) -> Result<Vec<Block>> {
        let (results, mut blocks) = (self.results, Vec::new());
        for (index, instance) in results.manifest.instances.iter().enumerate() {
            for (_, column, entry) in results.shown(index) {
                let Some(backtest) = entry.records().next().and_then(|record| record.backtest.as_ref()) else {
                    continue;
                };
                let (suffix, title) = (
                    format!("-{}-{}", file_name(&instance.name), file_name(&column.id)),
                    format!("{}, {}", instance.label(), column.label),
                );
                let table = backtest.summary_table();
                let caption = format!("{title}, first run, {}", table.caption());
                blocks.push(Block::table(table.with_caption(caption)));
                let (files, drawings) = backtest.files(&suffix, &title, instance.is_synthetic)?;
                self.artifacts.add_all(&files);
                for (figure, drawing) in backtest.figures(&title).iter().zip(drawings) {
                    blocks.push(Block::drawn_figure(figure, drawing)?);
                }
            }
        }
        Ok(blocks)
    }

    fn provenance(&mut self) -> Vec<Block> {
        let (results, manifest) = (self.results, &self.results.manifest);
        let versions: std::collections::BTreeSet<&str> = results.records().map(|record| &record.version[..]).collect();
        let mut facts = vec![
            ("Command".to_owned(), manifest.command.clone()),
            ("Program".to_owned(), format!("paretofolio {}", Vec::from_iter(versions).join(", "))),
            ("CPU".to_owned(), results.cpus().join("; ")),
            (
                "Runs".to_owned(),
                format!(
                    "{}, {:.0} s in all",
                    results.records().count(),
                    results.records().map(|record| record.seconds).sum::<f64>()
                ),
            ),
        ];
        facts.extend(
            manifest.columns[..results.own_columns].iter().map(|column| (column.id.clone(), column.describe())),
        );
        facts.extend(manifest.instances.iter().map(|instance| {
            let (reference, hash) = (&instance.reference.description, &instance.fingerprint[..16]);
            (instance.name.clone(), format!("{}; reference: {reference}; hash {hash}", instance.description))
        }));
        self.artifacts.add(
            "provenance.txt",
            facts.iter().map(|(name, value)| report::printable(&format!("{name}: {value}")) + "\n").collect(),
        );
        vec![Block::folded("The command, the parameters and the data", vec![Block::facts(facts)])]
    }
}
