//! What is computed from neighbours: clusters by density, outlier scores, normals and thinning.
//!
//! Each answer is the same bytes on any processor and number of threads.
//!
//! ```
//! use allnn_analysis::{NOISE, Route, dbscan};
//! use allnn_geometry::{Norm, Points};
//! use allnn_search::{Index, Settings};
//!
//! let index = Index::new(Points::from_flat(&[0, 1, 2, 50, 98, 99, 100], 1)?, Norm::EUCLIDEAN);
//! let found = dbscan(&index, 1.0, 3, Route::Auto, &Settings::default())?;
//! assert_eq!(found.clusters.labels(), [0, 0, 0, NOISE, 1, 1, 1]);
//! # Ok::<(), allnn_analysis::Error>(())
//! ```
#![forbid(unsafe_code)]
#![allow(clippy::needless_range_loop, reason = "kernels index several arrays of registers at once")]

mod clusters;
mod density;
mod eigen;
mod error;
mod hierarchy;
mod normals;
mod outliers;
#[cfg(feature = "serde")]
mod stored;
mod thin;

pub use clusters::{Clusters, NOISE};
pub use density::{Cored, Route, dbscan, dbscan_from_graphs, single_linkage};
pub use error::Error;
pub use hierarchy::{Branch, CondensedTree, Graded, Selection, SelectionMethod};
pub use normals::{Features, PlaneFit, Surface};
pub use outliers::{OutlierRule, Scores, knee};
pub use thin::thin;

use allnn_runtime::Team;
use allnn_search::Settings;

fn team(settings: &Settings) -> Team {
    Team::new(settings.threads_in_use(), &settings.monitor)
}
