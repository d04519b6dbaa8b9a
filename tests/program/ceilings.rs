//! Each limit of `docs/limits.md`, passed under a cap of 1 GB on memory.

use std::os::unix::process::CommandExt;
use std::path::Path;

use crate::limits::{ENDLESS_SEARCH, ENDLESS_TRANSLATION};
use crate::{Run, command, finish};

fn capped(arguments: &[&str], file: &Path) -> Run {
    let cap = libc::rlimit { rlim_cur: 1_000_000_000, rlim_max: 1_000_000_000 };
    let mut command = command(arguments);
    // SAFETY: `setrlimit` may be called between a fork and its `exec`.
    unsafe {
        command.pre_exec(move || {
            libc::setrlimit(libc::RLIMIT_AS, &cap);
            Ok(())
        });
    }
    finish(command.arg(file).spawn().unwrap())
}

fn capped_on(suffix: &str, text: &str, arguments: &[&str]) -> Run {
    let file = tempfile::NamedTempFile::with_suffix(suffix).unwrap();
    std::fs::write(&file, text).unwrap();
    capped(arguments, file.path())
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn assert_refused(suffix: &str, cases: &[(String, &str)]) {
    let wrong = cases.iter().filter_map(|(text, limit)| {
        let Run { code, stderr, .. } = capped_on(suffix, text, &["solve"]);
        let is_right =
            code == 2 && stderr.contains(limit) && stderr.contains(&format!("{suffix}:"));
        (!is_right).then(|| format!("{text:.60} gave {code}, not `{limit}`: {stderr:.600}"))
    });
    assert_eq!(wrong.collect::<Vec<_>>().join("\n"), "");
}

#[test]
fn a_model_past_a_limit_is_refused_by_its_name() {
    let macros = |count, body: fn(usize) -> String| {
        let lets = numbered(count, |at| format!("let m{}[x] = {} ", at + 1, body(at)));
        format!("sig A {{}} let m0[x] = x {lets} run {{ some m{count}[A] }}")
    };
    let doubling =
        numbered(40, |at| format!("fun f{}[x: A]: A {{ f{at}[x.r] + f{at}[x.s] }} ", at + 1));
    let cases = [
        (format!("sig A {{}} run {{ {} }}", "no A ".repeat(2_100_000)), "4000000"),
        (format!("sig A {{}} run {{ some {}A", "(".repeat(300_000)), "250000"),
        (
            format!(
                "sig A0 {{}} {}",
                numbered(600, |at| format!("sig A{} extends A{at} {{}} ", at + 1))
            ),
            "500",
        ),
        (macros(100, |at| format!("m{at}[x]")), "64"),
        (macros(40, |at| format!("m{at}[x] + m{at}[x]")), "2000000"),
        (
            format!("sig A {{ r, s: A }} fun f0[x: A]: A {{ x }} {doubling} run {{ some f40[A] }}"),
            "5000000",
        ),
        ("sig A {} run {} for 20000000".to_owned(), "16777216"),
        ("sig A { r: A -> A } run {} for 1000".to_owned(), "the limit at arity"),
        (format!("sig A {{ r: A{} }} run {{}} for 1", " -> A".repeat(45)), "40"),
        ("run {} for 65 Int".to_owned(), "64"),
        ("sig A { s: String } run {} for 1 but exactly 20000 String".to_owned(), "10000"),
    ];
    assert_refused(".als", &cases);
}

#[test]
fn a_problem_past_a_limit_is_refused_by_its_name() {
    let cases = [
        (format!("univ: u1 solve {}true", "(".repeat(300_000)), "250000"),
        ("univ: u20000000 solve true;".to_owned(), "16777216"),
        (
            "univ: u9000 bounds r0: [{}, u9000 -> u9000] solve true;".to_owned(),
            "the limit at arity",
        ),
        (format!("univ: u1 solve some univ{};", " -> univ".repeat(45)), "40"),
        ("bit_width: 33 univ: u1 solve true;".to_owned(), "32"),
    ];
    assert_refused(".kki", &cases);
}

#[test]
fn a_chain_of_too_many_modules_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    for at in 0..2100 {
        let text = format!("module m{at} open m{}", at + 1);
        std::fs::write(folder.path().join(format!("m{at}.als")), text).unwrap();
    }
    let run = capped(&["solve"], &folder.path().join("m0.als"));
    assert!(run.code == 2 && run.stderr.contains("2000"), "{}", run.stderr);
}

#[test]
fn a_file_with_no_end_is_refused() {
    let run = capped(&["solve", "--input", "als"], Path::new("/dev/zero"));
    assert!(run.code == 3 && run.stderr.contains("a quarter of the memory"), "{}", run.stderr);
}

#[test]
fn every_engine_and_verb_keeps_to_the_time_and_to_the_memory() {
    let engines = ["auto", "sat", "smt", "portfolio", "ranges"]
        .map(|engine| vec!["solve", "--engine", engine]);
    let others = [vec!["solve", "--instances", "all"], vec!["solve", "--core"], vec!["count"]];
    // A count breaks symmetry whatever the problem asks, so its atoms are told apart by a chain.
    let chain = Vec::from_iter((0..78).map(|at| format!("[A{at}, A{}]", at + 1))).join(", ");
    let endless_count = ENDLESS_SEARCH.replace("solve", &format!("bounds r1: {{{chain}}} solve"));
    for verb in engines.iter().chain(&others) {
        let endless = if verb[0] == "count" { &endless_count } else { ENDLESS_SEARCH };
        let stopped = |text, limits: &[&str]| {
            let run = capped_on(".kki", text, &[verb, limits, &["--format", "json"]].concat());
            assert_eq!(run.code, 3, "{verb:?} {limits:?}: {}", run.stderr);
            run.lines()[0]["reason"].clone()
        };
        assert_eq!(stopped(endless, &["--timeout", "0.3"]), "timeout", "{verb:?}");
        if verb.iter().all(|word| !["auto", "portfolio", "--core", "smt"].contains(word)) {
            assert_eq!(stopped(ENDLESS_TRANSLATION, &["--memory", "100M"]), "memory", "{verb:?}");
        }
    }
}

/// The most kilobytes that a run was seen to hold.
fn peak(child: &mut std::process::Child) -> u64 {
    let (path, mut most) = (format!("/proc/{}/status", child.id()), 0);
    while child.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(&path).unwrap_or_default();
        let seen = status.split_once("VmHWM:").and_then(|(_, rest)| rest.split_whitespace().next());
        most = seen.map_or(most, |size| size.parse().unwrap());
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    most
}

#[test]
fn a_translation_whose_tables_double_stays_within_the_memory() {
    let file = tempfile::NamedTempFile::with_suffix(".als").unwrap();
    std::fs::write(
        &file,
        "sig A { r: A -> A } check { all a: A | some a.r implies a in a.^(a.r) } for 90",
    )
    .unwrap();
    for megabytes in [100, 150, 200] {
        let limit = format!("{megabytes}M");
        let mut command = command(&["solve", "--engine", "sat", "--memory", &limit]);
        let mut child = command.arg(file.path()).spawn().unwrap();
        let held = peak(&mut child) / 1024;
        assert!(finish(child).stdout.contains("out of memory"));
        assert!((megabytes / 3..megabytes * 11 / 10).contains(&held), "{held} MB of {limit}");
    }
}
