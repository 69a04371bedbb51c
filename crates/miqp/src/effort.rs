//! How much a search may do.
//!
//! Work is counted in multiplications and not in time, so that results repeat on any machine. The constants that turn
//! other steps into multiplications are those steps' times in profiles of D1 to D12 and of the daily S&P 500.

/// When a search pauses.
#[derive(Clone, Copy)]
pub struct Effort<'e> {
    /// Arithmetic allowed, in multiplications. About 10^10 take a second.
    pub work: u64,
    /// Asked now and then whether to pause at once.
    pub is_over: &'e dyn Fn() -> bool,
}
