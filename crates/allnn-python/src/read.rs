//! The file readers.

use crate::call::released;
use allnn_io::{Decimal, ErrorKind, ReadOptions};
use numpy::IntoPyArray;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use std::path::PathBuf;

/// The keywords of `allnn.read`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Keywords {
    columns: Vec<String>,
    id: Option<String>,
    label: Option<String>,
    skip_invalid: bool,
    geographic: bool,
    format: Option<String>,
    header: Option<bool>,
    decimal: Option<String>,
    encoding: Option<String>,
    max_bytes: Option<u64>,
    threads: usize,
}

impl Keywords {
    fn options(self) -> PyResult<ReadOptions> {
        fn set<T>(
            to: ReadOptions,
            value: Option<T>,
            by: fn(ReadOptions, T) -> ReadOptions,
        ) -> ReadOptions {
            value.into_iter().fold(to, by)
        }
        let decimal = match self.decimal.as_deref() {
            None => None,
            Some(".") => Some(Decimal::Point),
            Some(",") => Some(Decimal::Comma),
            Some(other) => {
                return Err(PyValueError::new_err(format!("decimal is '{other}', not '.' or ','")));
            }
        };
        let format = self.format.map(|name| name.parse()).transpose().map_err(exception)?;
        let mut options = ReadOptions::new().columns(self.columns).threads(self.threads);
        options = options.skip_invalid(self.skip_invalid).geographic(self.geographic);
        options = set(options, self.id, ReadOptions::id);
        options = set(options, self.label, ReadOptions::label);
        options = set(options, format, ReadOptions::format);
        options = set(options, self.header, ReadOptions::header);
        options = set(options, decimal, ReadOptions::decimal);
        options = set(options, self.encoding, ReadOptions::encoding);
        Ok(set(options, self.max_bytes, ReadOptions::max_bytes))
    }
}

/// The readers' advice names the program's flags, which are keywords here.
fn with_keywords(message: &str) -> String {
    let flags = [
        ("--skip-invalid", "skip_invalid=True"),
        ("--header no", "header=False"),
        ("--header yes", "header=True"),
        ("--decimal comma", "decimal=','"),
        ("--decimal point", "decimal='.'"),
        ("--columns all", "columns='all'"),
        ("--id '", "id='"),
        ("--box", "box="),
        ("--max-bytes", "max_bytes="),
        ("--columns", "columns="),
        ("--encoding", "encoding="),
        ("--id", "id="),
    ];
    flags.iter().fold(message.to_owned(), |message, (flag, keyword)| message.replace(flag, keyword))
}

fn exception(error: allnn_io::Error) -> PyErr {
    let message = with_keywords(&error.to_string());
    match error.kind() {
        ErrorKind::Io(kind) => std::io::Error::new(kind, message).into(),
        ErrorKind::OutOfMemory => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// The fields of the table in a file, which is given as a path or as its bytes.
#[pyfunction]
pub(crate) fn read<'py>(
    source: &Bound<'py, PyAny>,
    keywords: Keywords,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, options) = (source.py(), keywords.options()?);
    let table = match source.cast::<PyBytes>().map(|bytes| bytes.as_bytes()) {
        Ok(bytes) => released(py, || Ok(allnn_io::read_bytes(bytes, &options)))?,
        Err(_) => {
            let path: PathBuf = source.extract()?;
            released(py, || Ok(allnn_io::read_path(path, &options)))?
        }
    };
    let (table, fields) = (table.map_err(exception)?, PyDict::new(py));
    let notes = table.notes.iter().map(|note| (with_keywords(&note.text), note.is_warning));
    fields.set_item("notes", notes.collect::<Vec<_>>())?;
    fields.set_item("coords", table.coords.into_pyarray(py))?;
    fields.set_item("columns", table.columns)?;
    fields.set_item("lon_lat", table.lon_lat)?;
    fields.set_item("rows", table.row_numbers.map(|rows| rows.into_pyarray(py)))?;
    fields.set_item("ids", table.ids)?;
    fields.set_item("labels", table.labels)?;
    Ok(fields)
}
