//! What a mesh cannot do, and what to do instead.

/// The most dimensions that a mesh can have: each split of the quadtree makes 2^d boxes.
pub const MAX_DIMS: usize = 6;

/// What to do when the mesh itself does not fit in memory.
pub(crate) const MESH_ADVICE: &str =
    "the mesh has many vertices for each point, so use the algorithm auto";

/// What to do when the pairs do not.
pub(crate) const PAIRS_ADVICE: &str =
    "ask for fewer pairs, or count them or select by rank with auto";
