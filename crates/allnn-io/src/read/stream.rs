//! From a file or a stream to its bytes.

use std::borrow::Cow;
use std::fs::File;
use std::io::{Read, Seek};

use super::format::GZIP;
use super::text::sniff::check_start;
use crate::limits::{MAX_LINE_BYTES, check_expansion, reserve};
use crate::{Error, ErrorKind, Format, ReadOptions, Result};

/// All of a file from its start, or what is left of a pipe.
pub(super) fn whole(
    mut file: File,
    named: Option<Format>,
    options: &ReadOptions,
) -> Result<Vec<u8>> {
    let metadata = file.metadata()?;
    if !metadata.is_file() {
        return drain(file, named, options);
    }
    let mut bytes = Vec::new();
    file.rewind()?;
    reserve(&mut bytes, usize::try_from(metadata.len()).unwrap_or(usize::MAX))?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The bytes without any compression by gzip.
pub(super) fn inflated<'a>(
    bytes: Cow<'a, [u8]>,
    named: Option<Format>,
    options: &ReadOptions,
) -> Result<Cow<'a, [u8]>> {
    if !bytes.starts_with(GZIP) {
        return Ok(bytes);
    }
    let inflated = drain(flate2::bufread::MultiGzDecoder::new(&bytes[..]), named, options);
    inflated.map(Cow::Owned).map_err(|error| match error.kind() {
        ErrorKind::Io(_) => Error::malformed(format!("the gzip data is damaged ({error})")),
        _ => error,
    })
}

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
