//! Algorithm 2: the searches from all the points, interleaved in one queue.

use super::walk::Dictionary;
use crate::{Error, Mesh};
use allnn_geometry::Rank;
use allnn_graph::{Edge, Monitor};
use allnn_runtime::Meter;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter::FusedIterator;
use std::sync::Arc;

/// What waits in the queue. At one rank, expansions go first: they may find a pair that is tied.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// The search from a location goes on from a vertex.
    Expand { source: u32, vertex: u32 },
    /// Of the pairs of rows at two locations, the first that is still to come.
    Report { i: u32, j: u32 },
}

#[derive(Debug, Clone)]
enum Handle<'a> {
    Borrowed(&'a Mesh),
    Shared(Arc<Mesh>),
}

/// All pairs i < j, ordered by (rank, i, j) and found only as they are asked for. It ends after an
/// error. [`Mesh::pairs_in_order`] makes it.
///
/// ```
/// # use allnn_dickerson_eppstein::{Error, Mesh, Options};
/// # use allnn_geometry::{Norm, Points};
/// # use allnn_graph::Monitor;
/// let points = Points::from_rows(&[[0, 0], [1, 0], [3, 0], [7, 0]])?;
/// let mesh = Mesh::new(&points, &Norm::EUCLIDEAN, &Options::default())?;
/// let mut pairs = mesh.pairs_in_order(&Monitor::default());
/// assert_eq!(pairs.next().transpose()?.map(|pair| pair.distance), Some(1.0));
/// assert_eq!(pairs.count(), 5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct PairsInOrder<'a> {
    mesh: Handle<'a>,
    queue: BinaryHeap<Reverse<(Rank, Event)>>,
    visited: Dictionary,
    meter: Meter,
    /// The pairs that the monitor is told to expect, until the first is asked for.
    unstarted: Option<u64>,
}

impl Mesh {
    /// All pairs, shortest first, for callers who do not know how many they need. The first K take
    /// O(n + K) memory, and no step is ever taken twice.
    pub fn pairs_in_order(&self, monitor: &Monitor) -> PairsInOrder<'_> {
        PairsInOrder::new(Handle::Borrowed(self), monitor)
    }

    /// [`pairs_in_order`](Self::pairs_in_order), for a stream that keeps its mesh alive.
    pub fn into_pairs_in_order(self: Arc<Self>, monitor: &Monitor) -> PairsInOrder<'static> {
        PairsInOrder::new(Handle::Shared(self), monitor)
    }

    /// The first pair i < j with i among `rows` and j at `location`.
    fn first_pair(&self, rows: &[u32], location: u32) -> Option<Event> {
        let &i = rows.first()?;
        Some(Event::Report { i, j: *self.rows_after(location, i).first()? })
    }
}

impl Handle<'_> {
    fn get(&self) -> &Mesh {
        match self {
            Self::Borrowed(mesh) => mesh,
            Self::Shared(mesh) => mesh,
        }
    }
}

impl<'a> PairsInOrder<'a> {
    fn new(mesh: Handle<'a>, monitor: &Monitor) -> Self {
        Self {
            queue: BinaryHeap::new(),
            visited: Dictionary::new(mesh.get()),
            meter: Meter::new(monitor),
            unstarted: Some(mesh.get().pair_count()),
            mesh,
        }
    }

    /// Tells the monitor that only this many pairs will be taken.
    pub(super) fn expecting(self, count: u64) -> Self {
        Self { unstarted: Some(count), ..self }
    }

    /// The distances and bounds evaluated so far.
    pub fn work(&self) -> u64 {
        self.meter.work()
    }

    fn advance(&mut self) -> Result<Option<Edge>, Error> {
        let Self { mesh, queue, visited, meter, unstarted } = self;
        let mesh = mesh.get();
        let opening = |rank, source: u32, to| {
            Some(Reverse((rank, mesh.first_pair(mesh.distinct.rows(source as usize), to)?)))
        };
        if let Some(total) = unstarted.take() {
            meter.stage("searching", usize::try_from(total).unwrap_or(usize::MAX))?;
            for &source in &mesh.sources {
                queue.push(Reverse((Rank::ZERO, Event::Expand { source, vertex: source })));
                queue.extend(opening(Rank::ZERO, source, source));
                meter.pass(1)?;
            }
        }
        while let Some(Reverse((rank, event))) = queue.pop() {
            match event {
                Event::Expand { source, vertex } => {
                    mesh.expand((source, vertex), Rank::INFINITY, visited, meter, |met| {
                        let vertex = met.vertex;
                        queue.push(Reverse((met.key, Event::Expand { source, vertex })));
                        queue.extend(met.rank.and_then(|rank| opening(rank, source, vertex)));
                        Ok(())
                    })?;
                }
                Event::Report { i, j } => {
                    let [from, to] = [i, j].map(|row| mesh.distinct.locations()[row as usize]);
                    let same_row = mesh.rows_after(to, j).first().map(|&j| Event::Report { i, j });
                    let next = same_row.or_else(|| mesh.first_pair(mesh.rows_after(from, i), to));
                    queue.extend(next.map(|event| Reverse((rank, event))));
                    meter.advance(1)?;
                    return Ok(Some(Edge::new(i, j, mesh.norm.distance(rank))));
                }
            }
        }
        Ok(None)
    }
}

impl Iterator for PairsInOrder<'_> {
    type Item = Result<Edge, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().inspect_err(|_| self.queue = BinaryHeap::new()).transpose()
    }
}

impl FusedIterator for PairsInOrder<'_> {}
