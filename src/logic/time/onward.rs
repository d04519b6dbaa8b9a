//! The problems that lead on from a trace: Alloy's four ways to another.
//!
//! What is to stay is a constraint that names its atoms. What was seen is an exclusion, which
//! symmetry breaking overlooks. That is sound: a trace that is no renaming of one that was seen has
//! a leader that is none either. And it keeps most renamings from coming up.

use super::Temporal;
use super::lasso::Lasso;
use crate::base::error::Error;
use crate::logic::graph::{Multiplicity, NodeId, Op, RelId};
use crate::logic::instance::{Instance, Values};
use crate::logic::problem::{Constraint, Problem};
use crate::logic::tuples::Atom;

/// How the next trace is to differ. See [`Problem::onward`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Onward {
    /// In some state, with the same static relations.
    Trace,
    /// In the static relations.
    Configuration,
    /// In the first state, with the same static relations.
    FirstState,
    /// In the state at this instant, counting from 0, with all before it the same.
    Fork(usize),
}

type Made = Result<NodeId, Error>;

impl Problem {
    /// The problem whose traces differ from `current` in the way asked, and so from each of
    /// `earlier`. All of those must be instances of this problem. It has none if every other is
    /// a renaming of one of them, though a renaming may be found.
    ///
    /// # Errors
    /// If an instance is no trace of this problem, or a fork lies past any length that it may have.
    pub fn onward(
        &self,
        way: Onward,
        current: &Instance,
        earlier: &[Instance],
    ) -> Result<Self, Error> {
        let mut problem = self.at_size_of(current)?.into_owned();
        problem.origin.growth = None;
        let lasso = problem.lasso_of(current)?;
        let kept = match way {
            Onward::Configuration => None,
            Onward::Trace | Onward::FirstState => Some(0),
            Onward::Fork(instant) if instant <= problem.time_mut().longest() as usize => {
                Some(instant)
            }
            Onward::Fork(_) => return Err(Error::input("a fork cannot lie past the steps")),
        };
        if let Some(instants) = kept {
            let formula = problem.starts_as(&lasso, instants)?;
            problem.constraints.push(Constraint { formula, span: None });
        }
        for seen in earlier.iter().filter(|seen| seen.scope() == current.scope()).chain([current]) {
            let seen = problem.lasso_of(seen)?;
            let is_same = match way {
                Onward::Trace => problem.is_trace(&seen)?,
                _ => problem.starts_as(&seen, kept.map_or(0, |instants| instants + 1))?,
            };
            let differs = problem.node(Op::Not, &[is_same])?;
            problem.time_mut().exclusions.push(differs);
        }
        problem.origin.facts = None;
        Ok(problem)
    }

    fn lasso_of(&self, instance: &Instance) -> Result<Lasso, Error> {
        let lasso =
            instance.trace().filter(|_| self.is_temporal()).and_then(|_| instance.lasso(self));
        lasso.ok_or_else(|| Error::input("the instance is no trace of this problem"))
    }

    /// That the static relations, and the states at the first `instants`, are those of `lasso`.
    fn starts_as(&mut self, lasso: &Lasso, instants: usize) -> Made {
        let mut rest = self.node(Op::Bool(true), &[])?;
        for instant in (0..instants).rev() {
            let both = [self.has_values(lasso.at(instant), true)?, self.after(rest, 1)?];
            rest = self.node(Op::And, &both)?;
        }
        let both = [self.has_values(lasso.at(0), false)?, rest];
        self.node(Op::And, &both)
    }

    /// That the infinite trace is that of `lasso`.
    fn is_trace(&mut self, lasso: &Lasso) -> Made {
        let mut parts = vec![self.starts_as(lasso, lasso.states.len())?];
        for id in self.time_mut().mutable.clone() {
            let relation = self.node(Op::Relation(id), &[])?;
            let sides = [relation, self.after(relation, lasso.period())?];
            let repeats = self.node(Op::Equal, &sides)?;
            let repeats = self.node(Op::Temporal(Temporal::Always), &[repeats])?;
            parts.push(self.after(repeats, lasso.loop_start)?);
        }
        self.node(Op::And, &parts)
    }

    fn after(&mut self, node: NodeId, steps: usize) -> Made {
        (0..steps).try_fold(node, |node, _| self.node(Op::Temporal(Temporal::After), &[node]))
    }

    /// That the relations which are `mutable`, or else the others, have these values.
    fn has_values(&mut self, values: &Values, mutable: bool) -> Made {
        let is_meant =
            |&id: &RelId| self.is_mutable(id) == mutable && !self.relations[id].is_exact();
        let mut parts = Vec::new();
        for id in Vec::from_iter(self.relations.ids().filter(is_meant)) {
            let relation = self.node(Op::Relation(id), &[])?;
            let tuples = values[id].iter().map(|tuple| self.tuple(tuple));
            parts.push(match &tuples.collect::<Result<Vec<_>, _>>()?[..] {
                [] => self.node(Op::Has(Multiplicity::No), &[relation])?,
                tuples => self
                    .node(Op::Union, tuples)
                    .and_then(|value| self.node(Op::Equal, &[relation, value]))?,
            });
        }
        self.node(Op::And, &parts)
    }

    fn tuple(&mut self, atoms: &[Atom]) -> Made {
        let first = self.node(Op::Atoms { start: atoms[0], len: 1 }, &[])?;
        match &atoms[1..] {
            [] => Ok(first),
            rest => self.tuple(rest).and_then(|rest| self.node(Op::Product, &[first, rest])),
        }
    }
}
