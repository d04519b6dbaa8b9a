//! Finding one instance.

use std::time::Instant;

use super::answer::{Answer, Stats, Verdict};
use super::engine::Choice;
use super::options::Options;
use super::portfolio::{Beside, Search};
use super::unscoped::Unscoped;
use super::{core, proof};
use crate::base::budget::{Budget, Halt};
use crate::base::error::Error;
use crate::logic::problem::Problem;

/// [`crate::solve`], on this thread.
pub(crate) fn solve(problem: &Problem, options: &Options) -> Result<Answer, Error> {
    match &problem.origin.growth {
        Some(growth) => super::growth::solve(problem, growth, options),
        None => solve_at_own_size(problem, options),
    }
}

/// Within the problem's own bounds, whether or not it came from a scope that grows.
pub(super) fn solve_at_own_size(problem: &Problem, options: &Options) -> Result<Answer, Error> {
    let (_span, budget) = (problem.log_span().entered(), &options.budget());
    let problem = &*options.resumable(problem)?;
    let answer = match &problem.time {
        Some(time) => super::traces::solve(problem, time, options, budget)?,
        None => solve_static(problem, options, None, budget)?,
    };
    let answer = match options.prove {
        Some(time) if answer.verdict == Verdict::Unsat && answer.unbounded.is_none() => {
            proof::settle(problem, answer, time, options, budget)
        }
        _ => answer,
    };
    core::explained(answer, problem, options, budget)
}

pub(super) fn solve_static(
    problem: &Problem,
    options: &Options,
    beside: Option<&dyn Beside>,
    budget: &Budget,
) -> Result<Answer, Error> {
    let (start, core) = (Instant::now(), options.cores.own());
    let (mut choice, mut stats) = (options.choice_for(problem)?, Stats::default());
    let lowered = options.lowered(problem, budget);
    let found = match (&choice, lowered.as_deref()) {
        (_, Err(error)) => Err(error.reason().map_or_else(|| error.clone().into(), Halt::from)),
        (Choice::Smt { encoding, solver }, Ok(problem)) if !encoding.is_bounded() => {
            Unscoped::solve(problem, *encoding, solver, options, &mut stats, budget)
        }
        (_, Ok(problem)) => Search {
            problem,
            options,
            budget,
            beside,
            choice: &mut choice,
            stats: &mut stats,
            start,
        }
        .run(),
    };
    drop(core);
    let stats = stats.ended(start, problem.origin.preparation);
    let answer = Answer::of(found, choice.to_string(), stats)?;
    answer.log(start);
    Ok(answer)
}
