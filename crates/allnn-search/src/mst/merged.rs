//! Copies of a point, set aside while the tree of the different points is found.
//!
//! The lightest edge of a later copy weighs its core, and goes to its *hub*: the lowest row at that
//! weight, which is the first copy or lower. Any other edge of it closes a cycle through the hub and
//! the first copy, on which it is the last. So the tree is that of the first copies, and those edges.

use crate::copies::first_copies;
use crate::tally::Ranked;
use allnn_geometry::Points;

pub(super) struct Merged {
    /// The row of the first copy at each location, in rising order, and the number of copies there.
    pub firsts: Vec<u32>,
    pub copies: Vec<u32>,
    /// The location of each row.
    locations: Vec<u32>,
}

impl Merged {
    /// `None` if there are too few copies to matter.
    pub(super) fn of(points: &Points) -> Option<Self> {
        let mut locations = first_copies(points)?;
        let mut firsts = Vec::new();
        let mut copies = Vec::new();
        for row in 0..locations.len() {
            let first = locations[row] as usize;
            if first == row {
                locations[row] = firsts.len() as u32;
                firsts.push(row as u32);
                copies.push(0);
            }
            locations[row] = locations[first];
            copies[locations[row] as usize] += 1;
        }
        Some(Self { firsts, copies, locations })
    }

    /// Turns the tree of the locations into that of all the rows. `hubs` has each location's core and hub.
    pub(super) fn expand<R: Copy>(&self, edges: &mut Vec<Ranked<R>>, hubs: &[(R, u32)]) {
        for (_, i, j) in edges.iter_mut() {
            *i = self.firsts[*i as usize];
            *j = self.firsts[*j as usize];
        }
        edges.reserve_exact(self.locations.len() - self.firsts.len());
        for (&location, row) in self.locations.iter().zip(0..) {
            if self.firsts[location as usize] != row {
                let (core, hub) = hubs[location as usize];
                edges.push((core, self.firsts[hub as usize], row));
            }
        }
    }
}
