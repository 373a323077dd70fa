//! Streams of unknown length.

use std::io::Read;

use super::format::GZIP;
use super::text::sniff::check_start;
use crate::limits::{MAX_LINE_BYTES, check_expansion, reserve};
use crate::{Format, ReadOptions, Result};

/// Reads a stream of unknown length, within the limit on size.
pub(super) fn drain(
    mut stream: impl Read,
    named: Option<Format>,
    options: &ReadOptions,
) -> Result<Vec<u8>> {
    const STEP: usize = 1 << 20;
    let mut bytes = Vec::new();
    loop {
        reserve(&mut bytes, STEP)?;
        let got = stream.by_ref().take(STEP as u64).read_to_end(&mut bytes)?;
        check_expansion(bytes.len() as u64, options.byte_limit())?;
        if got < STEP {
            return Ok(bytes);
        }
        // An endless stream that is no table is refused here, long before the limit.
        if bytes.len() == MAX_LINE_BYTES + STEP
            && !bytes.starts_with(GZIP)
            && matches!(Format::detect(&bytes, named)?, Format::Text | Format::Xyz)
        {
            check_start(&bytes)?;
        }
    }
}
