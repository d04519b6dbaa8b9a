//! The selector's choice first and alone, and if that does not answer at once, a race.
//!
//! Most problems end in that opening, which starts no thread and no process. Whoever claims an
//! instance gives only a model, and it is evaluated here.

pub(crate) mod child;
pub(super) mod exchange;
mod host;
mod race;
pub(super) mod schedule;
mod turns;

use std::sync::Arc;
use std::time::{Duration, Instant};

use race::Race;
use tracing::{info, info_span};

use super::answer::{Finding, Stats};
use super::backend::{self, Backend, Sat};
use super::contender::{self, Claim, Contender, Running};
use super::engine::Choice;
use super::options::Options;
use super::select::Selection;
use super::unscoped;
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::log::Time;
use crate::logic::problem::Problem;
use crate::logic::vocabulary::Numbering;

/// What the favourite may spend before any other is started.
const OPENING: Effort = 15;

/// Effort counts only a solver's steps. A turn that overruns it by this much, in translation most
/// likely, is cut short all the same.
const OVERRUN: Duration = Duration::from_secs(3);

/// The CNF pipeline after its first turn. Unlike an SMT solver, it can move to another thread.
struct Opened {
    analysis: Arc<Analysis>,
    sat: Sat,
    stats: Stats,
}

/// How the favourite comes to the race.
enum Opening {
    Skipped,
    Unfinished(Box<Opened>),
    Failed(Halt),
}

/// Other work that shares the cores with a race.
pub(super) trait Beside: Sync {
    /// Whether it has more to do, and no core of its own. It takes one if one is idle.
    fn wants_turns(&self) -> bool;

    /// Works on this thread, for as long as is due after the race has had so much effort.
    fn take_turn(&self, effort: Effort);
}

/// One search for a verdict. `choice` and `stats` end as those of the engine that answered.
pub(super) struct Search<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    pub budget: &'a Budget,
    pub beside: Option<&'a dyn Beside>,
    pub choice: &'a mut Choice,
    pub stats: &'a mut Stats,
    pub start: Instant,
}

impl Search<'_> {
    pub fn run(mut self) -> Result<Finding, Halt> {
        let Self { problem, options, budget, start, .. } = self;
        let analysis = Selection::analysis(problem, options, budget);
        self.stats.translate = start.elapsed();
        let analysis = &Arc::new(analysis?);
        let Selection { contenders, reason, is_race, is_small } =
            &Selection::of(problem, analysis, options)?;
        let favourite = &contenders[0];
        info!("chose {favourite}: {reason}");
        *self.choice = favourite.choice.clone();
        match &favourite.choice {
            _ if !is_race => self.in_turn(contenders, analysis),
            choice @ Choice::Sat { .. } if *is_small && choice.is_linked() => {
                match self.open(choice, analysis) {
                    Ok(Ok(found)) => Ok(found),
                    Ok(Err(opened)) => self.race(contenders, analysis, Opening::Unfinished(opened)),
                    Err(why @ (Halt::Stopped(Reason::Memory) | Halt::Crashed(_))) => {
                        self.race(contenders, analysis, Opening::Failed(why))
                    }
                    Err(halt) => Err(halt),
                }
            }
            _ => self.race(contenders, analysis, Opening::Skipped),
        }
    }

    /// The favourite's first turn: an answer, or its work so far.
    fn open(
        &mut self,
        choice: &Choice,
        analysis: &Arc<Analysis>,
    ) -> Result<Result<Finding, Box<Opened>>, Halt> {
        let Self { problem, budget, start, .. } = *self;
        let sat = Sat::new(problem, analysis, choice, false, self.stats, budget);
        self.stats.translate = start.elapsed();
        let mut sat = sat?;
        let claim = contender::claim(sat.solve(analysis, Some(OPENING), budget), budget)?;
        log_turn("the opening", &claim, start + self.stats.translate);
        match claim {
            Some(claim) => self.finding(claim, analysis).map(Ok),
            None => {
                Ok(Err(Box::new(Opened { analysis: analysis.clone(), sat, stats: *self.stats })))
            }
        }
    }

    /// Each contender in this process, for one turn; the last for as long as it takes.
    fn in_turn(&mut self, contenders: &[Contender], analysis: &Analysis) -> Result<Finding, Halt> {
        let start = self.start;
        let (last, earlier) = contenders.split_last().expect("there is a favourite");
        for contender in earlier {
            let _span = info_span!("contender", name = %contender).entered();
            let (mut stats, budget) = (Stats::default(), &self.budget.within(Some(OVERRUN)));
            let running = contender.start(self.problem, &mut stats, budget);
            let (effort, since) = (2 * contender.share.turns[0], Instant::now());
            let turn = |mut running: Running| running.turn(Some(effort), budget);
            let claim = running.and_then(turn).ok().flatten();
            log_turn("its turn", &claim, since);
            if let Some(claim) = claim {
                return self.accept(contender, claim, stats, analysis);
            }
        }
        let (choice, waited) = (&last.choice, start.elapsed() - self.stats.translate);
        *self.choice = choice.clone();
        let backend =
            backend::translate(self.problem, analysis, choice, false, self.stats, self.budget);
        self.stats.translate =
            start.elapsed() - if earlier.is_empty() { Default::default() } else { waited };
        let (mut backend, since) = (backend?, Instant::now());
        let found = backend.solve(analysis, None, self.budget);
        backend.report(self.stats);
        drop(backend);
        let claim = contender::claim(found, self.budget)?;
        log_turn(last, &claim, since);
        self.finding(claim.ok_or(Reason::Incomplete)?, analysis)
    }

    fn race(
        &mut self,
        contenders: &[Contender],
        analysis: &Analysis,
        opening: Opening,
    ) -> Result<Finding, Halt> {
        let (problem, options) = (self.problem, self.options);
        let (opened, failure) = match opening {
            Opening::Skipped => (None, None),
            Opening::Unfinished(opened) => (Some(*opened), None),
            Opening::Failed(why) => (None, Some(why)),
        };
        std::thread::scope(|scope| {
            let mut race = Race::new(scope, problem, options, contenders, opened, self.beside);
            if let Some(why) = failure {
                race.fail(0, why);
            }
            let (winner, claim, stats) = race.run(self.budget)?;
            drop(race);
            self.accept(&contenders[winner], claim, stats, analysis)
        })
    }

    /// `analysis` is the selector's, which is that of every contender that keeps only the verdict.
    fn accept(
        &mut self,
        contender: &Contender,
        claim: Claim,
        stats: Stats,
        analysis: &Analysis,
    ) -> Result<Finding, Halt> {
        (*self.choice, *self.stats) = (contender.choice.clone(), stats);
        if matches!(claim, Claim::Model(_)) && contender.keep != Keep::Verdict {
            return self.finding(claim, &contender.analysis(self.problem, self.budget)?);
        }
        self.finding(claim, analysis)
    }

    fn finding(&self, claim: Claim, analysis: &Analysis) -> Result<Finding, Halt> {
        let Self { problem, budget, .. } = self;
        Ok(match claim {
            Claim::Unsat => (None, None),
            Claim::Proved => (None, Some(unscoped::proof(problem, budget)?)),
            Claim::Model(model) => {
                let (model, start) = (model.into_iter().collect(), Instant::now());
                let instance =
                    backend::evaluated(problem, analysis, &model, Numbering::Compact, budget)?;
                info!(time = %Time::since(start), "evaluated the instance");
                (Some(instance), None)
            }
        })
    }
}

fn log_turn(whose: impl std::fmt::Display, claim: &Option<Claim>, start: Instant) {
    match claim {
        Some(claim) => info!(time = %Time::since(start), "{whose} found {claim}"),
        None => info!(time = %Time::since(start), "{whose} ended with no answer"),
    }
}
