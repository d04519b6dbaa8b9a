//! Solving a command whose scope grows: each size in turn, smallest first, until one has an instance.

use std::borrow::Cow;

use super::answer::{Answer, Stats, Unbounded, Verdict};
use super::core;
use super::options::Options;
use super::solve::solve_at_own_size;
use crate::base::error::Error;
use crate::logic::origin::Growth;
use crate::logic::problem::Problem;

pub(super) fn solve(first: &Problem, growth: &Growth, options: &Options) -> Result<Answer, Error> {
    if options.ranges.checkpoint.is_some() {
        first.require_one_size("a checkpoint")?;
    }
    let (budget, mut problem, mut spent) =
        (options.budget(), Cow::Borrowed(first), Stats::default());
    let mut any_length = true;
    for step in 0.. {
        let next = first.after_step(step);
        let mut own = Options { timeout: budget.time_left(), core: false, ..options.clone() };
        if next.is_some() {
            // This `unsat` is not yet the answer. A range with no end has no last size to prove it at.
            own.interim = Default::default();
            own.prove = options.prove.filter(|_| step == 0 && !growth.has_end);
        }
        let mut answer = solve_at_own_size(&problem, &own)?;
        spent.translate += answer.stats.translate;
        spent.solve += answer.stats.solve;
        (answer.stats.translate, answer.stats.solve) = (spent.translate, spent.solve);
        // A smaller size may have a longer trace, unless a proof has all sizes.
        any_length &= answer.any_length;
        answer.any_length &=
            any_length || matches!(answer.unbounded, Some(Unbounded::Unsat { .. }));
        let may_grow = match answer.unbounded {
            Some(Unbounded::Unsat { .. }) => false,
            Some(Unbounded::Sat) => true,
            None => answer.verdict == Verdict::Unsat,
        };
        problem = match next.filter(|_| may_grow) {
            None => return core::explained(answer, &problem, options, &budget),
            Some(Ok(larger)) => Cow::Owned(larger),
            Some(Err(error)) => {
                let reason = error.reason().ok_or(error)?;
                return Answer::of(Err(reason.into()), answer.engine, answer.stats);
            }
        };
    }
    unreachable!("the sizes end before their count does")
}
