//! The `paretofolio` command: experiments, `solve`, `backtest` and their helpers.

mod bundle;
mod campaign;
mod cli;
mod commands;
mod console;
mod data;
mod failure;
mod files;
mod fingerprint;
mod reporting;
mod solving;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    match commands::dispatch(cli::Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::note(format!("error: {error:#}"));
            ExitCode::from(failure::exit_status(&error))
        }
    }
}
