//! The checked points of a caller's array.

use crate::call::{exception, make_room};
use allnn::Coordinate;
use numpy::ndarray::ArrayView2;
use numpy::{Element, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::panic::AssertUnwindSafe;

/// Longer points of a narrow type stay in it.
const SHORT: usize = 16;

/// Finite points. Unless they were lent, nothing can change them.
#[pyclass(frozen, module = "allnn._allnn")]
pub(crate) struct Points(pub allnn::Points);

/// The GIL is held, so that no other thread changes the array while it is read.
fn copy<T: Element + Coordinate>(
    array: &Bound<'_, PyArray2<T>>,
    convert: fn(&[T], usize) -> Result<allnn::Points, allnn::geometry::Error>,
) -> PyResult<Points> {
    if !array.is_c_contiguous() {
        return Err(PyValueError::new_err("the array must be in C order"));
    }
    let is_long = array.shape()[1] > SHORT;
    make_room(array.len() as u128, if is_long { size_of::<T>() } else { size_of::<f64>() })?;
    convert(array.try_readonly()?.as_slice()?, array.shape()[1]).map(Points).map_err(exception)
}

/// The values of an array, which this keeps alive.
struct Loan<T> {
    _array: AssertUnwindSafe<Py<PyArray2<T>>>,
    address: usize,
    len: usize,
}

impl<T> AsRef<[T]> for Loan<T> {
    fn as_ref(&self) -> &[T] {
        // SAFETY: `lend` took these from a slice of the array, and NumPy neither frees nor moves the values
        // of an array that has another reference. As with NumPy's own functions, the caller must not
        // write to it from another thread during a call.
        unsafe {
            std::slice::from_raw_parts(std::ptr::with_exposed_provenance(self.address), self.len)
        }
    }
}

/// Long points of a narrow type, which can be most of the memory, are searched where they lie.
fn lend<T: Element + Coordinate>(array: &Bound<'_, PyAny>) -> Option<PyResult<Points>> {
    let array = array.cast::<PyArray2<T>>().ok().filter(|array| array.is_c_contiguous())?;
    let dims = Some(array.shape()[1]).filter(|&dims| dims > SHORT)?;
    let view = array.try_readonly().ok()?;
    let values = view.as_slice().ok()?;
    let _array = AssertUnwindSafe(array.clone().unbind());
    let loan = Loan { _array, address: values.as_ptr().expose_provenance(), len: values.len() };
    Some(allnn::Points::from_owner(loan, dims).map(Points).map_err(exception))
}

#[pymethods]
impl Points {
    #[new]
    fn new(array: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(array) = array.cast::<PyArray2<f64>>() {
            copy(array, |values, dims| allnn::Points::from_vec(values.to_vec(), dims))
        } else if let Ok(array) = array.cast::<PyArray2<f32>>() {
            copy(array, allnn::Points::from_flat)
        } else if let Ok(array) = array.cast::<PyArray2<u8>>() {
            copy(array, allnn::Points::from_flat)
        } else if let Ok(array) = array.cast::<PyArray2<i8>>() {
            copy(array, allnn::Points::from_flat)
        } else if let Ok(array) = array.cast::<PyArray2<i64>>() {
            copy(array, allnn::Points::from_flat)
        } else {
            copy(array.cast::<PyArray2<u64>>()?, allnn::Points::from_flat)
        }
    }

    /// For points that are dropped before the caller runs again.
    #[staticmethod]
    fn lent(array: &Bound<'_, PyAny>) -> PyResult<Self> {
        let lent = lend::<f32>(array).or_else(|| lend::<u8>(array)).or_else(|| lend::<i8>(array));
        lent.unwrap_or_else(|| Self::new(array))
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.len(), self.0.dims())
    }

    /// A read-only view of the coordinates.
    fn array<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let points = &this.get().0;
        let view = ArrayView2::from_shape((points.len(), points.dims()), points.as_flat())
            .map_err(|error| PyValueError::new_err(error.to_string()))?;
        // SAFETY: the array keeps `this` alive, and a frozen `Points` never moves or frees its values.
        let array = unsafe { PyArray2::borrow_from_array(&view, this.clone().into_any()) };
        array.try_readwrite()?.make_nonwriteable();
        Ok(array)
    }

    fn equals(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.0 == other.0
    }
}
