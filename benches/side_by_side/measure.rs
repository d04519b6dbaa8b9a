//! Timing one problem four ways. A wrong verdict or a rejected instance ends the run.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use cadical_sys::{CaDiCal, Status, Terminator};
use serde_json::{Map, Value};

use crate::encodings::Entry;

pub struct Bench {
    pub peer: PathBuf,
    pub limit: Duration,
    pub short_limit: Duration,
}

/// Milliseconds; `None` where there was no answer in time.
#[derive(Clone, Copy, Default)]
pub struct Timing {
    pub translate: Option<f64>,
    pub total: Option<f64>,
    pub clauses: Option<f64>,
}

pub struct Row {
    pub name: String,
    pub verdict: String,
    pub sat: Timing,
    pub smt: Timing,
    pub shipped: Timing,
    pub tuned: Timing,
}

/// A run shorter than this many ms is repeated, on both sides, to warm up and to shed noise.
const SHORT_MS: f64 = 300.0;
const REPEATS: usize = 5;

fn least(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    a.into_iter().chain(b).reduce(f64::min)
}

impl Timing {
    fn best(self, other: Self) -> Self {
        Self {
            translate: least(self.translate, other.translate),
            total: least(self.total, other.total),
            clauses: least(self.clauses, other.clauses),
        }
    }

    fn repeated(mut run: impl FnMut() -> Self) -> Self {
        let first = run();
        let more = if first.total.is_some_and(|ms| ms < SHORT_MS) { REPEATS - 1 } else { 0 };
        (0..more).fold(first, |best, _| best.best(run()))
    }
}

/// The verdict that everything must agree on, once something has given one.
pub struct Agreed<'a>(&'a Path, String);

impl<'a> Agreed<'a> {
    pub fn new(entry: &'a Entry) -> Self {
        Self(&entry.file, entry.verdict.clone())
    }

    fn answered(&mut self, verdict: &str) -> bool {
        let is_answer = ["sat", "unsat"].contains(&verdict);
        if is_answer {
            assert!(
                self.1 == "unknown" || self.1 == verdict,
                "two verdicts on {}",
                self.0.display()
            );
            verdict.clone_into(&mut self.1);
        }
        is_answer
    }
}

struct Deadline(Instant);

impl Terminator for Deadline {
    fn terminated(&mut self) -> bool {
        Instant::now() >= self.0
    }
}

impl Bench {
    pub fn measure(&self, entry: &Entry) -> Row {
        let mut agreed = Agreed::new(entry);
        let sat = self.engine("sat", self.limit, &mut agreed);
        let smt = self.engine("smt", self.short_limit, &mut agreed);
        let shipped = self.shipped(self.short_limit.as_secs(), &mut agreed);
        let mut tuned = self.cadical_on_kodkod(&mut agreed);
        // The peer reports its translation time only with an answer. Without one it counts as zero.
        tuned.total = tuned.total.map(|solve| solve + shipped.translate.unwrap_or(0.0));
        Row { name: entry.name.clone(), verdict: agreed.1, sat, smt, shipped, tuned }
    }

    fn peer(&self, verb: &str, file: &Path, more: &[&str]) -> Output {
        Command::new(&self.peer).arg(verb).arg(file).args(more).output().unwrap()
    }

    /// One run of Margay, and its instance.
    fn run(
        &self,
        flags: &[&str],
        limit: Duration,
        agreed: &mut Agreed,
    ) -> (Timing, Option<Map<String, Value>>) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_margay"));
        command.arg("solve").arg(agreed.0).args(flags).args(["--format", "json", "--threads", "1"]);
        let output = command.args(["--timeout", &limit.as_secs().to_string()]).output().unwrap();
        let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_ne!(answer["verdict"], "error", "{answer}");
        let stat = |name: &str| answer["stats"][name].as_f64();
        let total = stat("translate_ms").zip(stat("solve_ms")).map(|(a, b)| a + b);
        let timing = Timing {
            translate: stat("clauses").and(stat("translate_ms")),
            total: total.filter(|_| agreed.answered(answer["verdict"].as_str().unwrap())),
            clauses: stat("clauses"),
        };
        (timing, answer["instance"].as_object().cloned())
    }

    pub fn once(&self, flags: &[&str], limit: Duration, agreed: &mut Agreed) -> Timing {
        self.run(flags, limit, agreed).0
    }

    fn engine(&self, engine: &str, limit: Duration, agreed: &mut Agreed) -> Timing {
        let (file, mut instance) = (agreed.0, None);
        let timing = Timing::repeated(|| {
            let timing;
            (timing, instance) = self.run(&["--engine", engine], limit, agreed);
            timing
        });
        if let Some(instance) = instance {
            let relations: Vec<_> =
                instance.iter().map(|(name, tuples)| format!("{name}={tuples}")).collect();
            let saved = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(
                &saved,
                format!("relations: {{{}}}", relations.join(", ").replace('"', "")),
            )
            .unwrap();
            let checked = self.peer("check", file, &[saved.path().to_str().unwrap()]);
            assert!(
                checked.status.success(),
                "the peer rejects {engine}'s instance of {}",
                file.display()
            );
        }
        timing
    }

    /// The best of Kodkod's three solvers. One that is slower than an earlier one is cut short.
    pub fn shipped(&self, most: u64, agreed: &mut Agreed) -> Timing {
        let mut best = Timing::default();
        for solver in ["glucose", "minisat", "sat4j"] {
            let seconds =
                best.total.map_or(most, |ms| most.min((ms * 1.5 / 1000.0) as u64 + 2)).to_string();
            let repeats =
                if best.total.is_some_and(|ms| ms < SHORT_MS) { REPEATS } else { 2 }.to_string();
            let output = self.peer(
                "solve",
                agreed.0,
                &["--solver", solver, "--repeat", &repeats, "--timeout", &seconds],
            );
            let text = String::from_utf8_lossy(&output.stdout);
            let fields: Vec<_> = text.trim().split('\t').collect();
            if fields.get(2).is_some_and(|verdict| agreed.answered(verdict)) {
                // The peer counts in whole milliseconds.
                let ms = |at: usize| fields[at].parse().ok().map(|ms: f64| ms.max(0.5));
                best = best.best(Timing { translate: ms(6), total: ms(7), clauses: None });
            }
        }
        best
    }

    fn cadical_on_kodkod(&self, agreed: &mut Agreed) -> Timing {
        let output = Command::new("timeout")
            .arg(self.limit.as_secs().to_string())
            .arg(&self.peer)
            .arg("cnf")
            .arg(agreed.0)
            .output()
            .unwrap();
        if !output.status.success() {
            return Timing::default();
        }
        let text = String::from_utf8_lossy(&output.stdout);
        let words = text
            .lines()
            .filter(|line| !line.starts_with(['c', 'p']))
            .flat_map(str::split_whitespace);
        let literals: Vec<i32> = words.map(|word| word.parse().unwrap()).collect();
        let clauses: Vec<_> =
            literals.split_inclusive(|&it| it == 0).map(|it| &it[..it.len() - 1]).collect();
        let variables = literals.iter().map(|it| it.abs()).max().unwrap_or(0);
        Timing::repeated(|| {
            let (start, mut solver) = (Instant::now(), CaDiCal::new());
            solver.resize(variables);
            clauses.iter().for_each(|clause| solver.clause6(clause));
            solver.connect_terminator(Deadline(start + self.limit));
            let verdict = match solver.solve() {
                Status::SATISFIABLE => "sat",
                Status::UNSATISFIABLE => "unsat",
                Status::UNKNOWN => "unknown",
            };
            let total = agreed.answered(verdict).then(|| start.elapsed().as_secs_f64() * 1000.0);
            Timing { translate: None, total, clauses: Some(clauses.len() as f64) }
        })
    }
}
