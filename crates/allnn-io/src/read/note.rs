//! What a reader has to say.

use std::fmt;

/// Something that a person should be told about how a file was read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// One sentence, with no file name and no full stop.
    pub text: String,
    /// Whether the reading may not be the one that was meant.
    pub is_warning: bool,
}

impl Note {
    /// For what is certain, or cannot change the answer.
    pub(super) fn info(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_warning: false }
    }

    /// For a guess that changes the answer. It names the cause, and the flag that settles it.
    pub(crate) fn warning(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_warning: true }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
