//! An output file that is written whole or not at all, so that a failure leaves what was there.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

pub struct Draft {
    path: PathBuf,
    kind: Kind,
}

enum Kind {
    File(AtomicWriteFile),
    /// A device or a named pipe, which cannot be replaced.
    Stream(File),
}

fn named(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {}", path.display(), error.kind()))
}

impl Draft {
    pub fn new(path: &Path) -> io::Result<Self> {
        let kind = match path.metadata() {
            Ok(existing) if !existing.is_file() => File::create(path).map(Kind::Stream),
            // It is what a link leads to that is replaced.
            _ => AtomicWriteFile::open(path.canonicalize().as_deref().unwrap_or(path))
                .map(Kind::File),
        };
        Ok(Self { path: path.to_owned(), kind: kind.map_err(|error| named(path, &error))? })
    }

    pub fn commit(self) -> io::Result<()> {
        match self.kind {
            Kind::File(file) => file.commit().map_err(|error| named(&self.path, &error)),
            Kind::Stream(_) => Ok(()),
        }
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &mut self.kind {
            Kind::File(file) => file.write(bytes),
            Kind::Stream(file) => file.write(bytes),
        };
        written.map_err(|error| named(&self.path, &error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
