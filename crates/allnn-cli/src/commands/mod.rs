//! One module for each command.

pub mod cluster;
pub mod describe;
mod images;
pub mod join;
pub mod knn;
pub mod mst;
pub mod normals;
pub mod outliers;
pub mod pairs;
pub mod thin;
