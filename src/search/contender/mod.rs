//! One engine at work on one problem, a turn at a time.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::answer::Stats;
use super::backend::{self, Backend, Model};
use super::engine::Choice;
use super::portfolio::schedule::Share;
use super::prover::{Manner, Prover};
use crate::analysis::scopes::{Generalized, Scopes};
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::source::printable;
use crate::logic::graph::RelId;
use crate::logic::problem::Problem;

/// An engine, with its symmetry breaking and its share of a race.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Contender {
    pub choice: Choice,
    pub symmetry: u32,
    pub keep: Keep,
    pub share: Share,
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
    Unscoped(Box<Prover>),
}

impl std::fmt::Display for Contender {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let variant = match self.keep {
            Keep::Ordered => " without lex-leader".to_owned(),
            Keep::Pinned(pin) => format!(" along {pin}"),
            Keep::Verdict | Keep::Resumable | Keep::Shapes => String::new(),
        };
        write!(f, "{}{variant}", printable(&self.choice.to_string()))
    }
}

impl Contender {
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
                    let analysis = self.analysis(problem, budget)?;
                    let backend =
                        backend::translate(problem, &analysis, choice, false, stats, budget)?;
                    Running::Bounded(Arc::new(analysis), backend)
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

    /// Goes on from where the last turn ended.
    pub fn turn(&mut self, effort: Option<Effort>, budget: &Budget) -> Result<Option<Claim>, Halt> {
        match self {
            Self::Bounded(analysis, backend) => {
                claim(backend.solve(analysis, effort, budget), budget)
            }
            Self::Unscoped(prover) => Ok(prover.turn(effort, budget)?.then_some(Claim::Proved)),
        }
    }
}

#[cfg(test)]
mod tests;
