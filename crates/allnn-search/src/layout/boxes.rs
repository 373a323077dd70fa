//! The tight boxes of a packed tree, measured on its points.

use super::{LEAF, Layout, Node};
use crate::Error;
use crate::machine::lanes::extremes;
use crate::machine::{LANES, Line, Team, each_bit, first_bits, vectorised};
use fearless_simd::Simd;

/// A task takes the nodes that have about this many axes among them.
const AXES_A_TASK: usize = 512;

impl Layout {
    /// Fills in the boxes: those of the leaves on all threads, then the few above them.
    pub(super) fn measure(mut self, team: &Team) -> Result<Self, Error> {
        let (dims, share) = (self.dims, AXES_A_TASK.div_ceil(self.dims));
        let mut boxes: Vec<[Line<f64>; 2]> = team.filled(self.nodes.len() * dims)?;
        let tasks = self.nodes.chunks(share).zip(boxes.chunks_mut(share * dims));
        team.sized(self.len, dims).each("building", tasks, |(nodes, boxes)| {
            vectorised!(team.isa, s => for (node, boxes) in nodes.iter().zip(boxes.chunks_mut(dims)) {
                self.measure_leaves(s, node, boxes);
            });
        })?;
        vectorised!(team.isa, s => {
            for (number, node) in self.nodes.iter().enumerate() {
                for lane in each_bit(node.live & !node.small).filter(|&lane| node.child[lane] != LEAF) {
                    let child = node.child[lane] as usize;
                    for axis in 0..dims {
                        let (lo, hi) = ends_of(s, &boxes[child * dims + axis], self.nodes[child].live);
                        let sides = &mut boxes[number * dims + axis];
                        (sides[0].0[lane], sides[1].0[lane]) = (lo, hi);
                    }
                }
            }
            let (live, root) = (self.nodes[self.root() as usize].live, &boxes[boxes.len() - dims..]);
            (self.lo, self.hi) = root.iter().map(|sides| ends_of(s, sides, live.max(1))).unzip();
        });
        self.boxes = boxes;
        Ok(self)
    }

    #[inline(always)]
    fn measure_leaves<S: Simd>(&self, s: S, node: &Node, boxes: &mut [[Line<f64>; 2]]) {
        for lane in each_bit(node.live).filter(|&lane| node.child[lane] == LEAF) {
            let (start, live) =
                (node.span[lane].start as usize, first_bits(node.span[lane].len as usize));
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
