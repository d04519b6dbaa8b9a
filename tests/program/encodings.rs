//! The twelve encodings, proofs beyond the scope, and `compare`.

use std::collections::HashSet;

use margay::Encoding;

use crate::fixtures::snapshot;
use crate::{fixtures, margay, margay_on, stated_verdict};

#[test]
fn every_bounded_encoding_gives_the_stated_verdicts() {
    for (_, path) in fixtures("valid") {
        for encoding in Encoding::all()
            .filter(|encoding| encoding.is_bounded())
            .map(|encoding| encoding.to_string())
        {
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
        for encoding in Encoding::all()
            .filter(|encoding| !encoding.is_bounded())
            .map(|encoding| encoding.to_string())
        {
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
    for encoding in Encoding::all().map(|encoding| encoding.to_string()) {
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
        if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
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

/// A script longer than this is not for reading, so its snapshot has its start and its size.
const LINES_SHOWN: usize = 60;

#[test]
fn every_fixture_under_every_encoding_matches_its_snapshot() {
    for (name, path) in [fixtures("valid"), fixtures("scopes")].concat() {
        let script = |encoding: Encoding| {
            let run = margay(&["emit", &path, "--to", "smt2", "--encoding", &encoding.to_string()]);
            assert_eq!(run.code, 0, "{path}, {encoding}: {}", run.stderr);
            let lines: Vec<_> = run.stdout.lines().skip(2).collect();
            let (shown, rest) = lines.split_at(lines.len().min(LINES_SHOWN));
            let more = format!("; {} more lines, of {} bytes\n", rest.len(), rest.concat().len());
            format!(
                ";;; {encoding}\n{}\n{}\n",
                shown.join("\n"),
                if rest.is_empty() { "" } else { &more }
            )
        };
        snapshot(&format!("smt2-{name}"), &Encoding::all().map(script).collect::<String>());
    }
}

#[test]
fn a_hierarchy_is_split_into_leaves_only_when_typed() {
    let sorts = |encoding: String| {
        let run = margay(&[
            "emit",
            "fixtures/scopes/leaves.kki",
            "--to",
            "smt2",
            "--encoding",
            &encoding,
        ]);
        run.stdout.matches("(declare-sort").count()
    };
    for scoping in ["grounded", "fmf", "unscoped"] {
        assert_eq!(sorts(scoping.to_owned()), 2, "{scoping}");
        assert_eq!(sorts(format!("untyped,{scoping}")), 1, "{scoping}");
    }
}

#[test]
fn a_grounding_too_large_for_the_memory_is_refused_with_advice() {
    let text = "univ: u200 bounds m3_0: [{}, u200 -> u200 -> u2]\n\
        solve all [S0: one univ, S1: one univ, S2: one univ, S3: one univ] |\n\
        S0.(S1.m3_0) + S2.(S3.m3_0) in S0.(S2.m3_0) + S1.(S3.m3_0);";
    let run = margay_on(
        text,
        &["solve", "-", "--encoding", "grounded", "--memory", "4G", "--format", "json"],
    );
    let line = &run.lines()[0];
    assert_eq!((run.code, &line["reason"]), (3, &"memory".into()), "{line}");
    let message = line["message"].as_str().unwrap();
    assert!(message.starts_with("<stdin>:2:") && message.contains("million terms"), "{message}");
    assert!(
        message.contains("`--encoding typed,functions,fmf`")
            && run.stderr.contains("| solve all [S0")
    );
}
