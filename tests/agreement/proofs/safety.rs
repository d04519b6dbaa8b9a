//! No proof of a safety check, for every length or every scope, may have a counterexample that the
//! bounded search can reach; nor may its lemmas.

use std::time::Duration;

use margay::{Engine, Options, Problem, Source, Target, Unbounded, Verdict, alloy};

use super::{protocols, proving};

const LARGEST_SCOPE: u32 = 4;

fn problem(text: &str) -> Problem {
    let model = alloy::Model::read(&Source::new("random.als", text), "random.als".as_ref());
    let model = model.unwrap_or_else(|error| panic!("{}\n{text}", error.render(false)));
    model.commands().last().unwrap().problem(&alloy::Settings::default()).unwrap()
}

fn verdict(text: &str, engine: Engine) -> Verdict {
    let mut options = Options::default();
    (options.engine, options.timeout) = (engine, Some(Duration::from_millis(300)));
    margay::solve(&problem(text), &options)
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
        .verdict
}

fn fails(text: &str) -> bool {
    (1..=LARGEST_SCOPE).any(|scope| {
        verdict(&format!("{text} for {scope} but 6 steps"), Engine::Sat) == Verdict::Sat
    })
}

/// What `--prove` learned of a check that passes at scope 1: `true` for a proof.
fn settled(seed: u64) -> Option<bool> {
    let text = protocols::model(seed);
    if verdict(&format!("{text} for 2 but 1.. steps"), Engine::Ic3) == Verdict::Unsat {
        assert_ne!(
            verdict(&format!("{text} for 2 but 9 steps"), Engine::Sat),
            Verdict::Sat,
            "{text}"
        );
    }
    let (problem, options) = (problem(&format!("{text} for 1 but 2 steps")), proving(300));
    let answer =
        margay::solve(&problem, &options).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let Unbounded::Unsat { lemmas, .. } = answer.unbounded? else {
        // A larger scope refutes most false claims before a wrong proof could come. A script has no such race.
        let script = margay::emit(&problem, Target::Proof, &options, &mut std::io::sink());
        assert!(script.is_err(), "seed {seed} is proved\n{text}");
        return Some(false);
    };
    assert!(!fails(&text), "seed {seed} is proved\n{text}");
    for lemma in lemmas.iter().filter(|lemma| !lemma.contains("//")) {
        assert!(!fails(&format!("{text}\ncheck {{ {lemma} }}")), "seed {seed}: {lemma}\n{text}");
    }
    Some(true)
}

#[test]
fn no_proof_of_safety_has_a_counterexample_at_a_larger_scope_or_length() {
    let seeds = crate::seeds();
    let outcomes = Vec::from_iter(
        seeds.clone().take(if crate::is_sweep() { usize::MAX } else { 50 }).map(settled),
    );
    let [proved, refuted] =
        [true, false].map(|wanted| outcomes.iter().filter(|&&it| it == Some(wanted)).count());
    println!("seeds {seeds:?}: {proved} proved, {refuted} refuted at a larger scope or length");
    assert!(
        proved * 20 > outcomes.len() && refuted * 20 > outcomes.len(),
        "{proved} and {refuted}"
    );
}
