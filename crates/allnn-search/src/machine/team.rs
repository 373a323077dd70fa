//! Threads that share a list of tasks.
//!
//! Threads live only as long as one list. With no pool there is nothing for a forked child to wait
//! on, and the calling thread works too, so it can run the monitor (and Python's signal handlers).

use super::{Isa, with_room, zeroed};
use crate::Error;
use allnn_graph::Monitor;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::ThreadId;

/// Less work than this, in nanoseconds, does not repay the start of a thread.
const WORTH_A_THREAD: usize = 150_000;
const HUGE_PAGE: usize = 2 << 20;

#[derive(Debug, Clone)]
pub(crate) struct Team {
    pub isa: Isa,
    pub threads: usize,
    pulse: Arc<Pulse>,
}

/// What lets a long task notice that the run must stop.
#[derive(Debug)]
struct Pulse {
    monitor: Monitor,
    caller: ThreadId,
    /// The last report, as stage, done and total.
    progress: Mutex<(&'static str, u64, u64)>,
    stopped: AtomicBool,
}

impl Team {
    pub(crate) fn new(isa: Isa, threads: usize, monitor: Monitor) -> Self {
        let pulse = Pulse {
            monitor,
            caller: std::thread::current().id(),
            progress: Mutex::default(),
            stopped: false.into(),
        };
        Self { isa, threads, pulse: Arc::new(pulse) }
    }

    /// Fails if the run must stop. A task that may be long calls this now and then.
    pub(crate) fn poll(&self) -> Result<(), Error> {
        self.report(None)
    }

    fn report(&self, news: Option<(&'static str, u64, u64)>) -> Result<(), Error> {
        let Pulse { monitor, caller, progress, stopped } = &*self.pulse;
        if std::thread::current().id() == *caller {
            let mut progress = progress.lock().unwrap_or_else(PoisonError::into_inner);
            *progress = news.unwrap_or(*progress);
            if monitor.report(progress.0, progress.1, progress.2).is_err() {
                stopped.store(true, Relaxed);
            }
        }
        if stopped.load(Relaxed) { Err(allnn_graph::Error::Stopped.into()) } else { Ok(()) }
    }

    /// The part of this team that suits `items` items of roughly `nanoseconds` each.
    pub(crate) fn sized(&self, items: usize, nanoseconds: usize) -> Self {
        let threads = (items.saturating_mul(nanoseconds) / WORTH_A_THREAD).clamp(1, self.threads);
        Self { threads, ..self.clone() }
    }

    /// Does each task once, in no fixed order, and returns the state of each thread that took part.
    /// The first error ends the run.
    pub(crate) fn run<T, W: Send>(
        &self,
        stage: &'static str,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        start: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, T) -> Result<(), Error> + Sync,
    ) -> Result<Vec<W>, Error> {
        let total = tasks.len();
        let queue = Mutex::new(Ok(tasks.enumerate()));
        let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let next = || lock().as_mut().ok()?.next();
        let shift = || {
            let mut state = start();
            while let Some((done, task)) = next() {
                let reported = self.report(Some((stage, done as u64, total as u64)));
                if let Err(error) = reported.and_then(|()| work(&mut state, task)) {
                    *lock() = Err(error);
                }
            }
            state
        };
        let states = std::thread::scope(|scope| {
            // If the system refuses a thread, the others do its share.
            let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, shift).ok();
            let others: Vec<_> = (1..self.threads.min(total)).map_while(spawn).collect();
            let mut states = vec![shift()];
            let joined = others.into_iter().map(|thread| thread.join());
            states.extend(
                joined.map(|state| state.unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            );
            states
        });
        queue.into_inner().unwrap_or_else(PoisonError::into_inner).map(|_| states)
    }

    /// [`run`](Self::run) for tasks that need no state.
    pub(crate) fn each<T>(
        &self,
        stage: &'static str,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(T) + Sync,
    ) -> Result<(), Error> {
        let work = |(): &mut (), task| {
            work(task);
            Ok(())
        };
        self.run(stage, tasks, || (), work).map(drop)
    }

    /// [`zeroed`] numbers, with the threads clearing a share each. Otherwise the allocator would clear
    /// a recycled block on one thread, and threads that met at a fresh huge page would each clear one.
    pub(crate) fn zeroed<T: Copy + Default + Send>(&self, len: usize) -> Result<Vec<T>, Error> {
        const PAGE: usize = 4096;
        /// Larger blocks come fresh from the system, so touching each page is enough.
        const RECYCLED: usize = 32 << 20;
        match len * size_of::<T>() {
            bytes if self.threads == 1 || bytes <= HUGE_PAGE => Ok(zeroed(len)),
            ..=RECYCLED => self.filled(len),
            _ => {
                let mut zeros = zeroed(len);
                self.each(
                    "preparing",
                    zeros.chunks_mut(2 * HUGE_PAGE / size_of::<T>()),
                    |share| {
                        share
                            .iter_mut()
                            .step_by(PAGE / size_of::<T>())
                            .for_each(|value| *value = T::default());
                    },
                )?;
                Ok(zeros)
            }
        }
    }

    /// Default values on huge pages, with the threads writing a share each.
    pub(crate) fn filled<T: Copy + Default + Send>(&self, len: usize) -> Result<Vec<T>, Error> {
        let mut values = with_room(len);
        let shares = values.spare_capacity_mut()[..len].chunks_mut(HUGE_PAGE / size_of::<T>());
        self.each("preparing", shares, |share| share.fill(MaybeUninit::new(T::default())))?;
        // SAFETY: `each` succeeded, so it filled every share.
        unsafe { values.set_len(len) };
        Ok(values)
    }

    /// Sorts in parts, which selection has first put in order among themselves.
    pub(crate) fn sort<T: Ord + Send>(&self, items: &mut [T]) -> Result<(), Error> {
        let team = self.sized(items.len(), 20);
        let mut parts = vec![items];
        // Small parts also keep the monitor's wait short.
        while parts.len() < team.threads || parts[0].len() > 1 << 22 {
            team.each("sorting", parts.iter_mut(), |part| {
                _ = part.select_nth_unstable(part.len() / 2)
            })?;
            parts = parts
                .into_iter()
                .flat_map(|part| <[_; 2]>::from(part.split_at_mut(part.len() / 2)))
                .collect();
        }
        team.each("sorting", parts.into_iter(), <[T]>::sort_unstable)
    }
}
