//! From a market and a mandate to a problem that is known to have a solution.

use market::Estimate;
use miqp::{Effort, Existence, any_portfolio, finish_draft};
use model::{Draft, Problem};

use crate::{Error, Mandate, Market, conflict};

/// Without a time limit, the search for a first portfolio ends after this much work, about half a minute.
const FIRST_PORTFOLIO_WORK: u64 = 200_000_000_000;

/// A problem, with the estimate that it rests on.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Posed {
    /// The problem.
    pub problem: Problem,
    /// The moments, with the notes and warnings of the data and of the mandate.
    pub estimate: Estimate,
}

/// What may end the search early.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'l> {
    pub gap: Option<f64>,
    pub is_timed: bool,
    /// For a first portfolio, and for the highest return.
    pub is_over: &'l dyn Fn() -> bool,
    pub is_top_over: &'l dyn Fn() -> bool,
}

impl Market {
    /// The problem that a mandate poses. The result depends on no clock.
    pub fn pose(&self, mandate: &Mandate) -> Result<Posed, Error> {
        self.pose_within(mandate, Limits { gap: None, is_timed: false, is_over: &|| false, is_top_over: &|| false })
    }

    pub(crate) fn pose_within(&self, mandate: &Mandate, limits: Limits) -> Result<Posed, Error> {
        let loaded = mandate.loaded()?;
        let mut estimate = loaded.estimate(self)?;
        let context =
            |error: Error| error.within(format_args!("the constraints on {}{}", self.name, mandate.files_in_words()));
        let constraints = loaded.constraints(&mut estimate, self.periods_per_year()).map_err(context)?;
        let draft = Draft::new(estimate.instance.clone(), &constraints).map_err(|error| context(error.into()))?;
        let work = if limits.is_timed { u64::MAX } else { FIRST_PORTFOLIO_WORK };
        let problem = match any_portfolio(&draft, Effort { work, is_over: limits.is_over }) {
            Existence::Found(first) => {
                let gap = draft.problem().gap(limits.gap);
                finish_draft(draft, first, gap, limits.is_top_over)?
            }
            Existence::Impossible => {
                return Err(context(Error::Impossible(conflict::explain(
                    &estimate.instance,
                    &constraints,
                    limits.is_over,
                ))));
            }
            Existence::Undecided => {
                let cause =
                    "the search ended before it found a feasible portfolio. There may be one; allow more --time";
                return Err(context(Error::Undecided(cause.to_owned())));
            }
        };
        Ok(Posed { problem, estimate })
    }
}
