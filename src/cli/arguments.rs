//! The command line.

use crate::alloy::Integers;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Subcommand};

use super::examples;
use super::signals::INTERRUPT;
use crate::report::Format;
use crate::{Cores, Encoding, Engine, Limits, Options, Partition, Target};

#[derive(Subcommand)]
pub enum Verb {
    /// Answer every command of a model, or every problem of a `.kki` file
    #[command(after_help = examples::SOLVE)]
    Solve(Solve),
    /// Write one problem's translation
    #[command(after_help = examples::EMIT)]
    Emit {
        #[command(flatten)]
        common: Common,
        /// The language to write
        #[arg(long, value_parser = one_of::<Target>(&["smt2", "cnf", "kki", "aiger"]))]
        to: Target,
        /// With `--to smt2`: try this long to find a proof for every scope, and write its queries
        #[arg(long, value_name = "SECONDS", value_parser = seconds, num_args = 0..=1, require_equals = true, default_missing_value = "10", conflicts_with = "encoding")]
        prove: Option<Duration>,
        /// Write to this file, not to standard output
        #[arg(short, long, value_name = "PATH")]
        output: Option<PathBuf>,
    },
    /// Show the sorts, functions and symmetries of each problem, and the engine that would answer
    #[command(after_help = examples::ANALYZE)]
    Analyze {
        #[command(flatten)]
        common: Common,
        /// How the analysis is written
        #[arg(long, default_value = "text", value_parser = one_of::<Format>(&["text", "json"]))]
        format: Format,
    },
    /// Run the CNF pipeline and all twelve encodings, for 10 s each unless --timeout is given
    #[command(after_help = examples::COMPARE)]
    Compare {
        #[command(flatten)]
        common: Common,
        /// How the rows are written
        #[arg(long, default_value = "text", value_parser = one_of::<Format>(&["text", "json"]))]
        format: Format,
    },
    /// Count one problem's instances, up to isomorphism and labelled
    #[command(after_help = examples::COUNT)]
    Count {
        #[command(flatten)]
        common: Common,
        /// Estimate by sampling permutations, as SymMC does
        #[arg(long)]
        approximate: bool,
        /// What decides that sample
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
        /// Measure how much `--symmetry` prunes, even where that takes a second enumeration
        #[arg(long)]
        pruning: bool,
        /// How the counts are written
        #[arg(long, default_value = "text", value_parser = one_of::<Format>(&["text", "json"]))]
        format: Format,
        #[command(flatten)]
        splitting: Splitting,
    },
    /// Report a model's errors and warnings; or evaluate saved instances, and name what they break
    #[command(after_help = examples::CHECK)]
    Check {
        #[command(flatten)]
        common: Common,
        /// The output of `solve --format json|xml`, Alloy's own XML, or `-` for standard input
        instance: Option<PathBuf>,
        /// How the result is written
        #[arg(long, default_value = "text", value_parser = one_of::<Format>(&["text", "json"]))]
        format: Format,
    },
}

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    pub common: Common,
    /// More files, each answered in turn, with a summary at the end
    #[arg(value_name = "FILE", conflicts_with = "checkpoint")]
    more: Vec<PathBuf>,
    /// Write the results to this file, which is replaced only when the run ends
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Enumerate up to N instances, or all
    #[arg(long, value_name = "N|all", value_parser = instances)]
    pub instances: Option<u64>,
    /// Give one instance of each isomorphism class [default: for up to 20 instances, unless symmetry is 0]
    #[arg(long, requires = "instances")]
    pub distinct: bool,
    /// Allow isomorphic instances, however few are asked for
    #[arg(long, conflicts_with = "distinct")]
    pub no_distinct: bool,
    /// After an `unsat`, try this long to prove it for every scope, or to refute it at another
    #[arg(long, value_name = "SECONDS", value_parser = seconds, num_args = 0..=1, require_equals = true, default_missing_value = "10", conflicts_with = "instances")]
    pub prove: Option<Duration>,
    /// Explain an `unsat` by a minimal set of constraints, and find a vacuous check
    #[arg(long)]
    pub core: bool,
    /// How answers are written
    #[arg(long, default_value = "text", value_parser = one_of::<Format>(&["text", "json", "xml", "kodkodi", "dot", "html"]))]
    pub format: Format,
    #[command(flatten)]
    splitting: Splitting,
}

#[derive(Args)]
#[command(next_help_heading = "Range search (each implies --engine ranges)")]
pub struct Splitting {
    /// Record the closed ranges in this file, and go on from it if it is there
    #[arg(long, value_name = "PATH")]
    checkpoint: Option<PathBuf>,
    /// Split whenever workers are idle or answers are rare, or only at the start [default: recursive]
    #[arg(long, value_parser = one_of::<Partition>(&["recursive", "flat"]))]
    partition: Option<Partition>,
    /// How many parts a split makes [default: by the number of workers]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    parts: Option<u16>,
    /// Split the oldest range when fewer than this many close in a second [default: 0.1]
    #[arg(long, value_name = "RATE", value_parser = rate)]
    split_below: Option<f64>,
}

impl Splitting {
    fn apply(&self, options: &mut Options) {
        let (Self { checkpoint, partition, parts, split_below }, ranges) =
            (self, &mut options.ranges);
        ranges.checkpoint.clone_from(checkpoint);
        ranges.partition = partition.unwrap_or_default();
        ranges.parts = parts.and_then(|parts| NonZeroUsize::new(parts.into()));
        ranges.rate = *split_below;
        let is_any =
            checkpoint.is_some() || partition.is_some() || parts.is_some() || split_below.is_some();
        if is_any && options.engine == Engine::Auto {
            options.engine = Engine::Ranges;
        }
    }
}

#[derive(Args)]
pub struct Common {
    /// An `.als`, `.md` or `.kki` file, or `-` for standard input
    file: PathBuf,
    /// The input's language, where its name does not tell
    #[arg(long, value_parser = ["kki", "als"])]
    pub input: Option<String>,
    /// Only this command or problem: its number, from 0, or its label
    #[arg(long, value_name = "N|LABEL")]
    pub command: Option<String>,
    /// The back end
    #[arg(long, default_value = "auto", value_parser = one_of::<Engine>(Engine::NAMES))]
    engine: Engine,
    /// typed|untyped, functions|predicates, unscoped|fmf|grounded; implies `--engine smt`
    #[arg(long, value_name = "T,F,S")]
    encoding: Option<Encoding>,
    /// `cadical`, `minisat`, `minisat-simp`, `z3`, or a solver program by name or path, such as `cvc5` or `kissat`
    #[arg(long, value_name = "NAME")]
    solver: Option<String>,
    /// The most cores to keep busy; with 1, every run gives the same output [default: all]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// The time allowed for each problem, translation included
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The memory allowed, such as 2G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<u64>,
    /// The length of symmetry-breaking constraints; 0 turns all symmetry breaking off
    #[arg(long, value_name = "N")]
    symmetry: Option<u32>,
    /// What integers do past the bit width
    #[arg(long, default_value = "wrap", value_parser = ["wrap", "forbid"])]
    pub overflow: String,
    /// Whether `Int` has the command's bit width, or is all the integers
    #[arg(long, default_value = "bounded", value_parser = one_of::<Integers>(&["bounded", "unbounded"]))]
    pub integers: Integers,
    /// How deep a predicate or function may call itself
    #[arg(long, value_name = "N")]
    pub unrolls: Option<u32>,
    /// Let a trace have any number of steps, whatever its command says
    #[arg(long)]
    pub any_length: bool,
    /// Let a `.kki` file run the program that its `solver: "External"` names
    #[arg(long)]
    allow_external: bool,
    /// Log each phase with its time and size, and the costliest constraints; twice, each turn too
    #[arg(short, long, action = clap::ArgAction::Count)]
    pub verbose: u8,
}

impl Common {
    /// How many problems are solved at a time.
    pub fn side_by_side(&self, options: &Options) -> usize {
        let is_free =
            options.engine == Engine::Auto && self.encoding.is_none() && self.solver.is_none();
        if is_free && self.command.is_none() { options.cores.total() } else { 1 }
    }

    pub fn limits(&self) -> Limits {
        Limits::new(self.timeout, self.memory, &INTERRUPT)
    }

    fn options(&self) -> Options {
        Options {
            engine: self.engine,
            encoding: self.encoding,
            solver: self.solver.clone(),
            timeout: self.timeout,
            memory: self.memory,
            interrupt: INTERRUPT.clone(),
            symmetry: self.symmetry,
            cores: self.threads.map(Cores::new).unwrap_or_default(),
            child_processes: true,
            allows_external: self.allow_external,
            ..Options::default()
        }
    }
}

impl Verb {
    pub fn options(&self) -> Options {
        let mut options = self.common().options();
        if let Self::Solve(Solve { prove, core, distinct, .. }) = self {
            (options.prove, options.core, options.distinct) = (*prove, *core, *distinct);
        }
        if let Self::Emit { prove, .. } = self {
            options.prove = *prove;
        }
        if let Self::Solve(Solve { splitting, .. }) | Self::Count { splitting, .. } = self {
            splitting.apply(&mut options);
        }
        options
    }

    pub fn files(&self) -> Vec<&Path> {
        let more = if let Self::Solve(solve) = self { &solve.more[..] } else { &[] };
        std::iter::once(&self.common().file).chain(more).map(|path| &**path).collect()
    }

    /// The file that `-o` names.
    pub fn output(&self) -> Option<&Path> {
        let (Self::Solve(Solve { output, .. }) | Self::Emit { output, .. }) = self else {
            return None;
        };
        output.as_deref().filter(|&path| path != Path::new("-"))
    }

    pub fn common(&self) -> &Common {
        let (Self::Solve(Solve { common, .. })
        | Self::Emit { common, .. }
        | Self::Analyze { common, .. }
        | Self::Compare { common, .. }
        | Self::Count { common, .. }
        | Self::Check { common, .. }) = self;
        common
    }
}

fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: std::str::FromStr<Err: std::error::Error + Send + Sync + 'static>
        + Clone
        + Send
        + Sync
        + 'static,
{
    PossibleValuesParser::new(names.iter().copied()).try_map(|name| name.parse::<T>())
}

fn instances(text: &str) -> Result<u64, &'static str> {
    match text {
        "all" => Ok(u64::MAX),
        _ => text
            .parse()
            .ok()
            .filter(|&count| count > 0)
            .ok_or("expected a positive number or `all`"),
    }
}

fn rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.parse().ok().filter(|rate| (0.0..f64::INFINITY).contains(rate));
    rate.ok_or("expected a number that is not negative")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a positive number of seconds")
}

fn size(text: &str) -> Result<u64, &'static str> {
    parse_size::Config::new()
        .with_binary()
        .parse_size(text)
        .map_err(|_| "expected a size such as 512M or 2G")
}
