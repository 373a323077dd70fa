//! The points as they were given, in the order of their ids.

use crate::Error;

/// A removed point keeps its place until the removed outnumber the living.
#[derive(Debug, Clone)]
pub(crate) struct Roll {
    dims: usize,
    ids: Vec<u32>,
    living: Vec<bool>,
    coordinates: Vec<f64>,
    len: usize,
}

impl Roll {
    pub fn new(dims: usize) -> Self {
        Self { dims, ids: Vec::new(), living: Vec::new(), coordinates: Vec::new(), len: 0 }
    }

    /// The number of living points.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Adds points whose `ids` rise from above all that are here.
    pub fn extend(&mut self, ids: &[u32], coordinates: &[f64]) {
        self.ids.extend_from_slice(ids);
        self.living.resize(self.ids.len(), true);
        self.coordinates.extend_from_slice(coordinates);
        self.len += ids.len();
    }

    pub fn get(&self, id: u32) -> Option<&[f64]> {
        self.place_of(id).map(|place| self.at(place))
    }

    /// The living points with their ids.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &[f64])> {
        let places = (0..self.ids.len()).filter(|&place| self.living[place]);
        places.map(|place| (self.ids[place], self.at(place)))
    }

    /// Removes points and returns their coordinates, or fails and removes none.
    pub fn take(&mut self, ids: &[u32]) -> Result<Vec<f64>, Error> {
        let mut places = Vec::with_capacity(ids.len());
        for &id in ids {
            let Some(place) = self.place_of(id) else {
                places.into_iter().for_each(|place| self.living[place] = true);
                return Err(Error::UnknownId(id));
            };
            self.living[place] = false;
            places.push(place);
        }
        let mut taken = Vec::with_capacity(ids.len() * self.dims);
        places.into_iter().for_each(|place| taken.extend_from_slice(self.at(place)));
        self.len -= ids.len();
        if self.ids.len() > 2 * self.len {
            let mut compact = Self::new(self.dims);
            self.iter().for_each(|(id, point)| compact.extend(&[id], point));
            *self = compact;
        }
        Ok(taken)
    }

    fn at(&self, place: usize) -> &[f64] {
        &self.coordinates[place * self.dims..][..self.dims]
    }

    fn place_of(&self, id: u32) -> Option<usize> {
        // Ids rise by at least 1, which leaves a single place to look where none are missing.
        let end = self.ids.len().min(id.checked_sub(*self.ids.first()?)? as usize + 1);
        let start = self.ids.len().saturating_sub(self.ids.last()?.checked_sub(id)? as usize + 1);
        let place = start + self.ids[start..end].binary_search(&id).ok()?;
        self.living[place].then_some(place)
    }
}
