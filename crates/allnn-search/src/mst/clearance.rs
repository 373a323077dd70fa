//! The least weight from a box to another component.

use super::terrain::Terrain;
use crate::exact::{Kernel, Seeker};
use crate::layout::{Child, Sides, Span};
use crate::machine::each_bit;

#[derive(Clone, Copy, Default)]
pub(super) struct Clearance<R> {
    pub weight: R,
    /// One more than the position that gave it, or 0. While that is in another component, asking again would give the same.
    pub witness: u32,
}

/// The search for the clearance of a box whose points are all in the component `own`.
pub(super) struct Clearing<'a, R> {
    pub terrain: &'a Terrain<'a, R>,
    pub own: u32,
    pub sides: Sides<'a>,
    /// The least core in the box.
    pub core: R,
    pub found: Clearance<R>,
}

impl<R: Copy + Ord + Default> Seeker<R> for Clearing<'_, R> {
    /// Only the weight matters, so no tie is of use.
    #[inline(always)]
    fn bar(&self) -> (R, u32) {
        (self.found.weight, 0)
    }

    #[inline(always)]
    fn skips(&self, node: u32) -> u32 {
        self.terrain.shared[node as usize].lanes_with(self.own)
    }

    #[inline(always)]
    fn enters<K: Kernel<Rank = R>>(&mut self, _: &mut K, gap: R, child: Child) -> bool {
        self.terrain.may_be_below(gap.max(self.core), child, self.bar())
    }

    #[inline(always)]
    fn leaf<K: Kernel<Rank = R>>(&mut self, kernel: &mut K, leaf: Span) -> (usize, usize) {
        let terrain = self.terrain;
        let (start, live) = terrain.foreigners(self.own, leaf);
        let gaps =
            kernel.gaps(terrain.layout.points_from(start), live, self.sides, self.found.weight);
        let near = kernel.below(&gaps, self.found.weight) & live;
        let gaps = kernel.unload(&gaps);
        for lane in each_bit(near) {
            let weight = gaps[lane].max(self.core).max(terrain.core(start + lane));
            let other = Clearance { weight, witness: (start + lane) as u32 + 1 };
            self.found =
                std::hint::select_unpredictable(weight < self.found.weight, other, self.found);
        }
        (1, usize::from(near != 0))
    }
}
