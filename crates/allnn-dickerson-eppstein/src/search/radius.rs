//! Algorithm 1: all pairs within a fixed radius.

use super::walk::Stamps;
use crate::{Counted, Error, Mesh};
use allnn_graph::{Edge, Edges, Monitor};
use allnn_runtime::{Meter, memory};

impl Mesh {
    /// The pairs i < j whose reported distance is at most `radius`, ordered by (i, j).
    pub fn pairs_within(&self, radius: f64, monitor: &Monitor) -> Result<Counted<Edges>, Error> {
        self.norm.radius(radius)?;
        let copies = (0..self.sources.len()).map(|at| self.distinct.rows(at).len() as u128);
        let at_zero: u128 = copies.map(|count| count * (count - 1) / 2).sum();
        memory::check(16 * at_zero, "count the pairs, or stream them")?;
        let mut found = Edges::new();
        let work = self.for_each_pair_within(radius, monitor, |pair| {
            found.reserve(1)?;
            found.push(pair);
            Ok::<(), Error>(())
        })?;
        Ok(Counted::new(found, work))
    }

    /// Gives `take` the pairs of [`pairs_within`](Self::pairs_within) in turn, in O(n) memory, and
    /// returns the work. An error from `take` ends the search and is passed on.
    ///
    /// ```
    /// # use allnn_dickerson_eppstein::{Error, Mesh, Options};
    /// # use allnn_geometry::{Norm, Points};
    /// # use allnn_graph::Monitor;
    /// let points = Points::from_rows(&[[0, 0], [1, 0], [3, 0], [7, 0]])?;
    /// let mesh = Mesh::new(&points, &Norm::EUCLIDEAN, &Options::default())?;
    /// let mut total = 0.0;
    /// mesh.for_each_pair_within(2.0, &Monitor::default(), |pair| {
    ///     total += pair.distance;
    ///     Ok::<_, Error>(())
    /// })?;
    /// assert_eq!(total, 3.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn for_each_pair_within<E: From<Error>>(
        &self,
        radius: f64,
        monitor: &Monitor,
        mut take: impl FnMut(Edge) -> Result<(), E>,
    ) -> Result<u64, E> {
        let radius = self.norm.radius(radius).map_err(Error::from)?;
        let (meter, visited) = (&mut Meter::new(monitor), &mut Stamps::new(self));
        let (mut stack, mut pairs) = (Vec::new(), Vec::new());
        meter.stage("searching", self.distinct.locations().len()).map_err(Error::from)?;
        for (row, &source) in (0..).zip(self.distinct.locations()) {
            let pairs_to = |location, distance| {
                self.rows_after(location, row).iter().map(move |&to| Edge::new(row, to, distance))
            };
            pairs.extend(pairs_to(source, 0.0));
            visited.start(source);
            stack.push(source);
            while let Some(vertex) = stack.pop() {
                self.expand((source, vertex), radius.outer(), visited, meter, |met| {
                    stack.push(met.vertex);
                    if let Some(rank) = met.rank.filter(|&rank| radius.contains(rank)) {
                        pairs.extend(pairs_to(met.vertex, self.norm.distance(rank)));
                    }
                    Ok(())
                })
                .map_err(Error::from)?;
            }
            pairs.sort_unstable_by_key(|pair| pair.target);
            meter.pass(pairs.len()).and_then(|()| meter.advance(1)).map_err(Error::from)?;
            pairs.drain(..).try_for_each(&mut take)?;
        }
        Ok(meter.work())
    }
}
