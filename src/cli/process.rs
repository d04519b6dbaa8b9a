//! This process's standard output, and its end.

use std::fs::File;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::os::fd::FromRawFd;

use crate::base::leftovers;

/// Standard output, unbuffered. The standard library's calls a write a success where the
/// descriptor is not open for writing.
pub(super) struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the descriptor is open as long as the process lives, and is not closed here.
        ManuallyDrop::new(unsafe { File::from_raw_fd(libc::STDOUT_FILENO) }).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether a write failed only because the reader has seen enough, which is no error.
pub(super) fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

/// Ends the process at once, with no solver program or temporary file left behind. No static
/// destructor is run, since a solver may still be at work on another thread.
pub fn exit(code: i32) -> ! {
    // SAFETY: nothing is buffered.
    leftovers::remove_all(|| unsafe { libc::_exit(code) })
}

/// As [`exit`], but the parent learns that `signal` ended the process.
pub(super) fn die_of(signal: libc::c_int) -> ! {
    let _ = leftovers::remove_all(|| signal_hook::low_level::emulate_default_handler(signal));
    exit(128 + signal)
}
