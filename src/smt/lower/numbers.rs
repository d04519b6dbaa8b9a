//! Integers as bit-vectors, with Kodkod's meaning where SMT-LIB's differs.

use super::{Lowering, Node, Tuples};
use crate::analysis::normal::Op as Normal;
use crate::base::budget::Limited;
use crate::logic::graph::{IntBinary, IntUnary};
use crate::smt::term::{Binder, Bv, TermId};

impl Lowering<'_> {
    pub(super) fn number(&mut self, node: Node) -> Limited<TermId> {
        let source = self.source;
        let (args, zero) = (source.args(node), self.terms.number(0));
        Ok(match source.op(node) {
            Normal::Number(value) => self.terms.number(value.into()),
            Normal::Count => {
                let (Tuples { vars, guard, .. }, one) =
                    (self.tuples(node, args[0])?, self.terms.number(1));
                let addend = self.terms.choose(guard, one, zero);
                self.terms.bind(Binder::Sum, &vars, addend)
            }
            Normal::SumOfAtoms => self.sum_of_atoms(args[0])?,
            Normal::Bind(_, var) => {
                let (var, value) = (self.variable(var), self.term(args[1])?);
                let inside = self.member(args[0], &[var])?;
                let addend = self.terms.choose(inside, value, zero);
                self.terms.bind(Binder::Sum, &[var], addend)
            }
            Normal::If => {
                let (condition, then, otherwise) =
                    (self.term(args[0])?, self.term(args[1])?, self.term(args[2])?);
                self.terms.choose(condition, then, otherwise)
            }
            Normal::Unary(op) => {
                let number = self.term(args[0])?;
                self.unary(op, number)
            }
            Normal::Binary(op) => {
                let (left, right) = (self.term(args[0])?, self.term(args[1])?);
                self.binary(op, left, right)
            }
            op => unreachable!("{op:?} is not an integer"),
        })
    }

    fn sum_of_atoms(&mut self, set: Node) -> Limited<TermId> {
        let mut totals = std::collections::BTreeMap::<_, i64>::new();
        for (&value, &atom) in
            self.source.ints.iter().filter(|&(_, atom)| self.source.columns(set)[0].contains(*atom))
        {
            *totals.entry(atom).or_default() += i64::from(value);
        }
        let (zero, mut addends) = (self.terms.number(0), Vec::new());
        for (atom, total) in totals {
            let (element, total) =
                (self.terms.element(self.sorts.of_term(set)[0], atom), self.terms.number(total));
            let present = self.member(set, &[element])?;
            // A scalar's sum is a choice among its values, which needs no adder.
            let rest = if self.is_scalar(set) { addends.pop() } else { None };
            addends.push(self.terms.choose(present, total, rest.unwrap_or(zero)));
        }
        Ok(self.terms.sum(&addends))
    }

    fn unary(&mut self, op: IntUnary, number: TermId) -> TermId {
        let terms = &mut *self.terms;
        let [minus_one, zero, one] = [-1, 0, 1].map(|value| terms.number(value));
        let (is_negative, negated) =
            (terms.bv(Bv::Slt, &[number, zero]), terms.bv(Bv::Neg, &[number]));
        match op {
            IntUnary::Negate => negated,
            IntUnary::Complement => terms.bv(Bv::Not, &[number]),
            IntUnary::Abs => terms.choose(is_negative, negated, number),
            IntUnary::Signum => {
                let is_zero = terms.equal(number, zero);
                let natural = terms.choose(is_zero, zero, one);
                terms.choose(is_negative, minus_one, natural)
            }
        }
    }

    fn binary(&mut self, op: IntBinary, left: TermId, right: TermId) -> TermId {
        let terms = &mut *self.terms;
        let mask = terms.number(i64::from(terms.bit_width.next_power_of_two()) - 1);
        let distance = terms.bv(Bv::And, &[right, mask]);
        let (op, right) = match op {
            IntBinary::Plus => (Bv::Add, right),
            IntBinary::Minus => (Bv::Sub, right),
            IntBinary::Times => (Bv::Mul, right),
            // The two agree on a zero divisor, except that Kodkod's 0 / 0 is 0.
            IntBinary::Divide => {
                let (zero, quotient) = (terms.number(0), terms.bv(Bv::Sdiv, &[left, right]));
                let is_zero = terms.equal(left, zero);
                return terms.choose(is_zero, zero, quotient);
            }
            IntBinary::Remainder => (Bv::Srem, right),
            IntBinary::And => (Bv::And, right),
            IntBinary::Or => (Bv::Or, right),
            IntBinary::Xor => (Bv::Xor, right),
            IntBinary::ShiftLeft => (Bv::Shl, distance),
            IntBinary::ShiftRightSigned => (Bv::Ashr, distance),
            IntBinary::ShiftRightUnsigned => (Bv::Lshr, distance),
        };
        terms.bv(op, &[left, right])
    }
}
