//! The commands that the README and the tutorial give, run as a reader would run them.

use std::path::Path;

use crate::models::timeless;
use crate::processes::shell;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(Path::new(ROOT).join(page)).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    fenced
        .filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.to_owned()))
        .collect()
}

/// Both outputs of a shell's line. On one thread they do not depend on the machine, but for which
/// solver ends a proof.
fn output_of(line: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    for name in ["docs", "examples"] {
        std::os::unix::fs::symlink(Path::new(ROOT).join(name), folder.path().join(name)).unwrap();
    }
    let programs = r#"margay() { "$0" "$@" --threads 1; }; kodkodi() { "$0" kodkodi "$@"; }"#;
    let mut shell = shell(&format!("exec 2>&1; {programs}; {line}"));
    let output = shell.arg(env!("CARGO_BIN_EXE_margay")).current_dir(&folder).output().unwrap();
    let text = timeless(&String::from_utf8(output.stdout).unwrap());
    assert!(output.status.success(), "{line}: {text}");
    text.replace("unscoped/cvc5", "unscoped/z3")
}

#[test]
fn the_readme_shows_what_its_first_command_prints() {
    let script = std::fs::read_to_string(Path::new(ROOT).join("scripts/try")).unwrap();
    let printed = output_of(&format!("margay {}", script.split_once("--release -- ").unwrap().1));
    assert_eq!(printed.trim_end(), timeless(&blocks("README.md", "text")[0]).trim_end());
}

#[test]
fn each_transcript_in_the_readme_and_the_tutorial_is_true() {
    for (page, least) in
        [("README.md", 4), ("docs/tutorial.md", 5), ("docs/proofs.md", 1), ("docs/time.md", 1)]
    {
        let transcripts = format!("\n{}", blocks(page, "console").concat());
        let steps: Vec<_> = transcripts.split("\n$ ").skip(1).collect();
        assert!(steps.len() >= least);
        for step in steps {
            let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
            assert_eq!(output_of(line).trim_end(), timeless(shown).trim_end(), "{line}");
        }
    }
}
