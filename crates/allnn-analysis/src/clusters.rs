//! A label for each point.

/// The label of a point that is in no cluster. Files and Python show it as −1.
pub const NOISE: u32 = u32::MAX;

/// A label for each point: the number of its cluster, counting from 0, or [`NOISE`].
///
/// ```
/// use allnn_analysis::{Clusters, NOISE};
///
/// let clusters = Clusters::numbered(vec![3, 0, 2, 2, NOISE]);
/// assert_eq!(clusters.labels(), [0, 1, 2, 2, NOISE]);
/// let large = clusters.at_least(2);
/// assert_eq!((large.count(), large.sizes(), large.noise()), (1, vec![2], 3));
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Clusters {
    pub(crate) labels: Vec<u32>,
    pub(crate) count: usize,
}

impl Clusters {
    /// The points with equal `labels` as clusters, numbered anew in the order of their first points.
    ///
    /// # Panics
    /// If a label other than [`NOISE`] is not below the number of points.
    pub fn numbered(labels: Vec<u32>) -> Self {
        let range = labels.len();
        Self::numbered_below(labels, range)
    }

    /// [`numbered`](Self::numbered), for labels that are below `range`.
    pub(crate) fn numbered_below(mut labels: Vec<u32>, range: usize) -> Self {
        let mut numbers = vec![NOISE; range];
        let mut count = 0;
        for label in labels.iter_mut().filter(|label| **label != NOISE) {
            let number = &mut numbers[*label as usize];
            if *number == NOISE {
                *number = count as u32;
                count += 1;
            }
            *label = *number;
        }
        Self { labels, count }
    }

    /// Puts a point into a cluster that there is already.
    pub(crate) fn add(&mut self, row: u32, label: u32) {
        self.labels[row as usize] = label;
    }

    /// Makes noise of the clusters that have fewer than `size` points. The others keep their order.
    pub fn at_least(mut self, size: usize) -> Self {
        if size <= 1 {
            return self;
        }
        let mut numbers = vec![NOISE; self.count];
        let sizes = self.sizes();
        self.count = 0;
        for (number, _) in numbers.iter_mut().zip(sizes).filter(|&(_, own)| own >= size) {
            *number = self.count as u32;
            self.count += 1;
        }
        for label in self.labels.iter_mut().filter(|label| **label != NOISE) {
            *label = numbers[*label as usize];
        }
        self
    }

    /// The label of each point.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// The labels, without a copy.
    pub fn into_labels(self) -> Vec<u32> {
        self.labels
    }

    /// The number of clusters.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The number of points in each cluster.
    pub fn sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.count];
        for &label in self.labels.iter().filter(|&&label| label != NOISE) {
            sizes[label as usize] += 1;
        }
        sizes
    }

    /// The number of points that are in no cluster.
    pub fn noise(&self) -> usize {
        self.labels.iter().filter(|&&label| label == NOISE).count()
    }
}
