//! Real ranks on this machine, started by Open MPI's `mpirun`.

mod job;

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::process::Command;

use job::{Ended, Job, PROGRAM, json_lines, signal, wait_for};
use serde_json::Value;

/// A folder for a problem and for what is written of it.
struct Files(tempfile::TempDir);

impl Files {
    /// One pigeon more than there are holes. With no symmetry breaking, no solver that works by
    /// resolution refutes forty.
    fn with_pigeons(pigeons: usize) -> Self {
        let (files, holes) = (Self(tempfile::tempdir().unwrap()), pigeons - 1);
        let problem = format!(
            "symmetry_breaking: 0 univ: u{} bounds r0: [{{}}, u{pigeons} -> u{holes}@{pigeons}]
             solve FUNCTION(r0, u{pigeons} -> one univ) && (all [S0: one u{holes}@{pigeons}] | lone r0.S0);",
            pigeons + holes
        );
        std::fs::write(files.path("problem.kki"), problem).unwrap();
        files
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    /// Solves the problem with a checkpoint, and with the answer in a file.
    fn solve(&self, ranks: usize, flags: &[&str]) -> Job {
        let [problem, checkpoint, answer] =
            ["problem.kki", "checkpoint", "answer"].map(|name| self.path(name));
        let own = [&problem, "--checkpoint", &checkpoint, "-o", &answer, "--format", "json"];
        Job::start(ranks, &[&own, flags].concat())
    }

    /// The ranges that the checkpoint has closed.
    fn closed(&self) -> Vec<Value> {
        let text = std::fs::read_to_string(self.path("checkpoint")).unwrap_or_default();
        json_lines(&text)
            .first()
            .map_or(Vec::new(), |line| line["closed"].as_array().unwrap().clone())
    }

    /// The first range has two pigeons in one hole, so it closes however many there are.
    fn wait_for_a_closed_range(&self) {
        wait_for("a range to close", || self.closed().pop());
    }

    fn answer(&self) -> Vec<Value> {
        json_lines(&std::fs::read_to_string(self.path("answer")).unwrap_or_default())
    }
}

#[test]
fn any_number_of_ranks_answers_every_command() {
    for ranks in [1, 2, 5] {
        let Ended { code, lines, errors } =
            Job::start(ranks, &["examples/folders.als", "--core", "--format", "json"]).finish();
        let verdicts: Vec<_> = lines.iter().map(|line| &line["verdict"]).collect();
        assert_eq!(verdicts, ["sat", "unsat"], "{errors}");
        assert_eq!((code, &lines[1]["engine"]), (Some(0), &"ranges/cadical".into()));
        assert!(lines[1]["core"].is_array());
    }
}

#[test]
fn ranks_enumerate_each_instance_once() {
    let permutations = tempfile::NamedTempFile::with_suffix(".kki").unwrap();
    let problem = "symmetry_breaking: 0 univ: u7 bounds r0: [{}, u7 -> u7]
        solve all [S0: one univ] | one S0.r0 && one r0.S0;";
    std::fs::write(&permutations, problem).unwrap();
    let arguments =
        [permutations.path().to_str().unwrap(), "--instances", "all", "--format", "json"];
    let Ended { code, lines, .. } = Job::start(3, &arguments).finish();
    let distinct: std::collections::HashSet<_> =
        lines.iter().map(|line| line["instance"].to_string()).collect();
    assert_eq!((code, lines.len(), distinct.len()), (Some(0), 5040, 5040));
}

#[test]
fn exit_codes_are_those_of_solve() {
    assert_eq!(Files::with_pigeons(40).solve(2, &["--timeout", "0.05"]).finish().code, Some(3));
    let Ended { code, errors, .. } = Job::start(2, &["model.als", "--no-such-flag"]).finish();
    assert_eq!((code, errors.matches("unexpected argument").count()), (Some(2), 1));
    let Ended { code, errors, .. } =
        Job::start(2, &["examples/folders.als", "-o", "/dev/full"]).finish();
    assert!(code == Some(2) && errors.contains("cannot write the output"), "{errors}");
}

#[test]
fn ranks_that_are_given_other_flags_are_refused() {
    let arguments = ["model.als", ":", "-n", "1", PROGRAM, "model.als", "--symmetry", "20"];
    let Ended { code, lines, errors } = Job::start(1, &arguments).finish();
    assert_eq!((code, lines.len()), (Some(2), 0));
    assert!(errors.contains("rank 1 has other arguments"), "{errors}");
}

#[test]
fn a_killed_rank_gives_no_verdict_and_the_next_run_takes_up_the_checkpoint() {
    let files = Files::with_pigeons(40);
    let killed = files.solve(2, &[]);
    files.wait_for_a_closed_range();
    signal(killed.rank(1), libc::SIGKILL);
    assert_ne!(killed.finish().code, Some(0));
    assert!(files.answer().iter().all(|line| line["verdict"] == "unknown"));

    let Ended { code, errors, .. } = files.solve(3, &["--timeout", "0.2"]).finish();
    assert_eq!((code, &files.answer()[0]["reason"]), (Some(3), &"timeout".into()), "{errors}");
    assert!(!files.closed().is_empty());
}

/// `mpirun` sends SIGTERM to its ranks, whichever signal it gets itself.
#[test]
fn a_terminated_job_leaves_its_verdict_and_its_checkpoint() {
    let files = Files::with_pigeons(40);
    let job = files.solve(2, &[]);
    files.wait_for_a_closed_range();
    signal(job.launcher(), libc::SIGTERM);
    let Ended { code, errors, .. } = job.finish();
    let reasons = Vec::from_iter(files.answer().iter().map(|line| line["reason"].clone()));
    assert_eq!(reasons, ["interrupted"], "{errors}");
    assert!(code.is_some_and(|code| code != 0) && !files.closed().is_empty(), "{code:?}: {errors}");
}

/// A named pipe that is full, so that a run that writes its answer there cannot end until it is read.
fn full_pipe(path: &str) -> File {
    assert!(Command::new("mkfifo").arg(path).status().unwrap().success());
    let mut pipe =
        File::options().read(true).write(true).custom_flags(libc::O_NONBLOCK).open(path).unwrap();
    while pipe.write(&[b'\n'; 512]).is_ok() {}
    pipe
}

#[test]
fn a_frozen_rank_is_done_without_and_the_run_ends() {
    let files = Files::with_pigeons(10);
    let (mut pipe, mut answer) = (full_pipe(&files.path("answer")), Vec::new());
    let job = files.solve(3, &["--patience", "2"]);
    files.wait_for_a_closed_range();
    signal(job.rank(1), libc::SIGSTOP);
    wait_for("the answer", || {
        let _ = pipe.read_to_end(&mut answer);
        answer.ends_with(b"}\n").then_some(())
    });
    assert_eq!(json_lines(&String::from_utf8(answer).unwrap())[0]["verdict"], "unsat");
    assert_eq!(files.closed().len(), 1, "the checkpoint has the whole space before the run ends");
    let Ended { code, errors, .. } = job.finish();
    assert_eq!(code, Some(0), "{errors}");
}
