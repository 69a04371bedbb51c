//! The `paretofolio` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(runner::main(std::env::args_os().skip(1).collect()))
}
