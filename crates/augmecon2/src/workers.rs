//! The threads of one run.

use model::{Error, Run};
use rayon::prelude::*;

/// Maps over items on the run's threads, keeping their order.
pub(crate) struct Workers(Option<rayon::ThreadPool>);

impl Workers {
    pub fn new(run: &Run) -> Result<Self, Error> {
        let pool = (run.threads() > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(run.threads()).build());
        pool.transpose().map(Self).map_err(|error| Error::Solver(format!("cannot start threads: {error}")))
    }

    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Send + Sync) -> Vec<R> {
        match &self.0 {
            Some(pool) => pool.install(|| items.into_par_iter().with_max_len(1).map(work).collect()),
            None => items.into_iter().map(work).collect(),
        }
    }
}
