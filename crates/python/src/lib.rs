//! The compiled part of the Python package. Its interface is in `python/paretofolio/_core.pyi`.
#![cfg(feature = "extension")]

mod campaign;
mod counted;
mod errors;
mod job;
mod outcome;
mod waiting;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        campaign::{Invitation, report},
        counted::Counted,
        job::{Job, returns_per_year},
        outcome::{Outcome, save},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The only way for a test to see what a panic becomes.
    #[pyfunction]
    fn panic_on_purpose(py: Python, on_thread: bool) -> PyResult<()> {
        let work = || panic!("on purpose");
        if on_thread { crate::waiting::wait(py, work) } else { crate::errors::guarded(work) }
    }

    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| runner::main(arguments))
    }
}
