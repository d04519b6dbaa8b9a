//! Solving for every scope at once.
//!
//! The encoding has more models than the problem has instances. So its `unsat` is a proof, but its
//! `sat` counts only once a finite structure is read back and passes evaluation.

use std::time::Instant;

use rustc_hash::FxHashMap;

use super::answer::{Stats, Unbounded};
use super::check::pinned;
use super::options::Options;
use crate::analysis::scopes::{Generalized, Layout, Scopes};
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Halt, Reason};
use crate::logic::instance::{Instance, Values, broken_bounds};
use crate::logic::problem::Problem;
use crate::logic::tuples::{Atom, TupleSet};
use crate::smt::encoding::Encoding;
use crate::smt::{self, Translation};

/// The sizes to which the sorts are closed, in turn, to find a finite model.
const SIZES: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 16];

/// An instance within the bounds has nothing unbounded to add.
pub(super) type Finding = (Option<Instance>, Option<Unbounded>);

pub(super) struct Unscoped<'a> {
    problem: &'a Problem,
    scopes: Scopes<'a>,
    general: Generalized,
    analysis: Analysis,
    pub translation: Translation,
}

impl<'a> Unscoped<'a> {
    pub fn new(problem: &'a Problem, encoding: Encoding, budget: &Budget) -> Result<Self, Halt> {
        let scopes = Scopes::of(problem, budget)?;
        let general = scopes.generalized()?;
        let analysis = Analysis::new(&general.problem, 0, Keep::Verdict, budget)?;
        let translation =
            Translation::new(&general.problem, &analysis, encoding, &general.members, budget)?;
        Ok(Self { problem, scopes, general, analysis, translation })
    }

    pub fn solve(
        problem: &'a Problem,
        encoding: Encoding,
        solver: &str,
        options: &Options,
        stats: &mut Stats,
        budget: &Budget,
    ) -> Result<Finding, Halt> {
        let (start, this) = (Instant::now(), Self::new(problem, encoding, budget));
        stats.translate = start.elapsed();
        let mut this = this?;
        (stats.assertions, stats.terms) =
            (Some(this.translation.assertions()), Some(this.translation.terms()));
        match smt::solver::named(solver).solve(&this.translation, budget) {
            Ok(None) => {
                return Ok((
                    None,
                    Some(Unbounded::Unsat { fixed: TupleSet::atoms(&this.scopes.fixed) }),
                ));
            }
            Ok(Some(_)) | Err(Halt::Stopped(Reason::Incomplete)) => {}
            Err(halt) => return Err(halt),
        }
        for size in SIZES {
            let candidates = this.translation.close(&this.analysis, size, budget)?;
            if let Some(answers) = smt::solver::named(solver).solve(&this.translation, budget)? {
                return this.evaluate(&candidates.values(&answers), options, budget);
            }
        }
        Err(Reason::Incomplete.into())
    }

    /// Tries the structure within the bounds, then within bounds that are changed to fit it.
    fn evaluate(
        &self,
        structure: &Values,
        options: &Options,
        budget: &Budget,
    ) -> Result<Finding, Halt> {
        let sizes: Vec<_> = self.general.members.iter().map(|&id| structure[id].len()).collect();
        let within = |problem: &Problem, layout: &Layout| {
            let values = self.placed(structure, problem, layout);
            if broken_bounds(problem, &values).next().is_some() {
                return Ok(None);
            }
            pinned(problem, &values, &problem.constraints, options, budget)
        };
        if let Some(instance) = within(self.problem, &self.scopes.original())? {
            return Ok((Some(instance), None));
        }
        let layout = self.scopes.layout(&sizes);
        if layout.universe > 0
            && let Some(instance) = within(&self.scopes.rescaled(&layout)?, &layout)?
        {
            return Ok((Some(instance), Some(Unbounded::Sat)));
        }
        Err(Reason::Incomplete.into())
    }

    /// The structure's values on the atoms of `layout`, less the tuples that have no place there.
    fn placed(&self, structure: &Values, problem: &Problem, layout: &Layout) -> Values {
        let mut places: FxHashMap<Atom, Atom> = layout.fixed.clone();
        for (&id, atoms) in self.general.members.iter().zip(&layout.blocks) {
            places.extend(structure[id].iter().map(|member| member[0]).zip(atoms.iter().copied()));
        }
        let value = |id| {
            let relation = &problem.relations[id];
            let place = |tuple: &[Atom]| {
                tuple.iter().map(|atom| places.get(atom).copied()).collect::<Option<Vec<_>>>()
            };
            let placed = TupleSet::from_flat(
                relation.arity(),
                structure[id].iter().filter_map(place).flatten().collect(),
            );
            TupleSet::union(relation.arity(), [&placed, &relation.lower])
        };
        problem.relations.ids().map(value).collect()
    }
}
