//! The line that shows a solve's progress. It appears only on a terminal.

use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::ProgressBar;
use model::Snapshot;

use crate::console::roughly;
use paretofolio::gaps::percent;

/// A solve that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(200);

pub struct StatusLine(ProgressBar);

impl Default for StatusLine {
    fn default() -> Self {
        Self(ProgressBar::new_spinner())
    }
}

impl StatusLine {
    pub fn observer(&self) -> impl Fn(&Snapshot) -> ControlFlow<()> + Send + Sync + 'static {
        let line = self.0.clone();
        move |snapshot| {
            if snapshot.elapsed > DELAY && !line.is_hidden() {
                line.set_message(describe(snapshot));
                line.tick();
            }
            ControlFlow::Continue(())
        }
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn describe(snapshot: &Snapshot) -> String {
    let done = match snapshot.widest_gap {
        Some(gap) => {
            format!("{} of {} points finished, widest gap {}", snapshot.finished, snapshot.points, percent(gap))
        }
        None => format!("{} evaluations", snapshot.evaluations),
    };
    snapshot.time_left.map_or(done.clone(), |left| format!("{done}, {} left", roughly(left)))
}
