//! The values of integer expressions: two's complement at the problem's bit width, as in Kodkod, or
//! exact if it has none.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::Evaluator;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::logic::graph::{IntBinary, IntUnary, NodeId, Op};
use crate::logic::numbers::{UNBOUNDED, wrapped};
use crate::logic::tuples::TupleSet;

impl Evaluator<'_> {
    fn unsigned(&self, value: BigInt) -> BigInt {
        value & ((BigInt::one() << self.problem.bit_width) - 1)
    }

    fn wrap(&self, value: BigInt) -> BigInt {
        match (self.problem.bit_width, i64::try_from(&value)) {
            (UNBOUNDED, _) => value,
            (width, Ok(small)) => wrapped(small, width).into(),
            (width, Err(_)) => {
                let half = BigInt::one() << (width - 1);
                self.unsigned(value + &half) - half
            }
        }
    }

    pub(super) fn number(&mut self, node: NodeId) -> Limited<BigInt> {
        let (slot, stamp) = (self.slot(node), self.stamp(node));
        if let Some((_, number)) = self.numbers[slot].as_ref().filter(|(at, _)| *at == stamp) {
            return Ok(number.clone());
        }
        let number = deep(|| self.compute_number(node))?;
        let number = self.wrap(number);
        self.budget.spend(1 + number.bits() as usize / 64)?;
        self.numbers[slot] = Some((stamp, number.clone()));
        Ok(number)
    }

    /// The value before it is wrapped.
    fn compute_number(&mut self, node: NodeId) -> Limited<BigInt> {
        let args = self.graph.args(node);
        Ok(match self.graph.op(node) {
            Op::Number(value) => value.into(),
            Op::Temporal(_) => self.at(self.now + 1, |this| this.number(args[0]))?,
            Op::Count => self.count(args[0])?,
            Op::SumOfAtoms => {
                let set = self.set(args[0])?;
                if let Some(numbers) = &self.problem.numbers {
                    return Ok(set.iter().filter_map(|tuple| numbers.value(tuple[0])).sum());
                }
                let present = self.problem.ints.iter().filter(|&(_, &atom)| set.contains(&[atom]));
                present.map(|(&value, _)| i128::from(value)).sum::<i128>().into()
            }
            Op::If => {
                let branch = self.branch(args)?;
                self.number(branch)?
            }
            Op::Bind(..) => {
                let mut total = BigInt::ZERO;
                self.for_each_tuple(node, |this, _| {
                    total += this.number(args[1])?;
                    Ok(())
                })?;
                total
            }
            Op::Unary(op) => {
                let value = self.number(args[0])?;
                match op {
                    IntUnary::Negate => -value,
                    IntUnary::Complement => !value,
                    IntUnary::Abs => value.abs(),
                    IntUnary::Signum => value.signum(),
                }
            }
            Op::Binary(op) => {
                let (left, right) = (self.number(args[0])?, self.number(args[1])?);
                self.binary(op, left, right)
            }
            op => unreachable!("{op:?} is not an integer"),
        })
    }

    fn count(&mut self, node: NodeId) -> Limited<BigInt> {
        match (self.graph.op(node), self.graph.args(node)) {
            (Op::Product, &[left, right]) => Ok(self.count(left)? * self.count(right)?),
            _ => Ok(self.set(node)?.len().into()),
        }
    }

    fn binary(&self, op: IntBinary, left: BigInt, right: BigInt) -> BigInt {
        // Kodkod's shifter reads only as many low bits of the distance as the width needs.
        let distance = || {
            let mask = BigInt::from(self.problem.bit_width.next_power_of_two() - 1);
            u32::try_from(&right & mask).expect("it is masked")
        };
        match op {
            IntBinary::Plus => left + right,
            IntBinary::Minus => left - right,
            IntBinary::Times => left * right,
            // What Kodkod's divider leaves when the divisor is zero.
            IntBinary::Divide if right.is_zero() => -left.signum(),
            IntBinary::Remainder if right.is_zero() => left,
            IntBinary::Divide => left / right,
            IntBinary::Remainder => left % right,
            IntBinary::And => left & right,
            IntBinary::Or => left | right,
            IntBinary::Xor => left ^ right,
            IntBinary::ShiftLeft => left << distance(),
            IntBinary::ShiftRightSigned => left >> distance(),
            IntBinary::ShiftRightUnsigned => self.unsigned(left) >> distance(),
        }
    }

    /// `Int[node]`. A bound integer beyond the bit width counts as what it wraps to.
    pub(super) fn atoms_of_number(&mut self, node: NodeId) -> Limited<TupleSet> {
        let (number, problem) = (self.number(node)?, self.problem);
        if let Some(numbers) = &problem.numbers {
            return Ok(TupleSet::atoms(numbers.atom(&number)));
        }
        let number = i64::try_from(number).ok();
        let equal = problem
            .ints
            .iter()
            .filter(|&(&value, _)| Some(wrapped(value, problem.bit_width)) == number);
        Ok(TupleSet::atoms(equal.map(|(_, &atom)| atom)))
    }

    /// `Bits[node]`. Where one atom stands for two bits, the higher decides.
    pub(super) fn atoms_of_bits(&mut self, node: NodeId) -> Limited<TupleSet> {
        let (number, width) = (self.number(node)?, self.problem.bit_width);
        let mut atoms = Vec::new();
        for bit in 0..width {
            if let Some(&atom) = self.problem.ints.get(&wrapped(1 << bit, width)) {
                atoms.retain(|&other| other != atom);
                if number.bit(bit.into()) {
                    atoms.push(atom);
                }
            }
        }
        Ok(TupleSet::atoms(atoms))
    }
}
