//! The bounded engine as a quick judge of which formulas can hold together at a small scope.
//!
//! Each formula has a switch, so one solver answers every question. Its answers only steer the
//! search: no proof rests on them.

use crate::analysis::proof::Theory;
use crate::analysis::scopes::Scopes;
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::solvers::Solver;
use crate::cnf::solver::{Incremental, linked};
use crate::cnf::{Presence, Translation};
use crate::logic::graph::{Multiplicity, NodeId, Op};
use crate::logic::problem::{Constraint, Relation};
use crate::logic::tuples::TupleSet;

const EFFORT: Effort = 100;
const SYMMETRY: u32 = 20;

pub(super) struct Oracle<'a> {
    solver: Box<dyn Incremental>,
    switches: Vec<Presence>,
    /// What one question may take.
    pub effort: Effort,
    budget: &'a Budget,
}

impl<'a> Oracle<'a> {
    /// For `formulas` beside the theory's declarations and orders, with `size` atoms at most of each kind.
    pub fn new(
        theory: &Theory,
        formulas: &[NodeId],
        size: u32,
        budget: &'a Budget,
    ) -> Result<Self, Halt> {
        Self::with_readings(theory, formulas, &|_| false, size, budget)
    }

    /// The same, where each formula that `is_read` holds just if its switch is on.
    pub fn with_readings(
        theory: &Theory,
        formulas: &[NodeId],
        is_read: &dyn Fn(usize) -> bool,
        size: u32,
        budget: &'a Budget,
    ) -> Result<Self, Halt> {
        let switched = formulas.iter().map(|&formula| Constraint { formula, span: None });
        let mut problem =
            theory.problem_of(&Vec::from_iter(theory.declarations().chain(switched)), true);
        // What a formula says is not to be read as a declaration, since it may be switched off.
        let first = problem.constraints.len() - formulas.len();
        for position in first..problem.constraints.len() {
            problem.constraints[position].formula =
                problem.node(Op::Or, &[problem.constraints[position].formula])?;
        }
        let mut problem =
            Scopes::of(&*problem.lowered(budget)?, budget)?.with_stand_ins(size)?.problem;
        let (first, mut switches) = (problem.constraints.len() - formulas.len(), Vec::new());
        for position in first..problem.constraints.len() {
            let (name, lower, upper) =
                (format!("$switch{position}"), TupleSet::empty(1), TupleSet::atoms([0]));
            let id = problem.bound(Relation { name, label: None, lower, upper })?;
            let switch = problem.node(Op::Relation(id), &[])?;
            let sides = [
                problem.node(Op::Has(Multiplicity::Some), &[switch])?,
                problem.constraints[position].formula,
            ];
            let op = if is_read(position - first) { Op::Iff } else { Op::Implies };
            problem.constraints[position].formula = problem.node(op, &sides)?;
            switches.push(id);
        }
        let analysis = Analysis::new(&problem, SYMMETRY, Keep::Shapes, budget)?;
        let translation = Translation::new(&problem, &analysis, budget)?;
        let switches = Vec::from_iter(switches.into_iter().map(|id| translation.presence((id, 0))));
        let variable = |switch: &Presence| {
            if let Presence::Literal(it) = switch { Some(it.abs()) } else { None }
        };
        let mut solver = linked(&Solver::Cadical).expect("it is linked in");
        solver.begin(
            &translation.clauses,
            &Vec::from_iter(switches.iter().filter_map(variable)),
            budget,
        )?;
        Ok(Self { solver, switches, effort: EFFORT, budget })
    }

    /// Whether the formulas at these positions are found to have no instance together.
    pub fn refutes(&mut self, on: impl IntoIterator<Item = usize>) -> Result<bool, Halt> {
        Ok(self.ask(on, 0)?.is_none())
    }

    /// Unless it refutes them: which switches are on in an instance, or none if it finds none in time.
    pub fn instance(
        &mut self,
        on: impl IntoIterator<Item = usize>,
    ) -> Result<Option<Vec<bool>>, Halt> {
        let variable = |switch: &Presence| {
            if let Presence::Literal(it) = switch { it.unsigned_abs() } else { 0 }
        };
        let wanted = self.switches.iter().map(variable).max().unwrap_or(0);
        let Some(values) = self.ask(on, wanted as usize)? else { return Ok(None) };
        let is_on = |switch: &Presence| match *switch {
            Presence::Known(value) => value,
            Presence::Literal(it) => values.get(it.unsigned_abs() as usize - 1) == Some(&(it > 0)),
        };
        Ok(Some(self.switches.iter().map(is_on).collect()))
    }

    fn ask(
        &mut self,
        on: impl IntoIterator<Item = usize>,
        wanted: usize,
    ) -> Result<Option<Vec<bool>>, Halt> {
        let mut assumed = Vec::new();
        for position in on {
            match self.switches[position] {
                Presence::Known(false) => return Ok(None),
                Presence::Known(true) => {}
                Presence::Literal(literal) => assumed.push(literal),
            }
        }
        self.budget.check()?;
        match self.solver.solve_assuming(&assumed, wanted, Some(self.effort), self.budget) {
            Err(Halt::Stopped(Reason::Timeout)) => Ok(Some(Vec::new())),
            found => found,
        }
    }

    /// Of invariants that are inductive together beside `given`, those that `goal` depends on to be
    /// refuted. `switches` gives those of an invariant: as the goal has it, before a step, and broken.
    pub fn support(
        &mut self,
        given: &[usize],
        goal: usize,
        invariants: &[usize],
        switches: impl Fn(usize) -> [usize; 3],
    ) -> Result<Option<Vec<usize>>, Halt> {
        let mut needed = Vec::new();
        for asked in 0.. {
            let (target, form) = match asked {
                0 => (goal, 0),
                _ if asked <= needed.len() => (switches(needed[asked - 1])[2], 1),
                _ => break,
            };
            let held = |invariant: &usize| switches(*invariant)[form];
            let given = Vec::from_iter(
                given.iter().copied().chain(needed.iter().map(held)).chain([target]),
            );
            let others =
                Vec::from_iter(invariants.iter().copied().filter(|it| !needed.contains(it)));
            let Some(core) = self.core(&given, &Vec::from_iter(others.iter().map(held)))? else {
                return Ok(None);
            };
            needed.extend(others.into_iter().filter(|it| core.contains(&held(it))));
        }
        Ok(Some(needed))
    }

    /// Those of `optional` that are needed for no instance with the `given`, if all together have
    /// none. The later ones are dropped first.
    pub fn core(
        &mut self,
        given: &[usize],
        optional: &[usize],
    ) -> Result<Option<Vec<usize>>, Halt> {
        if !self.refutes([given, optional].concat())? {
            return Ok(None);
        }
        shrunk(optional, |fewer| self.refutes([given, fewer].concat())).map(Some)
    }
}

/// Those of `all` that cannot be left out if `is_enough` is to hold. The later ones go first.
pub(super) fn shrunk(
    all: &[usize],
    mut is_enough: impl FnMut(&[usize]) -> Result<bool, Halt>,
) -> Result<Vec<usize>, Halt> {
    let (mut kept, mut end, mut stride) = (all.to_vec(), all.len(), 1);
    while end > 0 {
        let start = end.saturating_sub(stride);
        if is_enough(&[&kept[..start], &kept[end..]].concat())? {
            kept.drain(start..end);
            (end, stride) = (start, stride * 2);
        } else if end - start > 1 {
            stride = 1;
        } else {
            end = start;
        }
    }
    Ok(kept)
}
