//! The readers' rules, for tables that Python holds: which columns, and in what order.

use allnn_io::frame::{self, Head, Outline};
use allnn_io::{Crs, ReadOptions};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::advice::{exception, warning};

/// The names, the longitude and latitude, the coordinate system, and whether they were reordered.
pub(crate) type Axes =
    (Vec<String>, Option<(usize, usize)>, Option<(String, Option<u32>, bool)>, bool);

pub(crate) fn to_python(axes: frame::Axes) -> Axes {
    let crs = axes.crs.map(|crs| (crs.name, crs.epsg, crs.in_degrees));
    (axes.names, axes.lon_lat, crs, axes.is_reordered)
}

fn from_python((names, lon_lat, crs, is_reordered): Axes) -> frame::Axes {
    let crs = crs.map(|(name, epsg, in_degrees)| Crs::new(name, epsg, in_degrees));
    frame::Axes { names, lon_lat, crs, is_reordered }
}

/// The first cells of a column, or the length of its vectors.
#[derive(FromPyObject)]
enum Cells<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Vectors(usize),
    Texts(Vec<PyBackedBytes>),
}

/// The fields of `allnn._tables.Outline`.
#[derive(FromPyObject)]
pub(crate) struct Described<'py> {
    names: Vec<String>,
    heads: Vec<Option<Cells<'py>>>,
    geometry: Option<String>,
    crs: Option<String>,
    is_matrix: bool,
}

/// The coordinates of a frame.
#[pyclass(frozen, module = "allnn._allnn")]
pub(crate) struct Choice(frame::Choice);

#[pymethods]
impl Choice {
    #[classattr]
    const HEAD_ROWS: usize = frame::HEAD_ROWS;

    #[new]
    fn new(described: Described<'_>, columns: Vec<String>, geographic: bool) -> PyResult<Self> {
        let head = |cells| match cells {
            Some(Cells::Numbers(values)) => Head::Numbers(values.as_array().to_vec()),
            Some(Cells::Vectors(len)) => Head::Vectors(len),
            Some(Cells::Texts(cells)) => Head::Texts(cells.iter().map(|c| c.to_vec()).collect()),
            None => Head::Other,
        };
        let outline = Outline {
            columns: described
                .names
                .into_iter()
                .zip(described.heads.into_iter().map(head))
                .collect(),
            geometry: described.geometry,
            crs: described.crs.as_deref().and_then(Crs::parse),
            is_matrix: described.is_matrix,
        };
        let options = ReadOptions::new().columns(columns).geographic(geographic);
        frame::choose(&outline, &options).map(Self).map_err(exception)
    }

    fn axes(&self) -> Axes {
        to_python(self.0.axes())
    }

    fn warnings(&self) -> Vec<String> {
        self.0.notes().iter().filter_map(warning).collect()
    }

    fn numbers(&self) -> Vec<(usize, usize, usize)> {
        self.0.numbers()
    }

    fn texts(&self) -> Vec<usize> {
        self.0.texts()
    }

    fn is_plain(&self) -> bool {
        self.0.is_plain()
    }

    /// The points, their axes, and any warnings that only all the rows could show to be needed.
    fn read<'py>(
        &self,
        numbers: PyReadonlyArray1<'py, f64>,
        texts: Vec<Vec<PyBackedBytes>>,
    ) -> PyResult<(Bound<'py, PyArray1<f64>>, Axes, Vec<String>)> {
        let texts: Vec<Vec<&[u8]>> =
            texts.iter().map(|cells| cells.iter().map(AsRef::as_ref).collect()).collect();
        let table = self.0.read(numbers.as_array().to_vec(), &texts).map_err(exception)?;
        let axes = to_python(table.axes());
        let warnings = table.notes.iter().filter_map(warning).collect();
        Ok((table.coords.into_pyarray(numbers.py()), axes, warnings))
    }
}

/// A new order, the axes in that order, and any warning.
type Order = (Vec<usize>, Axes, Option<String>);

fn ordered(axes: &frame::Axes, order: allnn_io::Result<frame::Order>) -> PyResult<Order> {
    let (order, note) = order.map_err(exception)?;
    let axes = to_python(axes.reordered(&order));
    Ok((order, axes, note.as_ref().and_then(warning)))
}

#[pyfunction]
pub(crate) fn order_for(axes: Axes, geographic: bool) -> PyResult<Order> {
    let axes = from_python(axes);
    ordered(&axes, axes.order_for(geographic))
}

#[pyfunction]
pub(crate) fn order_like(axes: Axes, other: Axes, is_given: bool) -> PyResult<Order> {
    let axes = from_python(axes);
    ordered(&axes, axes.order_like(&from_python(other), is_given))
}
