//! The engines that speak of every length, and what each does in a turn.
//!
//! IC3 first asks whether the fairness conditions can be met even once, which settles a safety
//! check; k-induction asks the same. If they can, one IC3 counts on, and another looks for a state
//! that comes back. Nothing is called `unsat` until a fresh solver has checked the reason.

use std::sync::Arc;

use tracing::info;

use super::ic3::{Cube, Ic3, Outcome, Preferences};
use super::induction::Induction;
use super::system::Translated;
use super::{abc, invariant};
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::error::Error;
use crate::base::solvers::Solver;
use crate::cnf::transition::Safety;
use crate::logic::problem::Problem;
use crate::logic::time::lasso::Lasso;
use crate::search::answer::Stats;

pub(super) struct Settings {
    pub problem: Problem,
    pub symmetry: u32,
    pub solver: Solver,
    /// A program to do all the work.
    pub model_checker: Option<Solver>,
}

#[derive(Clone)]
pub(super) enum Finding {
    NoTrace,
    /// Some trace, if the engine told which.
    Trace(Option<Lasso>),
}

#[derive(Clone)]
pub(super) struct Decision {
    pub finding: Finding,
    pub engine: String,
    pub stats: Stats,
}

pub(super) enum Prover {
    Translation,
    /// With the rounds that it counts to.
    Counting(Arc<Translated>, usize, Box<Ic3>),
    Saving(Arc<Translated>, Box<Ic3>),
    Induction(Box<Induction>),
}

pub(super) enum Progress {
    /// The provers that go on in its place, and the effort that the turn took.
    Unfinished(Vec<Prover>, f64),
    Decided(Box<Decision>),
}

fn decided(finding: Finding, engine: String, safety: &Safety) -> Result<Progress, Halt> {
    let Safety { clauses, next, .. } = safety;
    let (variables, clauses) = (Some(clauses.variables as usize), Some(clauses.len));
    let stats =
        Stats { primary_variables: Some(next.len()), variables, clauses, ..Stats::default() };
    Ok(Progress::Decided(Box::new(Decision { finding, engine, stats })))
}

impl Settings {
    fn ic3(&self, safety: Safety, budget: &Budget) -> Result<Box<Ic3>, Halt> {
        Ok(Box::new(Ic3::new(Arc::new(safety), &self.solver, Preferences::default(), budget)?))
    }

    fn checked(
        &self,
        cubes: &[Cube],
        engine: String,
        safety: &Safety,
        budget: &Budget,
    ) -> Result<Progress, Halt> {
        if !invariant::excludes_bad_states(cubes, safety, &self.solver, budget)? {
            let blame = if self.model_checker.is_some() { Error::solver } else { Error::fault };
            return Err(blame(format!("the invariant that `{engine}` found is none")).into());
        }
        info!(lemmas = cubes.len(), "checked the invariant");
        decided(Finding::NoTrace, engine, safety)
    }

    fn begin(&self, budget: &Budget) -> Result<Progress, Halt> {
        let translated = Arc::new(Translated::of(&self.problem, self.symmetry, budget)?);
        if let Some(program) = &self.model_checker {
            let (system, engine) = (translated.system.saving(), format!("aiger/{program}"));
            let cubes = abc::invariant(program, &system, budget)?;
            let safety = &system.safety(budget)?;
            return match cubes {
                Some(cubes) => self.checked(&cubes, engine, safety, budget),
                None => decided(Finding::Trace(None), engine, safety),
            };
        }
        let ic3 = self.ic3(translated.system.counting(1).safety(budget)?, budget)?;
        let induction = Box::new(Induction::new(ic3.safety().clone(), &self.solver, budget)?);
        let spent = ic3.spent();
        Ok(Progress::Unfinished(
            vec![Prover::Counting(translated, 1, ic3), Prover::Induction(induction)],
            spent,
        ))
    }
}

impl Prover {
    /// Its share of the effort.
    pub fn share(&self) -> f64 {
        match self {
            Self::Translation | Self::Counting(..) => 1.0,
            Self::Saving(..) => 0.2,
            Self::Induction(_) => 0.1,
        }
    }

    pub fn turn(
        mut self,
        settings: &Settings,
        effort: Effort,
        budget: &Budget,
    ) -> Result<Progress, Halt> {
        let engine = |name| format!("{name}/{}", settings.solver);
        let ic3 = match &mut self {
            Self::Translation => return settings.begin(budget),
            Self::Induction(induction) => {
                let before = induction.spent();
                let Some(depth) = induction.turn(effort, budget)? else {
                    let spent = induction.spent() - before;
                    return Ok(Progress::Unfinished(vec![self], spent));
                };
                if !induction.is_confirmed(&settings.solver, budget)? {
                    return Err(
                        Error::fault("an induction did not hold when it was checked").into()
                    );
                }
                info!(depth, "checked the induction");
                return decided(Finding::NoTrace, engine("k-induction"), induction.safety());
            }
            Self::Counting(.., ic3) | Self::Saving(_, ic3) => ic3,
        };
        let before = ic3.spent();
        let outcome = ic3.turn(effort, budget)?;
        let (spent, (frames, lemmas)) = (ic3.spent() - before, ic3.size());
        tracing::debug!(
            frames,
            lemmas,
            latches = ic3.safety().next.len(),
            spent = ic3.spent(),
            "a turn of IC3 ends"
        );
        match (outcome, self) {
            (None, this) => Ok(Progress::Unfinished(vec![this], spent)),
            (Some(Outcome::Invariant(cubes)), Self::Counting(.., ic3) | Self::Saving(_, ic3)) => {
                settings.checked(&cubes, engine("ic3"), ic3.safety(), budget)
            }
            (Some(Outcome::Path(path)), Self::Saving(translated, ic3)) => {
                let lasso = translated.lasso(&path, settings.problem.relations.len());
                decided(Finding::Trace(Some(lasso)), engine("ic3"), ic3.safety())
            }
            (Some(Outcome::Path(path)), Self::Counting(translated, rounds, ic3)) => {
                info!(rounds, steps = path.len(), "the fairness conditions can be met so often");
                let (system, more, mut provers) =
                    (&translated.system, rounds + 1 + rounds / 2, Vec::new());
                let mut counting = settings.ic3(system.counting(more).safety(budget)?, budget)?;
                counting.inherit(&ic3, ic3.safety().next.len());
                let spent = spent + counting.spent();
                provers.push(Self::Counting(translated.clone(), more, counting));
                if rounds == 1 {
                    let mut saving = settings.ic3(system.saving().safety(budget)?, budget)?;
                    saving.inherit(&ic3, system.roles().len());
                    provers.push(Self::Saving(translated, saving));
                }
                Ok(Progress::Unfinished(provers, spent))
            }
            _ => Err(Reason::Incomplete.into()),
        }
    }
}
