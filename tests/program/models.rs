//! Alloy models. Those in `fixtures/models` state their own verdicts, by `expect` or by default.

use std::collections::HashSet;

use crate::fixtures::snapshot;
use crate::{Run, fixtures, margay, margay_on, stated_instances};

pub fn solve(text: &str, flags: &[&str]) -> Run {
    margay_on(text, &[&["solve", "-", "--input", "als", "--format", "json"], flags].concat())
}

/// The directory that the program runs in.
pub fn project() -> String {
    std::fs::canonicalize(env!("CARGO_MANIFEST_DIR")).unwrap().display().to_string()
}

/// Without its engines and times, which vary.
pub fn timeless(text: &str) -> String {
    fn cut(line: &str) -> &str {
        line.rsplit_once(" (").filter(|it| it.1.ends_with("s)")).map_or(line, |it| it.0)
    }
    text.lines().map(|line| format!("{}\n", cut(line))).collect()
}

#[test]
fn every_command_is_answered_as_its_author_hoped() {
    for (_, path) in fixtures("models") {
        for flags in [
            ["--engine", "sat"],
            ["--engine", "smt"],
            ["--encoding", "untyped,predicates,grounded"],
        ] {
            let run = margay(&[&["solve", &path][..], &flags].concat());
            assert_eq!(run.code, 0, "{path}, {flags:?}\n{}{}", run.stdout, run.stderr);
        }
    }
}

#[test]
fn each_form_of_declaration_has_as_many_instances_as_in_alloy() {
    for (_, path) in fixtures("declarations") {
        let run =
            margay(&["solve", &path, "--instances", "all", "--symmetry", "0", "--format", "json"]);
        let distinct: HashSet<_> =
            run.lines().iter().map(|line| line["instance"].to_string()).collect();
        assert_eq!([run.lines().len(), distinct.len()], [stated_instances(&path); 2], "{path}");
    }
}

#[test]
fn a_bad_model_gets_exit_2_and_no_verdict() {
    for (name, path) in fixtures("bad-models") {
        let run = margay(&["solve", &path]);
        assert_eq!((run.code, &*run.stdout), (2, ""), "{path}");
        snapshot(&format!("model-error-{name}"), &run.stderr);
    }
}

#[test]
fn saved_instances_pass_the_check_in_both_formats() {
    for (_, path) in fixtures("models") {
        for format in ["json", "xml"] {
            let saved = margay(&["solve", &path, "--format", format]).stdout;
            if saved.contains("\"instance\"") || saved.contains("<instance") {
                let run = margay_on(&saved, &["check", &path, "-"]);
                assert_eq!(run.code, 0, "{path}, {format}: {}{}", run.stdout, run.stderr);
            }
        }
    }
    for saved in ["fixtures/saved/folders-1.json", "fixtures/saved/folders-1.xml"] {
        assert_eq!(margay(&["check", "examples/folders.als", saved]).code, 0, "{saved}");
    }
}

#[test]
fn xml_has_strings_as_alloy_does_and_every_version_is_read() {
    let model = "fixtures/saved/quotes.als";
    let written = margay(&["solve", model, "--format", "xml"]).stdout;
    assert!(written.contains(r#"label="&quot;say &quot;a\n&quot;&#x000a;&quot;""#), "{written}");
    for saved in ["-", "fixtures/saved/quotes-1.xml", "fixtures/saved/quotes-2.xml"] {
        assert_eq!(margay_on(&written, &["check", model, saved]).code, 0, "{saved}");
    }
}

#[test]
fn a_wrong_instance_is_named_with_what_it_breaks() {
    let check = |folders: &str, parent: &str| {
        let saved = format!(
            r#"{{"instance":{{"User":[],"Folder":{folders},"Folder.parent":{parent},"Folder.readers":[]}}}}"#
        );
        let run = margay_on(saved, &["check", "examples/folders.als", "-"]);
        assert_eq!(run.code, 1, "{}", run.stderr);
        run.stdout
    };
    assert!(
        check(r#"[["f"]]"#, r#"[["f","f"]]"#).contains("| fact { no f: Folder | f in f.^parent }")
    );
    assert!(check(r#"[["a"],["b"],["c"],["d"]]"#, "[]").contains("no room in `Folder` for `d`"));
    assert!(check("[]", r#"[["f","f"]]"#).contains("`f` is in no signature"));
}

#[test]
fn modules_are_found_by_their_paths_and_keep_their_secrets() {
    let run = margay(&["solve", "fixtures/modules/shop/main.als", "--format", "json"]);
    assert_eq!(run.lines()[0]["instance"]["Product"].as_array().unwrap().len(), 3);
    assert!(
        run.lines()[0]["instance"]["c/Shop"].is_array()
            && run.lines()[0]["instance"]["products/Cell.item"].is_array()
    );
    for (name, code) in [("item", 0), ("hidden", 2), ("Secret", 2)] {
        let text = format!("open fixtures/modules/lists[A] sig A {{}} run {{ some {name} }}");
        assert_eq!(solve(&text, &[]).code, code, "{name}");
    }
}

#[test]
fn a_path_with_dots_leads_from_the_file_that_opens_it() {
    let run = margay(&["solve", "fixtures/modules/shop/tests/relative.als", "--format", "json"]);
    assert_eq!(run.verdicts(), ["sat"], "{}", run.stderr);
    assert!(run.lines()[0]["instance"]["lists/Cell.item"].is_array(), "{}", run.stdout);
}

#[test]
fn a_counterexample_that_is_checked_is_called_one() {
    let said = |command: &str| {
        let file = tempfile::NamedTempFile::with_suffix(".als").unwrap();
        std::fs::write(&file, format!("sig A {{}} {command}")).unwrap();
        let run = margay_on(
            r#"{"instance":{"A":[["a"]]}}"#,
            &["check", file.path().to_str().unwrap(), "-"],
        );
        (run.code, run.stdout.lines().next().unwrap().to_owned())
    };
    assert_eq!(
        said("check C { no A }"),
        (0, "check C: the instance is a counterexample, so the check fails".into())
    );
    assert_eq!(
        said("check C { some A }"),
        (1, "check C: the instance is wrong, and no counterexample".into())
    );
    assert_eq!(said("run R { some A }"), (0, "run R: the instance is valid".into()));
}

#[test]
fn an_analysis_speaks_of_strings_only_if_there_are_some() {
    let said = |body: &str| {
        let text = format!("one sig Root {{}} sig Node {{ up: set univ }} run {{ {body} }}");
        margay_on(text, &["analyze", "-", "--input", "als"]).stdout
    };
    assert!(said("").contains("Root") && !said("").contains("String"), "{}", said(""));
    assert!(said("\"a\" in Node.up").contains("String"));
}

#[test]
fn arithmetic_on_a_candidate_that_is_left_out_is_no_overflow() {
    let path = "fixtures/models/candidates.als";
    for mode in ["wrap", "forbid"] {
        let run = margay(&["solve", path, "--overflow", mode]);
        assert_eq!((run.code, &*run.stderr), (0, ""), "{mode}: {}", run.stdout);
    }
    let verdicts = solve(
        "run { 7 in { i: Int | plus[i, 1] > 0 } or 7 !in { i: Int | plus[i, 1] > 0 } }",
        &["--overflow", "forbid"],
    );
    assert_eq!(verdicts.verdicts(), ["unsat"]);
}

#[test]
fn the_exit_code_says_whether_hopes_were_met() {
    for (command, code) in [
        ("run {}", 0),
        ("run { 1 = 2 }", 1),
        ("check { 1 = 2 }", 1),
        ("check {} expect 1", 1),
        ("run { 1 = 2 } expect 0", 0),
        ("", 0),
    ] {
        assert_eq!(solve(&format!("sig A {{}} {command}"), &[]).code, code, "{command}");
    }
    let run = solve("sig A {} run {} a: run {}", &["--command", "a"]);
    assert_eq!([&run.lines()[0]["kind"], &run.lines()[0]["label"]], ["run", "a"]);
    let run = solve("sig A, B {} run {} for 1 A run {}", &[]);
    assert_eq!((run.code, run.verdicts()), (2, vec!["error".to_owned(), "sat".to_owned()]));
}

#[test]
fn recursion_goes_as_deep_as_it_is_allowed() {
    let text = "sig C { next: lone C } pred ends[c: C] { no c.next or ends[c.next] }
        run { some c: C | ends[c] and some c.next.next }";
    assert_eq!(
        ["1", "2"].map(|depth| solve(text, &["--unrolls", depth]).verdicts()),
        [["unsat"], ["sat"]]
    );
}

#[test]
fn a_proof_says_where_recursion_and_sequences_end() {
    let text = "sig A { r: lone A, s: seq A } pred reach[a, b: A] { a = b or (some a.r and reach[a.r, b]) }
        check { all a, b: A | reach[a, b] implies b in a + a.r + a.r.r }  check { no A.s[7] }";
    let flags = ["--unrolls", "2", "--encoding", "unscoped"];
    let depths: Vec<_> =
        solve(text, &flags).lines().iter().map(|it| it["unrolls"].as_u64()).collect();
    assert_eq!(depths, [Some(2), None]);
    let said = margay_on(text, &[&["solve", "-", "--input", "als"], &flags[..]].concat()).stdout;
    assert_eq!(said.matches("recursion stays cut off at a depth of 2").count(), 1, "{said}");
    assert!(said.contains("a sequence has 7 elements at most"), "{said}");
}

#[test]
fn an_order_is_shown_where_the_names_do_not_tell_it() {
    let shown = |text, format| {
        margay_on(text, &["solve", "-", "--input", "als", "--format", format]).stdout
    };
    let events = "open util/ordering[Event] abstract sig Event { at: lone Event } sig Open, Shut extends Event {}
        run { Shut = first.next and no at } for 3";
    let text = shown(events, "text");
    assert!(text.contains("Event in order = {Open$0, Shut$0, Open$1}"), "{text}");
    assert!(text.contains("\n  Open$0\n  Shut$0\n  Open$1\n"), "{text}");
    assert_eq!(shown(events, "dot").matches("next").count(), 2);
    let plain = "open util/ordering[Day] sig Day {} enum Task { Shop, Cook } run {}";
    assert!(!shown(plain, "text").contains("in order") && !shown(plain, "dot").contains("next"));
}

#[test]
fn markdown_that_alloy_reads_has_the_blocks_that_alloy_takes() {
    for fence in ["   ```alloy", "```alloy ", "``` alloy"] {
        let run = |front: &str| {
            let file = tempfile::NamedTempFile::with_suffix(".md").unwrap();
            let text = format!(
                "{front}```alloy\nsig A {{}} run {{ some A }}\n```\n{fence}\nfact {{ no A }}\n```\n"
            );
            std::fs::write(&file, text).unwrap();
            let run = margay(&["solve", file.path().to_str().unwrap(), "--format", "json"]);
            (run.verdicts().remove(0), run.stderr.contains("this block is skipped"))
        };
        assert_eq!(run("---\ntitle: A\n---\n"), ("sat".to_owned(), true));
        assert_eq!(run(""), ("unsat".to_owned(), false));
    }
}

#[test]
fn no_scope_is_taken_for_a_fact() {
    let text = "open util/ordering[Step] sig Step {} sig Animal {} sig Cat extends Animal {} one sig Queue { waiting: seq Animal }
        check { lone Cat } for 3 but 1 Cat
        check { one Animal } for 3 but exactly 1 Animal
        check { no Cat } for 3 but 0 Cat
        check { Cat = Animal } for 2 but exactly 2 Cat
        check { no Queue.waiting[1] } for 3 but 1 seq
        check { first.next = last } for 2";
    assert_eq!(solve(text, &[]).verdicts(), ["unsat"; 6]);
    for line in solve(text, &["--encoding", "unscoped", "--timeout", "60"]).lines() {
        assert_eq!([&line["verdict"], &line["unbounded"]], ["unknown", "sat"], "{line}");
    }
}

#[test]
fn ordinary_models_are_proved_for_every_scope() {
    let text = "open util/ordering[Step] sig Step { done: set Task } abstract sig Task {} sig Chore extends Task {} one sig Rest extends Task {}
        fact { all s: Step - last | s.done in s.next.done }
        check { all a, b: Step | lte[a, b] or lt[b, a] }
        check { all s: Step | first.done in s.done }
        check { Task - Rest = Chore and some Task }";
    for line in solve(text, &["--encoding", "unscoped", "--timeout", "60"]).lines() {
        assert_eq!([&line["unbounded"], &line["fixed"][0]], ["unsat", "Rest"], "{line}");
    }
}

#[test]
fn forbidden_overflow_is_the_same_however_a_formula_is_written() {
    let big = "plus[Box.n, 1] > 0";
    for (formula, forbidden) in [
        (format!("not {big}"), "unsat"),
        (format!("{big} implies no Box"), "unsat"),
        (format!("not {big} or no Box"), "unsat"),
        (format!("let b = {big} | b or not b"), "unsat"),
        (format!("({big}) iff no Box"), "unsat"),
        (format!("no b: Box | {big}"), "unsat"),
        (format!("{big} or some Box"), "sat"),
        (format!("all b: Box - Box | {big}"), "sat"),
        ("some i: Int | plus[Box.n, i] = 0".to_owned(), "sat"),
        ("#Int = 0".to_owned(), "unsat"),
        ("div[1, 0] < 0".to_owned(), "unsat"),
        ("-4 >>> 1 = 6".to_owned(), "sat"),
    ] {
        let text = format!("one sig Box {{ n: Int }} fact {{ Box.n = 7 }} run {{ {formula} }}");
        let wrapped = solve(&text, &[]);
        assert_eq!(
            (wrapped.verdicts(), wrapped.stderr.contains("wraps around")),
            (vec!["sat".to_owned()], forbidden == "unsat"),
            "{formula}"
        );
        assert_eq!(solve(&text, &["--overflow", "forbid"]).verdicts(), [forbidden], "{formula}");
    }
}

#[test]
fn slips_get_warnings_and_still_an_answer() {
    let text = "sig Cat { toy: set Toy }\nsig Toy {}\nfact { all c: Cat | no Toy.toy and no Cat & Toy }\nrun { #Cat < 20 or #Cat >= 0 } for 9";
    let run = margay_on(text, &["solve", "-", "--input", "als", "--overflow", "forbid"]);
    assert_eq!(run.code, 0);
    snapshot("model-warnings", &run.stderr);
}

#[test]
fn results_are_in_the_models_terms() {
    let text = "open util/ordering[Day] sig Day { plan: set Task, note: lone String } enum Task { Cook, Shop }
        pred busy[d: Day] { d = last and plan = d -> Task and note = first -> \"<a&b>\" } run busy for 2";
    snapshot("model-text", &timeless(&margay_on(text, &["solve", "-", "--input", "als"]).stdout));
    snapshot(
        "model-xml",
        &margay_on(text, &["solve", "-", "--input", "als", "--format", "xml"])
            .stdout
            .replace(&project(), "."),
    );
    snapshot(
        "model-analysis",
        &margay(&["analyze", "fixtures/declarations/multiplicities.als", "--threads", "2"]).stdout,
    );
}

#[test]
fn a_model_emitted_as_kki_has_the_same_verdict() {
    for (number, line) in margay(&["solve", "fixtures/models/names.als", "--format", "json"])
        .lines()
        .iter()
        .enumerate()
    {
        let written = margay(&[
            "emit",
            "fixtures/models/names.als",
            "--to",
            "kki",
            "--command",
            &number.to_string(),
        ])
        .stdout;
        assert_eq!(
            margay_on(written, &["solve", "-", "--format", "json"]).lines()[0]["verdict"],
            line["verdict"]
        );
    }
}

#[test]
fn long_and_deep_expressions_overflow_no_stack() {
    for body in [
        format!("some A{}", " + A".repeat(100_000)),
        format!("{}some A{}", "(".repeat(100_000), ")".repeat(100_000)),
    ] {
        assert_eq!(solve(&format!("sig A {{}} run {{ {body} }}"), &[]).verdicts(), ["sat"]);
    }
}

#[test]
fn unused_integers_cost_nothing() {
    assert_eq!(
        solve(
            "sig A { r: set A } run { #A = 2 and some A.*r } for 3 but 30 Int",
            &["--timeout", "20"]
        )
        .verdicts(),
        ["sat"]
    );
}

#[test]
fn no_proof_rests_on_what_only_seems_to_hold() {
    let unscoped = |text| solve(text, &["--encoding", "unscoped", "--timeout", "2"]).verdicts();
    // The steps may fork outside the set.
    let forks = "sig A { r: set A } sig B, F in A {}
        check { pred/totalOrder[B, F & B, r] implies all disj a, b: B | a in b.^r or b in a.^r } for 5";
    assert_eq!(solve(forks, &[]).verdicts(), ["sat"]);
    assert_ne!(unscoped(forks), ["unsat"]);
    assert_eq!(unscoped("sig A {} check { 4 = 0 } for 9 but 0 Int"), ["error"]);
}

#[test]
fn names_in_other_scripts_survive_a_stray_byte_and_shift_jis() {
    let utf8 = ["sig はこ {} run { some はこ } // ".as_bytes(), b"\xe9"].concat();
    let shift_jis = b"sig \x82\xcd\x82\xb1 {} run { some \x82\xcd\x82\xb1 }".to_vec();
    for bytes in [utf8, shift_jis] {
        let run = margay_on(bytes, &["solve", "-", "--input", "als", "--format", "json"]);
        assert!(run.lines()[0]["instance"]["はこ"].is_array(), "{}", run.stderr);
    }
}

#[test]
fn easy_checks_of_large_facts_share_a_translation() {
    let model = "sig A { r: set A } fact { r.r in r and no r & iden }
        check { no r.r & iden } for exactly 40 A
        check { no r & iden } for exactly 40 A
        check { no a: A | a in a.r } for exactly 40 A
        check { no r } for exactly 40 A";
    let flags = ["solve", "-", "--input", "als", "--format", "json", "--threads", "1", "-v"];
    let run = crate::margay_on(model, &flags);
    let verdicts = Vec::from_iter(run.lines().iter().map(|line| line["verdict"].clone()));
    assert_eq!(verdicts, ["unsat", "unsat", "unsat", "sat"]);
    assert_eq!(run.stderr.matches("a translation that checks share").count(), 2, "{}", run.stderr);
}
