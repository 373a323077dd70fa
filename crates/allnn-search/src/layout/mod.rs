//! A tree in the form that the kernels read: points in columns, sixteen to a leaf, under nodes that
//! hold the boxes of sixteen children side by side.
//!
//! A *row* is the caller's number for a point, and a *position* is its place in the columns. Each
//! node covers a range of positions. A leaf of more than sixteen points is a *pile*: its points are
//! all equal and its rows rise, so only its first few can be anyone's nearest neighbours.

mod adopt;
mod boxes;
mod build;
mod cut;
mod deal;
mod labels;
mod lazy;
mod pack;
mod split;
mod tree;

pub(crate) use boxes::ends_of;
pub(crate) use labels::SharedLabels;
pub(crate) use lazy::Indexed;
pub(crate) use tree::{Child, LEAF, Layout, Node, Sides, Span};
