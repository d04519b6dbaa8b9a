//! Temporal models. A label in `fixtures/traces` ends in the states of its shortest trace.

use serde_json::{Value, json};

use crate::fixtures::snapshot;
use crate::models::{solve, timeless};
use crate::{fixtures, margay, margay_on};

/// It counts to 5, and stays there.
const COUNTER: &str = "sig Any {} one sig C { var n: Int }
    fact { C.n = 0 and always C.n' = (C.n = 5 implies 5 else plus[C.n, 1]) }";

fn states(line: &Value) -> usize {
    line["states"].as_array().map_or(0, Vec::len)
}

fn check(model: &str, saved: &str) -> crate::Run {
    let file = tempfile::Builder::new().suffix(".als").tempfile().unwrap();
    std::fs::write(&file, model).unwrap();
    margay_on(saved, &["check", file.path().to_str().unwrap(), "-"])
}

#[test]
fn each_command_has_the_shortest_trace_that_its_label_states() {
    for (_, path) in fixtures("traces") {
        for flags in [
            ["--engine", "auto"],
            ["--engine", "ranges"],
            ["--encoding", "typed,functions,grounded"],
            ["--instances", "1"],
            ["--overflow", "forbid"],
        ] {
            let run = margay(&[&["solve", &path, "--format", "json"][..], &flags].concat());
            assert!(run.lines().len() > 5, "{path}, {flags:?}: {}", run.stderr);
            for line in run.lines() {
                let stated: usize =
                    line["label"].as_str().unwrap().rsplit('_').next().unwrap().parse().unwrap();
                let verdict = if stated > 0 { "sat" } else { "unsat" };
                assert_eq!(
                    (&line["verdict"], states(&line)),
                    (&json!(verdict), stated),
                    "{flags:?}: {line}"
                );
                assert_eq!(line["instance"], line["states"][0]);
            }
        }
    }
}

#[test]
fn saved_traces_pass_the_check_in_both_formats() {
    for (_, path) in fixtures("traces") {
        for format in ["json", "xml"] {
            let run = margay_on(
                margay(&["solve", &path, "--format", format]).stdout,
                &["check", &path, "-"],
            );
            assert!(
                run.code == 0 && run.stdout.lines().count() > 2,
                "{path}: {}{}",
                run.stdout,
                run.stderr
            );
        }
    }
}

#[test]
fn the_stored_traces_keep_opening() {
    for saved in ["fixtures/saved/visit-1.json", "fixtures/saved/visit-2.xml"] {
        assert_eq!(margay(&["check", "fixtures/saved/visit.als", saved]).code, 0, "{saved}");
    }
}

#[test]
fn a_trace_that_was_tampered_with_fails_the_check() {
    let model =
        "sig Fixed {} var sig On {} run { some Fixed and always On' != On } for 1 but 2 steps";
    let found = solve(model, &[]).lines().remove(0);
    let refusal = |change: &dyn Fn(&mut Value)| {
        let mut line = found.clone();
        change(&mut line);
        let run = check(model, &line.to_string());
        (run.code, run.stdout + &run.stderr)
    };
    assert_eq!(refusal(&|_| {}).0, 0);
    let [a, b] = [0, 1].map(|state| found["states"][state].clone());
    assert_eq!(refusal(&|line| line["states"] = json!([a, b, a, b])).0, 0);
    for ((code, said), expected, why) in [
        (refusal(&|line| line["loop"] = json!(1)), 1, "the instance breaks this"),
        (
            refusal(&|line| line["states"][1]["Fixed"] = json!([])),
            1,
            "`Fixed` changes, but is not `var`",
        ),
        (
            refusal(&|line| line["states"] = json!([a, b, b])),
            1,
            "the trace needs 3 states, but may have 2",
        ),
        (refusal(&|line| line["loop"] = json!(2)), 2, "the loop starts outside the trace"),
        (refusal(&|line| line["loop"] = json!(null)), 2, "`states` needs a `loop`"),
    ] {
        assert!(code == expected && said.contains(why), "{why}: {said}");
    }
}

#[test]
fn xml_has_an_instance_for_each_state_and_its_loop_is_read_either_way() {
    let model = format!("{COUNTER} fun doubled: Int {{ plus[C.n, C.n] }} run {{}} for 5 Int");
    let xml = margay_on(&model, &["solve", "-", "--input", "als", "--format", "xml"]).stdout;
    let document = roxmltree::Document::parse(&xml).unwrap();
    let doubled = document.descendants().filter(|node| node.attribute("label") == Some("$doubled"));
    let values = doubled.map(|node| {
        node.descendants()
            .find(|node| node.has_tag_name("atom"))
            .unwrap()
            .attribute("label")
            .unwrap()
    });
    assert_eq!(Vec::from_iter(values), ["0", "2", "4", "6", "8", "10"]);
    assert_eq!(
        xml.matches(r#"mintrace="1" maxtrace="10" tracelength="6" looplength="1""#).count(),
        6
    );
    assert_eq!(xml.matches(r#"var="yes""#).count(), 6);
    for (written, code) in
        [(r#"backloop="5""#, 0), (r#"backloop="4""#, 1), (r#"looplength="7""#, 2), ("", 2)]
    {
        assert_eq!(
            check(&model, &xml.replace(r#"looplength="1""#, written)).code,
            code,
            "{written}"
        );
    }
}

#[test]
fn text_shows_what_changes_and_where_the_loop_goes() {
    snapshot(
        "trace-text",
        &timeless(&margay(&["solve", "examples/lock.als", "--engine", "sat"]).stdout),
    );
    let dot = margay(&["solve", "translations/baton.als", "--format", "dot"]).stdout;
    assert_eq!(
        (dot.matches("digraph").count(), dot.matches("state 2, which leads to").count()),
        (3, 1)
    );
}

#[test]
fn a_bug_that_lies_deeper_than_the_steps_is_never_proved_absent() {
    let model =
        |steps: u32| format!("{COUNTER} check {{ always C.n != 5 }} for 2 but {steps} steps");
    let unscoped = ["--encoding", "typed,functions,unscoped", "--timeout", "60"];
    for (flags, beyond) in [(&["--prove"][..], json!("sat")), (&unscoped, Value::Null)] {
        let line = &solve(&model(3), flags).lines()[0];
        assert_eq!((&line["verdict"], &line["unbounded"]), (&json!("unsat"), &beyond));
    }
    assert_eq!(states(&solve(&model(6), &["--prove"]).lines()[0]), 6);
}

#[test]
fn steps_with_no_end_are_never_counted() {
    let model = format!("{COUNTER} check {{ always C.n != 6 }} for 1 but 1.. steps");
    assert!(
        margay_on(&model, &["count", "-", "--input", "als"]).stderr.contains("steps have no end")
    );
}

#[test]
fn a_check_that_passes_for_want_of_any_trace_is_warned_of() {
    let warning = "the facts have no trace within 5 steps";
    let run = |steps: u32| {
        solve(&format!("{COUNTER} check {{ always C.n != 6 }} for 1 but {steps} steps"), &[])
    };
    assert!(run(5).stderr.contains(warning), "{}", run(5).stderr);
    assert_eq!((run(6).code, &*run(6).stderr), (0, ""));
}

#[test]
fn a_core_names_the_temporal_constraints_that_conflict() {
    let model = "var sig On, Off {} fact { always some On } fact { some Off } run { no Off' and eventually no On }";
    let line = &solve(model, &["--core"]).lines()[0];
    let texts: Vec<_> =
        line["core"].as_array().unwrap().iter().map(|conjunct| &conjunct["text"]).collect();
    assert_eq!(texts, ["always some On", "eventually no On"]);
}

#[test]
fn traces_are_counted_as_infinite_ones() {
    // Of one bit: two constant traces, two that change once, and two that alternate.
    for steps in ["2 steps", "exactly 2 steps"] {
        let model = format!("one sig Bit {{}} var sig On in Bit {{}} run {{}} for {steps}");
        let count = margay_on(&model, &["count", "-", "--input", "als", "--format", "json"]);
        assert_eq!(count.lines()[0]["labelled"], "6");
        assert_eq!(solve(&model, &["--instances", "all"]).lines().len(), 6);
    }
}

#[test]
fn a_scope_grows_until_there_is_a_trace() {
    let run = solve("var sig A {} run { one A and one A' and A != A' } for 1..3 A, 3 steps", &[]);
    assert_eq!((&run.lines()[0]["scope"], states(&run.lines()[0])), (&json!("2 A"), 2));
}

#[test]
fn pass_one_finds_a_function_in_each_state() {
    let run = margay(&["analyze", "translations/baton.als", "--format", "json"]);
    let relations = run.lines()[0]["relations"].as_array().unwrap().clone();
    let constants = relations.iter().filter(|relation| relation["multiplicity"] == "constant");
    let names: Vec<_> = constants
        .map(|relation| relation["name"].as_str().unwrap())
        .filter(|name| name.contains('@'))
        .collect();
    assert_eq!(names, ["Baton.holder@0", "Baton.holder@1", "Baton.holder@2"]);
}

#[test]
fn the_unrolled_problem_is_written_and_compared_as_any_other() {
    let (model, path) = ("translations/baton.als", "translations/baton.smt2");
    let script = margay(&[
        "emit",
        model,
        "--to",
        "smt2",
        "--encoding",
        "typed,functions,grounded",
        "--symmetry",
        "0",
    ])
    .stdout;
    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        std::fs::write(path, &script).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), script);
    let kki = margay(&["emit", model, "--to", "kki"]).stdout;
    assert_eq!(margay_on(kki, &["solve", "-", "--format", "json"]).verdicts(), ["sat"]);
    let verdicts = margay(&["compare", model, "--format", "json"]).verdicts();
    assert!(
        verdicts.len() == 13 && verdicts[..9].iter().all(|verdict| verdict == "sat"),
        "{verdicts:?}"
    );
}

#[test]
fn clauses_grow_in_proportion_to_the_steps() {
    let text = std::fs::read_to_string("examples/lock.als").unwrap();
    let facts = text.split_once("check").unwrap().0;
    for (claim, most) in [
        ("busy implies always all w: Waiting | w in Waiting until w in Holding", 12),
        ("always all w: Holding | w in Holding since before w in Waiting", 15),
    ] {
        let clauses = |steps: usize| {
            let model = format!("{facts} check {{ {claim} }} for 4 but {steps} steps");
            let cnf = margay_on(model, &["emit", "-", "--input", "als", "--to", "cnf"]).stdout;
            cnf.lines().filter(|line| line.ends_with(" 0") && !line.starts_with('c')).count()
        };
        let (short, long) = (clauses(10), clauses(100));
        assert!(short > 0 && long <= most * short, "{claim}: {short} and {long}");
    }
}
