//! From the flags of `solve` to a problem.

use anyhow::{Context, Result};
use market::{Data, Estimate, Estimation, ReadOptions};
use model::Problem;

use crate::cli::SolveArgs;
use crate::console;
use crate::data::library::Library;
use crate::data::{IfMissing, catalogue};

pub fn read_options(args: &SolveArgs) -> ReadOptions {
    let (flags, mut options) = (&args.reading, ReadOptions::default());
    (options.input, options.date_order, options.decimal) = (flags.input, flags.date_order, flags.decimal);
    (options.date_column, options.ticker_column) = (flags.date_column.clone(), flags.ticker_column.clone());
    (options.price_column, options.encoding, options.sheet) =
        (flags.price_column.clone(), flags.encoding.clone(), flags.sheet.clone());
    options
}

pub fn estimation(args: &SolveArgs) -> Estimation {
    let (flags, mut estimation) = (&args.estimation, Estimation::default());
    (estimation.returns, estimation.shrinkage, estimation.missing) = (flags.returns, flags.shrinkage, flags.missing);
    (estimation.from, estimation.to) = (flags.from, flags.to);
    estimation
}

/// Reads the files. A lone name such as `D12` that is no file means the catalogue's instance.
pub fn read(args: &SolveArgs, library: &Library) -> Result<Data> {
    if let [path] = &args.inputs[..]
        && let Some(name) = path.to_str().filter(|_| !path.exists())
        && let Some(entry) = catalogue::find(name)
        && let Some(obtained) = library.obtain(entry, name, IfMissing::Fail)?
    {
        let mut estimate = Estimate::given(obtained.instance, vec![obtained.description]);
        estimate.is_synthetic = obtained.is_synthetic;
        return Ok(Data::Moments(estimate));
    }
    Ok(market::read(&args.inputs, &read_options(args))?)
}

/// Says what was done to the data.
pub fn tell(estimate: &Estimate, prefix: &str) {
    estimate.notes.iter().for_each(|note| console::note(format!("{prefix}{note}")));
    estimate.warnings.iter().for_each(|warning| console::note(format!("warning: {prefix}{warning}")));
}

pub fn problem(args: &SolveArgs, estimate: &Estimate) -> Result<Problem> {
    let (flags, mut constraints) = (&args.constraints, estimate.constraints.clone().unwrap_or_default());
    constraints.cardinality = flags.cardinality.unwrap_or(constraints.cardinality);
    constraints.floor = flags.floor.unwrap_or(constraints.floor);
    constraints.ceiling = flags.ceiling.unwrap_or(constraints.ceiling);
    constraints.lot = flags.lot.unwrap_or(constraints.lot);
    constraints.hold = flags.hold.iter().map(|name| name.trim().to_owned()).collect();
    let mut context = format!("the constraints on {}", args.inputs[0].display());
    if let Some(path) = &flags.bounds {
        let given = market::read_bounds(path, &read_options(args))?;
        constraints.bounds.retain(|stated| given.iter().all(|bounds| bounds.asset != stated.asset));
        constraints.bounds.extend(given);
        context += &format!(" with the bounds in {}", path.display());
    }
    Problem::new(estimate.instance.clone(), &constraints).context(context)
}

pub(super) fn title(args: &SolveArgs, estimate: &Estimate) -> String {
    let first = args.inputs[0].file_name().unwrap_or(args.inputs[0].as_os_str()).display();
    let others = if args.inputs.len() > 1 { format!(" and {} more", args.inputs.len() - 1) } else { String::new() };
    format!("{first}{others}{}", if estimate.is_synthetic { " (synthetic data)" } else { "" })
}
