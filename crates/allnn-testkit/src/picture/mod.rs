//! Draws the steps of an algorithm on a few points of the unit square, as a row of SVG panels.

mod panel;
mod splits;

pub use panel::{Ink, Panel, Shape, thirty_points, write};
pub use splits::splits;
