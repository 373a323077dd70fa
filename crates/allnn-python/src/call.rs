//! Runs library code without the GIL, open to Ctrl-C, and turns its failures into exceptions.

use allnn::Monitor;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::cell::Cell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

/// To look for signals takes the GIL, which another thread may hold for milliseconds.
const BETWEEN_CHECKS: Duration = Duration::from_millis(100);

thread_local! {
    static LAST_CHECK: Cell<Option<Instant>> = const { Cell::new(None) };
    /// What a signal handler raised during the call that is running on this thread.
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// Stops a run when one of Python's signal handlers raises. Its state belongs to the calling
/// thread, so one monitor serves all calls on an index.
pub(crate) fn monitor() -> Monitor {
    Monitor::new(|_| {
        let now = Instant::now();
        let last = LAST_CHECK.get().unwrap_or(now);
        let due = now - last >= BETWEEN_CHECKS;
        LAST_CHECK.set(Some(if due { now } else { last }));
        if due && let Some(Err(error)) = Python::try_attach(|py| py.check_signals()) {
            RAISED.set(Some(error));
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    })
}

/// The exception for one of the library's errors.
pub(crate) fn exception(error: impl Into<allnn::Error>) -> PyErr {
    let error = error.into();
    if error.is_out_of_memory() {
        PyMemoryError::new_err(error.to_string())
    } else {
        PyValueError::new_err(error.to_string())
    }
}

/// Runs `job` with the GIL released.
pub(crate) fn released<T: Send>(
    py: Python<'_>,
    job: impl FnOnce() -> Result<T, allnn::Error> + Send,
) -> PyResult<T> {
    LAST_CHECK.set(None);
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(job)));
    if let Some(raised) = RAISED.take() {
        return Err(raised);
    }
    let result = outcome.map_err(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
        PyRuntimeError::new_err(format!("a bug in allnn stopped this call: {cause}"))
    })?;
    result.map_err(exception)
}

/// Raises `MemoryError` unless `count` items of `size` bytes will fit.
pub(crate) fn make_room(count: u128, size: usize) -> PyResult<()> {
    allnn_runtime::memory::check(count.saturating_mul(size as u128), "ask for less at a time")
        .map_err(exception)
}
