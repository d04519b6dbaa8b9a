//! Asking Margay and Alloy.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

const SECONDS: &str = "4";

#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// With the states of a shortest trace, if it is temporal.
    Sat(Option<usize>),
    Unsat,
    Refused(String),
    Late,
}

pub struct Programs {
    pub margay: PathBuf,
    pub peer: PathBuf,
    /// More flags for `margay solve`.
    pub flags: Vec<String>,
}

/// Standard output and standard error.
fn run(command: &mut Command) -> [String; 2] {
    let output = command.output().unwrap_or_else(|why| panic!("cannot run {command:?}: {why}"));
    [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned())
}

impl Programs {
    fn margay(&self, verb: &str, file: &Path) -> Command {
        let mut command = Command::new(&self.margay);
        command.arg(verb).arg(file).args(["--format", "json", "--threads", "1"]);
        command
    }

    fn peer(&self, verb: &str, file: &Path) -> Command {
        let mut command = Command::new(&self.peer);
        // The runs are too short to repay Java's optimising compiler.
        command.env("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
        command.arg(verb).arg(file);
        command
    }

    pub fn ours(&self, file: &Path, commands: usize) -> Vec<Answer> {
        let [rows, errors] =
            run(self.margay("solve", file).args(["--timeout", SECONDS]).args(&self.flags));
        let answer = |row: Value| match row["verdict"].as_str() {
            Some("sat") => Answer::Sat(row["states"].as_array().map(Vec::len)),
            Some("unsat") => Answer::Unsat,
            Some("unknown") => Answer::Late,
            _ => Answer::Refused(row["message"].to_string()),
        };
        let mut answers: Vec<_> = rows.lines().flat_map(serde_json::from_str).map(answer).collect();
        let why = errors.lines().skip_while(|it| !it.starts_with("error")).take(2).collect();
        answers.resize(commands, Answer::Refused(why));
        answers
    }

    /// For each command, so many instances of different shapes. None if anything goes wrong.
    pub fn instances(&self, file: &Path, commands: usize, most: usize) -> Vec<Vec<Value>> {
        let flags = ["--timeout", SECONDS, "--distinct", "--instances", &most.to_string()];
        let [rows, _] = run(self.margay("solve", file).args(flags));
        let mut instances = vec![Vec::new(); commands];
        for mut row in rows.lines().flat_map(serde_json::from_str::<Value>) {
            let index = row["index"].as_u64().expect("a row has an index");
            // A model with no command gets one of its own.
            let Some(own) = instances.get_mut(index as usize) else { continue };
            match row["verdict"].as_str() {
                Some("sat") => own.push(row["instance"].take()),
                Some("unsat") => {}
                _ => own.clear(),
            }
        }
        instances
    }

    pub fn theirs(&self, file: &Path, commands: usize) -> Vec<Answer> {
        let mut answers = Vec::new();
        while answers.len() < commands {
            let (first, mut command) = (answers.len(), self.peer("solve", file));
            let [rows, errors] =
                run(command.args(["--timeout", SECONDS, "--from", &first.to_string()]));
            let refusal = |prefix: &str| {
                let why = errors.lines().find_map(|it| it.strip_prefix(prefix));
                Answer::Refused(why.unwrap_or(&errors).to_owned())
            };
            for row in rows.lines() {
                answers.push(match row.split('\t').nth(2) {
                    Some("sat") => {
                        Answer::Sat(row.split('\t').nth(8).and_then(|states| states.parse().ok()))
                    }
                    Some("unsat") => Answer::Unsat,
                    Some("timeout") => Answer::Late,
                    _ => refusal(&format!("peer: command {}: ", answers.len())),
                });
            }
            if answers.len() == first {
                answers.resize(commands, refusal("peer: "));
            }
        }
        answers
    }

    /// The labelled instances, if they are few.
    pub fn our_count(&self, file: &Path, command: usize) -> Option<u64> {
        let flags = ["--timeout", "0.2", "--command", &command.to_string()];
        let [row, _] = run(self.margay("count", file).args(flags));
        let row: Value = serde_json::from_str(&row).ok()?;
        row["labelled"].as_str().filter(|_| row["exact"] == true)?.parse().ok()
    }

    pub fn their_count(&self, file: &Path, command: usize) -> Option<u64> {
        // The peer counts with no deadline of its own.
        let peer = self.peer("count", file);
        let mut limited = Command::new("timeout");
        limited.arg(SECONDS).arg(peer.get_program()).args(peer.get_args());
        limited.envs(peer.get_envs().filter_map(|(name, value)| Some((name, value?))));
        let [count, _] = run(limited.args(["--symmetry", "0", "--command", &command.to_string()]));
        count.trim().parse().ok()
    }
}
