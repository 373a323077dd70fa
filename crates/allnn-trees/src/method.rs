//! When a box is split by partitioning, and when by sorted lists.
//!
//! Partitioning costs n times the depth, and the depth can be near n. So each path may make only a
//! few lopsided splits that way. After them its subtree is built from sorted lists, where a split
//! costs only as much as its small sides.

/// How many splits on one path may leave over 7/8 of the points in one child.
const LOPSIDED_SPLITS: u8 = 10;
/// Up to this many points, partitioning is cheap however it goes.
const FEW: usize = 32;

/// How the points of a box are to be split.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// By moving them all.
    Partition {
        /// The lopsided splits above it.
        lopsided: u8,
    },
    /// By sorted lists, which are yet to be made.
    Link {
        /// The places of the chain that the points were taken from, if they were.
        places: Option<u32>,
    },
}

impl Method {
    /// For all the points.
    pub const FIRST: Self = Self::Partition { lopsided: 0 };

    /// For `part` points that partitioning took from `whole`, below `lopsided` such splits.
    pub fn after_partition(lopsided: u8, whole: usize, part: usize) -> Self {
        let lopsided = lopsided + u8::from(part > whole - whole / 8);
        match lopsided {
            _ if Self::are_few(part) => Self::FIRST,
            LOPSIDED_SPLITS.. => Self::Link { places: None },
            _ => Self::Partition { lopsided },
        }
    }

    /// For `part` points that were taken from a chain of this many places.
    pub fn after_chain(places: usize, part: usize) -> Self {
        if Self::are_few(part) { Self::FIRST } else { Self::Link { places: Some(places as u32) } }
    }

    /// Whether so many points are always partitioned.
    pub fn are_few(points: usize) -> bool {
        points <= FEW
    }
}
