//! What is found, what is refuted and what is still open.
//!
//! Saying that no portfolio does something takes a [`Proof`], and only a bound or a finished search gives one. The
//! best value found so far is a plain number, so it cannot stand in for either:
//!
//! ```compile_fail,E0308
//! fn refuse(problem: &model::Problem) -> model::Refusal {
//!     let found = problem.highest_return().mean_return();
//!     model::Refusal::Impossible(found, "no portfolio earns more".to_owned())
//! }
//! ```

use crate::Error;

/// Evidence that no portfolio does what was asked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Proof(());

impl Proof {
    /// For the rules' own arithmetic, such as floors that add up to more than the capital.
    pub(crate) const BY_ARITHMETIC: Self = Self(());

    /// The proof of a search that found nothing, if it has no part left to look at.
    pub fn by_exhaustion<T>(parts_left: impl IntoIterator<Item = T>) -> Option<Self> {
        parts_left.into_iter().next().is_none().then_some(Self(()))
    }
}

/// Whether a portfolio with some property exists.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub enum Verdict<T> {
    /// Here is one.
    Found(T),
    /// There is none.
    Refuted(Proof),
    /// The search ended before it knew.
    Open,
}

/// A value that no feasible portfolio exceeds. Only a proof lowers it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct UpperBound(f64);

impl UpperBound {
    /// For values that follow from the data, and for the released [`Draft::finish`](crate::Draft::finish).
    pub(crate) fn new(value: f64) -> Self {
        Self(value)
    }

    /// The number.
    pub fn value(self) -> f64 {
        self.0
    }

    /// Takes in a proof that no portfolio is above `value`.
    pub fn lower_to(&mut self, value: f64, _: Proof) {
        self.0 = self.0.min(value);
    }

    /// Takes in a search that has split all portfolios into parts, and has a bound for each.
    pub fn lower_to_parts(&mut self, bounds: impl IntoIterator<Item = f64>) {
        self.0 = self.0.min(bounds.into_iter().fold(f64::NEG_INFINITY, f64::max));
    }

    /// The proof that no portfolio is above `value`, if the bound is one.
    pub fn rules_out_above(self, value: f64) -> Option<Proof> {
        (self.0 <= value).then_some(Proof(()))
    }
}

/// Why a request has no portfolio.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Refusal {
    /// There is none.
    #[error("{1}")]
    Impossible(Proof, String),
    /// The search ended before it found one or showed that there is none.
    #[error("{0}")]
    Open(String),
    /// The request is malformed or a solver failed, which says nothing about portfolios.
    #[error(transparent)]
    Error(#[from] Error),
}

impl Refusal {
    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self::Error(Error::Constraints(cause.into()))
    }

    pub(crate) fn by_arithmetic(cause: impl Into<String>) -> Self {
        Self::Impossible(Proof::BY_ARITHMETIC, cause.into())
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Impossible(_, cause) => Self::Constraints(cause),
            Refusal::Open(cause) => Self::Undecided(cause),
            Refusal::Error(error) => error,
        }
    }
}
