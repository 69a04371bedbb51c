//! Doing a plan's runs, beside any other process that works on the same folder.

use std::collections::VecDeque;
use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::{Result, anyhow, bail};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use super::plan::{Job, Plan};
use super::record::Record;
use super::store::{Store, Stored};
use crate::console;

/// How long to wait before looking again at a run that another process holds.
const POLL: Duration = Duration::from_millis(20);

/// The jobs that have no usable record yet. Says which of them are being redone, and why.
pub fn unfinished<'p>(plan: &Plan, jobs: Vec<&'p Job>, store: &Store) -> Result<Vec<&'p Job>> {
    let inspect = |job: &'p Job| {
        Ok(match store.load(&job.run.record)? {
            Stored::Finished(_) => None,
            Stored::Absent => Some((
                job,
                store.was_abandoned(&job.run.record).then(|| "it was started and never finished".to_owned()),
            )),
            Stored::Unusable(reason) => {
                Some((job, Some(format!("its record {} is unusable: {reason}", job.run.record))))
            }
        })
    };
    let found: Vec<_> = jobs.into_par_iter().map(inspect).collect::<Result<_>>()?;
    let announce = |(job, reason): (&'p Job, Option<String>)| {
        reason.inspect(|reason| console::note(format!("redoing {}: {reason}", plan.describe(job))));
        job
    };
    Ok(found.into_iter().flatten().map(announce).collect())
}

/// Does the jobs, one to a thread of the global pool. A failure ends only its own run, unless the disk is full.
pub fn execute(plan: &Plan, jobs: Vec<&Job>, store: &Store) -> Result<()> {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} runs, {elapsed} so far {msg}")?;
    let progress = ProgressBar::new(jobs.len() as u64).with_style(style);
    let (queue, failures, is_disk_full) =
        (Mutex::new(VecDeque::from(jobs)), AtomicUsize::new(0), AtomicBool::new(false));
    let waiting = || queue.lock().expect("no holder of the queue panics");
    let next = || waiting().pop_front().filter(|_| !is_disk_full.load(Ordering::Relaxed));
    rayon::broadcast(|_| {
        while let Some(job) = next() {
            progress.set_message(report::printable(&plan.describe(job)));
            match attempt(plan, job, store) {
                Ok(true) => progress.inc(1),
                Ok(false) => {
                    waiting().push_back(job);
                    std::thread::sleep(POLL);
                }
                Err(error) => {
                    let kind = error.downcast_ref::<std::io::Error>().map(std::io::Error::kind);
                    is_disk_full.fetch_or(
                        matches!(kind, Some(ErrorKind::StorageFull | ErrorKind::QuotaExceeded)),
                        Ordering::Relaxed,
                    );
                    failures.fetch_add(1, Ordering::Relaxed);
                    progress.suspend(|| console::note(format!("error: {} failed: {error:#}", plan.describe(job))));
                    progress.inc(1);
                }
            }
        }
    });
    progress.finish_and_clear();
    match (failures.into_inner(), is_disk_full.into_inner()) {
        (0, _) => Ok(()),
        (_, true) => bail!(
            "the disk is full, so no more runs were started. Finished runs are kept: free some space and rerun the command"
        ),
        (count, _) => {
            bail!("{count} of the runs failed. The others are kept, and rerunning the command tries these again")
        }
    }
}

/// Whether the run's record is now there. It is not if another process is at it.
fn attempt(plan: &Plan, job: &Job, store: &Store) -> Result<bool> {
    let name = &job.run.record;
    let Some(claim) = store.claim(name)? else { return Ok(false) };
    if !matches!(store.load(name)?, Stored::Finished(_)) {
        let make = || {
            Record::make(job.inputs.clone(), &plan.subjects[job.run.instance], &plan.entrants[job.run.column].algorithm)
        };
        let record = match store.shared(name) {
            Some(record) => *record,
            None => catch_unwind(AssertUnwindSafe(make)).map_err(|_| anyhow!("the algorithm panicked"))??,
        };
        store.save(name, &record)?;
    }
    claim.release();
    Ok(true)
}
