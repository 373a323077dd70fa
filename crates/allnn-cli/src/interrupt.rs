//! Ending on a signal without leaving a temporary file behind.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use allnn_io::Output;

type Temporary = Arc<Mutex<Option<PathBuf>>>;

/// Runs `create`, and from then on removes its temporary file if a signal ends the program.
pub fn guard(
    create: impl FnOnce() -> allnn_io::Result<Output<'static>>,
) -> allnn_io::Result<Output<'static>> {
    let temporary = Arc::new(Mutex::new(None));
    // Held until the path is known, so that a signal in between waits for it.
    let mut slot = temporary.lock().expect("nothing else has the lock yet");
    watch(Arc::clone(&temporary))?;
    let output = create()?;
    *slot = output.temporary_path().map(PathBuf::from);
    Ok(output)
}

#[cfg(unix)]
fn watch(temporary: Temporary) -> std::io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    let wait = move || {
        // With SIGXFSZ caught, a write past the limit on file size fails as one to a full disk does.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            end(&temporary, signal);
        }
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}

/// Windows has Ctrl-C but no waiting for it, so a thread looks now and then. Rust opens files in a
/// way that lets them be removed while they are open.
#[cfg(not(unix))]
fn watch(temporary: Temporary) -> std::io::Result<()> {
    use signal_hook::consts::SIGINT;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    let interrupted = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(SIGINT, Arc::clone(&interrupted))?;
    let wait = move || {
        while !interrupted.load(Relaxed) {
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        end(&temporary, SIGINT);
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}

fn end(temporary: &Temporary, signal: i32) {
    if let Ok(Some(path)) = temporary.lock().as_deref() {
        // It is gone already if the output has just been completed.
        let _ = std::fs::remove_file(path);
    }
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal);
}
