//! Changes the corpus's proved checks at random. It fails if a check or a change that has a counterexample at
//! scope 6 is proved for every scope.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use margay::{Cores, Engine, Options, Problem, Source, Target, Unbounded, Verdict, alloy};

/// Words of which any can stand for another.
const ALIKE: [&[&str]; 10] = [
    &["all", "some", "no", "lone", "one", "set"],
    &["in", "=", "!=", "not in"],
    &["and", "or", "implies", "iff", "&&", "||", "=>"],
    &["+", "-", "&", "++"],
    &["*", "^", "~", ""],
    &["<", "<=", ">", ">="],
    &["not", "!", ""],
    &["first", "last"],
    &["next", "prev", "nexts", "prevs"],
    &["disj", "abstract", ""],
];

#[derive(Parser)]
struct Arguments {
    /// The first seed
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// How many changed models that are still valid to try
    #[arg(long, default_value_t = 2000)]
    mutants: usize,
    /// The milliseconds for each proof
    #[arg(long, default_value_t = 1000)]
    limit: u64,
    #[arg(long, default_value = "../shared/corpus")]
    corpus: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

struct Check {
    path: PathBuf,
    text: String,
    command: usize,
}

fn problem(path: &Path, text: &str, command: usize) -> Option<Problem> {
    let model = alloy::Model::read(&Source::new(path.display().to_string(), text), path).ok()?;
    model.commands().nth(command)?.problem(&alloy::Settings::default()).ok()
}

/// The checks with no counterexample: those of `proofs/true`, and those that `alloy` lists.
fn passing(corpus: &Path) -> Vec<Check> {
    let table =
        std::fs::read_to_string(corpus.join("alloy/expected.tsv")).expect("the corpus is there");
    let rows = table.lines().map(|line| Vec::from_iter(line.split('\t')));
    let rows =
        rows.filter(|row| row[2].starts_with("check") && row[3] == "unsat" && !row[4].is_empty());
    let listed = rows.map(|row| (corpus.join("alloy").join(row[0]), row[1].parse().unwrap()));
    let others = std::fs::read_dir(corpus.join("proofs/true"))
        .unwrap()
        .map(|file| (file.unwrap().path(), 0));
    let read =
        |(path, command)| Some(Check { text: std::fs::read_to_string(&path).ok()?, path, command });
    let mut checks = Vec::from_iter(listed.chain(others).filter_map(read));
    checks.sort_by(|a, b| (&a.path, a.command).cmp(&(&b.path, b.command)));
    checks
}

/// Words, runs of signs, and what lies between them.
fn pieces(text: &str) -> Vec<String> {
    let kind = |it: char| (it.is_alphanumeric() || it == '_', "=<>!&|+".contains(it));
    let characters = Vec::from_iter(text.chars());
    let runs = characters.chunk_by(|&a, &b| kind(a) == kind(b) && kind(a) != (false, false));
    runs.map(String::from_iter).collect()
}

/// With one word changed, outside the comments; and the same with 6 for each overall scope.
fn mutant(text: &str, rng: &mut fastrand::Rng) -> Option<[String; 2]> {
    let code = text.lines().map(|line| {
        line.split("//").next().and_then(|it| it.split("--").next()).unwrap_or_default()
    });
    let mut pieces = pieces(&Vec::from_iter(code).join("\n"));
    let (mut is_comment, mut places) = (false, Vec::new());
    for (at, pair) in pieces.windows(2).enumerate() {
        is_comment = (is_comment || pair == ["/", "*"]) && pair != ["*", "/"];
        places.extend(
            ALIKE
                .iter()
                .find(|words| words.contains(&&*pair[0]) && !is_comment)
                .map(|words| (at, words)),
        );
    }
    let (at, words) = rng.choice(places)?;
    pieces[at] = rng
        .choice(words.iter().filter(|&&word| word != pieces[at]).collect::<Vec<_>>())?
        .to_string();
    Some([pieces.concat(), at_scope_six(&pieces.concat())])
}

fn at_scope_six(text: &str) -> String {
    let mut pieces = pieces(text);
    for at in 2..pieces.len() {
        if pieces[at - 2] == "for" && pieces[at].parse::<u32>().is_ok() {
            pieces[at] = "6".to_owned();
        }
    }
    pieces.concat()
}

fn main() -> ExitCode {
    let Arguments { from, mutants, limit, corpus, .. } = Arguments::parse();
    let (mut proving, mut bounded) = (Options::default(), Options::default());
    (proving.prove, proving.timeout) =
        (Some(Duration::from_millis(limit)), Some(Duration::from_millis(2 * limit)));
    (bounded.engine, bounded.timeout) = (Engine::Sat, Some(Duration::from_millis(limit)));
    proving.cores = Cores::new(NonZeroUsize::MIN);
    let mut checks = passing(&corpus);
    checks.retain(|Check { path, text, command }| {
        let answer = problem(path, text, *command)
            .and_then(|problem| margay::solve(&problem, &proving).ok());
        answer.is_some_and(|answer| matches!(answer.unbounded, Some(Unbounded::Unsat { .. })))
    });
    let fails = |problem: &Problem| {
        margay::solve(problem, &bounded).is_ok_and(|it| it.verdict == Verdict::Sat)
    };
    for Check { path, text, command } in &checks {
        let larger = problem(path, &at_scope_six(text), *command);
        assert!(
            !larger.as_ref().is_some_and(fails),
            "{} {command} is false, and was proved",
            path.display()
        );
    }
    let (mut tried, mut refuted, mut wrong) = (0, 0, 0);
    for seed in from.. {
        let mut rng = fastrand::Rng::with_seed(seed);
        let Check { path, text, command } = &checks[rng.usize(..checks.len())];
        let Some(texts) = mutant(text, &mut rng) else { continue };
        let [Some(own), Some(larger)] = texts.each_ref().map(|text| problem(path, text, *command))
        else {
            continue;
        };
        if fails(&larger) {
            refuted += 1;
            if margay::emit(&own, Target::Proof, &proving, &mut std::io::sink()).is_ok() {
                wrong += 1;
                println!("seed {seed}: command {command} is false, and was proved:\n{}", texts[0]);
            }
        }
        tried += 1;
        if tried == mutants {
            break;
        }
    }
    println!(
        "{tried} changes to {} proved checks: {refuted} have a counterexample, and {wrong} of those were proved",
        checks.len()
    );
    if wrong == 0 && refuted > 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
