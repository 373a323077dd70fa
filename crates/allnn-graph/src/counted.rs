//! A result with its cost.

/// A result, and what it took.
///
/// ```
/// use allnn_graph::Counted;
///
/// let Counted { found, work, .. } = Counted::new([1, 0], 2);
/// assert_eq!((found, work), ([1, 0], 2));
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Counted<T> {
    /// The result.
    pub found: T,
    /// The distances and bounds evaluated, plus the points moved while splitting. It is the same
    /// on every machine.
    pub work: u64,
}

impl<T> Counted<T> {
    /// A result with these fields.
    pub fn new(found: T, work: u64) -> Self {
        Self { found, work }
    }
}
