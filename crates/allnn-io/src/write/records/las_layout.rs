//! What a LAS file is to hold: its header, its variable-length records, and where each column goes.

use super::fixed::{self, Slot, holds};
use crate::error::{printable, quoted};
use crate::las::{DESCRIPTOR, EXTRA_TYPES, LENGTHS, Record, Scan, described_len, standard_fields};
use crate::sheet::{Column, Kind, Names, Sheet, Side};
use crate::write::Nodes;
use crate::{Crs, Error, Result};

/// GeoTIFF's codes for coordinate systems end here.
pub(super) const USER_DEFINED: u32 = 32_767;
/// The most bytes in the name of an extra field.
const NAME: usize = 32;

pub(super) struct Layout<'a> {
    /// The public header block, whose counts, bounds and offsets are yet to be set.
    pub header: Vec<u8>,
    pub format: u8,
    pub record_len: usize,
    pub records: Vec<Record<'a>>,
    /// What lies between the variable-length records and the points.
    pub padding: &'a [u8],
    pub base: Base<'a>,
    /// The columns that are written over the base, each with its place in a point.
    pub slots: Vec<(usize, Slot<'a>)>,
    pub scales: [(f64, f64); 3],
}

/// What a point starts from.
pub(super) enum Base<'a> {
    /// Its record among these, which are of this length.
    Records(&'a [u8], usize),
    /// Its x, y and z.
    Places(Vec<Column<'a>>),
}

impl<'a> Layout<'a> {
    /// That of the file that was read, with any other columns as further extra bytes.
    pub fn of_scan(scan: &'a Scan<'a>, sheet: &mut Sheet<'a>) -> Result<Self> {
        let header = &scan.header;
        if scan.records().any(|record| record.user() == b"copc") {
            sheet.warnings.push("the output is a plain scan, without the index of COPC".to_owned());
        }
        let mut layout = Self {
            header: scan.bytes[..header.size].to_vec(),
            format: header.format,
            record_len: header.record_len,
            records: scan.records().filter(|record| !record.is_about_storage()).collect(),
            padding: scan.padding(),
            base: Base::Records(&scan.data, header.record_len),
            slots: Vec::new(),
            scales: header.scales,
        };
        let added: Vec<_> =
            sheet.columns.iter().filter(|column| column.side != Side::Own).cloned().collect();
        layout.add_extra_bytes(&added, sheet)?;
        Ok(layout)
    }

    /// LAS 1.4, in the point format that has a field for the most columns.
    pub fn of_columns(sheet: &mut Sheet<'a>, nodes: Nodes<'a>) -> Result<Self> {
        let mut places = fixed::with_places(sheet, nodes)?;
        let mut rest = places.split_off(3);
        let scales =
            [scale(&places[0], sheet)?, scale(&places[1], sheet)?, scale(&places[2], sheet)?];
        let matches = |format: u8| {
            let fields = standard_fields(format).into_iter().filter_map(|(name, scalar, start)| {
                let is_it = |column: &Column<'_>| {
                    column.side == Side::Own
                        && folded(&column.title()) == folded(name)
                        && matches!(column.kind(), Kind::Number(_) | Kind::Flag)
                        && holds(scalar, column, sheet.len)
                };
                Some((rest.iter().position(is_it)?, scalar, start))
            });
            (format, fields.collect::<Vec<_>>())
        };
        let best = [8, 7, 6, 3, 2, 1, 0].map(matches).into_iter().max_by_key(|found| found.1.len());
        let (format, mut fields) = best.expect("there are formats");
        fields.sort_by_key(|field| std::cmp::Reverse(field.0));
        let slots = fields
            .into_iter()
            .map(|(at, scalar, start)| (start, Slot::new(rest.remove(at), scalar)));
        let mut layout = Self {
            header: fresh_header(scales),
            format,
            record_len: LENGTHS[usize::from(format)],
            records: nodes.crs.and_then(geo_keys).into_iter().collect(),
            padding: &[],
            base: Base::Places(places),
            slots: slots.collect(),
            scales,
        };
        layout.add_extra_bytes(&rest, sheet)?;
        Ok(layout)
    }

    fn add_extra_bytes(&mut self, columns: &[Column<'a>], sheet: &mut Sheet<'_>) -> Result<()> {
        let slots = fixed::slots(columns, sheet, true)?;
        if slots.is_empty() {
            return Ok(());
        }
        let known = self.records.iter().position(Record::describes_extra_bytes);
        let mut descriptors = self.descriptors(known.map_or(&[][..], |at| &self.records[at].body));
        let mut names = Names::default();
        let standard = standard_fields(self.format).into_iter().map(|field| field.0);
        standard.chain(["x", "y", "z", "X", "Y", "Z"]).for_each(|name| drop(names.unique(name)));
        let added: Vec<String> =
            slots.iter().map(|slot| short_name(&slot.column.title(), &mut names)).collect();
        for descriptor in &mut descriptors {
            let old = descriptor[4..4 + NAME].split(|&byte| byte == 0).next().unwrap_or(&[]);
            let old = String::from_utf8_lossy(old).into_owned();
            if added.contains(&old) {
                set_name(descriptor, &short_name(&format!("{old}_old"), &mut names));
            }
        }
        for (slot, name) in slots.into_iter().zip(added) {
            if name != slot.column.title() {
                let (old, new) = (quoted(&slot.column.title()), quoted(&name));
                sheet
                    .warnings
                    .push(format!("column {old} cannot have that name in LAS, and becomes {new}"));
            }
            let code = EXTRA_TYPES.iter().position(|&known| known == slot.scalar);
            descriptors.push(descriptor(code.expect("LAS has each type") as u8 + 1, 0, &name));
            let size = slot.scalar.size();
            self.slots.push((self.record_len, slot));
            self.record_len += size;
        }
        if (descriptors.len() * DESCRIPTOR).max(self.record_len) > usize::from(u16::MAX) {
            return Err(Error::unsupported(format!(
                "{} extra fields are too many for LAS; choose some with --carry",
                descriptors.len()
            )));
        }
        let record = Record::new(b"LASF_Spec", 4, "Extra bytes", descriptors.into_flattened());
        match known {
            Some(at) => self.records[at] = record,
            None => self.records.push(record),
        }
        Ok(())
    }

    /// Descriptors for exactly the extra bytes that a point has so far, so that more can follow.
    fn descriptors(&self, stated: &[u8]) -> Vec<[u8; DESCRIPTOR]> {
        let mut left = self.record_len - LENGTHS[usize::from(self.format)];
        let mut all = Vec::new();
        for descriptor in stated.as_chunks::<DESCRIPTOR>().0 {
            let Some(rest) = left.checked_sub(described_len(descriptor)) else { break };
            left = rest;
            all.push(*descriptor);
        }
        // Type 0 is bytes of no known meaning. Some readers take a count of 8 or more for flags.
        for (at, start) in (0..left).step_by(7).enumerate() {
            let name = if at == 0 { "ExtraBytes".to_owned() } else { format!("ExtraBytes{at}") };
            all.push(descriptor(0, (left - start).min(7) as u8, &name));
        }
        all
    }
}

/// A name as PDAL, laspy and CloudCompare all spell it.
fn folded(name: &str) -> String {
    name.trim_start_matches("scalar_").replace(['_', ' '], "").to_lowercase()
}

fn short_name(name: &str, names: &mut Names) -> String {
    let name = name.replace('\0', "_");
    let whole = names.unique(&name[..name.floor_char_boundary(NAME)]);
    if whole.len() <= NAME {
        whole
    } else {
        names.unique(&name[..name.floor_char_boundary(NAME - 7)])
    }
}

fn set_name(descriptor: &mut [u8; DESCRIPTOR], name: &str) {
    descriptor[4..4 + NAME].fill(0);
    descriptor[4..4 + NAME].iter_mut().zip(name.bytes()).for_each(|(place, byte)| *place = byte);
}

fn descriptor(code: u8, options: u8, name: &str) -> [u8; DESCRIPTOR] {
    let mut bytes = [0; DESCRIPTOR];
    bytes[2] = code;
    bytes[3] = options;
    set_name(&mut bytes, name);
    bytes
}

/// The coarsest decimal step and an offset that hold a coordinate as it is. If none does, the finest
/// that its range allows, with a warning.
fn scale(column: &Column<'_>, sheet: &mut Sheet<'_>) -> Result<(f64, f64)> {
    const MOST_STEPS: f64 = i32::MAX as f64 - 1.0;
    let values = || (0..sheet.len).map(|at| column.get(at).number());
    let (low, high) =
        values().fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)));
    let middle = low.midpoint(high);
    let is_single = column.kind() == Kind::Number(crate::scalar::Scalar::Float(4));
    let mut finest = None;
    for places in 0..=15 {
        let unit = 10u64.pow(places) as f64;
        let fits = |offset: &f64| (high - offset).max(offset - low) * unit <= MOST_STEPS;
        let Some(offset) =
            [0.0, middle.round(), (middle * unit).round() / unit].into_iter().find(fits)
        else {
            break;
        };
        finest = Some((unit.recip(), offset));
        let is_held = |value: f64| {
            let stored = ((value - offset) * unit).round() / unit + offset;
            let noise = 4.0 * f64::EPSILON * low.abs().max(high.abs());
            (stored - value).abs() <= noise || is_single && stored as f32 == value as f32
        };
        if values().all(is_held) {
            return Ok((unit.recip(), offset));
        }
    }
    let name = printable(&column.name);
    let (step, offset) = finest.filter(|_| values().all(f64::is_finite)).ok_or_else(|| {
        Error::unsupported(format!(
            "{name} is missing or too wide, from {low:e} to {high:e}, for the 32-bit integers of LAS; write PLY or Parquet"
        ))
    })?;
    sheet
        .warnings
        .push(format!("LAS stores integers, so {name} is rounded to multiples of {step:e}"));
    Ok((step, offset))
}

fn fresh_header(scales: [(f64, f64); 3]) -> Vec<u8> {
    let mut header = vec![0; 375];
    let mut put = |at: usize, bytes: &[u8]| header[at..at + bytes.len()].copy_from_slice(bytes);
    put(0, b"LASF");
    put(24, &[1, 4]);
    put(26, b"OTHER");
    put(58, b"allnn");
    put(94, &375u16.to_le_bytes());
    for (axis, (step, offset)) in scales.into_iter().enumerate() {
        put(131 + 8 * axis, &step.to_le_bytes());
        put(155 + 8 * axis, &offset.to_le_bytes());
    }
    header
}

/// GeoTIFF's directory of keys: its version, the kind of system, and its code.
fn geo_keys(crs: &Crs) -> Option<Record<'static>> {
    let code = crs.epsg.filter(|&code| code < USER_DEFINED)? as u16;
    let (model, key) = if crs.in_degrees { (2, 2048) } else { (1, 3072) };
    let keys = [1, 1, 0, 2, 1024, 0, 1, model, key, 0, 1, code];
    let body = keys.into_iter().flat_map(u16::to_le_bytes).collect();
    Some(Record::new(b"LASF_Projection", 34735, "GeoKeyDirectoryTag", body))
}
