//! Random models about cycles, at a scope where symmetry is spent on them and closures have one
//! direction. Every such contender must agree with a search that does neither.

use fastrand::Rng;

use super::{Claim, Contender};
use crate::analysis::normal::Pin;
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Halt, Reason};
use crate::base::solvers::Solver;
use crate::cnf::Clauses;
use crate::cnf::solver::Mode;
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
            "r",
            "r",
            "s",
            "(r + s)",
            "(r & s)",
            "(r - s)",
            "(r.s)",
            "(r + ~s)",
            "(P <: r)",
            "(r + ^s)",
            "(r - ^s)",
            "(x.t)",
            "(*r.s)",
            "(r.*s)",
            "(^r.^s)",
            "((iden + r).s.*r)",
        ],
    )
}

pub fn formula(rng: &mut Rng, depth: u32) -> String {
    let (a, b, set) = (pairs(rng), pairs(rng), pick(rng, &["E", "E", "P", "(E - P)"]));
    match rng.u8(..if depth == 0 { 21 } else { 26 }) {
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
        16 => format!("some {a}.{b} & {}", pick(rng, &["iden", "iden", "r", "~s"])),
        17 => format!(
            "{a} = ~{a} and {} in {a}",
            if rng.bool() { format!("^{a}") } else { format!("{a}.{a}") }
        ),
        18 => format!("(some disj a, b, c: {set} | a -> b in {a} and c not in b.{b})"),
        19 => format!("(some e: E | E in e.*{a})"),
        20 => format!("{} x.t and lone x.t.E.{a}", pick(rng, &["one", "lone"])),
        21 => format!("not ({})", formula(rng, depth - 1)),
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
    let facts = [
        "no ^r & iden",
        "no e: E | e in e.^s",
        "no e: P | e in e.^r",
        "s.s in s",
        "all x: X | no ^(x.t) & iden",
        "all x: X | lone x.t",
    ];
    let facts = Vec::from_iter(facts.into_iter().filter(|_| rng.u8(..5) == 0)).join("\n");
    let plain = if is_plain { " iff some X" } else { "" };
    format!(
        "sig E {{ r, s: set E }} sig P in E {{}} some sig X {{ t: E -> E }}\nrun {{ ({{ {facts} }} and {binder} x: X {{\n{parts} }}){plain} }} for 5 E, {runs} X, {bits} Int"
    )
}

fn problem(text: &str) -> Problem {
    let model =
        alloy::Model::read(&Source::new("random.als", text), "random.als".as_ref()).unwrap();
    model.commands().next().unwrap().problem(&Default::default()).unwrap()
}

fn contender(keep: Keep) -> Contender {
    let share = Share { weight: 1, delay: 0, decays_after: 0, turns: [0; 2] };
    Contender::new(Choice::Sat { solver: Solver::Cadical }, 20, keep, share)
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
        for keep in pins.into_iter().map(Keep::Pinned).chain([Keep::Verdict, Keep::Ordered]) {
            let contender = contender(keep);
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

#[test]
fn a_smaller_scope_finds_instances_and_refutes_nothing() {
    let budget = &Options::default().budget();
    for (least, found) in
        [(3, [true, true]), (4, [false, true]), (7, [false, false]), (10, [false; 2])]
    {
        let problem =
            &problem(&format!("sig A {{ f: one A }} run {{ #A.f >= {least} }} for 9 but 5 Int"));
        for (thirds, is_found) in (1..).zip(found) {
            let smaller = Contender { thirds: Some(thirds), ..contender(Keep::Verdict) };
            let mut running = smaller.start(problem, &mut Stats::default(), budget).unwrap();
            match running.turn(None, budget) {
                Ok(Some(Claim::Model(_))) => assert!(is_found, "{least} {thirds}"),
                Err(Halt::Stopped(Reason::Incomplete)) => assert!(!is_found, "{least} {thirds}"),
                _ => panic!("{least} {thirds}"),
            }
        }
    }
}

/// Random clauses of three literals, about as many as leave one model.
fn three_sat(rng: &mut Rng) -> Problem {
    let (variables, clauses, mut signs) = (130, 555, [Vec::new(), Vec::new()]);
    for clause in variables..variables + clauses {
        for variable in rng.choose_multiple(0..variables, 3) {
            signs[rng.usize(..2)].push(format!("[A{clause}, A{variable}]"));
        }
    }
    let [positive, negative] = signs.map(|pairs| pairs.join(", "));
    let text = format!(
        "univ: u{} bounds s0: [{{}}, u{variables}] bounds r0: {{{positive}}} bounds r1: {{{negative}}}
        solve all [S0: one u{clauses}@{variables}] | some S0.r0 & s0 || some S0.r1 - s0;",
        variables + clauses
    );
    crate::kki::parse(&Source::new("random.kki", text)).next().unwrap().unwrap()
}

#[test]
fn solvers_that_trade_clauses_keep_the_verdict() {
    let (budget, mut traded, mut verdicts) = (&Options::default().budget(), 0, [0; 2]);
    for seed in 0..30 {
        let problem = &three_sat(&mut Rng::with_seed(seed));
        let start = |mode| {
            let trader = Contender { mode, ..contender(Keep::Verdict) };
            trader.start(problem, &mut Stats::default(), budget).unwrap()
        };
        let is_sat = matches!(start(None).turn(None, budget).unwrap(), Some(Claim::Model(_)));
        let (mut traders, mut lemmas) =
            ([Mode::Sat, Mode::Unsat].map(Some).map(start), Clauses::default());
        let claim = (0..).find_map(|turn| {
            let running = &mut traders[turn % 2];
            running.adopt(&lemmas, budget).unwrap();
            traded += lemmas.len;
            let claim = running.turn(Some(1), budget).unwrap();
            lemmas = running.news().unwrap().lemmas;
            claim
        });
        assert_eq!(matches!(claim, Some(Claim::Model(_))), is_sat, "seed {seed}");
        verdicts[usize::from(is_sat)] += 1;
    }
    assert!(traded > 1000 && verdicts.iter().all(|&cases| cases >= 5), "{traded} {verdicts:?}");
}

#[test]
fn witnesses_that_differ_take_no_variables() {
    let problem = &problem(
        "sig A {} run { some disj a, b, c, d, e, f: A | a + b + c + d + e + f = A } for 6",
    );
    let options = Options { engine: Engine::Sat, ..Options::default() };
    let answer = crate::solve(problem, &options).unwrap();
    assert_eq!((answer.verdict, answer.stats.primary_variables), (Verdict::Sat, Some(0)));
}
