//! No proof for every scope may have a counterexample at a scope that a search can reach.

mod models;
mod protocols;
mod safety;

use std::num::NonZeroUsize;
use std::time::Duration;

use margay::alloy::{self, Integers};
use margay::{Cores, Engine, Options, Problem, Source, Target, Unbounded, Verdict};

/// Counts of two bits wrap at 2, and those of three at 4.
const LARGEST_SCOPE: u32 = 5;

fn problem(seed: u64, scope: u32) -> (String, Problem) {
    let (text, width) = models::model(seed);
    let (text, mut settings) =
        (format!("{text} for {scope} but {width} Int"), alloy::Settings::default());
    if seed % 7 == 1 {
        settings.integers = Integers::Unbounded;
    }
    let model = alloy::Model::read(&Source::new("random.als", &*text), "random.als".as_ref());
    let model = model.unwrap_or_else(|error| panic!("{}", error.render(false)));
    let problem = model.commands().last().unwrap().problem(&settings).unwrap();
    let problem = if seed % 7 == 2 { problem.forbidding_overflow().unwrap() } else { problem };
    (format!("seed {seed}\n{text}"), problem)
}

fn proving(milliseconds: u64) -> Options {
    let mut options = Options::default();
    (options.prove, options.cores) =
        (Some(Duration::from_millis(milliseconds)), Cores::new(NonZeroUsize::MIN));
    options
}

/// The smallest scope that is found to have a counterexample.
fn first_failure(seed: u64) -> Option<u32> {
    let mut options = Options::default();
    (options.engine, options.timeout) = (Engine::Sat, Some(Duration::from_secs(1)));
    (1..=LARGEST_SCOPE).find(|&scope| {
        margay::solve(&problem(seed, scope).1, &options).unwrap().verdict == Verdict::Sat
    })
}

/// What `--prove` learned of a check that passes at scope 1: `true` for a proof.
fn settled(seed: u64) -> Option<bool> {
    let ((context, problem), options) =
        (problem(seed, 1), proving(if crate::is_sweep() { 60 } else { 150 }));
    let answer =
        margay::solve(&problem, &options).unwrap_or_else(|error| panic!("{error}: {context}"));
    let is_proved = matches!(answer.unbounded?, Unbounded::Unsat { .. });
    assert_eq!(
        (answer.verdict, answer.instance.is_none()),
        (Verdict::Unsat, is_proved),
        "{context}"
    );
    if is_proved {
        assert_eq!(first_failure(seed), None, "proved: {context}");
    } else if !crate::is_sweep() || seed.is_multiple_of(10) {
        // A larger scope refutes most false claims before a wrong proof could come. A script has no such race.
        assert!(
            margay::emit(&problem, Target::Proof, &options, &mut std::io::sink()).is_err(),
            "proved: {context}"
        );
    }
    Some(is_proved)
}

#[test]
fn no_proof_has_a_counterexample_at_a_larger_scope() {
    let seeds = crate::seeds();
    let outcomes = Vec::from_iter(
        seeds.clone().take(if crate::is_sweep() { usize::MAX } else { 200 }).map(settled),
    );
    let [proved, refuted] =
        [true, false].map(|wanted| outcomes.iter().filter(|&&it| it == Some(wanted)).count());
    println!("seeds {seeds:?}: {proved} proved, {refuted} refuted at a larger scope");
    assert!(
        proved * 50 > outcomes.len() && refuted * 50 > outcomes.len(),
        "{proved} and {refuted}"
    );
}
