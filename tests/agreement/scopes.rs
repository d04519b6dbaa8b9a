//! What an unscoped encoding or `--prove` claims must hold of the same formula under other bounds.

use std::time::Duration;

use margay::{Encoding, Options, Problem, Target, Unbounded, Verdict};

use crate::generator::{Case, Tuples, show};
use crate::parse;

/// The case with each atom repeated as often as `copies` says, or `None` if no atom is left.
fn rescaled(case: &Case, copies: &[u32]) -> Option<String> {
    let first = |atom: u32| copies[..atom as usize].iter().sum::<u32>();
    let repeated = |tuple: &Vec<u32>| {
        tuple.iter().fold(vec![Vec::new()], |heads: Tuples, &atom| {
            let longer = |head: &Vec<u32>| {
                (first(atom)..first(atom + 1))
                    .map(|it| [&head[..], &[it]].concat())
                    .collect::<Tuples>()
            };
            heads.iter().flat_map(longer).collect()
        })
    };
    let universe = first(copies.len() as u32);
    let mut text = String::new();
    for line in case.text.lines().filter(|line| !line.starts_with("bounds")) {
        if !line.starts_with("univ:") {
            // The atoms in formulas and integer bounds are fixed ones, and have one digit.
            let renamed = |line: String, atom: u32| {
                line.replace(&format!("A{atom}"), &format!("A_{}", first(atom)))
            };
            text += &((0..case.universe).fold(line.to_owned(), renamed).replace("A_", "A") + "\n");
            continue;
        }
        text += &format!("univ: u{universe}\n");
        for relation in &case.relations {
            let lower: Tuples = relation.lower.iter().flat_map(repeated).collect();
            let upper: Tuples =
                relation.lower.iter().chain(&relation.open).flat_map(repeated).collect();
            text += &format!("bounds {}: [{}, {}]\n", relation.name, show(&lower), show(&upper));
        }
    }
    (universe > 0).then_some(text)
}

/// Whether the encoding, or on some seeds `--prove`, proved that no scope has an instance.
pub fn claims_hold(
    seed: u64,
    case: &Case,
    problem: &Problem,
    encoding: Encoding,
    truth: Verdict,
) -> bool {
    let context = format!("seed {seed}, {encoding}\n{}", case.text);
    let mut options = Options::default();
    (options.encoding, options.timeout) =
        (Some(encoding), Some(Duration::from_millis(if crate::is_sweep() { 40 } else { 200 })));
    if seed.is_multiple_of(7) {
        (options.encoding, options.prove) = (None, options.timeout.take().map(|time| time / 2));
        let written = || margay::emit(problem, Target::Proof, &options, &mut std::io::sink());
        assert!(truth == Verdict::Unsat || written().is_err(), "{context}");
    }
    let answer =
        margay::solve(problem, &options).unwrap_or_else(|error| panic!("{error}: {context}"));
    assert!(answer.verdict == truth || matches!(answer.verdict, Verdict::Unknown(_)), "{context}");
    let Some(Unbounded::Unsat { fixed, .. }) = answer.unbounded else { return false };
    let mut rng = fastrand::Rng::with_seed(seed);
    for most in [0, 1, 2, 2] {
        let copies = |atom| if fixed.contains(&[atom]) { 1 } else { rng.u32(..=most) };
        let copies: Vec<_> =
            (0..problem.universe_size().min(case.universe + 1)).map(copies).collect();
        let Some(text) = rescaled(case, &copies) else { continue };
        let verdict = margay::solve(&parse(&text), &Options::default()).unwrap().verdict;
        assert_eq!(verdict, Verdict::Unsat, "{context}\nat another scope:\n{text}");
    }
    true
}
