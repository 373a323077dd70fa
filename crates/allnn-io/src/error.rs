//! The one error type of the crate.

use std::io;

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused to read or write.
    Io(io::ErrorKind),
    /// The file is damaged, or is not what it claims to be.
    Malformed,
    /// A row has a missing, non-finite or unreadable coordinate.
    InvalidRow,
    /// The file can be read in more than one way, and an option must say which.
    Ambiguous,
    /// An option does not fit the file, such as a column that is not there.
    Mismatch,
    /// The format cannot do what was asked, or its cargo feature is off.
    Unsupported,
    /// The data is past one of the [limits](crate::limits).
    Limit,
    /// The data does not fit in the memory that is free.
    OutOfMemory,
}

/// A failure to read or write, whose message names the file, the place and the cause.
///
/// Its advice names the flags of the `allnn` program, each of which is a method of
/// [`ReadOptions`](crate::ReadOptions). The wording may change, so go by the [kind](Self::kind).
///
/// ```
/// use allnn_io::{ErrorKind, ReadOptions, read_bytes};
///
/// let error = read_bytes(b"x,y\n1,2\n3,\n", &ReadOptions::new()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::InvalidRow);
/// ```
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, message)
    }

    pub(crate) fn ambiguous(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Ambiguous, message)
    }

    pub(crate) fn mismatch(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Mismatch, message)
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    /// `fault` says where the row is and what is wrong with it.
    pub(crate) fn invalid_row(fault: &str) -> Self {
        Self::new(ErrorKind::InvalidRow, format!("{fault}; --skip-invalid drops such rows"))
    }

    /// For a format whose cargo feature is off.
    pub(crate) fn feature_off(feature: &str) -> Self {
        Self::unsupported(format!("this build lacks the `{feature}` feature of allnn-io"))
    }

    /// Puts a file name or a place in front of the message.
    pub(crate) fn at(self, place: impl std::fmt::Display) -> Self {
        Self { kind: self.kind, message: format!("{place}: {}", self.message) }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), error.to_string())
    }
}

/// Runs a decoder from another crate, some of which panic on damaged data.
#[cfg(any(feature = "laz", feature = "npz", feature = "parquet"))]
pub(crate) fn guard<T>(format: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
        Err(Error::malformed(format!("the {format} data is damaged ({cause})")))
    })
}

/// A user's text for a message: in quotes, short, and with no control characters.
pub(crate) fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(text))
}

/// A user's text, short and with no control characters.
pub(crate) fn printable(text: &str) -> String {
    let visible = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
    let mut shown: String = text.chars().take(48).map(visible).collect();
    if text.chars().nth(48).is_some() {
        shown.push_str("...");
    }
    shown
}

/// Names for a message, with the middle of a long list left out.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let names: Vec<&str> = names.into_iter().collect();
    let join = |names: &[&str]| names.iter().map(|n| printable(n)).collect::<Vec<_>>().join(", ");
    match names[..] {
        [.., last] if names.len() > 20 => {
            format!("{}, ..., {}", join(&names[..5]), printable(last))
        }
        _ => join(&names),
    }
}

/// "1 row" or "2 rows".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
