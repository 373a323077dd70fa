//! The points in a box.

use crate::layout::{LEAF, Layout};
use crate::machine::LANES;
use allnn_geometry::Bounds;

/// The rows of the points in `wanted`, its faces included, in order.
pub(crate) fn rows(layout: &Layout, wanted: Bounds<'_>) -> Vec<usize> {
    let holds = |axis: usize, x: f64| wanted.lo[axis] <= x && x <= wanted.hi[axis];
    let row = |position: usize| layout.rows[position] as usize;
    let mut found = Vec::new();
    let mut pending = vec![layout.root()];
    while let Some(at) = pending.pop() {
        let node = &layout.nodes[at as usize];
        for lane in (0..LANES).filter(|lane| node.live >> lane & 1 == 1) {
            let child = layout.boxes_from(at, lane);
            let sides = |axis: usize| [child.lo, child.hi].map(|side| side[axis * child.stride]);
            let meets =
                |axis| sides(axis)[0] <= wanted.hi[axis] && wanted.lo[axis] <= sides(axis)[1];
            let is_inside = |axis| sides(axis).into_iter().all(|x| holds(axis, x));
            let positions = node.span[lane].range();
            if !(0..layout.dims).all(meets) {
                continue;
            } else if (0..layout.dims).all(is_inside) {
                found.extend(positions.map(row));
            } else if node.child[lane] == LEAF {
                let is_held = |&position: &usize| {
                    (0..layout.dims).all(|axis| holds(axis, layout.coordinate(axis, position)))
                };
                found.extend(positions.filter(is_held).map(row));
            } else {
                pending.push(node.child[lane]);
            }
        }
    }
    found.sort_unstable();
    found
}
