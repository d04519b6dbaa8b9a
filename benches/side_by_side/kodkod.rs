//! `auto` beside both baselines, on Kodkod's own problems.

use std::time::Duration;

use crate::corpus::Entry;
use crate::measure::{Bench, Timing};
use crate::table::{mean, show, slowest};

pub struct Row<'a> {
    pub entry: &'a Entry,
    pub auto: Timing,
    pub one_thread: Timing,
    pub shipped: Timing,
    pub tuned: Timing,
}

const HEADER: &str = "\
| problem | verdict | `auto` | one thread | shipped | tuned | MB | Kodkod's | answered by |
|---|---|--:|--:|--:|--:|--:|--:|---|";

pub fn table<'a>(bench: &Bench, entries: &'a [Entry]) -> Vec<Row<'a>> {
    println!("{HEADER}");
    let row = |entry: &'a Entry| {
        let [shipped, tuned] = bench.baselines(entry);
        let [auto, one_thread] =
            ["", "--threads 1"].map(|it| bench.careful(entry, it, bench.limit));
        let figures = [
            auto.total,
            one_thread.total,
            shipped.total,
            tuned.total,
            auto.megabytes,
            shipped.megabytes,
        ];
        println!(
            "| {} | {} | {} | {} |",
            entry.name,
            auto.verdict.as_ref().unwrap_or(&entry.verdict),
            figures.map(show).join(" | "),
            auto.total.and(auto.engine.as_deref()).unwrap_or_default()
        );
        Row { entry, auto, one_thread, shipped, tuned }
    };
    let rows: Vec<_> = entries.iter().map(row).collect();
    summarize(bench, &rows);
    rows
}

type Column = for<'a> fn(&'a Row) -> &'a Timing;

pub const COLUMNS: [(&str, Column); 4] = [
    ("`auto`", |row| &row.auto),
    ("one thread", |row| &row.one_thread),
    ("shipped", |row| &row.shipped),
    ("tuned", |row| &row.tuned),
];

fn summarize(bench: &Bench, rows: &[Row]) {
    let ms = |timing: &Timing| timing.penalized(bench.limit);
    println!(
        "\n| geometric mean, where the baseline takes over a second | ratio | problems |\n|---|--:|--:|"
    );
    for (we, ours) in &COLUMNS[..2] {
        for (they, theirs) in &COLUMNS[2..] {
            let pair = |row| Some((ms(theirs(row)), ms(ours(row)))).filter(|it| it.0 > 1000.0);
            println!("| {they} over {we} | {} |", mean(rows.iter().map(pair)));
        }
    }
    let translation = |it: &Row| it.shipped.translate.zip(it.one_thread.translate);
    let clauses = |it: &Row| it.tuned.clauses.zip(it.one_thread.clauses);
    println!("| translation alone, on all problems | {} |", mean(rows.iter().map(translation)));
    println!("| clauses, on all problems | {} |", mean(rows.iter().map(clauses)));
    let answered = COLUMNS.map(|(name, column)| {
        format!("{name} {}", rows.iter().filter(|row| column(row).total.is_some()).count())
    });
    println!("\nAnswered, of {}: {}.", rows.len(), answered.join(", "));
    println!(
        "{}",
        slowest(rows.iter().map(|it| (it.entry.name.clone(), ms(&it.shipped), ms(&it.auto))))
    );
    let behind = rows.iter().filter(|it| ms(&it.tuned) > 1000.0 && ms(&it.auto) > ms(&it.tuned));
    let behind: Vec<_> = behind.map(|it| &*it.entry.name).collect();
    println!("Tuned takes over a second and is faster on {}: {}", behind.len(), behind.join(", "));
    let larger = rows
        .iter()
        .filter(|it| it.shipped.total.is_some() && it.auto.megabytes > it.shipped.megabytes);
    let larger: Vec<_> = larger.map(|it| &*it.entry.name).collect();
    println!(
        "Our peak memory is above the peer's on {} problems: {}",
        larger.len(),
        larger.join(", ")
    );
}

/// `auto` on one thread beside the best single engine for each problem that it answers. An engine gets
/// only as long as the best so far, starting with `auto` itself: so the best is at least what is shown.
pub fn hindsight(bench: &Bench, rows: &[Row]) {
    let engines = [
        "--solver cadical",
        "--solver minisat-simp",
        "--solver minisat",
        "--encoding grounded",
        "--encoding unscoped",
    ];
    let (mut ours, mut best) = (0.0, 0.0);
    for row in rows {
        let Some(auto) = row.one_thread.total else { continue };
        let faster = |least: f64, flags: &str| {
            let most = if flags.contains("encoding") { bench.short_limit } else { bench.limit };
            let limit = Duration::from_millis(least as u64 + 1).min(most);
            bench.once(row.entry, flags, limit).total.map_or(least, |ms| ms.min(least))
        };
        (ours, best) = (ours + auto, best + engines.into_iter().fold(auto, faster));
    }
    println!(
        "On one thread `auto` takes {:.1} s in all, and the best single engines {:.1} s: {:.2}x.",
        ours / 1e3,
        best / 1e3,
        ours / best
    );
}
