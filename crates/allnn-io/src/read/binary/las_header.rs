//! The header of LAS 1.0 to 1.4 and its records: the fields of a point, and the coordinate system.

use std::borrow::Cow;

use super::field::Field;
use super::las_records::{
    DESCRIPTOR, EXTRA_TYPES, LENGTHS, Record, described_len, major_fields, minor_fields,
};
use crate::read::axis::Axis;
use crate::read::columns::column::Column;
use crate::scalar::Scalar;
use crate::{Crs, Error, Result};

/// What is needed of the public header block.
pub(crate) struct Header {
    pub size: usize,
    /// The number of variable-length records.
    records: u32,
    pub points_at: usize,
    pub format: u8,
    pub compressed: bool,
    pub record_len: usize,
    pub count: u64,
    pub scales: [(f64, f64); 3],
    /// Where the extended records start, and their number.
    extended: (u64, u32),
    /// Where the waveforms start, or 0.
    waveforms: u64,
}

/// The `N` bytes at `at`.
pub(super) fn bytes_at<const N: usize>(bytes: &[u8], at: usize) -> Result<[u8; N]> {
    let found = bytes.get(at..).and_then(|rest| rest.first_chunk());
    found.copied().ok_or_else(|| Error::malformed("the LAS file is cut short or damaged"))
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if !bytes.starts_with(b"LASF") {
            return Err(Error::malformed(
                "a LAS or LAZ file starts with `LASF`, and this does not",
            ));
        }
        let [_, minor] = bytes_at(bytes, 24)?;
        let size = usize::from(u16::from_le_bytes(bytes_at(bytes, 94)?));
        let [format] = bytes_at(bytes, 104)?;
        let legacy = u64::from(u32::from_le_bytes(bytes_at(bytes, 107)?));
        let since = |version: u8, at: usize| match minor >= version && size >= at + 8 {
            true => bytes_at(bytes, at).map(u64::from_le_bytes),
            false => Ok(0),
        };
        let long = since(4, 247)?;
        let float = |at| bytes_at(bytes, at).map(f64::from_le_bytes);
        let scale = |axis: usize| match (float(131 + 8 * axis)?, float(155 + 8 * axis)?) {
            (factor, offset) if factor.is_finite() && offset.is_finite() => Ok((factor, offset)),
            _ => Err(Error::malformed("the LAS header's scales and offsets are not finite")),
        };
        let header = Self {
            size,
            points_at: u32::from_le_bytes(bytes_at(bytes, 96)?) as usize,
            records: u32::from_le_bytes(bytes_at(bytes, 100)?),
            format: format & 0x3f,
            compressed: format & 0xc0 != 0,
            record_len: usize::from(u16::from_le_bytes(bytes_at(bytes, 105)?)),
            count: if long > 0 { long } else { legacy },
            scales: [scale(0)?, scale(1)?, scale(2)?],
            extended: (since(4, 235)?, since(4, 243)? as u32),
            waveforms: since(3, 227)?,
        };
        if header.size < 227 || header.points_at < header.size {
            return Err(Error::malformed("the LAS header puts the points inside itself"));
        }
        Ok(header)
    }

    /// The variable-length records before the points, and what lies between those and the points.
    pub fn first_records<'a>(&self, bytes: &'a [u8]) -> (Vec<Record<'a>>, &'a [u8]) {
        let mut rest = bytes.get(self.size..self.points_at).unwrap_or(&[]);
        ((0..self.records).map_while(|_| Record::take(&mut rest, false)).collect(), rest)
    }

    /// Those, and the extended ones that follow the points. LAS 1.3 has only that of the waveforms.
    pub fn records<'a>(&self, bytes: &'a [u8]) -> impl Iterator<Item = Record<'a>> + use<'a> {
        let (start, count) = if self.extended.1 > 0 { self.extended } else { (self.waveforms, 1) };
        let start = usize::try_from(start).ok().filter(|&start| start >= self.points_at);
        let mut rest = start.and_then(|start| bytes.get(start..)).unwrap_or(&[]);
        let later = (0..count).map_while(move |_| Record::take(&mut rest, true));
        self.first_records(bytes).0.into_iter().chain(later)
    }

    /// The contents of a record.
    pub fn record<'a>(&self, bytes: &'a [u8], user: &[u8], id: u16) -> Option<Cow<'a, [u8]>> {
        self.records(bytes).find(|record| record.is(user, id)).map(|record| record.body)
    }

    /// The bytes from the first point up to whatever follows the points.
    pub fn points<'a>(&self, bytes: &'a [u8]) -> &'a [u8] {
        let extended = if self.extended.1 > 0 { self.extended.0 } else { 0 };
        let later =
            [extended, self.waveforms].into_iter().filter(|&at| at >= self.points_at as u64);
        let end = later.fold(bytes.len() as u64, u64::min);
        bytes.get(self.points_at..end as usize).unwrap_or(&[])
    }

    /// The coordinate system, as well-known text or as GeoTIFF keys.
    pub fn crs(&self, bytes: &[u8]) -> Option<Crs> {
        const USER: &[u8] = b"LASF_Projection";
        const MODEL: u16 = 1024;
        const GEOGRAPHIC: u16 = 2048;
        const PROJECTED: u16 = 3072;
        const USER_DEFINED: u16 = 32767;
        let record = |id| self.record(bytes, USER, id);
        if let Some(crs) = record(2112).and_then(|text| Crs::parse(&String::from_utf8_lossy(&text)))
        {
            return Some(crs);
        }
        let directory = record(34735)?;
        let keys = directory.as_chunks::<8>().0.get(1..)?;
        let value = |id: u16| {
            let key =
                keys.iter().find(|key| key[..2] == id.to_le_bytes() && key[2..4] == [0, 0])?;
            Some(u16::from_le_bytes([key[6], key[7]]))
        };
        let in_degrees = match value(MODEL) {
            Some(model) => model == 2,
            None => value(PROJECTED).is_none() && value(GEOGRAPHIC).is_some(),
        };
        let code = value(if in_degrees { GEOGRAPHIC } else { PROJECTED });
        let known =
            code.filter(|&code| code < USER_DEFINED).and_then(|code| Crs::of_code(code.into()));
        let unknown =
            in_degrees.then(|| Crs { name: "degrees".to_owned(), epsg: None, in_degrees });
        known.map(|crs| Crs { in_degrees, ..crs }).or(unknown)
    }

    /// The fields that can be coordinates, ids or labels; or with `all`, every bit of a point.
    pub(super) fn fields(&self, bytes: &[u8], in_degrees: bool, all: bool) -> Result<Vec<Field>> {
        let standard = LENGTHS.get(usize::from(self.format)).filter(|&&len| len <= self.record_len);
        let &standard = standard.ok_or_else(|| {
            Error::malformed(format!(
                "LAS has no point format {} of {} bytes",
                self.format, self.record_len
            ))
        })?;
        let mut fields = Vec::new();
        for (at, (name, axis)) in
            ["x", "y", "z"].into_iter().zip(Axis::of_geometry(in_degrees)).enumerate()
        {
            let column = Column { declared: Some(axis), ..Column::new(name, true) };
            fields.push(Field {
                scale: Some(self.scales[at]),
                ..Field::new(column, Scalar::Signed(4), 4 * at)
            });
        }
        let minor = if all { minor_fields(self.format) } else { Vec::new() };
        let named = major_fields(self.format).into_iter().chain(minor);
        fields.extend(named.map(|(name, scalar, start)| Field::named(name, scalar, start)));
        let descriptors = self.record(bytes, b"LASF_Spec", 4).unwrap_or_default();
        fields.extend(
            extra_fields(&descriptors, standard)
                .filter(|field| all || field.column.vector.is_none()),
        );
        fields.retain(|field| field.start + field.scalar.size() <= self.record_len);
        if all {
            let mut is_known = vec![false; self.record_len];
            fields
                .iter()
                .for_each(|field| is_known[field.start..][..field.scalar.size()].fill(true));
            let unknown = (standard..self.record_len).filter(|&at| !is_known[at]).enumerate();
            fields.extend(unknown.map(|(at, start)| {
                Field::new(Column::element("extra_bytes", at), Scalar::Unsigned(1), start)
            }));
        }
        fields.iter_mut().for_each(|field| field.stride = self.record_len);
        Ok(fields)
    }
}

/// The numbers that an "extra bytes" record declares after the standard fields.
fn extra_fields(descriptors: &[u8], mut end: usize) -> impl Iterator<Item = Field> {
    descriptors.as_chunks::<DESCRIPTOR>().0.iter().flat_map(move |descriptor| {
        let start = end;
        end += described_len(descriptor);
        let code = usize::from(descriptor[2]).saturating_sub(1);
        let count = if descriptor[2] == 0 || code >= 30 { 0 } else { code / 10 + 1 };
        let scalar = EXTRA_TYPES[code % 10];
        let flags = descriptor[3];
        let name = String::from_utf8_lossy(
            descriptor[4..36].split(|&byte| byte == 0).next().unwrap_or(&[]),
        );
        (0..count).map(move |element| {
            let given = |bit: u8, at: usize| {
                let stated = bytes_at(descriptor, at + 8 * element).ok();
                stated.filter(|_| flags & bit != 0).map(f64::from_le_bytes)
            };
            let scale = (flags & 24 != 0)
                .then(|| (given(8, 112).unwrap_or(1.0), given(16, 136).unwrap_or(0.0)));
            let column = if count == 1 {
                Column::new(&*name, true)
            } else {
                Column::element(&name, element)
            };
            Field { scale, ..Field::new(column, scalar, start + element * scalar.size()) }
        })
    })
}
