//! What a caller can tell the readers.

use super::format::Format;
use crate::Decimal;
use crate::limits::MAX_DECOMPRESSED_BYTES;

/// How to read a file. The defaults find everything from the file itself.
///
/// ```
/// use allnn_io::{ReadOptions, read_bytes};
///
/// let options = ReadOptions::new().columns(["height", "weight"]).skip_invalid(true);
/// let table = read_bytes(b"age,height,weight\n30,,70\n41,1.8,80\n", &options)?;
/// assert_eq!(table.coords, [1.8, 80.0]);
/// assert_eq!(table.row_number(0), 1);
/// # Ok::<(), allnn_io::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(super) columns: Vec<String>,
    pub(super) id: Option<String>,
    pub(super) label: Option<String>,
    pub(super) skip_invalid: bool,
    pub(super) geographic: bool,
    pub(super) format: Option<Format>,
    pub(super) header: Option<bool>,
    pub(super) footer: Option<usize>,
    pub(super) comments: Option<bool>,
    pub(super) multiline: Option<bool>,
    pub(super) periodic: bool,
    pub(super) decimal: Option<Decimal>,
    pub(super) encoding: Option<String>,
    pub(super) threads: usize,
    pub(super) narrow: bool,
    /// Whether a text's reader notes where each row lies.
    pub(super) keeps_lines: bool,
    max_bytes: Option<u64>,
}

impl ReadOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The coordinate columns. Each entry is a name in any letter case, the name of a vector
    /// column or `.npz` array, a position from 1 (`3` or `#3`), a range of positions (`2-5`,
    /// `2-`), a prefix (`pc*`), or `all` for every numeric column.
    pub fn columns(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.columns = columns.into_iter().map(Into::into).collect();
        self
    }

    /// The column to return as [`Table::ids`](crate::Table::ids).
    pub fn id(mut self, column: impl Into<String>) -> Self {
        self.id = Some(column.into());
        self
    }

    /// The column to return as [`Table::labels`](crate::Table::labels).
    pub fn label(mut self, column: impl Into<String>) -> Self {
        self.label = Some(column.into());
        self
    }

    /// Drops rows with a missing, non-finite or unreadable coordinate, where the default is to fail.
    pub fn skip_invalid(mut self, skip: bool) -> Self {
        self.skip_invalid = skip;
        self
    }

    /// Looks for a longitude and a latitude in preference to other coordinates, and leaves out
    /// heights.
    pub fn geographic(mut self, geographic: bool) -> Self {
        self.geographic = geographic;
        self
    }

    /// The format, where neither the contents nor the file's name give it.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Whether the first row of a text table holds the names of the columns.
    pub fn header(mut self, header: bool) -> Self {
        self.header = Some(header);
        self
    }

    /// How many lines at the end of a text table are not points. The default is to look for rows
    /// that sum up the others.
    pub fn footer(mut self, lines: usize) -> Self {
        self.footer = Some(lines);
        self
    }

    /// Whether lines that start with `#`, `%` or `//` are comments. By default they are, unless they
    /// have the shape of the table's rows.
    pub fn comments(mut self, comments: bool) -> Self {
        self.comments = Some(comments);
        self
    }

    /// Whether a field in quotation marks may go on past the end of its line.
    pub fn multiline(mut self, multiline: bool) -> Self {
        self.multiline = Some(multiline);
        self
    }

    /// Says that the search has a periodic box or cell, so that a lattice in the file needs no warning.
    pub fn periodic(mut self, periodic: bool) -> Self {
        self.periodic = periodic;
        self
    }

    /// The decimal mark of a text table. The other mark may then group thousands.
    pub fn decimal(mut self, decimal: Decimal) -> Self {
        self.decimal = Some(decimal);
        self
    }

    /// The encoding of text with no byte-order mark, such as `windows-1251` or `shift_jis`.
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.encoding = Some(name.into());
        self
    }

    /// The number of threads. The default, 0, is one a core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// The most bytes that a stream may hold or compressed data may expand to.
    pub fn max_bytes(mut self, bytes: u64) -> Self {
        self.max_bytes = Some(bytes);
        self
    }

    /// Keeps long vectors of 32-bit floats or of bytes in that type, which takes a half or an eighth of
    /// the memory. [`Table::coords`](crate::Table::coords) may then be empty, so call
    /// [`Table::take_points`](crate::Table::take_points).
    pub fn narrow(mut self, narrow: bool) -> Self {
        self.narrow = narrow;
        self
    }

    /// Whether points of this many coordinates are to stay narrow. Shorter ones gain nothing.
    pub(super) fn is_narrow(&self, dims: usize) -> bool {
        self.narrow && dims > 16
    }

    pub(super) fn byte_limit(&self) -> u64 {
        self.max_bytes.unwrap_or(MAX_DECOMPRESSED_BYTES)
    }
}
