//! An output file that is written whole or not at all, so that a failure leaves what was there.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{FromRawFd, RawFd};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub struct Draft {
    path: PathBuf,
    kind: Kind,
}

enum Kind {
    File(AtomicWriteFile),
    /// A device, a named pipe or an open descriptor, which cannot be replaced.
    Stream(File),
}

fn named(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {}", path.display(), error.kind()))
}

/// The descriptor that a path such as `/dev/stdout` stands for. The file behind it may hold what
/// others wrote, so it is neither replaced nor opened anew.
fn descriptor(path: &Path) -> Option<RawFd> {
    let descriptors = Path::new("/dev/fd").canonicalize().ok()?;
    let followed = |it: &PathBuf| Some(it.parent()?.join(it.read_link().ok()?));
    let number = |it: PathBuf| {
        let number = it.file_name()?.to_str()?.parse().ok()?;
        (it.parent()?.canonicalize().ok()? == descriptors).then_some(number)
    };
    std::iter::successors(std::path::absolute(path).ok(), followed)
        .take(MOST_LINKS)
        .find_map(number)
}

fn duplicate(descriptor: RawFd) -> io::Result<File> {
    // SAFETY: `fcntl` fails on a descriptor that is not open, and else makes one that nothing owns.
    match unsafe { libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0) } {
        -1 => Err(io::Error::last_os_error()),
        own => Ok(unsafe { File::from_raw_fd(own) }),
    }
}

impl Draft {
    pub fn new(path: &Path) -> io::Result<Self> {
        let kind = match (descriptor(path), path.metadata()) {
            (Some(open), Ok(_)) => duplicate(open).map(Kind::Stream),
            (_, Ok(existing)) if !existing.is_file() => File::create(path).map(Kind::Stream),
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
