//! Binding variables: to a witness, to each tuple of a domain, or to each of its subsets.

use super::{Binding, Evaluator, Polarity, Witness, admits};
use crate::base::budget::Limited;
use crate::logic::graph::{Multiplicity, NodeId, Op, VarId};
use crate::logic::tuples::{Atom, TupleSet};

impl Evaluator<'_> {
    pub(super) fn declaration(&self, binder: NodeId) -> (VarId, Multiplicity) {
        match self.graph.op(binder) {
            Op::Bind(_, var, multiplicity) => (var, multiplicity),
            op => unreachable!("{op:?} binds nothing"),
        }
    }

    pub(super) fn with<R>(
        &mut self,
        binder: NodeId,
        value: TupleSet,
        body: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let (var, _) = self.declaration(binder);
        self.clock += 1;
        self.bindings[var].push(Binding { binder, value, stamp: self.clock });
        let result = body(self);
        self.bindings[var].pop();
        result
    }

    /// Calls `body` with the variable of `binder` bound to each tuple of its domain.
    pub(super) fn for_each_tuple(
        &mut self,
        binder: NodeId,
        mut body: impl FnMut(&mut Self, &[Atom]) -> Limited<()>,
    ) -> Limited<()> {
        let domain = self.set(self.graph.args(binder)[0])?;
        domain
            .iter()
            .try_for_each(|tuple| self.with(binder, singleton(tuple), |this| body(this, tuple)))
    }

    /// Looks for a value that gives the body the truth `sought`: true for `some`, false for `all`.
    pub(super) fn quantified(
        &mut self,
        node: NodeId,
        sought: bool,
        polarity: Polarity,
    ) -> Limited<bool> {
        let (_, multiplicity) = self.declaration(node);
        let &[domain, body] = self.graph.args(node) else {
            unreachable!("a binder has two operands")
        };
        let decides = |this: &mut Self, value: TupleSet| {
            this.budget.spend(1)?;
            Ok(admits(multiplicity, value.len() as u128)
                && this.with(node, value, |this| this.truth(body, polarity))? == sought)
        };
        let is_favourable =
            polarity == if sought { Polarity::Positive } else { Polarity::Negative };
        if let Some(witnesses) = self.witnesses.get(&node).filter(|_| is_favourable) {
            let values: Vec<_> =
                witnesses.iter().filter_map(|witness| self.suggested(witness)).collect();
            for value in values {
                if self.contains_all(domain, &value)? && decides(self, value)? {
                    return Ok(sought);
                }
            }
            // Lowering may find witnesses for only a part of a domain with numbers.
            if self.problem.numbers.is_none() || multiplicity != Multiplicity::One {
                return Ok(!sought);
            }
        }
        let domain = match multiplicity {
            Multiplicity::One => {
                self.domain(node, sought).map(|domain| self.representatives(node, domain))?
            }
            _ => self.set(domain)?,
        };
        let candidates: Box<dyn Iterator<Item = TupleSet>> = match multiplicity {
            Multiplicity::One => Box::new(domain.iter().map(singleton)),
            Multiplicity::No | Multiplicity::Lone => {
                Box::new(domain.iter().map(singleton).chain([TupleSet::empty(domain.arity())]))
            }
            Multiplicity::Some | Multiplicity::Set => Box::new(subsets(&domain)),
        };
        for value in candidates {
            if decides(self, value)? {
                return Ok(sought);
            }
        }
        Ok(!sought)
    }

    /// The witness's value for the present bindings, if it was made for this place.
    fn suggested(&self, witness: &Witness) -> Option<TupleSet> {
        let key = witness.keys.iter().map(|&(binder, column)| {
            let bindings = &self.bindings[self.declaration(binder).0];
            let binding = bindings.iter().rfind(|binding| binding.binder == binder)?;
            Some(binding.value.iter().next()?[column])
        });
        let key: Vec<Atom> = key.collect::<Option<_>>()?;
        let rows =
            witness.table.starting_with(&key).flat_map(|row| &witness.table.get(row)[key.len()..]);
        Some(TupleSet::from_flat(witness.table.arity() - key.len(), rows.copied().collect()))
    }
}

fn singleton(tuple: &[Atom]) -> TupleSet {
    TupleSet::from_flat(tuple.len(), tuple.to_vec())
}

/// Every subset, by counting in binary.
fn subsets(set: &TupleSet) -> impl Iterator<Item = TupleSet> {
    let masks = std::iter::successors(Some(vec![false; set.len()]), |mask| {
        let mut next = mask.clone();
        let lowest_clear = mask.iter().position(|&bit| !bit)?;
        next[..lowest_clear].fill(false);
        next[lowest_clear] = true;
        Some(next)
    });
    masks.map(|mask| {
        let mut bits = mask.into_iter();
        set.filter(|_| bits.next() == Some(true))
    })
}
