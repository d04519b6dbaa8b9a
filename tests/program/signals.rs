//! SIGINT, SIGTERM and SIGHUP: each ends a run in good order, and leaves nothing behind.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command};

use libc::{SIGHUP, SIGINT, SIGTERM};
use serde_json::Value;

use crate::limits::ENDLESS_SEARCH;
use crate::processes::{is_running, signal, wait_until};
use crate::ranges::closed;
use crate::solvers::script;
use crate::{command, finish};

const SIGNALS: [i32; 3] = [SIGINT, SIGTERM, SIGHUP];

/// A folder in which a program runs, with a solver program that starts another and never answers.
struct Folder {
    root: tempfile::TempDir,
    solver: String,
}

impl Folder {
    fn new() -> Self {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir(root.path().join("tmp")).unwrap();
        let solver = script(root.path(), "sleep 240 & echo $! > ../pid; wait");
        Self { root, solver }
    }

    /// Starts it in a group of its own, in the folder that is for its temporary files too.
    fn start(&self, mut command: Command, input: &str) -> Child {
        let temporary = self.root.path().join("tmp");
        command.process_group(0).env("TMPDIR", &temporary).current_dir(&temporary);
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.root.path().join(name)).unwrap_or_default()
    }

    fn external_problem(&self) -> String {
        let solver =
            format!(r#""ExternalV2", "{}", "in.cnf", "out", "SAT", "", "UNSAT""#, self.solver);
        format!("solver: {solver} univ: u2 bounds s0: [{{}}, u2] solve one s0;")
    }

    fn wait_for_the_solver(&self) {
        wait_until("the solver runs", || self.read("pid").ends_with('\n'));
    }

    fn assert_nothing_is_left(&self) {
        assert_eq!(std::fs::read_dir(self.root.path().join("tmp")).unwrap().count(), 0);
        if let Ok(pid) = self.read("pid").trim().parse() {
            let start = std::time::Instant::now();
            wait_until("the solver's child is gone", || !is_running(pid));
            assert!(start.elapsed().as_secs() < 120, "it ended only of itself");
        }
    }

    fn assert_interrupted(&self, child: Child) {
        assert_eq!(finish(child).code, 3);
        let line: Value = serde_json::from_str(&self.read("answer")).unwrap();
        assert_eq!(line["reason"], "interrupted");
        self.assert_nothing_is_left();
    }
}

const SOLVE: [&str; 6] = ["solve", "-", "--format", "json", "-o", "../answer"];

#[test]
fn a_signal_gives_a_verdict_in_the_output_file_and_ends_a_solver_program() {
    for (sent, engine) in SIGNALS.into_iter().flat_map(|sent| [(sent, "sat"), (sent, "smt")]) {
        let (folder, mut command) = (Folder::new(), command(&SOLVE));
        command.args(["--engine", engine, "--solver", &folder.solver]);
        let child = folder.start(command, ENDLESS_SEARCH);
        folder.wait_for_the_solver();
        signal(child.id() as i32, sent);
        folder.assert_interrupted(child);
    }
}

#[test]
fn a_signal_leaves_a_checkpoint() {
    for sent in SIGNALS {
        let (folder, mut command) = (Folder::new(), command(&SOLVE));
        let checkpoint = folder.root.path().join("checkpoint");
        command.arg("--checkpoint").arg(&checkpoint);
        let child = folder.start(command, ENDLESS_SEARCH);
        wait_until("a range is closed", || !closed(&checkpoint).is_empty());
        signal(child.id() as i32, sent);
        folder.assert_interrupted(child);
        assert!(!closed(&checkpoint).is_empty());
    }
}

/// The processes in a group.
fn members(group: u32) -> usize {
    let entries = std::fs::read_dir("/proc").unwrap().flatten();
    let pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse::<u32>().ok());
    // SAFETY: `getpgid` only asks.
    pids.filter(|&pid| unsafe { libc::getpgid(pid as i32) } == group as i32 && is_running(pid))
        .count()
}

/// `timeout` and Slurm signal every process of a job, so the contenders too.
#[test]
fn a_signal_to_a_whole_race_is_no_crash() {
    for sent in SIGNALS {
        let (folder, mut command) = (Folder::new(), command(&SOLVE));
        command.args(["--threads", "2"]);
        let child = folder.start(command, ENDLESS_SEARCH);
        let group = child.id();
        wait_until("there is a race", || members(group) > 2);
        signal(-(group as i32), sent);
        folder.assert_interrupted(child);
        wait_until("no contender is left", || members(group) == 0);
    }
}

/// Starts `solve` on a file and then on standard input, and returns once it is to read that.
fn reading(mut command: Command) -> Child {
    let mut child =
        command.args(["examples/seating.kki", "-", "--format", "kodkodi"]).spawn().unwrap();
    let mut notes = BufReader::new(child.stderr.as_mut().unwrap()).lines();
    assert!(notes.any(|line| line.unwrap() == "== - =="));
    child
}

#[test]
fn a_signal_during_a_wait_for_input_keeps_the_earlier_answers() {
    let folder = Folder::new();
    let mut child =
        reading(command(&["solve", "-o", folder.root.path().join("answer").to_str().unwrap()]));
    let _open = child.stdin.take();
    signal(child.id() as i32, SIGTERM);
    assert_eq!(finish(child).code, 3);
    assert!(folder.read("answer").contains("---INSTANCE---"));
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let mut command = command(&["solve"]);
    // SAFETY: `signal` may be called between a fork and its `exec`.
    unsafe {
        command.pre_exec(|| {
            libc::signal(SIGHUP, libc::SIG_IGN);
            Ok(())
        });
    }
    let mut child = reading(command);
    signal(child.id() as i32, SIGHUP);
    child.stdin.take().unwrap().write_all(b"univ: u1 solve false;").unwrap();
    let run = finish(child);
    assert!(run.code == 0 && run.stdout.contains("UNSATISFIABLE"), "{}", run.stderr);
}

#[test]
fn a_signal_ends_a_watch_and_its_run() {
    let folder = Folder::new();
    std::fs::write(folder.root.path().join("endless.kki"), ENDLESS_SEARCH).unwrap();
    let child = folder
        .start(command(&["solve", "../endless.kki", "--watch", "--solver", &folder.solver]), "");
    folder.wait_for_the_solver();
    signal(child.id() as i32, SIGTERM);
    assert!(finish(child).stdout.contains("interrupted"));
    folder.assert_nothing_is_left();
}

#[test]
fn kodkodi_clears_up_and_then_dies_of_the_signal() {
    for sent in SIGNALS {
        let folder = Folder::new();
        let mut child = folder.start(command(&["kodkodi"]), &folder.external_problem());
        folder.wait_for_the_solver();
        signal(child.id() as i32, sent);
        assert_eq!(child.wait().unwrap().signal(), Some(sent));
        folder.assert_nothing_is_left();
    }
}

#[test]
fn the_server_clears_up_and_then_dies_of_the_signal() {
    let (folder, mut line) = (Folder::new(), String::new());
    let flags = ["kodkodi", "-server", "-port", "0", "-allow-external"];
    let mut child = folder.start(command(&flags), "");
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
    let mut client =
        std::net::TcpStream::connect(line.trim().replace("Listening on ", "")).unwrap();
    client.write_all(folder.external_problem().as_bytes()).unwrap();
    folder.wait_for_the_solver();
    signal(child.id() as i32, SIGTERM);
    assert_eq!(child.wait().unwrap().signal(), Some(SIGTERM));
    let _ = client.read_to_end(&mut Vec::new());
    folder.assert_nothing_is_left();
}

#[test]
fn kodkodi_clears_up_when_it_has_found_enough() {
    let folder = Folder::new();
    let mut command = command(&["kodkodi", "-exit-on-success", "-max-threads", "2"]);
    let temporary = folder.root.path().join("tmp");
    let mut child = command.env("TMPDIR", &temporary).current_dir(&temporary).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(folder.external_problem().as_bytes()).unwrap();
    folder.wait_for_the_solver();
    input.write_all(b"univ: u1 solve true;").unwrap();
    assert_eq!(finish(child).code, 0);
    folder.assert_nothing_is_left();
}
