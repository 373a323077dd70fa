//! Kruskal's algorithm on a stream of links, in O(n) memory.

use super::link::{Link, sort};
use allnn_graph::DisjointSets;
use allnn_runtime::{Halt, Meter};

/// Offered links are thinned to a forest when there are this many for each point.
const WAITING_PER_POINT: usize = 4;

pub(super) struct Forest {
    points: usize,
    sets: DisjointSets,
    /// Links of the minimum tree.
    settled: Vec<Link>,
    waiting: Vec<Link>,
}

impl Forest {
    pub fn new(points: usize) -> Self {
        Self { points, sets: DisjointSets::new(points), settled: Vec::new(), waiting: Vec::new() }
    }

    pub fn is_spanning(&self) -> bool {
        self.sets.count() <= 1
    }

    /// The component of a point among the settled links, named by one of its points.
    pub fn component(&mut self, point: u32) -> u32 {
        self.sets.find(point)
    }

    /// The points in that component.
    pub fn size(&mut self, point: u32) -> usize {
        self.sets.size(point)
    }

    pub fn offer(&mut self, link: Link, meter: &mut Meter) -> Result<(), Halt> {
        self.waiting.push(link);
        if self.waiting.len() >= WAITING_PER_POINT * self.points {
            kruskal(&mut self.waiting, &mut self.sets.clone(), meter)?;
        }
        Ok(())
    }

    /// Joins components by the links offered so far. No shorter link of the tree may come later.
    pub fn settle(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        kruskal(&mut self.waiting, &mut self.sets, meter)?;
        self.settled.append(&mut self.waiting);
        Ok(())
    }

    pub fn into_links(self) -> Vec<Link> {
        self.settled
    }
}

fn kruskal(links: &mut Vec<Link>, sets: &mut DisjointSets, meter: &mut Meter) -> Result<(), Halt> {
    sort(links, meter)?;
    let mut kept = 0;
    for at in 0..links.len() {
        links[kept] = links[at];
        kept += usize::from(sets.join(links[at].1, links[at].2));
        meter.count(1)?;
    }
    links.truncate(kept);
    Ok(())
}
