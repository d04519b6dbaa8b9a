//! Margay alone on our own models of data structures, which anyone can run.

use crate::corpus::Entry;
use crate::measure::Bench;
use crate::table::show;

pub fn table(bench: &Bench, entries: &[Entry]) {
    println!("| command | verdict | `auto` | MB | answered by |\n|---|---|--:|--:|---|");
    for entry in entries {
        let timing = bench.once(entry, "", bench.limit);
        let engine = timing.total.and(timing.engine.as_deref()).unwrap_or_default();
        let figures = [timing.total, timing.megabytes].map(show).join(" | ");
        println!("| {} | {} | {figures} | {engine} |", entry.name, entry.verdict);
    }
}
