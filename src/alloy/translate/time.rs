//! What Alloy means by time: its operators, its steps, and what holds in every state.

use super::{Made, Translator};
use crate::alloy::model::{SigId, UNIV};
use crate::alloy::syntax::{self, Steps};
use crate::base::error::Error;
use crate::logic::graph::{Binder, NodeId, Op};
use crate::logic::problem::Constraint;
use crate::logic::time::{Depths, Temporal};

impl Translator<'_> {
    pub(super) fn temporal(&mut self, op: syntax::Temporal, formulas: &[NodeId]) -> Made {
        let op = match op {
            syntax::Temporal::Then => {
                let next = self.node(Op::Temporal(Temporal::After), &formulas[1..])?;
                return self.node(Op::And, &[formulas[0], next]);
            }
            syntax::Temporal::After => Temporal::After,
            syntax::Temporal::Always => Temporal::Always,
            syntax::Temporal::Eventually => Temporal::Eventually,
            syntax::Temporal::Until => Temporal::Until,
            syntax::Temporal::Releases => Temporal::Releases,
            syntax::Temporal::Before => Temporal::Before,
            syntax::Temporal::Historically => Temporal::Historically,
            syntax::Temporal::Once => Temporal::Once,
            syntax::Temporal::Since => Temporal::Since,
            syntax::Temporal::Triggered => Temporal::Triggered,
        };
        self.node(Op::Temporal(op), formulas)
    }

    /// A number stays one under a prime, and is compared as one.
    pub(super) fn primed(&mut self, value: NodeId) -> Made {
        if self.problem.graph.op(value) != Op::IntAtom {
            return self.node(Op::Temporal(Temporal::After), &[value]);
        }
        let number = self.primed(self.problem.graph.args(value)[0])?;
        self.node(Op::IntAtom, &[number])
    }

    /// Once all is translated: makes the first constraints, which the signatures declare, hold in
    /// every state, and sets the steps.
    pub(super) fn settle_time(&mut self, declared: usize) -> Result<(), Error> {
        let (model, steps) = (self.model, self.command.sizes.steps);
        if !self.problem.is_temporal() {
            let Some(Steps { span, .. }) = steps else { return Ok(()) };
            let why = "`steps` needs a `var`, or a temporal operator in the command or the facts";
            return Err(model.error(why, span));
        }
        if let Some(Steps { least, most, span }) = steps {
            let set = self.problem.time_mut().set_steps(least, most);
            set.map_err(|error| error.at(&model.source, span))?;
        }
        let depths = Depths::of(&self.problem);
        for position in 0..declared {
            let formula = self.problem.constraints[position].formula;
            if depths.get(formula).is_some() {
                self.problem.constraints[position].formula =
                    self.node(Op::Temporal(Temporal::Always), &[formula])?;
            }
        }
        for sig in model.declared().filter(|&sig| model.sigs[sig].qualifiers.is_mutable) {
            let Some(parent) = model.parent(sig).filter(|&parent| parent != UNIV) else { continue };
            let (formula, span) = (self.keeps_its_atoms(sig, parent)?, Some(model.sigs[sig].span));
            self.problem.constraints.insert(declared, Constraint { formula, span });
            self.problem.origin.facts.iter_mut().for_each(|facts| *facts += 1);
        }
        Ok(())
    }

    /// A set that has every atom of the declared signatures, and no number.
    fn declared_atoms(&mut self) -> Made {
        let before_numbers = Op::Atoms { start: 0, len: self.atoms.first_string };
        self.node(if self.scopes.has_numbers { before_numbers } else { Op::Univ }, &[])
    }

    /// The atoms that are in `set` now or later, which are what its scope bounds.
    pub(super) fn ever(&mut self, set: NodeId) -> Made {
        let (atom, any) = (self.variable("$member".to_owned(), 1)?, self.declared_atoms()?);
        let is_in = self.node(Op::Subset, &[atom, set])?;
        let will_be = self.node(Op::Temporal(Temporal::Eventually), &[is_in])?;
        self.bind(Binder::Gather, atom, any, will_be)
    }

    /// That an atom which is ever in `child` is there whenever it is in `parent`.
    fn keeps_its_atoms(&mut self, child: SigId, parent: SigId) -> Made {
        let (atom, any) = (self.variable("$member".to_owned(), 1)?, self.declared_atoms()?);
        let (child, parent) = (self.sig(child)?, self.sig(parent)?);
        let is_in =
            [self.node(Op::Subset, &[atom, parent])?, self.node(Op::Subset, &[atom, child])?];
        let follows = self.node(Op::Implies, &is_in)?;
        let both = [
            self.node(Op::Temporal(Temporal::Eventually), &is_in[1..])?,
            self.node(Op::Temporal(Temporal::Always), &[follows])?,
        ];
        let stays = self.node(Op::Implies, &both)?;
        self.bind(Binder::All, atom, any, stays)
    }
}
