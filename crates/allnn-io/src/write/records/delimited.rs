//! Rows of delimited text. A cell that came from such text keeps its bytes, and the table its dialect.

use super::spelling::{plain, push_plain};
use crate::sheet::{Cell, Column, Kind, Origin, Raw, Sheet, Side};
use crate::write::text::{Text, push_text};
use crate::{Decimal, OutputFormat, Result};

#[derive(Clone, Copy)]
struct Dialect {
    separator: u8,
    decimal: Decimal,
}

pub(super) fn write(text: &mut Text<'_>, sheet: &Sheet<'_>, dims: usize) -> Result<()> {
    let mut dialect = Dialect { separator: text.separator(), decimal: Decimal::Point };
    let mut has_header = true;
    if let Origin::Text { separator, decimal, has_header: had_header } = sheet.origin {
        dialect.decimal = decimal;
        // Bare coordinates stay bare. Among other columns, only names show which they are.
        let is_bare = sheet.columns.len() == dims
            && sheet.columns.iter().all(|column| column.side == Side::Own);
        has_header = had_header || !is_bare;
        if text.format == OutputFormat::Csv && separator == b';' {
            dialect.separator = separator;
        }
    }
    if has_header {
        let titles: Vec<String> = sheet.columns.iter().map(Column::title).collect();
        text.header_with(dialect.separator, titles.iter().map(String::as_str))?;
    }
    text.rows(sheet.len, |range, buffer| {
        for at in range {
            for column in &sheet.columns {
                dialect.push(buffer, column, at);
                buffer.push(dialect.separator);
            }
            buffer.pop();
            buffer.push(b'\n');
        }
    })
}

impl Dialect {
    #[inline]
    fn push(self, buffer: &mut Vec<u8>, column: &Column<'_>, at: usize) {
        match column.raw(at) {
            Raw::Field { decimal, .. }
                if decimal != self.decimal && column.kind() != Kind::TEXT => {}
            Raw::Field { bytes, quoted: true, .. } => {
                return [b"\"", bytes, b"\""]
                    .iter()
                    .for_each(|part| buffer.extend_from_slice(part));
            }
            Raw::Field { bytes, .. } => return self.push_field(buffer, bytes),
            Raw::Spelt(id) => return push_text(buffer, id),
            _ => {}
        }
        match column.get(at) {
            Cell::Text(text) => push_text(buffer, &text),
            cell @ (Cell::List(_) | Cell::Point(_)) => push_text(buffer, &plain(&cell)),
            cell if self.decimal == Decimal::Comma => {
                self.push_field(buffer, plain(&cell).replace('.', ",").as_bytes());
            }
            cell => push_plain(buffer, &cell),
        }
    }

    #[inline]
    fn push_field(self, buffer: &mut Vec<u8>, bytes: &[u8]) {
        let is_special = |&byte: &u8| (byte == self.separator) | (byte == b'"');
        if !bytes.iter().any(is_special) {
            return buffer.extend_from_slice(bytes);
        }
        buffer.push(b'"');
        for &byte in bytes {
            buffer.extend((byte == b'"').then_some(byte).into_iter().chain([byte]));
        }
        buffer.push(b'"');
    }
}
