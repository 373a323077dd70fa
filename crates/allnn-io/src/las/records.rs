//! The variable-length records of a LAS file, and the fields of each point format.

use std::borrow::Cow;

use crate::scalar::Scalar::{self, Bits, Float, Signed, Unsigned};

/// The size of a point in each format, without extra bytes.
pub(crate) const LENGTHS: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
/// The size of the description of one extra field.
pub(crate) const DESCRIPTOR: usize = 192;
/// The types of extra fields, whose codes start at 1. The next twenty are their pairs and triples.
pub(crate) const EXTRA_TYPES: [Scalar; 10] = [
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
const HEAD: usize = 54;
const EXTENDED_HEAD: usize = 60;

/// A record before the points, or an extended one after them.
pub(crate) struct Record<'a> {
    pub head: Cow<'a, [u8]>,
    pub body: Cow<'a, [u8]>,
}

impl<'a> Record<'a> {
    /// The body must be shorter than 64 KiB.
    pub fn new(user: &[u8], id: u16, description: &str, body: Vec<u8>) -> Self {
        let mut head = vec![0; HEAD];
        let len = (body.len() as u16).to_le_bytes();
        for (at, bytes) in
            [(2, user), (18, &id.to_le_bytes()), (20, &len), (22, description.as_bytes())]
        {
            head[at..at + bytes.len()].copy_from_slice(bytes);
        }
        Self { head: head.into(), body: body.into() }
    }

    /// Takes the record at the start of `rest`. The body of an extended one may be cut short.
    pub(super) fn take(rest: &mut &'a [u8], is_extended: bool) -> Option<Self> {
        let mut after = *rest;
        let head = after.split_off(..if is_extended { EXTENDED_HEAD } else { HEAD })?;
        let len = match is_extended {
            true => u64::from_le_bytes(*head[20..].first_chunk()?).min(after.len() as u64) as usize,
            false => u16::from_le_bytes([head[20], head[21]]).into(),
        };
        let body = after.split_off(..len)?;
        *rest = after;
        Some(Self { head: head.into(), body: body.into() })
    }

    pub fn len(&self) -> usize {
        self.head.len() + self.body.len()
    }

    pub fn is_extended(&self) -> bool {
        self.head.len() == EXTENDED_HEAD
    }

    pub fn user(&self) -> &[u8] {
        self.head[2..18].split(|&byte| byte == 0).next().unwrap_or(&[]).trim_ascii()
    }

    pub(super) fn is(&self, user: &[u8], id: u16) -> bool {
        self.user().starts_with(user) && self.head[18..20] == id.to_le_bytes()
    }

    pub fn describes_extra_bytes(&self) -> bool {
        self.is(b"LASF_Spec", 4)
    }

    pub fn holds_waveforms(&self) -> bool {
        self.is(b"LAS", u16::MAX)
    }

    /// Whether it says how the points are compressed or indexed, which is untrue of another file.
    pub fn is_about_storage(&self) -> bool {
        self.is(b"laszip encoded", 22204) || self.user() == b"copc" || self.is(b"LAStools", 30)
    }

    /// Whether it says nothing that the columns and the coordinate system do not.
    pub fn is_structural(&self) -> bool {
        self.is_about_storage() || self.describes_extra_bytes() || self.user() == b"LASF_Projection"
    }
}

/// The bytes of a point that the description of an extra field covers.
pub(crate) fn described_len(descriptor: &[u8; DESCRIPTOR]) -> usize {
    match usize::from(descriptor[2]).checked_sub(1) {
        None => descriptor[3].into(),
        Some(code) => EXTRA_TYPES[code % 10].size() * (code / 10 + 1),
    }
}

/// The name, type and position of a field.
pub(crate) type Standard = (&'static str, Scalar, usize);

/// All the fields of a format after x, y and z, with the names that laspy has for them.
pub(crate) fn standard_fields(format: u8) -> Vec<Standard> {
    [major_fields(format), minor_fields(format)].concat()
}

/// Those that can be chosen as coordinates, ids or labels.
pub(crate) fn major_fields(format: u8) -> Vec<Standard> {
    let old = format < 6;
    let mut fields = vec![
        ("intensity", Unsigned(2), 12),
        ("return_number", Bits(if old { 0x07 } else { 0x0f }), 14),
        ("number_of_returns", Bits(if old { 0x38 } else { 0xf0 }), 14),
        ("classification", Bits(if old { 0x1f } else { 0xff }), if old { 15 } else { 16 }),
        ("user_data", Unsigned(1), 17),
        ("point_source_id", Unsigned(2), if old { 18 } else { 20 }),
    ];
    if !matches!(format, 0 | 2) {
        fields.push(("gps_time", Float(8), if old { 20 } else { 22 }));
    }
    let (start, colours) = match format {
        2 => (20, 3),
        3 | 5 => (28, 3),
        7 => (30, 3),
        8 | 10 => (30, 4),
        _ => (0, 0),
    };
    let names = ["red", "green", "blue", "nir"].into_iter().take(colours);
    fields.extend(names.enumerate().map(|(at, name)| (name, Unsigned(2), start + 2 * at)));
    fields
}

pub(crate) fn minor_fields(format: u8) -> Vec<Standard> {
    let old = format < 6;
    let (flags, first) = if old { (14, 0x20) } else { (15, 0x01) };
    let mut fields = vec![
        ("scan_direction_flag", Bits(0x40), flags),
        ("edge_of_flight_line", Bits(0x80), flags),
        ("synthetic", Bits(first), 15),
        ("key_point", Bits(first << 1), 15),
        ("withheld", Bits(first << 2), 15),
    ];
    fields.extend_from_slice(match old {
        true => &[("scan_angle_rank", Signed(1), 16)],
        false => &[
            ("overlap", Bits(0x08), 15),
            ("scanner_channel", Bits(0x30), 15),
            ("scan_angle", Signed(2), 18),
        ],
    });
    if matches!(format, 4 | 5 | 9 | 10) {
        let start = LENGTHS[usize::from(format)] - 29;
        let wave = [
            ("wavepacket_index", Unsigned(1), 0),
            ("wavepacket_offset", Unsigned(8), 1),
            ("wavepacket_size", Unsigned(4), 9),
            ("return_point_wave_location", Float(4), 13),
            ("x_t", Float(4), 17),
            ("y_t", Float(4), 21),
            ("z_t", Float(4), 25),
        ];
        fields.extend(wave.map(|(name, scalar, at)| (name, scalar, start + at)));
    }
    fields
}
