//! Margay beside Kodkod on the corpus, one process at a time. `docs/benchmarks.md` has the method.

mod encodings;
mod measure;
mod models;
mod table;

use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;
use encodings::Entry;
use measure::Bench;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Table {
    /// Both engines beside both baselines
    Kodkod,
    /// How many problems each bounded encoding answers
    Encodings,
    /// Proofs for every scope
    Proofs,
    /// The problems on which the Astra thesis has SMT ahead
    Thesis,
    /// Alloy models, beside Alloy
    Models,
    /// Proofs of the checks in Alloy models
    ModelProofs,
}

#[derive(Parser)]
struct Arguments {
    /// Only problems whose names contain one of these
    filters: Vec<String>,
    /// What to measure
    #[arg(long, default_value = "kodkod")]
    table: Table,
    /// The five-minute tier: one size of each family that Kodkod answers in seconds
    #[arg(long)]
    quick: bool,
    /// Seconds for the `sat` engine and for the tuned baseline
    #[arg(long, default_value_t = 60)]
    limit: u64,
    /// Seconds for each solver of the shipped baseline, and for the `smt` engine
    #[arg(long, default_value_t = 10)]
    short_limit: u64,
    /// Of the Alloy models, time only every Nth
    #[arg(long, default_value_t = 1, value_name = "N")]
    every: usize,
    /// The directory that holds `corpus` and `tools`
    #[arg(long, default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared"))]
    shared: PathBuf,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

/// The quick tier takes problems that the corpus says Kodkod answers within this many ms.
const QUICK_MS: u64 = 4000;

fn main() {
    let arguments = Arguments::parse();
    let corpus = arguments.shared.join("corpus/kki");
    let Ok(expected) = std::fs::read_to_string(corpus.join("expected.tsv")) else {
        return eprintln!("skipped: no corpus at {}", corpus.display());
    };
    if !arguments.bench {
        return eprintln!("skipped: run this through `cargo bench`");
    }
    let bench = Bench {
        peer: arguments.shared.join("tools/peer"),
        limit: Duration::from_secs(arguments.limit),
        short_limit: Duration::from_secs(arguments.short_limit),
    };
    let is_wanted = |name: &str| {
        arguments.filters.is_empty() || arguments.filters.iter().any(|it| name.contains(it))
    };
    let mut entries: Vec<Entry> = Vec::new();
    for line in expected.lines().skip(1) {
        let fields: Vec<_> = line.split('\t').collect();
        let (file, verdict, peer_ms) =
            (fields[0], fields[2], fields[3].parse().unwrap_or(u64::MAX));
        let family = |name: &str| name.split(['-', '.']).next().map(str::to_owned);
        let is_quick = peer_ms <= QUICK_MS
            && entries.last().is_none_or(|last| family(&last.name) != family(file));
        if is_wanted(file) && (is_quick || !arguments.quick) {
            entries.push(Entry {
                name: file.replace(".kki", ""),
                file: corpus.join(file),
                verdict: verdict.to_owned(),
            });
        }
    }
    let copy = tempfile::tempdir().unwrap();
    let models = || models::models(&arguments.shared.join("corpus/alloy"), copy.path(), is_wanted);
    match arguments.table {
        Table::Models => models::speed(&bench, &models(), arguments.every),
        Table::ModelProofs => models::proofs(&bench, &models()),
        Table::Encodings => encodings::coverage(&bench, &mut entries),
        Table::Proofs => encodings::proofs(&bench, &entries),
        Table::Thesis => encodings::thesis(&bench, &entries),
        Table::Kodkod => {
            println!("{}", table::HEADER);
            let rows = entries.iter().map(|entry| bench.measure(entry));
            let rows: Vec<_> = rows.inspect(|row| println!("{}", table::row(row))).collect();
            println!("\n{}", table::summary(&rows, &bench));
        }
    }
}
