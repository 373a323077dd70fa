//! Where the bytes go: a stream, or a temporary file that takes the real one's place when whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::durable::Syncer;
use crate::{Error, Result};

pub(super) enum Sink<'a> {
    Stream(Box<dyn Write + Send + 'a>),
    File { syncer: Syncer, temporary: NamedTempFile, target: PathBuf },
}

impl Sink<'_> {
    pub fn create(path: &Path, inputs: &[&Path]) -> Result<Self> {
        let older = fs::metadata(path).ok();
        if older.as_ref().is_some_and(|older| !older.is_file()) {
            // A pipe or a device cannot be replaced, and a folder fails here.
            return Ok(Self::Stream(Box::new(File::options().write(true).open(path)?)));
        }
        if inputs.iter().any(|input| is_same_file(path, input)) {
            return Err(Error::mismatch(
                "the output would overwrite an input; give it another name",
            ));
        }
        if older.as_ref().is_some_and(|older| older.permissions().readonly()) {
            return Err(
                io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only").into()
            );
        }
        // Through a symbolic link, the file that it points to is the one replaced.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().unwrap_or(Path::new("."));
        let temporary = tempfile::Builder::new()
            .prefix(".allnn-")
            .suffix(".part")
            .make_in(folder, |at| File::create_new(at))?;
        if let Some(older) = older {
            // Some file systems have no permissions to keep.
            let _ = temporary.as_file().set_permissions(older.permissions());
        }
        Ok(Self::File { syncer: Syncer::default(), temporary, target })
    }

    pub fn temporary_path(&self) -> Option<&Path> {
        match self {
            Self::Stream(_) => None,
            Self::File { temporary, .. } => Some(temporary.path()),
        }
    }

    pub fn commit(mut self) -> Result<()> {
        self.flush()?;
        if let Self::File { mut syncer, temporary, target } = self {
            syncer.finish(temporary.as_file())?;
            temporary.persist(target).map_err(|failure| failure.error)?;
        }
        Ok(())
    }
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Stream(stream) => stream.write(bytes),
            Self::File { syncer, temporary, .. } => {
                let written = temporary.as_file_mut().write(bytes)?;
                syncer.wrote(temporary.as_file(), written).map(|()| written)
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Stream(stream) => stream.flush(),
            Self::File { .. } => Ok(()),
        }
    }
}

#[cfg(unix)]
fn is_same_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    identity(a).is_some_and(|first| Some(first) == identity(b))
}

#[cfg(not(unix))]
fn is_same_file(a: &Path, b: &Path) -> bool {
    fs::canonicalize(a).is_ok_and(|a| fs::canonicalize(b).is_ok_and(|b| a == b))
}
