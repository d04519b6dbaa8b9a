//! Expressions that are functions, as terms: `y.(x.f)` becomes `f(x, y)`.
//!
//! A value comes with the condition under which there is one. For partial functions, `x.f.g` is the
//! term `g(f(x))`, if `f` is defined at `x` and `g` at `f(x)`; otherwise the set is empty. Every
//! use of the term is under its condition, so what a symbol yields elsewhere does not matter.

use super::{Lowering, Node, Tuple};
use crate::analysis::normal::{self, Op as Normal};
use crate::base::budget::Limited;
use crate::base::deep;
use crate::base::id::IdVec;
use crate::smt::signature::{Encoded, Signature};
use crate::smt::term::{TermId, Terms};

/// A term that means nothing unless `defined` holds.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub defined: TermId,
    pub term: TermId,
}

pub(super) fn inserted(tuple: &[TermId], column: usize, term: TermId) -> Tuple {
    let mut tuple = Tuple::from_slice(tuple);
    tuple.insert(column, term);
    tuple
}

/// For each expression, the columns for which [`Lowering::value`] has a rule.
pub(super) fn computed_columns(
    source: &normal::Terms,
    signature: &Signature,
) -> IdVec<Normal, u64> {
    let mut masks = IdVec::<Normal, u64>::default();
    for node in (0..source.len()).map(Node::new) {
        let args = source.args(node);
        let of = |position: usize| masks[args[position]];
        let mask = match source.op(node) {
            Normal::Relation(id) => match signature.relations[id] {
                Encoded::Function { column, .. } => 1 << column,
                Encoded::Predicate(_) | Encoded::Block(_) | Encoded::Table(_) => 0,
            },
            Normal::Var(_) => 1,
            Normal::Constant(_) => (source.columns(node)[0].len() == 1).into(),
            Normal::Iden(_) => 0b11,
            Normal::Intersect => args.iter().fold(0, |mask, &arg| mask | masks[arg]),
            Normal::Difference => of(0),
            Normal::If => of(1) & of(2),
            Normal::Transpose => of(0) >> 1 | (of(0) & 1) << 1,
            Normal::Select(column) if of(0) == 1 => {
                of(1) & ((1 << column) - 1) | of(1) >> (column + 1) << column
            }
            Normal::Join => {
                let last = |position: usize| of(position) >> (source.arity(args[position]) - 1);
                (last(0) & last(1)) << (source.arity(node) - 1)
            }
            _ => 0,
        };
        masks.push(mask);
    }
    masks
}

impl Lowering<'_> {
    pub(super) fn computes(&self, node: Node, column: usize) -> bool {
        self.computed[node] >> column & 1 == 1
    }

    pub(super) fn is_scalar(&self, node: Node) -> bool {
        self.source.arity(node) == 1 && self.computes(node, 0)
    }

    /// The atom in `column` of the tuple of `node` whose other columns are `others`.
    pub(super) fn value(&mut self, node: Node, column: usize, others: &[TermId]) -> Limited<Value> {
        let key = (node, column, Tuple::from_slice(others));
        if let Some(&value) = self.values.get(&key) {
            return Ok(value);
        }
        self.budget.spend(8)?;
        let value = deep(|| self.compute_value(node, column, others))?;
        self.values.insert(key, value);
        Ok(value)
    }

    fn compute_value(&mut self, node: Node, column: usize, others: &[TermId]) -> Limited<Value> {
        let source = self.source;
        let args = source.args(node);
        let total = |term| Value { defined: Terms::TRUE, term };
        let (mut value, condition) = match source.op(node) {
            Normal::Relation(id) => {
                let Encoded::Function { value, defined, .. } = self.signature.relations[id] else {
                    unreachable!("a predicate computes no column")
                };
                (
                    total(self.terms.apply(value, others)),
                    self.is_defined(id, column, defined, others)?,
                )
            }
            Normal::Var(var) => return Ok(total(self.variable(var))),
            Normal::Iden(_) => return Ok(total(others[0])),
            Normal::Transpose => return self.value(args[0], 1 - column, others),
            Normal::Constant(_) => {
                let atom = source.columns(node)[0].min().expect("it has one atom");
                return Ok(total(self.terms.element(self.sorts.of_term(node)[0], atom)));
            }
            Normal::Intersect => {
                let computing =
                    *args.iter().find(|&&arg| self.computes(arg, column)).expect("one does");
                let value = self.value(computing, column, others)?;
                let tuple = inserted(others, column, value.term);
                let rest = args
                    .iter()
                    .filter(|&&arg| arg != computing)
                    .map(|&arg| self.member(arg, &tuple));
                let rest = rest.collect::<Limited<Vec<_>>>()?;
                (value, self.terms.junction(true, &rest))
            }
            Normal::Difference => {
                let value = self.value(args[0], column, others)?;
                let removed = self.member(args[1], &inserted(others, column, value.term))?;
                (value, self.terms.not(removed))
            }
            Normal::If => {
                let condition = self.term(args[0])?;
                let (then, otherwise) =
                    (self.value(args[1], column, others)?, self.value(args[2], column, others)?);
                let term = self.terms.choose(condition, then.term, otherwise.term);
                (total(term), self.terms.choose(condition, then.defined, otherwise.defined))
            }
            Normal::Select(selected) => {
                let (argument, selected) = (self.value(args[0], 0, &[])?, usize::from(selected));
                let others =
                    inserted(others, selected - usize::from(column < selected), argument.term);
                (
                    self.value(args[1], column + usize::from(column >= selected), &others)?,
                    argument.defined,
                )
            }
            Normal::Join => {
                let (head, tail) = others.split_at(source.arity(args[0]) - 1);
                let link = self.value(args[0], head.len(), head)?;
                (self.value(args[1], tail.len() + 1, &inserted(tail, 0, link.term))?, link.defined)
            }
            op => unreachable!("{op:?} computes no column"),
        };
        value.defined = self.terms.and(value.defined, condition);
        Ok(value)
    }
}
