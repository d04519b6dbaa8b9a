//! Kodkod's own benchmark problems and other people's models, where they are at hand. `cargo bench` runs the slow ones.

use std::path::PathBuf;

use crate::{ENGINES, margay, skipped};

/// The problems that take Kodkod longer than this many ms are left to the benchmark.
const QUICK_MS: u64 = 1500;

fn corpus() -> Option<PathBuf> {
    let corpus = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/kki");
    if !corpus.is_dir() {
        skipped("there is no corpus in ../shared");
    }
    corpus.is_dir().then_some(corpus)
}

#[test]
fn quick_problems_get_their_expected_verdicts() {
    let Some(corpus) = corpus() else { return };
    let expected = std::fs::read_to_string(corpus.join("expected.tsv")).unwrap();
    let rows = expected.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let mut answered = 0;
    for row in rows.filter(|row| row[3].parse().is_ok_and(|ms: u64| ms <= QUICK_MS)) {
        for engine in ENGINES {
            let file = corpus.join(row[0]);
            let run = margay(&[
                "solve",
                file.to_str().unwrap(),
                "--engine",
                engine,
                "--timeout",
                "5",
                "--format",
                "json",
            ]);
            assert!([row[2], "unknown"].contains(&&*run.verdicts()[0]), "{}, {engine}", row[0]);
            answered += usize::from(run.code == 0);
        }
    }
    assert!(answered > 0);
}

#[test]
fn pass_one_finds_the_functions_as_they_are_written() {
    let Some(corpus) = corpus() else { return };
    for (file, functions) in
        [("geo158-7", 1), ("set943-7", 2), ("num374-5", 3), ("top020-9", 5), ("hotel-6", 9)]
    {
        let file = corpus.join(file).with_extension("kki");
        let run = margay(&["analyze", file.to_str().unwrap(), "--format", "json"]);
        assert_eq!(run.lines()[0]["features"]["functions"], functions, "{}", file.display());
    }
}

#[test]
fn quick_models_get_their_expected_verdicts() {
    let Some(kki) = corpus() else { return };
    for folder in ["alloy", "corners"].map(|it| kki.with_file_name(it)) {
        let expected = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
        for row in expected.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
            let is_quick = row[4].parse().is_ok_and(|ms: u64| ms <= QUICK_MS);
            if is_quick {
                let run = margay(&[
                    "solve",
                    folder.join(row[0]).to_str().unwrap(),
                    "--command",
                    row[1],
                    "--format",
                    "json",
                ]);
                let line = &run.lines()[0];
                assert_eq!(line["verdict"], row[3], "{row:?}: {}", run.stderr);
            } else if row[3] == "rejected" {
                assert_eq!(
                    margay(&["solve", folder.join(row[0]).to_str().unwrap()]).code,
                    2,
                    "{row:?}"
                );
            }
        }
    }
}

#[test]
fn inputs_that_were_once_answered_wrongly_get_their_verdicts() {
    let Some(folder) = corpus().map(|kki| kki.with_file_name("faults")) else { return };
    let expected = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    for row in expected.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let (file, no_proof) = (folder.join(row[0]), row[5] == "not at any scope");
        let mut arguments =
            vec!["solve", file.to_str().unwrap(), "--command", row[1], "--format", "json"];
        arguments.extend(row[4].split_whitespace().chain(no_proof.then_some("--prove=2")));
        let line = &margay(&arguments).lines()[0];
        assert_eq!(line["verdict"], row[3], "{row:?}");
        assert!(!no_proof || line["unbounded"] != "unsat", "{row:?}");
    }
}

#[test]
fn quick_temporal_commands_get_their_verdicts_and_their_shortest_lengths() {
    let Some(kki) = corpus() else { return };
    let mut compared = 0;
    for folder in ["temporal", "temporal/corners"].map(|name| kki.with_file_name(name)) {
        let expected = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
        let rows = expected.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>());
        for row in rows
            .filter(|row| row[2].ends_with("sat") && row[3].parse().is_ok_and(|ms: u64| ms <= 1500))
        {
            let run = margay(&[
                "solve",
                folder.join(row[0]).to_str().unwrap(),
                "--command",
                row[1],
                "--format",
                "json",
            ]);
            let line = &run.lines()[0];
            let states = line["states"].as_array().map(|states| states.len().to_string());
            assert_eq!(line["verdict"], row[2], "{row:?}");
            assert!(row[4].is_empty() || states.as_deref() == Some(row[4]), "{row:?}: {states:?}");
            compared += 1;
        }
    }
    assert!(compared > 200);
}
