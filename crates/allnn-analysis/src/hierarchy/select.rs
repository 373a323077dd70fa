//! Chooses clusters from the condensed tree, by the rules of scikit-learn.

use super::{CondensedTree, NONE};
use crate::{Clusters, Error, NOISE};

/// Which clusters of the hierarchy are chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum SelectionMethod {
    /// Those that last longest: a cluster is taken unless its descendants together are more stable.
    #[default]
    ExcessOfMass,
    /// Those that split no further, which are more and smaller.
    Leaves,
}

/// How clusters are chosen from a [`CondensedTree`].
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Selection {
    /// Excess of mass, or leaves.
    pub method: SelectionMethod,
    /// Clusters that part only below this distance are left together.
    pub epsilon: f64,
    /// Whether the root may be chosen. It then holds only the points that stay in it to its end,
    /// or down to `epsilon` if that is above 0.
    pub allow_single_cluster: bool,
    /// Excess of mass takes no cluster with more points than this.
    pub max_size: Option<usize>,
}

/// Clusters, and how firmly each point is in its own.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Graded {
    /// The label of each point. Clusters count from 0, in the order of their first points.
    pub clusters: Clusters,
    /// From 1 for a point that stays in its cluster to the end, down to 0 for noise.
    pub probabilities: Vec<f64>,
}

impl Graded {
    /// `points` points of noise.
    pub fn noise(points: usize) -> Self {
        Self { clusters: Clusters::numbered(vec![NOISE; points]), probabilities: vec![0.0; points] }
    }
}

impl Selection {
    /// Refuses a negative or NaN `epsilon`, and a greatest size of 0.
    pub fn check(&self) -> Result<(), Error> {
        let range = "a number of at least 0";
        Error::require(self.epsilon >= 0.0, "the selection's epsilon", self.epsilon, range)?;
        Error::require(self.max_size != Some(0), "the greatest size of a cluster", 0, "at least 1")
    }
}

impl CondensedTree {
    /// Chooses clusters, and labels the points by them.
    pub fn select(&self, selection: &Selection) -> Result<Graded, Error> {
        selection.check()?;
        if self.exits.len() < self.min_size {
            return Ok(Graded::noise(self.exits.len()));
        }
        let mut chosen = match selection.method {
            SelectionMethod::ExcessOfMass => self.most_stable(selection),
            SelectionMethod::Leaves => self.leaves(),
        };
        if selection.epsilon > 0.0 {
            chosen = self.lifted(&self.owners(&chosen), selection);
        }
        let owners = self.owners(&chosen);

        let root = self.root();
        let widest =
            if selection.epsilon > 0.0 { selection.epsilon } else { self.clusters[root].death };
        let grade = |&(last, distance): &(u32, f64)| match owners[last as usize] {
            NONE => (NOISE, 0.0),
            owner if owner as usize == root && distance > widest => (NOISE, 0.0),
            owner => match self.clusters[owner as usize].death {
                death if distance <= death => (owner, 1.0),
                death => (owner, death / distance),
            },
        };
        let (labels, probabilities) = self.exits.iter().map(grade).unzip();
        Ok(Graded { clusters: Clusters::numbered_below(labels, owners.len()), probabilities })
    }

    fn root(&self) -> usize {
        self.clusters.len() - 1
    }

    fn leaves(&self) -> Vec<bool> {
        let mut leaves = vec![true; self.clusters.len()];
        leaves[self.root()] = false;
        for cluster in &self.clusters[..self.root()] {
            leaves[cluster.parent as usize] = false;
        }
        leaves
    }

    /// The sum over a cluster's points of how long, in one over the distance, each stays in it.
    fn stabilities(&self) -> Vec<f64> {
        let mut stabilities = vec![0.0; self.clusters.len()];
        for loss in &self.losses {
            let birth = self.clusters[loss.cluster as usize].birth;
            // Both are infinite for distances too small to have an inverse, and `max` drops the NaN.
            let life = (loss.distance.recip() - birth.recip()).max(0.0);
            stabilities[loss.cluster as usize] += life * f64::from(loss.points);
        }
        stabilities
    }

    /// The clusters that are at least as stable as the best choice among their descendants.
    fn most_stable(&self, selection: &Selection) -> Vec<bool> {
        let root = self.root();
        let mut stabilities = self.stabilities();
        let mut children: Vec<usize> = (0..root).collect();
        children.sort_by_key(|&child| self.clusters[child].parent);
        let mut rest = &mut children[..];
        let mut chosen = vec![false; root + 1];
        for (at, cluster) in self.clusters.iter().enumerate() {
            let count =
                rest.iter().take_while(|&&c| self.clusters[c].parent as usize == at).count();
            let own;
            (own, rest) = rest.split_at_mut(count);
            // In rising order, so that the rounding does not depend on the order of the points.
            own.sort_by(|&a, &b| stabilities[a].total_cmp(&stabilities[b]));
            let below: f64 = own.iter().map(|&child| stabilities[child]).sum();
            // The root would hold little more than its children.
            let in_children = own.iter().map(|&child| self.clusters[child].size).sum();
            let size = if at == root { in_children } else { cluster.size };
            let fits = selection.max_size.is_none_or(|most| size as usize <= most);
            chosen[at] = fits && below <= stabilities[at];
            if !chosen[at] {
                stabilities[at] = below;
            }
        }
        chosen[root] &= selection.allow_single_cluster;
        chosen
    }

    /// For each cluster, the highest chosen one among itself and its ancestors.
    fn owners(&self, chosen: &[bool]) -> Vec<u32> {
        let mut owners = vec![NONE; chosen.len()];
        for (at, cluster) in self.clusters.iter().enumerate().rev() {
            owners[at] = match owners.get(cluster.parent as usize) {
                Some(&owner) if owner != NONE => owner,
                _ if chosen[at] => at as u32,
                _ => NONE,
            };
        }
        owners
    }

    /// Replaces each owner that is born below `epsilon` by its first ancestor that is born above.
    fn lifted(&self, owners: &[u32], selection: &Selection) -> Vec<bool> {
        let root = self.root();
        let mut stops = vec![root; owners.len()];
        let mut chosen = vec![false; owners.len()];
        chosen[root] = owners[root] != NONE;
        for (at, cluster) in self.clusters[..root].iter().enumerate().rev() {
            stops[at] = match cluster.parent as usize {
                parent if parent == root && !selection.allow_single_cluster => at,
                parent if self.clusters[parent].birth > selection.epsilon => parent,
                parent => stops[parent],
            };
            if owners[at] as usize == at {
                chosen[if cluster.birth < selection.epsilon { stops[at] } else { at }] = true;
            }
        }
        chosen
    }
}
