//! The native half of the `allnn` Python package. It only carries arrays to and from the library:
//! the names, defaults and documentation that users see are in `python/allnn`.

mod advice;
mod analysis;
mod arrays;
mod call;
mod dynamic;
mod frame;
mod index;
mod join;
mod objects;
mod options;
mod pairs;
mod periodic;
mod points;
mod read;
mod search;
mod stand_in;
mod supergraph;
mod tiles;
mod view;

use pyo3::prelude::*;

// Callers' arrays are copied under the GIL, so a free-threaded interpreter must keep it.
#[pymodule(gil_used = true)]
fn _allnn(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<analysis::Hierarchy>()?;
    module.add_class::<dynamic::DynamicIndex>()?;
    module.add_class::<frame::Choice>()?;
    module.add_class::<index::Index>()?;
    module.add_class::<options::Options>()?;
    module.add_class::<pairs::Batches>()?;
    module.add_class::<pairs::PairSet>()?;
    module.add_class::<periodic::Trajectory>()?;
    module.add_class::<points::Points>()?;
    module.add_class::<stand_in::StandIn>()?;
    module.add_class::<tiles::Job>()?;
    module.add_function(wrap_pyfunction!(analysis::dbscan, module)?)?;
    module.add_function(wrap_pyfunction!(analysis::outliers, module)?)?;
    module.add_function(wrap_pyfunction!(frame::order_for, module)?)?;
    module.add_function(wrap_pyfunction!(frame::order_like, module)?)?;
    module.add_function(wrap_pyfunction!(periodic::neighbour_list, module)?)?;
    module.add_function(wrap_pyfunction!(analysis::normals, module)?)?;
    module.add_function(wrap_pyfunction!(analysis::thin, module)?)?;
    module.add_function(wrap_pyfunction!(join::join, module)?)?;
    module.add_function(wrap_pyfunction!(join::join_count, module)?)?;
    module.add_function(wrap_pyfunction!(read::read, module)?)?;
    module.add_function(wrap_pyfunction!(search::cluster, module)?)?;
    module.add_function(wrap_pyfunction!(search::knn, module)?)?;
    module.add_function(wrap_pyfunction!(search::linkage, module)?)?;
    module.add_function(wrap_pyfunction!(search::mst, module)?)?;
    module.add_function(wrap_pyfunction!(search::weighted_histogram, module)?)?;
    module.add_function(wrap_pyfunction!(supergraph::supergraph, module)?)?;
    module.add_function(wrap_pyfunction!(view::binary_tree, module)?)
}
