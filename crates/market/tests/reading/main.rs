//! The readers and estimators, through the crate's public interface.

mod accounts;
mod any_bytes;
mod cleaning;
mod containers;
mod estimates;
mod formats;
mod indices;
mod layouts;
mod mandate_files;
mod names;
mod refusals;
mod risk_models;
mod sheets;
mod spellings;
mod units;
mod written;

use std::sync::Arc;

use market::{Data, Error, Estimate, Estimation, ReadOptions};
use model::Instance;

const CLEAN: &str =
    "date,AAA,BBB\n2024-01-11,1234.5,20.25\n2024-01-12,1240.75,19.5\n2024-01-15,1228,21\n2024-01-16,1251.5,20.75\n";

/// Reads files of these names and contents as one folder.
fn read_files(files: &[(&str, &[u8])], options: &ReadOptions) -> Result<Data, Error> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, content)| std::fs::write(folder.path().join(name), content).unwrap());
    market::read(&[folder.path().to_owned()], options)
}

fn estimate_with(content: impl AsRef<[u8]>, options: &ReadOptions, estimation: &Estimation) -> Result<Estimate, Error> {
    read_files(&[("prices.csv", content.as_ref())], options)?.estimate(estimation)
}

fn estimate(content: impl AsRef<[u8]>) -> Result<Estimate, Error> {
    estimate_with(content, &ReadOptions::default(), &Estimation::default())
}

#[track_caller]
fn instance(content: impl AsRef<[u8]>) -> Arc<Instance> {
    estimate(content).unwrap().instance
}
