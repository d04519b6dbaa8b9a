//! Margay beside Kodkod on the corpus, one process at a time. `docs/benchmarks.md` has the method.

mod any_length;
mod baselines;
mod cactus;
mod cores;
mod corpus;
mod counts;
mod data;
mod encodings;
mod hard;
mod hypotheses;
mod integers;
mod journal;
mod kodkod;
mod kodkodi;
mod matrix;
mod measure;
mod models;
mod process;
mod ranges;
mod scaling;
mod selector;
mod simulation;
mod structures;
mod table;
mod temporal;

use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;
use corpus::Entry;
use journal::Journal;
use measure::Bench;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Table {
    /// Kodkod's problems, beside both baselines
    Kodkod,
    /// The same, and `auto` beside the best single engine for each
    Hindsight,
    /// Every single engine: the selector's rules refitted, and the thesis's hypotheses
    Selector,
    /// Commands that take the tuned baseline 10 to 120 s, with a third kept aside
    Hard,
    /// Cores, beside the verdicts that they explain
    Cores,
    /// Data and sizes that are written as facts
    Data,
    /// Our own models of data structures, with no peer
    Structures,
    /// Translation at ten times the usual size
    Scaling,
    /// Alloy's commands, beside both baselines
    Models,
    /// Alloy's files, as whole processes
    Processes,
    /// The commands on which Alloy runs out of time
    TimeOuts,
    /// Only the baselines of `kodkod` and `models`, for the journal
    Baselines,
    /// Enumeration, and a batch of small problems
    Kodkodi,
    /// Counting, beside Ganak, ApproxMC and Kodkod
    Counts,
    /// Range search on threads, over MPI and in a simulation
    Ranges,
    /// Temporal commands, beside Alloy, which checks our traces too
    Temporal,
    /// The temporal commands on which Alloy runs out of time
    TemporalTimeOuts,
    /// Temporal commands with no end to their steps, beside ABC on the same circuit
    AnyLength,
    /// Proofs of temporal checks for every scope and length
    TemporalProofs,
    /// Translation at 10 steps and at 100
    Steps,
    /// Our own models with prices, dates and quantities, beside Alloy and at each width
    Integers,
    /// Proofs for every scope
    Proofs,
    /// The problems on which the Astra thesis has SMT ahead
    Thesis,
    /// Proofs of the checks in Alloy models
    ModelProofs,
}

#[derive(Parser)]
struct Arguments {
    /// Only problems whose names contain one of these
    filters: Vec<String>,
    /// What to measure [default: kodkod or, with no corpus, structures]
    #[arg(long)]
    table: Option<Table>,
    /// The five-minute tier: one size of each family that Kodkod answers in seconds
    #[arg(long)]
    quick: bool,
    /// Seconds for `auto` and for each baseline
    #[arg(long, default_value_t = 60)]
    limit: u64,
    /// Seconds for Kodkod's second and third solvers, and for a single engine
    #[arg(long, default_value_t = 10)]
    short_limit: u64,
    /// Of the Alloy models, time only every Nth
    #[arg(long, default_value_t = 1, value_name = "N")]
    every: usize,
    /// Keep each measurement in this file, and take none again that is there
    #[arg(long, value_name = "PATH")]
    journal: Option<PathBuf>,
    /// Draw the cactus plot of `kodkod` in this SVG file
    #[arg(long, value_name = "PATH")]
    plot: Option<PathBuf>,
    /// The directory that holds `corpus` and `tools`
    #[arg(long, default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared"))]
    shared: PathBuf,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

/// The quick tier takes problems that the corpus says Kodkod answers within this many ms.
const QUICK_MS: u64 = 4000;

/// The selector is fitted to the commands that take a cold Alloy more ms than this.
const HARD_MS: u64 = 2500;

fn main() {
    let arguments = Arguments::parse();
    let corpus = arguments.shared.join("corpus");
    let table =
        arguments.table.unwrap_or(if corpus.exists() { Table::Kodkod } else { Table::Structures });
    if !corpus.exists()
        && !matches!(table, Table::Structures | Table::Ranges | Table::Scaling | Table::Steps)
    {
        return eprintln!(
            "skipped: no corpus at {}; `structures`, `ranges`, `scaling` and `steps` need none",
            corpus.display()
        );
    }
    if !arguments.bench {
        return eprintln!("skipped: run this through `cargo bench`");
    }
    let bench = Bench {
        peer: arguments.shared.join("tools/peer"),
        limit: Duration::from_secs(arguments.limit),
        short_limit: Duration::from_secs(arguments.short_limit),
        journal: arguments.journal.as_deref().map(Journal::open).unwrap_or_default(),
        ..Bench::default()
    };
    let wanted = |mut entries: Vec<Entry>| {
        let filters = &arguments.filters;
        entries
            .retain(|entry| filters.is_empty() || filters.iter().any(|it| entry.name.contains(it)));
        entries
    };
    let mut problems = wanted(corpus::problems(&corpus));
    if arguments.quick {
        problems.retain(|it| it.peer_ms.is_some_and(|ms| ms <= QUICK_MS));
        problems.dedup_by(|a, b| a.family().0 == b.family().0);
    }
    let (copy, every) = (tempfile::tempdir().unwrap(), arguments.every);
    let commands = || wanted(corpus::commands(&corpus, copy.path()));
    match table {
        Table::Kodkod | Table::Hindsight => {
            let rows = kodkod::table(&bench, &problems);
            if let Some(path) = &arguments.plot {
                cactus::draw(&rows, bench.limit.as_secs_f64(), path).unwrap();
            }
            if let Table::Hindsight = table {
                kodkod::hindsight(&bench, &rows);
            }
        }
        Table::Selector => {
            let is_hard =
                |it: &Entry| it.is_accepted() && it.peer_ms.is_some_and(|ms| ms > HARD_MS);
            problems.extend(commands().into_iter().filter(is_hard).step_by(every));
            let cases = matrix::measure(&bench, &problems);
            selector::refit(&bench, &cases);
            hypotheses::retest(&bench, &cases);
        }
        Table::Hard => {
            let part = |part| wanted(hard::entries(part, &corpus, copy.path()));
            hard::table(&bench, &hard::PARTS.map(part));
        }
        Table::Cores => cores::table(&bench, &commands(), every),
        Table::Data => data::table(&corpus),
        Table::Kodkodi => kodkodi::table(&bench),
        Table::Counts => counts::table(&bench, &corpus),
        Table::Ranges => ranges::table(&bench, &wanted(ranges::entries(problems))),
        Table::Structures => structures::table(&bench, &wanted(corpus::own("structures"))),
        Table::Scaling => scaling::table(),
        Table::Models => models::speed(&bench, &commands(), every),
        Table::Processes => models::processes(&bench, &commands(), every),
        Table::TimeOuts => models::time_outs(&bench, &commands()),
        Table::Baselines => {
            problems.iter().for_each(|entry| drop(bench.baselines(entry)));
            models::baselines(&bench, &commands(), every);
        }
        Table::Temporal => {
            let bounded = wanted(corpus::temporal(&corpus)).into_iter().filter(Entry::is_accepted);
            temporal::speed(&bench, &Vec::from_iter(bounded), every)
        }
        Table::TemporalTimeOuts => {
            let unknown = wanted(corpus::temporal(&corpus))
                .into_iter()
                .filter(|entry| entry.verdict == "unknown");
            models::time_outs(&bench, &Vec::from_iter(unknown));
        }
        Table::AnyLength => any_length::speed(
            &bench,
            &wanted(corpus::temporal(&corpus)),
            &wanted(corpus::temporal_corners(&corpus)),
        ),
        Table::TemporalProofs => any_length::proofs(&bench, &wanted(corpus::temporal(&corpus))),
        Table::Steps => temporal::steps(),
        Table::Integers => integers::table(&bench, &wanted(corpus::own("integers"))),
        Table::Proofs => encodings::proofs(&bench, &problems),
        Table::Thesis => encodings::thesis(&bench, &problems),
        Table::ModelProofs => models::proofs(&bench, &commands()),
    }
}
