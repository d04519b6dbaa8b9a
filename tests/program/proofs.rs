//! `--prove`: proofs for every scope, their lemmas and their scripts, and instances at other scopes.

use serde_json::{Value, json};

use crate::{margay, margay_on, skipped};

fn fixture(name: &str) -> String {
    format!("fixtures/proofs/{name}.als")
}

fn settled(path: &str, flags: &[&str]) -> Vec<Value> {
    let run = margay(&[&["solve", path, "--prove=60", "--format", "json"], flags].concat());
    assert_eq!(run.code, 0, "{}", run.stderr);
    assert!(run.verdicts().iter().all(|verdict| verdict == "unsat"));
    run.lines()
}

fn field(answers: &[Value], name: &str) -> Value {
    answers.iter().map(|answer| answer[name].clone()).collect()
}

#[test]
fn induction_and_finiteness_prove_checks_for_every_scope() {
    for (name, count) in [("orders", 2), ("finite", 5)] {
        assert_eq!(
            field(&settled(&fixture(name), &[]), "unbounded"),
            json!(vec!["unsat"; count]),
            "{name}"
        );
    }
}

#[test]
fn a_count_that_can_wrap_is_compared_only_where_it_cannot() {
    let answers = settled(&fixture("counts"), &[]);
    assert_eq!(field(&answers, "unbounded"), json!(["unsat", "unsat", "sat", "sat"]));
    assert_eq!(field(&answers, "scope"), json!([null, null, "8", "8"]));
    assert!(answers[2]["message"].as_str().unwrap().contains("only because an integer wraps"));
    for flags in [["--integers", "unbounded"], ["--overflow", "forbid"]] {
        assert_eq!(
            field(&settled(&fixture("counts"), &flags), "unbounded"),
            json!(vec!["unsat"; 4]),
            "{flags:?}"
        );
    }
}

#[test]
fn a_lemma_that_was_guessed_is_shown_as_alloy_that_holds() {
    let (path, answer) = (fixture("lemma"), settled(&fixture("lemma"), &[]).remove(0));
    let lemmas =
        Vec::from_iter(answer["lemmas"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()));
    assert!((1..=3).contains(&lemmas.len()), "{lemmas:?}");
    let text = margay(&["solve", &path, "--prove=60"]).stdout;
    let mut model =
        std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    for lemma in &lemmas {
        assert!(text.contains(&format!("\n  lemma: {lemma}\n")), "{text}");
        model += &format!("check {{ {lemma} }} for 5\n");
    }
    let pasted = margay_on(model, &["solve", "-", "--input", "als", "--format", "json"]);
    assert_eq!(pasted.verdicts(), vec!["unsat"; 1 + lemmas.len()]);
}

#[test]
fn another_check_serves_as_a_lemma_only_where_it_is_true() {
    let answer = settled(&fixture("helped"), &["--command", "Coaches"]).remove(0);
    assert_eq!((&answer["unbounded"], &answer["checks"]), (&json!("unsat"), &json!(["Paired"])));
    // The first is true of its own two bits, at which no count reaches 6.
    let model = "sig A {}  check Small { #A <= 1 } for 3 but 2 Int  check Few { #A <= 5 } for 3";
    let run = margay_on(model, &["solve", "-", "--input", "als", "--prove=60", "--format", "json"]);
    assert_eq!(field(&run.lines(), "unbounded"), json!(["unsat", "sat"]));
}

#[test]
fn a_check_that_fails_at_another_scope_says_where_and_keeps_its_verdict() {
    let answers = settled(&fixture("false"), &[]);
    assert_eq!(field(&answers, "unbounded"), json!(["sat", "sat"]));
    assert_eq!(field(&answers, "scope"), json!(["5", "exactly 1 Guest"]));
    assert_eq!(answers[0]["instance"]["Guest"].as_array().unwrap().len(), 5);
    for format in ["text", "html", "xml", "dot"] {
        let run = margay(&[
            "solve",
            &fixture("false"),
            "--command",
            "0",
            "--prove=60",
            "--format",
            format,
        ]);
        let both = run.stdout + &run.stderr;
        assert!(
            both.contains("no counterexample within the scope, but there is one for 5"),
            "{format}: {both}"
        );
        assert!(run.code == 0 && both.contains("Guest$4"), "{format}: {both}");
    }
}

#[test]
fn traces_and_kodkodi_problems_are_refuted_too() {
    let model = "sig A {}  var sig B in A {}  fact { no B and always lone B' - B }
        check { always no disj a, b, c: A | a + b + c in B } for 2 but 6 steps";
    let run = margay_on(model, &["solve", "-", "--input", "als", "--prove=60"]);
    assert!(
        run.stdout.contains("but there is one for 3 but 1.. steps in 4 states"),
        "{}",
        run.stdout
    );
    let problem = "univ: u2 bounds s0: [{}, u2] solve #(s0) = 3;";
    let run =
        margay_on(problem, &["solve", "-", "--input", "kki", "--prove=60", "--format", "json"]);
    let answer = run.lines().remove(0);
    assert_eq!((&answer["verdict"], &answer["unbounded"]), (&json!("unsat"), &json!("sat")));
    assert_eq!(answer["instance"]["s0"].as_array().unwrap().len(), 3);
}

#[test]
fn what_is_not_settled_says_how_far_the_scope_was_raised() {
    let model = "sig A {}  check { #A < 100 } for 3 but 8 Int";
    let run = |format| {
        margay_on(model, &["solve", "-", "--input", "als", "--prove=3", "--format", format])
    };
    let answer = run("json").lines().remove(0);
    assert!(
        answer["unbounded"].is_null()
            && answer["raised_to"].as_str().unwrap().ends_with(" but 8 Int")
    );
    assert!(run("text").stdout.contains("not proved for every scope, but there is none for "));
}

#[test]
fn a_claim_that_fails_only_with_many_atoms_or_large_numbers_is_not_proved() {
    let (forbid, unbounded) = (["--overflow", "forbid"], ["--integers", "unbounded"]);
    for (model, flags) in [
        // It fails with 128 atoms of `B`.
        (
            "sig A, B {}  check { some A implies some { x: A | #B <= plus[mul[mul[7, 6], 3], 1] } }",
            forbid,
        ),
        (
            "sig A {}  check { some A implies some z: A + Int.next | all y: A + Int.next | y <= z }",
            unbounded,
        ),
        (
            "sig A { r: set A }  check { some z: (A + Int).*r | all y: (A + Int).*r | y <= z }",
            unbounded,
        ),
        (
            "one sig S { v: set Int, w: Int }  fact { all h: S.v | h >= 9223372036854775806 }
            check { S.w in S.v implies S.w <= 9223372036854775807 }",
            unbounded,
        ),
    ] {
        let run = margay_on(
            model,
            &[&["emit", "-", "--input", "als", "--to", "smt2", "--prove=1"], &flags[..]].concat(),
        );
        assert!(run.stderr.contains("no proof"), "{model}: {}", run.stderr);
    }
}

#[test]
fn the_script_of_a_proof_is_checked_again_by_cvc5() {
    let refused = margay(&["emit", &fixture("false"), "--to", "smt2", "--prove=0.5"]);
    assert!(refused.code != 0 && refused.stdout.is_empty() && refused.stderr.contains("no proof"));
    for (name, command, fewest) in
        [("lemma", "0", 3), ("helped", "1", 3), ("counts", "0", 1), ("finite", "Rooted", 1)]
    {
        let run =
            margay(&["emit", &fixture(name), "--command", command, "--to", "smt2", "--prove=60"]);
        let queries = run.stdout.matches("(check-sat)").count();
        assert!(run.code == 0 && queries >= fewest, "{name}: {}", run.stderr);
        let file = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
        std::fs::write(&file, run.stdout).unwrap();
        let Some(cvc5) = crate::solvers::installed("cvc5") else { continue };
        let flags = ["--full-saturate-quant", "--tlimit=60000"];
        let output =
            crate::processes::program(&cvc5).args(flags).arg(file.path()).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), "unsat\n".repeat(queries), "{name}");
    }
}

#[test]
fn the_false_claims_of_the_corpus_are_refuted() {
    let Ok(files) =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/corpus/proofs/false"))
    else {
        return skipped("there is no corpus of proofs");
    };
    for path in files.map(|file| file.unwrap().path().display().to_string()) {
        assert_eq!(field(&settled(&path, &[]), "unbounded"), json!(["sat"]), "{path}");
    }
}
