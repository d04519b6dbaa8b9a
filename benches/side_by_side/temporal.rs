//! Temporal commands beside Alloy, and how their translation grows with the steps.

use std::process::Command;

use crate::baselines::SLOW_MS;
use crate::corpus::Entry;
use crate::measure::{Bench, REPEATS};
use crate::process;
use crate::table::{mean, show, slowest};

/// Whether the peer accepts our trace, or cannot evaluate the command.
fn peer_accepts(bench: &Bench, entry: &Entry) -> bool {
    let (saved, number) =
        (tempfile::Builder::new().suffix(".xml").tempfile().unwrap(), entry.command.to_string());
    let mut ours = Command::new(env!("CARGO_BIN_EXE_margay"));
    let ours = ours.arg("solve").arg(&entry.file).args(["--command", &number, "--format", "xml"]);
    std::fs::write(&saved, process::run(ours).stdout).unwrap();
    let checked =
        bench.peer("check", entry).arg(saved.path()).args(["--command", &number]).output().unwrap();
    checked.status.success() || String::from_utf8_lossy(&checked.stderr).contains("HigherOrderDecl")
}

pub fn speed(bench: &Bench, entries: &[Entry], every: usize) {
    println!(
        "| model | command | verdict | `auto` | Alloy | MB | Alloy's |\n|---|--:|---|--:|--:|--:|--:|"
    );
    let is_slow =
        |entry: &&Entry| entry.verdict != "unknown" && entry.peer_ms.is_none_or(|ms| ms > SLOW_MS);
    let mut rows = Vec::new();
    for entry in entries.iter().filter(is_slow).step_by(every) {
        let theirs = bench.alloy(entry, if entry.peer_ms.is_some() { 2 } else { 1 });
        if theirs.total.is_some_and(|ms| ms < SLOW_MS as f64) {
            continue;
        }
        let (ours, Entry { name, command, verdict, .. }) =
            (bench.careful(entry, "", bench.limit), entry);
        assert!(
            verdict != "sat" || peer_accepts(bench, entry),
            "the peer rejects our trace of {name} {command}"
        );
        let figures =
            [ours.total, theirs.total, ours.megabytes, theirs.megabytes].map(show).join(" | ");
        println!("| {name} | {command} | {verdict} | {figures} |");
        rows.push((
            format!("{name} {command}"),
            theirs.penalized(bench.limit),
            ours.penalized(bench.limit),
        ));
    }
    println!("\n| geometric mean, Alloy's over ours | ratio | commands |\n|---|--:|--:|");
    println!(
        "| where Alloy takes over a second | {} |",
        mean(rows.iter().map(|row| Some((row.1, row.2))))
    );
    println!("\n{}", slowest(rows.into_iter()));
}

pub fn steps() {
    println!(
        "| claim | clauses at 10 | at 100 | growth | time | memory |\n|---|--:|--:|--:|--:|--:|"
    );
    let model = include_str!("../../examples/lock.als").split_once("check").unwrap().0;
    for (name, claim) in [
        ("safety", "always lone Holding"),
        ("liveness", "busy implies always all w: Waiting | w in Waiting until w in Holding"),
        ("past", "always all w: Holding | w in Holding since before w in Waiting"),
    ] {
        let measure = |steps: u32| {
            let file = tempfile::Builder::new().suffix(".als").tempfile().unwrap();
            std::fs::write(&file, format!("{model} check {{ {claim} }} for 40 but {steps} steps"))
                .unwrap();
            let mut command = Command::new(env!("CARGO_BIN_EXE_margay"));
            let command = command.arg("emit").arg(file.path()).args(["--to", "cnf"]);
            let best = (0..REPEATS)
                .map(|_| process::run(command))
                .min_by(|a, b| a.ms.total_cmp(&b.ms))
                .unwrap();
            let clauses = best.stdout.lines().filter(|line| !line.starts_with(['c', 'p'])).count();
            [clauses as f64, best.ms, best.megabytes]
        };
        let (short, long) = (measure(10), measure(100));
        let growth = [0, 1, 2].map(|at| format!("{:.1}x", long[at] / short[at])).join(" | ");
        println!("| {name} | {} | {} | {growth} |", short[0], long[0]);
    }
}
