//! What can go wrong.

use std::fmt::Display;

/// Why there is no result. The message names the file, the place and the cause where there is one.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file, a rule or a setting is wrong.
    #[error("{0}")]
    Input(String),
    /// It is proved that no portfolio meets the mandate.
    #[error("{0}")]
    Impossible(String),
    /// The search ended before it found a portfolio or showed that there is none.
    #[error("{0}")]
    Undecided(String),
    /// Anything else, such as a failure of an external solver or of a write.
    #[error("{0}")]
    Failure(String),
}

impl Error {
    /// Whether the caller can mend it by asking for something else.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input(_) | Self::Impossible(_))
    }

    /// The same error, with the place that it arose in.
    pub(crate) fn within(mut self, context: impl Display) -> Self {
        let (Self::Input(cause) | Self::Impossible(cause) | Self::Undecided(cause) | Self::Failure(cause)) = &mut self;
        *cause = format!("{context}: {cause}");
        self
    }
}

impl From<model::Error> for Error {
    fn from(error: model::Error) -> Self {
        match error {
            model::Error::Undecided(cause) => Self::Undecided(cause),
            model::Error::Solver(cause) => Self::Failure(cause),
            other => Self::Input(other.to_string()),
        }
    }
}

/// The only way to [`Error::Impossible`].
impl From<model::Refusal> for Error {
    fn from(refusal: model::Refusal) -> Self {
        match refusal {
            model::Refusal::Impossible(_, cause) => Self::Impossible(cause),
            model::Refusal::Open(cause) => Self::Undecided(cause),
            model::Refusal::Error(error) => error.into(),
        }
    }
}

impl From<market::Error> for Error {
    fn from(error: market::Error) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<report::PlotError> for Error {
    fn from(error: report::PlotError) -> Self {
        Self::Failure(error.to_string())
    }
}

/// Fails with bad input unless the condition holds.
pub(crate) fn check(holds: bool, cause: impl Display) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Input(cause.to_string())) }
}
