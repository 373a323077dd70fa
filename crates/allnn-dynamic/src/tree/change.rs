//! Inserting and removing.

use super::{ABREAST, CAPACITY, Entries, Tree};

/// The children of a node with this few points become one leaf.
const TOO_FEW: u32 = 20;
/// Four fifths of a level at a time brings the most points down to a leaf in fewer levels than this.
const DEEPEST: usize = 96;

/// The nodes from the root down to a leaf.
struct Path {
    nodes: [u32; DEEPEST],
    len: usize,
    /// The depth of the highest node that the change leaves lopsided or nearly empty.
    unsound: Option<usize>,
}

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

    fn for_each(
        &mut self,
        ids: &[u32],
        coordinates: &[f64],
        change: impl Fn(&mut Self, &mut Path, &[f64], u32),
    ) {
        let mut path = Path { nodes: [0; DEEPEST], len: 0, unsound: None };
        for (ids, points) in ids.chunks(ABREAST).zip(coordinates.chunks(ABREAST * self.dims)) {
            self.warm(points, |lane| ids[lane]);
            for (&id, point) in ids.iter().zip(points.chunks_exact(self.dims)) {
                change(self, &mut path, point, id);
            }
        }
    }

    /// Goes down to the leaf of a point, and adds `change` to the size of each node above it.
    #[inline(always)]
    fn descend(&mut self, path: &mut Path, point: &[f64], id: u32, change: i32) -> usize {
        path.unsound = None;
        let mut at = 0;
        for depth in 0.. {
            path.nodes[depth] = at as u32;
            let node = &mut self.nodes[at];
            if node.is_leaf() {
                path.len = depth + 1;
                break;
            }
            node.len = node.len.wrapping_add_signed(change);
            let whole = node.len;
            at = node.child_for(point, id);
            let part = self.nodes[at].len.wrapping_add_signed(change);
            if (part.min(whole - part) < whole.div_ceil(5)) | (whole <= TOO_FEW) {
                path.unsound.get_or_insert(depth);
            }
        }
        self.work += path.len as u64;
        at
    }

    fn insert_one(&mut self, path: &mut Path, point: &[f64], id: u32) {
        let leaf = self.descend(path, point, id, 1);
        let (bucket, slot) = (self.nodes[leaf].below as usize, self.nodes[leaf].len as usize);
        if let Some(depth) = path.unsound.or((slot == CAPACITY).then_some(path.len - 1)) {
            self.rebuild(path, depth, Entries { ids: vec![id], coordinates: point.to_vec() });
        } else {
            self.nodes[leaf].len += 1;
            self.ids[bucket][slot] = id;
            let columns = &mut self.columns[bucket * self.dims..];
            columns.iter_mut().zip(point).for_each(|(column, &x)| column[slot] = x);
        }
        for &node in path.nodes[..path.len].iter().rev() {
            if !self.widen(node as usize, point) {
                break;
            }
        }
    }

    fn remove_one(&mut self, path: &mut Path, point: &[f64], id: u32) {
        let leaf = self.descend(path, point, id, -1);
        let bucket = self.nodes[leaf].below as usize;
        let slot = self.bucket(&self.nodes[leaf]).0.iter().position(|&other| other == id);
        let slot = slot.expect("a point is in the leaf that it leads to");
        self.nodes[leaf].len -= 1;
        let last = self.nodes[leaf].len as usize;
        self.ids[bucket][slot] = self.ids[bucket][last];
        for column in &mut self.columns[bucket * self.dims..][..self.dims] {
            column[slot] = column[last];
        }
        if let Some(depth) = path.unsound {
            self.rebuild(path, depth, Entries::default());
        }
        for &node in path.nodes[..path.len].iter().rev() {
            let bounds = self.bounds(node as usize);
            let sides = bounds.lo.iter().zip(bounds.hi).zip(point);
            let on_edge = sides.fold(false, |any, ((lo, hi), x)| any | (x == lo) | (x == hi));
            if !(on_edge && self.tighten(node as usize)) {
                break;
            }
        }
    }

    /// Rebuilds the node at `depth` with `more` points, and ends the path above it.
    #[cold]
    fn rebuild(&mut self, path: &mut Path, depth: usize, mut more: Entries) {
        let top = path.nodes[depth] as usize;
        let len = self.nodes[top].len as usize + 1;
        more.ids.reserve(len);
        more.coordinates.reserve(len * self.dims);
        self.drain(top, &mut more);
        self.fill(top, &more);
        path.len = depth;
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
