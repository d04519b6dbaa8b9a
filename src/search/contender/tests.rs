//! Random models about cycles, at a scope where symmetry is spent on them and closures have one
//! direction. Every such contender must agree with a search that does neither.

use fastrand::Rng;

use super::{Claim, Contender};
use crate::analysis::normal::Pin;
use crate::analysis::{Analysis, Keep};
use crate::base::solvers::Solver;
use crate::logic::vocabulary::Numbering;
use crate::search::answer::Stats;
use crate::search::backend::evaluated;
use crate::search::engine::Choice;
use crate::search::portfolio::schedule::Share;
use crate::{Engine, Options, Problem, Source, Verdict, alloy};

fn pick<'a>(rng: &mut Rng, among: &[&'a str]) -> &'a str {
    among[rng.usize(..among.len())]
}

fn pairs(rng: &mut Rng) -> &'static str {
    pick(
        rng,
        &[
            "r", "r", "s", "(r + s)", "(r & s)", "(r - s)", "(r.s)", "(r + ~s)", "(P <: r)",
            "(r + ^s)", "(r - ^s)", "(x.t)",
        ],
    )
}

fn formula(rng: &mut Rng, depth: u32) -> String {
    let (a, b, set) = (pairs(rng), pairs(rng), pick(rng, &["E", "E", "P", "(E - P)"]));
    match rng.u8(..if depth == 0 { 16 } else { 21 }) {
        0..3 => format!("no ^{a} & iden"),
        3..6 => format!("some ^{a} & iden"),
        6 => format!("({} e: {set} | e in e.^{a})", pick(rng, &["no", "some"])),
        7 => format!("{} ^{a} & iden & {set} -> E", pick(rng, &["no", "some"])),
        8 => format!("{a}.{a} in {a} and no {a} & iden"),
        9 => format!("no ({a} + {a}.{a}{}) & iden", pick(rng, &["", " + r.r.r"])),
        10 => format!("(all e: {set} | {} e.{a})", pick(rng, &["some", "one", "lone"])),
        11 => format!("{a} in {}{b}", pick(rng, &["", "^"])),
        12 => format!("^{a} in {b}"),
        13 => format!("no ^{a}.{b} & iden"),
        14 => format!("#{set} = {}", rng.u8(..6)),
        15 => pick(rng, &["one P", "P in P.^r", "lone P.^s", "no r & P -> P"]).to_owned(),
        16 => format!("not ({})", formula(rng, depth - 1)),
        _ => format!(
            "({} {} {})",
            formula(rng, depth - 1),
            pick(rng, &["or", "or", "and", "implies", "iff"]),
            formula(rng, depth - 1)
        ),
    }
}

/// Under `iff`, both directions of everything are needed.
fn model(seed: u64, is_plain: bool) -> String {
    let rng = &mut Rng::with_seed(seed);
    let parts = Vec::from_iter((0..rng.usize(3..7)).map(|_| formula(rng, 2))).join("\n");
    let (binder, runs, bits) = (pick(rng, &["some", "all"]), rng.u8(1..3), pick(rng, &["2", "4"]));
    let plain = if is_plain { " iff some X" } else { "" };
    format!(
        "sig E {{ r, s: set E }} sig P in E {{}} some sig X {{ t: E -> E }}\nrun {{ ({binder} x: X {{\n{parts} }}){plain} }} for 5 E, {runs} X, {bits} Int"
    )
}

fn problem(text: &str) -> Problem {
    let model =
        alloy::Model::read(&Source::new("random.als", text), "random.als".as_ref()).unwrap();
    model.commands().next().unwrap().problem(&Default::default()).unwrap()
}

#[test]
fn every_way_to_spend_symmetry_keeps_the_verdict() {
    let seeds =
        std::env::var("MARGAY_SEEDS").ok().and_then(|it| it.split_once("..")?.1.parse().ok());
    let mut seen = [[0; 2]; 2];
    for seed in 0..seeds.unwrap_or(200) {
        let (text, budget) = (model(seed, false), &Options::default().budget());
        let (problem, plain) = (&problem(&text), &problem(&model(seed, true)));
        let options = Options { engine: Engine::Sat, symmetry: Some(0), ..Options::default() };
        let verdict = crate::solve(plain, &options).unwrap().verdict;
        let pins = Analysis::new(problem, 20, Keep::Verdict, budget).unwrap().pins;
        for keep in pins.into_iter().map(Keep::Pinned).chain([Keep::Verdict]) {
            let share = Share { weight: 1, delay: 0, decays_after: 0, turns: [0; 2] };
            let contender = Contender {
                choice: Choice::Sat { solver: Solver::Cadical },
                symmetry: 20,
                keep,
                share,
            };
            let claim = contender
                .start(problem, &mut Stats::default(), budget)
                .unwrap()
                .turn(None, budget)
                .unwrap();
            let is_sat = matches!(claim, Some(Claim::Model(_)));
            assert_eq!(verdict == Verdict::Sat, is_sat, "{keep:?}\n{text}");
            if let Some(Claim::Model(cells)) = claim {
                let (analysis, cells) =
                    (contender.analysis(problem, budget).unwrap(), cells.into_iter().collect());
                evaluated(problem, &analysis, &cells, Numbering::Compact, budget)
                    .unwrap_or_else(|halt| panic!("{halt}: {keep:?}\n{text}"));
            }
            if let Keep::Pinned(pin) = keep {
                seen[usize::from(pin == Pin::Cycle)][usize::from(is_sat)] += 1;
            }
        }
    }
    assert!(seen.as_flattened().iter().all(|&cases| cases >= 10), "{seen:?}");
}
