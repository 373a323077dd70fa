//! FITS: the first binary table that has rows. The layout is that of the FITS Standard 4.0.

use std::collections::HashMap;

use super::block::Block;
use super::field::Field;
use super::records::claimed;
use crate::error::quoted;
use crate::limits::check_columns;
use crate::read::columns::column::Column;
use crate::scalar::Scalar;
use crate::{Error, Note, ReadOptions, Result, Table};

const CARD: usize = 80;
const PAGE: usize = 2880;
const CONVERT: &str = "convert it with astropy: `Table.read(IN).write('OUT.csv')`";

pub(in crate::read) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Table> {
    let (block, note) = block(bytes)?;
    let mut table = block.read(options)?;
    table.notes.extend(note);
    Ok(table)
}

/// The table, and a warning if there are others.
pub(in crate::read) fn block(mut bytes: &[u8]) -> Result<(Block<'_>, Option<Note>)> {
    if !bytes.starts_with(b"SIMPLE  =") {
        return Err(Error::malformed("a FITS file starts with `SIMPLE  =`, and this does not"));
    }
    let mut tables = Vec::new();
    let mut refusal = "this FITS file has no table, and images are not read".to_owned();
    while bytes.starts_with(b"SIMPLE  =") || bytes.starts_with(b"XTENSION=") {
        let header = Header::parse(&mut bytes)?;
        match header.text("XTENSION") {
            Some("BINTABLE") if header.text("ZIMAGE") == Some("T") => {}
            Some("BINTABLE") if header.text("ZTABLE") == Some("T") => {
                refusal = "this FITS table is compressed; unpack it with `funpack`".to_owned();
            }
            Some("BINTABLE" | "A3DTABLE") => tables.push((header.table(bytes)?, header.name())),
            Some("TABLE") => refusal = format!("this FITS table is text, not binary; {CONVERT}"),
            _ => {}
        }
        let size = header.data_size()?.checked_next_multiple_of(PAGE);
        bytes = size.and_then(|size| bytes.get(size..)).unwrap_or(&[]);
    }
    // SExtractor puts the image's header in a table of its own, before the catalogue.
    let is_data = |(block, name): &(Block<'_>, String)| block.rows > 0 && name != "LDAC_IMHEAD";
    let others = tables.iter().filter(|table| is_data(table)).count().saturating_sub(1);
    let first = tables.iter().position(is_data).unwrap_or(0);
    let (block, name) = tables.into_iter().nth(first).ok_or_else(|| Error::unsupported(refusal))?;
    let note = (others > 0).then(|| {
        let (name, count) = (quoted(&name), others + 1);
        Note::warning(format!(
            "only the first of {count} tables, {name}, is read; save another as a file of its own"
        ))
    });
    Ok((block, note))
}

/// The keywords of one header, with their values.
struct Header(HashMap<String, String>);

impl Header {
    fn parse(bytes: &mut &[u8]) -> Result<Self> {
        let mut values = HashMap::new();
        for (at, card) in bytes.as_chunks::<CARD>().0.iter().enumerate() {
            let key = String::from_utf8_lossy(card[..8].trim_ascii());
            if key == "END" {
                *bytes = bytes.get(((at + 1) * CARD).next_multiple_of(PAGE)..).unwrap_or(&[]);
                return Ok(Self(values));
            }
            if card[8] == b'=' {
                values
                    .entry(key.into_owned())
                    .or_insert_with(|| value(&String::from_utf8_lossy(&card[9..])));
            }
        }
        Err(Error::malformed("a FITS header has no END; the file is cut short or damaged"))
    }

    fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str).filter(|value| !value.is_empty())
    }

    fn name(&self) -> String {
        self.text("EXTNAME").unwrap_or("").to_owned()
    }

    fn number<T: std::str::FromStr>(&self, key: &str) -> Result<Option<T>> {
        let parse = |text: &str| {
            let refusal = |_| {
                Error::malformed(format!(
                    "{key} is {}, which is no valid number there",
                    quoted(text)
                ))
            };
            text.replace(['D', 'd'], "E").parse().map_err(refusal)
        };
        self.text(key).map(parse).transpose()
    }

    fn required(&self, key: &str) -> Result<usize> {
        self.number(key)?.ok_or_else(|| Error::malformed(format!("the FITS header has no {key}")))
    }

    fn data_size(&self) -> Result<usize> {
        let axes = self.required("NAXIS")?;
        let mut items = usize::from(axes > 0);
        for axis in 1..=axes {
            // Random groups have 0 for their first axis.
            let len = self.required(&format!("NAXIS{axis}"))?;
            let is_mark = axis == 1 && self.text("GROUPS") == Some("T");
            items = items.saturating_mul(if is_mark { 1 } else { len });
        }
        let size = usize::from(self.number::<i8>("BITPIX")?.unwrap_or(8).unsigned_abs() / 8);
        let items = items.saturating_add(self.number("PCOUNT")?.unwrap_or(0));
        Ok(items.saturating_mul(self.number("GCOUNT")?.unwrap_or(1)).saturating_mul(size))
    }

    fn table<'a>(&self, data: &'a [u8]) -> Result<Block<'a>> {
        let stride = self.required("NAXIS1")?;
        let rows = claimed(self.required("NAXIS2")? as u64, stride.max(1), data.len())?;
        let mut fields = Vec::new();
        let mut start = 0usize;
        for number in 1..=self.required("TFIELDS")? {
            start = start.saturating_add(self.column(number, start, &mut fields)?);
        }
        if start != stride {
            return Err(Error::malformed(format!(
                "the columns take {start} bytes, but a row has {stride}"
            )));
        }
        fields.iter_mut().for_each(|field| field.stride = stride);
        Ok(Block { fields, data: data.into(), rows })
    }

    /// Adds the fields of a column, and returns the bytes that it takes in a row.
    fn column(&self, number: usize, start: usize, fields: &mut Vec<Field>) -> Result<usize> {
        let key = |name: &str| format!("{name}{number}");
        let form = self.text(&key("TFORM")).unwrap_or("");
        let invalid = || {
            Error::malformed(format!("TFORM{number} is {}, which is no FITS type", quoted(form)))
        };
        let code = form.trim_start_matches(|c: char| c.is_ascii_digit());
        let repeat = match &form[..form.len() - code.len()] {
            "" => 1,
            digits => digits.parse::<u32>().map_err(|_| invalid())? as usize,
        };
        let (scalar, count) = match code.chars().next().ok_or_else(invalid)? {
            'L' => (Scalar::Logical, repeat),
            'B' => (Scalar::Unsigned(1), repeat),
            'I' => (Scalar::Signed(2), repeat),
            'J' => (Scalar::Signed(4), repeat),
            'K' => (Scalar::Signed(8), repeat),
            'E' => (Scalar::Float(4), repeat),
            'D' => (Scalar::Float(8), repeat),
            'A' => (Scalar::Padded(repeat), 1),
            'X' => (Scalar::Bits(0x80), repeat),
            'C' | 'P' => (Scalar::Opaque(repeat.saturating_mul(8)), 1),
            'M' | 'Q' => (Scalar::Opaque(repeat.saturating_mul(16)), 1),
            _ => return Err(invalid()),
        };
        check_columns(fields.len().saturating_add(count))?;
        let name = self.text(&key("TTYPE")).map_or_else(|| format!("#{number}"), str::to_owned);
        let unit = self.text(&key("TUNIT")).unwrap_or("").to_ascii_lowercase();
        let mut model = Field { big_endian: true, ..Field::named("", scalar, start) };
        if matches!(scalar, Scalar::Signed(_) | Scalar::Unsigned(_) | Scalar::Float(_)) {
            let factor = self.number(&key("TSCAL"))?.unwrap_or(1.0);
            rescale(&mut model, factor, self.number(&key("TZERO"))?.unwrap_or(0.0));
            model.null = self
                .number(&key("TNULL"))
                .ok()
                .flatten()
                .filter(|_| !matches!(scalar, Scalar::Float(_)));
        }
        for at in 0..count {
            let mut column =
                if count == 1 { Column::new(&name, true) } else { Column::element(&name, at) };
            column.numeric = scalar.is_numeric();
            column.degrees_per_unit = degrees_in(&unit);
            let (scalar, offset) = match scalar {
                Scalar::Bits(first) => (Scalar::Bits(first >> (at % 8)), at / 8),
                _ => (scalar, at * scalar.size()),
            };
            fields.push(Field {
                column,
                scalar,
                start: start.saturating_add(offset),
                ..model.clone()
            });
        }
        Ok(if let Scalar::Bits(_) = scalar { count.div_ceil(8) } else { count * scalar.size() })
    }
}

/// FITS has no unsigned integers but bytes, so it stores them less half their range.
fn rescale(field: &mut Field, factor: f64, offset: f64) {
    let half = match field.scalar {
        Scalar::Signed(size) => 1i128 << (8 * size - 1),
        Scalar::Unsigned(_) => -128,
        _ => 0,
    };
    match (factor, offset) {
        (1.0, 0.0) => {}
        (1.0, _) if offset == half as f64 => field.bias = half,
        _ => field.scale = Some((factor, offset)),
    }
}

/// The size of a unit of angle other than the degree.
fn degrees_in(unit: &str) -> Option<f64> {
    Some(match unit {
        "rad" | "radian" | "radians" => 1f64.to_degrees(),
        "h" | "hr" | "hour" | "hours" | "hourangle" => 15.0,
        "arcmin" => 1.0 / 60.0,
        "arcsec" => 1.0 / 3600.0,
        "mas" => 1.0 / 3_600_000.0,
        _ => return None,
    })
}

/// The value on a card, without its comment or its quotes.
fn value(card: &str) -> String {
    let Some(rest) = card.trim_start().strip_prefix('\'') else {
        return card.split('/').next().unwrap_or("").trim().to_owned();
    };
    let mut text = String::new();
    let mut letters = rest.chars().peekable();
    while let Some(letter) = letters.next() {
        if letter == '\'' && letters.next_if_eq(&'\'').is_none() {
            break;
        }
        text.push(letter);
    }
    text.trim().to_owned()
}
