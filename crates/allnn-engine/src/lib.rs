//! The loop that the all-nearest-neighbour algorithms of Vaidya, Clarkson, and Ma and Li share.
//!
//! The points are covered by *live boxes*. Each is a *site*, which is one location, or a *crowd*
//! of several. Each has an *estimate*, which bounds the distance from any of its points to that
//! point's k-th neighbour. Box b is a *neighbour* of a, and a an *attractor* of b, while the least
//! distance between them is within a's estimate. An [`Engine`] replaces one crowd after another by
//! its children and hands its links down to them, until only sites are left.
//!
//! A [`Problem`] holds the points and their tree. A [`Rule`] says which crowd splits next, what
//! bounds the distances, and when to stop.
//!
//! ```
//! use allnn_engine::{Crowd, Engine, Options, Problem, Rule, Turn};
//! use allnn_geometry::{Norm, Points};
//! use allnn_graph::KnnRule;
//! use allnn_trees::TreeKind;
//!
//! struct FullestFirst;
//!
//! impl Rule for FullestFirst {
//!     fn turn(&self, problem: &Problem, crowd: Crowd) -> Turn {
//!         Turn::Size(problem.sites(crowd).len() as f64)
//!     }
//! }
//!
//! let points = Points::from_rows(&[[0], [7], [12], [13]])?;
//! let (norm, rule, options) = (Norm::EUCLIDEAN, KnnRule::new(1), Options::default());
//! let problem = Problem::new(&points, &norm, &rule, TreeKind::Rst, &options)?;
//! let mut engine = Engine::new(problem, FullestFirst);
//! while engine.step()?.is_some() {
//!     println!("{} boxes are live", engine.snapshot().len());
//!     engine.check()?;
//! }
//! assert_eq!(engine.finish()?.neighbours.indices(), [1, 2, 3, 2]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod counters;
mod engine;
mod error;
mod hierarchy;
mod ledger;
mod live;
mod observe;
mod options;
mod problem;
mod queue;
mod rule;
mod sites;

pub use counters::Counters;
pub use engine::{Engine, Outcome, Step};
pub use error::Error;
pub use hierarchy::Crowd;
pub use observe::LiveBox;
pub use options::Options;
pub use problem::Problem;
pub use rule::{Rule, Turn};
