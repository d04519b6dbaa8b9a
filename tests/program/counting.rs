//! `count`, and enumeration of one instance for each class.

use std::collections::HashSet;

use serde_json::Value;

use crate::{fixtures, margay, margay_on, skipped, stated_instances};

const GRAPHS: &str = "univ: uN bounds r0: [{}, uN -> uN] solve r0 = ~r0 && no r0 & iden;";
const EQUIVALENCES: &str =
    "univ: u8 bounds r0: [{}, u8 -> u8] solve r0 = ~r0 && iden + r0.r0 in r0;";

fn count(input: &str, flags: &[&str]) -> (Value, i32) {
    let run = margay_on(input, &[&["count", "-", "--format", "json"], flags].concat());
    (run.lines().remove(0), run.code)
}

fn both(count: &Value) -> String {
    format!("c{}_{}", count["classes"].as_str().unwrap(), count["labelled"].as_str().unwrap())
}

#[test]
fn models_have_the_counts_in_their_labels() {
    for (_, path) in fixtures("counts") {
        for command in 0..std::fs::read_to_string(&path).unwrap().matches(": run").count() {
            for threads in ["1", "3"] {
                let run = margay(&[
                    "count",
                    &path,
                    "--command",
                    &command.to_string(),
                    "--threads",
                    threads,
                    "--format",
                    "json",
                ]);
                let count = &run.lines()[0];
                assert_eq!(
                    (run.code, &*both(count), &count["exact"]),
                    (0, count["label"].as_str().unwrap(), &true.into())
                );
            }
        }
    }
}

#[test]
fn the_labelled_count_is_what_an_enumeration_gives() {
    for (_, path) in fixtures("valid") {
        let count = &margay(&["count", &path, "--format", "json"]).lines()[0];
        assert_eq!(count["labelled"], stated_instances(&path).to_string(), "{path}");
    }
}

#[test]
fn the_corpus_has_the_counts_of_the_oeis() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/corpus/counting");
    let Ok(expected) = std::fs::read_to_string(format!("{folder}/expected.tsv")) else {
        return skipped("there is no corpus of counts");
    };
    let rows = expected.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
    for row in rows.filter(|row| row[3].len() <= 4) {
        let run = margay(&[
            "count",
            &format!("{folder}/{}", row[0]),
            "--command",
            row[1],
            "--format",
            "json",
        ]);
        assert_eq!(both(&run.lines()[0]), format!("c{}_{}", row[3], row[4]), "{row:?}");
    }
}

#[test]
fn pruning_is_the_classes_over_what_symmetry_breaking_leaves() {
    let (unbroken, _) = count(&GRAPHS.replace('N', "4"), &["--symmetry", "0"]);
    assert_eq!(unbroken["pruning"], 11.0 / 64.0);
    let six = GRAPHS.replace('N', "6");
    assert_eq!(count(&six, &["--symmetry", "0"]).0["pruning"], Value::Null);
    assert_eq!(count(&six, &["--symmetry", "0", "--pruning"]).0["pruning"], 156.0 / 32768.0);
    let left =
        margay_on(&six, &["solve", "-", "--instances", "all", "--format", "json"]).lines().len();
    assert_eq!(count(&six, &[]).0["pruning"], 156.0 / left as f64);
}

#[test]
fn estimates_are_labelled_and_never_too_low() {
    let (whole, _) = count(&GRAPHS.replace('N', "6"), &["--approximate"]);
    assert_eq!((&*both(&whole), &whole["exact"]), ("c156_32768", &true.into()));
    let [first, again] =
        ["1", "1"].map(|seed| count(EQUIVALENCES, &["--approximate", "--seed", seed]).0);
    assert!(first["classes"].as_str().unwrap().parse::<u32>().unwrap() >= 22);
    assert_eq!((&first["exact"], &first["bound"]), (&false.into(), &"upper".into()));
    assert!(first["warning"].as_str().unwrap().contains("far too high"));
    assert_eq!(both(&first), both(&again));
}

#[test]
fn a_count_that_is_stopped_gives_lower_bounds() {
    for flags in [&["--timeout", "0.5"][..], &["--timeout", "0.5", "--approximate"]] {
        let orders = "univ: u14 bounds r0: [{}, u14 -> u14] solve r0.r0 in r0 && no r0 & iden;";
        let (stopped, code) = count(orders, flags);
        assert_eq!(
            (code, &stopped["bound"], &stopped["reason"]),
            (3, &"lower".into(), &"timeout".into())
        );
        assert!(stopped["exact"] == false && stopped["classes"] != "0");
    }
}

/// The classes are the OEIS's A000088 and A001372.
#[test]
fn loose_constraints_are_counted_with_no_class_visited() {
    let graphs = count(&GRAPHS.replace('N', "12"), &[]).0;
    assert_eq!(both(&graphs), format!("c165091172592_{}", 1_u128 << 66));
    let functions = "univ: u14 bounds r0: [{}, u14 -> u14] solve FUNCTION(r0, univ -> one univ);";
    assert_eq!(both(&count(functions, &[]).0), format!("c466199_{}", 14_u64.pow(14)));
    let ordered = "open util/ordering[T] sig T { r: set T } run {} for 6";
    let ordered = count(ordered, &["--input", "als"]).0;
    assert_eq!(both(&ordered), format!("c{}_{}", 1_u64 << 36, 720_u64 << 36));
}

#[test]
fn a_row_that_is_one_pair_has_its_symmetry_broken_whole() {
    let model = "sig Rook { square: Int -> Int }
        fact { all r: Rook | one r.square and r.square.Int >= 0 and Int.(r.square) >= 0 }
        fact { all disj a, b: Rook | no a.square.Int & b.square.Int and no Int.(a.square) & Int.(b.square) }
        run {} for exactly 4 Rook, 3 Int";
    let rooks = count(model, &["--input", "als"]).0;
    assert_eq!((&*both(&rooks), &rooks["pruning"]), ("c24_576", &1.0.into()));
}

/// The children have an atom each, so the bounds tell all atoms apart, and the model tells none.
#[test]
fn lower_bounds_hold_where_a_model_has_more_symmetry_than_its_bounds() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("children.als").display().to_string();
    // The first is stopped as it enumerates. The others end, or are stopped in a later step.
    for (size, timeout) in [(40, "0.5"), (14, "0.1"), (14, "0.2"), (14, "0.4")] {
        let names = Vec::from_iter((0..size).map(|number| format!("C{number}")));
        let [children, all, scopes] = [", ", " + ", ", 1 "].map(|separator| names.join(separator));
        let model = format!(
            "sig P {{}} sig {children} extends P {{}} run {{ no {all} }} for {size} but 1 {scopes}"
        );
        std::fs::write(&path, model).unwrap();
        let run =
            margay(&["count", &path, "--approximate", "--timeout", timeout, "--format", "json"]);
        let classes: u32 = run.lines()[0]["classes"].as_str().unwrap().parse().unwrap();
        assert!(classes <= size + 1, "{}", run.stdout);
    }
}

#[test]
fn distinct_gives_each_class_once_and_is_the_default_for_a_handful() {
    let instances = |size: &str, flags: &[&str]| {
        let run = margay_on(
            GRAPHS.replace('N', size),
            &[&["solve", "-", "--format", "json", "--instances"], flags].concat(),
        );
        let all: Vec<_> = run.lines().iter().map(|line| line["instance"].to_string()).collect();
        assert_eq!((run.code, HashSet::<&String>::from_iter(&all).len()), (0, all.len()));
        all.len()
    };
    let divided = [
        "solve",
        "fixtures/counts/children.als",
        "--command",
        "0",
        "--instances",
        "20",
        "--format",
        "json",
    ];
    assert_eq!(margay(&divided).lines().len(), 9);
    let estimate =
        margay(&["count", "fixtures/counts/children.als", "--approximate", "--format", "json"]);
    assert_eq!(both(&estimate.lines()[0]), "c9_18");
    assert_eq!(instances("7", &["all", "--distinct"]), 1044);
    assert_eq!(instances("5", &["all", "--distinct", "--engine", "smt"]), 34);
    assert_eq!(instances("4", &["all", "--distinct", "--symmetry", "0"]), 11);
    assert_eq!(instances("4", &["20", "--symmetry", "1"]), 11);
    assert!(instances("4", &["20", "--symmetry", "1", "--no-distinct"]) > 11);
    assert_eq!(instances("4", &["20", "--symmetry", "0"]), 20);
}

#[test]
fn cnf_marks_the_declared_relations_for_counters() {
    let input = "univ: u3 bounds s0: [{}, u3] solve some [S0 : set univ] | some S0 && S0 in s0;";
    let cnf = margay_on(input, &["emit", "-", "--to", "cnf", "--symmetry", "0"]).stdout;
    assert!(cnf.contains("\nc p show 1 2 3 0\n") && cnf.contains("\nc 4 $"), "{cnf}");
}

#[test]
fn instances_that_are_hard_to_find_are_left_to_a_full_solver() {
    let model = "sig Rook { square: Int -> Int }
        fun row[r: Rook]: Int { r.square.Int }
        fun column[r: Rook]: Int { Int.(r.square) }
        fact { all r: Rook | one row[r] and one column[r] and row[r] >= 0 and row[r] < 6 and column[r] >= 0 and column[r] < 6 }
        fact { all disj a, b: Rook | row[a] != row[b] and column[a] != column[b] and minus[row[a], row[b]] != minus[column[a], column[b]] }
        run {} for exactly 6 Rook, 5 Int";
    let run = crate::margay_on(model, &["count", "-", "--input", "als", "--format", "json", "-v"]);
    // The permutations of six in which no two have the same displacement (OEIS A099152).
    assert_eq!(
        (&run.lines()[0]["classes"], &run.lines()[0]["labelled"]),
        (&"83".into(), &"59760".into())
    );
    assert!(run.stderr.contains("enumerated with a full solver"), "{}", run.stderr);
}
