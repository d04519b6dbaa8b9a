//! What a caller can have of a search that has not returned.

use std::time::Duration;

use margay::{Answer, Options, Source, Verdict, alloy};

/// The interim `unsat` of the model's command, whose search is then stopped.
fn interim(model: &str, mut options: Options) -> Answer {
    let model = alloy::Model::read(&Source::new("model.als", model), "model.als".as_ref()).unwrap();
    let problem = model.commands().next().unwrap().problem(&alloy::Settings::default()).unwrap();
    options.timeout = Some(Duration::from_secs(60));
    assert!(options.interim.answer().is_none());
    std::thread::scope(|scope| {
        let search = scope.spawn(|| margay::solve(&problem, &options).unwrap());
        while options.interim.answer().is_none() && !search.is_finished() {
            std::thread::sleep(Duration::from_millis(1));
        }
        let early = options.interim.answer().filter(|_| !search.is_finished());
        options.interrupt.raise();
        assert_eq!(search.join().unwrap().verdict, Verdict::Unsat);
        let early = early.expect("an answer before the search ends");
        assert_eq!(early.verdict, Verdict::Unsat);
        early
    })
}

#[test]
fn an_unsat_can_be_had_while_its_core_is_sought() {
    // Without the first two facts, which contradict each other at once, a hard problem is left.
    let model = "sig Hole {} sig Pigeon { home: set Hole } sig Flag {}
        fact { no Flag  some Flag  all p: Pigeon | some p.home  all h: Hole | lone home.h }
        run {} for exactly 30 Pigeon, exactly 29 Hole, 1 Flag";
    let mut options = Options::default();
    (options.core, options.symmetry) = (true, Some(0));
    let core = interim(model, options).core.unwrap();
    let texts: Vec<_> = core.conjuncts.iter().map(|it| &*it.place.as_ref().unwrap().text).collect();
    assert!(!core.is_minimal && texts.contains(&"no Flag") && texts.contains(&"some Flag"));
}

#[test]
fn an_unsat_can_be_had_while_its_proof_is_sought() {
    // Only an infinite instance exists, so no prover ends.
    let model = "sig Pigeon { next: Pigeon }
        run { some Pigeon - Pigeon.next  all p: Pigeon | lone next.p } for 3";
    let mut options = Options::default();
    options.prove = Some(Duration::from_secs(60));
    assert_eq!(interim(model, options).unbounded, None);
}
