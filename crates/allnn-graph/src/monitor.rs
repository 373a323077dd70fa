//! Watching a run, and stopping it.

use crate::Error;
use allnn_runtime::Listener;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

/// How far one stage of a run has come.
///
/// ```
/// use allnn_graph::{Monitor, Progress};
/// use std::ops::ControlFlow;
///
/// let monitor = Monitor::new(|Progress { stage, done, total, .. }| {
///     println!("{stage}: {done} of {total}");
///     ControlFlow::Continue(())
/// });
/// monitor.report("building", 3, 10)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// A word for what is being done, such as "building" or "searching".
    pub stage: &'static str,
    /// The steps of this stage that are finished.
    pub done: u64,
    /// All the steps of this stage.
    pub total: u64,
}

type Callback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// A callback that hears of a run's progress and may stop it. The default does nothing.
///
/// It is called only on the thread that started the run, and may be called thousands of times a
/// second, so a callback with a slow job should do it only now and then.
///
/// ```
/// use allnn_graph::{Error, Monitor};
/// use std::ops::ControlFlow;
///
/// let impatient = Monitor::new(|at| if at.done < 5 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) });
/// assert_eq!(impatient.report("searching", 5, 10), Err(Error::Stopped));
/// ```
#[derive(Clone, Default)]
pub struct Monitor(Option<Arc<Callback>>);

impl Monitor {
    /// A monitor that ends the run with [`Error::Stopped`] when `callback` returns `Break`.
    pub fn new(callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    /// For algorithms: reports progress, and fails if the run must stop.
    #[inline]
    pub fn report(&self, stage: &'static str, done: u64, total: u64) -> Result<(), Error> {
        if self.hear(stage, done, total).is_break() { Err(Error::Stopped) } else { Ok(()) }
    }
}

impl Listener for Monitor {
    fn hear(&self, stage: &'static str, done: u64, total: u64) -> ControlFlow<()> {
        match &self.0 {
            Some(callback) => callback(Progress { stage, done, total }),
            None => ControlFlow::Continue(()),
        }
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Monitor(..)" } else { "Monitor(none)" })
    }
}
