//! `import`: another program's fronts as a column.

use std::path::Path;

use anyhow::Result;

use crate::campaign::manifest::{InstanceInfo, Manifest};
use crate::cli::ImportArgs;
use crate::failure::{bad_input, check, unknown};
use crate::files::{self, file_name};
use crate::reporting::{moocore, write_report};

/// A point this far beyond the reference's ideal, in the box's units, cannot be real.
const IMPOSSIBLE: f64 = -0.25;

pub fn import(args: &ImportArgs) -> Result<()> {
    let (manifest, name) = (Manifest::read(&args.folder)?, &args.name);
    manifest.check_new_column(name)?;
    let is_wanted = |path: &Path| {
        args.fronts.iter().any(|named| named == path)
            || !path.file_name().unwrap_or_default().to_string_lossy().starts_with('.')
    };
    let mut imports = Vec::new();
    for path in files::with_contents(args.fronts.clone()).into_iter().filter(|path| is_wanted(path)) {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let names = || manifest.instances.iter().map(|instance| file_name(&instance.name));
        let instance = names().position(|name| name == stem);
        let instance = instance.ok_or_else(|| {
            unknown("instance", &stem, names())
                .context(format!("{}: a file must be named INSTANCE.txt", path.display()))
        })?;
        let info = &manifest.instances[instance];
        let runs = moocore::read(&path, info.reference.points[0].len())?;
        check_orientation(&path, info, &runs.concat(), manifest.constraints.is_some())?;
        imports.push((
            moocore::import_path(&args.folder, name, &manifest, instance),
            moocore::format(runs.iter()),
            path,
        ));
    }
    check(!imports.is_empty(), || "there is no file to import".to_owned())?;
    // A file that already stands where it belongs is read from there as it is.
    imports.retain(|(place, _, source)| !files::is_same_file(place, source));
    imports.into_iter().try_for_each(|(place, text, _)| files::write(&place, text))?;
    write_report(&args.folder)
}

/// A return that is not negated, or swapped columns, would be scored without complaint and mean nothing.
fn check_orientation(path: &Path, instance: &InstanceInfo, points: &[Vec<f64>], is_portfolio: bool) -> Result<()> {
    let unit_box = instance.reference.unit_box();
    let negated: Vec<[f64; 2]> = points.iter().map(|point| [point[0], -point[1]]).collect();
    let is_impossible = unit_box.scale(points).iter().flatten().any(|&value| value < IMPOSSIBLE);
    if is_impossible || (is_portfolio && unit_box.hypervolume(&negated) > 2.0 * unit_box.hypervolume(points)) {
        let cause =
            "the points do not fit the instance. All objectives are minimised, so a portfolio is `risk -return`";
        return Err(bad_input(format!("{}: {cause}", path.display())));
    }
    Ok(())
}
