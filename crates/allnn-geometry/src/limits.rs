//! The largest point set.

/// The most points in one set. Row numbers are 32-bit, and a few values are kept for markers.
pub const MAX_POINTS: usize = 4_000_000_000;
/// The most coordinates of one point.
pub const MAX_DIMS: usize = 1 << 20;
