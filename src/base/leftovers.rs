//! The processes and files that must not outlive this process.
//!
//! Each has a guard that removes it when dropped. A program that ends under a running search drops
//! nothing, so each is also on a list, which the program clears as its last step.

use std::io;
use std::path::PathBuf;
use std::sync::Mutex;

use super::lock;

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Leftover {
    ProcessGroup(libc::pid_t),
    Folder(PathBuf),
    File(PathBuf),
}

static LIST: Mutex<Vec<Leftover>> = Mutex::new(Vec::new());

pub(crate) struct Guard(Leftover);

impl Leftover {
    fn remove(&self) {
        match self {
            // SAFETY: a child of ours leads the group, so only it and what it started are hit.
            Self::ProcessGroup(leader) => _ = unsafe { libc::killpg(*leader, libc::SIGKILL) },
            // A file that is made in it meanwhile spoils one attempt.
            Self::Folder(path) => _ = (0..3).any(|_| std::fs::remove_dir_all(path).is_ok()),
            Self::File(path) => _ = std::fs::remove_file(path),
        }
    }
}

/// Makes something and lists it in one step, so that [`remove_all`] cannot miss it.
pub(crate) fn guarded<T>(
    make: impl FnOnce() -> io::Result<(Leftover, T)>,
) -> io::Result<(Guard, T)> {
    let mut list = lock(&LIST);
    let (leftover, made) = make()?;
    list.push(leftover.clone());
    Ok((Guard(leftover), made))
}

/// A new folder for temporary files.
pub(crate) fn folder() -> io::Result<(Guard, PathBuf)> {
    guarded(|| {
        let path = tempfile::Builder::new().prefix("margay-").tempdir()?.keep();
        Ok((Leftover::Folder(path.clone()), path))
    })
}

impl Drop for Guard {
    fn drop(&mut self) {
        let mut list = lock(&LIST);
        if let Some(position) = list.iter().position(|listed| *listed == self.0) {
            list.remove(position).remove();
        }
    }
}

/// Removes all, the newest first, since a process is started after its files are made. Then no more
/// can be made, so `end` must end the process.
pub(crate) fn remove_all<R>(end: impl FnOnce() -> R) -> R {
    let mut list = lock(&LIST);
    list.drain(..).rev().for_each(|leftover| leftover.remove());
    end()
}
