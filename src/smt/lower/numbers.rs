//! Integers as bit-vectors, or with no bit width as themselves, with Kodkod's meaning where SMT-LIB's differs.

use super::{Lowering, Node, Tuples};
use crate::analysis::normal::{self, Op as Normal};
use crate::base::budget::Limited;
use crate::logic::graph::{self, IntBinary, IntUnary};
use crate::logic::numbers::{UNBOUNDED, integers_of};
use crate::smt::term::{Arithmetic, Binder, TermId};

/// An integer variable with this many values at most is unrolled: with a scope, and with none.
const FEW_NUMBERS: [u64; 2] = [1 << 10, 1 << 4];

impl Lowering<'_> {
    /// A quantifier or a sum whose variable is an integer.
    pub(super) fn over_numbers(
        &mut self,
        binder: graph::Binder,
        var: normal::VarId,
        body: Node,
    ) -> Limited<TermId> {
        let (own, all) = (&self.source.vars[var], binder == graph::Binder::All);
        let (range, variable, body) =
            (own.numbers.clone().flatten(), self.variable(var), self.term(body)?);
        if binder == graph::Binder::Sum || own.size() <= FEW_NUMBERS[usize::from(self.is_unscoped)]
        {
            self.budget.reserve(own.size() as usize, 128)?;
            let case = |value| {
                let value = self.terms.number(value);
                self.substitute(variable, value, body)
            };
            let cases: Vec<_> = range.into_iter().flatten().map(case).collect();
            return Ok(if binder == graph::Binder::Sum {
                self.terms.sum(&cases)
            } else {
                self.terms.junction(all, &cases)
            });
        }
        // The ends of the range decide many claims, and a solver is slow to try them.
        let mut cases = Vec::new();
        for end in range.iter().flat_map(|range| [*range.start(), *range.end()]) {
            let end = self.terms.number(end);
            cases.push(self.substitute(variable, end, body));
        }
        let (terms, mut parts) = (&mut *self.terms, vec![body]);
        if let Some(range) =
            range.filter(|range| terms.bit_width > 64 || *range != integers_of(terms.bit_width))
        {
            let ends = [terms.number(*range.start()), terms.number(*range.end())];
            for sides in [[variable, ends[0]], [ends[1], variable]] {
                let is_outside = terms.arithmetic(Arithmetic::Slt, &sides);
                parts.push(if all { is_outside } else { terms.not(is_outside) });
            }
        }
        let body = terms.junction(!all, &parts);
        cases.push(terms.bind(
            if all { Binder::Forall } else { Binder::Exists },
            &[variable],
            body,
        ));
        Ok(terms.junction(all, &cases))
    }

    pub(super) fn number(&mut self, node: Node) -> Limited<TermId> {
        let source = self.source;
        let (args, zero) = (source.args(node), self.terms.number(0));
        Ok(match source.op(node) {
            Normal::Number(value) => self.terms.number(value),
            Normal::Var(var) => self.variable(var),
            Normal::BindNumber(binder, var) => self.over_numbers(binder, var, args[0])?,
            Normal::Value(table) => {
                let row = args.iter().map(|&arg| Ok(self.value(arg, 0, &[])?.term));
                let row = row.collect::<Limited<Vec<_>>>()?;
                self.terms.apply(self.signature.table(table).expect("it is one"), &row)
            }
            Normal::Bind(_, var) if self.is_scalar(args[0]) => {
                let (var, member, value) =
                    (self.variable(var), self.value(args[0], 0, &[])?, self.term(args[1])?);
                let value = self.substitute(var, member.term, value);
                self.terms.choose(member.defined, value, zero)
            }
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
            *totals.entry(atom).or_default() += value;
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
        let (is_negative, negated) = (
            terms.arithmetic(Arithmetic::Slt, &[number, zero]),
            terms.arithmetic(Arithmetic::Neg, &[number]),
        );
        match op {
            IntUnary::Negate => negated,
            IntUnary::Complement => terms.arithmetic(Arithmetic::Not, &[number]),
            IntUnary::Abs => terms.choose(is_negative, negated, number),
            IntUnary::Signum => {
                let is_zero = terms.equal(number, zero);
                let natural = terms.choose(is_zero, zero, one);
                terms.choose(is_negative, minus_one, natural)
            }
        }
    }

    /// SMT-LIB's integers round a quotient by the divisor's sign, and leave it open at zero.
    fn divided(&mut self, op: IntBinary, left: TermId, right: TermId) -> TermId {
        let magnitudes = [left, right].map(|number| self.unary(IntUnary::Abs, number));
        let (sign, terms) = (self.unary(IntUnary::Signum, left), &mut *self.terms);
        let zero = terms.number(0);
        let [is_left_negative, is_right_negative] =
            [left, right].map(|it| terms.arithmetic(Arithmetic::Slt, &[it, zero]));
        let (is_positive, magnitude, by_zero) = match op {
            IntBinary::Divide => (
                terms.equal(is_left_negative, is_right_negative),
                terms.arithmetic(Arithmetic::Sdiv, &magnitudes),
                terms.arithmetic(Arithmetic::Neg, &[sign]),
            ),
            _ => {
                (terms.not(is_left_negative), terms.arithmetic(Arithmetic::Srem, &magnitudes), left)
            }
        };
        let (negated, is_by_zero) =
            (terms.arithmetic(Arithmetic::Neg, &[magnitude]), terms.equal(right, zero));
        let result = terms.choose(is_positive, magnitude, negated);
        terms.choose(is_by_zero, by_zero, result)
    }

    fn binary(&mut self, op: IntBinary, left: TermId, right: TermId) -> TermId {
        if self.terms.bit_width == UNBOUNDED
            && matches!(op, IntBinary::Divide | IntBinary::Remainder)
        {
            return self.divided(op, left, right);
        }
        let terms = &mut *self.terms;
        let mask = terms.number(u64::from(terms.bit_width).next_power_of_two() as i64 - 1);
        let distance = terms.arithmetic(Arithmetic::And, &[right, mask]);
        let (op, right) = match op {
            IntBinary::Plus => (Arithmetic::Add, right),
            IntBinary::Minus => (Arithmetic::Sub, right),
            IntBinary::Times => (Arithmetic::Mul, right),
            // The two agree on a zero divisor, except that Kodkod's 0 / 0 is 0.
            IntBinary::Divide => {
                let (zero, quotient) =
                    (terms.number(0), terms.arithmetic(Arithmetic::Sdiv, &[left, right]));
                let is_zero = terms.equal(left, zero);
                return terms.choose(is_zero, zero, quotient);
            }
            IntBinary::Remainder => (Arithmetic::Srem, right),
            IntBinary::And => (Arithmetic::And, right),
            IntBinary::Or => (Arithmetic::Or, right),
            IntBinary::Xor => (Arithmetic::Xor, right),
            IntBinary::ShiftLeft => (Arithmetic::Shl, distance),
            IntBinary::ShiftRightSigned => (Arithmetic::Ashr, distance),
            IntBinary::ShiftRightUnsigned => (Arithmetic::Lshr, distance),
        };
        terms.arithmetic(op, &[left, right])
    }
}
