//! Long work on a thread of its own, while Python's stays free to notice Ctrl-C.

use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use paretofolio::Error;
use pyo3::prelude::*;

use crate::errors::{catching, raised};

const TICK: Duration = Duration::from_millis(20);

/// As much as a process's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Waits without the GIL, and calls `tick` now and then. If that or a signal raises, the work is left to end alone.
pub fn wait_for<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    mut tick: impl FnMut() -> PyResult<()>,
) -> PyResult<T> {
    let (sender, receiver) = channel();
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || _ = sender.send(catching(work)))?;
    let receiver = Mutex::new(receiver);
    loop {
        match py.detach(|| receiver.lock().expect("no holder panics").recv_timeout(TICK)) {
            Ok(result) => return result.map_err(raised),
            Err(RecvTimeoutError::Timeout) => py.check_signals().and_then(|()| tick())?,
            Err(RecvTimeoutError::Disconnected) => return Err(raised(Error::Failure("the work was lost".to_owned()))),
        }
    }
}

pub fn wait<T: Send + 'static>(py: Python, work: impl FnOnce() -> Result<T, Error> + Send + 'static) -> PyResult<T> {
    wait_for(py, work, || Ok(()))
}

/// rayon's global threads would be missing in a forked child, which would then hang. These last for one call.
pub fn with_own_threads<T: Send>(threads: usize, work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    pool.map_err(|error| Error::Failure(format!("cannot start threads: {error}")))?.install(work)
}
