//! Integers held as numbers must mean what they do as atoms, and unbounded ones what they do where
//! nothing overflows.

mod models;

use std::collections::BTreeSet;
use std::time::Duration;

use margay::alloy::{self, Integers};
use margay::{Encoding, Engine, Instance, Options, Problem, Source, Verdict, report};
use models::Model;

/// Each state's relations by their atoms' names, and where the loop starts.
type Named = (Vec<Vec<BTreeSet<Vec<String>>>>, usize);

const MOST_COMPARED: usize = 150;

fn problem(
    model: &Model,
    width: u32,
    change: impl FnOnce(&mut alloy::Settings),
) -> Result<Problem, margay::Error> {
    let (text, mut settings) = (format!("{}, {width} Int", model.text), alloy::Settings::default());
    let read = alloy::Model::read(&Source::new("random.als", &*text), "random.als".as_ref());
    change(&mut settings);
    read.unwrap_or_else(|error| panic!("{}", error.render(false)))
        .commands()
        .next()
        .unwrap()
        .problem(&settings)
}

fn named(instance: &Instance) -> Named {
    let state = |state: &Instance| {
        let tuple =
            |tuple: &[u32]| tuple.iter().map(|&atom| state.atom_name(atom).into_owned()).collect();
        let own = state.iter().filter(|(name, _)| !name.starts_with('$'));
        own.map(|(_, tuples)| tuples.iter().map(tuple).collect()).collect()
    };
    match instance.trace() {
        Some(trace) => (trace.states().iter().map(state).collect(), trace.loop_start()),
        None => (vec![state(instance)], 0),
    }
}

/// The instances, unless there are many.
fn instances(problem: &Problem, options: &Options, context: &str) -> Option<BTreeSet<Named>> {
    let (mut options, mut found) = (options.clone(), BTreeSet::new());
    options.symmetry = Some(0);
    for answer in margay::instances(problem, &options).unwrap().take(MOST_COMPARED) {
        let answer = answer.unwrap_or_else(|error| panic!("{error}: {context}"));
        let Some(instance) = answer.instance else {
            return (answer.verdict == Verdict::Unsat).then_some(found);
        };
        assert!(found.insert(named(&instance)), "twice: {context}");
    }
    None
}

fn options(engine: Engine, encoding: Option<Encoding>) -> Options {
    let mut options = Options::default();
    (options.engine, options.encoding) = (engine, encoding);
    options
}

fn verdict(problem: &Problem, options: &Options, context: &str) -> Verdict {
    margay::solve(problem, options).unwrap_or_else(|error| panic!("{error}: {context}")).verdict
}

/// How many values of `A`, `f` and `r` the evaluator accepts, of a model that has nothing else.
fn brute_force(model: &Model, problem: &Problem) -> usize {
    let limit = 1 << model.width >> 1;
    let values = || (-limit..limit).map(|value: i32| Some(value.to_string())).chain([None]);
    let pairs = |pairs: [Option<String>; 2]| {
        Vec::from_iter(
            (0..).zip(pairs).filter_map(|(atom, value)| Some([format!("A${atom}"), value?])),
        )
    };
    let mut accepted = 0;
    for (first, second) in
        values().flat_map(|first| values().map(move |second| (first.clone(), second)))
    {
        for edges in 0..4 {
            let r = pairs(
                [0, 1].map(|atom| (edges >> atom & 1 == 1).then(|| format!("A${}", 1 - atom))),
            );
            let instance = serde_json::json!({ "instance": { "A": [["A$0"], ["A$1"]], "A.f": pairs([first.clone(), second.clone()]), "A.r": r } });
            let saved =
                report::read_instances(&Source::new("saved", instance.to_string())).unwrap();
            accepted +=
                usize::from(saved[0].check(problem, &Options::default()).unwrap().is_empty());
        }
    }
    accepted
}

/// Whether it has an instance, and whether all of them were compared.
fn numbers_agree_with_atoms(seed: u64) -> (bool, bool) {
    let (model, forbids) = (models::model(seed), seed % 2 == 1);
    let context =
        &format!("seed {seed}, forbidding {forbids}\n{}, {} Int", model.text, model.width);
    let [atoms, numbers] = [5, 0].map(|widest| {
        let problem =
            problem(&model, model.width, |settings| settings.widest_atoms = Some(widest)).unwrap();
        if forbids { problem.forbidding_overflow().unwrap() } else { problem }
    });
    let sat = options(Engine::Sat, None);
    let (truth, all) = (verdict(&atoms, &sat, context), instances(&atoms, &sat, context));
    assert_eq!(verdict(&numbers, &sat, context), truth, "{context}");
    assert_eq!(instances(&numbers, &sat, context), all, "{context}");
    let encoding = Encoding::all().nth((seed / 2 % 12) as usize).unwrap();
    let mut smt = options(Engine::Smt, Some(encoding));
    smt.timeout = Some(Duration::from_millis(if encoding.is_bounded() { 3000 } else { 200 }));
    let found = verdict(&numbers, &smt, context);
    assert!(found == truth || matches!(found, Verdict::Unknown(_)), "{encoding}: {context}");
    if let Some(all) = all.as_ref().filter(|all| all.len() < 20 && encoding.is_bounded()) {
        assert!(
            instances(&numbers, &smt, context).is_none_or(|found| found == *all),
            "{encoding}: {context}"
        );
    }
    if let Some(all) = &all {
        let [by_atoms, by_numbers] = [&atoms, &numbers].map(|problem| {
            let count = margay::count(problem, &Default::default(), &Options::default()).unwrap();
            (count.classes, count.labelled)
        });
        assert_eq!(by_numbers, by_atoms, "{context}");
        if model.is_plain && model.width <= 3 && model.text.contains("exactly") {
            assert_eq!(
                [&atoms, &numbers].map(|it| brute_force(&model, it)),
                [all.len(); 2],
                "{context}"
            );
        }
    }
    (truth == Verdict::Sat, all.is_some())
}

#[test]
fn numbers_and_atoms_give_one_verdict_and_one_set_of_instances() {
    let results: Vec<_> = super::seeds().step_by(3).map(numbers_agree_with_atoms).collect();
    let (sat, compared) =
        (results.iter().filter(|it| it.0).count(), results.iter().filter(|it| it.1).count());
    assert!(sat * 5 > results.len() && sat < results.len() && compared * 2 > results.len());
}

/// The unbounded verdict, if the model has a meaning there.
fn unbounded_agrees_with_no_overflow(seed: u64) -> Option<Verdict> {
    let model = Some(models::model(seed)).filter(|model| !model.is_endless)?;
    let unbounded = problem(&model, 4, |settings| settings.integers = Integers::Unbounded).ok()?;
    let context = &format!("seed {seed}\n{}", model.text);
    let encoding = Encoding::all().nth((seed % 16) as usize);
    let mut own = options(Engine::Auto, encoding);
    own.timeout = Some(Duration::from_millis(300));
    let found = verdict(&unbounded, &own, context);
    for width in [3, 4, 9, 33].into_iter().filter(|_| found == Verdict::Unsat) {
        let strict = problem(&model, width, |_| {}).unwrap().forbidding_overflow().unwrap();
        own.encoding = None;
        assert_ne!(verdict(&strict, &own, context), Verdict::Sat, "at {width} bits: {context}");
    }
    Some(found)
}

#[test]
fn no_width_contradicts_an_unbounded_unsat() {
    let verdicts: Vec<_> =
        super::seeds().step_by(2).filter_map(unbounded_agrees_with_no_overflow).collect();
    assert!(verdicts.contains(&Verdict::Sat) && verdicts.contains(&Verdict::Unsat));
}
