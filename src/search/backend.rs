//! The two back ends behind one face: translate, then find instances one after another.

use super::answer::Stats;
use super::options::Choice;
use crate::analysis::Analysis;
use crate::analysis::normal::Skolem;
use crate::base::budget::{Budget, Effort, Halt, Limited};
use crate::base::id::{Id, IdVec};
use crate::cnf::{self, Clauses, Presence};
use crate::logic::eval::Witness;
use crate::logic::instance::{Instance, Values};
use crate::logic::problem::{Problem, Relation};
use crate::logic::vocabulary::Numbering;
use crate::smt;

/// For each tuple of each upper bound, whether it is present.
pub(super) type Model = IdVec<Relation, Vec<bool>>;

pub(super) trait Backend {
    /// Once `effort` is spent it stops as if out of time, and may be called again to go on.
    fn solve(
        &mut self,
        analysis: &Analysis,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Model>, Halt>;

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
) -> Result<Box<dyn Backend>, Halt> {
    match choice {
        Choice::Sat { solver } => {
            Ok(Box::new(Sat::new(problem, analysis, solver, reused, stats, budget)?))
        }
        Choice::Smt { encoding, solver } => {
            let translation = smt::Translation::new(problem, analysis, *encoding, &[], budget)?;
            stats.assertions = Some(translation.assertions());
            stats.terms = Some(translation.terms());
            Ok(Box::new(Smt { translation, name: solver.clone(), solver: None }))
        }
    }
}

/// The instance that a model stands for, once it has passed evaluation.
pub(super) fn evaluated(
    problem: &Problem,
    analysis: &Analysis,
    model: &Model,
    numbering: Numbering,
    budget: &Budget,
) -> Result<Instance, Halt> {
    let value = |id| {
        let mut present = model[id].iter();
        analysis.normal.terms.relations[id].upper.filter(|_| present.next() == Some(&true))
    };
    let values: Values = problem.relations.ids().map(value).collect();
    let witness = |it: &Skolem| Witness {
        binder: it.binder,
        keys: it.keys.clone(),
        table: value(it.relation),
    };
    let witnesses: Vec<_> = analysis.normal.skolems.iter().map(witness).collect();
    Instance::checked(problem, &values, &witnesses, numbering, budget)
}

pub(super) struct Sat {
    translation: cnf::Translation,
    name: String,
    reused: bool,
    solver: Option<Box<dyn cnf::solver::Solver>>,
}

impl Sat {
    pub fn new(
        problem: &Problem,
        analysis: &Analysis,
        solver: &str,
        reused: bool,
        stats: &mut Stats,
        budget: &Budget,
    ) -> Limited<Self> {
        let translation = cnf::Translation::new(analysis, problem.settings.sharing, budget)?;
        stats.primary_variables = Some(translation.primary_variables());
        stats.variables = Some(translation.clauses.variables as usize);
        stats.clauses = Some(translation.clauses.len);
        Ok(Self { translation, name: solver.to_owned(), reused, solver: None })
    }
}

impl Backend for Sat {
    fn solve(
        &mut self,
        analysis: &Analysis,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Model>, Halt> {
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
        let Some(values) = solver.solve(primaries, effort, budget)? else { return Ok(None) };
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
                    self.translation.presence((Id::new(id), position))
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
    name: String,
    solver: Option<Box<dyn smt::solver::Solver>>,
}

impl Backend for Smt {
    fn solve(
        &mut self,
        analysis: &Analysis,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Model>, Halt> {
        let solver =
            self.solver.get_or_insert_with(|| smt::solver::named(&self.name, Default::default()));
        solver.allow(effort);
        let Some(answers) = solver.solve(&self.translation, budget)? else { return Ok(None) };
        let mut answers = answers.into_iter();
        let relation = |relation: &Relation| answers.by_ref().take(relation.upper.len()).collect();
        Ok(Some(analysis.normal.terms.relations.iter().map(relation).collect()))
    }

    fn exclude(&mut self, seen: &[Vec<bool>], _: &Budget) -> Limited<()> {
        self.translation.exclude(seen.iter().flatten().copied());
        Ok(())
    }
}
