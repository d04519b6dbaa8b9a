//! Input at the extremes, and stopping.

use std::io::{BufRead, BufReader, Write};

use crate::processes::{signal, wait_until_busy};
use crate::{ENGINES, command, finish, margay_on};

/// Forty pigeons with no symmetry breaking: no search ends.
pub const ENDLESS_SEARCH: &str = "symmetry_breaking: 0 univ: u79 bounds r0: [{}, u40 -> u39@40]
    solve FUNCTION(r0, u40 -> one univ) && (all [S0: one u39@40] | lone r0.S0);";

/// A hundred to the sixth power of cases: no translation ends.
pub const ENDLESS_TRANSLATION: &str = "univ: u100 bounds r0: [{}, u100 -> u100]
    solve all [S0: one univ, S1: one univ, S2: one univ, S3: one univ, S4: one univ, S5: one univ] |
    some S0.r0 & S1.r0 & S2.r0 & S3.r0 & S4.r0 & S5.r0;";

fn solvers() -> impl Iterator<Item = &'static str> {
    ["cadical", "z3"].into_iter().chain(cfg!(feature = "minisat").then_some("minisat"))
}

#[test]
fn a_timeout_stops_translation_and_search_and_the_next_problem_runs() {
    for (solver, endless) in
        solvers().flat_map(|solver| [(solver, ENDLESS_SEARCH), (solver, ENDLESS_TRANSLATION)])
    {
        let input = format!("{endless} univ: u1 solve no univ;");
        let run = margay_on(
            input,
            &[
                "solve",
                "-",
                "--solver",
                solver,
                "--timeout",
                "1",
                "--memory",
                "1000000T",
                "--format",
                "json",
            ],
        );
        assert_eq!((run.code, run.verdicts()), (3, vec!["unknown".to_owned(), "unsat".to_owned()]));
        assert_eq!(run.lines()[0]["reason"], "timeout");
    }
}

#[test]
fn ctrl_c_gives_a_verdict_and_ends_the_run() {
    for solver in solvers() {
        let mut child =
            command(&["solve", "-", "--solver", solver, "--format", "json"]).spawn().unwrap();
        write!(
            child.stdin.take().unwrap(),
            "univ: u1 solve true; {ENDLESS_SEARCH} {ENDLESS_SEARCH}"
        )
        .unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        assert!(lines.next().unwrap().contains(r#""verdict":"sat""#));
        wait_until_busy(child.id());
        signal(child.id() as i32, libc::SIGINT);
        let rest: Vec<_> = lines.collect();
        assert!(
            matches!(&rest[..], [line] if line.contains(r#""reason":"interrupted""#)),
            "{rest:?}"
        );
        assert_eq!(finish(child).code, 3);
    }
}

#[test]
fn a_memory_limit_is_a_verdict() {
    for engine in ENGINES {
        let run = margay_on(
            ENDLESS_TRANSLATION,
            &["solve", "-", "--engine", engine, "--memory", "150M", "--format", "json"],
        );
        assert_eq!((run.code, &run.lines()[0]["reason"]), (3, &"memory".into()));
    }
}

#[test]
fn a_hundred_thousand_operands_overflow_no_stack() {
    let atoms = || (0..100_000).map(|atom| format!("A{atom}"));
    let conjuncts = || atoms().map(|atom| format!("no s0 & {atom}"));
    let flat = |parts: Vec<String>, op: &str| parts.join(op);
    let nested = |parts: Vec<String>, op: &str| {
        format!("({}{}", parts.join(&format!("{op}(")), ")".repeat(100_000))
    };
    for shape in [flat, nested] {
        let (conjunction, union) =
            (shape(conjuncts().collect(), " && "), shape(atoms().collect(), " + "));
        let input = format!(
            "univ: u100001 bounds s0: [{{}}, {{A7, A100000}}] solve some s0 && {conjunction};
             univ: u100001 bounds s0: [{{}}, {{A7, A100000}}] solve #(s0) = 2 && s0 in {union};"
        );
        for engine in ENGINES {
            let run = margay_on(&input, &["solve", "-", "--engine", engine, "--format", "json"]);
            assert_eq!(run.verdicts(), ["sat", "unsat"], "{}", run.stderr);
        }
        assert_eq!(margay_on(&input, &["emit", "-", "--to", "kki"]).code, 0);
        assert_eq!(margay_on(&input, &["analyze", "-"]).code, 0);
    }
}

#[test]
fn shared_subexpressions_are_translated_once() {
    let doublings: String =
        (0..60).map(|at| format!("$e{} := $e{at}.$e{at} + $e{at}\n", at + 1)).collect();
    let input =
        format!("univ: u2 bounds r0: [{{}}, u2 -> u2] $e0 := r0 {doublings} solve !($e60 = ^r0);");
    for engine in ENGINES {
        assert_eq!(
            margay_on(&input, &["solve", "-", "--engine", engine, "--format", "json"]).verdicts(),
            ["unsat"]
        );
    }
}

#[test]
fn nested_closures_and_conditions_are_translated_once() {
    let header = "univ: u3 bounds r0: [{}, u3 -> u3] bounds r1: [{}, u3 -> u3]";
    let closures: String =
        (0..40).map(|at| format!("$e{} := ^($e{at} + r0) + ^($e{at} + r1)\n", at + 1)).collect();
    let condition = |inner: String, at: usize| {
        format!(
            "(if (all [S{}: one S{at}.r0] | {inner}) then some S{at}.r1 else no S{at}.r0)",
            at + 1
        )
    };
    let conditions = (0..40).rev().fold("some S40.r1".to_owned(), condition);
    let input = format!(
        "{header} $e0 := r0 {closures} solve some $e40; {header} solve all [S0: one univ] | {conditions};"
    );
    for engine in ENGINES {
        let run = margay_on(
            &input,
            &["solve", "-", "--engine", engine, "--timeout", "60", "--format", "json"],
        );
        assert_eq!(run.verdicts(), ["sat", "sat"]);
    }
}

#[test]
fn many_large_bounds_are_refused() {
    let bounds: String = (0..200).map(|at| format!("bounds r{at}: $p0\n")).collect();
    let run = margay_on(
        format!("univ: u2000 $p0 := u2000 -> u2000 {bounds} solve true;"),
        &["solve", "-"],
    );
    assert!(run.code == 2 && run.stderr.contains("too large"), "{}", run.stderr);
}

/// Filling the bounds looks at no budget, and no translation of so many cases ends.
#[test]
fn a_problem_with_huge_bounds_is_stopped_and_the_next_one_runs() {
    for (language, input) in [
        ("als", "sig A { f: set A } run { all a, b, c, d: A | some a.f & b.f & c.f & d.f } for 5700
            run { some f } for 2"),
        ("kki", "univ: u5700 bounds r0: [{}, u5700 -> u5700] solve all [S0: one univ, S1: one univ, S2: one univ] |
            some S0.r0 & S1.r0 & S2.r0; univ: u1 solve true;"),
    ] {
        let flags = ["solve", "-", "--input", language, "--engine", "sat", "--format", "json"];
        let run = margay_on(input, &[&flags[..], &["--timeout", "1"]].concat());
        assert_eq!((run.code, run.verdicts()), (3, vec!["unknown".to_owned(), "sat".to_owned()]));
        assert_eq!(run.lines()[0]["reason"], "timeout");
    }
}
