//! The twelve encodings on the corpus, and the best of them beside the shipped baseline.

use std::collections::HashSet;
use std::path::PathBuf;
use std::time::Duration;

use margay::Encoding;

use crate::measure::{Agreed, Bench};
use crate::table::show;

/// The rows of Table 2.1 in the Astra thesis on which Fortress is ahead of Kodkod.
const FORTRESS_AHEAD: [&str; 13] = [
    "geo158-9",
    "geo158-11",
    "geo091-9",
    "geo091-11",
    "alg212-6",
    "alg212-8",
    "alg212-10",
    "num374-5",
    "num374-6",
    "num374-7",
    "set943-7",
    "set943-9",
    "set943-11",
];

pub struct Entry {
    pub name: String,
    pub file: PathBuf,
    pub verdict: String,
}

impl Entry {
    /// The model and its scope.
    fn family(&self) -> (&str, u32) {
        let split = self
            .name
            .rsplit_once('-')
            .and_then(|(family, scope)| Some((family, scope.parse().ok()?)));
        split.unwrap_or((&self.name, 0))
    }
}

/// How many problems each encoding answers. A model that one misses is not tried at larger scopes.
pub fn coverage(bench: &Bench, entries: &mut [Entry]) {
    entries.sort_by(|a, b| a.family().cmp(&b.family()));
    println!(
        "| encoding | answers within {} s | misses, from this scope up |\n|---|--:|---|",
        bench.short_limit.as_secs()
    );
    for encoding in Encoding::all().filter(|it| it.is_bounded()).map(|it| it.to_string()) {
        let (mut answered, mut missed) = (0, Vec::<&Entry>::new());
        for entry in entries.iter() {
            if missed.last().is_some_and(|last| last.family().0 == entry.family().0) {
                continue;
            }
            match bench
                .once(&["--encoding", &encoding], bench.short_limit, &mut Agreed::new(entry))
                .total
            {
                Some(_) => answered += 1,
                None => missed.push(entry),
            }
        }
        let missed: Vec<_> = missed.iter().map(|it| &*it.name).collect();
        println!("| `{encoding}` | {answered} | {} |", missed.join(", "));
    }
}

/// The time to prove each model for every scope, with each solver.
pub fn proofs(bench: &Bench, entries: &[Entry]) {
    println!("| model | Z3 | cvc5 |\n|---|--:|--:|");
    let mut seen = HashSet::new();
    for entry in entries.iter().filter(|it| it.verdict != "sat" && seen.insert(it.family().0)) {
        let time = |solver| {
            bench.once(
                &["--encoding", "unscoped", "--solver", solver],
                bench.short_limit,
                &mut Agreed::new(entry),
            )
        };
        println!(
            "| {} | {} | {} |",
            entry.family().0,
            show(time("z3").total),
            show(time("cvc5").total)
        );
    }
}

/// The baseline gets as long as we took, and time to warm up.
pub fn thesis(bench: &Bench, entries: &[Entry]) {
    println!("| problem | best encoding | its time | shipped |\n|---|---|--:|--:|");
    for entry in entries.iter().filter(|it| FORTRESS_AHEAD.contains(&&*it.name)) {
        let mut agreed = Agreed::new(entry);
        let time = |&(scoping, solver, limit): &(&'static str, &'static str, _)| {
            Some((
                scoping,
                solver,
                bench
                    .once(&["--encoding", scoping, "--solver", solver], limit, &mut agreed)
                    .total?,
            ))
        };
        let tries = [
            ("unscoped", "z3", Duration::from_secs(2)),
            ("unscoped", "cvc5", bench.short_limit),
            ("grounded", "z3", bench.limit),
        ];
        let Some((scoping, solver, ms)) = tries.iter().find_map(time) else {
            println!("| {} | | - | |", entry.name);
            continue;
        };
        let seconds = (ms / 1000.0) as u64 + 3;
        let shipped = bench
            .shipped(seconds, &mut agreed)
            .total
            .map_or(format!("over {seconds}000"), |ms| show(Some(ms)));
        println!(
            "| {} | `typed,functions,{scoping}`, {solver} | {} | {shipped} |",
            entry.name,
            show(Some(ms))
        );
    }
}
