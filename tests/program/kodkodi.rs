//! The `kodkodi` program, through a client that reads answers by the rules of Isabelle's.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};

use crate::limits::ENDLESS_SEARCH;
use crate::processes::program;
use crate::solvers::{installed, script};
use crate::{Run, finish, margay_on, nitpick};

pub fn start(flags: &[&str]) -> Child {
    let mut command = program(env!("CARGO_BIN_EXE_kodkodi"));
    command
        .args(flags)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

pub fn kodkodi(input: &str, flags: &[&str]) -> Run {
    let mut child = start(flags);
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_owned());
    std::thread::spawn(move || stdin.write_all(input.as_bytes()));
    finish(child)
}

type Instance = Vec<(String, Vec<Vec<u32>>)>;

/// What the client makes of an output: instances and unsatisfiable problems, counting from 0.
#[derive(Debug, Default, PartialEq)]
pub struct Read {
    pub sat: Vec<(usize, Instance)>,
    pub unsat: Vec<usize>,
}

fn instance(section: &str) -> Instance {
    let text = section.replace(' ', "");
    let text = text.strip_prefix("relations:{").unwrap().strip_suffix('}').unwrap();
    let json = format!(
        "{{\"{}}}",
        text.replace('A', "")
            .replace('=', "\":")
            .replace("],s", "],\"s")
            .replace("],r", "],\"r")
            .replace("],m", "],\"m")
    );
    let relations: serde_json::Map<_, _> =
        if text.is_empty() { Default::default() } else { serde_json::from_str(&json).unwrap() };
    relations
        .into_iter()
        .map(|(name, tuples)| (name, serde_json::from_value(tuples).unwrap()))
        .collect()
}

pub fn read(output: &str) -> Read {
    let (mut read, body) =
        (Read::default(), |text: &'_ str| text.split("\n\n").next().unwrap().to_owned());
    for problem in output.split("*** PROBLEM ").skip(1) {
        let index = problem.split(' ').next().unwrap().parse::<usize>().unwrap() - 1;
        for outcome in problem.split("---OUTCOME---\n").skip(1) {
            if body(outcome).ends_with("UNSATISFIABLE") {
                read.unsat.push(index);
            } else {
                assert!(body(outcome).ends_with("SATISFIABLE"), "{outcome}");
                read.sat.push((
                    index,
                    instance(&body(outcome.split_once("---INSTANCE---\n").unwrap().1)),
                ));
            }
        }
    }
    read.sat.sort();
    read.unsat.sort_unstable();
    read
}

#[test]
fn a_batch_in_the_manner_of_nitpick_is_answered() {
    let (texts, verdicts): (Vec<_>, Vec<_>) = (0..150).map(nitpick::problem).unzip();
    let run = kodkodi(
        &texts.concat(),
        &["-max-msecs", "100000", "-max-solutions", "1000", "-max-threads", "3"],
    );
    assert_eq!((run.code, &*run.stderr), (0, ""));
    let Read { sat, unsat } = read(&run.stdout);
    assert_eq!(unsat, Vec::from_iter((0..150).filter(|&index| !verdicts[index])));
    assert_eq!(sat.len() + unsat.len(), 150);
    for (index, instance) in sat {
        let problem =
            margay::kki::parse(&margay::Source::new("one", &texts[index])).next().unwrap().unwrap();
        let value = |(name, tuples): (String, Vec<Vec<u32>>)| {
            (name, margay::TupleSet::new(tuples.first().map_or(1, Vec::len), tuples).unwrap())
        };
        assert!(
            margay::check(
                &problem,
                &Vec::from_iter(instance.into_iter().map(value)),
                &Default::default()
            )
            .unwrap()
            .is_empty()
        );
    }
}

#[test]
fn a_time_out_exits_with_2_and_keeps_earlier_answers() {
    let run = kodkodi(&format!("univ: u1 solve false; {ENDLESS_SEARCH}"), &["-max-msecs", "2000"]);
    assert_eq!(
        (run.code, &*run.stderr, read(&run.stdout).unsat),
        (2, "Ran out of time\n", vec![0])
    );
}

#[test]
fn an_error_exits_with_1_and_has_its_place_in_the_whole_input() {
    let run = kodkodi(
        "univ: u1 /* solve; */ solve false;\n univ: u1 solve true; univ: u1 solve some s0;\nuniv: u1 solve false;",
        &[],
    );
    assert_eq!((run.code, &*run.stderr), (1, "Error: <stdin>:2:43: relation `s0` has no bounds\n"));
    assert_eq!(read(&run.stdout), Read { sat: vec![(1, vec![])], unsat: vec![0, 3] });
    assert!(
        run.stdout.contains("\nTRIVIALLY_SATISFIABLE\n")
            && run.stdout.contains("\nTRIVIALLY_UNSATISFIABLE\n")
    );
    let usage = kodkodi("", &["-max-msecs", "soon"]);
    assert!(
        usage.code == 1
            && usage.stderr.starts_with("Error: ")
            && usage.stderr.contains(" -solve-all")
    );
    let help = margay_on("", &["kodkodi", "-help"]);
    assert!(help.code == 0 && help.stdout.contains(" -clean-up-inst"));
}

#[test]
fn junk_costs_no_other_problem_its_answer_or_its_number() {
    let run = kodkodi(
        "univ: u1 solve true;;\nuniv u1 bounds s0: u1 solv true;\nuniv: u2 solve false;",
        &[],
    );
    assert_eq!(read(&run.stdout), Read { sat: vec![(0, vec![])], unsat: vec![2] });
}

#[test]
fn each_answer_comes_before_the_next_problem_is_sent() {
    let mut child = start(&[]);
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for number in 1..=3 {
        input.write_all(b"univ: u2 bounds s0: [{}, u2] solve one s0;").unwrap();
        let answer: Vec<_> = lines
            .by_ref()
            .map(Result::unwrap)
            .take_while(|line| !line.starts_with("solving"))
            .collect();
        assert!(answer.contains(&format!("*** PROBLEM {number} ***")));
    }
    drop(input);
    assert_eq!(finish(child).code, 0);
}

#[test]
fn solve_all_gives_whole_answers_and_no_last_unsat() {
    let subsets = "symmetry_breaking: 0 univ: u11 bounds s0: [{}, u11] solve true;";
    let all = read(&kodkodi(&subsets.repeat(3), &["-solve-all", "-max-threads", "3"]).stdout);
    let distinct: std::collections::BTreeSet<_> = all.sat.iter().collect();
    assert_eq!((all.sat.len(), distinct.len(), all.unsat.len()), (3 << 11, 3 << 11, 0));
    assert_eq!(read(&kodkodi(subsets, &["-solve-all", "-max-solutions", "5"]).stdout).sat.len(), 5);
    let mut endless = start(&["-solve-all"]);
    endless.stdin.take().unwrap().write_all(subsets.replace("11", "60").as_bytes()).unwrap();
    assert_eq!(BufReader::new(endless.stdout.take().unwrap()).lines().take(9000).count(), 9000);
    assert_eq!(finish(endless).code, 0);
}

#[test]
fn a_success_ends_the_run_when_asked() {
    for flags in [&["-exit-on-success"][..], &["-max-solutions", "1"]] {
        let run = kodkodi(
            &format!("{ENDLESS_SEARCH} delay: 20 univ: u1 solve true;"),
            &[flags, &["-max-threads", "2"]].concat(),
        );
        assert_eq!(
            (run.code, read(&run.stdout)),
            (0, Read { sat: vec![(1, vec![])], unsat: vec![] })
        );
    }
}

#[test]
fn the_other_flags_add_and_remove_what_they_say() {
    let input = "univ: u2 bounds s0: u2 bounds s1: [{}, u2] solve s1 = s0;
        univ: u2 bounds s1: [{}, u2] solve lone s1 && some /* *** PROBLEM 9 *** */ s1 && no s1;";
    let run = kodkodi(input, &["-verbose", "-prove", "-clean-up-inst"]);
    assert_eq!(
        read(&run.stdout),
        Read { sat: vec![(0, vec![("s1".into(), vec![vec![0], vec![1]])])], unsat: vec![1] }
    );
    assert!(
        run.stdout.contains("\n---FORMULA---\ns1 = s0\n")
            && run.stdout.contains("\n s1: [[], [[A0], [A1]]]\n")
    );
    assert!(
        run.stdout.contains("---PROOF---\nminimal unsatisfiable core:\n[some ")
            && run.stdout.contains(" s1, no s1]\n")
    );
}

#[test]
fn a_relation_is_sorted() {
    let (numbers, atoms) =
        ([5, 0, 7, 3, 3, 6, 1, 5], Vec::from_iter((0..8).map(|number| format!("{{A{number}}}"))));
    let pairs: Vec<_> =
        numbers.iter().enumerate().map(|(at, number)| format!("[A{at}, A{number}]")).collect();
    let input = format!(
        "bit_width: 5 univ: u8 bounds r0: {{{}}} bounds r1: [{{}}, all] int_bounds: [{}]
         solve FUNCTION(r1, univ -> one univ) && (all [S0: one ints] | #(r0.S0) = #(r1.S0))
         && (all [S0: one u7] | sum(Int[1 + sum(S0)].r1) >= sum(S0.r1));",
        pairs.join(", "),
        atoms.join(", ")
    );
    let sorted: Vec<_> =
        read(&kodkodi(&input, &[]).stdout).sat[0].1[1].1.iter().map(|pair| pair[1]).collect();
    assert_eq!(sorted, [0, 1, 3, 3, 5, 5, 6, 7]);
}

/// The guide's two whole problems, of which the second is its study of sorting.
#[test]
fn the_guide_gets_its_results() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/papers/kodkodi-guide.txt");
    let Ok(guide) = std::fs::read_to_string(path) else {
        return crate::skipped("there is no guide to Kodkodi");
    };
    let block = |start: &str| guide[guide.find(start).unwrap()..].split("```").next().unwrap();
    let ours = read(&kodkodi(&[block("univ: u1\n"), block("bit_width: 6\n")].concat(), &[]).stdout);
    let printed = block("relations: {r0").split("--STATS").next().unwrap().replace('\n', "");
    assert_eq!((ours.sat.len(), &ours.sat[1].1), (2, &instance(&printed)));
}

#[test]
fn external_solvers_answer_through_the_files_that_are_named() {
    let Some(cadical) = installed("cadical") else { return };
    let folder = tempfile::tempdir().unwrap();
    let [cnf, out] =
        ["it's $HOME.cnf", "out"].map(|name| folder.path().join(name).display().to_string());
    for solver in [
        format!(r#""External", "{cadical}", "{cnf}", "-q""#),
        format!(r#""External", "{cadical}", """#),
        format!(
            r#""ExternalV2", "{cadical}", "{cnf}", "", "s SATISFIABLE", "v ", "s UNSATISFIABLE", "-q""#
        ),
        format!(
            r#""ExternalV2", "{cadical}", "{cnf}", "{out}", "s SAT", "v", "s UNSAT", "-w", "{out}""#
        ),
    ] {
        let problem =
            |(text, _): (String, _)| text.replace("univ:", &format!("solver: {solver} univ:"));
        let run = kodkodi(
            &(30..50).map(nitpick::problem).map(problem).collect::<String>(),
            &["-max-threads", "3"],
        );
        assert_eq!((run.code, &*run.stderr), (0, ""), "{solver}");
        assert_eq!(
            read(&run.stdout).unsat,
            Vec::from_iter((0..20).filter(|index| !nitpick::problem(index + 30).1))
        );
    }
    assert!(std::fs::read_to_string(cnf).unwrap().starts_with("p cnf"));
}

#[test]
fn other_verbs_run_no_program_without_the_flag() {
    let folder = tempfile::tempdir().unwrap();
    let (trace, cnf) = (folder.path().join("ran"), folder.path().join("problem.cnf"));
    let program =
        script(folder.path(), &format!("touch '{}'; echo s UNSATISFIABLE", trace.display()));
    let input =
        format!(r#"solver: "External", "{program}", "{}" univ: u1 solve false;"#, cnf.display());
    for verb in ["solve", "compare", "count"] {
        let run = margay_on(&input, &[verb, "-"]);
        assert!(run.code == 2 && run.stderr.contains("--allow-external"), "{}", run.stderr);
    }
    assert_eq!(margay_on(&input, &["analyze", "-"]).code, 0);
    assert!(!trace.exists() && !cnf.exists());
    assert_eq!(margay_on(&input, &["solve", "-", "--allow-external"]).code, 0);
    assert!(trace.exists() && cnf.exists());
}

#[test]
fn markers_are_found_anywhere_in_a_line_but_not_in_a_comment_before_the_answer() {
    let Some(cadical) = installed("cadical") else { return };
    for filter in ["sed 's/^/[solver] /'", "{ cat; echo 'c no s UNSAT here'; }"] {
        let folder = tempfile::tempdir().unwrap();
        let solver = script(folder.path(), &format!("{cadical} -q \"$1\" | {filter}"));
        let head =
            format!(r#"solver: "ExternalV2", "{solver}", "", "", "s SAT", "v ", "s UNSAT" univ:"#);
        let (texts, verdicts): (String, Vec<_>) = (30..50).map(nitpick::problem).unzip();
        let run = kodkodi(&texts.replace("univ:", &head), &[]);
        assert_eq!((run.code, &*run.stderr), (0, ""), "{filter}");
        assert_eq!(read(&run.stdout).unsat, Vec::from_iter((0..20).filter(|&at| !verdicts[at])));
    }
}

#[test]
fn a_script_that_knows_its_answer_file_need_not_take_it_as_an_argument() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("out").display().to_string();
    let solver = script(folder.path(), &format!("[ $# = 1 ] && echo UNSAT > '{out}'"));
    let input = format!(
        r#"solver: "ExternalV2", "{solver}", "", "{out}", "SAT", "", "UNSAT" univ: u1 solve false;"#
    );
    assert_eq!(read(&kodkodi(&input, &[]).stdout).unsat, [0]);
}

#[test]
fn the_timeout_option_is_read_and_stops_nothing() {
    let run =
        kodkodi("timeout: 0 univ: u1 solve false; timeout: -1 delay: 0 univ: u1 solve false;", &[]);
    assert_eq!((run.code, read(&run.stdout).unsat), (0, vec![0, 1]));
}
