//! Contenders in child processes: what they answer, and what happens when they or their parent die.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::limits::{ENDLESS_SEARCH, ENDLESS_TRANSLATION};
use crate::portfolio::THEOREM;
use crate::processes::{program, signal};
use crate::{Run, command, finish, margay_on};

const DEADLINE: Duration = Duration::from_secs(60);

/// A problem that looks too large for an opening, so that every contender is a child, though the
/// large part is empty.
fn seemingly_large(formula: &str) -> String {
    format!(
        "univ: u80 bounds s1: [{{}}, u80] bounds r0: [{{}}, u3 -> u3] solve {formula} && no s1
        && (all [S0: one s1, S1: one s1, S2: one s1, S3: one s1] | S0 + S1 = S2 + S3);"
    )
}

/// A run whose log is read as it comes. It is killed if the test ends first.
struct Logged {
    child: Option<Child>,
    log: Receiver<String>,
}

impl Logged {
    fn start(mut command: Command) -> Self {
        let mut child = command.spawn().unwrap();
        let (lines, (sender, log)) =
            (BufReader::new(child.stderr.take().unwrap()).lines(), mpsc::channel());
        std::thread::spawn(move || lines.map_while(Result::ok).for_each(|it| _ = sender.send(it)));
        Self { child: Some(child), log }
    }

    fn give(&mut self, input: &str) {
        self.child.as_mut().unwrap().stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    }

    /// What follows `words` in the next line that has them.
    fn after(&self, words: &str) -> String {
        let mut lines = std::iter::from_fn(|| self.log.recv_timeout(DEADLINE).ok());
        lines.find_map(|line| Some(line.split_once(words)?.1.to_owned())).expect(words)
    }

    fn next_process(&self) -> i32 {
        self.after("starts in process ").parse().unwrap()
    }

    fn finish(mut self) -> Run {
        finish(self.child.take().unwrap())
    }
}

impl Drop for Logged {
    fn drop(&mut self) {
        self.child.iter_mut().for_each(|child| drop((child.kill(), child.wait())));
    }
}

fn arguments(threads: &str) -> [&str; 9] {
    ["solve", "-", "--threads", threads, "--timeout", "120", "--format", "json", "-vv"]
}

fn racing(input: &str, threads: &str) -> Logged {
    let mut run = Logged::start(command(&arguments(threads)));
    run.give(input);
    run
}

#[test]
fn a_child_finds_an_instance_or_that_there_is_none() {
    for (formula, verdict) in [("#(r0) = 4 && r0 = ~r0", "sat"), ("#(r0) = 4 && lone r0", "unsat")]
    {
        for threads in ["1", "2"] {
            let run = margay_on(seemingly_large(formula), &arguments(threads));
            assert_eq!(run.verdicts(), [verdict], "{}", run.stderr);
            assert!(run.stderr.contains("starts in process") && !run.stderr.contains("a thread"));
        }
    }
}

#[test]
fn a_child_is_the_program_started_afresh() {
    let run = racing(ENDLESS_TRANSLATION, "1");
    let favourite = run.next_process();
    run.after("analysed");
    let line = std::fs::read_to_string(format!("/proc/{favourite}/cmdline")).unwrap();
    assert!(line.starts_with("margay-contender\0"), "{line}");
}

#[test]
fn the_favourite_keeps_its_work_from_the_opening() {
    let run = racing(ENDLESS_SEARCH, "2");
    run.after("the opening ended with no answer");
    let favourite = run.after("contender{");
    let name = favourite.strip_suffix("}: starts on a thread").expect(&favourite);
    // It yields its core in the end, and takes it again with no second translation.
    let next = || run.after(&format!("contender{{{name}}}: "));
    let lines = std::iter::repeat_with(next).take_while(|line| !line.starts_with("turn 2 begins"));
    if cfg!(feature = "minisat") {
        lines.for_each(|line| assert!(line.starts_with("turn 1 "), "{line}"));
        assert!(next().starts_with("turn 2 "));
    }
}

#[test]
fn a_favourite_that_is_killed_or_stuck_costs_only_itself() {
    for fate in [libc::SIGKILL, libc::SIGSTOP] {
        // On one core the proof waits for the favourite, whose translation does not end.
        let run = racing(THEOREM, "1");
        signal(run.next_process(), fate);
        let run = run.finish();
        assert_eq!((run.code, &run.lines()[0]["unbounded"]), (0, &"unsat".into()), "{fate}");
    }
}

#[test]
fn children_that_pass_the_memory_go_one_by_one() {
    let run = margay_on(ENDLESS_TRANSLATION, &[&arguments("2")[..], &["--memory", "80M"]].concat());
    assert_eq!((run.code, &run.lines()[0]["reason"]), (3, &"memory".into()), "{}", run.stderr);
    assert!(run.stderr.matches("out: memory").count() >= 2, "{}", run.stderr);
}

#[test]
fn no_contender_outlives_the_program_even_if_it_is_suspended() {
    for fate in [libc::SIGINT, libc::SIGKILL] {
        let mut run = racing(ENDLESS_SEARCH, "2");
        let contenders = [run.next_process(), run.next_process()];
        run.after("is suspended");
        let program = run.child.as_mut().unwrap();
        signal(program.id() as i32, fate);
        program.wait().unwrap();
        let lives = |process: &i32| {
            let stat = std::fs::read_to_string(format!("/proc/{process}/stat"));
            stat.is_ok_and(|stat| !stat.contains(") Z"))
        };
        let mut looks = (0..1000).inspect(|_| std::thread::sleep(DEADLINE / 1000));
        assert!(looks.any(|_| !contenders.iter().any(lives)));
    }
}

#[test]
fn a_program_whose_file_is_gone_still_starts_children() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let path = folder.path().join("margay");
    std::fs::hard_link(env!("CARGO_BIN_EXE_margay"), &path).unwrap();
    let mut command = program(&path);
    command
        .args(arguments("1"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut run = Logged::start(command);
    std::fs::remove_file(&path).unwrap();
    run.give(&seemingly_large("some r0"));
    run.next_process();
    assert_eq!(run.finish().verdicts(), ["sat"]);
}
