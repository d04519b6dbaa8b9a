//! Solving a temporal problem: the search over the number of states for a shortest trace, beside
//! the provers that speak of every length.
//!
//! A trace can be drawn out to any greater length. So a length with none refutes all below it, and a
//! trace with fewer states than the least serves too.
//!
//! The lengths triple, which finds a short trace soon and costs an `unsat` little more than its
//! longest length does. After a trace is found they fall, by strides that double, since one more
//! trace is far cheaper to find than a length is to refute. Once one is refuted, the rest are halved.

mod abc;
pub(super) mod ic3;
mod induction;
mod invariant;
mod pool;
mod provers;
mod queries;
pub(super) mod system;
#[cfg(test)]
mod tests;
pub(crate) mod vacuity;

use std::sync::Arc;
use std::time::{Duration, Instant};

use pool::Pool;
use provers::{Decision, Finding};

use super::answer::{Answer, Stats, Verdict};
use super::check;
use super::engine::Engine;
use super::options::Options;
use super::portfolio::Beside;
use super::solve::solve_static;
use crate::base::budget::{Budget, Reason};
use crate::base::error::Error;
use crate::logic::problem::Problem;
use crate::logic::time::lasso::Lasso;
use crate::logic::time::unroll::Lassos;
use crate::logic::time::{MAX_STEPS, Time};

/// With no end to the steps, the provers get a unit of effort for so many clauses of each length;
/// and they alone go on after a length of so many.
const CLAUSES_PER_EFFORT: f64 = 100.0;
const MOST_CLAUSES: usize = 3_000_000;

/// With no end to the steps, a shorter trace is sought for at least so long, and for so many times
/// as long as the first took.
const SHORTENING: (Duration, u32) = (Duration::from_secs(10), 3);

struct Lengths<'a> {
    problem: &'a Problem,
    time: &'a Time,
    options: &'a Options,
    start: Instant,
    translate: Duration,
    /// No trace has so many states or fewer.
    refuted: u32,
}

pub(super) fn states(answer: &Answer) -> Option<u32> {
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
    let (start, translate) = (Instant::now(), Duration::ZERO);
    let mut lengths = Lengths { problem, time, options, start, translate, refuted: 0 };
    let mut answer = lengths.first_trace(budget)?;
    if answer.verdict == Verdict::Sat {
        let patience =
            time.most.is_none().then(|| SHORTENING.0.max(SHORTENING.1 * start.elapsed()));
        answer = lengths.shortest(answer, &budget.within(patience))?;
    }
    Ok(lengths.timed(answer))
}

/// What it comes to that `length` has no trace, or no other, if the steps have no end.
pub(super) fn cut_off(unsat: Answer, length: u32, why: Option<Error>) -> Answer {
    let reason = why.as_ref().and_then(Error::reason).unwrap_or(Reason::Incomplete);
    let why = why.map_or_else(String::new, |why| format!(": {why}"));
    let error = Error::limit(format!(
        "the search ended at {length} steps, and longer traces were not tried{why}"
    ));
    let explanation = Some(error.help("give the steps an end, such as `30 steps`"));
    Answer { verdict: Verdict::Unknown(reason), explanation, ..unsat }
}

impl Lengths<'_> {
    fn timed(&self, answer: Answer) -> Answer {
        let stats = Stats { translate: self.translate, ..answer.stats };
        Answer { stats: stats.ended(self.start, self.problem.origin.preparation), ..answer }
    }

    /// The next length to try while no trace is known.
    fn longer(&self) -> u32 {
        let (length, most) = (self.refuted * 3, self.time.most.unwrap_or(MAX_STEPS));
        if length * 3 / 2 > most { most } else { length.max(1) }
    }

    /// Some trace, or why there is none.
    fn first_trace(&mut self, budget: &Budget) -> Result<Answer, Error> {
        let Self { problem, time, options, .. } = *self;
        let is_open = time.most.is_none();
        let go_first = options.engine == Engine::Ic3 || options.named_model_checker().is_some();
        let (pool, bounded) = &Pool::new(problem, is_open, options, budget);
        // A `run` mostly has a trace, and then the provers would only take a core.
        let is_run = problem.vocabulary.is_some() && problem.origin.facts.is_none();
        let is_helped = is_open || (options.is_race() && !is_run && time.exclusions.is_empty());
        let beside = is_helped.then_some(pool as &dyn Beside);
        if go_first || is_open {
            pool.work_on_two_cores(if go_first { f64::INFINITY } else { 0.0 });
        }
        loop {
            let length = self.longer();
            let answer = self.at_length(length, beside, bounded)?;
            if answer.verdict == Verdict::Unsat {
                self.refuted = length;
            }
            let size = answer.stats.clauses.or(answer.stats.terms).unwrap_or(0);
            let is_last =
                answer.verdict != Verdict::Unsat || length == MAX_STEPS || size > MOST_CLAUSES;
            if is_open && answer.verdict != Verdict::Sat {
                let due = f64::from(length) + size as f64 / CLAUSES_PER_EFFORT;
                pool.work_on_two_cores(if is_last { f64::INFINITY } else { due });
            }
            pool.fault().map_or(Ok(()), Err)?;
            let (is_over, decision) = (pool.is_over(), pool.decision());
            match (decision, answer.verdict) {
                (Some(Decision { finding: Finding::NoTrace, engine, .. }), Verdict::Sat) => {
                    return Err(Error::fault(format!(
                        "`{engine}` found no trace, but there is one"
                    )));
                }
                (_, Verdict::Sat) => return Ok(answer),
                (Some(Decision { finding: Finding::NoTrace, engine, stats }), _) => {
                    let answer =
                        Answer { any_length: true, ..Answer::of(Ok((None, None)), engine, stats)? };
                    answer.log(self.start);
                    return Ok(answer);
                }
                (Some(Decision { finding: Finding::Trace(Some(lasso)), engine, stats }), _)
                    if is_open =>
                {
                    return Ok(Answer { engine, stats, ..self.evaluated(&lasso, budget)? });
                }
                (_, Verdict::Unknown(_)) => return Ok(answer),
                _ if Some(length) == time.most => return Ok(answer),
                (None, _) if is_open && (is_last || (is_over && length >= time.longest())) => {
                    return Ok(cut_off(
                        answer,
                        length,
                        budget.check().err().map(Error::from).or(pool.failure()),
                    ));
                }
                _ if length == MAX_STEPS => return Ok(cut_off(answer, length, None)),
                _ => {}
            }
        }
    }

    /// A prover's lasso, with witnesses that the bounded engine finds, once the evaluator accepts it.
    fn evaluated(&self, lasso: &Lasso, budget: &Budget) -> Result<Answer, Error> {
        let lasso = lasso.shortened(1);
        let pinned = self.problem.unrolled(lasso.states.len() as u32, Lassos::All, budget).map(
            |mut unrolled| {
                let values =
                    unrolled.origin.unrolling.as_ref().expect("it was unrolled").values(&lasso);
                check::pin(&mut unrolled, &values);
                unrolled
            },
        );
        let options = Options { engine: Engine::Sat, symmetry: Some(0), ..Options::default() };
        match pinned.and_then(|pinned| solve_static(&pinned, &options, None, budget)) {
            Ok(answer) if answer.verdict == Verdict::Unsat => {
                Err(Error::fault("a prover's lasso is no trace"))
            }
            found => found.or_else(|error| self.stopped(error)),
        }
    }

    fn stopped(&self, error: Error) -> Result<Answer, Error> {
        let reason = error.reason().ok_or(error)?;
        Ok(Answer::abandoned(self.options.engine_name()?, reason, Duration::ZERO))
    }

    fn shortest(&mut self, mut shortest: Answer, budget: &Budget) -> Result<Answer, Error> {
        let mut stride = 1;
        loop {
            let (floor, states) =
                (self.refuted.max(self.time.least - 1), states(&shortest).unwrap_or(0));
            if states <= floor + 1 {
                return Ok(shortest);
            }
            let interim = self.timed(shortest.clone());
            self.options.interim.keep(move || unconfirmed(interim.clone()));
            let length = states.saturating_sub(stride).max((floor + states) / 2);
            let answer = self.at_length(length, None, budget)?;
            match answer.verdict {
                Verdict::Unknown(_) => return Ok(unconfirmed(shortest)),
                Verdict::Unsat => (self.refuted, stride) = (length, MAX_STEPS),
                Verdict::Sat => (shortest, stride) = (answer, stride.saturating_mul(2)),
            }
        }
    }

    /// The answer for the traces of `length` states or fewer. It says nothing of other scopes: a
    /// proof for all of them would be of this length only.
    fn at_length(
        &mut self,
        length: u32,
        beside: Option<&dyn Beside>,
        budget: &Budget,
    ) -> Result<Answer, Error> {
        let (_span, start) =
            (tracing::info_span!("states", at_most = length).entered(), Instant::now());
        let unrolled = budget
            .check()
            .map_err(Error::from)
            .and_then(|()| self.problem.unrolled(length, Lassos::All, budget));
        let mut unrolled = match unrolled {
            Ok(unrolled) => unrolled,
            Err(error) => return self.stopped(error),
        };
        unrolled.origin.preparation = start.elapsed();
        let mut own = Options { prove: None, interim: Default::default(), ..self.options.clone() };
        // A checkpoint is of one problem, and the longest is where the time goes.
        if Some(length) != self.time.most {
            own.ranges.checkpoint = None;
        }
        let mut answer = solve_static(&unrolled, &own, beside, budget)?;
        self.translate += answer.stats.translate;
        answer.unbounded = None;
        answer.instance = answer.instance.filter(|_| answer.verdict == Verdict::Sat);
        Ok(answer)
    }
}
