//! SMT solvers: Z3 linked in, and any program that reads SMT-LIB.

pub(crate) mod program;
mod z3;

use super::Translation;
use crate::base::budget::{Budget, Effort, Halt};
use crate::base::solvers;
use num_bigint::BigInt;

/// The values in a model of a translation's questions, and of its numbers.
#[derive(Default)]
pub(crate) struct Answers {
    pub truths: Vec<bool>,
    pub numbers: Vec<BigInt>,
}

pub(crate) trait Solver {
    /// If the assertions have a model, the answers in it to the translation's questions. A later
    /// call must pass the same translation, changed only by [`Translation::exclude`].
    fn solve(
        &mut self,
        translation: &Translation,
        budget: &Budget,
    ) -> Result<Option<Answers>, Halt>;

    /// Sets the effort of each later call.
    fn allow(&mut self, effort: Option<Effort>);
}

/// How a solver is to search.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tuning {
    /// What it may spend before it stops as if out of time.
    pub effort: Option<Effort>,
    /// Whether it should follow triggers less far, and look to its candidate model sooner.
    pub is_shallow: bool,
}

pub(crate) fn start(solver: &solvers::Solver, tuning: Tuning) -> Box<dyn Solver> {
    match solver {
        solvers::Solver::Z3 => Box::new(z3::Session::new(tuning)),
        other => Box::new(program::Program { name: other.name().to_owned(), tuning }),
    }
}
