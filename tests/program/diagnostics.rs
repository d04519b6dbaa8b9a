//! `margay check FILE`. The models in `fixtures/mistakes` mark each line that must be reported.

use crate::fixtures::snapshot;
use crate::{fixtures, margay, margay_on};

#[test]
fn each_mistake_is_reported_once_and_nothing_else_is() {
    for (name, path) in fixtures("mistakes") {
        let (text, mut marked) = (std::fs::read_to_string(&path).unwrap(), Vec::new());
        for (number, line) in (1_u64..).zip(text.lines()) {
            let marks =
                line.split_once(" // ").into_iter().flat_map(|(_, marks)| marks.split(", "));
            marked.extend(marks.map(|severity| (number, severity.to_owned())));
        }
        let run = margay(&["check", &path, "--format", "json"]);
        let place = |line: &serde_json::Value| {
            assert!(
                line["file"] == *path && line["column"].is_u64() && line["message"].is_string(),
                "{line}"
            );
            (line["line"].as_u64().unwrap(), line["severity"].as_str().unwrap().to_owned())
        };
        assert_eq!(Vec::from_iter(run.lines().iter().map(place)), marked, "{path}\n{}", run.stdout);
        assert_eq!(run.code, if text.contains("// error") { 2 } else { 0 }, "{path}");
        let shown = margay(&["check", &path]);
        snapshot(&format!("mistakes-{name}"), &(shown.stderr + &shown.stdout));
    }
}

#[test]
fn solving_reports_every_error_too() {
    let run = margay(&["solve", "fixtures/mistakes/brackets.als"]);
    assert_eq!((run.code, &*run.stdout, run.stderr.matches("error: ").count()), (2, "", 7));
}

#[test]
fn a_correct_file_passes_and_nothing_is_solved() {
    for path in ["examples/folders.als", "examples/seating.kki", "examples/lock.als"] {
        let run = margay(&["check", path]);
        assert_eq!((run.code, run.stdout), (0, format!("{path}: no errors, no warnings\n")));
        assert_eq!(margay(&["check", path, "--format", "json"]).stdout, "");
    }
    for path in ["fixtures/bad/arity.kki", "absent.als"] {
        let run = margay(&["check", path, "--format", "json"]);
        assert_eq!((run.code, run.lines().len()), (2, 1), "{path}");
    }
}

#[test]
fn a_file_with_no_verb_gets_the_verbs() {
    let run = margay(&["examples/folders.als"]);
    assert_eq!(run.code, 2);
    assert!(run.stderr.contains("`margay solve examples/folders.als`"), "{}", run.stderr);
}

#[test]
fn a_text_that_is_no_model_ends_after_a_hundred_errors() {
    let run = margay_on(
        "fact { ? }\n".repeat(5000),
        &["check", "-", "--input", "als", "--format", "json"],
    );
    assert_eq!((run.code, run.lines().len()), (2, 101));
}
