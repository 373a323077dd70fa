//! A Parquet file in memory, with what its footer says.

use bytes::Bytes;
use parquet::file::metadata::ParquetMetaData;
use serde_json::Value as Json;

use super::footer;
use crate::Result;

pub(super) struct File {
    pub bytes: Bytes,
    pub footer: ParquetMetaData,
    /// GeoParquet's description of the geometries.
    pub geo: Json,
    /// The most that its data may expand to.
    pub byte_limit: u64,
}

impl File {
    pub fn open(bytes: Vec<u8>, byte_limit: u64) -> Result<Self> {
        let byte_limit = byte_limit.max(bytes.len() as u64);
        let bytes = Bytes::from(bytes);
        let footer = footer::read(&bytes)?;
        let mut file = Self { bytes, footer, geo: Json::Null, byte_limit };
        file.geo = file.json("geo");
        Ok(file)
    }

    /// An entry of the footer's keys and values.
    pub fn entry(&self, key: &str) -> Option<&str> {
        let entries = self.footer.file_metadata().key_value_metadata()?;
        entries.iter().find(|entry| entry.key == key)?.value.as_deref()
    }

    pub fn json(&self, key: &str) -> Json {
        self.entry(key).and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default()
    }

    pub fn stated_rows(&self) -> u64 {
        let groups = self.footer.row_groups().iter();
        groups.fold(0, |all: u64, group| all.saturating_add(group.num_rows() as u64))
    }
}
