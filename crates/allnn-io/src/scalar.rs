//! The types that files store.

/// The type of a stored value, with its size in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    /// Of 2, 4 or 8 bytes; or of 16, which is x87's extended format with padding.
    Float(usize),
    /// The bits of one byte that a mask picks.
    Bits(u8),
    Bytes(usize),
    /// Text that is filled up with spaces.
    Padded(usize),
    Utf32(usize),
    /// `T`, `F`, or 0 for neither.
    Logical,
    /// Something that is neither a number nor text.
    Opaque(usize),
}

impl Scalar {
    pub fn size(self) -> usize {
        use Scalar::*;
        match self {
            Bits(_) | Logical => 1,
            Signed(n) | Unsigned(n) | Float(n) | Bytes(n) | Padded(n) | Utf32(n) | Opaque(n) => n,
        }
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Signed(_) | Self::Unsigned(_) | Self::Float(_) | Self::Bits(_))
    }
}

/// The mark between the whole and the fractional part of a number in text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}
