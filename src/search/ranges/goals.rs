//! What ranges are searched for: a verdict, one instance after another, or a count.

use std::sync::Arc;

use num_bigint::BigUint;

use super::cells::{self, Row};
use super::checkpoint::{self, Record};
use super::identity::Identity;
use super::master::Master;
use super::protocol::{Goal, Job};
use super::tally::Counter;
use super::vector::Vector;
use crate::analysis::Analysis;
use crate::base::budget::{Budget, Effort, Halt, Limited};
use crate::base::solvers::Solver;
use crate::cnf::Translation;
use crate::logic::problem::Problem;
use crate::search::answer::Stats;
use crate::search::backend::{self, Backend, Model};
use crate::search::options::Options;
use crate::search::space::Space;

/// The vector, and what is closed so far. A checkpoint brings its own order of `rows`; otherwise
/// `order` gives one.
fn prepare(
    translation: &Translation,
    rows: Vec<Row>,
    order: impl FnOnce(Vec<Row>) -> Result<Vec<Row>, Halt>,
    identity: impl FnOnce() -> Limited<Identity>,
    options: &Options,
    budget: &Budget,
) -> Result<(Vector, Record), Halt> {
    let Some(path) = &options.ranges.checkpoint else {
        let vector = cells::vector(translation, &order(rows)?);
        let record = Record::new(vector.whole().end);
        return Ok((vector, record));
    };
    let (saved, identity) = (checkpoint::read(path, budget.memory() / 4)?, identity()?);
    let rows = match &saved {
        None => order(rows)?,
        Some(saved) => {
            let has_other_cells = !cells::are_parts(&saved.cells, &rows);
            let other_cells = has_other_cells.then_some("is over other cells");
            if let Some(why) = identity.difference(&saved.of).or(other_cells) {
                return Err(checkpoint::refusal(path, why).into());
            }
            saved.cells.clone()
        }
    };
    let vector = cells::vector(translation, &rows);
    let mut record = Record::new(vector.whole().end);
    record.keep_at(path, identity, rows, saved)?;
    Ok((vector, record))
}

fn job(translation: &Translation, vector: &Vector, goal: Goal, budget: &Budget) -> Job {
    let (clauses, primaries) = (translation.clauses.clone(), translation.primary_variables());
    Job { clauses, vector: vector.clone(), primaries, memory: budget.memory(), goal }
}

/// The CNF pipeline, searched by ranges. A range stays closed as instances are excluded.
pub(crate) struct Ranged {
    translation: Translation,
    vector: Vector,
    record: Record,
    solver: Solver,
    options: Options,
    /// What tells two instances apart, once they are listed with no blocking clauses.
    projected: Option<Vec<u32>>,
    master: Option<Master>,
}

impl Ranged {
    /// `reused` says whether it is to enumerate.
    pub(in crate::search) fn new(
        problem: &Problem,
        analysis: &Analysis,
        solver: &Solver,
        reused: bool,
        options: &Options,
        stats: &mut Stats,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let translation = backend::clauses(problem, analysis, stats, budget)?;
        // An instance may have witnesses in several ranges, so only a verdict may cut on skolems.
        let relations = if reused { problem.relations.len() } else { usize::MAX };
        let rows = cells::rows(analysis, &translation, relations);
        let order = |rows| match reused {
            true => Ok(cells::leading(rows)),
            false => cells::contested(rows, &translation, budget),
        };
        let identity = || Ok(Identity::of(problem, analysis, None));
        let (vector, record) = prepare(&translation, rows, order, identity, options, budget)?;
        let (solver, options) = (solver.clone(), options.clone());
        Ok(Self { translation, vector, record, solver, options, projected: None, master: None })
    }
}

impl Backend for Ranged {
    fn solve(
        &mut self,
        _: &Analysis,
        _: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Model>, Halt> {
        let master = match &mut self.master {
            Some(master) => master,
            absent => {
                let goal = match self.projected.clone() {
                    Some(projected) => Goal::Every { projected },
                    None => Goal::Verdict { solver: self.solver.clone() },
                };
                let job = job(&self.translation, &self.vector, goal, budget);
                absent.insert(Master::new(job, None, &self.record, &self.options)?)
            }
        };
        let values = master.next(&mut self.record, budget)?;
        Ok(values
            .map(|values| self.translation.decode(|at| values.get(at as usize - 1) == Some(&true))))
    }

    fn exclude(&mut self, analysis: &Analysis, seen: &[Vec<bool>], _: &Budget) -> Limited<()> {
        if self.projected.is_none() {
            let clause = backend::blocking_clause(analysis, &self.translation, seen);
            self.translation.clauses.push(&clause);
            self.master = None;
        }
        Ok(())
    }

    fn stop_blocking(&mut self, relations: usize, _: &Budget) -> Limited<()> {
        (self.projected, self.master) = (Some(self.translation.projection(relations)), None);
        Ok(())
    }

    fn report(&self, stats: &mut Stats) {
        self.master.iter().for_each(|master| master.report(stats));
    }
}

/// Counts the instances in `space`. Its classes and labelled instances are given even if it stops.
pub(in crate::search) fn count(
    problem: &Problem,
    space: Space,
    options: &Options,
    counts: [&mut BigUint; 2],
    budget: &Budget,
) -> Result<(), Halt> {
    let counter = Arc::new(Counter::new(problem, space, budget)?);
    let Space { analysis, translation, .. } = &counter.space;
    let rows = cells::rows(analysis, translation, problem.relations.len());
    let identity = || Ok(Identity::of(problem, analysis, Some(counter.samples(budget)?)));
    let order = |rows| Ok(cells::leading(rows));
    let (vector, mut record) = prepare(translation, rows, order, identity, options, budget)?;
    record.interim = Some(options.interim.clone());
    record.save()?;
    let goal = Goal::Every { projected: translation.projection(problem.relations.len()) };
    let job = job(translation, &vector, goal, budget);
    let ended = Master::new(job, Some(&counter), &record, options)?.next(&mut record, budget);
    (*counts[0], *counts[1]) = (record.tally.classes(), record.tally.labelled());
    ended.map(drop)
}
