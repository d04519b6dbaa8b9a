//! Starting programs so that no test can wait for ever, or leave one running.

use std::ffi::OsStr;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::{Duration, Instant};

const DEADLINE: Duration = Duration::from_secs(240);

/// A program that is killed at the deadline, which ends any wait on it or on its pipes, and also
/// when the thread that starts it ends, as it does after a failed assertion.
pub fn program(name: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(name);
    // SAFETY: each of these may be called between a fork and its `exec`.
    unsafe {
        command.pre_exec(|| {
            // Whatever runs the tests may ignore some, as `nohup` does.
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGALRM] {
                libc::signal(signal, libc::SIG_DFL);
            }
            libc::alarm(DEADLINE.as_secs() as _);
            #[cfg(target_os = "linux")]
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
    command
}

/// A shell that runs `script`, and is killed with all that it started at the deadline.
pub fn shell(script: &str) -> Command {
    let mut command = Command::new("timeout");
    command.args(["-s", "KILL", &DEADLINE.as_secs().to_string(), "bash", "-c", script]);
    command
}

pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < DEADLINE, "waited too long until {what}");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// Sends a signal to a process that a test started or, if `pid` is negative, to its group.
pub fn signal(pid: i32, signal: i32) {
    // SAFETY: it only sends a signal.
    assert_eq!(unsafe { libc::kill(pid, signal) }, 0);
}

/// The fields of Linux's account of a process, from its state on.
fn status(pid: u32) -> Vec<String> {
    let line = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
    line.rsplit_once(") ").unwrap_or_default().1.split_whitespace().map(str::to_owned).collect()
}

pub fn is_running(pid: u32) -> bool {
    status(pid).first().is_some_and(|state| state != "Z")
}

/// Returns once the process has computed for a further tenth of a second.
pub fn wait_until_busy(pid: u32) {
    let ticks = || status(pid)[11].parse::<u64>().unwrap();
    let before = ticks();
    wait_until("the program has been at work", || ticks() >= before + 10);
}
