//! The program, as users run it.

mod any_length;
#[cfg(target_os = "linux")]
mod ceilings;
#[cfg(target_os = "linux")]
mod contenders;
mod cores;
mod corpus;
mod counting;
mod diagnostics;
mod encodings;
mod fixtures;
mod habits;
mod invariants;
mod isabelle;
mod kodkodi;
mod limits;
mod manual;
mod models;
mod nitpick;
mod numbers;
mod portfolio;
mod processes;
mod proofs;
mod ranges;
mod scopes;
mod server;
mod signals;
mod solvers;
mod traces;
mod verbose;
mod verbs;
mod viewer;
mod writes;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

const ENGINES: [&str; 2] = ["sat", "smt"];

struct Run {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    fn lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    fn verdicts(&self) -> Vec<String> {
        self.lines().iter().map(|line| line["verdict"].as_str().unwrap().to_owned()).collect()
    }
}

fn command(arguments: &[&str]) -> Command {
    let mut command = processes::program(env!("CARGO_BIN_EXE_margay"));
    command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR")).env("NO_COLOR", "1");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn finish(child: std::process::Child) -> Run {
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let code = output.status.code().expect("no signal ends it");
    Run { code, stdout: text(output.stdout), stderr: text(output.stderr) }
}

fn margay_on(input: impl AsRef<[u8]>, arguments: &[&str]) -> Run {
    let mut child = command(arguments).spawn().unwrap();
    // The program may refuse its arguments before it reads.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    finish(child)
}

fn margay(arguments: &[&str]) -> Run {
    margay_on("", arguments)
}

/// The files of a directory of fixtures, by name, with their paths from the project's root.
fn fixtures(directory: &str) -> Vec<(String, String)> {
    let entries = std::fs::read_dir(format!("{}/fixtures/{directory}", env!("CARGO_MANIFEST_DIR")));
    let mut names: Vec<_> =
        entries.unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    assert!(!names.is_empty());
    names
        .iter()
        .map(|name| {
            (name.split('.').next().unwrap().to_owned(), format!("fixtures/{directory}/{name}"))
        })
        .collect()
}

/// The count that a valid fixture states, which its comments derive.
fn stated_instances(path: &str) -> usize {
    let text = std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    text.lines().find_map(|line| line.strip_prefix("// instances: ")).unwrap().parse().unwrap()
}

fn stated_verdict(path: &str) -> &'static str {
    if stated_instances(path) > 0 { "sat" } else { "unsat" }
}

/// Says so past the test harness, which hides what a passing test prints.
fn skipped(why: &str) {
    let _ = writeln!(std::io::stderr(), "skipped: {why}");
}
