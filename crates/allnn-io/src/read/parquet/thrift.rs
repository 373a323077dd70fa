//! Enough of Thrift's compact form to check what the `parquet` crate takes on trust.

pub(super) const I32: u8 = 5;
pub(super) const LIST: u8 = 9;
pub(super) const STRUCT: u8 = 12;

/// Each method takes something from the front, or returns `None` if it is not there.
pub(super) struct Thrift<'a>(pub &'a [u8]);

impl Thrift<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn varint(&mut self) -> Option<u64> {
        let len = 1 + self.0.iter().take(10).position(|digit| digit & 0x80 == 0)?;
        let digits = self.0.split_off(..len)?;
        Some(digits.iter().rfold(0, |value, digit| value << 7 | u64::from(digit & 0x7f)))
    }

    /// An integer, without its sign.
    pub fn size(&mut self) -> Option<u64> {
        Some(self.varint()? >> 1)
    }

    /// The type of a struct's next field, or 0 at its end. `id` goes from one field's to the next's.
    pub fn field(&mut self, id: &mut u64) -> Option<u8> {
        let byte = self.byte()?;
        *id = if byte != 0 && byte < 16 {
            self.size()?
        } else {
            id.saturating_add((byte >> 4).into())
        };
        Some(byte & 15)
    }

    /// The length of a list.
    pub fn list(&mut self) -> Option<u64> {
        match self.byte()? >> 4 {
            15 => self.varint(),
            len => Some(len.into()),
        }
    }

    /// A value of this type, if it holds no list, set or map.
    pub fn skip(&mut self, mut kind: u8) -> Option<()> {
        let mut open = 0usize;
        loop {
            match kind {
                0 => open = open.checked_sub(1)?,
                1 | 2 => {}
                3 => self.0 = self.0.get(1..)?,
                4..=6 => self.varint().map(drop)?,
                7 => self.0 = self.0.get(8..)?,
                8 => {
                    let len = usize::try_from(self.varint()?).ok()?;
                    self.0 = self.0.get(len..)?;
                }
                STRUCT => open += 1,
                _ => return None,
            }
            if open == 0 {
                return Some(());
            }
            kind = self.field(&mut 0)?;
        }
    }
}
