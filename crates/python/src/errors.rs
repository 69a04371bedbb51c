//! The library's errors, and panics, as Python's exceptions.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use paretofolio::{Error, Spelling};
use pyo3::exceptions::PyOSError;
use pyo3::{PyErr, PyResult, import_exception};

import_exception!(paretofolio._errors, InputError);
import_exception!(paretofolio._errors, ImpossibleMandate);
import_exception!(paretofolio._errors, NoPortfolioFound);
import_exception!(paretofolio._errors, SolverError);

pub fn raised(error: Error) -> PyErr {
    let message = Spelling::Keywords.of(&error.to_string());
    match error {
        Error::Input(_) => InputError::new_err(message),
        Error::Impossible(_) => ImpossibleMandate::new_err(message),
        Error::Undecided(_) => NoPortfolioFound::new_err(message),
        _ => SolverError::new_err(message),
    }
}

/// Notes or warnings, with their options as keywords.
pub fn spelt(lines: &[String]) -> Vec<String> {
    lines.iter().map(|line| Spelling::Keywords.of(line)).collect()
}

/// As [`raised`], where a failure is one of the file system.
pub fn raised_in_saving(error: Error) -> PyErr {
    if let Error::Failure(message) = error { PyOSError::new_err(message) } else { raised(error) }
}

/// PyO3's own exception for a panic is no `Exception`, so `except Exception` and scikit-learn would let it through.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> PyResult<T> {
    catching(work).map_err(raised)
}

pub fn catching<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(of_panic(&*panic)))
}

fn of_panic(panic: &(dyn Any + Send)) -> Error {
    let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Error::Failure(format!("an internal error, which is a bug in paretofolio: {}", cause.unwrap_or("no message")))
}
