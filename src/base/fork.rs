//! A copy of this process that does one piece of work, with all that was computed so far.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Whether a copy's memory can be watched here, and its life tied to ours.
pub(crate) const IS_SUPPORTED: bool = cfg!(target_os = "linux");

/// The copy is killed when this is dropped, or when the thread that made it ends.
pub(crate) struct Fork {
    pid: libc::pid_t,
    is_reaped: bool,
}

impl Fork {
    /// Runs `work` in a copy. That has only this thread, so the work must start no other and take
    /// no lock that another may hold.
    pub fn run(work: impl FnOnce()) -> io::Result<Self> {
        // SAFETY: the copy never returns from here, so it drops nothing of ours. A lock that
        // another thread held, the allocator's included, stalls the copy, and the caller must notice.
        unsafe {
            let parent = libc::getpid();
            let pid = libc::fork();
            if pid < 0 {
                return Err(io::Error::last_os_error());
            }
            if pid > 0 {
                return Ok(Self { pid, is_reaped: false });
            }
            #[cfg(target_os = "linux")]
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            // Ctrl-C reaches the whole group, and is the parent's to act on.
            libc::signal(libc::SIGINT, libc::SIG_IGN);
            // Whoever reads our output must see its end when we close it.
            libc::close(libc::STDOUT_FILENO);
            if libc::getppid() == parent {
                let _ = catch_unwind(AssertUnwindSafe(work));
            }
            libc::_exit(0)
        }
    }

    fn wait(&mut self, flags: libc::c_int) {
        // SAFETY: the process is our child, and is waited for only until it is reaped.
        self.is_reaped =
            self.is_reaped || unsafe { libc::waitpid(self.pid, std::ptr::null_mut(), flags) } != 0;
    }

    pub fn has_ended(&mut self) -> bool {
        self.wait(libc::WNOHANG);
        self.is_reaped
    }

    pub fn memory(&self) -> u64 {
        private_memory(self.pid)
    }

    /// Its memory less its part of the pages that it shares, which is slower to ask.
    pub fn own_memory(&self) -> u64 {
        proportional_memory(&self.pid.to_string()).unwrap_or_else(|| self.memory())
    }

    /// Whether it waits for something, and is neither running nor suspended.
    pub fn is_asleep(&self) -> bool {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.pid)).unwrap_or_default();
        stat.rsplit_once(") ").is_some_and(|(_, fields)| fields.starts_with('S'))
    }

    pub fn signal(&self, signal: libc::c_int) {
        if !self.is_reaped {
            // SAFETY: until it is reaped, the number is still our child's.
            unsafe { libc::kill(self.pid, signal) };
        }
    }
}

/// The bytes that a process holds, less the files that it maps.
pub(super) fn private_memory(pid: libc::pid_t) -> u64 {
    let statm = std::fs::read_to_string(format!("/proc/{pid}/statm"));
    let pages: Vec<u64> = statm.unwrap_or_default().split(' ').flat_map(str::parse).collect();
    let [_, resident, files, ..] = pages[..] else { return 0 };
    // SAFETY: `sysconf` reads a system constant.
    resident.saturating_sub(files) * unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as u64
}

/// The bytes that a process, by its name in `/proc`, holds alone, and its part of those it shares.
pub(crate) fn proportional_memory(process: &str) -> Option<u64> {
    let totals = std::fs::read_to_string(format!("/proc/{process}/smaps_rollup")).ok()?;
    Some(totals.split_once("Pss:")?.1.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

impl Drop for Fork {
    fn drop(&mut self) {
        self.signal(libc::SIGKILL);
        self.wait(0);
    }
}
