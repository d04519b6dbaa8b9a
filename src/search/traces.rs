//! Solving a temporal problem: the search over the number of states for a shortest trace.
//!
//! A trace can be drawn out to any greater length. So a length with none refutes all below it, and a
//! trace with fewer states than the least serves too.
//!
//! The lengths triple, which finds a short trace soon and costs an `unsat` little more than its
//! longest length does. After a trace is found they fall, by strides that double, since one more
//! trace is far cheaper to find than a length is to refute. Once one is refuted, the rest are halved.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::answer::{Answer, Stats, Verdict};
use super::options::Options;
use super::solve::{solve_at_own_size, solve_static};
use crate::base::budget::{Budget, Reason};
use crate::base::error::Error;
use crate::logic::problem::Problem;
use crate::logic::time::Time;
use crate::logic::time::unroll::Lassos;

/// The next length to try while no trace is known, after `refuted` has none.
fn longer(time: &Time, refuted: u32) -> u32 {
    match refuted * 3 {
        0 => 1,
        length if length * 3 / 2 > time.longest() => time.longest(),
        length => length,
    }
}

fn states(answer: &Answer) -> Option<u32> {
    Some(answer.instance.as_ref()?.trace()?.states().len() as u32)
}

/// The same trace, with no claim that none is shorter.
fn unconfirmed(mut answer: Answer) -> Answer {
    if let Some(trace) = answer.instance.as_mut().and_then(|instance| instance.trace.as_mut()) {
        Arc::make_mut(trace).is_shortest = false;
    }
    answer
}

pub(super) fn solve(
    problem: &Problem,
    time: &Time,
    options: &Options,
    budget: &Budget,
) -> Result<Answer, Error> {
    let (mut refuted, mut shortest) = (0, None::<Answer>);
    let mut stride = 1;
    let (mut translate, mut solve) = (problem.origin.preparation, Duration::ZERO);
    loop {
        let length = match shortest.as_ref().and_then(states) {
            Some(states) => {
                states.saturating_sub(stride).max((refuted.max(time.least - 1) + states) / 2)
            }
            None => longer(time, refuted),
        };
        let answer = at_length(problem, length, length == time.longest(), options, budget)?;
        (translate, solve) = (translate + answer.stats.translate, solve + answer.stats.solve);
        let timed =
            |answer: Answer| Answer { stats: Stats { translate, solve, ..answer.stats }, ..answer };
        match answer.verdict {
            Verdict::Unknown(_) => return Ok(timed(shortest.map_or(answer, unconfirmed))),
            Verdict::Unsat if length == time.longest() => {
                return Ok(timed(with_no_trace(answer, time)));
            }
            Verdict::Unsat if shortest.is_some() => (refuted, stride) = (length, time.longest()),
            Verdict::Unsat => refuted = length,
            Verdict::Sat if shortest.is_some() => {
                (shortest, stride) = (Some(answer), stride.saturating_mul(2))
            }
            Verdict::Sat => shortest = Some(answer),
        }
        match shortest.clone().map(timed) {
            Some(answer) if states(&answer) <= Some(time.least.max(refuted + 1)) => {
                return Ok(answer);
            }
            Some(answer) => options.interim.keep(move || unconfirmed(answer.clone())),
            None => {}
        }
    }
}

/// What it comes to that the longest length has no trace, or no other.
pub(super) fn with_no_trace(unsat: Answer, time: &Time) -> Answer {
    if time.most.is_some() {
        return unsat;
    }
    let why = Error::limit(format!(
        "the search ended at {} steps, and longer traces were not tried",
        time.longest()
    ));
    let explanation = Some(why.help("give the steps an end, such as `30 steps`"));
    Answer { verdict: Verdict::Unknown(Reason::Incomplete), explanation, ..unsat }
}

/// The answer for the traces of `length` states or fewer. It says nothing of other scopes: a proof
/// for all of them would be of this length only.
fn at_length(
    problem: &Problem,
    length: u32,
    is_longest: bool,
    options: &Options,
    budget: &Budget,
) -> Result<Answer, Error> {
    let (_span, start) =
        (tracing::info_span!("states", at_most = length).entered(), Instant::now());
    let mut unrolled = match problem.unrolled(length, Lassos::All, budget) {
        Ok(unrolled) => unrolled,
        Err(error) => {
            let reason = error.reason().ok_or(error)?;
            return Ok(Answer::abandoned(options.engine_name()?, reason, start.elapsed()));
        }
    };
    unrolled.origin.preparation = start.elapsed();
    let mut own = Options { prove: None, interim: Default::default(), ..options.clone() };
    // A checkpoint is of one problem, and the longest is where the time goes.
    if !is_longest {
        own.ranges.checkpoint = None;
    }
    let mut answer = solve_static(&unrolled, &own, budget)?;
    answer.unbounded = None;
    answer.instance = answer.instance.filter(|_| answer.verdict == Verdict::Sat);
    Ok(answer)
}

/// For a temporal `check` that has no counterexample: a warning if its facts alone have no trace
/// within the steps either. This gives up after two seconds.
pub fn vacuity_warning(problem: &Problem, options: &Options) -> Option<Error> {
    let (facts, most) = problem.origin.facts.zip(problem.time.as_ref()?.most)?;
    let goal = problem.constraints.get(facts).and_then(|constraint| constraint.span);
    let (memory, interrupt) = (options.memory, options.interrupt.clone());
    let own =
        Options { timeout: Some(Duration::from_secs(2)), memory, interrupt, ..Options::default() };
    let budget = own.budget();
    let larger = (0..).map_while(|step| problem.after_step(step));
    for sized in std::iter::once(Ok(problem.clone())).chain(larger) {
        let mut bare = sized.ok()?;
        bare.constraints.truncate(bare.origin.facts?);
        let own = Options { timeout: budget.time_left(), ..own.clone() };
        solve_at_own_size(&bare, &own).ok().filter(|answer| answer.verdict == Verdict::Unsat)?;
    }
    let warning = Error::warning(format!(
        "this check passes only because the facts have no trace within {most} steps"
    ));
    let help = "a trace must end in a loop: allow a step that changes nothing, or more steps; `--core` shows the facts that conflict";
    Some(problem.locate(warning.help(help), goal))
}
