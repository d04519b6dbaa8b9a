//! The circuits of formulas.

use smallvec::SmallVec;

use super::Translator;
use super::probe::Probe;
use crate::analysis::normal::{Op, TermId};
use crate::base::budget::Limited;
use crate::cnf::circuit::{Lit, Lits};
use crate::cnf::matrix::{self, Key, Matrix};
use crate::logic::graph::{Binder, Type};

type Pairs = SmallVec<[[Lit; 2]; 16]>;

/// One factor of a product.
enum Factor<K> {
    Atom(K),
    Set { tuples: Matrix<K>, bits: usize, is_scalar: bool },
}

impl<K: Key> Translator<'_, K> {
    pub fn formula(&mut self, term: TermId) -> Limited<Lit> {
        match (self.terms.op(term), self.terms.args(term)) {
            (Op::Not, &[inner]) => Ok(!self.formula(inner)?),
            (Op::Equal | Op::Subset, &[left, right]) => {
                match (self.terms.op(left), self.terms.op(right)) {
                    (Op::Var(one), Op::Var(other)) if self.terms.arity(left) > 0 => {
                        Ok(Lit::constant(self.values[one] == self.values[other]))
                    }
                    _ => self.cached(
                        term,
                        |this| &mut this.formulas,
                        |this| this.compute_formula(term),
                    ),
                }
            }
            _ => self.cached(term, |this| &mut this.formulas, |this| this.compute_formula(term)),
        }
    }

    fn compute_formula(&mut self, term: TermId) -> Limited<Lit> {
        let terms = self.terms;
        let args = terms.args(term);
        Ok(match terms.op(term) {
            Op::Bool(value) => Lit::constant(value),
            op @ (Op::And | Op::Or) => {
                let (negate, mut lits) = (op == Op::Or, Lits::new());
                for &arg in args {
                    match self.formula(arg)?.negated_if(negate) {
                        Lit::FALSE => return Ok(Lit::constant(negate)),
                        lit => lits.push(lit),
                    }
                }
                self.circuit().all(&mut lits).negated_if(negate)
            }
            Op::Iff => {
                let (left, right) = (self.formula(args[0])?, self.formula(args[1])?);
                self.circuit().iff(left, right)
            }
            Op::Bind(binder, var) => {
                // Both look for a witness: of the body, or of its negation.
                let (negate, mut pairs) = (binder == Binder::All, Pairs::new());
                self.for_each(var, args[0], |this, _, present| {
                    let pair = [present, this.formula(args[1])?.negated_if(negate)];
                    pairs.push(pair);
                    Ok(pair != [Lit::TRUE; 2])
                })?;
                let exclusive = self.is_scalar(args[0]);
                self.circuit().any_pair(&pairs, exclusive).negated_if(negate)
            }
            Op::BindNumber(binder, var) => {
                let (negate, mut lits) = (binder == Binder::All, Lits::new());
                self.for_each_number(var, |this| {
                    lits.push(this.formula(args[0])?.negated_if(negate));
                    Ok(lits.last() != Some(&Lit::TRUE))
                })?;
                self.circuit().any(&mut lits).negated_if(negate)
            }
            Op::Subset => self.subset(args[0], args[1])?,
            op @ (Op::Equal | Op::Less) if terms.ty(args[0]) == Type::Int => {
                self.compare(op, args[0], args[1])?
            }
            Op::Equal => {
                let (left, right, mut pairs) =
                    (self.whole_matrix(args[0])?, self.whole_matrix(args[1])?, Pairs::new());
                matrix::zip(&left, &right, |_, a, b| pairs.push([a, b]));
                let exclusive = self.is_scalar(args[0]) && self.is_scalar(args[1]);
                self.circuit().all_equal(&pairs, exclusive)
            }
            Op::Some if terms.op(args[0]) == Op::Intersect => {
                let (exclusive, pairs) = self.meet(terms.args(args[0]))?;
                let pairs: Pairs = pairs.into_iter().map(|entry| entry.1).collect();
                let exactly = self.circuit().any_pair(&pairs, exclusive);
                self.with_a_cycle(term, exactly)?
            }
            Op::Some => {
                let set = self.matrix(args[0])?;
                self.circuit().any(&mut matrix::lits(&set))
            }
            Op::Lone if self.is_scalar(args[0]) => Lit::TRUE,
            Op::Lone => {
                let set = self.whole_matrix(args[0])?;
                self.circuit().at_most_one(&matrix::lits(&set))
            }
            op => unreachable!("{op:?} is not a formula"),
        })
    }

    fn subset(&mut self, left: TermId, right: TermId) -> Limited<Lit> {
        let (mut factors, mut pending) =
            (SmallVec::<[_; 4]>::new(), SmallVec::<[_; 4]>::from_slice(&[left]));
        while let Some(term) = pending.pop() {
            match self.terms.op(term) {
                Op::Product => pending.extend(self.terms.args(term).iter().rev().copied()),
                Op::Var(var) => factors.push(Factor::Atom(K::of(self.values[var]))),
                _ => factors.push(Factor::Set {
                    tuples: self.whole_matrix(term)?,
                    bits: self.terms.arity(term) * self.algebra.bits,
                    is_scalar: self.is_scalar(term),
                }),
            }
        }
        let right = self.probe(right)?;
        self.holds_all(&right, K::of(0), &factors)
    }

    /// Whether `set` has every tuple that is `prefix` followed by a tuple of each factor.
    fn holds_all(&mut self, set: &Probe<K>, prefix: K, factors: &[Factor<K>]) -> Limited<Lit> {
        match factors {
            [] => Ok(self.ask(set, prefix)),
            [Factor::Atom(atom), rest @ ..] => {
                self.holds_all(set, prefix << self.algebra.bits | *atom, rest)
            }
            [Factor::Set { tuples, bits, is_scalar }, rest @ ..] => {
                self.algebra.spend(tuples.len())?;
                let mut missing = Pairs::new();
                for &(key, present) in tuples.iter() {
                    missing.push([present, !self.holds_all(set, prefix << *bits | key, rest)?]);
                    if missing.last() == Some(&[Lit::TRUE; 2]) {
                        return Ok(Lit::FALSE);
                    }
                }
                Ok(!self.circuit().any_pair(&missing, *is_scalar))
            }
        }
    }
}
