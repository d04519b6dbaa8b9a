//! Margay beside Alloy on other people's models, and how many of their checks are proved.

use std::collections::BTreeMap;

use crate::baselines::{SOLVERS, peer_row, tuned};
use crate::corpus::Entry;
use crate::measure::{Bench, SHORT_MS, Timing, margay};
use crate::process;
use crate::table::{mean, show, slowest};

/// Each command's timing, and the milliseconds of the whole process.
type File = (BTreeMap<usize, Timing>, f64);

fn ours(bench: &Bench, entry: &Entry) -> File {
    let run = || {
        let limit = bench.limit.as_secs().to_string();
        let ran = process::run(margay("solve", entry).args(["--timeout", &limit]));
        let timing = |line| Timing::of_answer(&serde_json::from_str(line).unwrap());
        (ran.stdout.lines().map(timing).enumerate().collect(), ran.ms)
    };
    bench.journal.entry(format!("margay file {}", entry.name), || {
        let first: File = run();
        let more = if first.1 < SHORT_MS { 2 } else { 0 };
        (0..more).map(|_| run()).fold(first, best)
    })
}

fn best((mut timings, ms): File, other: File) -> File {
    for (index, timing) in other.0 {
        let known = timings.entry(index).or_default();
        *known = timing.best(known.clone());
    }
    (timings, ms.min(other.1))
}

fn alloy(bench: &Bench, entry: &Entry, flags: &str) -> File {
    bench.journal.entry(format!("alloy [{flags}] {}", entry.name), || {
        let flags = format!("{flags} --timeout {}", bench.short_limit.as_secs());
        let ran = process::run(bench.peer("solve", entry).args(flags.split_whitespace()));
        (ran.stdout.lines().filter_map(peer_row).collect(), ran.ms)
    })
}

/// Every Nth file. Those on which Alloy fails some command are left out, since it stops there.
fn sample(entries: &[Entry], every: usize) -> impl Iterator<Item = &[Entry]> {
    let files = entries.chunk_by(|a, b| a.name == b.name);
    files
        .filter(|file| file.iter().all(|it| it.is_accepted() && it.peer_ms.is_some()))
        .step_by(every)
}

/// For each command, the shipped baseline and, if that takes over a second, the tuned one.
pub fn baselines<'a>(
    bench: &Bench,
    entries: &'a [Entry],
    every: usize,
) -> Vec<(&'a Entry, Timing, Timing)> {
    let mut rows = Vec::new();
    for file in sample(entries, every) {
        let warm = SOLVERS.map(|it| alloy(bench, &file[0], &format!("--solver {it} --repeat 2")));
        let mut warm = warm.into_iter().reduce(best).unwrap().0;
        for entry in file {
            let Some(shipped) = warm.remove(&entry.command) else { continue };
            let clauses = (shipped.total > Some(1000.0)).then(|| bench.cadical_on_kodkod(entry));
            let tuned = tuned(clauses.unwrap_or_default(), &shipped);
            rows.push((entry, shipped, tuned));
        }
    }
    rows
}

pub fn speed(bench: &Bench, entries: &[Entry], every: usize) {
    let (mut shipped_pairs, mut tuned_pairs, mut named) = (Vec::new(), Vec::new(), Vec::new());
    for (entry, shipped, tuned) in baselines(bench, entries, every) {
        let timing = &ours(bench, entry).0[&entry.command];
        bench.agree(entry, timing);
        let ms = timing.penalized(bench.limit);
        shipped_pairs.push(shipped.total.map(|theirs| (theirs, ms)));
        tuned_pairs.push(tuned.total.filter(|&it| it > 1000.0).map(|theirs| (theirs, ms)));
        named.push((
            format!("{} {}", entry.name, entry.command),
            shipped.penalized(bench.limit),
            ms,
        ));
    }
    println!("| geometric mean, Alloy's over ours | ratio | commands |\n|---|--:|--:|");
    println!("| shipped, warm | {} |", mean(shipped_pairs.into_iter()));
    println!("| tuned, where that takes over a second | {} |", mean(tuned_pairs.into_iter()));
    println!("\n{}", slowest(named.into_iter()));
}

/// Whole processes, with Alloy cold and on its default solver.
pub fn processes(bench: &Bench, entries: &[Entry], every: usize) {
    let times = |file: &[Entry]| Some((alloy(bench, &file[0], "").1, ours(bench, &file[0]).1));
    println!("| geometric mean, Alloy's over ours | ratio | files |\n|---|--:|--:|");
    println!("| whole process | {} |", mean(sample(entries, every).map(times)));
}

/// The commands that the corpus lists as Alloy's time-outs.
pub fn time_outs(bench: &Bench, entries: &[Entry]) {
    println!("| model | command | corpus | verdict | `auto` | engine |\n|---|--:|---|---|--:|---|");
    let (mut answered, mut all) = (0, 0);
    for entry in entries.iter().filter(|it| it.is_accepted() && it.peer_ms.is_none()) {
        let Timing { verdict, total, engine, .. } = bench.once(entry, "", bench.limit);
        let [verdict, engine] = [verdict, total.and(engine)].map(Option::unwrap_or_default);
        let Entry { name, command, verdict: known, .. } = entry;
        println!("| {name} | {command} | {known} | {verdict} | {} | {engine} |", show(total));
        (answered, all) = (answered + usize::from(total.is_some()), all + 1);
    }
    println!("\n{answered} of {all} are answered within {} s.", bench.limit.as_secs());
}

pub fn proofs(bench: &Bench, entries: &[Entry]) {
    let checks =
        entries.iter().filter(|it| it.is_check && it.verdict == "unsat" && it.peer_ms.is_some());
    let (seconds, mut outcomes) = (bench.short_limit.as_secs(), Vec::new());
    for entry in checks {
        let timing = bench.once(entry, &format!("--prove={seconds}"), bench.limit);
        if !(timing.is_proof || timing.is_refuted) {
            println!("not settled: {} {}", entry.name, entry.command);
        }
        outcomes.push([timing.is_proof, timing.is_refuted]);
    }
    let [proved, refuted] = [0, 1].map(|kind| outcomes.iter().filter(|it| it[kind]).count());
    println!(
        "Of {} checks with no counterexample, within {seconds} s {proved} are proved for every scope, and {refuted} refuted at another.",
        outcomes.len()
    );
}
