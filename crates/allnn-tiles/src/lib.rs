//! Exact neighbour graphs of point sets too large for one machine, as steps that any scheduler can run.
//!
//! Each step is a pure function of a [`Job`] and some [`Parcel`]s. The caller only moves parcels to
//! the tiles that they are addressed to. Points are known by 64-bit ids, and the answer is that of
//! one machine whose row numbers are those ids.
//!
//! 1. [`sample`](Job::sample) each block of the input, and [`plan`](Job::plan) the tiles.
//! 2. [`deal`](Job::deal) each block to the tiles, and [`outline`](Job::outline) each tile.
//! 3. For k-NN, each tile [`ask`](Job::ask)s the tiles that its k-th distances reach, they
//!    [`answer`](Job::answer), and it [`merge`](Job::merge)s the replies.
//! 4. For pairs, points [`visit`](Job::visit) the tiles within the radius, which list their
//!    [`pairs`](Job::pairs), or for clusters [`link`](Job::link) them.
//!
//! ```
//! use allnn_tiles::{Job, Metric, Points, Post, Tile};
//!
//! fn collect(posts: &[Post], tile: usize) -> Vec<u64> {
//!     posts.iter().filter_map(|post| post.get(&tile)).flatten().copied().collect()
//! }
//!
//! let (points, k) = (Points::from_flat(&[0, 4, 5, 9], 1)?, 1);
//! let job = Job::new(&Metric::Euclidean, None, 1)?;
//! let plan = job.plan(&job.sample(&points, 0, 1.0)?, 2)?;
//! let dealt = job.deal(&points, 0, &plan)?;
//! let atlas = [job.outline(&dealt[&0], k)?, job.outline(&dealt[&1], k)?].concat();
//!
//! let tile = |number| Tile::new(number, &dealt[&number]);
//! let asked = [job.ask(tile(0), &atlas, k)?, job.ask(tile(1), &atlas, k)?].map(|sent| sent.post);
//! let replies = [job.answer(tile(0), &collect(&asked, 0), k)?, job.answer(tile(1), &collect(&asked, 1), k)?];
//! let rows = job.merge(tile(0), &collect(&replies, 0), k, 4)?;
//! assert_eq!((rows.sources, rows.targets), (vec![0, 1], vec![1, 2]));
//! # Ok::<(), allnn_tiles::Error>(())
//! ```
#![forbid(unsafe_code)]

mod atlas;
mod components;
mod job;
mod knn;
mod pairs;
mod parcel;
mod plan;

pub use allnn_geometry::{Metric, Points};
pub use allnn_graph::KnnRule;
pub use allnn_search::{Error, Settings};
pub use components::Links;
pub use job::{Job, Tile};
pub use knn::Rows;
pub use pairs::PairList;
pub use parcel::{Parcel, Post, Sent};
