//! The compressed points of LAZ and COPC files, a chunk to a thread.
//!
//! The `laz` crate allocates whatever sizes the file states, so they are checked here first.

use std::io::Cursor;

use laz::laszip::ChunkTable;
use laz::record::{
    LayeredPointRecordDecompressor, RecordDecompressor, SequentialPointRecordDecompressor,
};
use laz::{DecompressionSelection, LazItemType, LazVlr};

use super::field::Field;
use super::records::fetch;
use crate::error::guard;
use crate::las::{Header, bytes_at};
use crate::limits::{check_expansion, check_rows, reserve};
use crate::pipeline::in_order;
use crate::read::columns::select::Selection;
use crate::read::rows::Rows;
use crate::{Error, ReadOptions, Result};

const POINTWISE: u16 = 1;
const LAYERED: u16 = 3;

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::malformed(format!("the LAZ data is cut short or damaged ({cause})"))
}

pub(super) fn read(
    bytes: &[u8],
    header: &Header,
    fields: &[Field],
    selection: &Selection,
    options: &ReadOptions,
) -> Result<Rows> {
    let packed = Packed::open(bytes, header)?;
    check_expansion(header.count * 8 * selection.coords.len() as u64, options.byte_limit())?;
    let only_xyz =
        selection.coords.iter().chain(&selection.id).chain(&selection.label).all(|&at| at < 3);
    let layers = match only_xyz {
        true => DecompressionSelection::xy_returns_channel().decompress_z(),
        false => DecompressionSelection::all(),
    };
    let produce = |piece: usize, rows: &mut Rows| {
        packed.visit(piece, layers, |records| {
            let count = records.len() / header.record_len;
            rows.append(&mut fetch(fields, |_| records, count, selection, false)?)
        })
    };
    let mut all = Rows::default();
    // Only a guess: the count is not yet borne out by the data.
    let _ = reserve(&mut all.coords, (header.count as usize).min(bytes.len()) * 3);
    in_order(options.threads, packed.chunks.len(), produce, |_, rows| all.append(rows))?;
    Ok(all)
}

/// All the points as LAS has them.
pub(super) fn unpack(bytes: &[u8], header: &Header, options: &ReadOptions) -> Result<Vec<u8>> {
    let packed = Packed::open(bytes, header)?;
    check_expansion(header.count * header.record_len as u64, options.byte_limit())?;
    let append = |all: &mut Vec<u8>, more: &[u8]| {
        reserve(all, more.len()).map(|()| all.extend_from_slice(more))
    };
    let produce = |piece: usize, chunk: &mut Vec<u8>| {
        chunk.clear();
        packed.visit(piece, DecompressionSelection::all(), |records| append(chunk, records))
    };
    let mut all = Vec::new();
    let _ = reserve(&mut all, (header.count as usize).min(bytes.len()) * header.record_len);
    in_order(options.threads, packed.chunks.len(), produce, |_, chunk| append(&mut all, chunk))?;
    Ok(all)
}

struct Packed<'a> {
    vlr: LazVlr,
    is_layered: bool,
    record_len: usize,
    chunks: Vec<(&'a [u8], usize)>,
}

impl<'a> Packed<'a> {
    fn open(bytes: &'a [u8], header: &Header) -> Result<Self> {
        let record = header
            .record(bytes, b"laszip encoded", 22204)
            .ok_or_else(|| damaged("no LASzip record"))?;
        let compressor = u16::from_le_bytes(bytes_at(&record, 0)?);
        let vlr = guard("LAZ", || LazVlr::from_buffer(&record).map_err(damaged))?;
        if vlr.items().iter().map(|item| usize::from(item.size())).sum::<usize>()
            != header.record_len
        {
            return Err(damaged("the header and the LASzip record disagree"));
        }
        let count = check_rows(header.count)?;
        let chunks = match compressor {
            POINTWISE => vec![(bytes.get(header.points_at..).unwrap_or(&[]), count)],
            _ => guard("LAZ", || chunks(bytes, header, &vlr))?,
        };
        Ok(Self { vlr, is_layered: compressor == LAYERED, record_len: header.record_len, chunks })
    }

    /// Shows the points of a chunk to `take`, a batch at a time.
    fn visit(
        &self,
        piece: usize,
        layers: DecompressionSelection,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let (chunk, mut left) = self.chunks[piece];
        guard("LAZ", || {
            let mut decompressor: Box<dyn RecordDecompressor<_>> = if self.is_layered {
                check_layers(chunk, &self.vlr, self.record_len)?;
                Box::new(LayeredPointRecordDecompressor::new(Cursor::new(chunk)))
            } else {
                Box::new(SequentialPointRecordDecompressor::new(Cursor::new(chunk)))
            };
            decompressor.set_fields_from(self.vlr.items()).map_err(damaged)?;
            decompressor.set_selection(layers);
            let mut records = Vec::new();
            while left > 0 {
                let batch = left.min((1 << 18) / self.record_len);
                records.resize(batch * self.record_len, 0);
                decompressor.decompress_many(&mut records).map_err(damaged)?;
                take(&records)?;
                left -= batch;
            }
            Ok(())
        })
    }
}

/// The bytes and the number of points of each chunk.
fn chunks<'a>(bytes: &'a [u8], header: &Header, vlr: &LazVlr) -> Result<Vec<(&'a [u8], usize)>> {
    let offset = |at| bytes_at(bytes, at).map(i64::from_le_bytes);
    // A writer that cannot seek puts the table's offset at the end.
    let table_at = match offset(header.points_at)? {
        at if at > header.points_at as i64 => at,
        _ => offset(bytes.len() - 8)?,
    };
    let table = usize::try_from(table_at)
        .ok()
        .and_then(|at| bytes.get(at..))
        .filter(|table| table.len() >= 8);
    let table = table.ok_or_else(|| damaged("the table of chunks is missing"))?;
    if u32::from_le_bytes(bytes_at(table, 4)?) as usize > bytes.len() / 16 {
        return Err(damaged("the table has more chunks than the file can hold"));
    }
    let variable = vlr.uses_variable_size_chunks();
    let table = ChunkTable::read(&mut Cursor::new(table), variable).map_err(damaged)?;
    let mut rest = &bytes[header.points_at + 8..];
    let mut left = header.count;
    let mut chunks = Vec::new();
    for entry in table.as_ref() {
        let points = left.min(if variable { entry.point_count } else { vlr.chunk_size().into() });
        let chunk = rest
            .split_off(..entry.byte_count as usize)
            .ok_or_else(|| damaged("a chunk ends past the file"))?;
        if points > 0 {
            chunks.push((chunk, points as usize));
        }
        left -= points;
    }
    if left > 0 {
        return Err(damaged(format!(
            "the header promises {} points, which is {left} too many",
            header.count
        )));
    }
    Ok(chunks)
}

/// A layered chunk starts with one raw point, a count, and the size of each layer.
fn check_layers(chunk: &[u8], vlr: &LazVlr, record_len: usize) -> Result<()> {
    let layers = vlr.items().iter().map(|item| match item.item_type() {
        LazItemType::Point14 => 9,
        LazItemType::RGBNIR14 => 2,
        LazItemType::Byte14(_) => usize::from(item.size()),
        _ => 1,
    });
    let mut total = 0;
    for layer in 0..layers.sum() {
        total += u64::from(u32::from_le_bytes(bytes_at(chunk, record_len + 4 + 4 * layer)?));
    }
    if total > chunk.len() as u64 { Err(damaged("a layer ends past its chunk")) } else { Ok(()) }
}
