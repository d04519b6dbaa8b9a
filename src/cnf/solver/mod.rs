//! SAT solvers: two linked in, and any program that reads DIMACS.

mod cadical;
#[cfg(feature = "minisat")]
mod minisat;
pub(crate) mod program;

pub(crate) use cadical::{Cadical, Mode, contention};

use super::Clauses;
use crate::base::budget::{Budget, Effort, Halt, Limited};
use crate::base::solvers;
use crate::logic::external::External;

/// An incremental SAT solver.
pub(crate) trait Solver: Send {
    /// Adds clauses. The first call declares every variable, and keeps those from 1 to `reused`
    /// fit for later clauses.
    fn add(&mut self, clauses: &Clauses, reused: usize, budget: &Budget) -> Limited<()>;

    /// If the clauses can be satisfied, the values of the variables from 1 to `wanted`. Once
    /// `effort` is spent it stops as if out of time.
    fn solve(
        &mut self,
        wanted: usize,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>, Halt>;
}

/// A linked solver, which can search a part of the space and trade what it learns.
pub(crate) trait Incremental: Solver {
    /// The first call. The variables of `kept` stay fit for later clauses and for being assumed, and
    /// the earlier ones are assumed more often.
    fn begin(&mut self, clauses: &Clauses, kept: &[i32], budget: &Budget) -> Limited<()>;

    /// As [`Solver::solve`], among the models in which all of `assumed` hold.
    fn solve_assuming(
        &mut self,
        assumed: &[i32],
        wanted: usize,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>, Halt>;

    /// Simplifies the clauses now, and no more later, for a great many short searches are to come.
    fn simplify_once(&mut self, _: &Budget) {}

    /// Short clauses that it has derived since the last call. If a search found no model, one
    /// rules out the assumptions that were to blame.
    fn learned(&mut self) -> Clauses;

    /// After a search that found no model: of the literals that it assumed, enough to have none.
    fn blamed(&mut self) -> Vec<i32> {
        let learned = self.learned();
        learned.iter().last().into_iter().flatten().map(|literal| -literal).collect()
    }

    /// Takes in those that it can use of some clauses that follow from its own.
    fn adopt(&mut self, lemmas: &Clauses, budget: &Budget) -> Limited<()>;
}

/// `effort` in a solver's own steps, at `rate` for each unit. More than it can count is no limit.
fn steps(effort: Option<Effort>, rate: Effort) -> Option<i32> {
    effort?.checked_mul(rate)?.try_into().ok()
}

pub(crate) fn external(external: &External) -> Box<dyn Solver> {
    Box::new(program::Program::external(external.clone()))
}

/// A new instance of `solver`, if that is a linked SAT solver.
pub(crate) fn linked(solver: &solvers::Solver) -> Option<Box<dyn Incremental>> {
    match solver {
        #[cfg(feature = "minisat")]
        solvers::Solver::Minisat => Some(Box::new(minisat::Minisat::plain())),
        #[cfg(feature = "minisat")]
        solvers::Solver::MinisatSimp => Some(Box::new(minisat::Minisat::new())),
        solvers::Solver::Cadical => Some(Box::new(Cadical::new())),
        solvers::Solver::Z3 | solvers::Solver::Program(_) => None,
    }
}

pub(crate) fn start(solver: &solvers::Solver) -> Box<dyn Solver> {
    match linked(solver) {
        Some(solver) => solver,
        None => Box::new(program::Program::new(solver.name())),
    }
}
