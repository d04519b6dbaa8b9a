//! Data that becomes bounds must mean what it does as constraints, and stay within a core's reach.

use fastrand::Rng;
use margay::{Options, Problem, Source, Verdict, alloy};

/// Enough for a field of three columns to be bound by its data.
const NODES: usize = 13;

fn nodes(rng: &mut Rng) -> String {
    let names = (0..rng.usize(1..4)).map(|_| format!("N{}", rng.usize(..4)));
    format!("({})", Vec::from_iter(names).join(" + "))
}

fn fact(rng: &mut Rng) -> String {
    let row = format!("N{}.{}", rng.usize(..4), if rng.u8(..4) == 0 { "ages" } else { "links" });
    let last = if row.ends_with("ages") { format!("{}", rng.i32(-9..9)) } else { nodes(rng) };
    let pairs = format!("{} -> {last}", nodes(rng));
    match rng.u8(..12) {
        0..4 => format!("{row} = {pairs}"),
        4 => format!("{pairs} + N0 -> {last} = {row}"),
        5 | 6 => format!("{row} in {pairs}"),
        7 => format!("no {row}"),
        8 => format!("links = {} -> {} -> {}", nodes(rng), nodes(rng), nodes(rng)),
        9 => format!("N0.links = N1 -> (N2 + {})", ["Other", "none", "Node", "7"][rng.usize(..4)]),
        10 => format!("{pairs} in {row}"),
        _ => format!("{} {row}", ["some", "one", "lone"][rng.usize(..3)]),
    }
}

fn problem(facts: &[String]) -> Problem {
    let names = Vec::from_iter((0..NODES).map(|number| format!("N{number}"))).join(", ");
    let text = format!(
        "abstract sig Node {{ links: Node -> Node, ages: Node -> Int }} one sig {names} extends Node {{}} one sig Other {{}}\n\
         fact {{\n{}\n}}\nrun {{ N0 in N1.^(Node.links) }}",
        facts.join("\n")
    );
    let model = alloy::Model::read(&Source::new("data.als", &*text), "data.als".as_ref());
    let model = model.unwrap_or_else(|error| panic!("{}", error.render(false)));
    model.commands().next().unwrap().problem(&Default::default()).unwrap()
}

#[test]
fn data_means_the_same_as_bounds() {
    let (mut options, mut verdicts) = (Options::default(), [0; 2]);
    options.core = true;
    for seed in crate::seeds().step_by(6) {
        let rng = &mut Rng::with_seed(seed);
        let facts = Vec::from_iter((0..rng.usize(1..6)).map(|_| fact(rng)));
        let hidden = Vec::from_iter(facts.iter().map(|fact| format!("not not {fact}")));
        let (problem, hidden) = (problem(&facts), problem(&hidden));
        let [answer, expected] = [&problem, &hidden].map(|it| margay::solve(it, &options).unwrap());
        assert_eq!(answer.verdict, expected.verdict, "{facts:?}");
        verdicts[usize::from(answer.verdict == Verdict::Sat)] += 1;
        let lines = |answer: &margay::Answer| {
            Vec::from_iter(
                answer
                    .core
                    .iter()
                    .flat_map(|core| &core.conjuncts)
                    .map(|it| it.place.as_ref().unwrap().line),
            )
        };
        assert_eq!(lines(&answer), lines(&expected), "{facts:?}");
        if let Some(instance) = answer.instance {
            let values = Vec::from_iter(
                instance.iter().map(|(name, value)| (name.to_owned(), value.clone())),
            );
            assert!(margay::check(&hidden, &values, &options).unwrap().is_empty(), "{facts:?}");
        }
    }
    assert!(verdicts.iter().all(|&cases| cases > 10), "{verdicts:?}");
}

#[test]
fn an_order_sees_all_that_a_large_field_may_hold() {
    let models = [
        "sig E {} sig C extends E {} sig Z {} one sig O { f: E, n: (E + Z) -> (E + Z) }
         run { pred/totalOrder[E, O.f, O.n] and some E.(O.n) & Z } for exactly 2 E, 43 Z",
        "sig A {} sig B {} one sig O { all_: set A + B, f: A, n: A -> A }
         run { pred/totalOrder[O.all_, O.f, O.n] } for 2 A, 2000 B",
    ];
    for text in models {
        let model =
            alloy::Model::read(&Source::new("order.als", text), "order.als".as_ref()).unwrap();
        let problem = model.commands().next().unwrap().problem(&Default::default()).unwrap();
        assert_eq!(
            margay::solve(&problem, &Options::default()).unwrap().verdict,
            Verdict::Sat,
            "{text}"
        );
    }
}
