//! Random Alloy models, answered by Margay and by Alloy. It fails on a difference that
//! `docs/alloy.md` does not explain.

mod commands;
mod explained;
mod expressions;
mod formulas;
mod library;
mod model;
mod names;
mod probes;
mod programs;
mod signatures;
mod sweep;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use programs::Programs;
use sweep::Sweep;

#[derive(Parser)]
struct Arguments {
    /// The first seed. Each makes one model, with some sixty commands
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// How many seeds
    #[arg(long, default_value_t = 100)]
    seeds: u64,
    /// For how many commands of a model the instances are counted too, at one start of Java each
    #[arg(long, default_value_t = 1)]
    counts: usize,
    /// Make temporal models, and compare the lengths of their shortest traces too
    #[arg(long)]
    temporal: bool,
    /// The program under test
    #[arg(long, default_value = env!("CARGO_BIN_EXE_margay"))]
    margay: PathBuf,
    /// A flag for `margay solve`, such as `--flag=--engine=smt`
    #[arg(long = "flag")]
    flags: Vec<String>,
    /// The program that runs Alloy
    #[arg(long, default_value = "../shared/tools/peer")]
    peer: PathBuf,
    /// Where the models are written
    #[arg(long, default_value = concat!(env!("CARGO_TARGET_TMPDIR"), "/random-models"))]
    folder: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let Arguments { from, seeds, counts, temporal, margay, flags, peer, folder, .. } =
        Arguments::parse();
    std::fs::create_dir_all(&folder).unwrap();
    let programs = Programs { margay, peer, flags };
    let mut sweep = Sweep {
        programs,
        folder,
        counts,
        is_temporal: temporal,
        tally: Default::default(),
        unexplained: 0,
    };
    (from..from + seeds).for_each(|seed| sweep.seed(seed));
    sweep.tally.iter().for_each(|(what, count)| println!("{count:>7}  {what}"));
    println!("{:>7}  unexplained", sweep.unexplained);
    let has_compared = sweep.tally.keys().any(|it| it.starts_with("unsat"));
    if has_compared && sweep.unexplained == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
