//! The Arrow schema in a Parquet footer, which has what Parquet's own types lack: time zones,
//! categories, durations, and lists of fixed length.
//!
//! It is a FlatBuffer, whose offsets all point forwards. So the schema of the output is a few new
//! tables, and after them the schemas of the inputs as they are, into which those tables point. The
//! slots are those of Arrow's `Message.fbs` and `Schema.fbs`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use parquet::basic::{ConvertedType, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::schema::types::Type;

/// Where the Arrow type of a column comes from.
pub(super) enum Source<'a> {
    /// A schema in base 64, and the column's place in it.
    Stored(&'a str, usize),
    /// Its type in Parquet.
    Described(&'a Type),
}

/// The value of a slot in a table.
enum Value {
    Absent,
    /// A number of up to 8 bytes, whose narrower forms are its first bytes.
    Number(i64),
    Text(String),
    Table(Vec<Value>),
    Tables(Vec<Value>),
    /// Whatever lies at this position of the old schemas.
    Old(usize),
}

use Value::{Absent, Number, Old, Table, Tables, Text};

/// The schema of these columns in base 64, if some came with one and the types of all are known.
pub(super) fn merged(
    columns: &[(&Type, Source<'_>)],
    entries: &[(String, String)],
) -> Option<String> {
    let mut old = Vec::new();
    let mut starts: Vec<(&str, usize)> = Vec::new();
    let mut fields = Vec::new();
    for (id, (column, source)) in columns.iter().enumerate() {
        let mut slots = match *source {
            Source::Described(field) => described(field)?,
            Source::Stored(schema, at) => {
                if !starts.iter().any(|known| std::ptr::eq(known.0, schema)) {
                    let bytes = STANDARD.decode(schema).ok()?;
                    starts.push((schema, old.len()));
                    // A marker, which old writers leave out, and a length come first.
                    old.extend(bytes.strip_prefix(&[0xff; 4]).unwrap_or(&bytes).get(4..)?);
                    old.resize(old.len().next_multiple_of(8), 0);
                }
                let start = starts.iter().find(|known| std::ptr::eq(known.0, schema))?.1;
                Reader(&old).field(start, at, id)?
            }
        };
        let is_nullable = column.get_basic_info().repetition() == Repetition::OPTIONAL;
        slots.splice(..0, [Text(column.name().to_owned()), Number(is_nullable.into())]);
        fields.push(Table(slots));
    }
    if starts.is_empty() {
        return None;
    }
    let entry =
        |(key, value): &(String, String)| Table(vec![Text(key.clone()), Text(value.clone())]);
    let schema = Table(vec![Absent, Tables(fields), Tables(entries.iter().map(entry).collect())]);
    let mut writer = Writer { bytes: vec![0; 4], into_old: Vec::new() };
    // Version 5 of the format, and a message that is a schema.
    writer.point(0, &Table(vec![Number(4), Number(1), schema]));
    Some(STANDARD.encode(writer.finish(&old)))
}

/// The slots of a field from its type's tag on, for a column that is one plain value a row.
fn described(field: &Type) -> Option<Vec<Value>> {
    if !field.is_primitive() || field.get_basic_info().repetition() == Repetition::REPEATED {
        return None;
    }
    let integer = |bits: i64, signed: bool| (2, vec![Number(bits), Number(signed.into())]);
    let info = field.get_basic_info();
    let (tag, slots) = match (field.get_physical_type(), info.logical_type_ref()) {
        (_, Some(LogicalType::Integer(kind))) => integer(kind.bit_width.into(), kind.is_signed),
        (_, Some(LogicalType::String)) => (5, Vec::new()),
        (_, Some(LogicalType::Date)) => (8, vec![Number(0)]),
        (_, Some(LogicalType::Decimal(kind))) if kind.precision <= 38 => {
            (7, vec![Number(kind.precision.into()), Number(kind.scale.into())])
        }
        (_, Some(LogicalType::Timestamp(kind))) => {
            let unit = match kind.unit {
                TimeUnit::MILLIS => 1,
                TimeUnit::MICROS => 2,
                TimeUnit::NANOS => 3,
            };
            (
                10,
                vec![
                    Number(unit),
                    if kind.is_adjusted_to_u_t_c { Text("UTC".into()) } else { Absent },
                ],
            )
        }
        (_, Some(_)) => return None,
        _ if info.converted_type() == ConvertedType::UTF8 => (5, Vec::new()),
        _ if info.converted_type() != ConvertedType::NONE => return None,
        (Physical::BOOLEAN, _) => (6, Vec::new()),
        (Physical::INT32, _) => integer(32, true),
        (Physical::INT64, _) => integer(64, true),
        (Physical::FLOAT, _) => (3, vec![Number(1)]),
        (Physical::DOUBLE, _) => (3, vec![Number(2)]),
        (Physical::BYTE_ARRAY, _) => (4, Vec::new()),
        _ => return None,
    };
    Some(vec![Number(tag), Table(slots), Absent, Tables(Vec::new())])
}

#[derive(Clone, Copy)]
struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn bytes<const N: usize>(self, at: usize) -> Option<[u8; N]> {
        self.0.get(at..)?.first_chunk().copied()
    }

    /// Where the offset at a position leads.
    fn follow(self, at: usize) -> Option<usize> {
        at.checked_add(u32::from_le_bytes(self.bytes(at)?) as usize).filter(|&to| to < self.0.len())
    }

    /// The position of a slot of a table, unless it is absent.
    fn slot(self, table: usize, slot: usize) -> Option<usize> {
        let back = i64::from(i32::from_le_bytes(self.bytes(table)?));
        let index = usize::try_from(table as i64 - back).ok()?;
        let short =
            |at: usize| self.bytes(index + at).map(|bytes| usize::from(u16::from_le_bytes(bytes)));
        let place = Some(4 + 2 * slot).filter(|&place| Some(place) < short(0))?;
        short(place).filter(|&offset| offset > 0).map(|offset| table + offset)
    }

    fn child(self, table: usize, slot: usize) -> Option<usize> {
        self.follow(self.slot(table, slot)?)
    }

    /// As [`described`], for field `at` of the message at `start`. Any dictionary gets this `id`.
    fn field(self, start: usize, at: usize, id: usize) -> Option<Vec<Value>> {
        let fields = self.child(self.child(self.follow(start)?, 2)?, 1)?;
        let at = Some(at).filter(|&at| {
            self.bytes(fields).is_some_and(|len| at < u32::from_le_bytes(len) as usize)
        })?;
        let field = self.follow(fields + 4 + 4 * at)?;
        let old = |table, slot| self.child(table, slot).map_or(Absent, Old);
        let byte = |table, slot| {
            Number(
                self.slot(table, slot).and_then(|at| self.0.get(at)).map_or(0, |&byte| byte.into()),
            )
        };
        // Ids below this are left to the dictionaries of nested fields.
        let id = Number((1 << 32) + id as i64);
        let dictionary = self
            .child(field, 4)
            .map_or(Absent, |table| Table(vec![id, old(table, 1), byte(table, 2)]));
        Some(vec![byte(field, 2), old(field, 3), dictionary, old(field, 5), old(field, 6)])
    }
}

struct Writer {
    bytes: Vec<u8>,
    /// Each offset that leads into the old schemas, and to where in them.
    into_old: Vec<(usize, usize)>,
}

impl Writer {
    fn align(&mut self) -> usize {
        self.bytes.resize(self.bytes.len().next_multiple_of(8), 0);
        self.bytes.len()
    }

    fn set_offset(&mut self, place: usize, target: usize) {
        self.bytes[place..place + 4].copy_from_slice(&((target - place) as u32).to_le_bytes());
    }

    /// Appends a value, and makes the offset at `place` lead to it. The depth of the calls is that of
    /// the tables that this file makes.
    fn point(&mut self, place: usize, value: &Value) {
        let start = self.align();
        match value {
            Absent => {}
            Number(number) => self.bytes[place..place + 8].copy_from_slice(&number.to_le_bytes()),
            Old(target) => self.into_old.push((place, *target)),
            Text(text) => {
                self.set_offset(place, start);
                self.bytes.extend(
                    (text.len() as u32).to_le_bytes().into_iter().chain(text.bytes()).chain([0]),
                );
            }
            Tables(items) => {
                self.set_offset(place, start);
                self.bytes.extend((items.len() as u32).to_le_bytes());
                self.bytes.resize(start + 4 + 4 * items.len(), 0);
                items
                    .iter()
                    .enumerate()
                    .for_each(|(at, item)| self.point(start + 4 + 4 * at, item));
            }
            Table(slots) => {
                // Its index comes first. Each slot takes 8 bytes, after 8 that lead back to the index.
                let offset = |(at, slot): (usize, &Value)| {
                    if matches!(slot, Absent) { 0 } else { 8 + 8 * at }
                };
                let size = 8 + 8 * slots.len();
                let index = [4 + 2 * slots.len(), size]
                    .into_iter()
                    .chain(slots.iter().enumerate().map(offset));
                self.bytes.extend(index.flat_map(|short| (short as u16).to_le_bytes()));
                let table = self.align();
                self.set_offset(place, table);
                self.bytes.extend(((table - start) as u32).to_le_bytes());
                self.bytes.resize(table + size, 0);
                slots
                    .iter()
                    .enumerate()
                    .for_each(|(at, slot)| self.point(table + 8 + 8 * at, slot));
            }
        }
    }

    fn finish(mut self, old: &[u8]) -> Vec<u8> {
        let start = self.align();
        for (place, target) in std::mem::take(&mut self.into_old) {
            self.set_offset(place, start + target);
        }
        let len = (start + old.len()) as u32;
        [&[0xff; 4], &len.to_le_bytes(), &self.bytes[..], old].concat()
    }
}
