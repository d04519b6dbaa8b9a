//! Timing Margay on one problem. A wrong verdict or a rejected instance ends the run.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::corpus::Entry;
use crate::journal::Journal;
use crate::process;

#[derive(Default)]
pub struct Bench {
    pub peer: PathBuf,
    pub limit: Duration,
    pub short_limit: Duration,
    pub journal: Journal,
    /// What everything must agree on, once something has given a verdict.
    pub verdicts: RefCell<HashMap<String, String>>,
    /// Each contestant and family in which it has run out of time.
    pub missed: RefCell<HashSet<(String, String)>>,
}

/// Times are in milliseconds, and `None` where there was no answer in time.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Timing {
    pub verdict: Option<String>,
    pub engine: Option<String>,
    pub is_proof: bool,
    /// Whether it has an instance at another scope.
    #[serde(default)]
    pub is_refuted: bool,
    pub translate: Option<f64>,
    pub total: Option<f64>,
    pub clauses: Option<f64>,
    pub megabytes: Option<f64>,
    pub ranges: Option<f64>,
    pub range_clauses: Option<f64>,
}

/// A run shorter than this many ms is repeated, on both sides, to warm up and to shed noise.
pub const SHORT_MS: f64 = 300.0;
pub const REPEATS: usize = 5;

fn least(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    a.into_iter().chain(b).reduce(f64::min)
}

impl Timing {
    pub fn best(self, other: Self) -> Self {
        Self {
            verdict: self.verdict.or(other.verdict),
            translate: least(self.translate, other.translate),
            total: least(self.total, other.total),
            megabytes: least(self.megabytes, other.megabytes),
            ..self
        }
    }

    pub fn repeated(mut run: impl FnMut() -> Self) -> Self {
        let first = run();
        let more = if first.total.is_some_and(|ms| ms < SHORT_MS) { REPEATS - 1 } else { 0 };
        (0..more).fold(first, |best, _| best.best(run()))
    }

    /// The total, with a time-out counted as twice the limit.
    pub fn penalized(&self, limit: Duration) -> f64 {
        let limit = limit.as_secs_f64() * 1000.0;
        self.total.filter(|&ms| ms <= limit).unwrap_or(2.0 * limit)
    }

    /// From a line of `solve --format json`.
    pub fn of_answer(answer: &Value) -> Self {
        let stat = |name: &str| answer["stats"][name].as_f64();
        let verdict = answer["verdict"].as_str().filter(|it| it.ends_with("sat"));
        Self {
            verdict: verdict.map(str::to_owned),
            engine: answer["engine"].as_str().map(str::to_owned),
            is_refuted: answer["unbounded"] == "sat",
            is_proof: answer["unbounded"] == "unsat",
            translate: stat("clauses").and(stat("translate_ms")),
            total: verdict.and(stat("translate_ms")).zip(stat("solve_ms")).map(|(a, b)| a + b),
            clauses: stat("clauses"),
            megabytes: None,
            ranges: stat("ranges"),
            range_clauses: stat("range_clauses"),
        }
    }
}

pub fn margay(verb: &str, entry: &Entry) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_margay"));
    command.arg(verb).arg(&entry.file).args(["--format", "json"]);
    command
}

impl Bench {
    /// One measurement, from the journal if it is there. A contestant that ran out of time on a
    /// problem is not tried on the same model at larger scopes.
    pub fn recorded(&self, who: &str, entry: &Entry, measure: impl FnOnce() -> Timing) -> Timing {
        let family = (who.to_owned(), entry.family().0.to_owned());
        if self.missed.borrow().contains(&family) {
            return Timing::default();
        }
        let timing = self.journal.entry(format!("{who} {} {}", entry.name, entry.command), measure);
        self.agree(entry, &timing);
        if timing.total.is_none() && !entry.is_model() {
            self.missed.borrow_mut().insert(family);
        }
        timing
    }

    pub fn agree(&self, entry: &Entry, timing: &Timing) {
        let Some(verdict) = &timing.verdict else { return };
        let (name, mut verdicts) =
            (format!("{} {}", entry.name, entry.command), self.verdicts.borrow_mut());
        let first = if entry.verdict == "unknown" { verdict } else { &entry.verdict };
        assert_eq!(verdicts.entry(name.clone()).or_insert(first.clone()), verdict, "on {name}");
    }

    fn run(&self, entry: &Entry, flags: &str, limit: Duration) -> (Timing, Value) {
        let ran = process::run(
            margay("solve", entry)
                .args(flags.split_whitespace())
                .args(["--command", &entry.command.to_string()])
                .args(["--timeout", &limit.as_secs_f64().to_string()]),
        );
        let mut answer: Value = serde_json::from_str(&ran.stdout).unwrap();
        assert_ne!(answer["verdict"], "error", "{answer}");
        let timing = Timing { megabytes: Some(ran.megabytes), ..Timing::of_answer(&answer) };
        (timing, answer["instance"].take())
    }

    pub fn once(&self, entry: &Entry, flags: &str, limit: Duration) -> Timing {
        let who = format!("margay [{flags}] {limit:?}");
        self.recorded(&who, entry, || self.run(entry, flags, limit).0)
    }

    /// The best of a few runs, with the instance of a `.kki` problem checked by the peer.
    pub fn careful(&self, entry: &Entry, flags: &str, limit: Duration) -> Timing {
        self.recorded(&format!("margay [{flags}] {limit:?} best"), entry, || {
            let mut instance = Value::Null;
            let timing = Timing::repeated(|| {
                let timing;
                (timing, instance) = self.run(entry, flags, limit);
                timing
            });
            if let Some(instance) = instance.as_object().filter(|_| !entry.is_model()) {
                self.check(entry, instance);
            }
            timing
        })
    }

    fn check(&self, entry: &Entry, instance: &Map<String, Value>) {
        let relations: Vec<_> =
            instance.iter().map(|(name, tuples)| format!("{name}={tuples}")).collect();
        let saved = tempfile::NamedTempFile::new().unwrap();
        let text = format!("relations: {{{}}}", relations.join(", ").replace('"', ""));
        std::fs::write(&saved, text).unwrap();
        let checked = process::run(self.peer("check", entry).arg(saved.path()));
        assert!(checked.succeeded, "the peer rejects our instance of {}", entry.name);
    }
}
