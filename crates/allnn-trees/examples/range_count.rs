//! Uses the trees by themselves: counts the points in a window, taking whole nodes where it can.

use allnn_geometry::{Bounds, Norm, Points, Rank};
use allnn_trees::{Tree, TreeKind};

/// The number of points in `window`, and the number of nodes visited to count them.
fn count(points: &Points, tree: &dyn Tree, window: Bounds<'_>) -> (usize, usize) {
    let (mut inside, mut visited) = (0, 0);
    let mut pending = Vec::from_iter(tree.root());
    while let Some(node) = pending.pop() {
        visited += 1;
        let (bounds, rows) = (tree.bounds(node), tree.rows(node));
        if window.contains(bounds.lo) && window.contains(bounds.hi) {
            inside += rows.len();
        } else if Norm::CHEBYSHEV.min_rank(bounds, window) > Rank::ZERO {
            continue;
        } else if tree.children(node).is_empty() {
            inside +=
                rows.iter().filter(|&&row| window.contains(points.point(row as usize))).count();
        } else {
            pending.extend(tree.children(node));
        }
    }
    (inside, visited)
}

fn main() -> Result<(), allnn_geometry::Error> {
    let grid: Vec<[i32; 2]> = (0..300).flat_map(|x| (0..300).map(move |y| [x, y])).collect();
    let points = Points::from_rows(&grid)?;
    let window = Bounds { lo: &[10.0, 20.0], hi: &[109.0, 69.0] };
    for kind in TreeKind::ALL {
        let tree = kind.build(&points, 8);
        let (inside, visited) = count(&points, &tree, window);
        println!("{kind:8} {inside} points, from {visited} of {} nodes", tree.node_count());
    }
    Ok(())
}
