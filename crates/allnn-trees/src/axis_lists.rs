//! The sorted lists of section 4 of Vaidya's "An O(n log n) Algorithm for the All-Nearest-Neighbors
//! Problem": the points of a box in order along each axis, so that the small side of a cut is found
//! and removed without touching the large one.
//!
//! Each point remembers its places in the lists that it was last put in. So m points taken from
//! lists of M are ordered in O(m + m log(M/m)) time, which is Splitting Lemma 2: here by m buckets,
//! where the paper has a search tree. Over all cuts those logarithms add up to log n for each point.

use allnn_geometry::Points;

const NONE: u32 = u32::MAX;
const BACK: usize = 0;
const FORWARD: usize = 1;

/// One point in the list of one axis.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// The rows before and after.
    beside: [u32; 2],
    place: u32,
}

/// Points that are linked in order along each axis.
#[derive(Debug, Default)]
pub struct Chain {
    /// For each axis, the row at which a walk in each direction starts.
    starts: Vec<[u32; 2]>,
    len: usize,
    places: usize,
}

impl Chain {
    /// The points that have not been taken.
    pub fn size(&self) -> usize {
        self.len
    }

    /// How many points it had at first.
    pub fn places(&self) -> usize {
        self.places
    }
}

/// The links of any number of [`Chain`]s, which share no point.
pub struct AxisLists<'a> {
    points: &'a Points,
    /// For each row and axis.
    entries: Vec<Entry>,
    moved: u64,
}

impl<'a> AxisLists<'a> {
    /// Room for all of `points`, with none linked.
    pub fn new(points: &'a Points) -> Self {
        let entries = vec![Entry::default(); points.as_flat().len()];
        Self { points, entries, moved: 0 }
    }

    /// The comparisons, steps and links made since this was last called.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.moved)
    }

    /// Links some rows. If they were all taken from one chain, `places` is its [`Chain::places`].
    pub fn link(&mut self, rows: &[u32], places: Option<usize>) -> Chain {
        let mut starts = Vec::with_capacity(self.points.dims());
        for axis in 0..self.points.dims() {
            let sorted = match places {
                None => self.by_coordinate(rows, axis),
                Some(places) => self.by_place(rows, axis, places),
            };
            let row_at = |place: usize| sorted.get(place).copied().unwrap_or(NONE);
            for (place, &row) in sorted.iter().enumerate() {
                let beside = [row_at(place.wrapping_sub(1)), row_at(place + 1)];
                *self.entry_mut(row, axis) = Entry { beside, place: place as u32 };
            }
            starts.push([row_at(rows.len().wrapping_sub(1)), row_at(0)]);
        }
        Chain { starts, len: rows.len(), places: rows.len() }
    }

    fn by_coordinate(&mut self, rows: &[u32], axis: usize) -> Vec<u32> {
        let mut keyed = Vec::from_iter(rows.iter().map(|&row| (self.coordinate(row, axis), row)));
        keyed.sort_unstable_by(|a, b| {
            self.moved += 1;
            a.0.total_cmp(&b.0)
        });
        keyed.into_iter().map(|(_, row)| row).collect()
    }

    fn by_place(&mut self, rows: &[u32], axis: usize, places: usize) -> Vec<u32> {
        let bucket = |place: u32| (u64::from(place) * rows.len() as u64 / places as u64) as usize;
        let mut next = vec![0; rows.len() + 1];
        rows.iter().for_each(|&row| next[bucket(self.entry(row, axis).place) + 1] += 1);
        (1..next.len()).for_each(|at| next[at] += next[at - 1]);
        let mut keyed = vec![(0, 0); rows.len()];
        for &row in rows {
            let place = self.entry(row, axis).place;
            keyed[next[bucket(place)]] = (place, row);
            next[bucket(place)] += 1;
        }
        self.moved += rows.len() as u64;
        for together in keyed.chunk_by_mut(|a, b| bucket(a.0) == bucket(b.0)) {
            together.sort_unstable_by(|a, b| {
                self.moved += 1;
                a.cmp(b)
            });
        }
        keyed.into_iter().map(|(_, row)| row).collect()
    }

    /// Removes the points on the side of `cut` that has fewer, which may be none, and says whether
    /// those that remain are at or above it. It walks in from both ends until one walk crosses the cut.
    pub fn take_small_side(
        &mut self,
        chain: &mut Chain,
        axis: usize,
        cut: f64,
        mut take: impl FnMut(u32),
    ) -> bool {
        let [mut high, mut low] = chain.starts[axis];
        let mut count = 0;
        let direction = loop {
            if self.coordinate(low, axis) >= cut {
                break FORWARD;
            }
            if self.coordinate(high, axis) < cut {
                break BACK;
            }
            low = self.entry(low, axis).beside[FORWARD];
            high = self.entry(high, axis).beside[BACK];
            count += 1;
        };
        for _ in 0..count {
            let row = chain.starts[axis][direction];
            self.unlink(chain, row);
            take(row);
        }
        self.moved += 2 * count + 1;
        direction == FORWARD
    }

    fn unlink(&mut self, chain: &mut Chain, row: u32) {
        chain.len -= 1;
        for (axis, starts) in chain.starts.iter_mut().enumerate() {
            let beside = self.entry(row, axis).beside;
            for direction in [BACK, FORWARD] {
                match beside[1 - direction] {
                    NONE => starts[direction] = beside[direction],
                    from => self.entry_mut(from, axis).beside[direction] = beside[direction],
                }
            }
        }
    }

    /// Writes the tight box round a chain, from the ends of its lists.
    pub fn shrink(&self, chain: &Chain, (lo, hi): (&mut [f64], &mut [f64])) {
        for (axis, starts) in chain.starts.iter().enumerate() {
            lo[axis] = self.coordinate(starts[FORWARD], axis);
            hi[axis] = self.coordinate(starts[BACK], axis);
        }
    }

    /// The rows of a chain.
    pub fn rows(&self, chain: &Chain) -> impl Iterator<Item = u32> {
        let linked = |row: u32| (row != NONE).then_some(row);
        let next = move |&row: &u32| linked(self.entry(row, 0).beside[FORWARD]);
        std::iter::successors(linked(chain.starts[0][FORWARD]), next)
    }

    fn entry(&self, row: u32, axis: usize) -> Entry {
        self.entries[row as usize * self.points.dims() + axis]
    }

    fn entry_mut(&mut self, row: u32, axis: usize) -> &mut Entry {
        &mut self.entries[row as usize * self.points.dims() + axis]
    }

    fn coordinate(&self, row: u32, axis: usize) -> f64 {
        self.points.point(row as usize)[axis]
    }
}
