//! Recognising what a user's files hold.

use std::path::{Path, PathBuf};

use model::Instance;

use crate::benchmark::{self, Format};
use crate::prices::{Collector, Quote};
use crate::table::{Content, Table, layout, series};
use crate::{Error, Estimate, Estimation, InputKind, Period, Prices, ReadOptions, frangioni, matrix, oversize};

/// The files of a folder that are read.
const EXTENSIONS: [&str; 4] = ["csv", "tsv", "txt", "xlsx"];

/// What the input turned out to be.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "a solve has one, and callers match on the variants")]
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
                "the input holds means and covariances, so --returns, --shrinkage, --from, --to and --missing do not apply",
            )),
        }
    }
}

/// Reads files and folders: a benchmark instance, prices or returns in any supported layout, or given moments.
pub fn read(paths: &[PathBuf], options: &ReadOptions) -> Result<Data, Error> {
    let files = list_files(paths)?;
    if frangioni::is_named_by(&files[0]) {
        if let Some(other) = files.iter().find(|file| file.with_extension("") != files[0].with_extension("")) {
            return Err(Error::in_file(other, "only one of Frangioni and Gentile's instances can be read at a time"));
        }
        return frangioni::read(&files[0]).map(Data::Moments);
    }
    let (mut collector, mut undated) = (Collector::default(), Vec::new());
    for path in &files {
        oversize::refuse_early(path)?;
        let content = Content::read(path, options)?;
        if let (Content::Text(text), [_]) = (&content, &files[..]) {
            match benchmark::detect(&text.content) {
                Some(Format::Portfolio) => {
                    return benchmark::parse_portfolio(path, &text.content)
                        .map(|instance| given(instance, "benchmark instance"));
                }
                Some(Format::IndexTracking) => return tracking_prices(path, &text.content).map(Data::Prices),
                None => {}
            }
        }
        let table = content.into_table(path)?;
        match layout::find_dates(&table, options)?.filter(|_| options.input != Some(InputKind::Moments)) {
            Some(start) => series::collect(&table, &layout::dated(&table, start, options)?, options, &mut collector)?,
            None => undated.push(table),
        }
    }
    if undated.is_empty() {
        return collector.finish(options.input).map(Data::Prices);
    }
    if undated.len() < files.len() {
        return Err(no_dates(&undated[0].path));
    }
    read_undated(&undated, options)
}

fn given(instance: Instance, layout: &str) -> Data {
    let note = format!("layout: {layout}, {} assets", instance.asset_count());
    Data::Moments(Estimate::given(instance, vec![note]))
}

fn no_dates(path: &Path) -> Error {
    let cause = "found no column of dates. Name it with --date-column, or say what the table holds with --input prices, returns or moments";
    Error::in_file(path, cause)
}

fn read_undated(tables: &[Table], options: &ReadOptions) -> Result<Data, Error> {
    if options.input.map_or(tables.iter().any(matrix::is_matrix), |kind| kind == InputKind::Moments) {
        return matrix::parse(tables, options).map(|instance| given(instance, "means and a covariance matrix"));
    }
    let mut collector = Collector::default();
    let collected =
        tables.iter().try_for_each(|table| series::collect(table, &layout::undated(table)?, options, &mut collector));
    match collected.and_then(|()| collector.finish(options.input)) {
        // The order of returns does not matter, but undated prices could run either way.
        Ok(prices) if prices.are_returns => Ok(Data::Prices(prices)),
        result if options.input.is_some() => result.map(Data::Prices),
        _ => Err(no_dates(&tables[0].path)),
    }
}

fn tracking_prices(path: &Path, content: &str) -> Result<Prices, Error> {
    let tracking = benchmark::parse_tracking(path, content)?;
    let collect = |names: Vec<String>, histories: &[Vec<f64>]| {
        let mut collector = Collector::default();
        let file = collector.add_file(path);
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

fn list_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let entries = std::fs::read_dir(path)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
        let mut entries = entries.map_err(|error| Error::in_file(path, format!("cannot list the folder: {error}")))?;
        entries.retain(|entry| {
            let name = entry.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            // Hidden files, and the lock files that Excel leaves beside an open workbook, hold no prices.
            !name.starts_with(['.', '~'])
                && !name.starts_with("readme")
                && name.rsplit_once('.').is_some_and(|(_, end)| EXTENSIONS.contains(&end))
        });
        if entries.is_empty() {
            return Err(Error::in_file(path, "the folder holds no csv, tsv, txt or xlsx file"));
        }
        entries.sort();
        files.extend(entries);
    }
    if files.is_empty() { Err(Error::new("no input file was given")) } else { Ok(files) }
}
