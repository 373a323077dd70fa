//! The readers and writers, through the public API.

mod binary;
mod damage;
mod dialects;
mod evidence;
#[cfg(feature = "parquet")]
mod parquet;
mod text;
mod write;

use allnn_io::{Error, ReadOptions, Table, read_bytes};

fn read(bytes: impl AsRef<[u8]>) -> Table {
    read_with(bytes, ReadOptions::new())
}

fn read_with(bytes: impl AsRef<[u8]>, options: ReadOptions) -> Table {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    read_bytes(bytes.as_ref(), &options).unwrap_or_else(|error| panic!("{error}, in {shown:.300}"))
}

/// Asserts that reading fails with a message that has all the `words`.
#[track_caller]
fn refused(bytes: impl AsRef<[u8]>, options: ReadOptions, words: &[&str]) -> Error {
    let error =
        read_bytes(bytes.as_ref(), &options).expect_err(&String::from_utf8_lossy(bytes.as_ref()));
    assert!(
        words.iter().all(|word| error.to_string().contains(word)),
        "{error} lacks one of {words:?}"
    );
    error
}

fn warns(table: &Table, word: &str) -> bool {
    table.notes.iter().any(|note| note.is_warning && note.text.contains(word))
}
