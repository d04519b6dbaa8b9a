//! The command-line contract: formats, flags and exit codes.

use serde_json::json;

use crate::{ENGINES, margay, margay_on};

const FAVOURITE: &str = if cfg!(feature = "minisat") { "sat/minisat" } else { "sat/cadical" };
const SEATING: &str = "examples/seating.kki";
const THREE: &str =
    "univ: u2 bounds s0: [{}, u2] solve s0 = A1;\nuniv: u1 solve some s9;\nuniv: u1 solve no univ;";

#[test]
fn one_problems_error_does_not_stop_the_others() {
    let run = margay_on(THREE, &["solve", "-", "--input", "kki", "--format", "json"]);
    assert_eq!(
        (run.code, run.verdicts()),
        (2, ["sat", "error", "unsat"].map(String::from).to_vec())
    );
    let lines = run.lines();
    assert_eq!(lines[0]["instance"], json!({"s0": [["A1"]]}));
    assert_eq!(
        [&lines[2]["format"], &lines[2]["index"], &lines[2]["kind"]],
        [&json!(1), &json!(2), &json!("problem")]
    );
    assert_eq!(lines[1]["message"], "<stdin>:2:21: relation `s9` has no bounds");
    assert!(
        lines.iter().all(
            |line| line["stats"]["translate_ms"].is_f64() && line["stats"]["solve_ms"].is_f64()
        )
    );
}

#[test]
fn command_picks_one_problem() {
    let run = margay_on(THREE, &["solve", "-", "--command", "2", "--format", "json"]);
    assert_eq!((run.code, run.verdicts()), (0, vec!["unsat".to_owned()]));
    let run = margay_on(THREE, &["solve", "-", "--command", "3"]);
    assert_eq!(
        (run.code, &*run.stderr),
        (2, "error: there is no problem 3: they are numbered from 0 to 2\n")
    );
}

#[test]
fn kodkodi_format_has_its_markers() {
    let run = margay_on(THREE, &["solve", "-", "--command", "0", "--format", "kodkodi"]);
    let start = "\n*** PROBLEM 1 ***\n\n---OUTCOME---\nSATISFIABLE\n\n---INSTANCE---\nrelations: {s0=[[A1]]}\n\n---STATS---\np cnf ";
    assert!(run.stdout.starts_with(start), "{}", run.stdout);
}

#[test]
fn text_shows_labels_and_keeps_them_text() {
    let run = margay_on("univ: u1 bounds s0 /* a\u{1b}[31mb */: u1 solve true;", &["solve", "-"]);
    assert!(run.stdout.ends_with("  a\\u{1b}[31mb = {A0}\n"), "{}", run.stdout);
}

#[test]
fn options_imply_the_engine() {
    let engine = |more: &[&str]| {
        margay(&[&["solve", SEATING, "--format", "json"], more].concat()).lines()[0]["engine"]
            .clone()
    };
    assert_eq!(engine(&[]), FAVOURITE);
    assert_eq!(engine(&["--engine", "sat"]), "sat/cadical");
    assert_eq!(engine(&["--engine", "smt"]), "smt/untyped,functions,grounded/z3");
    for more in [["--encoding", "grounded"], ["--solver", "z3"]] {
        assert_eq!(engine(&more), "smt/typed,functions,grounded/z3");
    }
}

#[test]
fn instances_stops_at_the_number_asked_for() {
    for engine in ENGINES {
        let run =
            margay(&["solve", SEATING, "--engine", engine, "--instances", "3", "--format", "json"]);
        assert_eq!((run.code, run.verdicts()), (0, vec!["sat".to_owned(); 3]));
    }
}

#[test]
fn symmetry_breaking_leaves_one_order() {
    let run = margay(&[
        "solve",
        "fixtures/valid/order-exact.kki",
        "--instances",
        "all",
        "--format",
        "json",
    ]);
    assert_eq!(run.lines().len(), 1);
}

#[test]
fn one_thread_gives_the_same_instances_every_time() {
    for engine in ENGINES {
        let instances = || {
            let arguments = [
                "solve",
                SEATING,
                "--engine",
                engine,
                "--threads",
                "1",
                "--instances",
                "5",
                "--format",
                "json",
            ];
            margay(&arguments)
                .lines()
                .iter()
                .map(|line| line["instance"].clone())
                .collect::<Vec<_>>()
        };
        assert_eq!(instances(), instances());
    }
}

#[test]
fn analyze_has_the_fixed_fields() {
    let line = &margay(&["analyze", "fixtures/valid/hierarchy.kki", "--format", "json"]).lines()[0];
    assert_eq!(line["relations"][4]["multiplicity"], "total function");
    assert_eq!(line["relations"][5]["multiplicity"], "partial function");
    assert_eq!(line["relations"][4]["sorts"][0], "s0");
    assert_eq!(line["hierarchy"][1]["parent"], "s0");
    assert_eq!(line["sorts"][0]["exact"], false);
    assert_eq!(line["features"].as_object().unwrap().len(), 8);
    assert_eq!(line["choice"]["engine"], FAVOURITE);
}

#[test]
fn check_accepts_a_saved_instance_of_format_1() {
    let run = margay(&["check", SEATING, "fixtures/saved/seating.v1.json"]);
    assert_eq!((run.code, &*run.stdout), (0, "problem 0: the instance is valid\n"));
}

#[test]
fn check_names_what_an_instance_breaks() {
    let run =
        margay_on(r#"{"instance": {"r4": [["A0", "A1"]], "s1": []}}"#, &["check", SEATING, "-"]);
    assert_eq!(run.code, 1);
    for part in ["`s1` lacks [A0]", "solve FUNCTION(r4, s0 -> one s0)", "no r4 & (r3 + ~r3)"] {
        assert!(run.stdout.contains(part), "{part}: {}", run.stdout);
    }
}

#[test]
fn check_refuses_what_is_no_instance_of_the_problem() {
    for (saved, message) in [
        (r#"{"instance": {"r4": [["A0", "B1"]]}}"#, "`B1` is not an atom"),
        (r#"{"instance": {"r4": [["A0"]]}}"#, "has arity 2"),
        (r#"{"instance": {"r4": [["A0", "A8"]]}}"#, "outside the universe"),
        (r#"{"instance": {"r5": []}}"#, "no relation `r5`"),
        (r#"{"instance": {}}"#, "no value for `r4`"),
        (r#"{"format": 2, "instance": {}}"#, "format 2"),
        (r#"{"verdict": "unsat"}"#, "holds no instance"),
        ("{\"instance\": \n", "not a saved instance"),
    ] {
        let run = margay_on(saved, &["check", SEATING, "-"]);
        assert!(run.code == 2 && run.stderr.contains(message), "{saved}: {}", run.stderr);
    }
}

#[test]
fn check_finds_higher_order_witnesses_among_many_subsets() {
    let directory = tempfile::tempdir().unwrap();
    let model = directory.path().join("model.kki");
    std::fs::write(
        &model,
        "univ: u9 bounds s0: [{}, u9] solve some [R0: some s0 -> univ] | univ in s0.R0;",
    )
    .unwrap();
    for (value, code) in [(r#"[["A8"]]"#, 0), ("[]", 1)] {
        let run = margay_on(
            format!(r#"{{"instance": {{"s0": {value}}}}}"#),
            &["check", model.to_str().unwrap(), "-"],
        );
        assert_eq!(run.code, code, "{}", run.stderr);
    }
}

#[test]
fn a_failed_emit_leaves_the_old_file() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("out.cnf");
    let emit = |model| margay(&["emit", model, "--to", "cnf", "-o", path.to_str().unwrap()]).code;
    assert_eq!(emit(SEATING), 0);
    let written = std::fs::read_to_string(&path).unwrap();
    assert!(written.contains("\np cnf "));
    assert_eq!(emit("fixtures/bad/higher-order-universal.kki"), 2);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), written);
    assert_eq!(std::fs::read_dir(&directory).unwrap().count(), 1);
}

#[test]
fn bad_usage_gets_exit_2() {
    for (arguments, message) in [
        (&["solve", "no-such-file.kki"][..], "cannot read no-such-file.kki"),
        (&["solve", "-"], "holds no problem"),
        (&["solve", SEATING, "--format", "xml"], "for Alloy models only"),
        (&["solve", SEATING, "--timeout", "nan"], "positive number"),
        (&["solve", SEATING, "--encoding", "typed,sorted"], "`sorted`"),
        (&["solve", SEATING, "--engine", "sat", "--solver", "z3"], "no SMT solver"),
        (&["solve", SEATING, "--solver", "no-such-solver"], "cannot run the solver"),
    ] {
        let run = margay(arguments);
        assert!(run.code == 2 && run.stderr.contains(message), "{arguments:?}: {}", run.stderr);
    }
}

#[test]
fn files_are_read_as_editors_save_them() {
    let text = "univ: u1\r\nbounds s0 /* caf\u{e9} */: u1\r\nsolve true;";
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = text.chars().map(|letter| letter as u8).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16, latin1] {
        assert!(margay_on(bytes, &["solve", "-"]).stdout.ends_with("  caf\u{e9} = {A0}\n"));
    }
}
