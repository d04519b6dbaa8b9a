//! Settling a bounded `unsat` for every scope: by a proof, or by an instance at another scope.
//!
//! Three kinds of work share the cores, a turn at a time. The `planner` thinks of arguments and
//! lemmas, the `plan` holds the queries that they come to, and the `refuter` raises the scope. Only
//! a query's `unsat` counts towards a proof, and only an evaluated instance against one.

mod draft;
mod lemmas;
mod oracle;
mod plan;
mod planner;
mod query;
mod refuter;
mod schedule;
mod temporal;
mod workers;

use std::io::Write;
use std::time::{Duration, Instant};

use plan::Proof;
use schedule::{Learned, Schedule, Settled};

use super::answer::{Answer, Unbounded};
use super::options::Options;
use super::unscoped;
use crate::base::budget::{Budget, Halt};
use crate::base::error::Error;
use crate::base::source::printable;
use crate::logic::problem::Problem;

/// How long a proof is sought for its script, unless the options say.
const USUAL_TIME: Duration = Duration::from_secs(10);

/// `unsat`, with what can be learned of other scopes in `time`. However that ends, the verdict stands.
pub(super) fn settle(
    problem: &Problem,
    unsat: Answer,
    time: Duration,
    options: &Options,
    budget: &Budget,
) -> Answer {
    let (start, interim) = (Instant::now(), unsat.clone());
    options.interim.keep(move || interim.clone());
    let mut answer = match Schedule::new(problem, options, false).run(&budget.within(Some(time))) {
        Settled::Proved(proof) => proved(problem, &proof, &unsat, budget).unwrap_or(unsat),
        Settled::Refuted(found) => Answer {
            instance: found.instance,
            explanation: found.explanation,
            unbounded: Some(Unbounded::Sat),
            ..unsat
        },
        Settled::Neither(Learned { raised_to, any_length, counterexample_to_induction }) => {
            let any_length = any_length || unsat.any_length;
            Answer { raised_to, any_length, counterexample_to_induction, ..unsat }
        }
    };
    answer.stats.solve += start.elapsed();
    answer
}

fn proved(
    problem: &Problem,
    proof: &Proof,
    unsat: &Answer,
    budget: &Budget,
) -> Result<Answer, Halt> {
    let mut unbounded = unscoped::proof(problem, &budget.without_deadline())?;
    if let Unbounded::Unsat { lemmas, checks, .. } = &mut unbounded {
        (*lemmas, *checks) = (proof.lemmas.clone(), proof.checks.clone());
    }
    let last = proof.steps.last().expect("a proof has a step");
    let stats = super::answer::Stats {
        translate: unsat.stats.translate,
        solve: unsat.stats.solve,
        ..last.stats
    };
    let any_length = problem.is_temporal();
    Ok(Answer {
        any_length,
        unbounded: Some(unbounded),
        engine: last.engine.clone(),
        stats,
        ..unsat.clone()
    })
}

/// Finds a proof and writes its queries, each of which is `unsat`.
pub(super) fn write(
    problem: &Problem,
    options: &Options,
    budget: &Budget,
    out: &mut dyn Write,
) -> Result<std::io::Result<()>, Halt> {
    let time = options.prove.unwrap_or(USUAL_TIME);
    let Settled::Proved(proof) =
        Schedule::new(problem, options, true).run(&budget.within(Some(time)))
    else {
        budget.check()?;
        let help = "`solve --prove` also looks for a counterexample; or allow more time, as in `--prove=60`";
        return Err(Error::limit("no proof for every scope was found").help(help).into());
    };
    let (count, mut text) = (proof.steps.len(), String::new());
    text += &format!(
        "; A proof for every scope. It holds if each of the {count} queries here is `unsat`.\n"
    );
    text.extend(
        proof.checks.iter().map(|label| format!("; It uses the check {}.\n", printable(label))),
    );
    text.extend(
        proof.lemmas.iter().map(|lemma| format!("; It uses the lemma {}.\n", printable(lemma))),
    );
    for (number, step) in (1..).zip(&proof.steps) {
        text += if number > 1 { "(reset)\n" } else { "" };
        text += &format!(
            "; Query {number}: {}. Found `unsat` by {}.\n{}",
            printable(&step.title),
            printable(&step.engine),
            step.script
        );
    }
    Ok(out.write_all(text.as_bytes()))
}
