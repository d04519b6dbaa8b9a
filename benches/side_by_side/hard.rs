//! `auto` beside the tuned baseline, on commands that take that 10 to 120 s.
//!
//! Nothing may be tuned on the part that is kept aside.

use std::path::Path;

use crate::corpus::{self, Entry};
use crate::measure::{Bench, Timing};
use crate::table::{mean, show};

/// Each line has a part, a model of the corpus, a verdict, and a command to add to the model.
const RAISED: &str = include_str!("../hard/corpus.tsv");

pub const PARTS: [&str; 2] = ["tuning", "aside"];

/// Our own models of the part, and the corpus's, which are copied to `copy` with their new commands.
pub fn entries(part: &str, corpus: &Path, copy: &Path) -> Vec<Entry> {
    let mut entries = corpus::own(&format!("hard/{part}"));
    for (number, line) in RAISED.lines().skip(1).enumerate() {
        let [own, model, verdict, command] = Vec::from_iter(line.split('\t'))[..] else {
            panic!("a line of `corpus.tsv` has not four fields: {line}");
        };
        if own != part {
            continue;
        }
        let (file, text) =
            (copy.join(format!("raised{number}.als")), std::fs::read(corpus.join(model)));
        std::fs::write(&file, [text.unwrap(), format!("\n{command}\n").into()].concat()).unwrap();
        let last = corpus::commands_in(&file).pop().unwrap();
        let name = format!("{} {number}", Path::new(model).file_stem().unwrap().display());
        entries.push(Entry { name, verdict: verdict.to_owned(), ..last });
    }
    entries
}

pub fn table(bench: &Bench, parts: &[Vec<Entry>]) {
    println!("| command | verdict | `auto` | one thread | tuned | shipped | answered by |");
    println!("|---|---|--:|--:|--:|--:|---|");
    let row = |entry: &Entry| {
        let [auto, one] = ["", "--threads 1"].map(|it| bench.once(entry, it, bench.limit));
        let (tuned, shipped) = (bench.cadical_on_kodkod(entry), bench.briefly(entry));
        let figures = [&auto, &one, &tuned, &shipped].map(|it| show(it.total)).join(" | ");
        let engine = auto.total.and(auto.engine.as_deref()).unwrap_or_default();
        println!("| {} | {} | {figures} | {engine} |", entry.name, entry.verdict);
        [auto, one, tuned, shipped]
    };
    let mut parts: Vec<Vec<_>> = parts.iter().map(|part| part.iter().map(row).collect()).collect();
    parts.push(parts.concat());
    println!(
        "\n| part | tuned over `auto` | commands | over one thread | commands | least | shipped answers |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let ms = |timing: &Timing| timing.penalized(bench.limit);
    for (name, rows) in PARTS.iter().chain(&["all"]).zip(&parts) {
        let [auto, one] =
            [0, 1].map(|ours| mean(rows.iter().map(|it| Some((ms(&it[2]), ms(&it[ours]))))));
        let least = rows.iter().map(|it| ms(&it[2]) / ms(&it[0])).fold(f64::INFINITY, f64::min);
        let answered = rows.iter().filter(|it| it[3].total.is_some()).count();
        println!("| {name} | {auto} | {one} | {least:.2}x | {answered} |");
    }
}
