//! The pages of a column chunk.
//!
//! The `parquet` crate takes whatever memory the header of a page states, before it looks at the
//! data. It does not show those headers, so they are checked here on their way to it.

use std::io::{self, Read};
use std::sync::Arc;

use bytes::{Buf, Bytes};
use parquet::basic::Compression;
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::errors::Result;
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use super::thrift::{I32, STRUCT, Thrift};

/// Smaller claims do no harm, and some writers are a little out in the sizes that they state.
const SMALL: u64 = 1 << 20;

pub(super) fn column_reader(
    bytes: &Bytes,
    group: &RowGroupMetaData,
    index: usize,
) -> Result<ColumnReader> {
    let mut column = group.column(index).clone();
    // Some writers put 0 for "no dictionary", but the file's signature lies there.
    if column.dictionary_page_offset() == Some(0) {
        column = column.into_builder().set_dictionary_page_offset(None).build()?;
    }
    // No code of these formats stands for more bytes than this, for each of its own.
    let ratio = match column.compression() {
        Compression::UNCOMPRESSED => 1,
        Compression::SNAPPY => 22,
        Compression::LZ4 | Compression::LZ4_RAW => 255,
        Compression::GZIP(_) => 1032,
        Compression::ZSTD(_) => 1 << 19,
        _ => u64::MAX,
    };
    let chunk = Chunk { bytes: bytes.clone(), ratio, stated: column.uncompressed_size() as u64 };
    let rows = usize::try_from(group.num_rows())?;
    let pages = SerializedPageReader::new(Arc::new(chunk), &column, rows, None)?;
    Ok(get_column_reader(column.column_descr_ptr(), Box::new(pages)))
}

struct Chunk {
    bytes: Bytes,
    /// The most that compression can gain.
    ratio: u64,
    /// The size of all the pages when unpacked, according to the footer.
    stated: u64,
}

impl Chunk {
    /// Whether the page that starts with `header` can hold what it claims.
    fn is_credible(&self, mut header: Thrift<'_>) -> Option<bool> {
        const DICTIONARY: u64 = 7;
        // The page's type, its sizes when unpacked and packed, and perhaps a checksum.
        let (mut id, mut numbers) = (0, [None; 4]);
        let mut kind = header.field(&mut id)?;
        while kind == I32 {
            *numbers.get_mut((id as usize).checked_sub(1)?)? = Some(header.size()?);
            kind = header.field(&mut id)?;
        }
        let (unpacked, packed) = (numbers[1]?, numbers[2]?);
        let is_counted = (kind, id) == (STRUCT, DICTIONARY) && header.field(&mut 0)? == I32;
        let entries = if is_counted { header.size()? } else { 0 };
        let most = packed.saturating_mul(self.ratio).min(self.stated).max(SMALL);
        Some(unpacked <= most && entries <= unpacked.max(8))
    }
}

impl Length for Chunk {
    fn len(&self) -> u64 {
        self.bytes.len() as u64
    }
}

impl ChunkReader for Chunk {
    type T = Header;

    // This is also called at the data of a page, but nothing is then read. So only reading fails.
    fn get_read(&self, start: u64) -> Result<Header> {
        let rest = self.bytes.get_read(start)?.into_inner();
        Ok(Header((self.is_credible(Thrift(&rest)) == Some(true)).then(|| rest.reader())))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.bytes.get_bytes(start, length)
    }
}

/// The bytes from the header of a page on, if it is credible.
struct Header(Option<bytes::buf::Reader<Bytes>>);

impl Read for Header {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let refusal = || io::Error::other("a page is damaged, or claims more data than it holds");
        self.0.as_mut().ok_or_else(refusal)?.read(buffer)
    }
}
