//! Work in pieces on several threads, with the results taken in order.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

use crate::Result;

/// The number of threads to use, where 0 asks for one a core.
pub(crate) fn thread_count(asked: usize) -> usize {
    if asked > 0 { asked } else { thread::available_parallelism().map_or(1, usize::from) }
}

struct Turn<C> {
    next: usize,
    stopped: bool,
    outcome: Result<()>,
    consume: C,
}

/// Releases the other workers if this one unwinds.
struct StopOnPanic<'a, C>(&'a Mutex<Turn<C>>, &'a Condvar);

impl<C> Drop for StopOnPanic<'_, C> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).stopped = true;
            self.1.notify_all();
        }
    }
}

/// Calls `produce` for each piece in parallel, and `consume` on what it made in the order of the
/// pieces. Each thread reuses one buffer, so memory does not grow with the number of pieces.
/// The error returned is that of the earliest piece that failed.
pub(crate) fn in_order<B: Default>(
    threads: usize,
    pieces: usize,
    produce: impl Fn(usize, &mut B) -> Result<()> + Sync,
    consume: impl FnMut(usize, &mut B) -> Result<()> + Send,
) -> Result<()> {
    let claimed = AtomicUsize::new(0);
    let turn = Mutex::new(Turn { next: 0, stopped: false, outcome: Ok(()), consume });
    let changed = Condvar::new();
    let work = || {
        let _stop = StopOnPanic(&turn, &changed);
        let mut buffer = B::default();
        loop {
            let piece = claimed.fetch_add(1, Ordering::Relaxed);
            if piece >= pieces {
                return;
            }
            let produced = produce(piece, &mut buffer);
            let Ok(state) = turn.lock() else { return };
            let waited = changed.wait_while(state, |state| state.next != piece && !state.stopped);
            let Some(mut state) = waited.ok().filter(|state| !state.stopped) else { return };
            state.outcome = produced.and_then(|()| (state.consume)(piece, &mut buffer));
            state.stopped = state.outcome.is_err();
            state.next += 1;
            changed.notify_all();
            if state.stopped {
                return;
            }
        }
    };
    thread::scope(|scope| {
        let helpers = if pieces > 1 { thread_count(threads).min(pieces) - 1 } else { 0 };
        for _ in 0..helpers {
            // If no more threads can start, those that did take all the pieces.
            if thread::Builder::new().spawn_scoped(scope, work).is_err() {
                break;
            }
        }
        work();
    });
    turn.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
}
