//! One problem on two workers, as threads and as MPI ranks, and on many in a simulation.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use crate::corpus::Entry;
use crate::measure::{Bench, Timing, margay};
use crate::table::{geometric_mean, show};
use crate::{corpus, process, simulation};

/// A problem is hard if it takes one core this many ms.
const HARD_MS: f64 = 20_000.0;

/// The corpus's problems that take one core longest, of those that it answers.
const HARDEST: [&str; 7] =
    ["alg212-10", "election-24", "geo091-11", "geo158-11", "num374-6", "num374-7", "queens-int-20"];

/// The numbers of workers that are simulated, and one core's times on the problems for that. The
/// workers take their turns one after another, so a simulation takes a few times as long.
const SIMULATED: [usize; 2] = [16, 64];
const SIMULATED_MS: Range<f64> = HARD_MS..60_000.0;

const SEQUENTIAL: &str = "--engine sat --threads 1";

/// Those, and each command of our own models of data structures.
pub fn entries(mut problems: Vec<Entry>) -> Vec<Entry> {
    problems.retain(|it| HARDEST.contains(&&*it.name));
    problems.extend(corpus::own("structures"));
    problems
}

fn build_mpi_program() -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(
        "build --locked --release --manifest-path mpi/Cargo.toml --target-dir target".split(' '),
    );
    assert!(cargo.current_dir(root).status().unwrap().success());
    root.join("target/release/margay-mpi")
}

fn timed(command: &mut Command, entry: &Entry, limit: Duration) -> Timing {
    command.args([
        "--command",
        &entry.command.to_string(),
        "--timeout",
        &limit.as_secs().to_string(),
    ]);
    Timing::of_answer(&serde_json::from_str(&process::run(command).stdout).unwrap())
}

struct Row<'a> {
    entry: &'a Entry,
    verdict: String,
    /// In ms, with a time-out as twice the limit.
    one: f64,
    threads: f64,
    ranks: f64,
}

impl Bench {
    fn on_ranks(&self, program: &Path, entry: &Entry) -> Timing {
        self.recorded(&format!("two ranks {:?}", self.limit), entry, || {
            let mut mpirun = Command::new("mpirun");
            mpirun.args(["--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", "2"]);
            timed(
                mpirun.arg(program).arg(&entry.file).args(["--format", "json"]),
                entry,
                self.limit,
            )
        })
    }

    /// The sequential engine beside a copy of itself, which shows what a second core is worth.
    fn beside_itself(&self, entry: &Entry) -> Timing {
        let limit = self.limit;
        let run = || timed(margay("solve", entry).args(SEQUENTIAL.split(' ')), entry, limit);
        self.recorded(&format!("two copies {limit:?}"), entry, || {
            std::thread::scope(|scope| {
                scope.spawn(run);
                run()
            })
        })
    }
}

pub fn table(bench: &Bench, entries: &[Entry]) {
    let program = build_mpi_program();
    println!("| problem | verdict | one core | two threads | two ranks | ranges | range clauses |");
    println!("|---|---|--:|--:|--:|--:|--:|");
    let row = |entry| {
        let one = bench.once(entry, SEQUENTIAL, bench.limit);
        let threads = bench.once(entry, "--engine ranges --threads 2", bench.limit);
        let ranks = bench.on_ranks(&program, entry);
        let verdict = [&one, &threads, &ranks].into_iter().find_map(|it| it.verdict.clone());
        let verdict = verdict.unwrap_or("unknown".to_owned());
        let figures = [one.total, threads.total, ranks.total, threads.ranges].map(show).join(" | ");
        let share = threads.range_clauses.zip(threads.clauses).map(|(few, all)| 100.0 * few / all);
        println!("| {} | {verdict} | {figures} | {:.2}% |", entry.name, share.unwrap_or(f64::NAN));
        let [one, threads, ranks] = [one, threads, ranks].map(|it| it.penalized(bench.limit));
        Row { entry, verdict, one, threads, ranks }
    };
    let rows: Vec<_> = entries.iter().map(row).collect();
    summarize(&rows);
    simulate(
        bench,
        rows.iter().filter(|it| {
            it.verdict == "unsat" && SIMULATED_MS.contains(&it.one) && it.threads < SIMULATED_MS.end
        }),
    );
}

fn summarize(rows: &[Row]) {
    println!("\n| one core's time over ours | problems | threads | ranks |\n|---|--:|--:|--:|");
    for (verdict, is_hard) in [("unsat", true), ("sat", true), ("unsat", false), ("sat", false)] {
        let is_among = |it: &&Row| it.verdict == verdict && (it.one >= HARD_MS) == is_hard;
        let among: Vec<_> = rows.iter().filter(is_among).collect();
        let mean = |ours: fn(&Row) -> f64| geometric_mean(among.iter().map(|it| it.one / ours(it)));
        let (threads, ranks) = (mean(|it| it.threads), mean(|it| it.ranks));
        let hardness = if is_hard { "20 s or more" } else { "under 20 s" };
        println!("| `{verdict}`, {hardness} | {} | {threads:.2}x | {ranks:.2}x |", among.len());
    }
}

fn simulate<'a>(bench: &Bench, rows: impl Iterator<Item = &'a Row<'a>>) {
    println!("\n| problem | two copies | 16 workers | hardware use | 64 workers | hardware use |");
    println!("|---|--:|--:|--:|--:|--:|");
    for Row { entry, one, .. } in rows {
        let copies = 2.0 * one / bench.beside_itself(entry).penalized(bench.limit);
        let figures = SIMULATED.map(|workers| {
            let name = format!("simulated {workers} {}", entry.name);
            let outcome = bench.journal.entry(name, || simulation::run(entry, workers));
            format!("{:.1}x | {:.2}", one / outcome.ms, outcome.busy)
        });
        println!("| {} | {copies:.2}x | {} |", entry.name, figures.join(" | "));
    }
}
