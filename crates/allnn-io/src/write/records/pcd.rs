//! Rows as a binary PCD file.

use super::fixed::{self, Slot, is_same_vector, word};
use super::spelling::letter;
use crate::Result;
use crate::sheet::{Names, Origin, Sheet};
use crate::write::Nodes;
use crate::write::text::Text;

/// The viewpoint of a file that has none of its own.
pub(super) const AT_ORIGIN: &str = "0 0 0 1 0 0 0";

pub(super) fn write<'a>(
    text: &mut Text<'_>,
    sheet: &mut Sheet<'a>,
    nodes: Nodes<'a>,
) -> Result<()> {
    let slots = fixed::slots(&fixed::with_places(sheet, nodes)?, sheet, true)?;
    let is_run =
        |a: &Slot<'_>, b: &Slot<'_>| a.scalar == b.scalar && is_same_vector(&a.column, &b.column);
    let mut names = Names::default();
    let mut lines = ["FIELDS", "SIZE", "TYPE", "COUNT"].map(str::to_owned);
    for run in slots.chunk_by(is_run) {
        let Slot { column, scalar, .. } = &run[0];
        let name = if run.len() == 1 { column.title() } else { column.name.clone() };
        let words = [
            names.unique(&word(&name)),
            scalar.size().to_string(),
            letter(*scalar).into(),
            run.len().to_string(),
        ];
        lines.iter_mut().zip(words).for_each(|(line, word)| line.extend([" ", &word]));
    }
    let len = sheet.len;
    let (viewpoint, height) = match &sheet.origin {
        Origin::Pcd { viewpoint, height } => (viewpoint.as_deref(), *height),
        _ => (None, 1),
    };
    // A picture of depths stays one only if it has all its pixels.
    let is_organised = height > 1 && len.is_multiple_of(height) && sheet.is_whole(nodes.rows_read);
    let height = if is_organised { height } else { 1 };
    let header = format!(
        "# .PCD v0.7\nVERSION 0.7\n{}\nWIDTH {}\nHEIGHT {height}\nVIEWPOINT {}\nPOINTS {len}\nDATA binary\n",
        lines.join("\n"),
        len / height,
        viewpoint.unwrap_or(AT_ORIGIN)
    );
    text.put(header.as_bytes())?;
    text.rows(len, |range, buffer| {
        range.for_each(|at| slots.iter().for_each(|slot| slot.push(at, buffer)));
    })
}
