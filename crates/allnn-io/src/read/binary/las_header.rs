//! The header of LAS 1.0 to 1.4 and its records: the fields of a point, and the coordinate system.

use super::records::{Field, Scalar};
use crate::read::axis::Axis;
use crate::read::columns::column::Column;
use crate::{Crs, Error, Result};

/// What is needed of the public header block.
pub(super) struct Header {
    size: usize,
    /// The number of variable-length records.
    records: u32,
    pub points_at: usize,
    format: u8,
    pub compressed: bool,
    pub record_len: usize,
    pub count: u64,
    scales: [(f64, f64); 3],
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

    /// The contents of a variable-length record.
    pub fn record<'a>(&self, bytes: &'a [u8], user: &[u8], id: u16) -> Option<&'a [u8]> {
        let mut rest = bytes.get(self.size..self.points_at)?;
        for _ in 0..self.records {
            let head = rest.split_off(..54)?;
            let body = rest.split_off(..usize::from(u16::from_le_bytes([head[20], head[21]])))?;
            if head[2..18].starts_with(user) && head[18..20] == id.to_le_bytes() {
                return Some(body);
            }
        }
        None
    }

    /// The contents of an extended variable-length record, which follows the points.
    fn extended_record<'a>(&self, bytes: &'a [u8], user: &[u8], id: u16) -> Option<&'a [u8]> {
        let mut rest = bytes.get(usize::try_from(self.extended.0).ok()?..)?;
        for _ in 0..self.extended.1 {
            let head = rest.split_off(..60)?;
            let len = u64::from_le_bytes(bytes_at(head, 20).ok()?);
            let body = rest.split_off(..usize::try_from(len).ok()?)?;
            if head[2..18].starts_with(user) && head[18..20] == id.to_le_bytes() {
                return Some(body);
            }
        }
        None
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
        let record =
            |id| self.record(bytes, USER, id).or_else(|| self.extended_record(bytes, USER, id));
        if let Some(crs) = record(2112).and_then(|text| Crs::parse(&String::from_utf8_lossy(text)))
        {
            return Some(crs);
        }
        let keys = record(34735)?.as_chunks::<8>().0.get(1..)?;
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

    pub fn fields(&self, bytes: &[u8], in_degrees: bool) -> Result<Vec<Field>> {
        use Scalar::{Bits, Float, Signed, Unsigned};
        const LENGTHS: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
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
                ..Field::new(column, Signed(4), 4 * at)
            });
        }
        let old = self.format < 6;
        let mut add = |name: &str, scalar, start| fields.push(Field::named(name, scalar, start));
        add("intensity", Unsigned(2), 12);
        add("return_number", Bits(if old { 0x07 } else { 0x0f }), 14);
        add("number_of_returns", Bits(if old { 0x38 } else { 0xf0 }), 14);
        add("classification", Bits(if old { 0x1f } else { 0xff }), if old { 15 } else { 16 });
        add("user_data", Unsigned(1), 17);
        add("point_source_id", Unsigned(2), if old { 18 } else { 20 });
        if !matches!(self.format, 0 | 2) {
            add("gps_time", Float(8), if old { 20 } else { 22 });
        }
        let (start, colours) = match self.format {
            2 => (20, 3),
            3 | 5 => (28, 3),
            7 => (30, 3),
            8 | 10 => (30, 4),
            _ => (0, 0),
        };
        for (at, name) in ["red", "green", "blue", "nir"].into_iter().take(colours).enumerate() {
            add(name, Unsigned(2), start + 2 * at);
        }
        fields.extend(extra_fields(self.record(bytes, b"LASF_Spec", 4).unwrap_or(&[]), standard));
        fields.retain(|field| field.start + field.scalar.size() <= self.record_len);
        fields.iter_mut().for_each(|field| field.stride = self.record_len);
        Ok(fields)
    }
}

/// The single numbers that an "extra bytes" record declares after the standard fields.
fn extra_fields(descriptors: &[u8], mut start: usize) -> Vec<Field> {
    use Scalar::{Float, Signed, Unsigned};
    const TYPES: [Scalar; 10] = [
        Unsigned(1),
        Signed(1),
        Unsigned(2),
        Signed(2),
        Unsigned(4),
        Signed(4),
        Unsigned(8),
        Signed(8),
        Float(4),
        Float(8),
    ];
    let mut fields = Vec::new();
    for descriptor in descriptors.chunks_exact(192) {
        let (kind, flags) = (usize::from(descriptor[2]), descriptor[3]);
        let Some(kind) = kind.checked_sub(1) else {
            start += usize::from(flags);
            continue;
        };
        let scalar = TYPES[kind % 10];
        if kind < 10 {
            let name = descriptor[4..36].split(|&byte| byte == 0).next().unwrap_or(&[]);
            let given = |bit: u8, at| {
                bytes_at(descriptor, at).ok().filter(|_| flags & bit != 0).map(f64::from_le_bytes)
            };
            let scale = (flags & 24 != 0)
                .then(|| (given(8, 112).unwrap_or(1.0), given(16, 136).unwrap_or(0.0)));
            fields.push(Field {
                scale,
                ..Field::named(String::from_utf8_lossy(name), scalar, start)
            });
        }
        start += scalar.size() * (kind / 10 + 1);
    }
    fields
}
