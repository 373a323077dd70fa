//! Neighbours in a periodic [`Cell`] of any shape, with any of its axes open.
//!
//! An [`Index`] measures each pair once, to the nearest image. A [`NeighbourList`] has every image
//! within a cutoff, with its shift and its vector. Both are Euclidean, in up to three dimensions.
//!
//! ```
//! use allnn_geometry::Points;
//! use allnn_periodic::{Cell, Index};
//! use allnn_search::Settings;
//!
//! let cell = Cell::new(&[[10.0, 0.0], [35.0, 8.0]])?;
//! let index = Index::new(&Points::from_rows(&[[1, 1], [9, 5], [6, 8]])?, &cell)?;
//! let rows = index.knn(&1.into(), None, &Settings::default())?.0;
//! assert_eq!(rows.row(0).collect::<Vec<_>>(), [(2, 1.0)]);
//! # Ok::<(), allnn_search::Error>(())
//! ```
#![forbid(unsafe_code)]

mod cell;
mod lattice;
mod list;
mod nearest;
#[cfg(feature = "serde")]
mod stored;
mod vector;

pub use cell::Cell;
pub use list::{NeighbourList, neighbour_list};
pub use nearest::{Index, PairStream, Pairs};
