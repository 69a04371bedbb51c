//! One function for each command.

mod bench;
mod experiment;
mod import;
mod instances;
mod solve;

use anyhow::Result;
use clap::CommandFactory;

pub use self::experiment::output_folder;
use crate::cli::{Cli, Command, RunArgs};
use crate::data::library::Library;
use crate::failure::{bad_input, check};
use crate::{console, reporting};

pub fn dispatch(cli: Cli) -> Result<()> {
    let (library, jobs) = (Library::new(&cli.common), cli.common.jobs());
    rayon::ThreadPoolBuilder::new().num_threads(jobs).build_global()?;
    let Some(command) = cli.command else {
        let path = cli.experiment.ok_or_else(|| bad_input("name an experiment file or a command; see --help"))?;
        return experiment::run(&path, &cli.run, &library, jobs);
    };
    check(cli.experiment.is_none() && cli.run == RunArgs::default(), || {
        "a command's options go after its name".to_owned()
    })?;
    let outcome = match command {
        Command::Solve(args) => solve::solve(&args, &library, jobs),
        Command::Backtest(args) => solve::backtest(&args, &library, jobs),
        Command::Report { folder } => reporting::write_report(&folder),
        Command::Import(args) => import::import(&args),
        Command::Fetch { instances } => instances::fetch(instances.as_deref(), &library),
        Command::Reference(args) => instances::reference(&args, &library, jobs),
        Command::Init { folder } => instances::init(&folder),
        Command::Bench(args) => bench::bench(&args, &library, jobs),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "paretofolio", &mut script);
            console::result(String::from_utf8(script)?.replace('\t', "    "));
            Ok(())
        }
    };
    library.report_absences();
    outcome
}
