//! Rows as the vertices of a binary PLY file. A mesh keeps the faces whose corners are all there.

use std::sync::Arc;

use super::fixed::{self, Slot, word};
use crate::Result;
use crate::error::{counted, printable};
use crate::limits::filled;
use crate::scalar::Scalar;
use crate::sheet::Mesh;
use crate::sheet::{Cell, Cells, Column, Kind, NO_ROW, Names, Origin, Sheet};
use crate::write::Nodes;
use crate::write::text::Text;

/// The properties that hold the numbers of vertices.
const CORNERS: [&str; 4] = ["vertex_indices", "vertex_index", "vertex1", "vertex2"];

enum Property<'a> {
    Single(Slot<'a>),
    /// With the types of its length and of its items.
    List(Column<'a>, Scalar, Scalar),
}

struct Element<'a> {
    name: String,
    len: usize,
    properties: Vec<Property<'a>>,
}

pub(super) fn write<'a>(
    text: &mut Text<'_>,
    sheet: &mut Sheet<'a>,
    nodes: Nodes<'a>,
) -> Result<()> {
    let mut header = b"ply\nformat binary_little_endian 1.0\n".to_vec();
    let mut elements = vec![Element::new("vertex", &fixed::with_places(sheet, nodes)?, sheet)?];
    if let Origin::Ply(mesh) = std::mem::take(&mut sheet.origin) {
        for comment in &mesh.comments {
            header.extend(
                comment.iter().map(|&byte| if byte == b'\r' { b' ' } else { byte }).chain(*b"\n"),
            );
        }
        let before = mesh.before;
        elements.append(&mut others(mesh, sheet)?);
        elements[..=before].rotate_left(1);
    }
    elements.iter().for_each(|element| header.extend(element.header().bytes()));
    header.extend(b"end_header\n");
    text.put(&header)?;
    elements.iter().filter(|element| !element.properties.is_empty()).try_for_each(|element| {
        text.rows(element.len, |range, buffer| range.for_each(|at| element.push(at, buffer)))
    })
}

/// The other elements, with the vertices under their new numbers.
fn others<'a>(mesh: Mesh<'a>, vertices: &mut Sheet<'a>) -> Result<Vec<Element<'a>>> {
    let mut numbers = None;
    if !vertices.is_whole(mesh.vertices) {
        let mut new = filled(mesh.vertices, NO_ROW)?;
        (0..vertices.len).rev().for_each(|at| new[vertices.row(at)] = at as u32);
        numbers = Some(Arc::new(new));
    }
    let mut elements = Vec::new();
    for (name, mut other) in mesh.others {
        let is_corner = |column: &Column<'_>| CORNERS.contains(&&*column.name);
        if let Some(numbers) = numbers.as_ref().filter(|_| other.columns.iter().any(is_corner)) {
            for column in other.columns.iter_mut().filter(|column| is_corner(column)) {
                column.cells = Arc::new(Renumbered(Arc::clone(&column.cells), Arc::clone(numbers)));
            }
            let is_whole = |&row: &u32| {
                let mut corners = other.columns.iter().filter(|column| is_corner(column));
                corners.all(|column| column.get(row as usize) != Cell::Null)
            };
            let kept = Arc::new((0..other.len as u32).filter(is_whole).collect::<Vec<_>>());
            if kept.len() < other.len {
                let lost = counted(other.len - kept.len(), &printable(&name));
                vertices
                    .warnings
                    .push(format!("{lost} of {} lost a corner, and went too", other.len));
            }
            other.len = kept.len();
            other.columns.iter_mut().for_each(|column| column.rows = Some(Arc::clone(&kept)));
        }
        elements.push(Element::new(&name, &std::mem::take(&mut other.columns), &mut other)?);
    }
    Ok(elements)
}

/// Numbers of vertices as they are now. A cell that names one that is gone is null.
struct Renumbered<'a>(Arc<dyn Cells + 'a>, Arc<Vec<u32>>);

impl Cells for Renumbered<'_> {
    fn kind(&self) -> Kind {
        // Where a join repeats vertices, their numbers grow.
        match self.0.kind() {
            Kind::List(length, item) if item.size() < 4 => Kind::List(length, Scalar::Signed(4)),
            other => other,
        }
    }

    fn get(&self, row: usize) -> Cell<'_> {
        let renumber = |cell: &Cell<'_>| match cell.integer()? {
            // It ends a strip of triangles.
            end @ ..0 => Some(Cell::Integer(end)),
            old => {
                let new = *self.1.get(usize::try_from(old).ok()?)?;
                (new != NO_ROW).then_some(Cell::Integer(new.into()))
            }
        };
        match self.0.get(row) {
            Cell::List(items) => items.iter().map(renumber).collect::<Option<_>>().map(Cell::List),
            cell => renumber(&cell),
        }
        .unwrap_or(Cell::Null)
    }
}

impl<'a> Element<'a> {
    fn new(name: &str, columns: &[Column<'a>], sheet: &mut Sheet<'_>) -> Result<Self> {
        let is_list = |column: &Column<'_>| matches!(column.kind(), Kind::List(..));
        let mut properties = Vec::new();
        for run in columns.chunk_by(|a, b| !is_list(a) && !is_list(b)) {
            match run[0].kind() {
                Kind::List(length, item) => {
                    properties.push(Property::List(run[0].clone(), length, item))
                }
                _ => properties
                    .extend(fixed::slots(run, sheet, false)?.into_iter().map(Property::Single)),
            }
        }
        Ok(Self { name: word(name), len: sheet.len, properties })
    }

    fn header(&self) -> String {
        let mut names = Names::default();
        let mut lines = format!("element {} {}\n", self.name, self.len);
        for property in &self.properties {
            let (column, kind) = match property {
                Property::Single(slot) => (&slot.column, type_name(slot.scalar).to_owned()),
                Property::List(column, length, item) => {
                    (column, format!("list {} {}", type_name(*length), type_name(*item)))
                }
            };
            lines += &format!("property {kind} {}\n", names.unique(&word(&column.title())));
        }
        lines
    }

    #[inline]
    fn push(&self, at: usize, buffer: &mut Vec<u8>) {
        for property in &self.properties {
            match property {
                Property::Single(slot) => slot.push(at, buffer),
                Property::List(column, length, item) => {
                    let items =
                        if let Cell::List(items) = column.get(at) { items } else { Vec::new() };
                    let count = Cell::Integer(items.len() as i128);
                    for (cell, scalar) in
                        [(&count, length)].into_iter().chain(items.iter().map(|cell| (cell, item)))
                    {
                        let mut bytes = [0; 8];
                        cell.store(*scalar, &mut bytes);
                        buffer.extend_from_slice(&bytes[..scalar.size()]);
                    }
                }
            }
        }
    }
}

fn type_name(scalar: Scalar) -> &'static str {
    match scalar {
        Scalar::Signed(1) => "char",
        Scalar::Signed(2) => "short",
        Scalar::Signed(4) => "int",
        Scalar::Signed(_) => "int64",
        Scalar::Unsigned(1) => "uchar",
        Scalar::Unsigned(2) => "ushort",
        Scalar::Unsigned(4) => "uint",
        Scalar::Unsigned(_) => "uint64",
        Scalar::Float(4) => "float",
        _ => "double",
    }
}
