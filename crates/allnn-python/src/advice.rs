//! The readers' errors and notes, in Python's terms.

use allnn_io::{ErrorKind, Note};
use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyValueError};

/// The readers' advice names the program's flags, which are keywords here.
pub(crate) fn with_keywords(message: &str) -> String {
    let flags = [
        ("--skip-invalid", "skip_invalid=True"),
        ("--header no", "header=False"),
        ("--header yes", "header=True"),
        ("--decimal comma", "decimal=','"),
        ("--decimal point", "decimal='.'"),
        ("--comments yes", "comments=True"),
        ("--comments no", "comments=False"),
        ("--multiline yes", "multiline=True"),
        ("--multiline no", "multiline=False"),
        ("--footer ", "footer="),
        ("--metric sky", "metric='sky'"),
        ("--metric haversine", "metric='haversine'"),
        ("--against-columns", "site_columns="),
        ("--columns LONGITUDE,LATITUDE", "columns=[LONGITUDE, LATITUDE]"),
        ("--columns '", "columns='"),
        ("--columns all", "columns='all'"),
        ("--id '", "id='"),
        ("--cell file", "cell=table.cell, periodic=table.periodic"),
        ("--frame", "read_frames"),
        ("--box", "box="),
        ("--max-bytes", "max_bytes="),
        ("--columns", "columns="),
        ("--encoding", "encoding="),
        ("--id", "id="),
    ];
    flags.iter().fold(message.to_owned(), |message, (flag, keyword)| message.replace(flag, keyword))
}

/// The text of a note, if it is a warning.
pub(crate) fn warning(note: &Note) -> Option<String> {
    note.is_warning.then(|| with_keywords(&note.text))
}

pub(crate) fn exception(error: allnn_io::Error) -> PyErr {
    let message = with_keywords(&error.to_string());
    match error.kind() {
        ErrorKind::Io(kind) => std::io::Error::new(kind, message).into(),
        ErrorKind::OutOfMemory => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
