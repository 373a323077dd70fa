//! Rows as an `.npz` archive, with an array for each column or vector.

use std::io::Write;

use super::fixed::{Slot, holds, is_same_vector};
use super::spelling::{letter, plain};
use crate::Result;
use crate::scalar::Scalar;
use crate::sheet::{Cell, Column, Kind, Names, Raw, Sheet};
use crate::write::npz::{Archive, time_code};

pub(super) fn write(out: &mut dyn Write, sheet: &Sheet<'_>) -> Result<()> {
    let mut archive = Archive::new(out);
    let mut names = Names::default();
    let len = sheet.len;
    let is_run = |a: &Column<'_>, b: &Column<'_>| is_same_vector(a, b) && scalar(a, len).is_some();
    for run in sheet.columns.chunk_by(is_run) {
        let column = &run[0];
        let name = if run.len() == 1 { column.title() } else { column.name.clone() };
        // An entry's name must not lead out of the folder that it is unpacked in.
        let name = names.unique(&name.replace(['/', '\\', '\0'], "_"));
        let shape = (len, (run.len() > 1).then_some(run.len()));
        let time = match column.kind() {
            Kind::Text(kind) => time_code(kind),
            _ => None,
        };
        match (scalar(column, len), column.kind(), time) {
            (Some(own), kind, _) => {
                let is_shared = run.iter().all(|other| scalar(other, len) == Some(own));
                let scalar = if is_shared { own } else { Scalar::Float(8) };
                let code = match (kind, scalar) {
                    (Kind::Flag, Scalar::Unsigned(_)) => "|b1".to_owned(),
                    _ => format!("<{}{}", letter(scalar).to_ascii_lowercase(), scalar.size()),
                };
                let slots: Vec<_> =
                    run.iter().map(|column| Slot::new(column.clone(), scalar)).collect();
                archive.array(&name, (&code, scalar.size()), shape, |range, buffer| {
                    range.for_each(|at| slots.iter().for_each(|slot| slot.push(at, buffer)));
                })
            }
            (None, Kind::Text(kind), Some(code)) => {
                archive.array(&name, (&code, 8), shape, |range, buffer| {
                    // The least integer is NumPy's "not a time".
                    let stored = |at| {
                        kind.stored(&plain(&column.get(at))).map_or(i64::MIN, |time| time as i64)
                    };
                    buffer.extend(range.flat_map(|at| stored(at).to_le_bytes()));
                })
            }
            _ => archive.texts(&name, len, |at| match column.get(at) {
                Cell::Text(text) => text,
                other => plain(&other).into(),
            }),
        }?;
    }
    archive.finish()
}

/// The type that holds a column of numbers. With gaps, integers become floats, but ids text.
fn scalar(column: &Column<'_>, len: usize) -> Option<Scalar> {
    let own = match column.kind() {
        Kind::Flag => Scalar::Unsigned(1),
        Kind::Number(scalar) => scalar,
        _ => return None,
    };
    let is_id = (0..len).any(|at| matches!(column.raw(at), Raw::Spelt(_)));
    let mut kinds = [own, Scalar::Float(8)].into_iter().take(if is_id { 1 } else { 2 });
    kinds.find(|&scalar| holds(scalar, column, len))
}
