//! The terminal's side of `solve` and `backtest`: flags in, progress and signals meanwhile, files out.

mod job;
mod status_line;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use paretofolio::Solver;

pub use self::job::{Job, market};
pub use self::status_line::StatusLine;
use crate::{console, files};

/// Kept back from a time limit for writing the result.
const WRITING_TIME: Duration = Duration::from_millis(25);

/// Makes a solver show its progress and heed Ctrl-C.
pub fn attended(solver: Solver, status_line: &StatusLine) -> Result<Solver> {
    Ok(solver.with_interrupt(interrupt_flag()?).with_progress(status_line.observer()))
}

/// Takes off the solver's time what has passed since `start`. A tenth is left, however long the reading took.
pub fn with_time_left(solver: Solver, start: Instant) -> Solver {
    let left = |limit: Duration| limit.saturating_sub(start.elapsed() + WRITING_TIME.min(limit / 10)).max(limit / 10);
    let left = solver.time_limit().map(left);
    solver.with_time(left)
}

/// Says what was done to the data.
pub fn tell(notes: &[String], warnings: &[String], prefix: &str) {
    notes.iter().for_each(|note| console::note(format!("{prefix}{note}")));
    warnings.iter().for_each(|warning| console::note(format!("warning: {prefix}{warning}")));
}

/// The first Ctrl-C or SIGTERM ends the search and keeps its result. The second ends the process.
fn interrupt_flag() -> Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    let raised = Arc::clone(&flag);
    ctrlc::set_handler(move || {
        if raised.swap(true, Ordering::Relaxed) {
            files::exit_after_writes(1);
        }
        console::note("interrupted: writing the best result so far");
    })?;
    Ok(flag)
}
