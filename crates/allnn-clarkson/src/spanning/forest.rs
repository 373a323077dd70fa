//! Kruskal's algorithm on a stream of links, in O(n) memory.

use super::Link;
use allnn_graph::{DisjointSets, Error};
use allnn_runtime::Meter;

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

    /// The component of each point among the settled links, named by one of its points.
    pub fn components(&mut self) -> Vec<u32> {
        (0..self.points as u32).map(|point| self.sets.find(point)).collect()
    }

    /// The name of the component with the most points.
    pub fn largest(&mut self) -> u32 {
        let member = (0..self.points as u32).max_by_key(|&point| self.sets.size(point));
        member.map_or(0, |point| self.sets.find(point))
    }

    pub fn offer(&mut self, link: Link, meter: &mut Meter) -> Result<(), Error> {
        self.waiting.push(link);
        if self.waiting.len() >= WAITING_PER_POINT * self.points {
            kruskal(&mut self.waiting, &mut self.sets.clone(), meter)?;
        }
        Ok(())
    }

    /// Joins components by the links offered so far. No shorter link of the tree may come later.
    pub fn settle(&mut self, meter: &mut Meter) -> Result<(), Error> {
        kruskal(&mut self.waiting, &mut self.sets, meter)?;
        self.settled.append(&mut self.waiting);
        Ok(())
    }

    pub fn into_links(self) -> Vec<Link> {
        self.settled
    }
}

fn kruskal(links: &mut Vec<Link>, sets: &mut DisjointSets, meter: &mut Meter) -> Result<(), Error> {
    meter.sort_by(links, Link::cmp)?;
    let mut kept = 0;
    for at in 0..links.len() {
        links[kept] = links[at];
        kept += usize::from(sets.join(links[at].1, links[at].2));
        meter.pass(1)?;
    }
    links.truncate(kept);
    Ok(())
}
