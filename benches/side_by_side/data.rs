//! Data and sizes that are written as facts. Times are of whole processes.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::measure::REPEATS;
use crate::process::{self, Ran};

fn solve(file: &Path) -> Ran {
    let mut command = Command::new(env!("CARGO_BIN_EXE_margay"));
    let ran = process::run(command.arg("solve").arg(file).args(["--format", "json"]));
    assert!(ran.succeeded, "{}", ran.stdout);
    ran
}

/// A ring in which each node has one more link, and a claim that the first node reaches all.
fn network(nodes: usize) -> String {
    let (mut text, random) =
        ("abstract sig Node { links: set Node }\n".to_owned(), &mut fastrand::Rng::with_seed(0));
    for node in 0..nodes {
        let (next, other) = ((node + 1) % nodes, random.usize(..nodes));
        writeln!(
            text,
            "one sig N{node} extends Node {{}} fact {{ N{node}.links = N{next} + N{other} }}"
        )
        .unwrap();
    }
    text + "check { Node in N0.^links }\n"
}

pub fn table(corpus: &Path) {
    let folder = tempfile::tempdir().unwrap();
    for nodes in [1000, 10_000] {
        let file = folder.path().join("network.als");
        std::fs::write(&file, network(nodes)).unwrap();
        let ms = (0..REPEATS).map(|_| solve(&file).ms).fold(f64::INFINITY, f64::min);
        println!("{nodes} nodes take {ms:.0} ms.");
    }
    for line in solve(&corpus.join("slow/size-in-a-fact.als")).stdout.lines() {
        let answer: Value = serde_json::from_str(line).unwrap();
        println!(
            "`size-in-a-fact` {} has {} clauses.",
            answer["index"], answer["stats"]["clauses"]
        );
    }
}
