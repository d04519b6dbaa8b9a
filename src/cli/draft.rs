//! An output file that is written whole or not at all, so that a failure leaves what was there.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{FromRawFd, RawFd};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use atomic_write_file::AtomicWriteFile;

use crate::base::lock;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Clones share one file, so that another thread can end the run in good order.
#[derive(Clone)]
pub struct Draft {
    path: PathBuf,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    /// It is there until it is committed or discarded.
    File(Arc<Mutex<Option<AtomicWriteFile>>>),
    /// A device, a named pipe or an open descriptor, which cannot be replaced.
    Stream(Arc<File>),
}

fn named(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {}", path.display(), error.kind()))
}

/// The descriptor that a path such as `/dev/stdout` stands for. The file behind it may hold what
/// others wrote, so it is neither replaced nor opened anew.
fn descriptor(path: &Path) -> Option<RawFd> {
    let descriptors = Path::new("/dev/fd").canonicalize().ok()?;
    let followed = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let number = |entry: PathBuf| {
        let number = entry.file_name()?.to_str()?.parse().ok()?;
        (entry.parent()?.canonicalize().ok()? == descriptors).then_some(number)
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
        let stream = |file| Kind::Stream(Arc::new(file));
        let kind = match (descriptor(path), path.metadata()) {
            (Some(open), Ok(_)) => duplicate(open).map(stream),
            (_, Ok(existing)) if !existing.is_file() => File::create(path).map(stream),
            // It is what a link leads to that is replaced.
            _ => AtomicWriteFile::open(path.canonicalize().as_deref().unwrap_or(path))
                .map(|file| Kind::File(Arc::new(Some(file).into()))),
        };
        Ok(Self { path: path.to_owned(), kind: kind.map_err(|error| named(path, &error))? })
    }

    /// Puts the file in its place, unless the run `has_failed` with nothing to show.
    pub fn commit(self, has_failed: bool) -> io::Result<()> {
        let Kind::File(file) = &self.kind else { return Ok(()) };
        // The lock is held to the end, so that a clone waits until the file is safe.
        let mut file = lock(file);
        let is_empty = |file: &AtomicWriteFile| file.metadata().is_ok_and(|file| file.len() == 0);
        let worth_keeping = file.take().filter(|file| !(has_failed && is_empty(file)));
        worth_keeping
            .map_or(Ok(()), AtomicWriteFile::commit)
            .map_err(|error| named(&self.path, &error))
    }

    pub fn discard(self) {
        if let Kind::File(file) = &self.kind {
            *lock(file) = None;
        }
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &self.kind {
            // Where it is gone, another thread is ending the process.
            Kind::File(file) => {
                let whole = lock(file).as_mut().map_or(Ok(()), |file| file.write_all(bytes));
                whole.map(|()| bytes.len())
            }
            Kind::Stream(file) => (&**file).write(bytes),
        };
        written.map_err(|error| named(&self.path, &error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
