//! `--core`: which lines it names, and what it says of vacuous checks and of limits.

use std::collections::BTreeSet;

use crate::limits::ENDLESS_SEARCH;
use crate::{fixtures, margay, margay_on};

#[test]
fn cores_are_the_marked_lines() {
    for (name, path) in fixtures("cores") {
        let text = std::fs::read_to_string(&path).unwrap();
        for flags in
            [&[][..], &["--engine", "smt"], &["--overflow", "forbid"], &["--instances", "2"]]
        {
            for answer in
                margay(&[&["solve", &path, "--core", "--format", "json"], flags].concat()).lines()
            {
                let is_marked = |line: &str| {
                    line.split_once("  //")
                        .is_some_and(|(_, marks)| marks.contains(&answer["index"].to_string()))
                };
                let marked: BTreeSet<_> = (1..)
                    .zip(text.lines())
                    .filter(|(_, line)| is_marked(line))
                    .map(|(number, _)| number)
                    .collect();
                let core = answer["core"].as_array().unwrap().iter();
                assert_eq!(
                    core.map(|conjunct| conjunct["line"].as_u64().unwrap())
                        .collect::<BTreeSet<_>>(),
                    marked,
                    "{flags:?} {answer}"
                );
                assert_eq!(answer["minimal"], true);
                assert_eq!(
                    answer["vacuous"].as_bool(),
                    (answer["kind"] == "check").then_some(name == "vacuous")
                );
            }
        }
    }
    let text = margay(&["solve", "fixtures/cores/vacuous.als", "--core"]).stdout;
    assert!(
        text.contains("passed vacuously")
            && text.contains("vacuous.als:4:3: no p: Person | p in p.^boss\n"),
        "{text}"
    );
}

fn texts(input: &str, flags: &[&str]) -> (Vec<String>, bool) {
    let run = margay_on(input, &[&["solve", "-", "--core", "--format", "json"], flags].concat());
    let answer = &run.lines()[0];
    assert_eq!(answer["verdict"], "unsat");
    let core = answer["core"].as_array().unwrap().iter();
    (
        core.map(|conjunct| conjunct["text"].as_str().unwrap().to_owned()).collect(),
        answer["minimal"] == true,
    )
}

#[test]
fn a_constraint_that_breaks_symmetry_or_tightens_a_bound_stays_in_the_core() {
    let input =
        "univ: u3 bounds r0: [{}, u3 -> u3] bounds s1: [{}, u3] $f0 := one s1 && ACYCLIC(r0)
        solve some r0 && ($f0 && (lone s1 && some r0 & ~r0));";
    assert_eq!(
        texts(input, &[]),
        (vec!["ACYCLIC(r0)".to_owned(), "some r0 & ~r0".to_owned()], true)
    );
}

#[test]
fn out_of_time_the_core_is_not_called_minimal() {
    let input = ENDLESS_SEARCH.replace(';', " && no r0;");
    let (core, is_minimal) =
        texts(&input.replace("solve", "solve no r0 &&"), &["--timeout", "0.5"]);
    assert!(!is_minimal && core.len() >= 2, "{core:?}");
}
