//! Brute force, SAT and the twelve SMT encodings must agree on seeded random problems.
//!
//! `MARGAY_SEEDS=5000..9000` picks other seeds. `MARGAY_SWEEP=1` enumerates on one seed in 50
//! only, and gives proofs less time, for a run of very many.

mod cores;
mod counts;
mod data;
mod generator;
mod numbers;
mod overflow;
mod proofs;
mod ranges;
mod scopes;
mod traces;

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use generator::{Case, Tuples};
use margay::{Encoding, Engine, Options, Problem, Source, Target, TupleSet, Verdict};

/// Each relation's tuples, in order.
type Values = Vec<Tuples>;

/// With more instances than this, only the first are compared.
const MOST_ENUMERATED: usize = 300;
const MOST_ENUMERATED_WITH_QUANTIFIERS: usize = 16;

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("MARGAY_SEEDS") else { return 0..600 };
    let (from, to) = text.split_once("..").expect("a range");
    from.parse().unwrap()..to.parse().unwrap()
}

fn is_sweep() -> bool {
    std::env::var_os("MARGAY_SWEEP").is_some()
}

fn parse(text: &str) -> Problem {
    let parsed = margay::kki::parse(&Source::new("random.kki", text)).next().unwrap();
    parsed.unwrap_or_else(|error| panic!("{}\n{text}", error.render(false)))
}

fn brute_force(case: &Case, problem: &Problem, most: usize) -> HashSet<Values> {
    let open: usize = case.relations.iter().map(|relation| relation.open.len()).sum();
    let options = Options::default();
    let candidate = |mut choices: u32| {
        let value = |relation: &generator::Relation| {
            let chosen = relation.open.iter().filter(|_| (choices & 1 == 1, choices >>= 1).0);
            let tuples = TupleSet::new(relation.arity, chosen.chain(&relation.lower)).unwrap();
            (relation.name.clone(), tuples)
        };
        let named: Vec<_> = case.relations.iter().map(value).collect();
        let holds = margay::check(problem, &named, &options).unwrap().is_empty();
        holds.then(|| values(named.iter().map(|it| &it.1)))
    };
    (0..1 << open).filter_map(candidate).take(most).collect()
}

fn values<'a>(relations: impl Iterator<Item = &'a TupleSet>) -> Values {
    relations.map(|tuples| tuples.iter().map(<[u32]>::to_vec).collect()).collect()
}

/// The instances, and whether they are all.
fn enumerate(problem: &Problem, options: &Options, context: &str) -> (HashSet<Values>, bool) {
    let mut found = HashSet::new();
    for answer in margay::instances(problem, options).unwrap().take(MOST_ENUMERATED) {
        let answer = answer.unwrap_or_else(|error| panic!("{error}: {context}"));
        match answer.instance {
            Some(instance) => {
                assert!(found.insert(values(instance.iter().map(|it| it.1))), "twice: {context}")
            }
            None => return (found, answer.verdict == Verdict::Unsat),
        }
    }
    (found, false)
}

/// The least image of `values` under any permutation of the universe.
fn shape(values: &Values, universe: u32) -> Values {
    let maps = (0..universe.pow(universe))
        .map(|code| (0..universe).map(|at| code / universe.pow(at) % universe).collect::<Vec<_>>());
    let image = |map: Vec<u32>| {
        let mapped = |tuples: &Tuples| {
            let tuples =
                tuples.iter().map(|tuple| tuple.iter().map(|&it| map[it as usize]).collect());
            tuples.collect::<BTreeSet<_>>().into_iter().collect()
        };
        values.iter().map(mapped).collect()
    };
    maps.filter(|map| (0..universe).all(|atom| map.contains(&atom))).map(image).min().unwrap()
}

/// The verdict, and whether it was proved for every scope.
fn agrees(seed: u64, case: &Case) -> (Verdict, bool) {
    let problem = parse(&case.text);
    let enumerates = !is_sweep() || seed % 50 == 1;
    let truth = brute_force(case, &problem, if enumerates { usize::MAX } else { 1 });
    let verdict = if truth.is_empty() { Verdict::Unsat } else { Verdict::Sat };
    let mut written = Vec::new();
    margay::emit(&problem, Target::Kki, &Options::default(), &mut written).unwrap();
    let reread = parse(std::str::from_utf8(&written).unwrap());
    let sat_solver =
        if cfg!(feature = "minisat") && seed.is_multiple_of(2) { "minisat" } else { "cadical" };
    // Each seed takes one encoding of each scoping.
    let [grounded, fmf, unscoped] =
        [0, 4, 8].map(|first| Encoding::all().nth(first + (seed / 4 % 4) as usize).unwrap());
    for (engine, encoding) in
        [(Engine::Sat, None), (Engine::Smt, Some(grounded)), (Engine::Smt, Some(fmf))]
    {
        let mut options = Options::default();
        (options.engine, options.encoding) = (engine, encoding);
        options.solver = encoding.is_none().then(|| sat_solver.to_owned());
        let context = format!("seed {seed}, {}\n{}", options.engine_name().unwrap(), case.text);
        let answer =
            margay::solve(&problem, &options).unwrap_or_else(|error| panic!("{error}: {context}"));
        assert_eq!(answer.verdict, verdict, "{context}");
        if !enumerates || (encoding == Some(fmf) && truth.len() > MOST_ENUMERATED_WITH_QUANTIFIERS)
        {
            continue;
        }

        let (leaders, is_complete) = enumerate(&problem, &options, &context);
        assert!(leaders.is_subset(&truth), "{context}");
        if is_complete && truth.len() < MOST_ENUMERATED && leaders != truth {
            let shapes = |all: &HashSet<_>| {
                all.iter().map(|it| shape(it, case.universe)).collect::<HashSet<_>>()
            };
            assert_eq!(shapes(&leaders), shapes(&truth), "a shape is lost: {context}");
        }

        options.symmetry = Some(0);
        let (all, _) =
            enumerate(if engine == Engine::Sat { &reread } else { &problem }, &options, &context);
        assert!(all.is_subset(&truth), "{context}");
        assert_eq!(all.len(), truth.len().min(MOST_ENUMERATED), "{context}");
    }
    assert_eq!(
        margay::solve(&problem, &Options::default()).unwrap().verdict,
        verdict,
        "{}",
        case.text
    );
    if enumerates {
        counts::agree(case, &problem, &truth);
    }
    agrees_with_overflow_forbidden(seed, case, &problem, [grounded, fmf, unscoped]);
    (verdict, scopes::claims_hold(seed, case, &problem, unscoped, verdict))
}

/// SAT and one of the encodings, on the problem that forbids overflow.
fn agrees_with_overflow_forbidden(seed: u64, case: &Case, lax: &Problem, encodings: [Encoding; 3]) {
    let problem = lax.forbidding_overflow().unwrap();
    let is_sat = !brute_force(case, &problem, 1).is_empty();
    for encoding in [None, Some(encodings[seed as usize % 3])] {
        let mut options = Options::default();
        let is_unscoped = encoding == Some(encodings[2]);
        options.encoding = encoding;
        options.timeout = is_unscoped.then_some(std::time::Duration::from_millis(40));
        let context = format!("seed {seed}, {encoding:?}, overflow forbidden\n{}", case.text);
        match margay::solve(&problem, &options)
            .unwrap_or_else(|error| panic!("{error}: {context}"))
            .verdict
        {
            Verdict::Unknown(_) if is_unscoped => {}
            verdict => {
                assert_eq!(verdict, if is_sat { Verdict::Sat } else { Verdict::Unsat }, "{context}")
            }
        }
    }
}

fn half(parity: u64) {
    let (mut used, mut verdicts, mut proofs) = (BTreeSet::new(), [0, 0], 0);
    for seed in seeds().filter(|seed| seed / 2 % 2 == parity) {
        let (verdict, is_proved) = agrees(seed, &generator::case(seed, &mut used));
        verdicts[usize::from(verdict == Verdict::Sat)] += 1;
        proofs += usize::from(is_proved);
    }
    assert!(proofs > 0);
    assert_eq!(used, generator::operators());
    assert!(
        verdicts[0] * 5 > verdicts[1] && verdicts[1] * 5 > verdicts[0],
        "lopsided: {verdicts:?}"
    );
}

#[test]
fn engines_agree_with_brute_force_on_half_of_the_seeds() {
    half(0);
}

#[test]
fn engines_agree_with_brute_force_on_the_other_half() {
    half(1);
}
