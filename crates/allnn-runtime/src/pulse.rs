//! The one way in which a run reports its progress and learns that it must stop.

use crate::Halt;
use std::fmt::Debug;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::ThreadId;

/// Hears of a run's progress, and may stop it.
pub trait Listener: Debug + Send + Sync + 'static {
    /// Hears that `done` of the `total` steps of the stage with this name are finished.
    fn hear(&self, stage: &'static str, done: u64, total: u64) -> ControlFlow<()>;
}

/// A run's line to its [`Listener`]. Clones share it, and any thread may use it.
///
/// The listener is called only on the thread that made the pulse, where Python can run its signal
/// handlers. Other threads learn of a stop at their next report.
#[derive(Debug, Clone)]
pub struct Pulse(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    listener: Box<dyn Listener>,
    caller: ThreadId,
    last: Mutex<Report>,
    stopped: AtomicBool,
}

#[derive(Debug, Clone, Copy)]
struct Report {
    stage: &'static str,
    done: u64,
    total: u64,
}

impl Pulse {
    /// A pulse for a run that starts on this thread.
    pub fn new(listener: &(impl Listener + Clone)) -> Self {
        Self(Arc::new(Shared {
            listener: Box::new(listener.clone()),
            caller: std::thread::current().id(),
            last: Mutex::new(Report { stage: "starting", done: 0, total: 0 }),
            stopped: false.into(),
        }))
    }

    /// Reports progress, and fails if the run must stop.
    pub fn report(&self, stage: &'static str, done: u64, total: u64) -> Result<(), Halt> {
        self.beat(Some(Report { stage, done, total }))
    }

    /// Repeats the last report. A step that may be long calls this now and then.
    pub fn poll(&self) -> Result<(), Halt> {
        self.beat(None)
    }

    fn beat(&self, news: Option<Report>) -> Result<(), Halt> {
        let Shared { listener, caller, last, stopped } = &*self.0;
        if std::thread::current().id() == *caller {
            let mut last = last.lock().unwrap_or_else(PoisonError::into_inner);
            *last = news.unwrap_or(*last);
            if listener.hear(last.stage, last.done, last.total).is_break() {
                stopped.store(true, Relaxed);
            }
        }
        if stopped.load(Relaxed) { Err(Halt::Stopped) } else { Ok(()) }
    }
}

/// Nobody listens.
impl Listener for () {
    fn hear(&self, _: &'static str, _: u64, _: u64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}
