//! Threads that share a list of tasks.
//!
//! Threads live only as long as one list. With no pool there is nothing for a forked child to wait
//! on, and the calling thread works too, so it can run the listener (and Python's signal handlers).

use crate::memory::{with_room, zeroed};
use crate::{Halt, Listener, Pulse};
use std::mem::MaybeUninit;
use std::sync::{Mutex, PoisonError};

/// Less work than this, in nanoseconds, does not repay the start of a thread.
const WORTH_A_THREAD: usize = 150_000;
const HUGE_PAGE: usize = 2 << 20;

/// The threads that a run may use. It reports each task that they take up.
#[derive(Debug, Clone)]
pub struct Team {
    threads: usize,
    pulse: Pulse,
}

impl Team {
    /// A team of at most `threads`, of which this thread is the first.
    pub fn new(threads: usize, listener: &(impl Listener + Clone)) -> Self {
        Self { threads: threads.max(1), pulse: Pulse::new(listener) }
    }

    /// The most threads that work at once.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Fails if the run must stop. A task that may be long calls this now and then.
    pub fn poll(&self) -> Result<(), Halt> {
        self.pulse.poll()
    }

    /// The part of this team that suits `items` items of roughly `nanoseconds` each.
    pub fn sized(&self, items: usize, nanoseconds: usize) -> Self {
        let threads = (items.saturating_mul(nanoseconds) / WORTH_A_THREAD).clamp(1, self.threads);
        Self { threads, ..self.clone() }
    }

    /// Does each task once, in no fixed order, and returns the state of each thread that took part.
    /// The first error ends the run.
    pub fn run<T, W: Send, E: From<Halt> + Send>(
        &self,
        stage: &'static str,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        start: impl Fn() -> W + Sync,
        work: impl Fn(&mut W, T) -> Result<(), E> + Sync,
    ) -> Result<Vec<W>, E> {
        let total = tasks.len();
        let queue = Mutex::new(Ok(tasks.enumerate()));
        let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let next = || lock().as_mut().ok()?.next();
        let shift = || {
            let mut state = start();
            while let Some((done, task)) = next() {
                let reported = self.pulse.report(stage, done as u64, total as u64).map_err(E::from);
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
    pub fn each<T>(
        &self,
        stage: &'static str,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(T) + Sync,
    ) -> Result<(), Halt> {
        let work = |(): &mut (), task| {
            work(task);
            Ok(())
        };
        self.run(stage, tasks, || (), work).map(drop)
    }

    /// [`zeroed`] numbers, with the threads clearing a share each. Otherwise the allocator would clear
    /// a recycled block on one thread, and threads that met at a fresh huge page would each clear one.
    pub fn zeroed<T: Copy + Default + Send>(&self, len: usize) -> Result<Vec<T>, Halt> {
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
    #[allow(unsafe_code, reason = "the threads initialise the vector in parts")]
    pub fn filled<T: Copy + Default + Send>(&self, len: usize) -> Result<Vec<T>, Halt> {
        let mut values = with_room(len);
        let shares = values.spare_capacity_mut()[..len].chunks_mut(HUGE_PAGE / size_of::<T>());
        self.each("preparing", shares, |share| share.fill(MaybeUninit::new(T::default())))?;
        // SAFETY: `each` succeeded, so it filled every share.
        unsafe { values.set_len(len) };
        Ok(values)
    }

    /// Sorts in parts, which selection has first put in order among themselves.
    pub fn sort<T: Ord + Send>(&self, items: &mut [T]) -> Result<(), Halt> {
        let team = self.sized(items.len(), 20);
        let mut parts = vec![items];
        // Small parts also keep the listener's wait short.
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
