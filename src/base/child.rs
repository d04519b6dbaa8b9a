//! Runs a solver program under a budget.

use std::io::{Read, Seek};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::budget::{Budget, Halt, Reason, resident_memory};
use super::error::Error;
use super::machine::private_memory;

/// Finding a program's processes takes a look at every process, so it is done this often at most.
const MEMORY_PERIOD: Duration = Duration::from_millis(50);

/// What a program left when it ended.
pub(crate) struct Finished {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

/// Kills the program, and what it started, however the wait for it ends.
struct Running(Child);

impl Running {
    /// The bytes that the program and what it started hold, where `/proc` tells.
    fn memory(&self) -> u64 {
        let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
        let pids = entries.filter_map(|it| it.file_name().to_str()?.parse().ok());
        // SAFETY: `getpgid` only asks.
        let is_ours = |&pid: &libc::pid_t| unsafe { libc::getpgid(pid) } as u32 == self.0.id();
        pids.filter(is_ours).map(private_memory).sum()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        #[cfg(unix)]
        // SAFETY: the child leads a process group of its own, so only it and its children are hit.
        unsafe {
            libc::killpg(self.0.id() as libc::pid_t, libc::SIGKILL);
        }
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Runs `command` to its end. Its output goes through files, which cannot fill up as pipes do.
pub(crate) fn run(mut command: Command, budget: &Budget) -> Result<Finished, Halt> {
    let name = command.get_program().to_string_lossy().into_owned();
    let failed = |error| Error::solver(format!("cannot run the solver `{name}`: {error}"));
    let mut stdout = tempfile::tempfile().map_err(failed)?;
    let mut stderr = tempfile::tempfile().map_err(failed)?;
    command.stdin(Stdio::null());
    command.stdout(stdout.try_clone().map_err(failed)?);
    command.stderr(stderr.try_clone().map_err(failed)?);
    tie_to_this_thread(&mut command);
    let mut running = Running(command.spawn().map_err(failed)?);
    let (mut pause, mut measured) = (Duration::from_micros(200), Instant::now());
    // The output counts too, for it will be read whole.
    let written =
        || [&stdout, &stderr].map(|it| it.metadata().map_or(0, |it| it.len())).iter().sum::<u64>();
    let status = loop {
        if let Some(status) = running.0.try_wait().map_err(failed)? {
            break status;
        }
        budget.check()?;
        if measured.elapsed() >= MEMORY_PERIOD {
            if resident_memory() + running.memory() + written() > budget.memory() {
                return Err(Reason::Memory.into());
            }
            measured = Instant::now();
        }
        std::thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(10));
    };
    budget.reserve(written() as usize, 2)?;
    let read = |file: &mut std::fs::File| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).map_err(failed)?;
        Ok::<_, Error>(String::from_utf8_lossy(&bytes).into_owned())
    };
    Ok(Finished { status, stdout: read(&mut stdout)?, stderr: read(&mut stderr)? })
}

#[cfg(unix)]
fn tie_to_this_thread(command: &mut Command) {
    use std::os::unix::process::CommandExt;
    command.process_group(0);
    #[cfg(target_os = "linux")]
    // SAFETY: `prctl` is async-signal-safe, and the closure allocates nothing.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
}

#[cfg(not(unix))]
fn tie_to_this_thread(_: &mut Command) {}
