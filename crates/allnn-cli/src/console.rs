//! Standard error: notes, warnings and the progress bar.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use allnn::Monitor;
use indicatif::{ProgressBar, ProgressStyle};

/// A run shorter than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);

/// Prints a line. With nobody left to read standard error, there is nowhere to report that.
pub fn say(line: impl Display) {
    let _ = writeln!(std::io::stderr().lock(), "{line}");
}

pub struct Console {
    quiet: bool,
    bar: Option<ProgressBar>,
}

impl Console {
    /// A bar would garble results that stream to the same terminal, so `may_draw` can forbid it.
    pub fn new(quiet: bool, may_draw: bool) -> Self {
        let style = ProgressStyle::with_template("{msg:>10} [{wide_bar}] {percent:>3}% {elapsed}");
        let bar = (may_draw && !quiet && std::io::stderr().is_terminal()).then(|| {
            ProgressBar::new(1)
                .with_style(style.expect("the template is valid").progress_chars("=> "))
        });
        Self { quiet, bar }
    }

    pub fn note(&self, text: impl Display) {
        if !self.quiet {
            self.clear();
            say(format_args!("note: {text}"));
        }
    }

    pub fn warn(&self, text: impl Display) {
        self.clear();
        say(format_args!("warning: {text}"));
    }

    pub fn monitor(&self) -> Monitor {
        let Some(bar) = self.bar.clone() else { return Monitor::default() };
        let start = Instant::now();
        Monitor::new(move |progress| {
            if start.elapsed() > PATIENCE {
                bar.set_message(progress.stage);
                bar.update(|state| {
                    state.set_len(progress.total);
                    state.set_pos(progress.done);
                });
            }
            ControlFlow::Continue(())
        })
    }

    /// Takes the bar off the screen until there is more progress.
    pub fn clear(&self) {
        if let Some(bar) = self.bar.as_ref().filter(|bar| !bar.message().is_empty()) {
            bar.finish_and_clear();
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.clear();
    }
}
