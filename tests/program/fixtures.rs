//! One driver for every file in `fixtures/`. A new test is a new file there.

use std::collections::HashSet;

use crate::{ENGINES, fixtures, margay, margay_on, stated_instances, stated_verdict};

pub fn snapshot(name: &str, text: &str) {
    insta::with_settings!({snapshot_path => "../../snapshots", prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!(name, text);
    });
}

fn count(text: &str, engine: &str) -> usize {
    let arguments = [
        "solve",
        "-",
        "--engine",
        engine,
        "--symmetry",
        "0",
        "--instances",
        "all",
        "--format",
        "json",
    ];
    let run = margay_on(text, &arguments);
    assert_eq!(run.code, 0, "{}", run.stderr);
    let found: Vec<_> =
        run.lines().iter().filter_map(|it| Some(it.get("instance")?.to_string())).collect();
    assert_eq!(found.iter().collect::<HashSet<_>>().len(), found.len());
    found.len()
}

#[test]
fn both_engines_find_the_stated_instances() {
    for (_, path) in fixtures("valid") {
        let text = std::fs::read_to_string(&path).unwrap();
        for engine in ENGINES {
            assert_eq!(count(&text, engine), stated_instances(&path), "{path}, {engine}");
            let run = margay(&["solve", &path, "--engine", engine, "--format", "json"]);
            assert_eq!(run.verdicts(), [stated_verdict(&path)], "{path}, {engine}");
        }
    }
}

#[test]
fn kki_round_trips() {
    for (_, path) in fixtures("valid") {
        let written = margay(&["emit", &path, "--to", "kki"]).stdout;
        assert_eq!(count(&written, "sat"), stated_instances(&path), "{path}");
        assert_eq!(margay_on(&written, &["emit", "-", "--to", "kki"]).stdout, written, "{path}");
    }
}

#[test]
fn analyses_match_their_snapshots() {
    for (name, path) in fixtures("valid") {
        snapshot(&format!("analyze-{name}"), &margay(&["analyze", &path, "--threads", "2"]).stdout);
    }
}

#[test]
fn translations_match_their_snapshots() {
    for target in ["cnf", "kki"] {
        let run = margay(&["emit", "fixtures/valid/inferred-sorts.kki", "--to", target]);
        snapshot(&format!("emit-{target}"), &run.stdout);
    }
}

#[test]
fn bad_input_gets_exit_2_and_its_line_quoted() {
    for (name, path) in fixtures("bad") {
        let (run, text) = (margay(&["solve", &path]), std::fs::read_to_string(&path).unwrap());
        assert_eq!((run.code, &*run.stdout), (2, ""), "{path}");
        assert!(
            text.lines().any(|line| run.stderr.contains(&format!("| {line}"))),
            "{}",
            run.stderr
        );
        snapshot(&format!("error-{name}"), &run.stderr);
    }
}
