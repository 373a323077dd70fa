//! What is known of a column before it is read.

use std::collections::HashSet;

use super::names;
use crate::error::listed;
use crate::read::axis::Axis;
use crate::read::notation::evidence::Writing;

/// How many of a column's first values are looked at.
pub(in crate::read) const SAMPLE: usize = 64;

/// A column, or one element of a vector column.
#[derive(Clone, Debug, Default)]
pub(in crate::read) struct Column {
    pub name: String,
    /// Other names that it answers to, such as that of the vector that it is part of.
    pub aliases: Vec<String>,
    /// The vector or array that it is an element of.
    pub vector: Option<String>,
    pub numeric: bool,
    /// The axis that the format itself says it is.
    pub declared: Option<Axis>,
    /// The axis that its cells, or the letters in the next column, show it to be.
    pub evident: Option<Axis>,
    /// The size of the unit of angle that the format gives it, unless that is the degree.
    pub degrees_per_unit: Option<f64>,
    /// Whether the format says that it names the rows.
    pub is_index: bool,
    /// Its first values, from formats in which people put row numbers beside coordinates.
    pub sample: Vec<f64>,
    /// How its cells are written, if they are text that bears on the coordinates.
    pub writing: Option<Writing>,
    /// For a value that is packed into a cell of text: that cell's column, and its place there.
    pub part: Option<(usize, usize)>,
}

impl Column {
    pub fn new(name: impl Into<String>, numeric: bool) -> Self {
        Self { name: name.into(), numeric, ..Self::default() }
    }

    /// Element `at`, from 0, of a numeric vector. With no name, it goes by its position.
    pub fn element(vector: &str, at: usize) -> Self {
        let name =
            if vector.is_empty() { format!("#{}", at + 1) } else { format!("{vector}[{at}]") };
        Self { vector: Some(vector.to_owned()), ..Self::new(name, true) }
    }

    pub(super) fn named_axis(&self) -> Option<names::Named> {
        self.vector.is_none().then(|| names::axis(&self.name))?
    }

    /// The axis that it stands for. The format counts most, and the name least.
    pub(super) fn axis(&self) -> Option<Axis> {
        self.declared.or(self.evident).or_else(|| Some(self.named_axis()?.axis))
    }

    pub(super) fn has_angles(&self) -> bool {
        matches!(self.writing, Some(Writing::Angles(_)))
    }

    /// Whether it holds numbers that measure something, as ids and classes do not.
    pub fn is_measurement(&self) -> bool {
        let is_named_as_id = names::is_identifier(&self.name) && !self.has_fractions();
        self.numeric && !self.is_index && !is_named_as_id
    }

    pub fn is_whole(&self) -> bool {
        !self.sample.is_empty() && self.sample.iter().all(|value| value.fract() == 0.0)
    }

    pub fn has_fractions(&self) -> bool {
        self.sample.iter().any(|value| value.is_finite() && value.fract() != 0.0)
    }

    pub fn counts_up(&self) -> bool {
        self.sample.len() >= 3
            && self.is_whole()
            && self.sample.windows(2).all(|w| w[1] == w[0] + 1.0)
    }

    pub(super) fn distinct_values(&self) -> usize {
        self.sample.iter().map(|value| value.to_bits()).collect::<HashSet<u64>>().len()
    }

    pub fn is_whole_and_distinct(&self) -> bool {
        self.sample.len() >= 3 && self.is_whole() && self.distinct_values() == self.sample.len()
    }
}

pub(super) fn names_of(columns: &[Column], chosen: &[usize]) -> String {
    listed(chosen.iter().map(|&at| columns[at].name.as_str()))
}

/// The names that the file has, without those of the values inside its cells.
pub(super) fn all_names(columns: &[Column]) -> String {
    listed(columns.iter().filter(|column| column.part.is_none()).map(|column| column.name.as_str()))
}
