//! Checked point sets, boxes, exact L_q metrics and changes of coordinates.
//!
//! Input is checked once, when it becomes [`Points`]. A [`Norm`] gives each pair of points a
//! [`Rank`], which orders pairs without overflow or underflow, and turns a rank into a distance.
//! A [`Space`] reduces any [`Metric`] to a change of coordinates followed by a norm.
//!
//! ```
//! use allnn_geometry::{Norm, Points};
//!
//! let points = Points::from_rows(&[[0.0, 0.0], [3e200, 4e200], [1e200, 0.0]])?;
//! let norm = Norm::EUCLIDEAN;
//! let far = norm.rank(points.point(0), points.point(1));
//! let near = norm.rank(points.point(0), points.point(2));
//! assert!(near < far); // although both squares overflow an f64
//! assert_eq!(norm.distance(near), 1e200);
//! # Ok::<(), allnn_geometry::Error>(())
//! ```
#![forbid(unsafe_code)]

mod ball;
mod bounds;
mod convert;
mod coordinate;
mod distinct;
mod error;
mod halves;
mod held;
mod limits;
mod linear;
mod logarithm;
mod metric;
mod narrow;
mod norm;
mod points;
#[doc(hidden)]
pub mod powers;
mod radius;
mod rank;
mod space;
mod sphere;
#[cfg(feature = "serde")]
mod stored;

pub use ball::Ball;
pub use bounds::{BoundingBox, Bounds};
pub use coordinate::Coordinate;
pub use distinct::Distinct;
pub use error::Error;
pub use limits::{MAX_DIMS, MAX_POINTS};
pub use metric::{EARTH_RADIUS_KM, Metric};
pub use norm::Norm;
pub use points::Points;
pub use radius::Radius;
pub use rank::Rank;
pub use space::Space;
