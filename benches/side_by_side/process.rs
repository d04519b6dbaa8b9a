//! Running a program, and how much time and memory it took with all that it started.

use std::io::Read;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

pub struct Ran {
    pub stdout: String,
    pub succeeded: bool,
    pub ms: f64,
    pub megabytes: f64,
}

/// The kilobytes that a process and its descendants hold, with a page that several share counted once.
fn resident(pid: u32) -> u64 {
    let read = |path: std::path::PathBuf| std::fs::read_to_string(path).unwrap_or_default();
    let totals = read(format!("/proc/{pid}/smaps_rollup").into());
    let own = totals.split_once("Pss:").and_then(|it| it.1.split_whitespace().next()?.parse().ok());
    let threads = std::fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
    let children: String = threads.map(|it| read(it.path().join("children"))).collect();
    own.unwrap_or(0) + children.split_whitespace().flat_map(str::parse).map(resident).sum::<u64>()
}

/// Linux starts a child's peak memory at its parent's, and the tuned baseline runs in this process.
fn forget_own_peak() {
    // SAFETY: it only gives back pages that are free.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::malloc_trim(0);
    }
    _ = std::fs::write("/proc/self/clear_refs", "5");
}

#[expect(clippy::zombie_processes, reason = "`wait4` reaps it")]
pub fn run(command: &mut Command) -> Ran {
    forget_own_peak();
    let (start, (done, finished)) = (Instant::now(), mpsc::channel::<()>());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let pid = child.id();
    let watcher = std::thread::spawn(move || {
        let mut most = 0;
        while finished.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
            most = resident(pid).max(most);
        }
        most
    });
    let mut bytes = Vec::new();
    child.stdout.take().unwrap().read_to_end(&mut bytes).unwrap();
    // SAFETY: zeroes are a valid `rusage`, and both pointers outlive the call.
    let (status, usage) = unsafe {
        let (mut status, mut usage) = (0, std::mem::zeroed::<libc::rusage>());
        libc::wait4(pid as libc::pid_t, &mut status, 0, &mut usage);
        (status, usage)
    };
    let ms = start.elapsed().as_secs_f64() * 1000.0;
    drop(done);
    let kilobytes = watcher.join().unwrap().max(usage.ru_maxrss as u64);
    Ran {
        stdout: String::from_utf8_lossy(&bytes).into_owned(),
        succeeded: status == 0,
        ms,
        megabytes: kilobytes as f64 / 1024.0,
    }
}
