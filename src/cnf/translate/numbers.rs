//! The circuits of integers, and of their comparisons.
//!
//! `#s > 2` is one output of a unary counter over the tuples of `s`, which propagates better than a
//! binary sum. A unary count never wraps, so it is used only where `s` has too few tuples to wrap.

use crate::base::dag::Operator;
use smallvec::smallvec;

use super::Translator;
use crate::analysis::normal::{Op, TermId};
use crate::base::budget::Limited;
use crate::cnf::circuit::Lit;
use crate::cnf::integers::{Arithmetic, Bits, trimmed};
use crate::cnf::matrix::{self, Key};

/// A count is compared with a constant in unary while the set's size times the constant is below
/// this. Unary propagates better, but grows with that product.
const LARGEST_TALLY: usize = 1 << 13;

impl<K: Key> Translator<'_, K> {
    pub(super) fn arithmetic(&mut self) -> Arithmetic<'_> {
        Arithmetic { circuit: &mut self.algebra.circuit, width: self.terms.bit_width as usize }
    }

    pub(super) fn number(&mut self, term: TermId) -> Limited<Bits> {
        self.cached(term, |this| &mut this.numbers, |this| this.compute_number(term))
    }

    fn compute_number(&mut self, term: TermId) -> Limited<Bits> {
        let terms = self.terms;
        let args = terms.args(term);
        self.algebra.spend(terms.bit_width.min(64) as usize)?;
        Ok(match terms.op(term) {
            Op::Number(value) => self.arithmetic().constant(value),
            Op::Count => {
                let lits = matrix::lits(&self.matrix(args[0])?);
                if self.is_scalar(args[0]) {
                    self.arithmetic().one_of(&lits.iter().map(|&lit| (lit, 1)).collect::<Vec<_>>())
                } else {
                    self.arithmetic().count(&lits)
                }
            }
            Op::SumOfAtoms => self.sum_of_atoms(args[0])?,
            Op::If => {
                let condition = self.formula(args[0])?;
                let (then, otherwise) = (self.number(args[1])?, self.number(args[2])?);
                self.arithmetic().choose(condition, &then, &otherwise)
            }
            Op::Var(var) => {
                let range = terms.vars[var].numbers.iter().flatten().next().expect("it has an end");
                let value = range.start() + i64::from(self.values[var]);
                self.arithmetic().constant(value)
            }
            Op::Value(table) => {
                let atom = |&arg: &TermId| terms.op(arg).variable().map(|var| self.values[var]);
                let row: Vec<_> = args.iter().filter_map(atom).collect();
                match &self.tables[&table][terms.relations[table].upper.starting_with(&row)] {
                    [] => smallvec![Lit::FALSE],
                    cells => trimmed(cells.into()),
                }
            }
            Op::Bind(_, var) => {
                let mut options = Vec::new();
                self.for_each(var, args[0], |this, _, present| {
                    options.push((present, this.number(args[1])?));
                    Ok(true)
                })?;
                let (is_scalar, mut arithmetic) = (self.is_scalar(args[0]), self.arithmetic());
                if is_scalar {
                    return Ok(arithmetic.pick(&options));
                }
                let addend = |(present, value): &(Lit, Bits)| {
                    arithmetic.choose(*present, value, &smallvec![Lit::FALSE])
                };
                let addends: Vec<_> = options.iter().map(addend).collect();
                arithmetic.sum(&addends)
            }
            Op::BindNumber(_, var) => {
                let mut addends = Vec::new();
                self.for_each_number(var, |this| {
                    this.number(args[0]).map(|it| addends.push(it)).map(|()| true)
                })?;
                self.arithmetic().sum(&addends)
            }
            Op::Unary(op) => {
                let number = self.number(args[0])?;
                self.arithmetic().unary(op, &number)
            }
            Op::Binary(op) => {
                let (left, right) = (self.number(args[0])?, self.number(args[1])?);
                // Where nothing wraps, a product of products can be of any length.
                self.algebra.budget.reserve(left.len().saturating_mul(right.len()), 64)?;
                self.arithmetic().binary(op, &left, &right)
            }
            op => unreachable!("{op:?} is not an integer"),
        })
    }

    fn sum_of_atoms(&mut self, set: TermId) -> Limited<Bits> {
        let atoms = self.matrix(set)?;
        let value = |&(atom, lit): &(K, Lit)| Some((lit, *self.totals.get(&atom.atom())?));
        let options: Vec<_> = atoms.iter().filter_map(value).collect();
        if self.is_scalar(set) {
            return Ok(self.arithmetic().one_of(&options));
        }
        let addends: Vec<_> =
            options.iter().map(|&option| self.arithmetic().one_of(&[option])).collect();
        Ok(self.arithmetic().sum(&addends))
    }

    /// `left = right` or `left < right`.
    pub(super) fn compare(&mut self, op: Op, left: TermId, right: TermId) -> Limited<Lit> {
        if let Some(lit) = self.compare_count(op, left, right)? {
            return Ok(lit);
        }
        let (left, right) = (self.number(left)?, self.number(right)?);
        let mut arithmetic = self.arithmetic();
        Ok(if op == Op::Equal {
            arithmetic.equal(&left, &right)
        } else {
            arithmetic.less(&left, &right)
        })
    }

    /// The comparison in unary, if it is of a constant and a count that cannot wrap.
    fn compare_count(&mut self, op: Op, left: TermId, right: TermId) -> Limited<Option<Lit>> {
        let terms = self.terms;
        let (count, constant) = match (terms.op(left), terms.op(right)) {
            (Op::Count, Op::Number(constant @ 0..)) => (left, constant as usize),
            (Op::Number(constant @ 0..), Op::Count) => (right, constant as usize),
            _ => return Ok(None),
        };
        let lits = matrix::lits(&self.matrix(terms.args(count)[0])?);
        if lits.len() >> (terms.bit_width.min(64) - 1) > 0
            || lits.len() * constant.min(lits.len()) > LARGEST_TALLY
        {
            return Ok(None);
        }
        let tally = self.arithmetic().tally(&lits, constant.saturating_add(1));
        let over = |n: usize| tally.get(n).copied().unwrap_or(Lit::FALSE);
        let (reaches, passes) = (constant.checked_sub(1).map_or(Lit::TRUE, over), over(constant));
        Ok(Some(match op {
            Op::Equal => self.circuit().and(reaches, !passes),
            _ if count == left => !reaches,
            _ => passes,
        }))
    }
}
