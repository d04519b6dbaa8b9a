//! Each long call keeps its limits, even where the work is slow to notice them.

use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use margay::{
    Accuracy, Cluster, Counting, ErrorKind, Limits, Options, Problem, Reason, Source, Target,
    Verdict, alloy, kki,
};

/// Forty pigeons with no symmetry breaking: no search ends.
const ENDLESS_SEARCH: &str = "symmetry_breaking: 0 univ: u79 bounds r0: [{}, u40 -> u39@40]
    solve FUNCTION(r0, u40 -> one univ) && (all [S0: one u39@40] | lone r0.S0);";

/// A hundred to the sixth power of cases: no translation ends.
const ENDLESS_TRANSLATION: &str = "univ: u100 bounds r0: [{}, u100 -> u100]
    solve all [S0: one univ, S1: one univ, S2: one univ, S3: one univ, S4: one univ, S5: one univ] |
    some S0.r0 & S1.r0 & S2.r0 & S3.r0 & S4.r0 & S5.r0;";

fn problem(text: &str) -> Problem {
    kki::parse(&Source::new("problem.kki", text)).next().unwrap().unwrap()
}

fn within(timeout: Duration) -> Options {
    let mut options = Options::default();
    options.timeout = Some(timeout);
    options
}

/// A cluster in whose `receive` a search is stuck, until the test is over.
#[derive(Debug)]
struct Stuck(Mutex<Receiver<()>>);

impl Cluster for Stuck {
    fn workers(&self) -> usize {
        1
    }

    fn send(&self, _: usize, _: Vec<u8>) {}

    fn receive(&self, _: Duration) -> Option<(usize, Vec<u8>)> {
        let waited = self.0.lock().unwrap().recv_timeout(Duration::from_secs(120));
        assert_eq!(waited, Err(mpsc::RecvTimeoutError::Disconnected), "the call waited for us");
        None
    }
}

#[test]
fn a_search_that_is_stuck_is_abandoned_and_no_earlier_unsat_is_taken_for_its_own() {
    let mut options = within(Duration::from_secs(120));
    options.core = true;
    let absurd = problem("univ: u1 bounds s0: [{}, u1] solve some s0 && no s0;");
    assert_eq!(margay::solve(&absurd, &options).unwrap().verdict, Verdict::Unsat);
    assert!(options.interim.answer().is_some());

    let (_release, released) = mpsc::channel();
    options.ranges.cluster = Some(Arc::new(Stuck(released.into())));
    options.timeout = Some(Duration::from_millis(200));
    let easy = problem("univ: u3 bounds r0: [{}, u3 -> u3] solve some r0;");
    assert_eq!(margay::solve(&easy, &options).unwrap().verdict, Verdict::Unknown(Reason::Timeout));
    let answers = margay::instances(&easy, &options).unwrap().map(|answer| answer.unwrap().verdict);
    assert_eq!(Vec::from_iter(answers), [Verdict::Unknown(Reason::Timeout)]);

    options.timeout = None;
    let interrupt = options.interrupt.clone();
    let raiser = std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(100));
        interrupt.raise();
    });
    let verdict = margay::solve(&easy, &options).unwrap().verdict;
    assert_eq!((verdict, raiser.join().is_ok()), (Verdict::Unknown(Reason::Interrupted), true));
}

fn assert_each_call_stops(problem: &Problem, options: &Options, reason: Reason) {
    assert_eq!(margay::solve(problem, options).unwrap().verdict, Verdict::Unknown(reason));
    let answers =
        margay::instances(problem, options).unwrap().map(|answer| answer.unwrap().verdict);
    assert_eq!(Vec::from_iter(answers), [Verdict::Unknown(reason)]);
    let count = margay::count(problem, &Counting::default(), options).unwrap();
    assert_eq!((count.accuracy, count.labelled), (Accuracy::AtLeast(reason), 0_u8.into()));
}

#[test]
fn each_call_keeps_to_the_time_and_to_the_memory() {
    let mut small = crate::options(margay::Engine::Sat);
    small.memory = Some(1 << 20);
    let short = within(Duration::from_millis(100));
    assert_each_call_stops(&problem(ENDLESS_SEARCH), &short, Reason::Timeout);
    for (options, reason) in [(short, Reason::Timeout), (small, Reason::Memory)] {
        let (problem, mut text) = (problem(ENDLESS_TRANSLATION), Vec::new());
        assert_each_call_stops(&problem, &options, reason);
        let error = margay::emit(&problem, Target::Cnf, &options, &mut text).unwrap_err();
        assert!(error.to_string().contains(&reason.to_string()) && text.is_empty(), "{error}");
    }
}

#[test]
fn a_limit_that_is_not_reached_changes_no_result() {
    let graphs = problem("univ: u4 bounds r0: [{}, u4 -> u4] solve r0 = ~r0 && no r0 & iden;");
    let results = |options: Options| {
        let answers = margay::instances(&graphs, &options).unwrap().map(Result::unwrap);
        let values = answers.map(|answer| Some(answer.instance?.get("r0")?.clone()));
        let mut text = Vec::new();
        margay::emit(&graphs, Target::Smt2, &options, &mut text).unwrap();
        let count = margay::count(&graphs, &Counting::default(), &options).unwrap();
        (Vec::from_iter(values), text, count.classes)
    };
    assert_eq!(results(within(Duration::from_secs(200))), results(Options::default()));
}

#[test]
fn a_writer_that_fails_is_an_error_under_a_limit_too() {
    let (problem, options) = (problem(ENDLESS_SEARCH), within(Duration::from_secs(200)));
    let error = margay::emit(&problem, Target::Cnf, &options, &mut &mut [0; 9][..]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Output);
}

#[test]
fn reading_keeps_to_the_time_and_to_the_memory() {
    let (mut short, mut small) = (Limits::default(), Limits::default());
    (short.timeout, small.memory) = (Some(Duration::ZERO), Some(1 << 20));
    let huge = Source::new("huge.als", "sig A { f: set A } run { some f } for 5700");
    let command =
        alloy::Model::read(&huge, "huge.als".as_ref()).unwrap().commands().next().unwrap();
    for limits in [short, small] {
        let mut settings = alloy::Settings::default();
        settings.limits = limits;
        assert_eq!(command.problem(&settings).unwrap_err().kind(), ErrorKind::Limit);
        let huge = "univ: u5700 bounds r0: u5700 -> u5700 $f0 := true; solve /* ; */ $f0;";
        let huge = Source::new("huge.kki", huge.repeat(2));
        let errors = kki::parse_within(&huge, limits).map(|problem| problem.unwrap_err().kind());
        assert_eq!(Vec::from_iter(errors), [ErrorKind::Limit; 2]);
    }
    let long = Source::new("long.als", format!("sig A {{}} run {{ {} }}", "no A ".repeat(100_000)));
    let error = alloy::Model::read_within(&long, "long.als".as_ref(), short).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn large_bounds_are_read_whole_under_a_limit_that_they_meet() {
    let mut limits = Limits::default();
    limits.timeout = Some(Duration::from_secs(200));
    let text = "univ: u1500 bounds r0: u1500 -> u1500 solve true; univ: u7 solve true;";
    let source = Source::new("large.kki", text);
    let sizes = kki::parse_within(&source, limits).map(|problem| problem.unwrap().universe_size());
    assert_eq!(Vec::from_iter(sizes), [1500, 7]);
}
