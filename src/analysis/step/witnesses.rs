//! Variables that outlive a step.
//!
//! A monitor has a column for a variable that is an atom, but can have none for a set. So an
//! existential that is needed at one instant only gets a static relation for its witness, and any
//! other variable for a set that a monitor would need is tried with each value. The static relation
//! serves for an atom too, being smaller than the columns would be.

use rustc_hash::FxHashMap;

use super::{Made, Stepper};
use crate::base::deep;
use crate::base::error::Error;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, VarId};
use crate::logic::time::Temporal::{After, Eventually, Until};
use crate::logic::tuples::TupleSet;

/// The subsets of this many tuples at most are tried one by one.
const MOST_TUPLES: usize = 10;

impl Stepper<'_> {
    /// Of a formula in normal form that holds at the first instant.
    pub(super) fn with_witnesses(&mut self, formula: NodeId) -> Made {
        let formula = self.witnessed(formula, &mut Vec::new())?;
        self.expanded(formula, &mut FxHashMap::default())
    }

    /// Whether a monitor would have `var` free.
    fn outlives_a_step(&mut self, var: VarId, body: NodeId, counts_the_past: bool) -> bool {
        self.within(&[body]).into_iter().any(|node| {
            let Op::Temporal(op) = self.op(node) else { return false };
            op != After
                && (counts_the_past || !op.is_past())
                && self.traits(node).varies
                && self.problem.graph.mentions(node, var)
        })
    }

    /// The formula is needed at one instant for each value of the `outer` variables. No part may
    /// be shared with another place, which could need another witness.
    fn witnessed(&mut self, formula: NodeId, outer: &mut Vec<NodeId>) -> Made {
        let traits = self.traits(formula);
        if !traits.has_obligations() || !(outer.is_empty() || traits.is_higher_order) {
            return Ok(formula);
        }
        self.budget.spend(16)?;
        let (op, mut args) = (self.op(formula), self.args(formula));
        let inner = match op {
            Op::And | Op::Or | Op::Temporal(After | Eventually) => 0,
            Op::Temporal(Until) => 1,
            Op::Bind(Binder::All, var, Multiplicity::One) => {
                outer.push(self.node(Op::Variable(var), &[]));
                args[1] = deep(|| self.witnessed(args[1], outer))?;
                outer.pop();
                args.len()
            }
            Op::Bind(Binder::Exists, var, each) => {
                let is_set = each != Multiplicity::One;
                if (is_set || outer.is_empty())
                    && self.outlives_a_step(var, args[1], is_set)
                    && let Some(witness) = self.witness(var, args[0], args[1], outer)?
                {
                    let body = self.substituted(args[1], var, witness);
                    let mut parts = vec![self.subset(witness, args[0])];
                    parts.extend((each != Multiplicity::Set).then(|| self.has(each, witness)));
                    parts.push(deep(|| self.witnessed(body, outer))?);
                    return Ok(self.and(&parts));
                }
                1
            }
            _ => args.len(),
        };
        for arg in &mut args[inner..] {
            *arg = deep(|| self.witnessed(*arg, outer))?;
        }
        Ok(self.node(op, &args))
    }

    /// The row of a new relation for the `outer` variables, if each of those is one atom that
    /// nothing hides.
    fn witness(
        &mut self,
        var: VarId,
        domain: NodeId,
        body: NodeId,
        outer: &[NodeId],
    ) -> Made<Option<NodeId>> {
        let binds = |node: NodeId, var| matches!(self.op(node), Op::Bind(_, own, _) if own == var);
        let is_plain = |(position, &variable): (usize, &NodeId)| {
            self.arity(variable) == 1
                && !outer[..position].contains(&variable)
                && !self.within(&[body]).into_iter().any(|node| binds(node, self.var(variable)))
        };
        if !outer.iter().enumerate().all(is_plain) {
            return Ok(None);
        }
        let upper = self.possible_tuples(&[outer, &[domain]].concat())?;
        let name = format!("${}", self.problem.variables[var].name.trim_start_matches('$'));
        let id = self.bound(&name, TupleSet::empty(upper.arity()), upper)?;
        let whole = self.relation(id);
        Ok(Some(outer.iter().fold(whole, |rest, &variable| self.join(variable, rest))))
    }

    fn expanded(&mut self, node: NodeId, known: &mut FxHashMap<NodeId, NodeId>) -> Made {
        let traits = self.traits(node);
        if !(traits.is_higher_order && (traits.has_future || traits.has_past)) {
            return Ok(node);
        }
        if let Some(&made) = known.get(&node) {
            return Ok(made);
        }
        let (op, mut args) = (self.op(node), self.args(node));
        for arg in &mut args {
            *arg = deep(|| self.expanded(*arg, known))?;
        }
        let made = match op {
            Op::Bind(binder, var, each)
                if each != Multiplicity::One && self.outlives_a_step(var, args[1], true) =>
            {
                let mut cases = Vec::new();
                for value in self.subsets(node)? {
                    self.budget.spend(1024)?;
                    let mut fits = vec![self.subset(value, args[0])];
                    fits.extend((each != Multiplicity::Set).then(|| self.has(each, value)));
                    let (fits, body) = (self.and(&fits), self.substituted(args[1], var, value));
                    let misfits = self.not(fits);
                    cases.push(if binder == Binder::All {
                        self.or(&[misfits, body])
                    } else {
                        self.and(&[fits, body])
                    });
                }
                if binder == Binder::All { self.and(&cases) } else { self.or(&cases) }
            }
            _ => self.node(op, &args),
        };
        known.insert(node, made);
        Ok(made)
    }

    /// Every value that the variable of `binder` may have.
    fn subsets(&mut self, binder: NodeId) -> Made<Vec<NodeId>> {
        let tuples = self.possible_tuples(&[self.args(binder)[0]])?;
        if tuples.len() > MOST_TUPLES || tuples.largest_atom() >= Some(self.problem.universe) {
            let error = Error::limit(
                "this set is chosen anew at each instant, is needed at others, and has too many values",
            );
            return Err(self
                .problem
                .locate(error, self.problem.origin.declarations.get(&binder).copied()));
        }
        let none = self.node(Op::None, &[]);
        let mut subsets = vec![self.product(&vec![none; tuples.arity()])];
        for tuple in tuples.iter() {
            let atoms = Vec::from_iter(
                tuple.iter().map(|&start| self.node(Op::Atoms { start, len: 1 }, &[])),
            );
            let tuple = self.product(&atoms);
            let larger =
                Vec::from_iter(subsets.iter().map(|&it| self.node(Op::Union, &[it, tuple])));
            subsets.extend(larger);
        }
        Ok(subsets)
    }
}
