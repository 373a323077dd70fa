//! Inserting and removing.

use super::{ABREAST, CAPACITY, Entries, Tree};

/// The children of a node with this few points become one leaf.
const TOO_FEW: u32 = 20;

impl Tree {
    /// Adds points whose `ids` are above all that are here.
    pub fn insert(&mut self, ids: &[u32], coordinates: &[f64]) {
        if ids.len() > CAPACITY + self.len() / 2 {
            return self.renew(Entries { ids: ids.to_vec(), coordinates: coordinates.to_vec() });
        }
        self.for_each(ids, coordinates, Self::insert_one);
        self.peak = self.peak.max(self.len());
    }

    /// Removes points that are here, with just these coordinates.
    pub fn remove(&mut self, ids: &[u32], coordinates: &[f64]) {
        self.for_each(ids, coordinates, Self::remove_one);
        if self.peak > CAPACITY + 2 * self.len() {
            self.renew(Entries::default());
        }
    }

    /// `change` is told a point's leaf, and says whether it rebuilt any part.
    fn for_each(
        &mut self,
        ids: &[u32],
        coordinates: &[f64],
        change: impl Fn(&mut Self, usize, &[f64], u32) -> bool,
    ) {
        for (ids, points) in ids.chunks(ABREAST).zip(coordinates.chunks(ABREAST * self.dims)) {
            let leaves = self.leaves_of(points, |lane| ids[lane]);
            let mut is_stale = false;
            for ((&id, point), leaf) in ids.iter().zip(points.chunks_exact(self.dims)).zip(leaves) {
                let leaf = if is_stale { self.leaves_of(point, |_| id)[0] } else { leaf };
                is_stale |= change(self, leaf as usize, point, id);
            }
        }
    }

    /// Adds `change` to the size of each node above a leaf. Returns the highest that is then lopsided or nearly empty.
    #[inline(always)]
    fn resize_above(&mut self, leaf: usize, change: i32) -> Option<usize> {
        let mut unsound = None;
        let mut part = self.nodes[leaf].len.wrapping_add_signed(change);
        let mut at = leaf;
        while at != 0 {
            at = self.nodes[at].parent as usize;
            let whole = self.nodes[at].len.wrapping_add_signed(change);
            self.nodes[at].len = whole;
            if (5 * u64::from(part.min(whole - part)) < u64::from(whole)) | (whole <= TOO_FEW) {
                unsound = Some(at);
            }
            part = whole;
            self.work += 1;
        }
        unsound
    }

    fn insert_one(&mut self, leaf: usize, point: &[f64], id: u32) -> bool {
        let bucket = self.nodes[leaf].below as usize;
        let slot = self.nodes[leaf].len as usize;
        let unsound = self.resize_above(leaf, 1).or((slot == CAPACITY).then_some(leaf));
        if let Some(top) = unsound {
            self.rebuild(top, Entries { ids: vec![id], coordinates: point.to_vec() });
        } else {
            self.nodes[leaf].len += 1;
            self.ids[bucket].0[slot] = id;
            let columns = &mut self.columns[bucket * self.dims..];
            columns.iter_mut().zip(point).for_each(|(column, &x)| column.0[slot] = x);
        }
        let mut at = unsound.map_or(leaf, |top| self.nodes[top].parent as usize);
        while self.widen(at, point) {
            at = self.nodes[at].parent as usize;
        }
        unsound.is_some()
    }

    fn remove_one(&mut self, leaf: usize, point: &[f64], id: u32) -> bool {
        let unsound = self.resize_above(leaf, -1);
        let bucket = self.nodes[leaf].below as usize;
        let ids = &mut self.ids[bucket].0;
        let matches = (0..CAPACITY).fold(0u32, |bits, at| bits | u32::from(ids[at] == id) << at);
        let slot = matches.trailing_zeros() as usize;
        let last = self.nodes[leaf].len as usize - 1;
        assert!(slot <= last, "a point is in the leaf that it leads to");
        self.nodes[leaf].len -= 1;
        ids[slot] = ids[last];
        for column in &mut self.columns[bucket * self.dims..][..self.dims] {
            column.0[slot] = column.0[last];
        }
        if let Some(top) = unsound {
            self.rebuild(top, Entries::default());
        }
        let mut at = unsound.map_or(leaf, |top| self.nodes[top].parent as usize);
        while self.is_on_edge(at, point) && self.tighten(at) {
            at = self.nodes[at].parent as usize;
        }
        unsound.is_some()
    }

    /// Rebuilds a node with `more` points.
    #[cold]
    fn rebuild(&mut self, top: usize, mut more: Entries) {
        let len = self.nodes[top].len as usize + 1;
        more.ids.reserve(len);
        more.coordinates.reserve(len * self.dims);
        self.drain(top, &mut more);
        self.fill(top, &more);
    }

    #[inline]
    fn is_on_edge(&self, node: usize, point: &[f64]) -> bool {
        let bounds = self.bounds(node);
        let sides = bounds.lo.iter().zip(bounds.hi).zip(point);
        sides.fold(false, |any, ((lo, hi), x)| any | (x == lo) | (x == hi))
    }

    /// Makes a node's box hold a point, and says whether it changed.
    #[inline]
    fn widen(&mut self, node: usize, point: &[f64]) -> bool {
        let (lo, hi) = self.corners[2 * self.dims * node..].split_at_mut(self.dims);
        let mut changed = false;
        for ((lo, hi), &x) in lo.iter_mut().zip(hi).zip(point) {
            changed |= (x < *lo) | (x > *hi);
            *lo = if x < *lo { x } else { *lo };
            *hi = if x > *hi { x } else { *hi };
        }
        changed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A window that slides along a line, over copies of one point, or at random.
    #[test]
    fn changes_take_polylogarithmic_work_in_any_order() {
        const WINDOW: u32 = 1 << 14;
        let places: [fn(u32) -> f64; 4] =
            [f64::from, |id| -f64::from(id), |_| 7.0, |id| id.wrapping_mul(2_654_435_761).into()];
        for place in places {
            let mut tree = Tree::new(1, &Entries::default());
            for id in 0..8 * WINDOW {
                tree.insert(&[id], &[place(id)]);
                id.checked_sub(WINDOW).inspect(|&old| tree.remove(&[old], &[place(old)]));
            }
            let each = tree.work / u64::from(15 * WINDOW);
            assert!(each < 14 * 14, "{each}");
            assert!(tree.bytes() < 100 * WINDOW as usize, "{}", tree.bytes());

            (7 * WINDOW..8 * WINDOW - 100).for_each(|id| tree.remove(&[id], &[place(id)]));
            assert!(tree.len() == 100 && tree.bytes() < 20_000, "{}", tree.bytes());
        }
    }
}
