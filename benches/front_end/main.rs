//! The front end as an editor uses it: how soon it checks a long model, and how well it recovers.

mod latency;
mod mutations;
mod recovery;

use std::path::{Path, PathBuf};

use clap::Parser;
use margay::alloy::{Analysis, Workspace};
use margay::{Limits, Source};

#[derive(Parser)]
struct Arguments {
    /// Folders of models. Those that are absent are skipped
    #[arg(default_values = ["../shared/corpus/alloy", "../shared/corpus/temporal", "benches/structures", "fixtures/models"])]
    folders: Vec<PathBuf>,
    /// What decides the models and their mistakes
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many models are given mistakes
    #[arg(long, default_value_t = 200)]
    models: usize,
    /// Show the mistakes and the errors of each model that is missed
    #[arg(long)]
    misses: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn analysis(path: &Path, text: &str) -> Analysis {
    let source = Source::new(path.display().to_string(), text);
    Analysis::new(&source, path, &Workspace::default(), Limits::default()).unwrap()
}

fn main() {
    let Arguments { folders, seed, models, misses, .. } = Arguments::parse();
    let entries = folders
        .iter()
        .flat_map(|folder| walkdir::WalkDir::new(folder).sort_by_file_name())
        .flatten();
    let paths = entries
        .map(|entry| entry.into_path())
        .filter(|path| path.extension().is_some_and(|suffix| suffix == "als"));
    let texts = paths.filter_map(|path| {
        Some((std::fs::read_to_string(&path).ok()?.replace("\r\n", "\n"), path))
    });
    let mut correct: Vec<_> =
        texts.filter(|(text, path)| !analysis(path, text).has_errors()).collect();
    latency::report(&correct);
    fastrand::seed(seed);
    fastrand::shuffle(&mut correct);
    recovery::report(&correct, models, misses);
}
