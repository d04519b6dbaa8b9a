//! Wide and unbounded integers.

use serde_json::json;

use crate::{margay, margay_on, skipped};

const WIDE: &str = "fixtures/numbers/wide.als";
const UNBOUNDED: [&str; 3] = ["fixtures/numbers/unbounded.als", "--integers", "unbounded"];
const HUGE: &str = "64000000000000000000000000000000000000";

fn on_model(text: &str, verb: &str, flags: &[&str]) -> crate::Run {
    margay_on(text, &[&[verb, "-", "--input", "als"], flags].concat())
}

#[test]
fn wide_integers_get_their_stated_verdicts_and_their_instances_open() {
    for format in ["json", "xml"] {
        let run = margay(&["solve", WIDE, "--format", format, "--timeout", "60"]);
        assert_eq!(run.code, 0, "{}", run.stderr);
        let checked = margay_on(&run.stdout, &["check", WIDE, "-", "--format", "json"]);
        assert_eq!((checked.code, checked.lines().len()), (0, 11), "{}", checked.stderr);
    }
}

#[test]
fn overflow_can_be_forbidden_at_64_bits() {
    let verdict = |command| {
        margay(&["solve", WIDE, "--command", command, "--overflow", "forbid", "--format", "json"])
            .verdicts()
    };
    assert_eq!(["Ends", "Wraps", "Cube"].map(verdict), [["sat"], ["unsat"], ["sat"]]);
}

#[test]
fn unbounded_integers_get_their_stated_verdicts_in_every_encoding() {
    assert_eq!(margay(&[&["solve"], &UNBOUNDED[..]].concat()).code, 0);
    for encoding in margay::Encoding::all().map(|encoding| encoding.to_string()) {
        for command in ["Huge", "NoWrap", "NoTop", "Bound", "RoundsTowardsZero", "ByZero"] {
            let flags = ["--encoding", &encoding, "--command", command, "--timeout", "60"];
            let run = margay(&[&["solve"], &UNBOUNDED[..], &flags].concat());
            assert_eq!(run.code, 0, "{encoding}: {}{}", run.stdout, run.stderr);
        }
    }
}

#[test]
fn a_number_of_any_size_is_written_whole_and_read_back() {
    for format in ["text", "json", "xml", "dot", "html"] {
        let run = margay(
            &[&["solve"], &UNBOUNDED[..], &["--command", "Huge", "--format", format]].concat(),
        );
        assert!(run.stdout.contains(HUGE), "{format}");
        if matches!(format, "json" | "xml") {
            let check = |saved: &str| {
                margay_on(saved, &[&["check", UNBOUNDED[0], "-"], &UNBOUNDED[1..]].concat()).code
            };
            assert_eq!(
                [check(&run.stdout), check(&run.stdout.replace(HUGE, &format!("{HUGE}1")))],
                [0, 1]
            );
        }
    }
}

#[test]
fn a_claim_about_every_integer_is_decided_for_a_saved_instance() {
    let check = |size: &str| {
        let saved = json!({ "label": "Bound", "instance": { "Item": [["I"]], "Item.size": [["I", size]] } });
        margay_on(saved.to_string(), &[&["check", UNBOUNDED[0], "-"], &UNBOUNDED[1..]].concat())
            .code
    };
    assert_eq!([check("1000"), check("999")], [0, 1]);
}

#[test]
fn clauses_never_refute_unbounded_integers() {
    let model = "one sig A { x: Int } run { A.x > mul[1000, mul[1000, mul[1000, 1000]]] }";
    let solve = |engine| {
        on_model(
            model,
            "solve",
            &["--integers", "unbounded", "--engine", engine, "--format", "json"],
        )
    };
    assert_eq!([solve("sat").verdicts(), solve("auto").verdicts()], [["unknown"], ["sat"]]);
    assert_eq!(solve("ranges").code, 2);
    assert_eq!(on_model(model, "count", &["--integers", "unbounded"]).code, 2);
    assert_eq!(on_model(model, "emit", &["--integers", "unbounded", "--to", "cnf"]).code, 2);
}

#[test]
fn unbounded_instances_are_enumerated_once_each() {
    let model = "one sig A { x: Int } run { A.x >= 0 and rem[A.x, 1000000] = 7 and A.x < 3000000 }";
    let lines = on_model(
        model,
        "solve",
        &["--integers", "unbounded", "--instances", "all", "--format", "json"],
    )
    .lines();
    let mut values =
        Vec::from_iter(lines.iter().map(|line| line["instance"]["A.x"][0][1].as_str().unwrap()));
    values.sort_unstable();
    assert_eq!(values, ["1000007", "2000007", "7"]);
}

#[test]
fn what_needs_a_width_is_refused_by_name() {
    for (formula, name) in
        [("#Int > 0", "`#`"), ("some max", "`max`"), ("some min", "`min`"), ("1 << 2 = 4", "shift")]
    {
        let run =
            on_model(&format!("run {{\n {formula} }}"), "solve", &["--integers", "unbounded"]);
        assert!(
            run.code == 2 && run.stderr.contains(name) && run.stderr.contains("<stdin>:2:"),
            "{}",
            run.stderr
        );
    }
    assert_eq!(margay(&["solve", "examples/seating.kki", "--integers", "unbounded"]).code, 2);
}

#[test]
fn a_proof_says_that_it_is_of_every_integer() {
    let proved = |format| {
        margay(
            &[
                &["solve"],
                &UNBOUNDED[..],
                &["--command", "NoWrap", "--prove=60", "--format", format],
            ]
            .concat(),
        )
    };
    let line = &proved("json").lines()[0];
    assert_eq!(
        (&line["unbounded"], &line["any_integer"], line.get("bit_width")),
        (&json!("unsat"), &json!(true), None)
    );
    assert!(proved("text").stdout.contains("each integer any value"));
}

#[test]
fn scripts_state_a_logic_that_both_solvers_read() {
    for (command, encoding, logic, verdict) in [
        ("NoWrap", "grounded", "QF_UFLIA", "unsat"),
        ("NoWrap", "unscoped", "UFLIA", "unsat"),
        ("Huge", "grounded", "QF_UFNIA", "sat"),
    ] {
        let script = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
        let text = margay(
            &[
                &["emit"],
                &UNBOUNDED[..],
                &["--to", "smt2", "--command", command, "--encoding", encoding],
            ]
            .concat(),
        )
        .stdout;
        assert!(text.contains(&format!("(set-logic {logic})")), "{text}");
        std::fs::write(&script, text).unwrap();
        for solver in ["z3", "cvc5"] {
            match std::process::Command::new(solver).arg(script.path()).output() {
                Ok(output) => {
                    assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), verdict, "{solver}")
                }
                Err(_) => skipped(&format!("{solver} is not installed")),
            }
        }
    }
}

#[test]
fn analyze_names_the_columns_that_are_numbers() {
    let line = &margay(&["analyze", WIDE, "--command", "Hours", "--format", "json"]).lines()[0];
    let columns = [("Bin.count", 1), ("Bin.limit", 1), ("Bin.weight", 2), ("Day.marks", 1)];
    assert_eq!(
        line["numbers"],
        json!(columns.map(|(relation, column)| json!({ "relation": relation, "column": column })))
    );
}

#[test]
fn warnings_suggest_a_width_or_none() {
    let run = on_model("one sig A { x: Int } run { A.x = 100 }", "solve", &[]);
    assert!(
        run.stderr.contains("to `8 Int`") && run.stderr.contains("`--integers unbounded`"),
        "{}",
        run.stderr
    );
}

#[test]
fn numbers_change_over_time_and_have_cores() {
    let model = "one sig Till { var cash: Int }
        fact { Till.cash = 0 }
        fact { always (Till.cash' = plus[Till.cash, 1999] or Till.cash' = Till.cash) }
        check { always Till.cash < 5000 } for 32 Int
        check { always Till.cash >= 0 } for 32 Int, 4 steps";
    let lines = on_model(model, "solve", &["--core", "--format", "json"]).lines();
    assert_eq!(lines[0]["states"][3]["Till.cash"][0][1], "5997");
    assert_eq!(
        (lines[1]["core"].as_array().unwrap().len(), &lines[1]["minimal"]),
        (3, &json!(true))
    );
}

#[test]
fn a_checkpoint_and_a_kki_file_get_an_atom_for_each_integer() {
    let model =
        "sig A { x: Int } run { all a: A | a.x > 100 and a.x < 104 } for exactly 2 A, 8 Int";
    let written = on_model(model, "emit", &["--to", "kki"]).stdout;
    assert!(written.contains("univ: u258"), "{written}");
    let folder = tempfile::tempdir().unwrap();
    let saved = folder.path().join("saved");
    for flags in [&[][..], &["--checkpoint", saved.to_str().unwrap()]] {
        let line = &on_model(model, "count", &[flags, &["--format", "json"]].concat()).lines()[0];
        assert_eq!((&line["classes"], &line["labelled"]), (&json!("6"), &json!("9")));
    }
}

#[test]
fn the_corpus_of_integers_gets_its_expected_verdicts() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/corpus/integers");
    let Ok(expected) = std::fs::read_to_string(format!("{folder}/expected.tsv")) else {
        return skipped("there is no corpus in ../shared");
    };
    for row in expected.lines().skip(1).map(|line| Vec::from_iter(line.split('\t'))) {
        let (file, is_proved) = (format!("{folder}/{}", row[0]), row[5] == "at any scope");
        let mut flags = vec!["solve", &file, "--command", row[1], "--format", "json"];
        flags.extend(
            row[4].split_whitespace().chain(row[5].ends_with("any scope").then_some("--prove")),
        );
        let run = margay(&flags);
        assert_eq!(
            (&*run.verdicts()[0], run.lines()[0]["unbounded"] == "unsat"),
            (row[3], is_proved),
            "{row:?}"
        );
        assert!(row[5] != "only by wrapping" || run.stderr.contains("wraps around"), "{row:?}");
    }
}
