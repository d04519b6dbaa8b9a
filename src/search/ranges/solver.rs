//! Looking for one model in a range, with a solver that keeps what it learns.
//!
//! A range's clause `c` is added as `!active || c`, and `active` is assumed while the range is
//! searched. Whatever is learned from it has `!active` too, so it says nothing of other ranges. A
//! lemma with no activation literal follows from the job's clauses alone, and is shared with the
//! other workers.

use super::confine::Confinement;
use super::protocol::Searched;
use super::vector::{Range, Vector};
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::error::Error;
use crate::base::solvers::Solver;
use crate::cnf::Clauses;
use crate::cnf::solver::{self, Incremental};

/// A turn starts with nothing assigned, so it must last for a few passes over the clauses. It gets a
/// unit of effort at least for so many variables, and for so many literals.
const PASSES: (usize, usize) = (2000, 10_000);

pub(super) struct RangeSolver {
    solver: Box<dyn Incremental>,
    vector: Vector,
    primaries: usize,
    least_effort: Effort,
    /// The job's own variables. Those after them are activation literals.
    own: i32,
    variables: i32,
    /// Ranges that each lie within the one before, with their activation literals. Those around a
    /// range stay active, so that what was learned in them still applies.
    nest: Vec<(Range, i32)>,
    /// What confines the innermost.
    confinement: Confinement,
}

impl RangeSolver {
    pub fn new(
        solver: &Solver,
        clauses: &Clauses,
        vector: Vector,
        primaries: usize,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let unknown = || Error::fault(format!("a worker has no solver `{solver}`"));
        let mut solver = solver::linked(solver).ok_or_else(unknown)?;
        solver.begin(clauses, &vector.cells.concat(), budget)?;
        let (own, nest, confinement) = (clauses.variables, Vec::new(), Confinement::default());
        let least_effort =
            (own as usize / PASSES.0).max(clauses.literals.len() / PASSES.1) as Effort;
        Ok(Self { solver, vector, primaries, least_effort, own, variables: own, nest, confinement })
    }

    pub fn turn(
        &mut self,
        range: &Range,
        effort: Effort,
        lemmas: &Clauses,
        budget: &Budget,
    ) -> Result<Searched, Halt> {
        self.solver.adopt(lemmas, budget)?;
        if self.nest.last().is_none_or(|(innermost, _)| innermost != range) {
            self.enter(range, budget)?;
        }
        let active = self.nest.iter().map(|&(_, active)| active);
        let assumed: Vec<_> = self.confinement.literals.iter().copied().chain(active).collect();
        let (reached, confining) = (range.start.clone(), self.confinement.len());
        let mut searched = Searched { reached, confining, ..Searched::default() };
        let effort = effort.max(self.least_effort);
        match self.solver.solve_assuming(&assumed, self.primaries, Some(effort), budget) {
            Ok(Some(model)) => searched.models.push(model),
            Ok(None) => searched.reached.clone_from(&range.end),
            // A worker has no deadline, so this is the end of its turn.
            Err(Halt::Stopped(Reason::Timeout)) => {}
            Err(halt) => return Err(halt),
        }
        // With every activation literal false the clauses are the job's, so these follow from those.
        let learned = self.solver.learned();
        let shared =
            learned.iter().filter(|clause| clause.iter().all(|literal| literal.abs() <= self.own));
        shared.for_each(|clause| searched.lemmas.push(clause));
        Ok(searched)
    }

    fn enter(&mut self, range: &Range, budget: &Budget) -> Result<(), Halt> {
        self.variables += 1;
        let active = self.variables;
        let mut clauses = Clauses { variables: active, ..Clauses::default() };
        let is_left =
            |(outer, _): &mut (Range, i32)| range.start < outer.start || outer.end < range.end;
        while let Some((_, retired)) = self.nest.pop_if(is_left) {
            clauses.push(&[-retired]);
        }
        self.confinement = Confinement::of(&self.vector, range);
        for clause in &self.confinement.clauses {
            clauses.push(&[&[-active], &clause[..]].concat());
        }
        self.nest.push((range.clone(), active));
        // Its later clauses, and its being assumed, need the literal to stay.
        self.solver.add(&clauses, active as usize, budget)?;
        Ok(())
    }
}
