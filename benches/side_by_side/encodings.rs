//! Proofs for every scope, and the best encoding beside the shipped baseline.

use std::collections::HashSet;
use std::time::Duration;

use crate::corpus::Entry;
use crate::measure::Bench;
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

/// The time to prove each model for every scope, with each solver.
pub fn proofs(bench: &Bench, entries: &[Entry]) {
    println!("| model | Z3 | cvc5 |\n|---|--:|--:|");
    let mut seen = HashSet::new();
    for entry in entries.iter().filter(|it| it.verdict != "sat" && seen.insert(it.family().0)) {
        let time = |solver| {
            let flags = format!("--encoding unscoped --solver {solver}");
            show(bench.once(entry, &flags, bench.short_limit).total)
        };
        println!("| {} | {} | {} |", entry.family().0, time("z3"), time("cvc5"));
    }
}

/// The baseline gets as long as we took, and time to warm up.
pub fn thesis(bench: &Bench, entries: &[Entry]) {
    println!("| problem | best encoding | its time | shipped |\n|---|---|--:|--:|");
    for entry in entries.iter().filter(|it| FORTRESS_AHEAD.contains(&&*it.name)) {
        let time = |&(scoping, solver, limit): &(&'static str, &'static str, _)| {
            let flags = format!("--encoding {scoping} --solver {solver}");
            Some((scoping, solver, bench.once(entry, &flags, limit).total?))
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
            .shipped(entry, seconds)
            .total
            .map_or(format!("over {seconds}000"), |ms| show(Some(ms)));
        println!(
            "| {} | `typed,functions,{scoping}`, {solver} | {} | {shipped} |",
            entry.name,
            show(Some(ms))
        );
    }
}
