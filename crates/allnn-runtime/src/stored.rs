//! The one form in which serde sees points, results and indexes.
//!
//! Floats are stored as their bits. So every format gives back the same numbers, infinities too,
//! and a checksum can tell a damaged file from a rounded one.

use serde::de::Error as _;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

pub use serde::{
    Deserialize as SerdeDeserialize, Deserializer, Serialize as SerdeSerialize, Serializer,
};

/// Raise it whenever a [`Storable`] changes what it puts, and go on reading the older versions.
const VERSION: u32 = 1;

/// Why some columns do not make a value.
pub type Fault = Box<dyn std::error::Error>;

/// A type that can be taken apart into columns of numbers. [`storable!`](crate::storable) gives it serde's traits.
pub trait Storable: Sized {
    /// Appends the columns.
    fn put(&self, columns: &mut Columns);

    /// Takes the same columns from the front, and checks them as it would any input.
    fn take(columns: &mut Columns) -> Result<Self, Fault>;
}

/// Two queues of columns.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Columns {
    narrow: VecDeque<Vec<u32>>,
    wide: VecDeque<Vec<u64>>,
}

const MISSING: &str = "a column is missing";

#[allow(missing_docs, reason = "each `put` has its `take`")]
impl Columns {
    pub fn put_words(&mut self, values: impl IntoIterator<Item = u32>) {
        self.narrow.push_back(values.into_iter().collect());
    }

    pub fn put_sizes(&mut self, values: impl IntoIterator<Item = usize>) {
        self.wide.push_back(values.into_iter().map(|size| size as u64).collect());
    }

    pub fn put_floats(&mut self, values: &[f64]) {
        self.wide.push_back(values.iter().map(|value| value.to_bits()).collect());
    }

    pub fn put_text(&mut self, text: &str) {
        self.put_words(text.chars().map(u32::from));
    }

    pub fn take_words(&mut self) -> Result<Vec<u32>, Fault> {
        Ok(self.narrow.pop_front().ok_or(MISSING)?)
    }

    pub fn take_sizes(&mut self) -> Result<Vec<usize>, Fault> {
        let sizes = self.wide.pop_front().ok_or(MISSING)?;
        Ok(sizes.into_iter().map(usize::try_from).collect::<Result<_, _>>()?)
    }

    pub fn take_size(&mut self) -> Result<usize, Fault> {
        Ok(*self.take_sizes()?.first().ok_or(MISSING)?)
    }

    pub fn take_floats(&mut self) -> Result<Vec<f64>, Fault> {
        Ok(self.wide.pop_front().ok_or(MISSING)?.into_iter().map(f64::from_bits).collect())
    }

    pub fn take_text(&mut self) -> Result<String, Fault> {
        Ok(self.take_words()?.into_iter().map(char::try_from).collect::<Result<_, _>>()?)
    }

    /// Each step is one to one, so a change to any one number changes the sum.
    fn checksum(&self) -> u64 {
        let mix = |sum: u64, value: u64| {
            (sum.rotate_left(29) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let narrow = self.narrow.iter().fold(1, |sum, column| {
            column.iter().copied().map(u64::from).fold(mix(sum, column.len() as u64), mix)
        });
        let wide = |sum, column: &Vec<u64>| {
            column.iter().copied().fold(mix(sum, column.len() as u64), mix)
        };
        self.wide.iter().fold(narrow, wide)
    }
}

#[derive(Serialize, Deserialize)]
struct Record {
    /// It comes first, so that a newer file is refused before any more of it is read.
    #[serde(deserialize_with = "known_version")]
    version: u32,
    kind: String,
    columns: Columns,
    checksum: u64,
}

fn known_version<'de, D: Deserializer<'de>>(from: D) -> Result<u32, D::Error> {
    match u32::deserialize(from)? {
        0 => Err(D::Error::custom("the stored data are damaged: there is no format version 0")),
        version @ ..=VERSION => Ok(version),
        newer => Err(D::Error::custom(format_args!(
            "the data have format version {newer}, but this allnn reads only up to {VERSION}: upgrade it"
        ))),
    }
}

/// Writes a value of the type that is called `kind`.
pub fn write<S: Serializer>(value: &impl Storable, kind: &str, to: S) -> Result<S::Ok, S::Error> {
    let mut columns = Columns::default();
    value.put(&mut columns);
    Record { version: VERSION, kind: kind.into(), checksum: columns.checksum(), columns }
        .serialize(to)
}

/// Reads what [`write()`] wrote.
pub fn read<'de, T: Storable, D: Deserializer<'de>>(kind: &str, from: D) -> Result<T, D::Error> {
    let mut record = Record::deserialize(from)?;
    if record.kind != kind {
        return Err(D::Error::custom(format_args!("the data hold {}, not {kind}", record.kind)));
    }
    let value = match record.columns.checksum() == record.checksum {
        true => T::take(&mut record.columns),
        false => Err("the checksum differs".into()),
    };
    value.map_err(|why| D::Error::custom(format_args!("the stored data are damaged: {why}")))
}

/// Implements `Serialize` and `Deserialize` for some [`Storable`] types, whose names are stored with them.
#[macro_export]
macro_rules! storable {
    ($($kind:ident),+) => {$(
        impl $crate::stored::SerdeSerialize for $kind {
            fn serialize<S: $crate::stored::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                $crate::stored::write(self, stringify!($kind), to)
            }
        }

        impl<'de> $crate::stored::SerdeDeserialize<'de> for $kind {
            fn deserialize<D: $crate::stored::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                $crate::stored::read(stringify!($kind), from)
            }
        }
    )+};
}
