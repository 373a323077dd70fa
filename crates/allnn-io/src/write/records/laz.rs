//! The compression of LAS points, a chunk to a thread.

use std::ops::Range;

use laz::LazVlrBuilder;
use laz::laszip::{ChunkTable, ChunkTableEntry};
use laz::record::{
    LayeredPointRecordCompressor, RecordCompressor, SequentialPointRecordCompressor,
};

use super::las_layout::Layout;
use crate::error::guard;
use crate::las::{LENGTHS, Record};
use crate::limits::reserve;
use crate::pipeline::in_order;
use crate::{Error, Result};

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::unsupported(format!("the points cannot be compressed ({cause}); write LAS"))
}

/// LASzip's record, and the data of `len` points that `push` gives. The data starts with the offset
/// of its table of chunks, counted from there.
pub(super) fn compress(
    layout: &Layout<'_>,
    len: usize,
    threads: usize,
    push: &(dyn Fn(Range<usize>, &mut Vec<u8>) + Sync),
) -> Result<(Record<'static>, Vec<u8>)> {
    let extra = layout.record_len - LENGTHS[usize::from(layout.format)];
    let vlr = LazVlrBuilder::default()
        .with_point_format(layout.format, extra as u16)
        .map_err(failed)?
        .build();
    let size = vlr.chunk_size() as usize;
    let pack = |chunk: usize, (points, packed): &mut (Vec<u8>, Vec<u8>)| {
        points.clear();
        packed.clear();
        push(chunk * size..len.min((chunk + 1) * size), points);
        let mut compressor: Box<dyn RecordCompressor<_>> = match layout.format {
            ..6 => Box::new(SequentialPointRecordCompressor::new(packed)),
            _ => Box::new(LayeredPointRecordCompressor::new(packed)),
        };
        compressor.set_fields_from(vlr.items()).map_err(failed)?;
        compressor.compress_many(points)?;
        Ok(compressor.done()?)
    };
    let mut data = vec![0; 8];
    let mut table = ChunkTable::default();
    let produce = |chunk, buffers: &mut _| guard("LAZ", || pack(chunk, buffers));
    in_order(threads, len.div_ceil(size), produce, |_, (_, packed)| {
        table.push(ChunkTableEntry { point_count: size as u64, byte_count: packed.len() as u64 });
        reserve(&mut data, packed.len())?;
        data.append(packed);
        Ok(())
    })?;
    let end = data.len() as u64;
    data[..8].copy_from_slice(&end.to_le_bytes());
    table.write_to(&mut data, &vlr)?;
    let mut body = Vec::new();
    vlr.write_to(&mut body)?;
    Ok((Record::new(b"laszip encoded", 22204, "LASzip", body), data))
}
