//! When a step of a solve must end.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock<'c> {
    start: Instant,
    limit: Option<Duration>,
    interrupt: &'c AtomicBool,
}

impl<'c> Clock<'c> {
    pub fn start(limit: Option<Duration>, interrupt: &'c AtomicBool) -> Self {
        Self { start: Instant::now(), limit, interrupt }
    }

    pub fn elapsed(self) -> Duration {
        self.start.elapsed()
    }

    pub fn time_left(self) -> Option<Duration> {
        self.limit.map(|limit| limit.saturating_sub(self.elapsed()))
    }

    pub fn is_over(self) -> bool {
        self.interrupt.load(Ordering::Relaxed) || self.time_left() == Some(Duration::ZERO)
    }

    /// A clock for one of this many equal parts of the time that is left.
    pub fn part(self, parts: u32) -> Self {
        Self::start(self.time_left().map(|left| left / parts), self.interrupt)
    }
}
