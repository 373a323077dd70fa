//! One module for each command.

pub mod cluster;
pub mod describe;
mod images;
pub mod knn;
pub mod mst;
pub mod outliers;
pub mod pairs;
