//! Telling bad input, which exits with 2, from other failures, which exit with 1.

use std::fmt::Display;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct BadInput(String);

pub fn bad_input(cause: impl Display) -> anyhow::Error {
    BadInput(cause.to_string()).into()
}

/// Fails with bad input unless the condition holds.
pub fn check(holds: bool, cause: impl FnOnce() -> String) -> anyhow::Result<()> {
    if holds { Ok(()) } else { Err(bad_input(cause())) }
}

/// The error for a name that is not among the known ones.
pub fn unknown<S: AsRef<str>>(kind: &str, name: &str, known: impl IntoIterator<Item = S>) -> anyhow::Error {
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
    let choices = if known.is_empty() {
        "there is none to choose".to_owned()
    } else {
        format!("choose from {}", known.join(", "))
    };
    bad_input(format!("unknown {kind} {name:?}; {choices}"))
}

pub fn exit_status(error: &anyhow::Error) -> u8 {
    let is_bad_input = |cause: &(dyn std::error::Error + 'static)| {
        cause.is::<BadInput>()
            || cause.is::<market::Error>()
            || cause.downcast_ref().is_some_and(paretofolio::Error::is_bad_input)
            || cause
                .downcast_ref::<model::Error>()
                .is_some_and(|error| !matches!(error, model::Error::Solver(_) | model::Error::Undecided(_)))
    };
    if error.chain().any(is_bad_input) { 2 } else { 1 }
}
