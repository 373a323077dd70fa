//! The Delaunay graph in 2-D and 3-D, by Bowyer and Watson's insertion.
//!
//! The points start inside one huge simplex, so collinear and coplanar input needs no special case.
//! Its corners are farther from each point than any other point is, so no search needs them, and
//! they are left out of the graph. Co-spherical points get one of their Delaunay triangulations.

use crate::adjacency::Adjacency;
use crate::limits::MESH_ADVICE;
use crate::predicates::{Place, Predicates};
use allnn_graph::Error;
use allnn_runtime::{Meter, memory};
use fastrand::Rng;

const NONE: u32 = u32::MAX;

/// A triangle or tetrahedron, positively oriented. A dead one has no first corner.
#[derive(Clone, Copy)]
struct Simplex {
    corners: [u32; 4],
    /// The simplex across the facet that lacks each corner.
    across: [u32; 4],
    /// The vertex whose insertion last tested it, and whether that lay inside its sphere.
    tested: (u32, bool),
}

struct Triangulation {
    places: Vec<Place>,
    /// The corners of a simplex: d + 1.
    size: usize,
    predicates: Predicates,
    simplices: Vec<Simplex>,
    dead: Vec<u32>,
    latest: u32,
    cavity: Vec<u32>,
    /// New facets that await their other side: (corners but the new vertex, simplex, facet).
    open: Vec<(u64, u32, u8)>,
    tests: usize,
}

/// The neighbours of each of the points in `coordinates`, which `order` lists along a space-filling
/// curve. Of equal points only one is triangulated. Another is linked to that one if it is among
/// the first `inputs`, and otherwise to nothing.
pub(crate) fn graph(
    coordinates: &[f64],
    dims: usize,
    inputs: usize,
    order: &[u32],
    rng: &mut Rng,
    meter: &mut Meter,
) -> Result<Adjacency, Error> {
    let count = order.len();
    let expected = count * if dims == 2 { 2 } else { 7 } + 64;
    let bytes = expected as u128 * (size_of::<Simplex>() as u128 + 16) + 100 * count as u128;
    memory::check(bytes, MESH_ADVICE)?;
    let mut mesh = Triangulation::new(coordinates, dims, expected);

    // Rounds of random samples, each four times the last, keep cavities small; the curve's order
    // within a round keeps walks short.
    let mut rounds = vec![Vec::new(); 17];
    order.iter().for_each(|&vertex| rounds[rng.u32(..).leading_zeros() as usize / 2].push(vertex));
    let mut twins = Vec::new();
    meter.stage("triangulating", count)?;
    for vertex in rounds.into_iter().rev().flatten() {
        let twin = mesh.insert(vertex, rng)?;
        twins.extend(twin.filter(|_| (vertex as usize) < inputs).map(|twin| (vertex, twin)));
        meter.count(std::mem::take(&mut mesh.tests))?;
        meter.advance(1)?;
    }
    meter.stage("linking", 2 * count)?;
    mesh.links(count, &twins, meter)
}

impl Triangulation {
    fn new(coordinates: &[f64], dims: usize, capacity: usize) -> Self {
        let largest = coordinates.iter().fold(0.0, |most, x| x.abs().max(most));
        let far = libm::scalbn(64.0, libm::frexp(largest).1);
        let hull: &[Place] = match dims {
            2 => &[[-far, -far, 0.0], [far, -far, 0.0], [0.0, far, 0.0]],
            _ => &[[far, far, far], [far, -far, -far], [-far, far, -far], [-far, -far, far]],
        };
        let place = |x: &[f64]| [x[0], x[1], x.get(2).copied().unwrap_or(0.0)];
        let places: Vec<Place> =
            coordinates.chunks_exact(dims).map(place).chain(hull.iter().copied()).collect();
        let predicates = Predicates::new(dims, &places);
        debug_assert!(predicates.sign(hull).is_gt());
        let mut corners = [NONE; 4];
        (0..=dims).for_each(|at| corners[at] = (coordinates.len() / dims + at) as u32);
        let mut simplices = Vec::with_capacity(capacity);
        simplices.push(Simplex { corners, across: [NONE; 4], tested: (NONE, false) });
        let (dead, cavity, open) = Default::default();
        Self {
            places,
            size: dims + 1,
            predicates,
            simplices,
            dead,
            latest: 0,
            cavity,
            open,
            tests: 0,
        }
    }

    /// The places of a simplex's corners, with `vertex` put in at position `at`.
    #[inline]
    fn places_with(&self, simplex: u32, at: usize, vertex: u32) -> [Place; 5] {
        let mut places = [[0.0; 3]; 5];
        let corners = &self.simplices[simplex as usize].corners[..self.size];
        places.iter_mut().zip(corners).for_each(|(to, &corner)| *to = self.places[corner as usize]);
        places[at] = self.places[vertex as usize];
        places
    }

    /// Walks to a simplex that holds `vertex`. Trying facets from a random one rules out endless cycles.
    fn locate(&mut self, vertex: u32, rng: &mut Rng) -> u32 {
        let (mut here, mut previous) = (self.latest, NONE);
        'walk: loop {
            let first = rng.usize(..self.size);
            for facet in (first..self.size).chain(0..first) {
                let next = self.simplices[here as usize].across[facet];
                if next == previous || next == NONE {
                    continue;
                }
                self.tests += 1;
                if self.predicates.sign(&self.places_with(here, facet, vertex)[..self.size]).is_lt()
                {
                    (previous, here) = (here, next);
                    continue 'walk;
                }
            }
            return here;
        }
    }

    /// Whether `vertex` is strictly inside the sphere of `simplex`, which then joins the cavity.
    fn conflicts(&mut self, simplex: u32, vertex: u32) -> bool {
        if self.simplices[simplex as usize].tested.0 != vertex {
            self.tests += 1;
            let places = self.places_with(simplex, self.size, vertex);
            let inside = self.predicates.sign(&places[..=self.size]).is_gt();
            self.simplices[simplex as usize].tested = (vertex, inside);
            if inside {
                self.cavity.push(simplex);
            }
        }
        self.simplices[simplex as usize].tested.1
    }

    /// Adds a vertex, or returns the one that is already at its place.
    fn insert(&mut self, vertex: u32, rng: &mut Rng) -> Result<Option<u32>, Error> {
        let start = self.locate(vertex, rng);
        let corners = &self.simplices[start as usize].corners[..self.size];
        let here = self.places[vertex as usize];
        if let Some(&twin) = corners.iter().find(|&&corner| self.places[corner as usize] == here) {
            return Ok(Some(twin));
        }
        self.conflicts(start, vertex);
        let mut next = 0;
        while let Some(&old) = self.cavity.get(next) {
            next += 1;
            for facet in 0..self.size {
                let outer = self.simplices[old as usize].across[facet];
                if outer == NONE || !self.conflicts(outer, vertex) {
                    self.raise(old, facet, vertex)?;
                }
            }
        }
        self.open.sort_unstable_by_key(|facet| facet.0);
        for &[(_, a, facet_a), (_, b, facet_b)] in self.open.as_chunks().0 {
            self.simplices[a as usize].across[facet_a as usize] = b;
            self.simplices[b as usize].across[facet_b as usize] = a;
        }
        self.open.clear();
        self.cavity.iter().for_each(|&old| self.simplices[old as usize].corners[0] = NONE);
        self.dead.append(&mut self.cavity);
        Ok(None)
    }

    /// Makes the simplex from `vertex` to a facet of `old` on the cavity's boundary.
    fn raise(&mut self, old: u32, facet: usize, vertex: u32) -> Result<(), Error> {
        let mut new = self.simplices[old as usize];
        new.corners[facet] = vertex;
        if let Some(slot) = self.dead.pop() {
            self.latest = slot;
            self.simplices[slot as usize] = new;
        } else if self.simplices.len() < NONE as usize {
            memory::reserve(&mut self.simplices, 1, MESH_ADVICE)?;
            self.latest = self.simplices.len() as u32;
            self.simplices.push(new);
        } else {
            return Err(Error::too_large(size_of_val(&self.simplices[..]) as u128, MESH_ADVICE));
        }
        if let Some(outer) = self.simplices.get_mut(new.across[facet] as usize) {
            outer
                .across
                .iter_mut()
                .filter(|back| **back == old)
                .for_each(|back| *back = self.latest);
        }
        for side in (0..self.size).filter(|&side| side != facet) {
            let ridge = (0..self.size).filter(|&at| at != facet && at != side);
            let (lo, hi) = ridge
                .map(|at| new.corners[at])
                .fold((NONE, 0), |(lo, hi), corner| (lo.min(corner), hi.max(corner)));
            self.open.push((u64::from(lo) << 32 | u64::from(hi), self.latest, side as u8));
        }
        Ok(())
    }

    /// The edges among the first `count` vertices, and those of `twins`.
    fn links(
        &self,
        count: usize,
        twins: &[(u32, u32)],
        meter: &mut Meter,
    ) -> Result<Adjacency, Error> {
        let corners = |simplex: u32| {
            let corners = &self.simplices[simplex as usize].corners[..self.size];
            corners.iter().copied().filter(|&corner| (corner as usize) < count)
        };
        let stars = Adjacency::new(count, |add| {
            for simplex in 0..self.simplices.len() as u32 {
                if self.simplices[simplex as usize].corners[0] != NONE {
                    corners(simplex).for_each(|corner| add(corner, simplex));
                }
                meter.pass(1)?;
            }
            Ok(())
        })?;
        Adjacency::new(count, |add| {
            let mut seen_from = vec![NONE; count];
            for vertex in 0..count as u32 {
                seen_from[vertex as usize] = vertex;
                for other in stars.of(vertex).iter().flat_map(|&simplex| corners(simplex)) {
                    if std::mem::replace(&mut seen_from[other as usize], vertex) != vertex {
                        add(vertex, other);
                    }
                }
                meter.advance(1)?;
            }
            twins.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).for_each(|(from, to)| add(from, to));
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use allnn_testkit::Family;

    #[test]
    fn simplices_are_positive_and_their_spheres_are_empty() {
        let rng = &mut Rng::with_seed(1);
        for (family, dims) in Family::ALL.into_iter().flat_map(|family| [(family, 2), (family, 3)])
        {
            let points = family.points(25, dims, 5);
            let mut mesh = Triangulation::new(points.as_flat(), dims, 0);
            (0..25).for_each(|vertex| _ = mesh.insert(vertex, rng).unwrap());
            for simplex in (0..mesh.simplices.len() as u32).filter(|at| !mesh.dead.contains(at)) {
                for vertex in 0..25 {
                    let places = mesh.places_with(simplex, dims + 1, vertex);
                    assert!(mesh.predicates.sign(&places[..dims + 1]).is_gt(), "{family:?}");
                    assert!(mesh.predicates.sign(&places[..dims + 2]).is_le(), "{family:?}");
                }
            }
        }
    }
}
