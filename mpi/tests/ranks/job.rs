//! A run of `mpirun` that is never waited for without a deadline, and leaves no process behind.

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_margay-mpi");
const DEADLINE: Duration = Duration::from_secs(120);

/// Calls `look` until it gives something.
pub fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < DEADLINE, "waited too long for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn json_lines(text: &str) -> Vec<Value> {
    let lines = text.lines().filter(|line| line.starts_with('{'));
    lines.map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn signal(pid: i32, signal: i32) {
    // SAFETY: it only sends a signal, to a process that this test started.
    assert_eq!(unsafe { libc::kill(pid, signal) }, 0);
}

pub struct Job {
    launcher: Child,
    /// It holds the job's output and Open MPI's own files, and its name marks the job's processes.
    folder: TempDir,
}

pub struct Ended {
    pub code: Option<i32>,
    pub lines: Vec<Value>,
    pub errors: String,
}

impl Job {
    pub fn start(ranks: usize, arguments: &[&str]) -> Self {
        let (folder, mut command) = (tempfile::tempdir().unwrap(), Command::new("mpirun"));
        // Shared memory alone, in files that go with the folder however a rank ends.
        command.args(["--oversubscribe", "--mca", "pml", "ob1", "--mca", "btl", "self,vader"]);
        command.args(["--mca", "btl_vader_backing_directory"]).arg(folder.path());
        command.args(["-n", &ranks.to_string(), PROGRAM]).args(arguments);
        command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
        command.env("OMPI_ALLOW_RUN_AS_ROOT", "1").env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1");
        command.env("TMPDIR", folder.path()).stdin(Stdio::null());
        let file = |name| std::fs::File::create(folder.path().join(name)).unwrap();
        let launcher = command.stdout(file("stdout")).stderr(file("stderr")).spawn().unwrap();
        Self { launcher, folder }
    }

    /// The job's live processes that have `variable` in their environment too.
    fn processes(&self, variable: &str) -> Vec<i32> {
        let mark = format!("TMPDIR={}", self.folder.path().display());
        let has_both = |pid: &i32| {
            let environment = std::fs::read(format!("/proc/{pid}/environ")).unwrap_or_default();
            let has = |entry: &str| {
                environment.split(|&byte| byte == 0).any(|own| own == entry.as_bytes())
            };
            has(&mark) && has(variable)
        };
        let names = std::fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.file_name());
        names.filter_map(|name| name.to_str()?.parse().ok()).filter(has_both).collect()
    }

    fn all_processes(&self) -> Vec<i32> {
        self.processes("OMPI_ALLOW_RUN_AS_ROOT=1")
    }

    pub fn launcher(&self) -> i32 {
        self.launcher.id() as i32
    }

    pub fn rank(&self, rank: usize) -> i32 {
        wait_for("a rank", || self.processes(&format!("OMPI_COMM_WORLD_RANK={rank}")).pop())
    }

    /// Waits until no process of the job is left.
    pub fn finish(mut self) -> Ended {
        let status = wait_for("mpirun to end", || self.launcher.try_wait().unwrap());
        wait_for("the ranks to end", || self.all_processes().is_empty().then_some(()));
        let read = |path: PathBuf| std::fs::read_to_string(path).unwrap();
        let [output, errors] = ["stdout", "stderr"].map(|name| read(self.folder.path().join(name)));
        Ended { code: status.code(), lines: json_lines(&output), errors }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        let _ = (self.launcher.kill(), self.launcher.wait());
        for pid in self.all_processes() {
            // SAFETY: it only sends a signal, to a process that this test started.
            unsafe { libc::kill(pid, libc::SIGKILL) };
        }
    }
}
