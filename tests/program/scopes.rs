//! What a command's `for` leaves out, scopes that grow, and what a proof for every scope keeps.

use serde_json::json;

use crate::models::solve;
use crate::{margay, margay_on};

const GROWTH: &str = "fixtures/models/growth.als";

#[test]
fn what_a_command_leaves_out_is_as_in_alloy() {
    for (scope, atoms, indices, greatest) in [
        ("", 3, 4, 7),
        ("run {}", 3, 4, 7),
        ("run {} for 5", 5, 5, 7),
        ("run {} for 5 Int", 3, 4, 15),
        ("run {} for 3 Int", 3, 3, 3),
        ("run {} for 2 seq", 3, 2, 7),
        ("run {} for 6 A", 6, 4, 7),
    ] {
        let verdict =
            |fact: String| solve(&format!("sig A {{}} fact {{ {fact} }} {scope}"), &[]).verdicts();
        let distinct = |count: usize| {
            let names = Vec::from_iter((0..count).map(|number| format!("a{number}")));
            format!("some disj {}: A | some A", names.join(", "))
        };
        assert_eq!(
            [verdict(distinct(atoms)), verdict(distinct(atoms + 1))],
            [["sat"], ["unsat"]],
            "{scope}"
        );
        assert_eq!(
            verdict(format!("#seq/Int = {indices} and one n: Int | n >= {greatest}")),
            ["sat"],
            "{scope}"
        );
    }
}

#[test]
fn a_scope_that_grows_is_answered_at_its_smallest_size_that_has_an_instance() {
    let lines = margay(&["solve", GROWTH, "--format", "json"]).lines();
    let sizes: Vec<_> = lines.iter().map(|line| line["scope"].as_str()).collect();
    let apart = Some("1 Day, exactly 4 Coin");
    assert_eq!(
        sizes,
        [Some("3 Day"), Some("6 Coin"), apart, None, Some("5 Day"), None, Some("5 Note")]
    );
    assert!(
        margay(&["solve", GROWTH])
            .stdout
            .starts_with("run Middle: sat, instance found for 3 Day (")
    );
    let all = solve("sig A {} run { #A > 1 } for 0..3 A", &["--instances", "all"]).lines();
    assert_eq!(Vec::from_iter(all.iter().map(|line| &line["scope"])), ["2 A"]);
}

#[test]
fn every_option_goes_along_to_the_larger_sizes() {
    let wraps = "sig A {} run { #A < 0 } for 3 Int, 2..4 A";
    assert!(solve(wraps, &[]).stderr.contains("only because an integer wraps around"));
    assert_eq!(solve(wraps, &["--overflow", "forbid"]).verdicts(), ["unsat"]);
    for flags in [["--encoding", "unscoped"], ["--engine", "ranges"], ["--prove", "--core"]] {
        assert_eq!(
            solve("sig A {} check { lone A } for 0..3 A", &flags).verdicts(),
            ["sat"],
            "{flags:?}"
        );
    }
    for scope in ["1..3", "1.."] {
        let line = &solve(
            &format!("sig A {{}} fact {{ lone A }} check {{ all a, b: A | a = b }} for {scope} A"),
            &["--prove=60", "--core"],
        )
        .lines()[0];
        assert_eq!(
            [&line["unbounded"], &line["vacuous"]],
            [&json!("unsat"), &json!(false)],
            "{line}"
        );
    }
    let endless = solve(
        "sig A {} run { #A < 0 and #A > 0 } for 1.. A",
        &["--timeout", "0.3", "--engine", "sat"],
    );
    assert_eq!(endless.verdicts(), ["unknown"]);
    for verb in [&["count", GROWTH][..], &["emit", GROWTH, "--to", "cnf"]] {
        let run = margay(verb);
        assert!(
            run.code == 2 && run.stderr.contains("needs one scope, but this one grows"),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_saved_instance_must_fit_one_of_the_sizes() {
    let check = |notes: usize| {
        let notes = Vec::from_iter((0..notes).map(|number| [format!("n{number}")]));
        let mut line =
            margay(&["solve", GROWTH, "--command", "Last", "--format", "json"]).lines().remove(0);
        line["instance"]["Note"] = json!(notes);
        margay_on(line.to_string(), &["check", GROWTH, "-"]).code
    };
    assert_eq!([4, 5, 6].map(check), [1, 0, 1]);
}

#[test]
fn a_proof_leaves_the_number_of_strings_open() {
    let text = "sig Pet { name: String } check { no Pet } check { lone Pet.name + \"rex\" } check { univ = Pet + Int }";
    assert_eq!(solve(text, &[]).verdicts(), ["unsat"; 3]);
    for line in solve(text, &["--encoding", "unscoped", "--timeout", "60"]).lines() {
        assert_eq!([&line["verdict"], &line["unbounded"]], ["unknown", "sat"], "{line}");
    }
    let holds = "sig Pet { name: String } fact { Pet.name in \"rex\" } check { lone Pet.name } for 3 but exactly 4 String";
    let line = &solve(holds, &["--encoding", "unscoped", "--timeout", "60"]).lines()[0];
    assert_eq!(
        [&line["unbounded"], &line["fixed"]],
        [&json!("unsat"), &json!(["\"rex\""])],
        "{line}"
    );
}

#[test]
fn a_proof_names_the_bit_width_that_was_stated() {
    for (scope, width, longest) in [("0 Int", 0, 0), ("3 Int, 1 seq", 3, 3), ("5 Int", 5, 15)] {
        for mode in ["wrap", "forbid"] {
            let text = format!("sig A {{}} check {{ A in A + seq/Int }} for {scope}");
            // With no integers, the indices of a sequence would be a computation.
            let text = if width == 0 { text.replace(" + seq/Int", "") } else { text };
            let flags = ["--encoding", "unscoped", "--timeout", "60", "--overflow", mode];
            let line = &solve(&text, &flags).lines()[0];
            assert_eq!(
                (&line["bit_width"], line["longest_sequence"].as_u64().unwrap_or(0)),
                (&json!(width), longest),
                "{line}"
            );
            let said =
                margay_on(&text, &[&["solve", "-", "--input", "als"], &flags[..]].concat()).stdout;
            assert!(said.contains(&format!("the bit width stays {width}\n")), "{said}");
        }
    }
}
