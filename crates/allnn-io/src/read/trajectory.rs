//! The frames of an XYZ trajectory, one at a time.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use super::format::GZIP;
use super::text;
use crate::limits::{MAX_LINE_BYTES, check_expansion, reserve};
use crate::{Error, Format, ReadOptions, Result, Table};

/// The frames of an XYZ or extended XYZ file, which may be compressed with gzip. Only one is in
/// memory at a time, and each has its own [`lattice`](Table::lattice). It ends after an error.
///
/// ```
/// use allnn_io::{ReadOptions, Trajectory};
///
/// let text = "1\nfirst\nH 0 0 0\n1\nLattice=\"2 0 0 0 2 0 0 0 2\"\nH 0 0 0.5\n";
/// let mut frames = Trajectory::from_stream(text.as_bytes(), &ReadOptions::new())?;
/// let second = frames.nth(1).expect("there are two")?;
/// assert_eq!((second.coords[2], second.lattice.is_some()), (0.5, true));
/// # Ok::<(), allnn_io::Error>(())
/// ```
pub struct Trajectory {
    stream: Box<dyn BufRead + Send>,
    options: ReadOptions,
    path: Option<String>,
    /// The text of the frame in hand.
    text: Vec<u8>,
    frames: usize,
    lines: usize,
}

impl std::fmt::Debug for Trajectory {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Trajectory").field("frames", &self.frames).finish_non_exhaustive()
    }
}

impl Trajectory {
    /// The frames of a file. Errors start with its path.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let opened = File::open(path).map_err(Error::from);
        let frames = opened.and_then(|file| Self::from_stream(file, options));
        Ok(Self { path: Some(name.clone()), ..frames.map_err(|error| error.at(name))? })
    }

    /// The frames of a stream, such as standard input.
    pub fn from_stream(stream: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self> {
        let mut stream = BufReader::with_capacity(1 << 16, stream);
        let stream: Box<dyn BufRead + Send> = match stream.fill_buf()?.starts_with(GZIP) {
            true => Box::new(BufReader::new(MultiGzDecoder::new(stream))),
            false => Box::new(stream),
        };
        let options = options.clone();
        Ok(Self { stream, options, path: None, text: Vec::new(), frames: 0, lines: 0 })
    }

    /// The number of frames that have been read or skipped.
    pub fn frames_passed(&self) -> usize {
        self.frames
    }

    /// Appends a line to the text, unless the file has ended.
    fn line(&mut self) -> Result<bool> {
        reserve(&mut self.text, 1 << 10)?;
        let mut line = self.stream.by_ref().take(MAX_LINE_BYTES as u64);
        let len = line.read_until(b'\n', &mut self.text)?;
        self.lines += 1;
        if len == MAX_LINE_BYTES {
            return Err(Error::malformed(format!("line {} is too long", self.lines)));
        }
        check_expansion(self.text.len() as u64, self.options.byte_limit())?;
        Ok(len > 0)
    }

    /// Takes the next frame's text in hand, and returns the number of its first line.
    fn fetch(&mut self) -> Result<Option<usize>> {
        self.text.clear();
        while self.text.trim_ascii().is_empty() {
            self.text.clear();
            if !self.line()? {
                let empty = || Error::malformed("there is no data: it is empty");
                return if self.frames > 0 { Ok(None) } else { Err(empty()) };
            }
        }
        let first = self.lines;
        let count = String::from_utf8_lossy(&self.text);
        let Ok(atoms @ 1..) = count.trim_start_matches('\u{feff}').trim().parse::<u32>() else {
            let frame = self.frames;
            return Err(Error::malformed(format!(
                "line {first} should be the number of atoms in frame {frame} of an XYZ file, at least 1"
            )));
        };
        for line in 0..=atoms {
            if !self.line()? {
                let found = line.saturating_sub(1);
                return Err(Error::malformed(format!(
                    "line {first} promises {atoms} atoms, but the file ends after {found}"
                )));
            }
        }
        self.frames += 1;
        Ok(Some(first))
    }

    fn read(&mut self, skipped: usize) -> Result<Option<Table>> {
        for _ in 0..skipped {
            if self.fetch()?.is_none() {
                return Ok(None);
            }
        }
        let Some(first) = self.fetch()? else { return Ok(None) };
        let place =
            || format!("frame {}, whose line 1 is the file's line {first}", self.frames - 1);
        let table = text::read_frame(&self.text, Format::Xyz, &self.options);
        table.map(Some).map_err(|error| error.at(place()))
    }
}

impl Iterator for Trajectory {
    type Item = Result<Table>;

    fn next(&mut self) -> Option<Self::Item> {
        self.nth(0)
    }

    /// The frames that are skipped are not parsed.
    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        let frame = self.read(skipped).transpose()?;
        Some(frame.map_err(|error| {
            self.stream = Box::new(std::io::empty());
            self.frames = self.frames.max(1);
            self.path.iter().fold(error, Error::at)
        }))
    }
}
