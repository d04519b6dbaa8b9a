//! Models with numbers: beside Alloy, on each back end, and at several widths.

use crate::corpus::Entry;
use crate::measure::Bench;
use crate::process;
use crate::table::{mean, show};
use std::process::Command;

/// The models state `10 Int`.
fn at_width(entry: &Entry, width: u32) -> (tempfile::NamedTempFile, Entry) {
    let file = tempfile::Builder::new().suffix(".als").tempfile().unwrap();
    let text = std::fs::read_to_string(&entry.file).unwrap();
    std::fs::write(&file, text.replace("10 Int", &format!("{width} Int"))).unwrap();
    let (name, path) = (format!("{} at {width}", entry.name), file.path().to_owned());
    (file, Entry { name, file: path, ..entry.clone() })
}

fn clauses(entry: &Entry, width: u32) -> f64 {
    let (_file, entry) = at_width(entry, width);
    let mut emit = Command::new(env!("CARGO_BIN_EXE_margay"));
    emit.arg("emit").arg(&entry.file).args([
        "--to",
        "cnf",
        "--command",
        &entry.command.to_string(),
    ]);
    let text = process::run(&mut emit).stdout;
    text.lines().filter(|line| !line.starts_with(['c', 'p'])).count() as f64
}

pub fn table(bench: &Bench, entries: &[Entry]) {
    println!(
        "| command | Alloy | `auto` | at 32 bits: `sat` | `smt` | unbounded: `auto` | `smt` | clauses, 32 bits over 8 |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let (mut against_alloy, mut back_ends) = (Vec::new(), Vec::new());
    for entry in entries {
        let ((_file, wide), limit) = (at_width(entry, 32), bench.short_limit);
        let (theirs, ours) = (bench.alloy(entry, 2), bench.careful(entry, "", limit));
        let [sat, smt] =
            ["--engine sat", "--engine smt"].map(|flags| bench.careful(&wide, flags, limit));
        let unbounded = ["--integers unbounded", "--integers unbounded --engine smt"];
        let [raced, alone] = unbounded.map(|flags| bench.careful(entry, flags, limit));
        let times =
            [&theirs, &ours, &sat, &smt, &raced, &alone].map(|it| show(it.total)).join(" | ");
        println!("| {} | {times} | {:.1}x |", entry.name, clauses(entry, 32) / clauses(entry, 8));
        against_alloy.push(Some((theirs.penalized(bench.limit), ours.penalized(limit))));
        back_ends.push(Some((smt.penalized(limit), sat.penalized(limit))));
    }
    println!("\n| geometric mean | ratio | commands |\n|---|--:|--:|");
    println!("| Alloy over `auto`, at 10 bits | {} |", mean(against_alloy.into_iter()));
    println!("| `smt` over `sat`, at 32 bits | {} |", mean(back_ends.into_iter()));
}
