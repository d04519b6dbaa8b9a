//! One engine at work on one problem, a turn at a time.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::answer::Stats;
use super::backend::{self, Backend, Model};
use super::engine::Choice;
use super::portfolio::exchange::News;
use super::portfolio::schedule::Share;
use super::prover::{Manner, Prover};
use super::racer::Racer;
use crate::analysis::scopes::{Generalized, Scopes};
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::source::printable;
use crate::cnf::Clauses;
use crate::cnf::solver::Mode;
use crate::logic::graph::RelId;
use crate::logic::problem::Problem;

/// An engine, with its symmetry breaking and its share of a race.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Contender {
    pub choice: Choice,
    pub symmetry: u32,
    pub keep: Keep,
    pub share: Share,
    /// For CaDiCaL, if it is to trade what it learns.
    pub mode: Option<Mode>,
    /// How many thirds of the scope it searches, if not all.
    pub thirds: Option<usize>,
}

/// What a contender translates: the problem or, for a proof, its generalization to every scope.
/// Making that takes the problem's origin, and all that follows takes only its logic.
pub(super) struct Input<'a> {
    pub problem: Cow<'a, Problem>,
    /// Of a generalized problem, the relations for its blocks.
    pub blocks: Vec<RelId>,
}

/// What a contender claims. A model is yet to be evaluated.
#[derive(Serialize, Deserialize, strum::Display)]
pub(super) enum Claim {
    #[strum(to_string = "an instance")]
    Model(Vec<Vec<bool>>),
    #[strum(to_string = "no instance")]
    Unsat,
    #[strum(to_string = "no instance at any scope")]
    Proved,
}

pub(super) enum Running {
    Bounded(Arc<Analysis>, Box<dyn Backend>),
    Trading(Box<Racer>),
    /// Within a smaller scope, where only an instance is an answer.
    Smaller(Box<Running>),
    Unscoped(Box<Prover>),
}

impl std::fmt::Display for Contender {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let variant = match self.keep {
            Keep::Ordered => " without lex-leader".to_owned(),
            Keep::Pinned(pin) => format!(" along {pin}"),
            _ => String::new(),
        };
        let mode = match self.mode {
            Some(Mode::Sat) => " for sat",
            Some(Mode::Unsat) => " for unsat",
            Some(Mode::Either) | None => "",
        };
        write!(f, "{}{mode}{variant}", printable(&self.choice.to_string()))?;
        self.thirds.iter().try_for_each(|thirds| write!(f, " at {thirds}/3 of the scope"))
    }
}

impl Contender {
    pub fn new(choice: Choice, symmetry: u32, keep: Keep, share: Share) -> Self {
        Self { choice, symmetry, keep, share, mode: None, thirds: None }
    }

    pub(super) fn can_refute(&self) -> bool {
        self.thirds.is_none()
    }

    pub(super) fn analysis(&self, problem: &Problem, budget: &Budget) -> Result<Analysis, Halt> {
        Analysis::new(problem, self.symmetry, self.keep, budget)
    }

    pub(super) fn input<'a>(
        &self,
        problem: &'a Problem,
        budget: &Budget,
    ) -> Result<Input<'a>, Halt> {
        if self.choice.is_bounded() {
            return Ok(Input { problem: Cow::Borrowed(problem), blocks: Vec::new() });
        }
        let Generalized { problem, members } = Scopes::of(problem, budget)?.generalized()?;
        Ok(Input { problem: Cow::Owned(problem), blocks: members })
    }

    pub(super) fn start(
        &self,
        problem: &Problem,
        stats: &mut Stats,
        budget: &Budget,
    ) -> Result<Running, Halt> {
        let start = Instant::now();
        let input = self.input(problem, budget);
        stats.translate = start.elapsed();
        self.translate(&input?, stats, budget)
    }

    /// Adds its time to that in `stats`.
    pub(super) fn translate(
        &self,
        Input { problem, blocks }: &Input,
        stats: &mut Stats,
        budget: &Budget,
    ) -> Result<Running, Halt> {
        let start = Instant::now();
        let mut translate = || {
            Ok(match &self.choice {
                Choice::Smt { encoding, solver } if !encoding.is_bounded() => {
                    Running::Unscoped(Box::new(Prover::new(
                        Manner::WHOLE,
                        problem,
                        blocks,
                        *encoding,
                        solver,
                        stats,
                        budget,
                    )?))
                }
                choice => {
                    let mut analysis = self.analysis(problem, budget)?;
                    self.thirds.inspect(|&thirds| analysis.shrink(problem, thirds));
                    let running = match self.mode.filter(|_| !analysis.narrows_numbers()) {
                        Some(mode) => {
                            let translation = backend::clauses(problem, &analysis, stats, budget)?;
                            Running::Trading(Box::new(Racer::new(translation, mode, budget)?))
                        }
                        None => {
                            let backend = backend::translate(
                                problem, &analysis, choice, false, stats, budget,
                            )?;
                            Running::Bounded(Arc::new(analysis), backend)
                        }
                    };
                    if self.can_refute() { running } else { Running::Smaller(Box::new(running)) }
                }
            })
        };
        let running = translate();
        stats.translate += start.elapsed();
        running
    }
}

/// What a back end's turn came to: nothing, if only its effort ran out.
pub(super) fn claim(
    found: Result<Option<Model>, Halt>,
    budget: &Budget,
) -> Result<Option<Claim>, Halt> {
    match found {
        Ok(model) => Ok(Some(model.map_or(Claim::Unsat, |model| Claim::Model(model.to_vec())))),
        Err(Halt::Stopped(Reason::Timeout)) if budget.check().is_ok() => Ok(None),
        Err(halt) => Err(halt),
    }
}

impl Running {
    pub fn report(&self, stats: &mut Stats) {
        if let Self::Bounded(_, backend) = self {
            backend.report(stats);
        }
    }

    /// Takes in what others have learned from the same clauses.
    pub fn adopt(&mut self, lemmas: &Clauses, budget: &Budget) -> Result<(), Halt> {
        if let Self::Trading(racer) = self { Ok(racer.adopt(lemmas, budget)?) } else { Ok(()) }
    }

    pub fn news(&mut self) -> Option<News> {
        if let Self::Trading(racer) = self { Some(racer.news()) } else { None }
    }

    /// Goes on from where the last turn ended.
    pub fn turn(&mut self, effort: Option<Effort>, budget: &Budget) -> Result<Option<Claim>, Halt> {
        match self {
            Self::Bounded(analysis, backend) => {
                claim(backend.solve(analysis, effort, budget), budget)
            }
            Self::Trading(racer) => claim(racer.solve(effort, budget), budget),
            Self::Smaller(running) => match running.turn(effort, budget)? {
                Some(Claim::Unsat | Claim::Proved) => Err(Reason::Incomplete.into()),
                claim => Ok(claim),
            },
            Self::Unscoped(prover) => Ok(prover.turn(effort, budget)?.then_some(Claim::Proved)),
        }
    }
}

#[cfg(test)]
pub(super) mod tests;
