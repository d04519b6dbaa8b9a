//! The two back ends behind one face: translate, then find instances one after another.

use super::answer::Stats;
use super::options::Choice;
use crate::analysis::Analysis;
use crate::base::budget::{Budget, Halt, Limited};
use crate::base::id::IdVec;
use crate::cnf::{self, Clauses, Presence};
use crate::logic::problem::{Problem, Relation};
use crate::smt;

/// For each tuple of each upper bound, whether it is present.
pub(super) type Model = IdVec<Relation, Vec<bool>>;

pub(super) trait Backend {
    fn solve(&mut self, analysis: &Analysis, budget: &Budget) -> Result<Option<Model>, Halt>;

    /// Rules out every model that agrees with `seen` on the first relations.
    fn exclude(&mut self, seen: &[Vec<bool>], budget: &Budget) -> Limited<()>;
}

/// `reused` says whether [`Backend::exclude`] may be called.
pub(super) fn translate(
    problem: &Problem,
    analysis: &Analysis,
    choice: &Choice,
    reused: bool,
    stats: &mut Stats,
    budget: &Budget,
) -> Limited<Box<dyn Backend>> {
    match choice {
        Choice::Sat { solver } => {
            let translation = cnf::Translation::new(analysis, problem.settings.sharing, budget)?;
            stats.primary_variables = Some(translation.primary_variables());
            stats.variables = Some(translation.clauses.variables as usize);
            stats.clauses = Some(translation.clauses.len);
            Ok(Box::new(Sat { translation, name: solver.clone(), reused, solver: None }))
        }
        Choice::Smt => {
            let translation = smt::Translation::new(analysis, budget)?;
            stats.assertions = Some(translation.assertions());
            stats.terms = Some(translation.terms());
            Ok(Box::new(Smt { translation, session: None }))
        }
    }
}

struct Sat {
    translation: cnf::Translation,
    name: String,
    reused: bool,
    solver: Option<Box<dyn cnf::solver::Solver>>,
}

impl Backend for Sat {
    fn solve(&mut self, analysis: &Analysis, budget: &Budget) -> Result<Option<Model>, Halt> {
        let primaries = self.translation.primary_variables();
        let solver = match &mut self.solver {
            Some(solver) => solver,
            none => {
                let solver = none.insert(cnf::solver::named(&self.name));
                let clauses = std::mem::take(&mut self.translation.clauses);
                solver.add(&clauses, if self.reused { primaries } else { 0 }, budget)?;
                solver
            }
        };
        let Some(values) = solver.solve(primaries, budget)? else { return Ok(None) };
        let is_present = |cell| match self.translation.presence(cell) {
            Presence::Known(present) => present,
            Presence::Literal(literal) => {
                values[literal.unsigned_abs() as usize - 1] == (literal > 0)
            }
        };
        let relation = |(id, relation): (_, &Relation)| {
            (0..relation.upper.len()).map(|at| is_present((id, at))).collect()
        };
        Ok(Some(analysis.normal.terms.relations.entries().map(relation).collect()))
    }

    fn exclude(&mut self, seen: &[Vec<bool>], budget: &Budget) -> Limited<()> {
        let mut clause = Vec::new();
        for (id, cells) in seen.iter().enumerate() {
            for (position, &present) in cells.iter().enumerate() {
                if let Presence::Literal(literal) =
                    self.translation.presence((crate::base::id::Id::new(id), position))
                {
                    clause.push(if present { -literal } else { literal });
                }
            }
        }
        clause.sort_unstable();
        clause.dedup();
        let mut clauses = Clauses::default();
        clauses.push(&clause);
        self.solver.as_mut().map_or(Ok(()), |solver| solver.add(&clauses, 0, budget))
    }
}

struct Smt {
    translation: smt::Translation,
    session: Option<smt::z3::Session>,
}

impl Backend for Smt {
    fn solve(&mut self, _: &Analysis, budget: &Budget) -> Result<Option<Model>, Halt> {
        match &mut self.session {
            Some(session) => session.solve(budget),
            none => none.insert(smt::z3::Session::new(&self.translation, budget)?).solve(budget),
        }
    }

    fn exclude(&mut self, seen: &[Vec<bool>], _: &Budget) -> Limited<()> {
        self.session.iter_mut().for_each(|session| session.exclude(seen));
        Ok(())
    }
}
