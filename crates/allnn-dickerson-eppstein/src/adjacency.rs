//! What is adjacent to each vertex, in one array.

use crate::limits::MESH_ADVICE;
use allnn_graph::Error;
use allnn_runtime::memory;

#[derive(Debug, Clone)]
pub(crate) struct Adjacency {
    starts: Vec<usize>,
    items: Vec<u32>,
}

impl Adjacency {
    /// `fill` is run twice, to count and to store, and gives (vertex, item) pairs to its argument.
    pub fn new(
        vertices: usize,
        mut fill: impl FnMut(&mut dyn FnMut(u32, u32)) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let mut starts = vec![0; vertices + 2];
        fill(&mut |vertex, _| starts[vertex as usize + 2] += 1)?;
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        memory::check(4 * starts[vertices + 1] as u128, MESH_ADVICE)?;
        let mut items = vec![0; starts[vertices + 1]];
        fill(&mut |vertex, item| {
            let next = &mut starts[vertex as usize + 1];
            items[*next] = item;
            *next += 1;
        })?;
        starts.pop();
        Ok(Self { starts, items })
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn of(&self, vertex: u32) -> &[u32] {
        &self.items[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
    }

    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.starts.windows(2).map(|ends| ends[1] - ends[0])
    }
}
