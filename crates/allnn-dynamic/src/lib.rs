//! An exact neighbour index whose points can be inserted and removed.
//!
//! Each point has an id, which counts on from 0 and is never used again. After any changes, the
//! answers are those of a fresh index of the living points in the order of their ids.
//!
//! ```
//! use allnn_dynamic::DynamicIndex;
//! use allnn_geometry::{Metric, Points, Space};
//! use allnn_search::Settings;
//!
//! let points = Points::from_flat(&[0, 1, 3], 1)?;
//! let mut index = DynamicIndex::new(Space::new(&Metric::Euclidean, None, &points)?);
//! assert_eq!(index.insert(&points)?, 0..3);
//! index.remove(&[1])?;
//! let found = index.query(&Points::from_flat(&[1], 1)?, &2.into(), &Settings::default())?;
//! assert_eq!(found.row(0).collect::<Vec<_>>(), [(0, 1.0), (2, 2.0)]);
//! # Ok::<(), allnn_dynamic::Error>(())
//! ```
#![forbid(unsafe_code)]

mod error;
mod index;
mod keeper;
mod measure;
mod queries;
mod roll;
mod search;
mod tree;

pub use error::Error;
pub use index::DynamicIndex;
