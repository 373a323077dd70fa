//! Points in well-known binary, in its ISO and PostGIS forms, as bytes or as hexadecimal digits.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::read) enum Geometry {
    Point(Point),
    /// What it is instead, with its article.
    Other(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::read) struct Point {
    pub coords: [f64; 3],
    /// 2 or 3.
    pub dims: usize,
    /// The EPSG code of its coordinate system.
    pub srid: Option<u32>,
}

/// What a geometry that is not a point is called, from the name of its type in any letter case.
pub(in crate::read) fn shape(name: &str) -> Option<&'static str> {
    Some(match name.to_ascii_lowercase().as_str() {
        "multipoint" => "a MultiPoint",
        "linestring" | "multilinestring" => "a line",
        "polygon" | "multipolygon" => "a polygon",
        "geometrycollection" => "another geometry",
        _ => return None,
    })
}

/// Takes `N` bytes, and puts them in little-endian order.
fn take<const N: usize>(bytes: &mut &[u8], little: bool) -> Option<[u8; N]> {
    let mut word: [u8; N] = bytes.split_off(..N)?.try_into().ok()?;
    if !little {
        word.reverse();
    }
    Some(word)
}

pub(in crate::read) fn parse(mut bytes: &[u8]) -> Option<Geometry> {
    const HAS_Z: u32 = 1 << 31;
    const HAS_M: u32 = 1 << 30;
    const HAS_SRID: u32 = 1 << 29;
    let bytes = &mut bytes;
    let mut srid = None;
    loop {
        let little = *bytes.split_off_first().filter(|order| **order < 2)? == 1;
        let code = u32::from_le_bytes(take(bytes, little)?);
        if code & HAS_SRID != 0 {
            srid = Some(u32::from_le_bytes(take(bytes, little)?));
        }
        let iso = code & !(HAS_Z | HAS_M | HAS_SRID);
        let name = match iso % 1000 {
            _ if iso >= 4000 => return None,
            1 => {
                let dims = if code & HAS_Z != 0 || matches!(iso / 1000, 1 | 3) { 3 } else { 2 };
                let mut coords = [f64::NAN; 3];
                for value in &mut coords[..dims] {
                    *value = f64::from_le_bytes(take(bytes, little)?);
                }
                return Some(Geometry::Point(Point { coords, dims, srid }));
            }
            4 if u32::from_le_bytes(take(bytes, little)?) == 1 => continue,
            4 => "multipoint",
            2 | 5 => "linestring",
            3 | 6 => "polygon",
            7..=17 => "geometrycollection",
            _ => return None,
        };
        return shape(name).map(Geometry::Other);
    }
}

/// Reads the digits that PostGIS prints. Only the start of a long geometry is looked at.
pub(super) fn parse_hex(text: &[u8]) -> Option<Geometry> {
    /// The digits of a point in the plane. Anything shorter is a serial number or a hash.
    const SHORTEST: usize = 42;
    let digits = text.strip_prefix(b"\\x").or(text.strip_prefix(b"0x")).unwrap_or(text);
    if digits.len() < SHORTEST {
        return None;
    }
    let mut bytes = [0; 64];
    let mut len = 0;
    for (byte, pair) in bytes.iter_mut().zip(digits.as_chunks::<2>().0) {
        let [high, low] = pair.map(|digit| char::from(digit).to_digit(16));
        *byte = (high? << 4 | low?) as u8;
        len += 1;
    }
    parse(&bytes[..len])
}
