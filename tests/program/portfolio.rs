//! The selector, the race, and commands side by side.

use crate::limits::{ENDLESS_SEARCH, ENDLESS_TRANSLATION};
use crate::{fixtures, margay, margay_on, stated_verdict};

/// With no symmetry breaking, this many pigeons outlast the opening but not a test.
pub const PIGEONS: &str = "symmetry_breaking: 0 univ: u17 bounds r0: [{}, u9 -> u8@9]
    solve FUNCTION(r0, u9 -> one univ) && (all [S0: one u8@9] | lone r0.S0);";

/// A left inverse in a monoid is a right inverse: too large to translate, and easy to prove.
pub const THEOREM: &str = "univ: u60 bounds m3_0: [{}, u60 -> u60 -> u60] bounds s1, s2, s3, s4: [{}, u60]
    solve one s1 && one s2 && one s3 && one s4 && (all [S0: one univ, S1: one univ] | one m3_0(S0, S1))
    && (all [S0: one univ, S1: one univ, S2: one univ] | m3_0(m3_0(S0, S1), S2) = m3_0(S0, m3_0(S1, S2)))
    && (all [S0: one univ] | m3_0(s1, S0) = S0 && m3_0(S0, s1) = S0)
    && m3_0(s2, s3) = s1 && m3_0(s3, s4) = s1 && !(s2 = s4);";

#[test]
fn the_portfolio_gives_the_stated_verdicts() {
    for (_, path) in fixtures("valid") {
        let run = margay(&["solve", &path, "--engine", "portfolio", "--format", "json"]);
        assert_eq!(run.verdicts(), [stated_verdict(&path)], "{path}");
    }
    for threads in ["1", "2", "8"] {
        let run = margay_on(PIGEONS, &["solve", "-", "--threads", threads, "--format", "json"]);
        assert_eq!(run.verdicts(), ["unsat"]);
    }
}

#[test]
fn a_proof_wins_where_the_favourite_cannot() {
    for engine in ["auto", "smt"] {
        let run = margay_on(
            THEOREM,
            &[
                "solve",
                "-",
                "--engine",
                engine,
                "--threads",
                "2",
                "--memory",
                "1G",
                "--format",
                "json",
            ],
        );
        assert_eq!(run.lines()[0]["unbounded"], "unsat", "{engine}: {}", run.stdout);
    }
}

#[test]
fn closed_applications_are_named_and_take_the_least_atoms() {
    let input = "univ: u9 bounds r0: [{}, u9 -> u9] solve FUNCTION(r0, univ -> one univ)
        && (some [S0: one univ] | #(S0 + S0.r0 + S0.r0.r0) = 3);";
    let cnf = margay_on(input, &["emit", "-", "--to", "cnf"]).stdout;
    assert!(cnf.contains(" $3 [A2]\n") && !cnf.contains(" $3 [A3]\n"), "{cnf}");
}

#[test]
fn one_thread_gives_one_output() {
    let queens = "bit_width: 6 univ: u12 bounds r0: [{}, u12 -> u12]
        int_bounds: [{A0}, {A1}, {A2}, {A3}, {A4}, {A5}, {A6}, {A7}, {A8}, {A9}, {A10}, {A11}]
        solve (all [S0: one univ] | one S0.r0 && one r0.S0)
        && (all [S0: one univ, S1: one univ - S0] | !(abs (sum(S0) - sum(S1)) = abs (sum(S0.r0) - sum(S1.r0))));";
    let answers = || {
        let run = margay_on(
            format!("{queens} {PIGEONS}"),
            &["solve", "-", "--threads", "1", "--format", "json"],
        );
        run.lines()
            .iter()
            .map(|it| [&it["verdict"], &it["engine"], &it["instance"]].map(Clone::clone))
            .collect::<Vec<_>>()
    };
    assert_eq!(answers(), answers());
}

#[test]
fn answers_come_in_order_and_a_slow_one_costs_only_itself() {
    let input = format!(
        "{ENDLESS_SEARCH} univ: u1 solve true; univ: u1 solve s9; {ENDLESS_TRANSLATION} univ: u1 solve false;"
    );
    let run =
        margay_on(input, &["solve", "-", "--threads", "3", "--timeout", "1", "--format", "json"]);
    let verdicts = run.verdicts();
    assert_eq!([0, 1, 2, 4].map(|it| &*verdicts[it]), ["unknown", "sat", "error", "unsat"]);
    assert!(run.lines().iter().enumerate().all(|(at, line)| line["index"] == at));
}

#[test]
fn prove_upgrades_an_unsat_and_never_loses_it() {
    let upgraded = |path: &str| {
        let run = margay(&["solve", path, "--prove=2", "--format", "json"]);
        assert_eq!(run.verdicts(), ["unsat"]);
        run.lines()[0]["unbounded"] == "unsat"
    };
    assert!(
        upgraded("fixtures/scopes/subgraph.kki") && !upgraded("fixtures/scopes/four-atoms.kki")
    );
    let run = margay_on(PIGEONS, &["solve", "-", "--prove=1", "--format", "json"]);
    assert!(run.verdicts() == ["unsat"] && run.lines()[0]["unbounded"].is_null());
}
