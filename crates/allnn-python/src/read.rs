//! The file readers.

use crate::advice::{exception, with_keywords};
use crate::call::released;
use crate::frame::to_python;
use allnn_io::{Decimal, ReadOptions};
use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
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
    footer: Option<usize>,
    comments: Option<bool>,
    multiline: Option<bool>,
    decimal: Option<String>,
    encoding: Option<String>,
    max_bytes: Option<u64>,
    threads: usize,
}

impl Keywords {
    pub(crate) fn options(self) -> PyResult<ReadOptions> {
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
        options = set(options, self.footer, ReadOptions::footer);
        options = set(options, self.comments, ReadOptions::comments);
        options = set(options, self.multiline, ReadOptions::multiline);
        options = set(options, decimal, ReadOptions::decimal);
        options = set(options, self.encoding, ReadOptions::encoding);
        Ok(set(options, self.max_bytes, ReadOptions::max_bytes))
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
    fields(py, table.map_err(exception)?)
}

pub(crate) fn fields(py: Python<'_>, table: allnn_io::Table) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("lattice", table.lattice.map(|cell| (cell.vectors, cell.periodic)))?;
    let notes = table.notes.iter().map(|note| (with_keywords(&note.text), note.is_warning));
    fields.set_item("notes", notes.collect::<Vec<_>>())?;
    fields.set_item("axes", to_python(table.axes()))?;
    fields.set_item("is_plain", table.is_plain())?;
    fields.set_item("coords", table.coords.into_pyarray(py))?;
    fields.set_item("rows", table.row_numbers.map(|rows| rows.into_pyarray(py)))?;
    fields.set_item("ids", table.ids)?;
    fields.set_item("labels", table.labels)?;
    Ok(fields)
}
