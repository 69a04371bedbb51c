//! Stopping HiGHS in the middle of a solve. The `highs` crate has no safe way to do it.
#![expect(unsafe_code, reason = "HiGHS takes its callback through the C interface")]

use std::ffi::{c_char, c_int, c_void};

use highs::{HighsStatus, Model, SolvedModel};
use highs_sys::{Highs_setCallback, Highs_startCallback, HighsCallbackDataIn, HighsCallbackDataOut};
use model::Run;

/// `kHighsCallbackSimplexInterrupt`, `kHighsCallbackIpmInterrupt` and `kHighsCallbackMipInterrupt`.
const INTERRUPT_CALLBACKS: [u8; 3] = [1, 2, 6];

/// Solves until the end, or until the run is interrupted.
pub(super) fn solve_for(mut model: Model, run: &Run) -> Result<SolvedModel, HighsStatus> {
    // SAFETY: the pointer is the model's own. HiGHS calls back only within `try_solve`, while `run` is borrowed.
    unsafe {
        Highs_setCallback(model.as_mut_ptr(), Some(ask), std::ptr::from_ref(run).cast_mut().cast());
        for kind in INTERRUPT_CALLBACKS {
            Highs_startCallback(model.as_mut_ptr(), kind.into());
        }
    }
    model.try_solve()
}

unsafe extern "C" fn ask(
    _: c_int,
    _: *const c_char,
    _: *const HighsCallbackDataOut,
    answer: *mut HighsCallbackDataIn,
    run: *mut c_void,
) {
    // SAFETY: `run` is the reference given above, and `answer` is HiGHS's own for the time of this call.
    if let (Some(answer), Some(run)) = unsafe { (answer.as_mut(), run.cast::<Run>().as_ref()) } {
        answer.user_interrupt = run.is_interrupted().into();
    }
}
