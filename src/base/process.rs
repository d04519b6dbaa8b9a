//! This program, started again as a child that can be suspended, measured and killed.
//!
//! A child is a fresh `exec`, so it inherits no lock and no thread, whatever this process is doing.
//! Its `main` knows it by its name, and it talks to its parent over a socket on its standard input.

use std::io;
use std::os::fd::{FromRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::machine::private_memory;

/// A child's first argument. The second is its parent's number.
const NAME: &str = "margay-contender";

/// Whether this program's `main` looks for that name. Any other would start all over again.
static RECOGNIZES_CHILDREN: AtomicBool = AtomicBool::new(false);

/// In a child, the socket to its parent, with whose thread it is from then on sure to die. In any
/// other process, notes that children may be started.
pub(crate) fn parent() -> Option<UnixStream> {
    let mut arguments = std::env::args_os();
    if arguments.next().is_none_or(|name| name != NAME) {
        // Elsewhere a child's memory cannot be watched, nor its life tied to ours.
        RECOGNIZES_CHILDREN.store(cfg!(target_os = "linux"), Relaxed);
        return None;
    }
    let parent = arguments.next().and_then(|number| number.to_str()?.parse().ok());
    // SAFETY: these calls change only this process, in which nothing else uses standard input.
    unsafe {
        #[cfg(target_os = "linux")]
        {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            // Else `top` would call it `exe`.
            libc::prctl(libc::PR_SET_NAME, c"margay-child".as_ptr());
        }
        if parent != Some(libc::getppid()) {
            libc::_exit(1);
        }
        // These reach a whole group, and are the parent's to act on.
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            libc::signal(signal, libc::SIG_IGN);
        }
        Some(UnixStream::from_raw_fd(libc::STDIN_FILENO))
    }
}

/// The child is killed when this is dropped, or when the thread that started it ends.
pub(crate) struct Process(Child);

impl Process {
    /// A child and the socket to it. `label` is for people who list processes.
    pub fn start(label: &str) -> io::Result<(Self, UnixStream)> {
        if !RECOGNIZES_CHILDREN.load(Relaxed) {
            return Err(io::Error::other("the program has not called `enable_child_processes`"));
        }
        let (ours, theirs) = UnixStream::pair()?;
        // This path leads to the running program even after its file was replaced. With no
        // `pre_exec`, the standard library uses `posix_spawn`, which copies no memory.
        let child = Command::new("/proc/self/exe")
            .arg0(NAME)
            .args([&std::process::id().to_string(), label])
            .stdin(OwnedFd::from(theirs))
            .stdout(Stdio::null())
            .spawn()?;
        Ok((Self(child), ours))
    }

    pub fn id(&self) -> u32 {
        self.0.id()
    }

    pub fn memory(&self) -> u64 {
        private_memory(self.id() as libc::pid_t)
    }

    pub fn signal(&self, signal: libc::c_int) {
        // SAFETY: the child is reaped only on drop, so the number is still its own.
        unsafe { libc::kill(self.id() as libc::pid_t, signal) };
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.signal(libc::SIGKILL);
        let _ = self.0.wait();
    }
}
