//! Steps with no end: the complete verdict, the circuit, and ABC.

use std::process::Command;

use serde_json::{Value, json};

use crate::models::solve;
use crate::{fixtures, margay, margay_on, skipped};

const ON: &str = "sig Lamp {} var sig On in Lamp {}
    fact { no On and always (On' = On or no On and one On' or no On') }";

fn answers(path: &str, flags: &[&str]) -> Vec<Value> {
    let run = margay(&[&["solve", path, "--format", "json"], flags].concat());
    assert_eq!(run.code, 0, "{}", run.stderr);
    run.lines()
}

fn states(line: &Value) -> usize {
    line["states"].as_array().map_or(0, Vec::len)
}

fn has_abc() -> bool {
    let is_there = Command::new("berkeley-abc").args(["-c", "quit"]).output().is_ok();
    if !is_there {
        skipped("ABC is not installed");
    }
    is_there
}

#[test]
fn a_bug_that_is_forty_steps_deep_is_found() {
    for flags in [&[][..], &["--threads", "1"], &["--engine", "ic3"], &["--engine", "sat"]] {
        let found = answers("fixtures/lengths/deep.als", flags);
        assert_eq!(
            (&found[0]["verdict"], &found[0]["any_length"]),
            (&json!("unsat"), &Value::Null)
        );
        assert_eq!((states(&found[1]), &found[1]["shortest"]), (41, &json!(true)), "{flags:?}");
    }
    let listed = answers("fixtures/lengths/deep.als", &["--command", "Open", "--instances", "2"]);
    assert_eq!(Vec::from_iter(listed.iter().map(states)), [41, 42]);
    let run = margay(&["solve", "fixtures/lengths/deep.als", "--command", "Short", "--prove=60"]);
    assert!(
        run.stdout.contains("within the scope, but there is one in 41 states"),
        "{}",
        run.stdout
    );
}

#[test]
fn a_bad_state_that_is_a_dead_end_is_no_counterexample() {
    for flags in [&[][..], &["--threads", "1"], &["--engine", "ic3"], &["--instances", "1"]] {
        let found = answers("fixtures/lengths/dead-end.als", flags);
        assert_eq!((&found[0]["any_length"], states(&found[1])), (&json!(true), 2), "{flags:?}");
    }
}

#[test]
fn a_bug_that_needs_six_nodes_and_more_steps_is_found() {
    let found = &answers("fixtures/lengths/six-nodes.als", &["--prove=60"])[0];
    assert_eq!(
        (&found["unbounded"], &found["scope"], states(found)),
        (&json!("sat"), &json!("6 but 1.. steps"), 9)
    );
    assert_eq!(answers("fixtures/lengths/six-nodes.als", &["--any-length"])[0]["any_length"], true);
}

#[test]
fn liveness_holds_only_under_fairness() {
    let fair = "always (some On implies eventually no On) and always eventually some On";
    let claim = "always eventually On' != On";
    let run = solve(
        &format!("{ON} check {{ {claim} }} check {{ {fair} implies {claim} }}"),
        &["--any-length"],
    );
    assert_eq!(
        (run.verdicts(), &run.lines()[1]["any_length"]),
        (vec!["sat".to_owned(), "unsat".to_owned()], &json!(true))
    );
    let text = margay_on(
        format!("{ON} check {{ always lone On }} for 1.. steps"),
        &["solve", "-", "--input", "als"],
    );
    assert!(text.stdout.contains("no counterexample within the scope, for traces of any length"));
}

#[test]
fn the_provers_agree_with_every_fixture() {
    // It is slow to start, so one file will do.
    let mut with_abc = has_abc().then_some(["--solver", "berkeley-abc"]);
    for (_, path) in fixtures("traces") {
        let bounded = margay(&["solve", &path, "--format", "json", "--engine", "sat"]).lines();
        for flags in [["--engine", "ic3"]].into_iter().chain(with_abc.take()) {
            let run = margay(
                &[&["solve", &path, "--format", "json", "--any-length"][..], &flags].concat(),
            );
            assert_eq!(run.lines().len(), bounded.len(), "{}", run.stderr);
            for (line, bounded) in run.lines().iter().zip(&bounded) {
                assert!(line["any_length"] == true || states(line) > 0, "{line}");
                assert!(states(bounded) == 0 || states(bounded) == states(line), "{line}");
            }
        }
    }
}

#[test]
fn a_bounded_check_is_answered_by_a_proof_for_every_length() {
    for threads in ["1", "2"] {
        let model = include_str!("../../examples/protocols/lock-server.als")
            .replace("4 but 1.. steps", "7 but 300 steps");
        let found = &solve(&model, &["--command", "Exclusive", "--threads", threads]).lines()[0];
        assert_eq!((&found["verdict"], &found["any_length"]), (&json!("unsat"), &json!(true)));
    }
}

#[test]
fn wide_integers_are_decided_and_unbounded_ones_are_not() {
    let model = "one sig C { var n: Int } fact { C.n = 0 and always C.n' = (C.n = 5 implies 0 else plus[C.n, 1]) }
        check { always C.n < 6 } for 16 Int, 1.. steps";
    assert_eq!(solve(model, &[]).lines()[0]["any_length"], true);
    let run = solve(model, &["--integers", "unbounded"]);
    assert_eq!((run.code, &run.lines()[0]["reason"]), (3, &json!("incomplete")));
    assert!(run.stderr.contains("there is no end to the states"), "{}", run.stderr);
}

#[test]
fn facts_with_no_trace_of_any_length_get_a_warning() {
    let run = solve(
        "var sig A {} fact { always eventually some A and eventually always no A } check { no A } for 1.. steps",
        &[],
    );
    assert!(run.stderr.contains("the facts have no trace\n"), "{}", run.stderr);
}

#[test]
fn abc_reads_the_circuit_whose_latches_have_names() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lamp.aig");
    for (claim, said) in [("always lone On", "Property proved"), ("always no On", "was asserted")] {
        let arguments =
            ["emit", "-", "--input", "als", "--to", "aiger", "-o", path.to_str().unwrap()];
        assert_eq!(margay_on(format!("{ON} check {{ {claim} }}"), &arguments).code, 0);
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        assert!(
            text.starts_with("aig ")
                && text.contains(" On[Lamp$2]\n")
                && text.contains(" $copy:On[Lamp$0]\n")
        );
        if has_abc() {
            let script = format!("read_aiger {}; pdr", path.display());
            let output = Command::new("berkeley-abc").args(["-s", "-c", &script]).output().unwrap();
            assert!(String::from_utf8_lossy(&output.stdout).contains(said), "{claim}");
        }
    }
}

#[test]
fn an_invariant_that_a_program_makes_up_is_refused() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    let liar = folder.path().join("abc");
    for (script, said) in [
        ("echo Property proved; echo .ilb >invariant.pla", "is none"),
        ("echo what", "gave no invariant"),
    ] {
        std::fs::write(&liar, format!("#!/bin/sh\n{script}\n")).unwrap();
        std::fs::set_permissions(&liar, std::fs::Permissions::from_mode(0o755)).unwrap();
        let run =
            solve(&format!("{ON} check {{ always no On }}"), &["--solver", liar.to_str().unwrap()]);
        assert!(run.verdicts() == ["error"] && run.stderr.contains(said), "{}", run.stderr);
    }
}

#[test]
fn a_scope_that_grows_is_refuted_for_every_length_only_if_each_size_is() {
    let model = "sig A {} var sig B in A {} fact { no B and always (B' = B or one A and B' = A) }
        check { always no B } for exactly 1..2 A, 1 steps";
    let answer = &solve(model, &["--engine", "ic3"]).lines()[0];
    assert_eq!((&answer["verdict"], &answer["any_length"]), (&json!("unsat"), &Value::Null));
    let safe = model.replace("one A and", "no A and");
    assert_eq!(solve(&safe, &["--engine", "ic3"]).lines()[0]["any_length"], true);
}
