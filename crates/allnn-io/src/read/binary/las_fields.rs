//! What a LAS header says of its points: their fields, and their coordinate system.

use super::field::Field;
use crate::las::{
    DESCRIPTOR, EXTRA_TYPES, Header, LENGTHS, bytes_at, described_len, major_fields, minor_fields,
};
use crate::read::axis::Axis;
use crate::read::columns::column::Column;
use crate::scalar::Scalar;
use crate::{Crs, Error, Result};

impl Header {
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
