//! `--prove` on temporal checks: invariants for every scope and length, and counterexamples to induction.

use serde_json::{Value, json};

use crate::models::solve;
use crate::{margay, margay_on};

fn protocol(name: &str) -> String {
    std::fs::read_to_string(format!("{}/examples/protocols/{name}.als", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn proved(model: &str, command: &str) -> Value {
    let answer = solve(model, &["--command", command, "--prove=60"]).lines().remove(0);
    assert_eq!(
        (&answer["unbounded"], &answer["any_length"]),
        (&json!("unsat"), &json!(true)),
        "{answer}"
    );
    answer
}

/// A token goes down a line of nodes, and off its end.
const RELAY: &str = "open util/ordering[Node] sig Node {} var sig Token, Passed in Node {}
    fact { Token = first and no Passed }
    fact { always (Token' = Token.next and Passed' = Passed + Token or Token' = Token and Passed' = Passed) }";

#[test]
fn the_protocols_are_proved_by_lemmas_that_can_be_pasted_back() {
    for name in ["lock-server", "two-phase-commit", "sharded-store", "quorum-consensus"] {
        let model = protocol(name);
        let lemmas = proved(&model, "0")["lemmas"].as_array().unwrap().clone();
        assert!((1..=9).contains(&lemmas.len()), "{lemmas:?}");
        let lines = Vec::from_iter(lemmas.iter().map(|it| format!("({})", it.as_str().unwrap())));
        let pasted =
            format!("{model}\ncheck Pasted {{ {} }} for 3 but 1.. steps", lines.join(" and "));
        assert_eq!(
            solve(&pasted, &["--command", "Pasted"]).lines()[0]["any_length"],
            true,
            "{pasted}"
        );
    }
}

#[test]
fn a_claim_may_speak_of_steps_of_the_past_and_of_what_follows() {
    for claim in [
        "always Passed in Passed'",
        "always all n: Passed | once n in Token",
        "always all n: Passed | always n in Passed",
        "always (no Token implies after always no Token)",
        "all n: Node | n in Token releases n not in Passed",
        "(always last not in Token) implies always last not in Passed",
    ] {
        proved(&format!("{RELAY} check {{ {claim} }}"), "0");
    }
}

#[test]
fn liveness_is_decided_for_every_length_and_not_for_every_scope() {
    let model = format!(
        "{RELAY} check {{ (always eventually (no Token or Token' != Token)) implies eventually no Token }}"
    );
    let answer = &solve(&model, &["--prove=1"]).lines()[0];
    assert_eq!((&answer["any_length"], &answer["unbounded"]), (&json!(true), &Value::Null));
    assert!(answer["counterexample_to_induction"].is_null());
}

/// The two counters move together, which no guess says and no small scope shows in general.
const PAIRS: &str = "sig Item {} var sig Left, Right in Item {}
    pred add { some disj a, b: Item - Left - Right | Left' = Left + a and Right' = Right + b }
    pred drop { some a: Left, b: Right | Left' = Left - a and Right' = Right - b }
    fact { no Left + Right and always (add or drop or Left' = Left and Right' = Right) }
    check Even { always (no Left implies no Right) }";

#[test]
fn a_check_that_is_not_inductive_gets_a_step_that_breaks_it() {
    let answer = &solve(PAIRS, &["--prove=1.5"]).lines()[0];
    let size = |state: usize, name: &str| {
        answer["counterexample_to_induction"][state][name].as_array().unwrap().len()
    };
    assert_eq!(
        [size(0, "Left"), size(0, "Right"), size(1, "Left"), size(1, "Right")],
        [1, 2, 0, 1]
    );
    assert!(answer["unbounded"].is_null() && answer["instance"].is_null());
    let text = margay_on(PAIRS, &["solve", "-", "--input", "als", "--prove=1.5"]).stdout;
    assert!(text.contains("perhaps unreachable") && text.contains("after it"), "{text}");
}

#[test]
fn a_lemma_that_is_written_as_a_check_is_used() {
    let model = "sig Job { needs: set Job } var sig Done in Job {}
        fact { no Done }
        fact { always some j: Job | j.needs in Done and Done' = Done + j }
        check Closed { always Done.needs in Done }
        check Safe { always Done.needs.needs in Done }";
    assert_eq!(proved(model, "Safe")["checks"], json!(["Closed"]));
}

#[test]
fn a_proof_is_written_as_queries() {
    let run = margay(&["emit", "examples/lock.als", "--to", "smt2", "--prove=60"]);
    for part in ["the base, for the claim", "the step, for the claim", "the use of the invariant"] {
        assert!(run.stdout.contains(part), "{part}: {}", run.stderr);
    }
}

#[test]
fn a_signature_that_changes_does_so_at_every_scope() {
    for model in [
        "var sig C {} check { always C' in C } for 3 but 1 steps",
        "var one sig B {} check { always B' = B } for 1",
        "var lone sig B {} check { always lone B + B' } for 1",
        "var sig A {} var one sig B extends A {} check { always B' = B } for 3 but 1 steps",
        "var abstract sig A {} var one sig B, C extends A {} check { always A' = A } for 2",
        "var sig C {} var sig D in C {} fact { no C and always D' = C } check { always no D } for 1 steps",
    ] {
        let script =
            margay_on(model, &["emit", "-", "--input", "als", "--to", "smt2", "--prove=0.5"]);
        assert!(script.stderr.contains("no proof"), "{model}");
        assert_eq!(solve(model, &["--prove=60"]).lines()[0]["unbounded"], "sat", "{model}");
    }
    let kept = "var sig File {} var sig Bin in File {} fact { always File' = File - Bin }
        check { always all f: Bin | after always f not in File }";
    assert_eq!(proved(kept, "0")["fixed"], json!([]));
}
