//! Rows of text, formatted in pieces on several threads.

use std::io::Write;
use std::ops::Range;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::OutputFormat;
use crate::Result;
use crate::pipeline::in_order;

const PIECE_ROWS: usize = 1 << 14;

pub(super) struct Text<'a> {
    pub out: &'a mut (dyn Write + Send),
    pub format: OutputFormat,
    pub gzip: bool,
    pub threads: usize,
}

impl Text<'_> {
    /// Writes `len` rows, which `format` appends to a buffer a range at a time.
    pub fn rows(
        &mut self,
        len: usize,
        format: impl Fn(Range<usize>, &mut Vec<u8>) + Sync,
    ) -> Result<()> {
        let gzip = self.gzip;
        let produce = |piece: usize, buffer: &mut Vec<u8>| {
            buffer.clear();
            format(piece * PIECE_ROWS..len.min((piece + 1) * PIECE_ROWS), buffer);
            if gzip {
                // Members of gzip that follow one another read as one file.
                let mut encoder = GzEncoder::new(Vec::new(), Compression::new(3));
                encoder.write_all(buffer)?;
                *buffer = encoder.finish()?;
            }
            Ok(())
        };
        in_order(self.threads, len.div_ceil(PIECE_ROWS), produce, |_, buffer| {
            Ok(self.out.write_all(buffer)?)
        })
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.rows(1, |_, buffer| buffer.extend_from_slice(bytes))
    }

    pub fn separator(&self) -> u8 {
        match self.format {
            OutputFormat::Tsv => b'\t',
            OutputFormat::MatrixMarket => b' ',
            _ => b',',
        }
    }

    pub fn header<'n>(&mut self, names: impl IntoIterator<Item = &'n str>) -> Result<()> {
        self.header_with(self.separator(), names)
    }

    pub fn header_with<'n>(
        &mut self,
        separator: u8,
        names: impl IntoIterator<Item = &'n str>,
    ) -> Result<()> {
        let mut line = Vec::new();
        for name in names {
            push_text(&mut line, name);
            line.push(separator);
        }
        line.pop();
        line.push(b'\n');
        self.put(&line)
    }
}

#[inline]
pub(super) fn push_integer(buffer: &mut Vec<u8>, value: impl itoa::Integer) {
    buffer.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// The shortest digits that read back exactly.
#[inline]
pub(super) fn push_float(buffer: &mut Vec<u8>, value: f64) {
    buffer.extend_from_slice(zmij::Buffer::new().format(value).as_bytes());
}

/// A user's text as one field, with an apostrophe before what a spreadsheet would run as a formula.
pub(super) fn push_text(buffer: &mut Vec<u8>, text: &str) {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@'])
        && !text.parse().is_ok_and(f64::is_finite)
        || text.starts_with(['\t', '\r']);
    let is_quoted =
        text.bytes().any(|byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r'));
    buffer.extend(is_quoted.then_some(b'"'));
    buffer.extend(is_formula.then_some(b'\''));
    if is_quoted {
        buffer.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        buffer.push(b'"');
    } else {
        buffer.extend_from_slice(text.as_bytes());
    }
}
