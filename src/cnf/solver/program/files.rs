//! The files through which a solver program is given its clauses, and gives its answer.
//!
//! A problem may name them, and others may name the same: every problem of Nitpick's answers in
//! `out`, in a folder that all of Isabelle's calls share. Reading another problem's `UNSAT` would be
//! a wrong verdict, so a named file is locked, against threads and processes alike.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::base::budget::{Budget, Halt};
use crate::base::error::Error;
use crate::base::leftovers::{self, Guard, Leftover};
use crate::logic::external::External;

pub(super) struct Files {
    pub input: PathBuf,
    pub output: PathBuf,
    _folder: Guard,
    _named: Vec<Locked>,
}

/// A named file that nobody else uses. It is removed, if it is to be, before the lock is let go.
struct Locked {
    _removal: Option<Guard>,
    _file: File,
}

pub(super) fn unwritable(error: io::Error) -> Error {
    Error::solver(format!("cannot write the solver's input: {error}"))
}

/// Locks the file, unless another has it. One that `is_temporary` is to be removed, unless it
/// holds something already. Who made it cannot tell: another may lock it before its maker does.
fn try_lock(path: &Path, is_temporary: bool) -> io::Result<Option<Locked>> {
    let file = File::options().append(true).create(true).open(path)?;
    // SAFETY: the descriptor is open.
    let is_held = unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX | libc::LOCK_NB) } != 0
        && io::Error::last_os_error().kind() == io::ErrorKind::WouldBlock;
    // Whoever had it may have removed it since it was opened.
    let opened = file.metadata()?;
    if is_held || !path.metadata().is_ok_and(|named| named.ino() == opened.ino()) {
        return Ok(None);
    }
    let listed = || leftovers::guarded(|| Ok((Leftover::File(path.to_owned()), ())));
    let is_removed = is_temporary && opened.is_file() && opened.len() == 0;
    let removal = is_removed.then(listed).transpose()?.map(|(guard, ())| guard);
    Ok(Some(Locked { _removal: removal, _file: file }))
}

impl Files {
    /// Waits for the files that `external` names. The others are temporary.
    pub fn new(external: Option<&External>, budget: &Budget) -> Result<Self, Halt> {
        let (guard, folder) = leftovers::folder().map_err(unwritable)?;
        let markers = external.and_then(|external| external.reply.as_ref());
        let names =
            [external.map(|external| &external.input), markers.map(|markers| &markers.output)];
        let [input, output] =
            names.map(|name| name.filter(|name| !name.is_empty()).map(PathBuf::from));
        let mut paths: Vec<_> = output.iter().chain(&input).collect();
        paths.dedup();
        // All or none are held while waiting, so no two can wait for each other.
        let named = loop {
            let locks = paths.iter().map(|path| try_lock(path, markers.is_some()));
            if let Some(all) = locks.collect::<io::Result<Option<_>>>().map_err(unwritable)? {
                break all;
            }
            budget.check()?;
            std::thread::sleep(Duration::from_millis(1));
        };
        if let Some(output) = &output {
            // An answer that an earlier problem left must not pass for this one's.
            std::fs::write(output, "").map_err(unwritable)?;
        }
        Ok(Self {
            input: input.unwrap_or_else(|| folder.join("problem.cnf")),
            output: output.unwrap_or_else(|| folder.join("answer")),
            _folder: guard,
            _named: named,
        })
    }
}
