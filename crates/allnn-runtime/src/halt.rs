//! Why the machine ended a run.

/// Why the machine ended a run. Each crate's own error takes this in by `From`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    /// The listener asked for it.
    Stopped,
    /// A buffer cannot fit in memory.
    TooLarge {
        /// Its size.
        bytes: u128,
        /// What the user can do about it.
        advice: &'static str,
    },
}
