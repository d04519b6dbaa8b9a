//! Every single engine on every problem, with the figures that the selector may read.

use std::collections::BTreeMap;

use margay::Encoding;
use serde_json::Value;

use crate::corpus::Entry;
use crate::measure::{Bench, Timing, margay};
use crate::process;

pub const SAT_SOLVERS: [&str; 3] = ["minisat", "minisat-simp", "cadical"];

pub struct Case<'a> {
    pub entry: &'a Entry,
    /// What `analyze` gives under `features` and `estimates`.
    pub traits: BTreeMap<String, f64>,
    /// By solver or encoding.
    pub timings: BTreeMap<String, Timing>,
}

pub fn encodings() -> impl Iterator<Item = String> {
    Encoding::all().map(|it| it.to_string())
}

fn traits(entry: &Entry) -> BTreeMap<String, f64> {
    let ran =
        process::run(margay("analyze", entry).args(["--command", &entry.command.to_string()]));
    let analysis: Value = serde_json::from_str(&ran.stdout).unwrap();
    let figures =
        ["features", "estimates"].into_iter().flat_map(|it| analysis[it].as_object().unwrap());
    figures.map(|(name, value)| (name.clone(), value.as_f64().unwrap())).collect()
}

pub fn measure<'a>(bench: &Bench, entries: &'a [Entry]) -> Vec<Case<'a>> {
    let case = |entry| {
        let solvers = SAT_SOLVERS.map(|it| ("--solver", it.to_owned()));
        let time = |(flag, engine): (&str, String)| {
            let timing = bench.once(entry, &format!("{flag} {engine}"), bench.short_limit);
            (engine, timing)
        };
        let engines = solvers.into_iter().chain(encodings().map(|it| ("--encoding", it)));
        Case { entry, traits: traits(entry), timings: engines.map(time).collect() }
    };
    entries.iter().map(case).collect()
}
