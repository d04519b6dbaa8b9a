//! The selector's choice first and alone, and if that does not answer at once, a race.

mod race;
pub(super) mod schedule;
mod seat;

use std::time::{Duration, Instant};

use race::Race;

use super::answer::{Answer, Finding, Stats};
use super::backend::{self, Backend, Sat};
use super::contender::{self, Claim, Contender, Opened, Running};
use super::engine::Choice;
use super::options::Options;
use super::select::{Entrant, Lineup};
use super::unscoped;
use crate::analysis::Analysis;
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::logic::problem::Problem;
use crate::logic::vocabulary::Numbering;

/// What the favourite may spend in this process, before any other is started.
const OPENING: Effort = 15;

/// Effort counts only a solver's steps. A turn that overruns it by this much, in translation most
/// likely, is cut short all the same.
const OVERRUN: Duration = Duration::from_secs(3);

/// One search for a verdict. `choice` and `stats` end as those of the engine that answered.
pub(super) struct Search<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    pub budget: &'a Budget,
    pub choice: &'a mut Choice,
    pub stats: &'a mut Stats,
    pub start: Instant,
}

impl Search<'_> {
    pub fn run(mut self) -> Result<Finding, Halt> {
        let Self { problem, options, budget, start, .. } = self;
        let analysis = Lineup::analysis(problem, options, budget);
        self.stats.translate = start.elapsed();
        let analysis = analysis?;
        let lineup = Lineup::of(problem, &analysis, options)?;
        let favourite = &lineup.entrants[0].contender;
        *self.choice = favourite.choice.clone();
        let found = match &favourite.choice {
            _ if !lineup.is_race => self.in_turn(&lineup.entrants, analysis)?,
            choice @ Choice::Sat { .. } if lineup.is_small && favourite.choice.is_linked() => {
                let sat = Sat::new(problem, &analysis, choice, false, self.stats, budget);
                self.stats.translate = start.elapsed();
                match self.open(sat, analysis) {
                    Ok(Ok(found)) => found,
                    Ok(Err(opened)) => return self.race(&lineup, Ok(Some(opened))),
                    Err(Halt::Stopped(Reason::Memory)) => {
                        return self.race(&lineup, Err(Reason::Memory));
                    }
                    Err(halt) => return Err(halt),
                }
            }
            _ => return self.race(&lineup, Ok(None)),
        };
        if found != (None, None) || options.prove.is_none() {
            return Ok(found);
        }
        let provers = Lineup::provers(options);
        std::thread::scope(|scope| {
            Ok(self.upgrade(Race::new(scope, problem, options, &provers, None), &provers))
        })
    }

    /// The favourite's first turn: an answer, or its work so far.
    fn open(
        &mut self,
        sat: Result<Sat, Reason>,
        analysis: Analysis,
    ) -> Result<Result<Finding, Opened>, Halt> {
        let mut sat = sat?;
        match contender::claim(sat.solve(&analysis, Some(OPENING), self.budget), self.budget)? {
            Some(claim) => self.finding(claim, || Ok(&analysis)).map(Ok),
            None => Ok(Err(Opened { analysis, sat, stats: *self.stats })),
        }
    }

    /// Each entrant in this process, for one turn; the last for as long as it takes.
    fn in_turn(&mut self, entrants: &[Entrant], analysis: Analysis) -> Result<Finding, Halt> {
        let start = self.start;
        let (last, earlier) = entrants.split_last().expect("there is a favourite");
        for Entrant { contender, share } in earlier {
            let (mut stats, budget) = (Stats::default(), &self.budget.within(Some(OVERRUN)));
            let running = contender.start(self.problem, &mut stats, budget);
            let turn = |mut it: Running| it.turn(Some(2 * share.turns[0]), budget);
            if let Ok(Some(claim)) = running.and_then(turn) {
                return self.accept(contender, claim, stats);
            }
        }
        let (choice, waited) = (&last.contender.choice, start.elapsed() - self.stats.translate);
        *self.choice = choice.clone();
        let backend =
            backend::translate(self.problem, &analysis, choice, false, self.stats, self.budget);
        self.stats.translate =
            start.elapsed() - if earlier.is_empty() { Default::default() } else { waited };
        let mut backend = backend?;
        let found = backend.solve(&analysis, None, self.budget);
        backend.report(self.stats);
        drop(backend);
        let claim = contender::claim(found, self.budget)?;
        self.finding(claim.ok_or(Reason::Incomplete)?, || Ok(&analysis))
    }

    fn race(
        &mut self,
        lineup: &Lineup,
        opening: Result<Option<Opened>, Reason>,
    ) -> Result<Finding, Halt> {
        let (problem, options, entrants) = (self.problem, self.options, &lineup.entrants);
        std::thread::scope(|scope| {
            let failure = opening.as_ref().err().copied();
            let mut race = Race::new(scope, problem, options, entrants, opening.ok().flatten());
            failure.inspect(|&reason| race.retire(0, reason.into()));
            let (winner, claim, stats) = race.run(self.budget)?;
            if !matches!(claim, Claim::Unsat) || options.prove.is_none() {
                drop(race);
                return self.accept(&entrants[winner].contender, claim, stats);
            }
            self.accept(&entrants[winner].contender, claim, stats)?;
            let bounded =
                (0..entrants.len()).filter(|&it| entrants[it].contender.choice.is_bounded());
            bounded.for_each(|index| race.retire(index, Reason::Incomplete.into()));
            Ok(self.upgrade(race, entrants))
        })
    }

    /// After a bounded `unsat`, a proof if one comes in time. However that ends, `unsat` stands.
    fn upgrade(&mut self, mut race: Race, entrants: &[Entrant]) -> Finding {
        let stats = self.stats.ended(self.start, self.problem.origin.preparation);
        if let Ok(unsat) = Answer::of(Ok((None, None)), self.choice.to_string(), stats) {
            self.options.interim.keep(move || unsat.clone());
        }
        let claim = race.run(&self.budget.within(self.options.prove));
        drop(race);
        let proof =
            claim.and_then(|(it, claim, stats)| self.accept(&entrants[it].contender, claim, stats));
        proof.unwrap_or((None, None))
    }

    fn accept(
        &mut self,
        contender: &Contender,
        claim: Claim,
        stats: Stats,
    ) -> Result<Finding, Halt> {
        (*self.choice, *self.stats) = (contender.choice.clone(), stats);
        self.finding(claim, || contender.analysis(self.problem, self.budget))
    }

    fn finding<A: std::borrow::Borrow<Analysis>>(
        &self,
        claim: Claim,
        analysis: impl FnOnce() -> Result<A, Halt>,
    ) -> Result<Finding, Halt> {
        let Self { problem, budget, .. } = self;
        Ok(match claim {
            Claim::Unsat => (None, None),
            Claim::Proved => (None, Some(unscoped::proof(problem, budget)?)),
            Claim::Model(model) => {
                let (model, analysis) = (model.into_iter().collect(), analysis()?);
                let instance = backend::evaluated(
                    problem,
                    analysis.borrow(),
                    &model,
                    Numbering::Compact,
                    budget,
                );
                (Some(instance?), None)
            }
        })
    }
}
