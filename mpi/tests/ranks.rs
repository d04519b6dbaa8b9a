//! Real ranks on this machine, started by Open MPI's `mpirun`.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

const PROGRAM: &str = env!("CARGO_BIN_EXE_margay-mpi");
const PIGEONS: &str = "fixtures/ranges/pigeons.kki";

fn start(ranks: usize, arguments: &[&str]) -> Child {
    let mut command = Command::new("mpirun");
    command.args([
        "--oversubscribe",
        "--mca",
        "btl",
        "self,vader",
        "-n",
        &ranks.to_string(),
        PROGRAM,
    ]);
    command.args(arguments).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
    command.envs(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"].map(|it| (it, "1")));
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// The exit code, each line of JSON, and standard error.
fn finish(child: Child) -> (Option<i32>, Vec<Value>, String) {
    let output = child.wait_with_output().unwrap();
    let [out, errors] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    let lines = out.lines().filter(|it| it.starts_with('{'));
    (output.status.code(), lines.map(|it| serde_json::from_str(it).unwrap()).collect(), errors)
}

/// Sends a signal to rank 1 of the run that names `checkpoint`, once that has closed a range.
fn signal_a_rank(checkpoint: &str, signal: i32) {
    while !std::fs::read_to_string(checkpoint).is_ok_and(|it| it.contains(r#""closed":[["#)) {
        std::thread::sleep(Duration::from_millis(5));
    }
    let has = |pid: i32, file: &str, entry: &str| {
        let entries = std::fs::read_to_string(format!("/proc/{pid}/{file}")).unwrap_or_default();
        entries.split('\0').any(|it| it == entry)
    };
    let mut pids = std::fs::read_dir("/proc")
        .unwrap()
        .filter_map(|it| it.ok()?.file_name().to_str()?.parse().ok());
    let rank = pids
        .find(|&it| has(it, "cmdline", checkpoint) && has(it, "environ", "OMPI_COMM_WORLD_RANK=1"));
    // SAFETY: it only sends a signal, to a process that this test started.
    assert_eq!(unsafe { libc::kill(rank.unwrap(), signal) }, 0);
}

#[test]
fn any_number_of_ranks_answers_every_command() {
    for ranks in [1, 2, 5] {
        let (code, lines, errors) =
            finish(start(ranks, &["examples/folders.als", "--core", "--format", "json"]));
        let verdicts: Vec<_> = lines.iter().map(|it| &it["verdict"]).collect();
        assert_eq!(verdicts, ["sat", "unsat"], "{errors}");
        assert_eq!((code, &lines[1]["engine"]), (Some(0), &"ranges/cadical".into()));
        assert!(lines[1]["core"].is_array());
    }
}

#[test]
fn ranks_enumerate_each_instance_once() {
    let arguments = ["fixtures/ranges/queens.kki", "--instances", "all", "--format", "json"];
    let (code, lines, _) = finish(start(3, &arguments));
    let distinct: std::collections::HashSet<_> =
        lines.iter().map(|it| it["instance"].to_string()).collect();
    assert_eq!((code, lines.len(), distinct.len()), (Some(0), 14_200, 14_200));
}

#[test]
fn exit_codes_are_those_of_solve() {
    assert_eq!(finish(start(2, &[PIGEONS, "--timeout", "0.05"])).0, Some(3));
    let (code, _, errors) = finish(start(2, &[PIGEONS, "--no-such-flag"]));
    assert_eq!((code, errors.matches("unexpected argument").count()), (Some(2), 1));
}

#[test]
fn ranks_that_are_given_other_flags_are_refused() {
    let (code, lines, errors) =
        finish(start(1, &[PIGEONS, ":", "-n", "1", PROGRAM, PIGEONS, "--symmetry", "20"]));
    assert_eq!((code, lines.len()), (Some(2), 0));
    assert!(errors.contains("rank 1 has other arguments"), "{errors}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_killed_rank_gives_no_verdict_and_a_silent_one_is_done_without() {
    let folder = tempfile::tempdir().unwrap();
    let checkpoint = folder.path().join("checkpoint").display().to_string();
    let arguments = [PIGEONS, "--checkpoint", &checkpoint, "--patience", "1", "--format", "json"];
    let killed = start(2, &arguments);
    signal_a_rank(&checkpoint, libc::SIGKILL);
    let (code, lines, _) = finish(killed);
    assert!(code != Some(0) && lines.iter().all(|it| it["verdict"] == "unknown"));

    let (before, resumed) = (std::fs::read(&checkpoint).unwrap(), start(3, &arguments));
    while std::fs::read(&checkpoint).unwrap() == before {
        std::thread::sleep(Duration::from_millis(5));
    }
    signal_a_rank(&checkpoint, libc::SIGSTOP);
    let (code, lines, errors) = finish(resumed);
    assert_eq!((code, &lines[0]["verdict"]), (Some(0), &"unsat".into()), "{errors}");
}
