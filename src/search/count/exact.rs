//! Each isomorphism class, exactly once.
//!
//! Lex-leader constraints come first. Where those leave many instances, most are repeats, so the
//! instances are built again an atom at a time, keeping one of each class of the parts so far.
//!
//! Where each instance is hard to find, a full solver finds them, under constraints that compare every tuple.
//!
//! The graphs on three atoms are thus found by extending the two on two atoms. A class is known by
//! its canonical form, so finding it twice counts it once, and it has as many labelled instances as
//! the group has permutations, divided by its automorphisms.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::sweep::{Cube, Layer, Visited};
use crate::analysis::isomorphism::{Group, Labeller, Table};
use crate::analysis::{Keep, symmetry};
use crate::base::budget::{Budget, Halt, Limited, Reason};
use crate::base::lock;
use crate::base::solvers::Solver;
use crate::cnf::enumerator::Enumerator;
use crate::cnf::{Clauses, solver};
use crate::logic::instance::Instance;
use crate::logic::problem::Problem;
use crate::logic::tuples::Atom;
use crate::logic::vocabulary::Numbering;
use crate::search::backend::{self, Model};
use crate::search::options::Options;
use crate::search::space::Space;

/// How many instances lex-leader constraints may leave before something stronger is tried.
pub(super) const MOST_LEADERS: u64 = 5000;
/// How many if layers prove hard to search, as they do where symmetry breaking spares the most.
const MOST_LEADERS_IF_HARD: u64 = 2_000_000;
/// With more atoms to place, the parts of an instance may far outnumber the instances.
const MOST_LAYERS: usize = 32;
/// The length of lex-leader constraints where those are all that there is.
pub(super) const LONG: u32 = 1000;
/// Their length for a full solver; and how many instances show that they are easy to find after all.
const WHOLE: u32 = 20_000;
const MOST_SOLVED: usize = 1500;
/// The conflicts that show a search to be hard; and in the first, those times the variables.
const MOST_CONFLICTS: u64 = 30_000;
const MOST_WORK: u64 = 20_000_000;
const SHARDS: usize = 64;

/// Canonical forms, for many threads.
pub(crate) struct Forms(Vec<Mutex<Table>>);

impl Default for Forms {
    fn default() -> Self {
        Self((0..SHARDS).map(|_| Mutex::default()).collect())
    }
}

impl Forms {
    /// Takes in the model's class, and says whether that is new.
    pub fn admits(&self, group: &Group, model: &Model, budget: &Budget) -> Limited<bool> {
        Ok(self.insert(Labeller::new(group, budget).canonical(&group.shape(model))?))
    }

    fn insert(&self, form: &[u64]) -> bool {
        lock(&self.0[(Table::hash(form) >> 32) as usize % SHARDS]).insert(form)
    }
}

pub(crate) struct ExactCount<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    /// The classes that were found, here or before.
    pub forms: Forms,
    /// Where a model has a larger group than its bounds, the classes under that of the bounds.
    pub finer_forms: Forms,
    pub classes: Arc<AtomicU64>,
    pub labelled: Arc<Mutex<BigUint>>,
    /// Is given an instance of each new class, and may stop the count.
    pub receiver: Option<&'a (dyn Fn(Instance) -> ControlFlow<()> + Sync)>,
    /// Is told of each instance or part that is visited, and may stop the count.
    pub on_visit: &'a (dyn Fn(&Budget) -> Result<(), Halt> + Sync),
}

impl<'a> ExactCount<'a> {
    pub fn new(problem: &'a Problem, options: &'a Options) -> Self {
        let (forms, finer_forms, classes, labelled) = Default::default();
        Self {
            problem,
            options,
            forms,
            finer_forms,
            classes,
            labelled,
            receiver: None,
            on_visit: &|_| Ok(()),
        }
    }

    /// Returns how many instances the options' symmetry breaking leaves, if that was seen on the way.
    pub fn run(&self, budget: &Budget) -> Result<Option<u64>, Halt> {
        let (problem, symmetry) = (self.problem, self.options.symmetry(self.problem));
        let space = Space::new(problem, symmetry, Keep::Shapes, budget)?;
        let is_rigid = symmetry::classes::of(problem, budget)?.is_empty();
        // With no symmetry no form is kept, so nothing may be visited twice.
        let patience =
            MOST_CONFLICTS.min(MOST_WORK / (1 + space.translation.clauses.variables as u64));
        let (most_conflicts, most) =
            if is_rigid { (u64::MAX, u64::MAX) } else { (patience, MOST_LEADERS) };
        let space = Space { most_conflicts, ..space };
        let left = match self.by_leaders(&space, most, budget) {
            Err(Halt::Stopped(Reason::Incomplete)) if self.by_solver(budget)? => return Ok(None),
            Err(Halt::Stopped(Reason::Incomplete)) => {
                self.by_leaders(&Space { most_conflicts: u64::MAX, ..space }, most, budget)?
            }
            left => left?,
        };
        if left.is_some() {
            return Ok(left);
        }
        let (ordered, long) = (Space::new(problem, 1, Keep::Ordered, budget)?, || {
            Space::new(problem, symmetry.max(LONG), Keep::Shapes, budget)
        });
        if !(1..=MOST_LAYERS).contains(&ordered.analysis.classes.iter().map(Vec::len).sum()) {
            return self.by_leaders(&long()?, u64::MAX, budget).map(|_| None);
        }
        let ordered = Space { most_conflicts: MOST_CONFLICTS, ..ordered };
        match self.by_layers(&ordered, budget) {
            Err(Halt::Stopped(Reason::Incomplete)) => {
                if self.by_leaders(&long()?, MOST_LEADERS_IF_HARD, budget)?.is_none() {
                    self.by_layers(&Space { most_conflicts: u64::MAX, ..ordered }, budget)?;
                }
            }
            ended => ended?,
        }
        Ok(None)
    }

    /// Says whether it saw every class. Each instance that it finds is then visited as a cube.
    fn by_solver(&self, budget: &Budget) -> Result<bool, Halt> {
        let space = &Space::new(self.problem, WHOLE, Keep::Shapes, budget)?;
        let variables =
            space.reader(&Group::of(self.problem, &space.analysis, budget)?).variables();
        let (mut solver, mut cubes) = (solver::start(&Solver::Cadical), Vec::new());
        solver.add(&space.translation.clauses, 0, budget)?;
        for found in 1..=MOST_SOLVED {
            let Some(values) = solver.solve(space.translation.primary_variables(), None, budget)?
            else {
                tracing::info!(instances = found - 1, "enumerated with a full solver");
                return self.finish(space, cubes, None, &|| true, budget);
            };
            let literal = |&variable: &u32| {
                if values[variable as usize - 1] { variable as i32 } else { -(variable as i32) }
            };
            let (cube, mut blocking) =
                (Cube::from_iter(variables.iter().map(literal)), Clauses::default());
            blocking.push(&Vec::from_iter(cube.iter().map(|literal| -literal)));
            solver.add(&blocking, 0, budget)?;
            cubes.push(cube);
            // So that a count which is stopped has a fair lower bound.
            if found.is_power_of_two() {
                self.finish(space, std::mem::take(&mut cubes), None, &|| true, budget)?;
            }
        }
        Ok(false)
    }

    /// How many instances the space has, unless that is over `most`.
    fn by_leaders(&self, space: &Space, most: u64, budget: &Budget) -> Result<Option<u64>, Halt> {
        let seen = AtomicU64::new(0);
        let is_whole = self.finish(
            space,
            vec![Cube::new()],
            None,
            &|| seen.fetch_add(1, Relaxed) < most,
            budget,
        )?;
        tracing::info!(
            instances = seen.load(Relaxed),
            is_whole,
            "enumerated under lex-leader constraints"
        );
        Ok(is_whole.then(|| seen.into_inner()))
    }

    /// Records the class of each instance in the cubes, while `goes_on`. With a `layer`, only those
    /// in which the atom that was placed last is the one to have been.
    fn finish(
        &self,
        space: &Space,
        cubes: Vec<Cube>,
        layer: Option<(&Group, usize)>,
        goes_on: &(dyn Fn() -> bool + Sync),
        budget: &Budget,
    ) -> Result<bool, Halt> {
        let group = &Group::of(self.problem, &space.analysis, budget)?;
        let larger = &Group::of_model(self.problem, &space.analysis, budget)?;
        let forms = if larger.is_some() { &self.finer_forms } else { &self.forms };
        let (reader, order) = (&space.reader(group), &group.order());
        let is_rigid = *order == BigUint::from(1_u8) && self.receiver.is_none();
        let layer = layer.map(|(group, class)| Layer { group, reader, class });
        space.sweep(reader, cubes, layer, &self.options.cores, budget, |budget| {
            let (mut labeller, mut shape) = (Labeller::new(group, &budget), Vec::new());
            move |model: &Enumerator| -> Visited {
                if !goes_on() {
                    return Ok(Break(()));
                }
                (self.on_visit)(&budget)?;
                reader.read(model, &mut shape);
                if !(is_rigid || forms.insert(labeller.canonical(&shape)?)) {
                    return Ok(Continue(()));
                }
                let model = space.translation.decode(|literal| model.holds(literal));
                *lock(&self.labelled) += order / labeller.automorphisms();
                match larger {
                    Some(larger) if !self.forms.admits(larger, &model, &budget)? => {
                        backend::verify(self.problem, &space.analysis, &model, &budget)
                            .map(Continue)
                    }
                    _ => self.record(space, &model, &budget),
                }
            }
        })
    }

    fn record(&self, space: &Space, model: &Model, budget: &Budget) -> Visited {
        let flow = match self.receiver {
            Some(receiver) => receiver(backend::evaluated(
                self.problem,
                &space.analysis,
                model,
                Numbering::Faithful,
                budget,
            )?),
            None => backend::verify(self.problem, &space.analysis, model, budget).map(Continue)?,
        };
        let classes = self.classes.fetch_add(1, Relaxed) + 1;
        if classes.is_power_of_two() || classes.is_multiple_of(1024) {
            self.options.progress.tell(format!("{classes} classes so far"));
        }
        // Whoever took the instances has gone, and no stronger search is to follow.
        if flow.is_break() { Err(Reason::Interrupted.into()) } else { Ok(flow) }
    }

    /// A part is what an instance says of the atoms placed so far. Take any atom from a part and the
    /// rest is a part of the layer before, so extending one of each class there reaches every class.
    fn by_layers(&self, space: &Space, budget: &Budget) -> Result<(), Halt> {
        let classes = &space.analysis.classes;
        let mut turns: Vec<_> = classes
            .iter()
            .enumerate()
            .flat_map(|(class, atoms)| (0..atoms.len()).map(move |rank| (rank, class)))
            .collect();
        turns.sort_unstable();
        let mut unplaced: FxHashSet<Atom> = classes.iter().flatten().copied().collect();
        let (mut placed, mut parts) = (vec![Vec::new(); classes.len()], vec![Cube::new()]);
        for (rank, class) in turns {
            placed[class].push(classes[class][rank]);
            unplaced.remove(&classes[class][rank]);
            let group = &Group::within_bounds(
                self.problem,
                &space.analysis,
                &placed,
                |atom| unplaced.contains(&atom),
                budget,
            )?;
            if unplaced.is_empty() {
                return self.finish(space, parts, Some((group, class)), &|| true, budget).map(drop);
            }
            self.options.progress.tell(format!(
                "{} parts to extend, {} atoms to go",
                parts.len(),
                unplaced.len() + 1
            ));
            parts = self.extend(space, parts, group, class, budget)?;
            tracing::info!(parts = parts.len(), atoms_left = unplaced.len(), "placed an atom");
        }
        Ok(())
    }

    fn extend(
        &self,
        space: &Space,
        parts: Vec<Cube>,
        group: &Group,
        class: usize,
        budget: &Budget,
    ) -> Result<Vec<Cube>, Halt> {
        let (reader, forms, longer) =
            (&space.reader(group), &Forms::default(), &Mutex::new(Vec::new()));
        let variables = &reader.variables();
        let layer = Some(Layer { group, reader, class });
        space.sweep(reader, parts, layer, &self.options.cores, budget, |budget| {
            let (mut labeller, mut shape) = (Labeller::new(group, &budget), Vec::new());
            move |model: &Enumerator| -> Visited {
                (self.on_visit)(&budget)?;
                reader.read(model, &mut shape);
                if forms.insert(labeller.canonical(&shape)?) {
                    let literal = |&variable: &u32| {
                        if model.holds(variable as i32) {
                            variable as i32
                        } else {
                            -(variable as i32)
                        }
                    };
                    lock(longer).push(variables.iter().map(literal).collect());
                }
                Ok(Continue(()))
            }
        })?;
        Ok(std::mem::take(&mut lock(longer)))
    }
}
