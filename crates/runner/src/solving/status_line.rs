//! The line that shows a solve's progress on a terminal. A log gets only the fits of a rolling backtest.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use model::Snapshot;
use paretofolio::gaps::percent;

use crate::console::{self, roughly};

/// A solve that ends sooner shows nothing of its search.
const DELAY: Duration = Duration::from_millis(200);

/// Between the first fit and the last, a log gets a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(5);

pub struct StatusLine(ProgressBar);

impl Default for StatusLine {
    fn default() -> Self {
        Self(ProgressBar::new_spinner())
    }
}

impl StatusLine {
    pub fn observer(&self) -> impl Fn(&Snapshot) -> ControlFlow<()> + Send + Sync + 'static {
        let (line, log) = (self.0.clone(), Mutex::new(FitLog { fit: 0, written: Instant::now() }));
        move |snapshot| {
            if line.is_hidden() {
                log.lock().expect("no holder panics").note(snapshot);
            } else if snapshot.fits > 0 || snapshot.elapsed > DELAY {
                let parts = [describe_fit(snapshot), (snapshot.elapsed > DELAY).then(|| describe_search(snapshot))];
                line.set_message(parts.into_iter().flatten().collect::<Vec<_>>().join(": "));
                line.tick();
            }
            ControlFlow::Continue(())
        }
    }
}

struct FitLog {
    /// The last one that has a line.
    fit: usize,
    written: Instant,
}

impl FitLog {
    fn note(&mut self, snapshot: &Snapshot) {
        let is_due = self.fit == 0 || snapshot.fit == snapshot.fits || self.written.elapsed() >= LOG_INTERVAL;
        if snapshot.fit > self.fit && is_due {
            describe_fit(snapshot).into_iter().for_each(console::note);
            *self = Self { fit: snapshot.fit, written: Instant::now() };
        }
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn describe_fit(snapshot: &Snapshot) -> Option<String> {
    (snapshot.fits > 0).then(|| format!("fit {} of {}", snapshot.fit, snapshot.fits))
}

fn describe_search(snapshot: &Snapshot) -> String {
    let done = match snapshot.widest_gap {
        Some(gap) => {
            format!("{} of {} points finished, widest gap {}", snapshot.finished, snapshot.points, percent(gap))
        }
        None => format!("{} evaluations", snapshot.evaluations),
    };
    snapshot.time_left.map_or(done.clone(), |left| format!("{done}, {} left", roughly(left)))
}
