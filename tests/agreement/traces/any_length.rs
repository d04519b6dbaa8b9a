//! With no end to the steps, the verdict must be that of a search of every state.

use margay::{Engine, Options, Verdict};

use super::Case;
use super::formulas::{Formula, Place, Unary};
use super::graph::Graph;

const MOST_BITS: usize = 12;

/// With the operators that facts and denied checks mostly have on the outside.
fn formula(relations: usize) -> Formula {
    use Unary::{Always, Eventually};
    let shapes: [&[Unary]; 7] = [
        &[],
        &[],
        &[Always],
        &[Always],
        &[Eventually],
        &[Eventually, Always],
        &[Always, Eventually],
    ];
    let place = Place { relations, variables: 0, past: 0, is_positive: true, may_count: true };
    let within = |formula, &op| Formula::Unary(op, Box::new(formula));
    shapes[fastrand::usize(..shapes.len())].iter().fold(place.formula(fastrand::u32(0..4)), within)
}

/// A few formulas that have a trace; and if one more is found that leaves none, those too.
fn cases(seed: u64) -> Vec<(margay::Problem, bool, String)> {
    fastrand::seed(seed);
    let (relations, forbids_overflow) =
        (2 + usize::from(seed.is_multiple_of(3)), fastrand::u32(..6) == 0);
    let mut case = Case { seed, relations, steps: [1, 1], forbids_overflow, formulas: Vec::new() };
    let has_trace = |formulas: &[Formula], spare: usize| {
        let graph = Graph::new(formulas, relations, forbids_overflow);
        (graph.bits() + spare <= MOST_BITS).then(|| graph.has_trace())
    };
    for _ in 0..6 {
        case.formulas.push(formula(relations));
        if has_trace(&case.formulas, 2) != Some(true) {
            case.formulas.pop();
        }
    }
    let mut found = vec![(case.problem_with(None), true, format!("{case:?}"))];
    for _ in 0..30 {
        case.formulas.push(formula(relations));
        // One that has no trace of its own accord would mostly test little.
        let alone = &case.formulas[case.formulas.len() - 1..];
        if has_trace(&case.formulas, 0) == Some(false) && has_trace(alone, 0) == Some(true) {
            found.push((case.problem_with(None), false, format!("{case:?}")));
            break;
        }
        case.formulas.pop();
    }
    found
}

#[test]
fn the_verdict_is_that_of_the_whole_state_graph() {
    let has_abc = std::process::Command::new("berkeley-abc").args(["-c", "quit"]).output().is_ok();
    if !has_abc {
        eprintln!("skipped: ABC is not installed, so only our own provers are tried");
    }
    let mut verdicts = [0; 2];
    for seed in crate::seeds().take(if crate::is_sweep() { usize::MAX } else { 240 }) {
        for (problem, has_trace, context) in cases(seed) {
            verdicts[usize::from(has_trace)] += 1;
            let mut options = Options::default();
            options.engine = if seed % 8 == 1 { Engine::Auto } else { Engine::Ic3 };
            options.symmetry = (seed % 5 == 0).then_some(0);
            options.solver = match seed % 16 {
                0 if has_abc => Some("berkeley-abc".to_owned()),
                2 | 7 => Some("cadical".to_owned()),
                _ => None,
            };
            let answer = margay::solve(&problem, &options)
                .unwrap_or_else(|error| panic!("{error}: {context}"));
            let expected = if has_trace { Verdict::Sat } else { Verdict::Unsat };
            assert_eq!((answer.verdict, answer.any_length), (expected, !has_trace), "{context}");
        }
    }
    assert!(verdicts.iter().all(|&cases| 4 * cases > verdicts[0] + verdicts[1]), "{verdicts:?}");
}
