//! Runs a solver program under a budget.

use std::io::{Read, Seek};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::budget::{Budget, Halt, Reason, resident_memory};
use super::error::Error;
use super::leftovers::{self, Guard, Leftover};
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
struct Running {
    child: Child,
    group: Option<Guard>,
}

impl Running {
    fn start(command: &mut Command) -> std::io::Result<Self> {
        end_with_this_thread(command.process_group(0), libc::SIGKILL);
        let (group, child) = leftovers::guarded(|| {
            let child = command.spawn()?;
            Ok((Leftover::ProcessGroup(child.id() as libc::pid_t), child))
        })?;
        Ok(Self { child, group: Some(group) })
    }

    /// The bytes that the program and what it started hold, where `/proc` tells.
    fn memory(&self) -> u64 {
        let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
        let pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        // SAFETY: `getpgid` only asks.
        let is_ours = |&pid: &libc::pid_t| unsafe { libc::getpgid(pid) } as u32 == self.child.id();
        pids.filter(is_ours).map(private_memory).sum()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.group = None;
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Whether there is such a file or, for a bare name, one on the `PATH`.
pub(crate) fn is_installed(program: &str) -> bool {
    match std::env::var_os("PATH") {
        _ if program.contains('/') => Path::new(program).exists(),
        Some(folders) => {
            std::env::split_paths(&folders).any(|folder| folder.join(program).is_file())
        }
        // The system has a path of its own.
        None => true,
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
    let mut running = Running::start(&mut command).map_err(failed)?;
    let (mut pause, mut measured) = (Duration::from_micros(200), Instant::now());
    // The output counts too, for it will be read whole.
    let size = |file: &std::fs::File| file.metadata().map_or(0, |metadata| metadata.len());
    let written = || size(&stdout) + size(&stderr);
    let status = loop {
        if let Some(status) = running.child.try_wait().map_err(failed)? {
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

/// Has Linux send `signal` to the program if the thread that starts it ends, however that happens.
#[cfg(target_os = "linux")]
pub(crate) fn end_with_this_thread(command: &mut Command, signal: libc::c_int) {
    // SAFETY: `prctl` is async-signal-safe, and the closure allocates nothing.
    unsafe {
        command.pre_exec(move || {
            libc::prctl(libc::PR_SET_PDEATHSIG, signal);
            Ok(())
        });
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn end_with_this_thread(_: &mut Command, _: libc::c_int) {}
