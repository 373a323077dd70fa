//! Links the core points that are in range of each other.
//!
//! A node is *united* once all its core points are known to be in one set. A point that is in that
//! set too has nothing to learn there, so the walks skip nearly all of a dense cluster.

use super::sets::SharedSets;
use super::tree::{BoxTree, LANES, Lanes, each};
use super::walk::{Visitor, Walks};
use crate::Error;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// In place of the position of a core point, for a node that has none.
const NO_CORE: u32 = u32::MAX;

struct Links<'a> {
    tree: &'a BoxTree,
    /// By node: the core points of a leaf, the position of the first core point, and if it is united.
    cores: &'a [Lanes],
    first: Vec<u32>,
    united: Vec<AtomicBool>,
    sets: SharedSets,
}

/// For each position, the least position that it is linked to.
pub(super) fn link(walks: &Walks<'_>, cores: &[Lanes]) -> Result<Vec<u32>, Error> {
    let tree = walks.gauge.tree;
    let first = tree.least(|leaf| {
        each(cores[leaf]).next().map_or(NO_CORE, |lane| tree.nodes[leaf].start + lane as u32)
    });
    let united = first.iter().map(|&first| AtomicBool::new(first == NO_CORE)).collect();
    let links = Links { tree, cores, first, united, sets: SharedSets::new(tree.rows.len()) };
    let mut nothing = vec![(); tree.leaves.len()];
    walks.each_leaf("linking", &mut nothing, |walker, leaf, ()| {
        let mut linker = Linker { links: &links, leaf, roots: [NO_CORE; LANES] };
        linker.refresh();
        walker.walk(leaf, cores[leaf], &mut linker)
    })?;
    Ok(links.sets.into_roots())
}

impl Links<'_> {
    fn core_positions(&self, leaf: usize) -> impl Iterator<Item = u32> {
        let start = self.tree.nodes[leaf].start;
        each(self.cores[leaf]).map(move |lane| start + lane as u32)
    }

    /// The set of all the core points of a node that has some, if it is seen to be united. A node
    /// learns that from its children, one level for each call.
    #[inline]
    fn set_of(&self, node: usize) -> Option<u32> {
        let is_united = |node: usize| self.united[node].load(Relaxed);
        if is_united(node) {
            return Some(self.sets.find(self.first[node]));
        }
        let high = self.tree.nodes[node].high as usize;
        if high != 0 && !(is_united(node + 1) && is_united(high)) {
            return None;
        }
        let root = self.sets.find(self.first[node]);
        let belongs = |position: u32| position == NO_CORE || self.sets.find(position) == root;
        let united = match high {
            0 => self.core_positions(node).all(belongs),
            _ => belongs(self.first[high]),
        };
        united.then(|| {
            self.united[node].store(true, Relaxed);
            root
        })
    }

    /// Puts all the core points of a node in one set.
    fn unite(&self, top: usize) {
        let nodes = &self.tree.nodes;
        let hub = self.first[top];
        let mut pending = vec![top];
        let mut opened = Vec::new();
        while let Some(node) = pending.pop() {
            if self.united[node].load(Relaxed) {
                if self.first[node] != NO_CORE {
                    self.sets.join(hub, self.first[node]);
                }
                continue;
            }
            opened.push(node);
            if nodes[node].is_leaf() {
                self.core_positions(node).for_each(|position| _ = self.sets.join(hub, position));
            } else {
                pending.extend([node + 1, nodes[node].high as usize]);
            }
        }
        opened.into_iter().for_each(|node| self.united[node].store(true, Relaxed));
    }
}

/// Links the core points of one leaf.
struct Linker<'a> {
    links: &'a Links<'a>,
    leaf: usize,
    /// A member of the set of each lane. Lanes with the same one are in one set.
    roots: [u32; LANES],
}

impl Linker<'_> {
    fn refresh(&mut self) {
        let Links { tree, cores, sets, .. } = self.links;
        for lane in each(cores[self.leaf]) {
            self.roots[lane] = sets.find(tree.nodes[self.leaf].start + lane as u32);
        }
    }

    #[inline]
    fn lanes_in(&self, root: u32) -> Lanes {
        (0..LANES).fold(0, |lanes, lane| lanes | Lanes::from(self.roots[lane] == root) << lane)
    }

    #[inline]
    fn join(&mut self, lane: usize, position: u32) {
        let own = self.roots[lane];
        let other = self.links.sets.find(position);
        if other != own {
            let joined = self.links.sets.join(own, other);
            for root in &mut self.roots {
                *root = if (*root == own) | (*root == other) { joined } else { *root };
            }
        }
    }
}

impl Visitor for Linker<'_> {
    const LOOKS_BACK: bool = true;

    #[inline]
    fn wanting(&mut self, node: usize, lanes: Lanes) -> Lanes {
        if self.links.first[node] == NO_CORE {
            return 0;
        }
        self.links.set_of(node).map_or(lanes, |root| lanes & !self.lanes_in(root))
    }

    fn covered(&mut self, node: usize, mut lanes: Lanes) {
        if !self.links.united[node].load(Relaxed) {
            self.links.unite(node);
            self.refresh();
        }
        while let Some(lane) = each(lanes).next() {
            self.join(lane, self.links.first[node]);
            lanes &= !self.lanes_in(self.roots[lane]);
        }
    }

    fn met(&mut self, node: usize, mut lanes: Lanes, near: &[Lanes; LANES]) {
        let start = self.links.tree.nodes[node].start;
        let cores = self.links.cores[node];
        if node == self.leaf {
            for lane in each(lanes) {
                let mut apart = near[lane] & cores & !self.lanes_in(self.roots[lane]);
                while let Some(other) = each(apart).next() {
                    self.join(lane, start + other as u32);
                    apart &= !(1 << other) & !self.lanes_in(self.roots[lane]);
                }
            }
            return;
        }
        let enough = if self.links.united[node].load(Relaxed) { 1 } else { LANES };
        lanes &= (0..LANES).fold(0, |any, lane| any | Lanes::from(near[lane] & cores != 0) << lane);
        while let Some(lane) = each(lanes).next() {
            let alike = lanes & self.lanes_in(self.roots[lane]);
            let reached = each(alike).fold(0, |reached, lane| reached | near[lane]);
            for other in each(reached & cores).take(enough) {
                self.join(lane, start + other as u32);
            }
            lanes &= !alike;
        }
    }
}
