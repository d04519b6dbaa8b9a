//! Solver programs: given our translations, and driven through `--solver`.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use crate::{fixtures, margay, stated_verdict};

/// Where a program is on the path. Without it a test says that it skipped.
pub fn installed(program: &str) -> Option<String> {
    let paths = std::env::var_os("PATH")?;
    let found = std::env::split_paths(&paths).map(|it| it.join(program)).find(|it| it.is_file());
    if found.is_none() {
        crate::skipped(&format!("`{program}` is not installed"));
    }
    found.map(|path| path.display().to_string())
}

pub fn script(directory: &Path, body: &str) -> String {
    let (draft, path) = (directory.join("draft"), directory.join("solver"));
    std::fs::write(&draft, format!("#!/bin/sh\n{body}\n")).unwrap();
    std::fs::set_permissions(&draft, std::fs::Permissions::from_mode(0o755)).unwrap();
    // A file that this process wrote may still be open in a child that another test is starting.
    assert!(Command::new("cp").args([&draft, &path]).status().unwrap().success());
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
            let output = Command::new(&solver).arg(&script).output().unwrap();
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
        let common = ["solve", "examples/seating.kki", "--timeout", "2", "--format", "json"];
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
        for encoding in
            margay::Encoding::all().filter(|it| it.is_bounded()).map(|it| it.to_string())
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
