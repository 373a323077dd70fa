//! The tight boxes of a packed tree, measured on its points.

use super::tree::{LEAF, Layout, Node};
use crate::Error;
use crate::machine::lanes::extremes;
use crate::machine::{LANES, Line, Team, each_bit, first_bits, vectorised};
use fearless_simd::Simd;

/// A task takes the nodes that have about this many axes among them.
const AXES_A_TASK: usize = 512;

impl Layout {
    /// Fills in the boxes: those of the leaves on all threads, then the few above them.
    pub(super) fn measure(mut self, team: &Team) -> Result<Self, Error> {
        let dims = self.dims;
        let share = AXES_A_TASK.div_ceil(dims);
        let mut boxes: Vec<[Line<f64>; 2]> = team.filled(self.nodes.len() * dims)?;
        let tasks = self.nodes.chunks(share).zip(boxes.chunks_mut(share * dims));
        team.sized(self.len, dims).each("building", tasks, |(nodes, boxes)| {
            for (node, boxes) in nodes.iter().zip(boxes.chunks_mut(dims)) {
                vectorised!(team.isa, |s| self.measure_leaves(s, node, boxes));
            }
        })?;
        self.boxes = boxes;
        vectorised!(team.isa, |s| self.measure_nodes(s));
        Ok(self)
    }

    #[inline(always)]
    fn measure_nodes<S: Simd>(&mut self, s: S) {
        let dims = self.dims;
        for (number, node) in self.nodes.iter().enumerate() {
            for lane in each_bit(node.live & !node.small).filter(|&lane| node.child[lane] != LEAF) {
                let child = node.child[lane] as usize;
                for axis in 0..dims {
                    let ends = ends_of(s, &self.boxes[child * dims + axis], self.nodes[child].live);
                    let sides = &mut self.boxes[number * dims + axis];
                    (sides[0].0[lane], sides[1].0[lane]) = ends;
                }
            }
        }
        let root = self.root() as usize;
        for sides in &self.boxes[root * dims..] {
            let (lo, hi) = ends_of(s, sides, self.nodes[root].live.max(1));
            self.lo.push(lo);
            self.hi.push(hi);
        }
    }

    #[inline(always)]
    fn measure_leaves<S: Simd>(&self, s: S, node: &Node, boxes: &mut [[Line<f64>; 2]]) {
        for lane in each_bit(node.live).filter(|&lane| node.child[lane] == LEAF) {
            let start = node.span[lane].start as usize;
            let live = first_bits(node.span[lane].len as usize);
            for (axis, [lo, hi]) in boxes.iter_mut().enumerate() {
                (lo.0[lane % LANES], hi.0[lane % LANES]) =
                    extremes(s, self.column(axis, start), live);
            }
        }
    }
}

/// The ends of the `live` boxes of a node on one axis.
#[inline(always)]
pub(crate) fn ends_of<S: Simd>(s: S, [lo, hi]: &[Line<f64>; 2], live: u32) -> (f64, f64) {
    (extremes(s, &lo.0, live).0, extremes(s, &hi.0, live).1)
}
