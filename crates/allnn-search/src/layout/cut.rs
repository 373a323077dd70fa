//! Cuts for ranges that the middle of a side would split badly.

/// Coordinates from `at` up go right.
#[derive(Clone, Copy, Default)]
pub(super) struct Cut {
    pub at: f64,
    pub axis: usize,
}

/// A core this much smaller than its box means that the points spread over many scales.
const TINY_CORE: f64 = 1.0 / (1 << 20) as f64;

/// If most of a sample is bunched along its longest axis, a cut across that axis at the edge of its inner half.
///
/// A median would cut through that core, and leave slivers that lie side by side and that every
/// search must visit. `coordinate(point, axis)` reads the sample, and `longest` is its box's longest axis and half side.
pub(super) fn peel(
    len: usize,
    dims: usize,
    longest: (usize, f64),
    coordinate: impl Fn(usize, usize) -> f64,
) -> Option<Cut> {
    let median = |value: &dyn Fn(usize) -> f64| {
        let mut values: Vec<f64> = (0..len).map(value).collect();
        *values.select_nth_unstable_by(len / 2, f64::total_cmp).1
    };
    let middle = |axis: usize| median(&|point| coordinate(point, axis));
    let along = middle(longest.0);
    if (0..len)
        .filter(|&point| (coordinate(point, longest.0) - along).abs() <= TINY_CORE * longest.1)
        .count()
        <= len / 2
    {
        return None;
    }
    let centre: Vec<f64> = (0..dims).map(middle).collect();
    let core = median(&|point| {
        (0..dims).map(|axis| (coordinate(point, axis) - centre[axis]).abs()).fold(0.0, f64::max)
    });
    let beyond = |&(at, above): &(f64, bool)| {
        (0..len).filter(|&point| (coordinate(point, longest.0) >= at) == above).count()
    };
    let face =
        std::cmp::max_by_key((along - core, false), ((along + core).next_up(), true), beyond);
    (core > 0.0 && beyond(&face) > 0).then_some(Cut { at: face.0, axis: longest.0 })
}
