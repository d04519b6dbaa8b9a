//! Building expressions and integers, simplified.
//!
//! Each constructor returns an expression that has the same value within the bounds. It drops what
//! the columns' atoms rule out, so `A & B` is empty if they share none, and it turns a join with a
//! set into a selection on one column.

use std::sync::Arc;

use roaring::MultiOps;

use super::term::{Op, TermId, Terms};
use crate::base::deep;
use crate::logic::MAX_ARITY;
use crate::logic::graph::{Binder, RelId, Type};

impl Terms {
    pub(super) fn union(&mut self, mut operands: Vec<TermId>) -> TermId {
        let arity = self.arity(operands[0]);
        operands.retain(|&operand| !self.is_empty(operand));
        let known: Vec<_> = operands.iter().filter_map(|&operand| self.constant(operand)).collect();
        if known.len() > 1 {
            let atoms = Arc::new(known.iter().map(|constant| &*constant.atoms).union());
            operands.retain(|&operand| self.constant(operand).is_none());
            operands.push(self.atoms(atoms, None));
        }
        self.commutative(Op::Union, operands, arity)
    }

    pub(super) fn intersect(&mut self, mut operands: Vec<TermId>) -> TermId {
        let arity = self.arity(operands[0]);
        if let Some(known) =
            operands.iter().map(|&operand| self.constant(operand)).collect::<Option<Vec<_>>>()
        {
            let atoms = Arc::new(known.iter().map(|constant| &*constant.atoms).intersection());
            return self.atoms(atoms, None);
        }
        if let [left, right] = operands[..] {
            for (kept, other) in [(left, right), (right, left)] {
                if self.surely_holds(other, self.columns(kept)) {
                    operands = vec![kept];
                }
            }
        }
        self.commutative(Op::Intersect, operands, arity)
    }

    fn commutative(&mut self, op: Op, mut operands: Vec<TermId>, arity: usize) -> TermId {
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [] => self.empty(arity),
            [only] => only,
            _ => self.expr(op, &operands, arity),
        }
    }

    pub(super) fn difference(&mut self, left: TermId, right: TermId) -> TermId {
        if left == right || self.surely_holds(right, self.columns(left)) {
            return self.empty(self.arity(left));
        }
        if self.surely_disjoint(left, right) {
            return left;
        }
        if let Some((kept, removed)) = self.constant(left).zip(self.constant(right)) {
            return self.atoms(Arc::new(&*kept.atoms - &*removed.atoms), None);
        }
        self.expr(Op::Difference, &[left, right], self.arity(left))
    }

    pub(super) fn overridden(&mut self, old: TermId, new: TermId) -> TermId {
        if self.arity(old) == 1 || self.columns(old)[0].is_disjoint(&self.columns(new)[0]) {
            return self.union(vec![old, new]);
        }
        self.expr(Op::Override, &[old, new], self.arity(old))
    }

    pub(super) fn product(&mut self, left: TermId, right: TermId) -> TermId {
        debug_assert!(self.arity(left) + self.arity(right) <= MAX_ARITY);
        self.expr(Op::Product, &[left, right], self.arity(left) + self.arity(right))
    }

    pub(super) fn transpose(&mut self, pairs: TermId) -> TermId {
        match (self.op(pairs), self.args(pairs)) {
            (Op::Transpose, &[inner]) => inner,
            (Op::Product, &[left, right]) => self.product(right, left),
            (Op::Iden(_), _) => pairs,
            _ => self.expr(Op::Transpose, &[pairs], 2),
        }
    }

    pub(super) fn closure(&mut self, pairs: TermId) -> TermId {
        match (self.op(pairs), self.args(pairs)) {
            (Op::Closure | Op::Iden(_) | Op::Product, _) => pairs,
            // So that `^r` and `^~r` share one circuit.
            (Op::Transpose, &[inner]) => {
                let closure = self.closure(inner);
                self.transpose(closure)
            }
            _ if self.columns(pairs)[0].is_disjoint(&self.columns(pairs)[1]) => pairs,
            _ => self.expr(Op::Closure, &[pairs], 2),
        }
    }

    pub(super) fn join(&mut self, left: TermId, right: TermId) -> TermId {
        let (before, after) = (self.arity(left) - 1, self.arity(right) - 1);
        if before == 0 {
            return self.select(0, left, right);
        }
        if after == 0 {
            return self.select(before, right, left);
        }
        if self.columns(left)[before].is_disjoint(&self.columns(right)[0]) {
            return self.empty(before + after);
        }
        match ((self.op(left), self.args(left)), (self.op(right), self.args(right))) {
            ((Op::Iden(_), _), _) => right,
            (_, (Op::Iden(_), _)) => left,
            // A product is never built only to be joined.
            ((Op::Product, &[head, tail]), _) => {
                let tail = deep(|| self.join(tail, right));
                self.product(head, tail)
            }
            (_, (Op::Product, &[head, tail])) => {
                let head = deep(|| self.join(left, head));
                self.product(head, tail)
            }
            _ => self.expr(Op::Join, &[left, right], before + after),
        }
    }

    /// The tuples of `base` whose `column` is in `set`, less that column.
    pub(super) fn select(&mut self, column: usize, set: TermId, base: TermId) -> TermId {
        let arity = self.arity(base) - 1;
        let meets =
            |part: &TermId| !self.columns(*part)[0].is_disjoint(&self.columns(base)[column]);
        if !meets(&set) {
            return self.empty(arity);
        }
        // Leaving out what cannot match keeps unrelated sorts apart.
        if self.op(set) == Op::Union && !self.args(set).iter().all(meets) {
            let set = self.union(self.args(set).iter().copied().filter(meets).collect());
            return self.select(column, set, base);
        }
        deep(|| self.select_inside(column, set, base))
            .unwrap_or_else(|| self.expr(Op::Select(column as u8), &[set, base], arity))
    }

    /// The selection moved into `base`, where that makes it cheaper.
    fn select_inside(&mut self, column: usize, set: TermId, base: TermId) -> Option<TermId> {
        if let Some(successors) = self.along_order(column, set, base) {
            return Some(successors);
        }
        let is_known = |terms: &Self, term: TermId| matches!(terms.op(term), Op::Var(_));
        Some(match (self.op(base), &self.args_copied(base)[..]) {
            (Op::Iden(_), _) => set,
            (Op::Transpose, &[pairs]) => self.select(1 - column, set, pairs),
            (Op::Product, &[left, right]) => self.select_in_product(column, set, left, right),
            (Op::Union, &[a, b])
                if [a, b].iter().any(|&part| matches!(self.op(part), Op::Iden(_))) =>
            {
                let parts = vec![self.select(column, set, a), self.select(column, set, b)];
                self.union(parts)
            }
            (Op::Select(inner), &[other, base])
                if is_known(self, set) && !is_known(self, other) =>
            {
                let inner = usize::from(inner);
                let narrowed = self.select(column + usize::from(column >= inner), set, base);
                self.select(inner - usize::from(column < inner), other, narrowed)
            }
            _ => return None,
        })
    }

    fn select_in_product(
        &mut self,
        column: usize,
        set: TermId,
        left: TermId,
        right: TermId,
    ) -> TermId {
        let split = self.arity(left);
        let (factor, other) = if column < split { (left, right) } else { (right, left) };
        if self.arity(factor) == 1 {
            let met = self.intersect(vec![set, factor]);
            let (met, empty) = (self.some(met), self.empty(self.arity(other)));
            self.choose(met, other, empty)
        } else if column < split {
            let left = self.select(column, set, left);
            self.product(left, right)
        } else {
            let right = self.select(column - split, set, right);
            self.product(left, right)
        }
    }

    /// `if condition then .. else ..`, of expressions or integers.
    pub(super) fn choose(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        match self.op(condition) {
            Op::Bool(false) => otherwise,
            Op::Bool(true) => then,
            _ if then == otherwise => then,
            _ => self.make(Op::If, &[condition, then, otherwise], self.ty(then)),
        }
    }

    pub(super) fn number(&mut self, value: i64) -> TermId {
        self.make(Op::Number(self.wrap(value)), &[], Type::Int)
    }

    pub(super) fn count(&mut self, set: TermId) -> TermId {
        match (self.op(set), self.args(set)) {
            (Op::Empty(_), _) => self.number(0),
            (Op::Var(_), _) => self.number(1),
            (Op::Constant(_) | Op::Iden(_), _) => self.number(self.columns(set)[0].len() as i64),
            (Op::Product, &[left, right]) => {
                let factors = [self.count(left), self.count(right)];
                self.make(Op::Binary(crate::logic::graph::IntBinary::Times), &factors, Type::Int)
            }
            _ => self.make(Op::Count, &[set], Type::Int),
        }
    }

    /// The number in a table, at the row that is one atom of each set.
    pub(super) fn entry(&mut self, table: RelId, row: &[TermId]) -> TermId {
        let (mut variables, mut binders) = (row.to_vec(), Vec::new());
        for set in &mut variables {
            if !matches!(self.op(*set), Op::Var(_)) {
                let (var, atom) = self.variable(*set);
                binders.push((var, std::mem::replace(set, atom)));
            }
        }
        if binders.iter().any(|&(_, set)| self.is_empty(set)) {
            return self.number(0);
        }
        let value = self.make(Op::Value(table), &variables, Type::Int);
        let sum =
            |value, (var, set)| self.make(Op::Bind(Binder::Sum, var), &[set, value], Type::Int);
        binders.into_iter().fold(value, sum)
    }

    pub(super) fn int_atom(&mut self, number: TermId) -> TermId {
        let atoms = self.expr(Op::IntAtom, &[number], 1);
        match self.op(number) {
            Op::Number(_) => self.atoms(self.columns(atoms)[0].clone(), None),
            _ => atoms,
        }
    }
}
