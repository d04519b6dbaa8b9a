//! The two back ends behind one face: translate, then find instances one after another.

use super::answer::Stats;
use super::check;
use super::engine::Choice;
use super::ranges::Ranged;
use crate::analysis::Analysis;
use crate::analysis::normal::Skolem;
use crate::analysis::symmetry::plan::Cell;
use crate::base::budget::{Budget, Effort, Halt, Limited};
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::base::solvers::Solver;
use crate::cnf::enumerator::Enumerator;
use crate::cnf::{self, Clauses, Presence};
use crate::logic::eval::Witness;
use crate::logic::graph::RelId;
use crate::logic::instance::{self, Instance, Values};
use crate::logic::numbers::{Tables, UNBOUNDED};
use crate::logic::problem::{Problem, Relation};
use crate::logic::vocabulary::Numbering;
use crate::smt;

/// For each tuple of each upper bound, whether it is present. A table of unbounded numbers has as
/// many digits as they need.
pub(crate) type Model = IdVec<Relation, Vec<bool>>;

/// What the search among small numbers may take.
const SMALL_EFFORT: Effort = 10;
const MOST_CLAUSES_TRIED_TWICE: usize = 100_000;

pub(super) trait Backend {
    /// Once `effort` is spent it stops as if out of time, and may be called again to go on.
    fn solve(
        &mut self,
        analysis: &Analysis,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Model>, Halt>;

    /// Rules out every model that agrees with `seen` on the first relations.
    fn exclude(&mut self, analysis: &Analysis, seen: &[Vec<bool>], budget: &Budget) -> Limited<()>;

    /// Goes on to enumerate the first `relations` with no blocking clauses, if it can.
    fn stop_blocking(&mut self, _relations: usize, _: &Budget) -> Limited<()> {
        Ok(())
    }

    /// Adds the figures that are known only after a search.
    fn report(&self, _: &mut Stats) {}
}

/// The cells of `seen` that tell it from every other model, with their values. Where a function has
/// a value, the rest of that row is absent in any case.
fn distinguishing_cells<'a>(
    analysis: &'a Analysis,
    seen: &'a [Vec<bool>],
) -> impl Iterator<Item = (Cell, bool)> + 'a {
    let relations = analysis.normal.terms.relations.entries().zip(seen);
    relations.flat_map(|((id, Relation { upper, .. }), cells)| {
        let (last, mut is_needed) = (upper.arity() - 1, vec![true; cells.len()]);
        if analysis.multiplicities.is_unique(id, last) && !analysis.normal.terms.is_table(id) {
            for position in (0..cells.len()).filter(|&position| cells[position]) {
                upper
                    .starting_with(&upper.get(position)[..last])
                    .for_each(|other| is_needed[other] = cells[other]);
            }
        }
        (0..cells.len())
            .filter(move |&position| is_needed[position])
            .map(move |position| ((id, position), cells[position]))
    })
}

/// The clause that rules out every model that agrees with `seen`.
pub(super) fn blocking_clause(
    analysis: &Analysis,
    translation: &cnf::Translation,
    seen: &[Vec<bool>],
) -> Vec<i32> {
    let differs = |(cell, present)| match translation.presence(cell) {
        Presence::Literal(literal) => Some(if present { -literal } else { literal }),
        Presence::Known(_) => None,
    };
    let mut clause: Vec<_> = distinguishing_cells(analysis, seen).filter_map(differs).collect();
    clause.sort_unstable();
    clause.dedup();
    clause
}

pub(super) fn clauses(
    problem: &Problem,
    analysis: &Analysis,
    stats: &mut Stats,
    budget: &Budget,
) -> Result<cnf::Translation, Halt> {
    let translation = cnf::Translation::new(problem, analysis, budget)?;
    stats.primary_variables = Some(translation.primary_variables());
    stats.variables = Some(translation.clauses.variables as usize);
    stats.clauses = Some(translation.clauses.len);
    Ok(translation)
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
        Choice::Sat { .. } | Choice::External(_) => {
            Ok(Box::new(Sat::new(problem, analysis, choice, reused, stats, budget)?))
        }
        Choice::Ranges { .. } if analysis.narrows_numbers() => {
            Err(narrowed(analysis).into_input().into())
        }
        Choice::Ranges { solver, options } => {
            Ok(Box::new(Ranged::new(problem, analysis, solver, reused, options, stats, budget)?))
        }
        Choice::Smt { encoding, solver } => {
            let translation = smt::Translation::new(problem, analysis, *encoding, &[], budget)?;
            stats.assertions = Some(translation.assertions());
            stats.terms = Some(translation.terms());
            Ok(Box::new(Smt { translation, solver: solver.clone(), session: None }))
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
    let (problem, values, witnesses) = meaning(problem, analysis, model);
    let decide = |problem: &_, lasso: &_, formula| check::decide(problem, lasso, formula, budget);
    Instance::checked(problem, &values, &witnesses, numbering, &decide, budget)
}

/// Evaluates a model that is to be counted but not shown.
pub(super) fn verify(
    problem: &Problem,
    analysis: &Analysis,
    model: &Model,
    budget: &Budget,
) -> Result<(), Halt> {
    let (problem, values, witnesses) = meaning(problem, analysis, model);
    let decide = |problem: &_, lasso: &_, formula| check::decide(problem, lasso, formula, budget);
    instance::verify(problem, &values, &witnesses, &decide, budget)
}

/// The values and witnesses of a model, and the problem that they are for: that with the numbers, if
/// this one is lowered.
pub(super) fn meaning<'a>(
    problem: &'a Problem,
    analysis: &Analysis,
    model: &Model,
) -> (&'a Problem, Values, Vec<Witness>) {
    let (terms, lowering) = (&analysis.normal.terms, problem.origin.lowering.as_ref());
    let value = |id| match lowering.zip(terms.tables.as_ref()).filter(|_| terms.is_table(id)) {
        Some((lowering, tables)) => lowering.entries(tables, &terms.relations[id], &model[id]),
        None => {
            let mut present = model[id].iter();
            terms.relations[id].upper.filter(|_| present.next() == Some(&true))
        }
    };
    let values: Values = problem.relations.ids().map(value).collect();
    let witness = |skolem: &Skolem| Witness {
        binder: skolem.binder,
        keys: skolem.keys.clone(),
        table: value(skolem.relation),
        is_shown: skolem.keys.is_empty(),
    };
    let witnesses: Vec<_> = analysis.normal.skolems.iter().map(witness).collect();
    match lowering {
        Some(lowering) => {
            (&lowering.source, lowering.values(&values), lowering.witnesses(&witnesses))
        }
        None => (problem, values, witnesses),
    }
}

/// Why clauses that have no model say nothing of unbounded numbers.
pub(super) fn narrowed(analysis: &Analysis) -> Error {
    let digits = analysis.normal.terms.digits();
    let error = Error::limit(format!(
        "clauses hold only the numbers of {digits} bits, and these integers are unbounded"
    ));
    error.help("`solve` with no engine named, or with `--engine smt`, takes them all")
}

pub(super) struct Sat {
    translation: cnf::Translation,
    reused: bool,
    is_loaded: bool,
    solver: Box<dyn cnf::solver::Solver>,
    enumerator: Option<Enumerator>,
    /// The solver of a first, short search among small numbers, until that is made.
    small: Option<Box<dyn cnf::solver::Incremental>>,
}

impl Sat {
    pub fn new(
        problem: &Problem,
        analysis: &Analysis,
        choice: &Choice,
        reused: bool,
        stats: &mut Stats,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let translation = clauses(problem, analysis, stats, budget)?;
        let solver = match choice {
            Choice::External(external) => cnf::solver::external(external),
            Choice::Sat { solver } | Choice::Ranges { solver, .. } | Choice::Smt { solver, .. } => {
                cnf::solver::start(solver)
            }
        };
        let small = match choice {
            Choice::Sat { solver } if !reused && problem.tables.is_some() => {
                cnf::solver::linked(solver)
            }
            _ => None,
        };
        Ok(Self { translation, reused, is_loaded: false, solver, enumerator: None, small })
    }

    /// A model whose numbers are about as large as those that the problem writes, if one comes at once.
    /// A person can read it, and it seldom rests on a wrap.
    fn with_small_numbers(
        &mut self,
        analysis: &Analysis,
        budget: &Budget,
    ) -> Result<Option<Model>, Halt> {
        let Some(mut solver) = self.small.take() else { return Ok(None) };
        let (translation, limits) = (&self.translation, self.translation.small_numbers(analysis));
        if limits.len == 0 || translation.clauses.len > MOST_CLAUSES_TRIED_TWICE {
            return Ok(None);
        }
        let mut clauses = translation.clauses.clone();
        limits.iter().for_each(|clause| clauses.push(clause));
        solver.add(&clauses, 0, budget)?;
        match solver.solve(translation.primary_variables(), Some(SMALL_EFFORT), budget) {
            Ok(values) => {
                Ok(values
                    .map(|values| translation.decode(|variable| values[variable as usize - 1])))
            }
            Err(_) => Ok(budget.check().map(|()| None)?),
        }
    }

    fn next_model(
        &mut self,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Model>, Halt> {
        if let Some(enumerator) = &mut self.enumerator {
            return Ok(enumerator
                .advance(budget)?
                .then(|| self.translation.decode(|literal| enumerator.holds(literal))));
        }
        let primaries = self.translation.primary_variables();
        if !std::mem::replace(&mut self.is_loaded, true) {
            self.solver.add(
                &self.translation.clauses,
                if self.reused { primaries } else { 0 },
                budget,
            )?;
            if !self.reused {
                self.translation.clauses = Clauses::default();
            }
        }
        let values = self.solver.solve(primaries, effort, budget)?;
        Ok(values.map(|values| self.translation.decode(|variable| values[variable as usize - 1])))
    }
}

impl Backend for Sat {
    fn solve(
        &mut self,
        analysis: &Analysis,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Model>, Halt> {
        if let Some(model) = self.with_small_numbers(analysis, budget)? {
            return Ok(Some(model));
        }
        match self.next_model(effort, budget)? {
            None if analysis.narrows_numbers() => Err(Halt::Crashed(narrowed(analysis))),
            model => Ok(model),
        }
    }

    fn exclude(&mut self, analysis: &Analysis, seen: &[Vec<bool>], budget: &Budget) -> Limited<()> {
        if self.enumerator.is_some() {
            return Ok(());
        }
        let clause = blocking_clause(analysis, &self.translation, seen);
        let mut clauses = Clauses::default();
        clauses.push(&clause);
        self.translation.clauses.push(&clause);
        self.solver.add(&clauses, 0, budget)
    }

    fn stop_blocking(&mut self, relations: usize, budget: &Budget) -> Limited<()> {
        let clauses = std::mem::take(&mut self.translation.clauses);
        self.enumerator =
            Some(Enumerator::new(&clauses, &self.translation.projection(relations), budget)?);
        Ok(())
    }
}

struct Smt {
    translation: smt::Translation,
    solver: Solver,
    session: Option<Box<dyn smt::solver::Solver>>,
}

impl Backend for Smt {
    fn solve(
        &mut self,
        analysis: &Analysis,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Model>, Halt> {
        let solver = self
            .session
            .get_or_insert_with(|| smt::solver::start(&self.solver, Default::default()));
        solver.allow(effort);
        // Z3 may lose assertions if it is stopped while it simplifies them, so it then starts anew.
        let answers = solver.solve(&self.translation, budget).inspect_err(|_| self.session = None);
        let Some(answers) = answers? else { return Ok(None) };
        let (terms, mut truths, mut numbers) =
            (&analysis.normal.terms, &answers.truths[..], &answers.numbers[..]);
        let relation = |(id, relation): (_, &Relation)| match unbounded_table(analysis, id) {
            Some(tables) => numbers
                .split_off(..relation.upper.len() / terms.digits())
                .map(|it| tables.cells(it)),
            None => truths.split_off(..relation.upper.len()).map(<[_]>::to_vec),
        };
        let model = terms.relations.entries().map(relation).collect::<Option<_>>();
        Ok(Some(model.ok_or_else(|| Error::fault("the solver's model lacks some answers"))?))
    }

    fn exclude(&mut self, analysis: &Analysis, seen: &[Vec<bool>], _: &Budget) -> Limited<()> {
        let (mut starts, mut end, mut numbers) = (Vec::new(), 0, Vec::new());
        for ((id, relation), cells) in analysis.normal.terms.relations.entries().zip(seen) {
            let table = unbounded_table(analysis, id);
            numbers.extend(table.into_iter().flat_map(|tables| tables.numbers(relation, cells)));
            starts.push(table.is_none().then_some(end));
            end += if table.is_none() { cells.len() } else { 0 };
        }
        let question = |((id, position), present): (Cell, bool)| {
            Some((starts[id.index()]? + position, present))
        };
        self.translation
            .exclude(distinguishing_cells(analysis, seen).filter_map(question), &numbers);
        Ok(())
    }
}

/// How to read the relation's cells, if a solver gives them as whole numbers.
fn unbounded_table(analysis: &Analysis, id: RelId) -> Option<&Tables> {
    let terms = &analysis.normal.terms;
    terms.tables.as_ref().filter(|_| terms.bit_width == UNBOUNDED && terms.is_table(id))
}
