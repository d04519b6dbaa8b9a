//! `-v` and `-vv`.

use crate::limits::ENDLESS_TRANSLATION;
use crate::models::timeless;
use crate::portfolio::PIGEONS;
use crate::{margay, margay_on};

/// The number after the first `key=`.
fn field(log: &str, key: &str) -> usize {
    let value = log.split_once(&format!(" {key}=")).expect(key).1;
    value.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn the_phases_come_in_order_and_leave_the_answer_as_it_was() {
    let arguments = ["solve", "examples/folders.als", "--command", "0"];
    let (quiet, logged) = (margay(&arguments), margay(&[&arguments[..], &["-v"]].concat()));
    assert_eq!((timeless(&quiet.stdout), &*quiet.stderr), (timeless(&logged.stdout), ""));
    let mut lines = logged.stderr.lines().filter(|line| line.contains(" time="));
    for phase in [
        "read examples/folders.als",
        "checked",
        "ParentIsReadable}: made the problem",
        "ParentIsReadable}: analysed",
        "translated to clauses",
        "found an instance",
        "evaluated",
        ": sat",
    ] {
        assert!(lines.any(|line| line.contains(phase)), "{phase}: {}", logged.stderr);
    }
}

#[test]
fn the_five_costliest_constraints_are_named_and_the_causes_add_up() {
    // Line `n` is `r in s` for two relations of its own, which is a clause for each tuple.
    let sizes = [3, 9, 2, 7, 8, 4, 6];
    let bounds: String = (0..)
        .zip(sizes)
        .map(|(at, size)| format!("bounds s{}, s{}: [{{}}, u{size}] ", 2 * at, 2 * at + 1))
        .collect();
    let lines =
        Vec::from_iter((0..sizes.len()).map(|at| format!("s{} in s{}", 2 * at, 2 * at + 1)));
    let input = format!("univ: u12 {bounds} solve\n{};", lines.join(" &&\n"));
    let log = margay_on(input, &["solve", "-", "-v", "--symmetry", "0"]).stderr;
    let named = log.lines().filter_map(|line| Some(line.split_once("}: ")?.1.trim()));
    let named: Vec<_> = named.filter(|line| line.contains(" clauses: ")).collect();
    let expected = [1, 4, 3, 6, 5]
        .map(|at| format!("{} clauses: <stdin>:{}:1: {}", sizes[at], at + 2, lines[at]));
    assert_eq!(named, expected, "{log}");

    let log = margay(&["solve", "examples/folders.als", "--command", "0", "-v"]).stderr;
    let causes = log.split_once("by cause").unwrap().1;
    let causes = ["constraints", "functions", "symmetry", "other"].map(|key| field(causes, key));
    assert!(causes.iter().all(|&clauses| clauses > 0), "{log}");
    assert_eq!(causes.iter().sum::<usize>(), field(&log, "clauses"));
}

#[test]
fn a_translation_that_does_not_end_is_traced_to_its_constraint() {
    for engine in ["sat", "auto"] {
        let arguments =
            ["solve", "-", "-v", "--engine", engine, "--memory", "80M", "--threads", "1"];
        let log = margay_on(ENDLESS_TRANSLATION, &arguments).stderr;
        assert!(log.contains("cases: <stdin>:2:11: all [S0: one univ, S1"), "{log}");
    }
}

#[test]
fn each_turn_is_logged_only_at_the_second_level() {
    let log = |flag| margay_on(PIGEONS, &["solve", "-", "--threads", "1", flag]).stderr;
    let (brief, full) = (log("-v"), log("-vv"));
    assert!(brief.contains("found no instance turns=") && !brief.contains("begins"), "{brief}");
    let turns = full.lines().filter(|line| line.contains(" turns=")).map(|it| field(it, "turns"));
    assert_eq!(turns.sum::<usize>(), full.matches(" begins").count(), "{full}");
}

#[test]
fn a_constraint_cannot_steer_the_terminal() {
    let model = "sig A { s: set String } run { some a: A | a.s = \"\u{1b}[2J\u{202e}\" }";
    let log = margay_on(model, &["solve", "-", "--input", "als", "-v"]).stderr;
    assert!(log.contains("\\u{1b}[2J\\u{202e}") && !log.contains(['\u{1b}', '\u{202e}']), "{log}");
}
