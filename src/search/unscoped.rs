//! Solving for every scope at once.
//!
//! The encoding has more models than the problem has instances. So its `unsat` is a proof, but its
//! `sat` counts only once a finite structure is read back and passes evaluation.

use super::backend;
use super::engine::Choice;
use super::select::Selection;
use crate::base::error::ErrorKind;
use crate::logic::numbers::UNBOUNDED;
use crate::logic::origin::{Rescope, Scope};
use crate::logic::vocabulary::Numbering;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::answer::{Finding, Stats, Unbounded};
use super::check::pinned;
use super::options::Options;
use super::prover::{self, FIRST_EFFORT, Outcome};
use crate::analysis::scopes::{Generalized, Layout, Scopes};
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::solvers::Solver;
use crate::logic::instance::{Instance, Values, broken_bounds, values};
use crate::logic::problem::Problem;
use crate::logic::tuples::{Atom, TupleSet};
use crate::smt::Translation;
use crate::smt::encoding::{Encoding, Scoping};
use crate::smt::solver::Tuning;

/// The sizes to which the sorts are closed, in turn, to find a finite model.
const SIZES: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 16];

/// While a proof may yet come, a round ends after its first size that is this large or larger.
const CHEAP_SIZE: usize = 3;

/// With numbers no instance outside the bounds can end the search, so this much effort does.
const LAST_EFFORT_WITH_NUMBERS: Effort = 5000;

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
        solver: &Solver,
        options: &Options,
        stats: &mut Stats,
        budget: &Budget,
    ) -> Result<Finding, Halt> {
        let (start, this) = (Instant::now(), Self::new(problem, encoding, budget));
        stats.translate = start.elapsed();
        let has_numbers = problem.origin.lowering.is_some();
        let this = match this {
            // Such as a sequence of any length, which the bounds have no need of.
            Err(Halt::Failed(error)) if error.kind() == ErrorKind::Input && has_numbers => None,
            this => Some(this?),
        };
        stats.assertions = this.as_ref().map(|this| this.translation.assertions());
        stats.terms = this.as_ref().map(|this| this.translation.terms());
        match this {
            Some(mut this) if !has_numbers && this.general.problem.tables.is_none() => {
                this.search(solver, options, budget)
            }
            this => Self::search_with_numbers(this, problem, encoding, solver, options, budget),
        }
    }

    /// A structure's numbers are not read back. So this takes turns at proofs and at the same
    /// encoding grounded, which looks for an instance within the bounds.
    fn search_with_numbers(
        mut this: Option<Self>,
        problem: &Problem,
        encoding: Encoding,
        solver: &Solver,
        options: &Options,
        budget: &Budget,
    ) -> Result<Finding, Halt> {
        let encoding = Encoding { scoping: Scoping::Grounded, ..encoding };
        let (analysis, choice) = (
            Selection::analysis(problem, options, budget)?,
            Choice::Smt { encoding, solver: solver.clone() },
        );
        let mut grounded = Some(backend::translate(
            problem,
            &analysis,
            &choice,
            false,
            &mut Stats::default(),
            budget,
        )?);
        let mut attempts = this.as_ref().map_or_else(Vec::new, |this| this.translation.attempts());
        let mut effort = FIRST_EFFORT;
        while grounded.is_some() || (!attempts.is_empty() && effort <= LAST_EFFORT_WITH_NUMBERS) {
            match grounded.as_mut().map(|backend| backend.solve(&analysis, Some(effort), budget)) {
                Some(Ok(Some(model))) => {
                    return Ok((
                        Some(backend::evaluated(
                            problem,
                            &analysis,
                            &model,
                            Numbering::Compact,
                            budget,
                        )?),
                        None,
                    ));
                }
                Some(Ok(None) | Err(Halt::Stopped(Reason::Incomplete))) => grounded = None,
                Some(Err(Halt::Stopped(Reason::Timeout))) | None => budget.check()?,
                Some(Err(halt)) => return Err(halt),
            }
            for _ in 0..attempts.len() {
                if let Some(this) = &mut this
                    && prover::attempt(
                        &mut this.translation,
                        &mut attempts,
                        solver,
                        effort,
                        budget,
                    )?
                {
                    return Ok((None, Some(proof_on(&this.scopes))));
                }
            }
            effort = effort.saturating_add(effort / 2);
        }
        Err(Reason::Incomplete.into())
    }

    /// Takes turns at proofs and at finite models, with more effort in each round.
    fn search(
        &mut self,
        solver: &Solver,
        options: &Options,
        budget: &Budget,
    ) -> Result<Finding, Halt> {
        let (mut attempts, mut sizes, mut effort) =
            (self.translation.attempts(), &SIZES[..], FIRST_EFFORT);
        while !(attempts.is_empty() && sizes.is_empty()) {
            for _ in 0..attempts.len() {
                if prover::attempt(&mut self.translation, &mut attempts, solver, effort, budget)? {
                    return Ok((None, Some(proof_on(&self.scopes))));
                }
            }
            // While a proof may yet come, one of the larger sizes a round is enough.
            while let [size, larger @ ..] = sizes {
                let candidates = self.translation.close(&self.analysis, *size, budget)?;
                match prover::call(
                    &self.translation,
                    solver,
                    Tuning { effort: Some(effort), is_shallow: false },
                    budget,
                )? {
                    Outcome::Unfinished => break,
                    Outcome::Sat(answers) => {
                        if let Some(finding) =
                            self.evaluate(&candidates.values(&answers), options, budget)?
                        {
                            return Ok(finding);
                        }
                    }
                    Outcome::Unsat | Outcome::GaveUp => {}
                }
                sizes = larger;
                if !attempts.is_empty() && *size >= CHEAP_SIZE {
                    break;
                }
            }
            effort = effort.saturating_add(effort / 2);
        }
        Err(Reason::Incomplete.into())
    }

    /// Tries the structure within the bounds, then within bounds that are changed to fit it.
    fn evaluate(
        &self,
        structure: &Values,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<Finding>, Halt> {
        let sizes: Vec<_> = self.general.members.iter().map(|&id| structure[id].len()).collect();
        let within = |problem: &Problem, layout: &Layout| {
            let values = self.placed(structure, problem, layout);
            if broken_bounds(problem, &values).next().is_some() {
                return Ok(None);
            }
            pinned(problem, &values, &problem.constraints, options, budget)
        };
        let original = self
            .problem
            .vocabulary
            .is_none()
            .then(|| within(self.problem, &self.scopes.original()));
        if let Some(instance) = original.transpose()?.flatten() {
            return Ok(Some((Some(instance), None)));
        }
        let layout = self.scopes.layout(&sizes);
        let widened =
            (layout.universe > 0).then(|| within(&self.scopes.rescaled(&layout)?, &layout));
        let Some(outside) = widened.transpose()?.flatten() else { return Ok(None) };
        Ok(Some(match self.in_scope(&outside, options, budget)? {
            Some(inside) => (Some(inside), None),
            None => (Some(outside), Some(Unbounded::Sat)),
        }))
    }

    /// An instance of a model on the atoms of the stated scope, if it fits there.
    fn in_scope(
        &self,
        instance: &Instance,
        options: &Options,
        budget: &Budget,
    ) -> Result<Option<Instance>, Halt> {
        let problem = self.problem;
        let fitted = problem.vocabulary.as_ref().zip(instance.named.as_ref()).and_then(
            |(vocabulary, named)| {
                values(
                    problem,
                    &vocabulary.stored(problem, &vocabulary.placed(problem, named).ok()?).0,
                )
                .ok()
            },
        );
        let fitted = fitted.filter(|values| broken_bounds(problem, values).next().is_none());
        fitted.map_or(Ok(None), |values| {
            pinned(problem, &values, &problem.constraints, options, budget)
        })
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

/// What a proof for every scope of `problem` says.
pub(super) fn proof(problem: &Problem, budget: &Budget) -> Result<Unbounded, Halt> {
    // One with time cannot be lowered, and need not be for this.
    match &problem.origin.scope {
        Scope::Stated(rescope) if problem.is_temporal() => proof(&rescope(Rescope::Open)?, budget),
        _ => Ok(proof_on(&Scopes::of(problem, budget)?)),
    }
}

fn proof_on(scopes: &Scopes) -> Unbounded {
    let (problem, vocabulary) = (&*scopes.problem, scopes.problem.vocabulary.as_ref());
    let (stated, end) =
        (problem.stated_width(), problem.tables.as_ref().map_or(problem.universe, |it| it.marker));
    let has_sequences = problem.relation_named("seq/Int").is_some();
    Unbounded::Unsat {
        fixed: TupleSet::atoms(scopes.fixed.iter().take_while(|&atom| atom < end)),
        names: fixed_names(scopes),
        unrolls: vocabulary.and_then(|words| words.unrolls),
        bit_width: vocabulary.map_or(stated, |words| words.bit_width),
        any_integer: stated == UNBOUNDED,
        longest_sequence: vocabulary.filter(|_| has_sequences).map(|words| words.sequence),
        lemmas: Vec::new(),
        checks: Vec::new(),
    }
}

fn fixed_names(scopes: &Scopes) -> Vec<String> {
    let problem = &*scopes.problem;
    let Some(vocabulary) = &problem.vocabulary else {
        return scopes.fixed.iter().map(|atom| format!("A{atom}")).collect();
    };
    let single = vocabulary.signatures.iter().filter(|it| {
        it.is_shown && !it.is_subset && it.marks.contains(&"one") && !it.marks.contains(&"var")
    });
    let strings = vocabulary.strings.iter().map(|&id| problem.relations[id].name.clone());
    let has_integers = (problem.numbers.is_some() || problem.numeric_atoms().next().is_some())
        && problem.stated_width() != UNBOUNDED;
    single
        .map(|it| it.name.clone())
        .chain(strings)
        .chain(has_integers.then(|| "Int".to_owned()))
        .collect()
}
