//! What can be wrong with a problem or with an algorithm's settings.

/// Bad input, or a failure of an external solver. Running out of time with a portfolio is a status.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The means or the covariance matrix are unusable.
    #[error("{0}")]
    Instance(String),
    /// The constraints are malformed, or no portfolio meets them.
    #[error("{0}")]
    Constraints(String),
    /// An algorithm's parameter is out of range.
    #[error("{0}")]
    Settings(String),
    /// A search ended before it found a portfolio or showed that there is none.
    #[error("{0}")]
    Undecided(String),
    /// An external solver failed.
    #[error("{0}")]
    Solver(String),
}

/// Checks one rule about an algorithm's settings.
pub fn require(holds: bool, rule: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Settings(rule.to_owned())) }
}

/// Checks that the parameter `name` lies in [0, 1].
pub fn require_probability(name: &str, value: f64) -> Result<(), Error> {
    require((0.0..=1.0).contains(&value), &format!("{name} must be between 0 and 1, not {value}"))
}

/// Checks a relative gap, if one is given.
pub fn require_gap(gap: Option<f64>) -> Result<(), Error> {
    gap.map_or(Ok(()), |gap| {
        require((0.0..1.0).contains(&gap), &format!("gap must be at least 0 and below 1, not {gap}"))
    })
}
