//! Temporal commands with no end to their steps. Whatever contradicts a verdict ends the run.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::corpus::Entry;
use crate::measure::{Bench, REPEATS, SHORT_MS, margay};
use crate::process;
use crate::table::{mean, show};

/// Whether there is a trace, if that was decided, and the ms of the whole process.
type Outcome = (Option<bool>, f64);

fn best(mut run: impl FnMut() -> Outcome) -> Outcome {
    let first = run();
    let more = if first.1 < SHORT_MS { REPEATS - 1 } else { 0 };
    (first.0, (0..more).map(|_| run().1).fold(first.1, f64::min))
}

fn solve(entry: &Entry, flags: &str) -> (Value, f64) {
    let mut command = margay("solve", entry);
    let ran = process::run(
        command.args(["--command", &entry.command.to_string()]).args(flags.split_whitespace()),
    );
    let answer: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_ne!(answer["verdict"], "error", "{}: {answer}", entry.name);
    (answer, ran.ms)
}

fn ours(entry: &Entry, flags: &str, seconds: u64) -> Outcome {
    let (answer, ms) = solve(entry, &format!("--any-length --timeout {seconds} {flags}"));
    (Some(answer["verdict"] == "sat").filter(|_| answer["verdict"] != "unknown"), ms)
}

fn emit(entry: &Entry, language: &str, path: &Path) -> bool {
    let mut command = Command::new(env!("CARGO_BIN_EXE_margay"));
    command.arg("emit").arg(&entry.file).args(["--command", &entry.command.to_string()]);
    process::run(command.args(["--any-length", "--to", language, "-o"]).arg(path)).succeeded
}

fn abc(circuit: &Path, seconds: u64) -> Outcome {
    let script = format!("read_aiger {}; pdr", circuit.display());
    let ran = process::run(Command::new("timeout").arg(seconds.to_string()).args([
        "berkeley-abc",
        "-s",
        "-c",
        &script,
    ]));
    let says = |words| ran.stdout.contains(words);
    (says("was asserted").then_some(true).or(says("Property proved").then_some(false)), ran.ms)
}

/// Whether CaDiCaL finds a trace in the unrolling, which then has 20 states.
fn has_longer_trace(entry: &Entry, clauses: &Path, seconds: u64) -> bool {
    let solve = || {
        process::run(
            Command::new("cadical").args(["-q", "-n", "-t", &seconds.to_string()]).arg(clauses),
        )
    };
    emit(entry, "cnf", clauses) && solve().stdout.contains("s SATISFIABLE")
}

/// Those that have no trace within their own steps are timed. The rest are only compared.
pub fn speed(bench: &Bench, entries: &[Entry], corners: &[Entry]) {
    let (folder, mut rows) = (tempfile::tempdir().unwrap(), Vec::new());
    let (circuit, clauses) = (folder.path().join("system.aig"), folder.path().join("states.cnf"));
    let [limit, short] = [bench.limit, bench.short_limit].map(|limit| limit.as_secs());
    println!(
        "| model | command | a trace | `auto` | IC3 on one thread | ABC |\n|---|--:|---|--:|--:|--:|"
    );
    let mut compared = 0;
    for (position, entry @ Entry { name, command, verdict, .. }) in
        entries.iter().chain(corners).enumerate()
    {
        if !emit(entry, "aiger", &circuit) {
            println!("no circuit: {name} {command}");
            continue;
        }
        let is_timed = position < entries.len() && ["unsat", "unbounded"].contains(&&**verdict);
        let all = match is_timed {
            true => [
                best(|| ours(entry, "", limit)),
                best(|| ours(entry, "--engine ic3 --threads 1", limit)),
                best(|| abc(&circuit, limit)),
            ],
            false => [ours(entry, "", short), (None, 0.0), abc(&circuit, short)],
        };
        let verdicts = Vec::from_iter(
            all.iter().filter_map(|it| it.0).chain((verdict == "sat").then_some(true)),
        );
        assert!(verdicts.iter().all(|&it| it == verdicts[0]), "{name} {command}: {all:?}");
        assert!(
            all[0].0 != Some(false) || !has_longer_trace(entry, &clauses, short),
            "{name} {command}"
        );
        compared += usize::from(all[0].0.and(all[2].0).is_some());
        if is_timed {
            let times = all.map(|(verdict, ms)| show(verdict.map(|_| ms))).join(" | ");
            println!(
                "| {name} | {command} | {} | {times} |",
                verdicts.first().map_or("?", |&it| if it { "yes" } else { "no" })
            );
            rows.push(all.map(|(verdict, ms)| verdict.map(|_| ms)));
        }
    }
    let decided = [0, 1, 2].map(|who| rows.iter().filter(|row| row[who].is_some()).count());
    println!(
        "\nOf {}, these decide {decided:?} in {limit} s. ABC agrees on all {compared} commands that both decide.",
        rows.len()
    );
    println!("\n| geometric mean, ABC's over ours | ratio | commands |\n|---|--:|--:|");
    for (who, name) in ["`auto`", "IC3 on one thread"].iter().enumerate() {
        let pair =
            |row: &[Option<f64>; 3]| Some((row[2].unwrap_or(1000.0 * limit as f64), row[who]?));
        println!("| {name} | {} |", mean(rows.iter().map(pair)));
    }
}

/// A proof is then put to the search of other scopes alone, by a solver that never proves.
pub fn proofs(bench: &Bench, entries: &[Entry]) {
    let (folder, mut outcomes) = (tempfile::tempdir().unwrap(), Vec::new());
    let idle = folder.path().join("z3-idle");
    std::fs::write(&idle, "#!/bin/sh\necho unknown\n").unwrap();
    std::fs::set_permissions(&idle, std::fs::Permissions::from_mode(0o755)).unwrap();
    let [limit, short] = [bench.limit, bench.short_limit].map(|limit| limit.as_secs());
    for entry in entries.iter().filter(|entry| entry.verdict != "sat") {
        let (answer, ms) = solve(entry, &format!("--prove={limit} --timeout {}", limit + short));
        if answer["kind"] != "check" || answer["verdict"] != "unsat" {
            continue;
        }
        let (unbounded, Entry { name, command, .. }) =
            (answer["unbounded"].as_str().unwrap_or("-"), entry);
        println!(
            "| {name} | {command} | {unbounded} | {ms:.0} | {} |",
            answer["lemmas"].as_array().map_or(0, Vec::len)
        );
        if unbounded == "unsat" {
            let flags = format!("--prove={short} --engine portfolio --solver {}", idle.display());
            assert_ne!(solve(entry, &flags).0["unbounded"], "sat", "{name} {command}");
        }
        outcomes.push(unbounded.to_owned());
    }
    let [proved, refuted] =
        ["unsat", "sat"].map(|kind| outcomes.iter().filter(|it| *it == kind).count());
    println!(
        "Of {} checks that pass, liveness among them, within {limit} s {proved} are proved for every scope and length, and {refuted} refuted.",
        outcomes.len()
    );
}
