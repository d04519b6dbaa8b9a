//! `count` beside Ganak, ApproxMC and Kodkod's enumeration, and the error of the estimators.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::measure::Bench;
use crate::process::{self, Ran};
use crate::table::{mean, show};

/// Takes a counter's name and a CNF file, and prints the count and the seconds that it took.
const COUNTER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/side_by_side/counter.py");

struct Row<'a> {
    bench: &'a Bench,
    file: &'a Path,
    name: String,
    command: &'a str,
    counts: [&'a str; 2],
}

impl Row<'_> {
    fn margay(&self, verb: &str, flags: &[&str]) -> Ran {
        let mut command = Command::new(env!("CARGO_BIN_EXE_margay"));
        process::run(command.arg(verb).arg(self.file).args(["--command", self.command]).args(flags))
    }

    /// The JSON and the megabytes.
    fn count(&self, flags: &[&str]) -> (Value, f64) {
        self.bench.journal.entry(format!("margay count {flags:?} {}", self.name), || {
            let ran = self.margay("count", &[&["--format", "json"], flags].concat());
            (serde_json::from_str(&ran.stdout).unwrap(), ran.megabytes)
        })
    }

    fn limited(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new("timeout");
        command
            .args(["--signal", "KILL", &self.bench.short_limit.as_secs().to_string()])
            .arg(program);
        command
    }

    /// Its time in ms, less Python's start and the reading of the file.
    fn counter(&self, counter: &str) -> Option<f64> {
        self.bench.journal.entry(format!("{counter} {}", self.name), || {
            let cnf = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&cnf, self.margay("emit", &["--to", "cnf", "--symmetry", "0"]).stdout)
                .unwrap();
            let ran =
                process::run(self.limited("python3").args([COUNTER, counter]).arg(cnf.path()));
            assert!(
                ran.succeeded || ran.ms > self.bench.short_limit.as_millis() as f64,
                "pip install pyganak pyapproxmc"
            );
            let (count, seconds) =
                ran.stdout.lines().last().filter(|_| ran.succeeded)?.split_once(' ')?;
            assert!(
                counter != "ganak" || count == self.counts[1],
                "Ganak counts {count} on {}",
                self.name
            );
            Some(seconds.parse::<f64>().unwrap() * 1000.0)
        })
    }

    fn peer(&self) -> Option<f64> {
        self.bench.journal.entry(format!("peer count {}", self.name), || {
            let ran = process::run(
                self.limited(&self.bench.peer)
                    .arg("count")
                    .arg(self.file)
                    .args(["--command", self.command]),
            );
            ran.succeeded.then_some(ran.ms)
        })
    }

    /// Each estimate over the truth.
    fn estimates(&self) -> Option<[f64; 2]> {
        let (estimate, _) = self.count(&[
            "--approximate",
            "--timeout",
            &self.bench.short_limit.as_secs().to_string(),
        ]);
        let ratio = |at: usize| {
            let figure = estimate[["classes", "labelled"][at]].as_str().unwrap();
            assert!(estimate["exact"] == false || figure == self.counts[at]);
            figure.parse::<f64>().unwrap() / self.counts[at].parse::<f64>().unwrap()
        };
        (estimate["bound"] != "lower")
            .then(|| [0, 1].map(ratio))
            .inspect(|it| assert!(it[0] >= 1.0))
    }
}

pub fn table(bench: &Bench, corpus: &Path) {
    let (folder, limit) = (corpus.join("counting"), bench.short_limit.as_secs_f64() * 1000.0);
    println!(
        "| structure | classes | `count` | Ganak | ApproxMC | Kodkod | estimated classes | estimated labelled |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    );
    let (mut contested, mut lost, mut pairs, mut missed, mut memory) =
        (0, Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for line in std::fs::read_to_string(folder.join("expected.tsv")).unwrap().lines().skip(1) {
        let [file, command, size, classes, labelled, ..] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            continue;
        };
        let name = format!("{} {size}", file.replace(".als", ""));
        let row =
            Row { bench, file: &folder.join(file), name, command, counts: [classes, labelled] };
        let (count, megabytes) = row.count(&["--timeout", &bench.limit.as_secs().to_string()]);
        assert!(
            count["exact"] == true && count["classes"] == classes && count["labelled"] == labelled,
            "{count}"
        );
        let ours = count["stats"]["count_ms"].as_f64().unwrap();
        // What runs out of time at one size is not tried at a larger.
        let mut tried = |who: &'static str, measure: &dyn Fn() -> Option<[f64; 2]>| {
            let figures = (!missed.contains(&(who, file.to_owned()))).then(measure).flatten();
            missed.extend(figures.is_none().then(|| (who, file.to_owned())));
            figures
        };
        let counters = ["ganak", "approxmc"]
            .map(|it| tried(it, &|| row.counter(it).map(|ms| [ms; 2])).map(|it| it[0]));
        let (peer, estimates) = (
            tried("peer", &|| row.peer().map(|ms| [ms; 2])).map(|it| it[0]),
            tried("estimate", &|| row.estimates()),
        );
        let errors =
            [0, 1].map(|at| estimates.map_or("-".to_owned(), |it| format!("{:.3}x", it[at])));
        println!(
            "| {} | {classes} | {} | {} |",
            row.name,
            [Some(ours), counters[0], counters[1], peer].map(show).join(" | "),
            errors.join(" | ")
        );
        let counters = counters.map(|it| it.unwrap_or(limit));
        if counters.iter().any(|&ms| ms > 1000.0) {
            contested += 1;
            lost.extend(counters.iter().any(|&ms| ms <= ours).then(|| row.name.clone()));
        }
        pairs.push(Some((peer.unwrap_or(limit), ours)));
        let classes: f64 = classes.parse().unwrap();
        memory.extend(
            (classes > 1e5)
                .then(|| format!("{} {:.0}", row.name, megabytes * 1_048_576.0 / classes)),
        );
    }
    println!(
        "\nOf {contested} rows that take Ganak or ApproxMC over a second, we lose {}: {}.",
        lost.len(),
        lost.join(", ")
    );
    println!("Kodkod's whole process over our count, and the rows: {}.", mean(pairs.into_iter()));
    println!("Bytes of the whole process for each class: {}.", memory.join(", "));
}
