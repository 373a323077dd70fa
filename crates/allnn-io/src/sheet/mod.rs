//! Records on their way from one file to another: columns of cells, and what else the file had.
//!
//! Each reader can show its whole file as a [`Sheet`], which borrows the file's bytes. A writer copies
//! what is in its own format as it is, and converts the rest.

mod cell;
#[cfg(feature = "parquet")]
mod parquet;

use std::collections::HashSet;
use std::sync::Arc;

pub(crate) use cell::{Cell, Cells, Computed, Kind, Raw};
#[cfg(feature = "parquet")]
pub(crate) use parquet::{Root, Stored, Typed};

use crate::Decimal;
use crate::las::Scan;

/// Among the rows to take: none, so that the cells are empty.
pub(crate) const NO_ROW: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    /// The file whose records are listed.
    Own,
    /// The file that is joined to it.
    Beside,
    /// What has been computed.
    New,
}

#[derive(Clone)]
pub(crate) struct Column<'a> {
    pub name: String,
    /// Which part of a vector or a struct it is, such as `[2]` or `.x`.
    pub part: String,
    pub side: Side,
    /// Whether it is the file's geometry.
    pub is_geometry: bool,
    /// The member of a GeoJSON feature that it is, if it is no property.
    pub member: Option<String>,
    pub cells: Arc<dyn Cells + 'a>,
    /// The row of `cells` that each row of the sheet has, if not its own.
    pub rows: Option<Arc<Vec<u32>>>,
}

impl<'a> Column<'a> {
    pub fn new(name: impl Into<String>, cells: impl Cells + 'a) -> Self {
        Self {
            name: name.into(),
            part: String::new(),
            side: Side::Own,
            is_geometry: false,
            member: None,
            cells: Arc::new(cells),
            rows: None,
        }
    }

    pub fn title(&self) -> String {
        format!("{}{}", self.name, self.part)
    }

    pub fn kind(&self) -> Kind {
        self.cells.kind()
    }

    #[inline]
    pub fn row(&self, at: usize) -> Option<usize> {
        match &self.rows {
            None => Some(at),
            Some(rows) => (rows[at] != NO_ROW).then_some(rows[at] as usize),
        }
    }

    #[inline]
    pub fn get(&self, at: usize) -> Cell<'_> {
        self.row(at).map_or(Cell::Null, |row| self.cells.get(row))
    }

    #[inline]
    pub fn raw(&self, at: usize) -> Raw<'_> {
        self.row(at).map_or(Raw::Unknown, |row| self.cells.raw(row))
    }
}

/// What a PLY file has beside its vertices.
pub(crate) struct Mesh<'a> {
    /// The `comment` and `obj_info` lines.
    pub comments: Vec<&'a [u8]>,
    pub vertices: usize,
    /// The other elements by name, and how many of them come before the vertices.
    pub others: Vec<(String, Sheet<'a>)>,
    pub before: usize,
}

/// What a file has beside its columns.
#[derive(Default)]
pub(crate) enum Origin<'a> {
    #[default]
    Plain,
    Text {
        separator: u8,
        decimal: Decimal,
        has_header: bool,
    },
    Las(Scan<'a>),
    Ply(Mesh<'a>),
    Pcd {
        viewpoint: Option<String>,
        height: usize,
    },
    /// The keys and values of its footer.
    #[cfg(feature = "parquet")]
    Parquet(Vec<(String, String)>),
    /// The other members of the collection, with their JSON.
    #[cfg_attr(not(feature = "geojson"), allow(dead_code, reason = "only GeoJSON has it"))]
    GeoJson(Vec<(String, &'a str)>),
}

#[derive(Default)]
pub(crate) struct Sheet<'a> {
    pub columns: Vec<Column<'a>>,
    pub len: usize,
    pub origin: Origin<'a>,
    /// The row of the file that each row is, if not its own.
    pub rows: Option<Arc<Vec<u32>>>,
    /// The point that each row is, if not that of its number.
    pub points: Option<&'a [u32]>,
    /// The rows that LAS is to class as noise.
    pub noise: Option<&'a [bool]>,
    /// Whether the user named the columns, so that none may be left out.
    pub is_chosen: bool,
    /// What has been lost or changed on the way.
    pub warnings: Vec<String>,
}

impl<'a> Sheet<'a> {
    pub fn new(columns: Vec<Column<'a>>, len: usize, origin: Origin<'a>) -> Self {
        Self { columns, len, origin, ..Self::default() }
    }

    #[inline]
    pub fn point(&self, at: usize) -> u32 {
        self.points.map_or(at as u32, |points| points[at])
    }

    #[inline]
    pub fn row(&self, at: usize) -> usize {
        self.rows.as_ref().map_or(at, |rows| rows[at] as usize)
    }

    /// Whether the rows are all the `count` of the file, in their order.
    pub fn is_whole(&self, count: usize) -> bool {
        self.len == count && (0..count).all(|at| self.row(at) == at)
    }
}

/// Names that have been given out.
#[derive(Default)]
pub(crate) struct Names(HashSet<String>);

impl Names {
    /// The name, or if that is taken, the name with a number.
    pub fn unique(&mut self, name: &str) -> String {
        let mut found = name.to_owned();
        for number in self.0.len() + 1.. {
            if self.0.insert(found.clone()) {
                break;
            }
            found = format!("{name}_{number}");
        }
        found
    }
}
