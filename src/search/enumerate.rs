//! One instance after another.
//!
//! Each instance is ruled out by a clause over the problem's own relations: after `s = {a}` within
//! `{a, b}`, that is `!s_a || s_b`. It excludes that instance with all its skolems and no other, so
//! none is repeated or lost. Such clauses pile up, so after the first few the enumerator takes
//! over.

use super::select::Selection;
use std::borrow::Cow;
use std::time::{Duration, Instant};

use super::answer::{Answer, Stats, Verdict};
use super::backend::{self, Backend, Model};
use super::distinct::{Filter, Rest};
use super::engine::{Choice, Engine};
use super::options::Options;
use super::{core, traces};
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Halt};
use crate::base::error::Error;
use crate::logic::instance::Instance;
use crate::logic::problem::{Problem, Relation};
use crate::logic::time::unroll::Lassos;
use crate::logic::vocabulary::Numbering;

/// After this many instances, a search that named no solver goes on without blocking clauses.
/// Until then a full solver finds each, so a hard problem loses nothing.
const BLOCKED_INSTANCES: u64 = 64;

/// [`crate::instances`], on this thread.
pub(crate) fn instances<'a>(
    problem: &'a Problem,
    options: &Options,
) -> Result<Enumeration<'a>, Error> {
    let choice = options.choice_for(problem)?;
    if !choice.is_bounded() {
        return Err(Error::input(
            "an unscoped encoding cannot enumerate the instances within the bounds",
        ));
    }
    if options.ranges.checkpoint.is_some() {
        return Err(Error::input(
            "an enumeration takes no checkpoint, which could not know what was read of it",
        )
        .help("`count` takes one"));
    }
    let (options, budget, stats) = (options.clone(), options.budget(), Stats::default());
    Ok(Enumeration {
        first: problem,
        problem: Cow::Borrowed(problem),
        step: 0,
        unrolled: None,
        longest: 0,
        any_length: false,
        lowered: None,
        is_empty: true,
        span: problem.log_span(),
        name: choice.to_string(),
        choice,
        options,
        budget,
        stats,
        engine: None,
        filter: None,
        rest: None,
        last: None,
        found: 0,
        finished: false,
    })
}

pub(crate) struct Enumeration<'a> {
    first: &'a Problem,
    /// The same or, if its scope grows, that at `step`.
    problem: Cow<'a, Problem>,
    step: usize,
    /// If that is temporal, the length that is being searched, and the problem of it.
    unrolled: Option<(u32, Problem)>,
    /// The last length to be searched, and whether none has a trace at all.
    longest: u32,
    any_length: bool,
    /// What the engine has in place of either, if they have numbers.
    lowered: Option<Problem>,
    /// Whether nothing was found yet at any length.
    is_empty: bool,
    span: tracing::Span,
    choice: Choice,
    name: String,
    options: Options,
    budget: Budget,
    stats: Stats,
    engine: Option<(Analysis, Box<dyn Backend>)>,
    filter: Option<Filter>,
    rest: Option<Rest>,
    last: Option<Model>,
    found: u64,
    finished: bool,
}

impl Iterator for Enumeration<'_> {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.finished {
            return None;
        }
        let _span = self.span.clone().entered();
        let (start, is_first) = (Instant::now(), self.engine.is_none());
        let core = self.options.is_ranged().then(|| self.options.cores.own());
        self.stats.translate = Duration::ZERO;
        let found = self.search_any_size(start).map(|instance| (instance, None));
        drop(core);
        let preparation = if is_first { self.problem.origin.preparation } else { Duration::ZERO };
        self.stats = self.stats.ended(start, preparation);
        let answer = Answer::of(found, self.name.clone(), self.stats).map(|answer| {
            let is_open = self.problem.time.as_ref().is_some_and(|time| time.most.is_none());
            match answer.verdict {
                Verdict::Unsat if is_open && !self.any_length => {
                    traces::cut_off(answer, self.longest, None)
                }
                _ => Answer { any_length: self.any_length, ..answer },
            }
        });
        self.finished = !answer.as_ref().is_ok_and(|answer| answer.verdict == Verdict::Sat);
        answer.iter().filter(|_| is_first || self.finished).for_each(|answer| answer.log(start));
        Some(match is_first {
            true => answer.and_then(|answer| {
                core::explained(answer, &self.problem, &self.options, &self.budget)
            }),
            false => answer,
        })
    }
}

impl Enumeration<'_> {
    fn translate(&mut self) -> Result<(Analysis, Box<dyn Backend>), Halt> {
        let Self { problem, unrolled, lowered, choice, budget, stats, .. } = self;
        let problem = unrolled.as_ref().map_or(&**problem, |(_, unrolled)| unrolled);
        *lowered = match problem.lowered(budget) {
            Ok(Cow::Owned(lowered)) => Some(lowered),
            Ok(Cow::Borrowed(_)) => None,
            Err(error) => return Err(error.reason().map_or_else(|| error.into(), Halt::from)),
        };
        let problem = lowered.as_ref().unwrap_or(problem);
        let analysis =
            Analysis::new(problem, self.options.symmetry(problem), Keep::Shapes, budget)?;
        if let Some(theory) = Selection::for_enumeration(&analysis, &self.options) {
            (self.name, *choice) = (theory.to_string(), theory);
        }
        let backend = backend::translate(problem, &analysis, choice, true, stats, budget)?;
        self.filter =
            self.options.distinct.then(|| Filter::new(problem, &analysis, budget)).transpose()?;
        Ok((analysis, backend))
    }

    fn search_any_size(&mut self, start: Instant) -> Result<Option<Instance>, Halt> {
        loop {
            let instance = self.search_any_length(start)?;
            self.is_empty &= instance.is_none();
            let Some(larger) = self.is_empty.then(|| self.first.after_step(self.step)).flatten()
            else {
                return Ok(instance);
            };
            (self.problem, self.step, self.engine) = (Cow::Owned(larger?), self.step + 1, None);
            self.unrolled = None;
        }
    }

    /// The first length has every trace that fits in it, and each later one those that need it.
    fn search_any_length(&mut self, start: Instant) -> Result<Option<Instance>, Halt> {
        if !self.problem.is_temporal() {
            return self.search(start);
        }
        loop {
            let (length, lassos) = match self.unrolled {
                None => match self.first_length()? {
                    Some(length) => (length, Lassos::Distinct),
                    None => return Ok(None),
                },
                Some((length, _)) => match self.search(start)? {
                    None if length < self.longest => (length + 1, Lassos::Shortest),
                    found => return Ok(found),
                },
            };
            self.unrolled = Some((length, self.problem.unrolled(length, lassos, &self.budget)?));
            (self.engine, self.rest, self.last, self.found) = (None, None, None, 0);
            self.name = self.choice.to_string();
        }
    }

    /// With no end to the steps, that of a shortest trace, if there is one. The search then goes on
    /// to twice as many states.
    fn first_length(&mut self) -> Result<Option<u32>, Halt> {
        let time = self.problem.time.as_ref().expect("it is temporal");
        (self.longest, self.any_length) = (time.longest(), false);
        if time.most.is_some() {
            return Ok(Some(time.least));
        }
        let options = Options { interim: Default::default(), ..self.options.clone() };
        let answer = traces::solve(&self.problem, time, &options, &self.budget)?;
        self.budget.check()?;
        self.any_length = answer.any_length;
        self.name = if answer.any_length { answer.engine.clone() } else { self.choice.to_string() };
        let shortest = traces::states(&answer).unwrap_or(time.least);
        self.longest = self.longest.max(2 * shortest);
        Ok((!answer.any_length).then_some(shortest))
    }

    fn search(&mut self, start: Instant) -> Result<Option<Instance>, Halt> {
        self.budget.check()?;
        if self.engine.is_none() {
            let engine = self.translate();
            self.stats.translate = start.elapsed();
            self.engine = Some(engine?);
        }
        let (analysis, backend) = self.engine.as_mut().expect("it was just made");
        // Two instances are the same if the problem's own relations are, whatever the skolems.
        let problem = self.unrolled.as_ref().map_or(&*self.problem, |(_, unrolled)| unrolled);
        let problem = self.lowered.as_ref().unwrap_or(problem);
        let (budget, declared) = (&self.budget, problem.relations.len());
        let is_ranged = self.choice.is_ranged();
        let is_free = (self.options.solver.is_none() || is_ranged)
            && self.choice.is_linked()
            && self.choice.engine() != Engine::Smt
            && !analysis.narrows_numbers();
        loop {
            if let Some(rest) = &self.rest {
                return rest.next(budget);
            }
            if let Some(last) = self.last.take() {
                backend.exclude(analysis, &(*last)[..declared], budget)?;
            }
            if self.found == BLOCKED_INSTANCES && is_free {
                self.name = format!("{}/enumerator", self.choice.engine());
                tracing::info!(instances = self.found, "going on with no blocking clauses");
                if let Some(filter) = self.filter.take_if(|_| !is_ranged) {
                    self.rest = Some(filter.rest(problem, &self.options, budget)?);
                    continue;
                }
                backend.stop_blocking(declared, budget)?;
            }
            let Some(model) = backend.solve(analysis, None, budget)? else { return Ok(None) };
            self.found += 1;
            let model = self.last.insert(model);
            // A number with more digits than its table has cells has no canonical form.
            let fits =
                |(cells, relation): (&Vec<_>, &Relation)| cells.len() == relation.upper.len();
            let filter = self
                .filter
                .as_ref()
                .filter(|_| model.iter().zip(analysis.normal.terms.relations.iter()).all(fits));
            if filter.map_or(Ok(true), |filter| filter.is_new(model, budget))? {
                return backend::evaluated(problem, analysis, model, Numbering::Faithful, budget)
                    .map(Some);
            }
            budget.check()?;
        }
    }
}
