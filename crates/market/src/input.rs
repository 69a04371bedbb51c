//! Recognising what a user's files hold.

use std::path::{Path, PathBuf};

use model::Instance;
use rayon::prelude::*;

use crate::benchmark::{self, Format};
use crate::collector::{Collector, Source};
use crate::container::{self, Content, Document, list_files};
use crate::intake::Intake;
use crate::prices::Quote;
use crate::{Error, Estimate, Estimation, InputKind, Period, Prices, ReadOptions, frangioni, oversize};

/// What the input turned out to be.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "there is one for a whole solve, and the variants are released")]
pub enum Data {
    /// Means and covariances, ready to use.
    Moments(Estimate),
    /// Histories to estimate them from.
    Prices(Prices),
}

impl Data {
    /// The instance. Given moments admit no choices of estimation.
    pub fn estimate(&self, estimation: &Estimation) -> Result<Estimate, Error> {
        match self {
            Self::Prices(prices) => prices.estimate(estimation),
            Self::Moments(estimate) if *estimation == Estimation::default() => Ok(estimate.clone()),
            Self::Moments(_) => Err(Error::new(
                "the input holds means and covariances, so `returns`, `shrinkage`, `factors`, `from`, `to` and `missing` do not apply",
            )),
        }
    }
}

/// Reads files and folders: a benchmark instance, prices or returns in any supported layout, or given moments.
///
/// Several files are read at once, on rayon's current pool.
pub fn read(paths: &[PathBuf], options: &ReadOptions) -> Result<Data, Error> {
    options.validate()?;
    let files = list_files(paths)?;
    let mut data = read_listed(&files, options)?;
    // The working folder may change before a result is saved.
    let sources = files.iter().filter_map(|(file, _)| std::path::absolute(file).ok()).collect();
    match &mut data {
        Data::Moments(estimate) => estimate.files = sources,
        Data::Prices(prices) => prices.files = sources,
    }
    Ok(data)
}

fn read_listed(files: &[(PathBuf, bool)], options: &ReadOptions) -> Result<Data, Error> {
    let first = &files[0].0;
    if frangioni::is_named_by(first) {
        if let Some((other, _)) = files.iter().find(|(file, _)| file.with_extension("") != first.with_extension("")) {
            return Err(Error::in_file(other, "only one of Frangioni and Gentile's instances can be read at a time"));
        }
        return frangioni::read(first).map(Data::Moments);
    }
    let open = |(path, is_incidental): &(PathBuf, bool)| {
        oversize::refuse_early(path)?;
        container::open(path, *is_incidental, options)
    };
    let take_in = |documents: Vec<Document>| {
        let (mut intake, is_alone) = (Intake::new(options), files.len() == 1 && documents.len() == 1);
        documents.into_iter().try_for_each(|document| intake.add(document, is_alone))?;
        Ok(intake)
    };
    if let [file] = files {
        let documents = open(file)?;
        if let [Document { path, content: Content::Text(text), .. }] = &documents[..]
            && let Some(format) = benchmark::detect(&text.content)
        {
            return read_benchmark(format, path, &text.content);
        }
        return take_in(documents)?.finish();
    }
    let intakes: Vec<Result<Intake, Error>> = files.par_iter().map(|file| take_in(open(file)?)).collect();
    let mut whole = Intake::new(options);
    intakes.into_iter().try_for_each(|intake| whole.absorb(intake?))?;
    whole.finish()
}

fn read_benchmark(format: Format, path: &Path, content: &str) -> Result<Data, Error> {
    match format {
        Format::IndexTracking => tracking_prices(path, content).map(Data::Prices),
        Format::Portfolio => {
            let instance = benchmark::parse_portfolio(path, content)?;
            let note = format!("layout: benchmark instance, {} assets", instance.asset_count());
            Ok(Data::Moments(Estimate::given(instance, vec![note])))
        }
    }
}

fn tracking_prices(path: &Path, content: &str) -> Result<Prices, Error> {
    let tracking = benchmark::parse_tracking(path, content)?;
    let collect = |names: Vec<String>, histories: &[Vec<f64>]| {
        let mut collector = Collector::default();
        let file = collector.add_source(Source::plain(path));
        for (name, history) in names.iter().zip(histories) {
            let series = collector.series_of(name).map_err(Error::new)?;
            (0..).zip(history).for_each(|(number, &value)| {
                collector.push(series, Quote { period: Period::Number(number), value, file, line: 1 })
            });
        }
        collector.finish(Some(InputKind::Prices))
    };
    let mut prices = collect(Instance::numbered_names(tracking.stocks.len()), &tracking.stocks)?;
    prices.index = Some(Box::new(collect(vec!["index".to_owned()], &[tracking.index])?));
    prices
        .notes
        .push("layout: OR-Library index tracking; the index is not an asset, and periods count from 0".to_owned());
    prices.notes.extend(
        (tracking.undeclared > 0)
            .then(|| format!("ignored {} series beyond those that the header declares", tracking.undeclared)),
    );
    Ok(prices)
}
