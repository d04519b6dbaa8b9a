//! One engine at work on one problem, a turn at a time.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::answer::Stats;
use super::backend::{self, Backend, Model, Sat};
use super::engine::Choice;
use super::unscoped::Prover;
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::logic::problem::Problem;

/// An engine, with its symmetry breaking.
#[derive(Clone, Debug)]
pub(crate) struct Contender {
    pub choice: Choice,
    pub symmetry: u32,
    pub keep: Keep,
}

/// What a contender claims. A model is yet to be evaluated.
#[derive(Serialize, Deserialize)]
pub(super) enum Claim {
    Model(Vec<Vec<bool>>),
    Unsat,
    /// Unsatisfiable at every scope.
    Proved,
}

pub(super) enum Running<'a> {
    Bounded(Box<Analysis>, Box<dyn Backend>),
    Unscoped(Box<Prover<'a>>),
}

/// The CNF pipeline after its first turn. Unlike an SMT solver, it can move to another thread.
pub(super) struct Opened {
    pub analysis: Analysis,
    pub sat: Sat,
    pub stats: Stats,
}

impl Contender {
    pub(super) fn analysis(&self, problem: &Problem, budget: &Budget) -> Result<Analysis, Halt> {
        Analysis::new(problem, self.symmetry, self.keep, budget)
    }

    pub(super) fn start<'a>(
        &self,
        problem: &'a Problem,
        stats: &mut Stats,
        budget: &Budget,
    ) -> Result<Running<'a>, Halt> {
        let start = Instant::now();
        let mut translate = || {
            Ok(match &self.choice {
                Choice::Smt { encoding, solver } if !encoding.is_bounded() => Running::Unscoped(
                    Box::new(Prover::new(problem, *encoding, solver, stats, budget)?),
                ),
                choice => {
                    let analysis = self.analysis(problem, budget)?;
                    let backend =
                        backend::translate(problem, &analysis, choice, false, stats, budget)?;
                    Running::Bounded(Box::new(analysis), backend)
                }
            })
        };
        let running = translate();
        stats.translate = start.elapsed();
        running
    }
}

impl From<Opened> for Running<'_> {
    fn from(opened: Opened) -> Self {
        Self::Bounded(Box::new(opened.analysis), Box::new(opened.sat))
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

impl Running<'_> {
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
