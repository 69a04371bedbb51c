//! Frangioni and Gentile's instances, which state a whole problem in four files of one name.
//!
//! - `.txt`: n, then each asset's mean and a value that is not used.
//! - `.mat`: n, then the covariance matrix by rows.
//! - `.bds`: each asset's floor and ceiling.
//! - `.rho`: the return floor.

use std::path::{Path, PathBuf};

use model::{AssetBounds, Cardinality, Constraints, Instance};

use crate::benchmark::{asset_count, number, numbered_lines};
use crate::{Error, Estimate, text};

const ENDINGS: [&str; 4] = ["txt", "mat", "bds", "rho"];

/// Whether the path is one of an instance's files, or their common name without an ending.
pub(crate) fn is_named_by(path: &Path) -> bool {
    let has = |ending: &str| path.with_extension(ending).is_file();
    match path.extension().and_then(|ending| ending.to_str()) {
        Some("bds" | "rho") => true,
        Some("txt" | "mat") => has("bds") || has("rho"),
        None => !path.exists() && has("mat"),
        _ => false,
    }
}

pub(crate) fn read(path: &Path) -> Result<Estimate, Error> {
    let [means, matrix, bounds, floor] = ENDINGS.map(|ending| File::read(path.with_extension(ending)));
    let (means, matrix, bounds, floor) = (means?, matrix?, bounds?, floor?);
    let count = means.declared_count()?;
    if matrix.declared_count()? != count {
        return Err(Error::in_file(&matrix.path, format!("it does not declare the {count} assets of the .txt file")));
    }
    let names = Instance::numbered_names(count);
    let means =
        means.numbers(1, 2 * count, "a mean and one more value for each asset")?.into_iter().step_by(2).collect();
    let instance = Instance::new(names.clone(), means, matrix.numbers(1, count * count, "the whole matrix")?)
        .map_err(|cause| Error::in_file(&matrix.path, cause))?;

    let mut constraints = Constraints::default();
    constraints.cardinality = Cardinality { min: 1, max: count };
    constraints.floor = 0.0;
    constraints.lot = 0.0;
    let limits = bounds.numbers(0, 2 * count, "a floor and a ceiling for each asset")?;
    let own_bounds = |(name, pair): (String, &[f64])| AssetBounds::new(name, Some(pair[0]), Some(pair[1]));
    constraints.bounds = names.into_iter().zip(limits.chunks(2)).map(own_bounds).collect();
    let return_floor = floor.numbers(0, 1, "the return floor")?[0];
    let note = format!(
        "layout: Frangioni and Gentile's instance of {count} assets. Unless flags say otherwise, it has its own floors \
         and ceilings, continuous weights, any number of assets, and a return of at least {return_floor}"
    );
    Ok(Estimate {
        constraints: Some(constraints),
        return_floor: Some(return_floor),
        ..Estimate::given(instance, vec![note])
    })
}

struct File {
    path: PathBuf,
    content: String,
}

impl File {
    fn read(path: PathBuf) -> Result<Self, Error> {
        text::read_text(&path).map(|content| Self { path, content })
    }

    /// The words with their lines, up to the remarks that the generator leaves after the data.
    fn words(&self) -> impl Iterator<Item = (usize, &str)> {
        let lines = numbered_lines(&self.content).take_while(|(_, line)| !line.starts_with("//"));
        lines.flat_map(|(number, line)| line.split_whitespace().map(move |word| (number, word)))
    }

    fn declared_count(&self) -> Result<usize, Error> {
        let (line, word) = self.words().next().ok_or_else(|| Error::in_file(&self.path, "the file is empty"))?;
        asset_count(word).map_err(|cause| Error::at_line(&self.path, line, cause))
    }

    /// Exactly `count` numbers after the first `skipped` words.
    fn numbers(&self, skipped: usize, count: usize, what: &str) -> Result<Vec<f64>, Error> {
        let parse = |(line, word)| number(word).map_err(|cause| Error::at_line(&self.path, line, cause));
        let values: Vec<f64> = self.words().skip(skipped).map(parse).collect::<Result<_, _>>()?;
        if values.len() != count {
            return Err(Error::in_file(
                &self.path,
                format!("expected {count} numbers, {what}, but found {}", values.len()),
            ));
        }
        Ok(values)
    }
}
