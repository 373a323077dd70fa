//! Why the program stops early.

use allnn_io::ErrorKind;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// The flags make no sense, whatever the files hold.
    Usage(String),
    /// A file cannot be read, searched or written.
    Input(String),
    /// The reader of the output has all it wants.
    ClosedPipe,
}

impl From<allnn_io::Error> for Failure {
    fn from(error: allnn_io::Error) -> Self {
        match error.kind() {
            ErrorKind::Io(std::io::ErrorKind::BrokenPipe) => Self::ClosedPipe,
            _ => Self::Input(error.to_string()),
        }
    }
}

pub fn usage<T>(message: impl Into<String>) -> Result<T> {
    Err(Failure::Usage(message.into()))
}
