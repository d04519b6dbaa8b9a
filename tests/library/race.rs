//! The race in a program that has made no set-up call, as this one has not.

use std::num::NonZeroUsize;
use std::time::Duration;

use margay::{Answer, Cores, Options, Reason, Source, Verdict};

/// With no symmetry breaking, nine pigeons outlast the opening, and forty any test.
fn pigeons(count: u32, cores: usize, limit: impl Fn(&mut Options)) -> Answer {
    let holes = format!("u{}@{count}", count - 1);
    let text = format!(
        "symmetry_breaking: 0 univ: u{} bounds r0: [{{}}, u{count} -> {holes}]
        solve FUNCTION(r0, u{count} -> one univ) && (all [S0: one {holes}] | lone r0.S0);",
        2 * count - 1
    );
    let problem = margay::kki::parse(&Source::new("pigeons", text)).next().unwrap().unwrap();
    let mut options = Options::default();
    options.cores = Cores::new(NonZeroUsize::new(cores).unwrap());
    limit(&mut options);
    margay::solve(&problem, &options).unwrap()
}

#[test]
fn races_on_several_threads_answer_whether_or_not_they_ask_for_children() {
    std::thread::scope(|scope| {
        for (cores, asks) in [(1, false), (1, true), (2, false), (2, true)] {
            scope.spawn(move || {
                let answer = pigeons(9, cores, |options| options.child_processes = asks);
                assert_eq!(answer.verdict, Verdict::Unsat);
            });
        }
    });
}

#[test]
fn a_race_on_threads_ends_at_its_timeout() {
    let answer = pigeons(40, 2, |options| {
        (options.child_processes, options.timeout) = (true, Some(Duration::from_millis(500)));
    });
    assert_eq!(answer.verdict, Verdict::Unknown(Reason::Timeout));
}

#[test]
fn a_race_on_threads_ends_at_its_memory() {
    let text = "univ: u100 bounds r0: [{}, u100 -> u100]
        solve all [S0: one univ, S1: one univ, S2: one univ, S3: one univ, S4: one univ] |
        some S0.r0 & S1.r0 & S2.r0 & S3.r0 & S4.r0;";
    let problem = margay::kki::parse(&Source::new("endless", text)).next().unwrap().unwrap();
    let mut options = Options::default();
    (options.memory, options.timeout) = (Some(200 << 20), Some(Duration::from_secs(120)));
    let answer = margay::solve(&problem, &options).unwrap();
    assert_eq!(answer.verdict, Verdict::Unknown(Reason::Memory));
}
