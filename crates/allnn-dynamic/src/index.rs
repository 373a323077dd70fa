//! The one public door.

use crate::Error;
use crate::queries::Batch;
use crate::roll::Roll;
use crate::tree::{Entries, Tree};
use allnn_geometry::{MAX_POINTS, Points, Space};
use allnn_graph::{KnnRule, Neighbours};
use allnn_runtime::memory;
use allnn_search::{Index, Settings};
use std::ops::Range;

/// Points under a metric, which can be inserted, removed and searched in any order.
///
/// A change takes O(log² n) amortised time, and memory follows the number of living points. Results
/// name points by their ids, and their [`sites`](Neighbours::sites) is [`next_id`](Self::next_id).
#[derive(Debug, Clone)]
pub struct DynamicIndex {
    space: Space,
    roll: Roll,
    /// The same points in the norm's coordinates.
    tree: Tree,
    /// How many of those are not moderate.
    immoderate: usize,
    next_id: u32,
}

impl DynamicIndex {
    /// An index with no points yet.
    pub fn new(space: Space) -> Self {
        let none = Points::from_vec(Vec::new(), space.dims()).and_then(|none| space.embed(&none));
        let dims = none.expect("a space has a dimension, and takes an empty set").dims();
        let tree = Tree::new(dims, &Entries::default());
        Self { roll: Roll::new(space.dims()), space, tree, immoderate: 0, next_id: 0 }
    }

    /// The index that had these [`points`](Self::points), [`ids`](Self::ids) and
    /// [`next_id`](Self::next_id).
    pub fn restore(
        space: Space,
        points: &Points,
        ids: &[u32],
        next_id: u32,
    ) -> Result<Self, Error> {
        allnn_search::Error::check_length("ids", ids.len(), points.len())?;
        if !ids.iter().chain([&next_id]).is_sorted_by(|a, b| a < b) {
            return Err(Error::DisorderedIds);
        }
        let mut index = Self::new(space);
        index.add(points, ids)?;
        index.next_id = next_id;
        Ok(index)
    }

    /// The number of living points.
    pub fn len(&self) -> usize {
        self.roll.len()
    }

    /// Whether there are no living points.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of coordinates of each point.
    pub fn dims(&self) -> usize {
        self.space.dims()
    }

    /// The id that the next point will get.
    pub fn next_id(&self) -> u32 {
        self.next_id
    }

    /// The ids of the living points, in rising order.
    pub fn ids(&self) -> Vec<u32> {
        self.roll.iter().map(|(id, _)| id).collect()
    }

    /// The living points as they were given, in the order of their ids.
    pub fn points(&self) -> Points {
        let mut values = Vec::with_capacity(self.len() * self.dims());
        self.roll.iter().for_each(|(_, point)| values.extend_from_slice(point));
        Points::from_vec(values, self.dims()).expect("they were checked when they came")
    }

    /// The coordinates of a living point.
    pub fn point(&self, id: u32) -> Option<&[f64]> {
        self.roll.get(id)
    }

    /// Adds points, and returns their ids.
    pub fn insert(&mut self, points: &Points) -> Result<Range<u32>, Error> {
        if points.len() > MAX_POINTS.saturating_sub(self.next_id as usize) {
            return Err(Error::OutOfIds);
        }
        let ids = self.next_id..self.next_id + points.len() as u32;
        self.add(points, &Vec::from_iter(ids.clone()))?;
        self.next_id = ids.end;
        Ok(ids)
    }

    /// Removes points. An id that is unknown, or is listed twice, is an error that removes none.
    pub fn remove(&mut self, ids: &[u32]) -> Result<(), Error> {
        let points = Points::from_vec(self.roll.take(ids)?, self.dims());
        let embedded = points.and_then(|points| self.space.embed(&points));
        let embedded = embedded.expect("they were checked when they came");
        self.immoderate -= count_immoderate(&embedded);
        self.tree.remove(ids, embedded.as_flat());
        Ok(())
    }

    /// The neighbours of each living point among the others, with a row for each of [`ids`](Self::ids).
    pub fn knn(&self, rule: &KnnRule, settings: &Settings) -> Result<Neighbours, Error> {
        self.by_id(self.fresh()?.knn(rule, None, settings)?.neighbours)
    }

    /// The neighbours of each query among the living points.
    pub fn query(
        &self,
        queries: &Points,
        rule: &KnnRule,
        settings: &Settings,
    ) -> Result<Neighbours, Error> {
        rule.check()?;
        let queries = &self.space.embed(queries)?;
        if self.repays_a_fresh_index(queries) {
            return self.by_id(self.fresh()?.knn_of(queries, rule, None, settings)?.neighbours);
        }
        self.batch(queries, *rule, &[rule.max_distance], false).run(self.next_id as usize, settings)
    }

    /// For each query, the living points within its radius, **in the order of their ids**. `radii`
    /// has one radius for each query, or one for all.
    pub fn within(
        &self,
        queries: &Points,
        radii: &[f64],
        settings: &Settings,
    ) -> Result<Neighbours, Error> {
        let queries = &self.space.embed(queries)?;
        if self.repays_a_fresh_index(queries) {
            return self.by_id(self.fresh()?.within(queries, radii, settings)?);
        }
        if radii.len() != 1 {
            allnn_search::Error::check_length("radii", radii.len(), queries.len())?;
        }
        radii.iter().take(1).try_for_each(|&radius| self.space.norm().radius(radius).map(drop))?;
        let everything = KnnRule::new(usize::MAX);
        self.batch(queries, everything, radii, true).run(self.next_id as usize, settings)
    }

    fn add(&mut self, points: &Points, ids: &[u32]) -> Result<(), Error> {
        let embedded = self.space.embed(points)?;
        let bytes = points.len() as u128 * (40 * self.tree.dims as u128 + 48);
        memory::check(bytes, "hold fewer points in one index")?;
        self.immoderate += count_immoderate(&embedded);
        self.roll.extend(ids, points.as_flat());
        self.tree.insert(ids, embedded.as_flat());
        Ok(())
    }

    fn batch<'a>(
        &'a self,
        queries: &'a Points,
        rule: KnnRule,
        radii: &'a [f64],
        by_id: bool,
    ) -> Batch<'a> {
        let moderate = self.immoderate == 0;
        Batch { tree: &self.tree, norm: self.space.norm(), moderate, queries, rule, radii, by_id }
    }

    /// The tuned searches of a fixed set are so much faster that many queries repay their build.
    /// In many dimensions, where a query may meet most points, a few do.
    fn repays_a_fresh_index(&self, queries: &Points) -> bool {
        let share = self.len() >> (self.tree.dims / 2 + 1).min(31);
        self.is_empty() || queries.len() > share.max(64)
    }

    fn fresh(&self) -> Result<Index, Error> {
        Ok(Index::new(self.space.embed(&self.points())?, self.space.norm().clone()))
    }

    /// Puts ids in place of the rows of a fresh index. They have the same order, so ties stand.
    fn by_id(&self, rows: Neighbours) -> Result<Neighbours, Error> {
        let ids = self.ids();
        let (offsets, mut indices, distances) = rows.into_csr();
        indices.iter_mut().for_each(|row| *row = ids[*row as usize]);
        Ok(Neighbours::from_csr(self.next_id as usize, offsets, indices, distances)?)
    }
}

fn count_immoderate(points: &Points) -> usize {
    if points.is_moderate() {
        return 0;
    }
    points.iter().filter(|point| !Points::are_moderate(point)).count()
}
