//! Getting a file onto the disk. Until that is done, the system may still find that the disk is full.

use std::fs::File;
use std::io;
use std::thread::{self, JoinHandle};

/// Each time this much more is written, the disk is set to work on it.
const STEP_BYTES: usize = 8 << 20;

/// Waits for the disk in the background while a file is written, so that little is left to wait
/// for at its end.
#[derive(Default)]
pub(super) struct Syncer {
    unsynced: usize,
    running: Option<JoinHandle<io::Result<()>>>,
}

impl Syncer {
    pub fn wrote(&mut self, file: &File, bytes: usize) -> io::Result<()> {
        self.unsynced = self.unsynced.saturating_add(bytes);
        if self.unsynced >= STEP_BYTES && self.running.as_ref().is_none_or(JoinHandle::is_finished)
        {
            self.join()?;
            self.unsynced = 0;
            // If no thread can start, `finish` does all the waiting.
            let start = |file: File| thread::Builder::new().spawn(move || sync(&file));
            self.running = file.try_clone().and_then(start).ok();
        }
        Ok(())
    }

    /// Returns when all of the file is on the disk.
    pub fn finish(&mut self, file: &File) -> io::Result<()> {
        self.join().and_then(|()| sync(file))
    }

    /// The system reports a failure only once, so no outcome may be lost.
    fn join(&mut self) -> io::Result<()> {
        let outcome = self.running.take().map_or(Ok(Ok(())), JoinHandle::join);
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Drop for Syncer {
    fn drop(&mut self) {
        // The file is being abandoned.
        let _ = self.join();
    }
}

fn sync(file: &File) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    match file.sync_data() {
        // Some file systems have no such operation.
        Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
        outcome => outcome,
    }
}
