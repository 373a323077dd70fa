//! The nearest L1 neighbour of each planar point in four octants, from the cell tree.
//!
//! Each cell knows its sites nearest to its corners: those with the least and greatest x + y and
//! x − y. One of them tells whether the cell can meet a point's octant. Another is nearer than any
//! other site of the cell that is in the octant, so if it is in the octant itself the cell is done.
//!
//! A point climbs from its leaf, and searches the siblings on its way, until its cell's box holds
//! all that could be nearer. On random points the chance that it climbs j levels more than it must
//! falls as 2^−j, so the expected time is O(1) for each.

use super::link::{Link, link};
use super::nodes::from_the_bottom;
use super::octant::{Sum, VIEWS, View, height, slant};
use allnn_geometry::{Norm, Points};
use allnn_runtime::{Halt, Meter};
use allnn_trees::{BoxTree, NodeId, Tree};

/// The cells that all the searches of one view may visit, for each point. Random points need about
/// 20; the sweeps, which take over beyond it, cost more than this from a few thousand points on.
const VISITS_A_POINT: usize = 48;
/// Covers the rounding of an L1 distance, and of a step to a wall.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A site, as one view sees it.
struct Site {
    place: [f64; 2],
    height: Sum,
    slant: Sum,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    /// The site with the least x + y, the first if several have it.
    lowest: u32,
    /// A site with the least x − y.
    steepest: u32,
    /// The greatest x and y.
    far: [f64; 2],
    parent: Option<NodeId>,
}

struct Climb<'a> {
    tree: &'a BoxTree,
    sites: Vec<Site>,
    cells: Vec<Cell>,
    stack: Vec<NodeId>,
    visits: usize,
}

/// Adds the links, and says whether it could within linear time. Each leaf must be one point.
pub(super) fn add_links(
    points: &Points,
    tree: &BoxTree,
    links: &mut Vec<Link>,
    meter: &mut Meter,
) -> Result<bool, Halt> {
    meter.stage("searching", 4 * points.len())?;
    for view in VIEWS {
        let mut climb = Climb::new(points, tree, view, meter)?;
        for leaf in from_the_bottom(tree).filter(|&node| tree.children(node).is_empty()) {
            let before = climb.visits;
            let from = tree.rows(leaf)[0];
            links.extend(climb.nearest(leaf).map(|to| link(points, &Norm::MANHATTAN, from, to)));
            meter.count(1 + climb.visits - before)?;
            meter.advance(1)?;
            if climb.visits > VISITS_A_POINT * points.len() {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

impl<'a> Climb<'a> {
    fn new(
        points: &Points,
        tree: &'a BoxTree,
        view: View,
        meter: &mut Meter,
    ) -> Result<Self, Halt> {
        let site = |place| Site { place, height: height(place), slant: slant(place) };
        let sites = points.iter().map(view).map(site).collect();
        let cells = vec![Cell::default(); tree.node_count()];
        let mut climb = Self { tree, sites, cells, stack: Vec::new(), visits: 0 };
        for node in from_the_bottom(tree) {
            let first = tree.rows(node)[0];
            let far = climb.sites[first as usize].place;
            let mut cell = Cell { lowest: first, steepest: first, far, parent: None };
            for child in tree.children(node) {
                climb.cells[child.index()].parent = Some(node);
                let Cell { lowest, steepest, far, .. } = climb.cells[child.index()];
                if climb.key(lowest) < climb.key(cell.lowest) {
                    cell.lowest = lowest;
                }
                if climb.site(steepest).slant < climb.site(cell.steepest).slant {
                    cell.steepest = steepest;
                }
                cell.far = [0, 1].map(|axis| cell.far[axis].max(far[axis]));
            }
            climb.cells[node.index()] = cell;
            meter.count(1)?;
        }
        Ok(climb)
    }

    fn site(&self, site: u32) -> &Site {
        &self.sites[site as usize]
    }

    /// Within an octant, sites are the nearer the less this is.
    fn key(&self, site: u32) -> (Sum, u32) {
        (self.site(site).height, site)
    }

    fn nearest(&mut self, leaf: NodeId) -> Option<u32> {
        let from = self.tree.rows(leaf)[0];
        let mut best = None;
        let mut node = leaf;
        while let Some(parent) = self.cells[node.index()].parent
            && !best.is_some_and(|best| self.holds_all_as_near(node, from, best))
        {
            self.push_children(parent, Some(node));
            best = self.search(from, best);
            node = parent;
        }
        best
    }

    /// Whether the part of the octant that is as near as `best` is within the node's box.
    fn holds_all_as_near(&self, node: NodeId, from: u32, best: u32) -> bool {
        let [from, best] = [from, best].map(|site| self.site(site).place);
        let reach = ((best[0] - from[0]) + (best[1] - from[1])) * (1.0 + ROUNDING);
        (0..2).all(|axis| self.cells[node.index()].far[axis] - from[axis] > reach)
    }

    /// The best of `best` and the sites in the cells on the stack.
    fn search(&mut self, from: u32, mut best: Option<u32>) -> Option<u32> {
        let Site { place: [x, _], slant, .. } = *self.site(from);
        while let Some(node) = self.stack.pop() {
            self.visits += 1;
            let cell = self.cells[node.index()];
            let may_meet = cell.far[0] >= x && self.site(cell.steepest).slant <= slant;
            if !may_meet || best.is_some_and(|best| self.key(best) < self.key(cell.lowest)) {
                continue;
            }
            let lowest = self.site(cell.lowest);
            if lowest.place[0] >= x && lowest.slant <= slant {
                best = Some(cell.lowest);
            } else {
                self.push_children(node, None);
            }
        }
        best
    }

    /// Leaves the lowest of the at most four on top.
    fn push_children(&mut self, node: NodeId, except: Option<NodeId>) {
        let Self { tree, sites, cells, stack, .. } = self;
        let below = stack.len();
        stack.extend(tree.children(node).iter().filter(|&&child| Some(child) != except));
        let height = |node: &NodeId| sites[cells[node.index()].lowest as usize].height;
        stack[below..].sort_unstable_by(|a, b| height(b).partial_cmp(&height(a)).expect("no NaN"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use allnn_geometry::Distinct;
    use allnn_testkit::Family;
    use allnn_trees::TreeKind;

    #[test]
    fn the_climbs_find_the_links_that_the_sweeps_do() {
        let meter = &mut Meter::new(&());
        for (family, seed) in Family::ALL.into_iter().flat_map(|f| (0..8).map(move |s| (f, s))) {
            let distinct = Distinct::new(&family.points(if seed < 7 { 24 } else { 200 }, 2, seed));
            let points = distinct.points();
            let [mut climbed, mut swept] = [Vec::new(), Vec::new()];
            let tree = TreeKind::Quadtree.build(points, 1);
            if !add_links(points, &tree, &mut climbed, meter).unwrap() {
                assert!(seed == 7 && matches!(family, Family::Scales | Family::Extreme));
                continue;
            }
            crate::spanning::sweeps::add_links(points, &mut swept, meter).unwrap();
            climbed.sort_unstable();
            swept.sort_unstable();
            assert_eq!(climbed, swept, "{family:?}, seed {seed}");
        }
    }
}
