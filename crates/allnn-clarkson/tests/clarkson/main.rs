//! The algorithms of the thesis, against brute force and their bounds.

mod foreign;
mod neighbours;
mod spanning;
mod spanning_work;
