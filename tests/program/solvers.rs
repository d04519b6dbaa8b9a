//! Solver programs: given our translations, and driven through `--solver`.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::processes::program;
use crate::{fixtures, margay, stated_verdict};

/// Where a program is on the path, or where `scripts/setup` puts it. Without it a test says that it skipped.
pub fn installed(name: &str) -> Option<String> {
    let (paths, own) =
        (std::env::var_os("PATH")?, concat!(env!("CARGO_MANIFEST_DIR"), "/target/solvers/bin"));
    let folders = std::env::split_paths(&paths).chain([own.into()]);
    let found = folders.map(|folder| folder.join(name)).find(|path| path.is_file());
    if found.is_none() {
        crate::skipped(&format!("`{name}` is not installed"));
    }
    found.map(|path| path.display().to_string())
}

pub fn script(directory: &Path, body: &str) -> String {
    let (draft, path) = (directory.join("draft"), directory.join("solver"));
    std::fs::write(&draft, format!("#!/bin/sh\n{body}\n")).unwrap();
    std::fs::set_permissions(&draft, std::fs::Permissions::from_mode(0o755)).unwrap();
    // A file that this process wrote may still be open in a child that another test is starting.
    assert!(program("cp").args([&draft, &path]).status().unwrap().success());
    path.display().to_string()
}

#[test]
fn smt_solvers_agree_on_our_scripts() {
    let directory = tempfile::tempdir().unwrap();
    let script = directory.path().join("problem.smt2");
    for solver in ["z3", "cvc5"].into_iter().filter_map(installed) {
        for (_, path) in fixtures("valid") {
            assert_eq!(
                margay(&["emit", &path, "--to", "smt2", "-o", script.to_str().unwrap()]).code,
                0
            );
            let output = program(&solver).arg(&script).output().unwrap();
            assert_eq!(
                String::from_utf8_lossy(&output.stdout).trim(),
                stated_verdict(&path),
                "{solver}, {path}"
            );
        }
    }
}

#[test]
fn a_dimacs_program_solves_and_enumerates() {
    let Some(cadical) = installed("cadical") else { return };
    for (_, path) in fixtures("valid") {
        let run = margay(&["solve", &path, "--solver", &cadical, "--format", "json"]);
        assert_eq!(run.verdicts(), [stated_verdict(&path)], "{path}");
    }
    let all = ["--solver", &cadical, "--symmetry", "0", "--instances", "all", "--format", "json"];
    assert_eq!(
        margay(&[&["solve", "fixtures/valid/acyclic.kki"], &all[..]].concat()).lines().len(),
        25
    );
}

#[test]
fn a_program_may_answer_in_a_file_as_minisat_does() {
    let Some(cadical) = installed("cadical") else { return };
    let directory = tempfile::tempdir().unwrap();
    let body = format!(
        "echo SATISFIABLE; [ -z \"$2\" ] || {{ echo SAT; {cadical} \"$1\" | sed -n 's/^v //p'; }} >\"$2\""
    );
    let run = margay(&[
        "solve",
        "examples/seating.kki",
        "--solver",
        &script(directory.path(), &body),
        "--format",
        "json",
    ]);
    assert_eq!(run.verdicts(), ["sat"]);
}

/// Each script, as the solver, must lead to its verdict and exit code.
fn assert_outcomes(flags: &[&str], scripts: &[(&str, &str, i32)]) {
    for &(body, verdict, code) in scripts {
        let directory = tempfile::tempdir().unwrap();
        let solver = script(directory.path(), body);
        let timeout = if body.starts_with("sleep") { "0.3" } else { "200" };
        let common = ["solve", "examples/seating.kki", "--timeout", timeout, "--format", "json"];
        let run = margay(&[&common[..], &["--solver", &solver], flags].concat());
        assert_eq!((run.code, run.verdicts()), (code, vec![verdict.to_owned()]), "{body}");
    }
}

#[test]
fn a_program_that_fails_lies_or_hangs_gives_no_verdict() {
    let scripts = [
        ("echo oops >&2; exit 1", "error", 2),
        ("echo s SATISFIABLE; echo v 0", "error", 2),
        ("echo s UNKNOWN", "unknown", 3),
        ("sleep 600", "unknown", 3),
    ];
    assert_outcomes(&[], &scripts);
}

#[test]
fn smt_programs_solve_and_enumerate_whatever_the_names() {
    let awkward =
        "univ: u3 bounds s0 /* a|b\\c ) 名 */: [{}, u3] bounds s1 /* a|b\\c ) 名 */: [{}, u3]
        bounds r2 /* assert */: [{}, u3 -> u3] solve one s0 && s1 = univ - s0 && r2 = s0 -> s1;";
    for solver in ["z3", "cvc5"].into_iter().filter_map(installed) {
        for encoding in margay::Encoding::all()
            .filter(|encoding| encoding.is_bounded())
            .map(|encoding| encoding.to_string())
        {
            let flags = [
                "--solver",
                &solver,
                "--encoding",
                &encoding,
                "--symmetry",
                "0",
                "--instances",
                "all",
                "--format",
                "json",
            ];
            let run = crate::margay_on(awkward, &[&["solve", "-"], &flags[..]].concat());
            assert_eq!(run.verdicts(), ["sat"; 3], "{solver}, {encoding}: {}", run.stderr);
        }
        let run = margay(&[
            "solve",
            "fixtures/scopes/reachability.kki",
            "--solver",
            &solver,
            "--encoding",
            "unscoped",
            "--format",
            "json",
        ]);
        assert_eq!(run.lines()[0]["unbounded"], "unsat", "{solver}");
    }
}

#[test]
fn an_smt_program_that_fails_or_hangs_gives_no_verdict() {
    let scripts = [
        ("kill -SEGV $$", "error", 2),
        ("echo '(error \"no\")'; echo unsat", "error", 2),
        ("echo sat", "error", 2),
        ("echo unknown", "unknown", 3),
        ("sleep 600", "unknown", 3),
    ];
    assert_outcomes(&["--engine", "smt"], &scripts);
}

#[test]
fn compare_makes_a_disagreement_a_fault() {
    let directory = tempfile::tempdir().unwrap();
    let solver = script(directory.path(), "echo s UNSATISFIABLE");
    let run = margay(&["compare", "translations/lockers.kki", "--solver", &solver]);
    assert_eq!((run.code, &*run.stderr), (4, "error: the engines disagree on problem 0\n"));
}

#[test]
fn debians_minisat_answers_by_its_path() {
    let Some(minisat) = installed("minisat") else { return };
    for (_, path) in fixtures("valid") {
        let run = margay(&["solve", &path, "--solver", &minisat, "--format", "json"]);
        assert_eq!(run.verdicts(), [stated_verdict(&path)], "{path}");
    }
}

#[test]
fn yices_takes_every_encoding_with_integers_and_without() {
    let Some(yices) = installed("yices-smt2") else { return };
    let verdicts = |input: &str, encoding: &str| {
        let flags = ["--solver", &yices, "--encoding", encoding, "--format", "json"];
        let run = crate::margay_on(input, &[&["solve", "-"], &flags[..]].concat());
        assert_eq!(run.stderr, "", "{encoding}");
        run.verdicts()
    };
    // Each atom has two images, so there are six pairs.
    let counted = |pairs: u32| {
        format!(
            "univ: u3 bounds r0: [{{}}, u3 -> u3]
             solve (all [S0: one univ] | #(S0.r0) * 3 / 2 = 3) && #(r0) = {pairs};"
        )
    };
    let plain = "univ: u3 bounds r0: [{}, u3 -> u3] solve (all [S0: one univ] | some S0.r0)";
    let input = format!("{}{}{plain}; {plain} && no r0;", counted(6), counted(5));
    for encoding in margay::Encoding::all().filter(|encoding| encoding.is_bounded()) {
        assert_eq!(verdicts(&input, &encoding.to_string()), ["sat", "unsat", "sat", "unsat"]);
    }
    let absurd = "univ: u3 bounds r0: [{}, u3 -> u3] bounds s1: [{}, u3]
        solve some s1 && (all [S0: one s1] | #(S0.r0) * 2 = 3);";
    assert_eq!(verdicts(absurd, "unscoped"), ["unsat"]);
}

#[test]
fn a_solver_that_is_not_there_is_answered_with_the_choices() {
    for verb in ["solve", "compare"] {
        for (name, help) in [("sat4j", ""), ("cadicl", "did you mean `cadical`?"), ("./z3", "")] {
            let run = margay(&[verb, "examples/seating.kki", "--solver", name]);
            let expected =
                [&format!("`{name}`: there is no such program"), "cadical, z3", "cvc5", help];
            assert!(expected.iter().all(|part| run.stderr.contains(part)), "{}", run.stderr);
            assert_eq!(run.code, 2);
        }
    }
}
