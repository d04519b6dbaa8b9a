//! The twelve encodings, proofs beyond the scope, and `compare`.

use std::collections::HashSet;

use margay::Encoding;

use crate::{fixtures, margay, margay_on, stated_verdict};

#[test]
fn every_bounded_encoding_gives_the_stated_verdicts() {
    for (_, path) in fixtures("valid") {
        for encoding in Encoding::all().filter(|it| it.is_bounded()).map(|it| it.to_string()) {
            let run = margay(&[
                "solve",
                &path,
                "--encoding",
                &encoding,
                "--timeout",
                "60",
                "--format",
                "json",
            ]);
            assert_eq!(run.verdicts(), [stated_verdict(&path)], "{path}, {encoding}");
        }
    }
}

#[test]
fn unscoped_encodings_claim_just_what_is_stated() {
    for (_, path) in fixtures("scopes") {
        let text = std::fs::read_to_string(&path).unwrap();
        let stated = text.lines().find_map(|line| line.strip_prefix("// unbounded: ")).unwrap();
        assert_eq!(margay(&["solve", &path, "--format", "json"]).verdicts(), ["unsat"], "{path}");
        for encoding in Encoding::all().filter(|it| !it.is_bounded()).map(|it| it.to_string()) {
            let must_answer = stated != "neither" && encoding.contains("functions");
            let timeout = if must_answer { "60" } else { "0.5" };
            let run = margay(&[
                "solve",
                &path,
                "--encoding",
                &encoding,
                "--timeout",
                timeout,
                "--format",
                "json",
            ]);
            let line = &run.lines()[0];
            let claim = line["unbounded"].as_str();
            assert!(
                claim == Some(stated) || (claim.is_none() && !must_answer),
                "{path}, {encoding}: {line}"
            );
            assert_eq!(line["verdict"], if claim == Some("unsat") { "unsat" } else { "unknown" });
            assert_eq!(line["instance"].is_object(), claim == Some("sat"));
        }
    }
}

#[test]
fn a_proof_says_what_stayed_fixed() {
    let run = margay(&["solve", "fixtures/scopes/reachability.kki", "--encoding", "unscoped"]);
    assert!(run.stdout.starts_with("problem 0: unsat, no instance at any scope"), "{}", run.stdout);
    assert!(
        run.stdout.ends_with("the bit width stays 4\n  atoms that stay = {A0}\n"),
        "{}",
        run.stdout
    );
}

/// `INSTA_UPDATE=always` rewrites them, as it does the snapshots.
#[test]
fn the_twelve_translations_are_current_and_all_differ() {
    let mut scripts = HashSet::new();
    for encoding in Encoding::all().map(|it| it.to_string()) {
        let run = margay(&[
            "emit",
            "translations/lockers.kki",
            "--to",
            "smt2",
            "--encoding",
            &encoding,
            "--symmetry",
            "0",
        ]);
        let path = format!("translations/{encoding}.smt2");
        if std::env::var("INSTA_UPDATE").is_ok_and(|it| it == "always") {
            std::fs::write(&path, &run.stdout).unwrap();
        }
        assert_eq!(std::fs::read_to_string(&path).unwrap(), run.stdout, "{path}");
        scripts
            .insert(run.stdout.lines().filter(|line| !line.starts_with(';')).collect::<String>());
    }
    assert_eq!(scripts.len(), 12);
}

#[test]
fn compare_has_a_row_for_each_engine() {
    let run = margay(&["compare", "translations/lockers.kki", "--format", "json"]);
    let engines: HashSet<_> = run.lines().iter().map(|line| line["engine"].to_string()).collect();
    assert_eq!((run.code, engines.len()), (0, 13));
    assert!(run.verdicts()[..9].iter().all(|verdict| verdict == "sat"));
    assert_eq!(margay_on("univ: u1 solve true;", &["compare", "-"]).stdout.lines().count(), 15);
}
