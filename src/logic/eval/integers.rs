//! The values of integer expressions: two's complement at the problem's bit width, as in Kodkod.

use super::Evaluator;
use crate::base::budget::Limited;
use crate::base::deep;
use crate::logic::graph::{IntBinary, IntUnary, NodeId, Op};
use crate::logic::tuples::TupleSet;

impl Evaluator<'_> {
    fn wrap(&self, value: i64) -> i64 {
        let spare = 64 - self.problem.bit_width;
        (value << spare) >> spare
    }

    pub(super) fn number(&mut self, node: NodeId) -> Limited<i64> {
        let (slot, stamp) = (self.slot(node), self.stamp(node));
        if let Some((_, number)) = self.numbers[slot].filter(|&(at, _)| at == stamp) {
            return Ok(number);
        }
        self.budget.spend(1)?;
        let number = deep(|| self.compute_number(node))?;
        let number = self.wrap(number);
        self.numbers[slot] = Some((stamp, number));
        Ok(number)
    }

    /// The value before it is wrapped.
    fn compute_number(&mut self, node: NodeId) -> Limited<i64> {
        let args = self.graph.args(node);
        Ok(match self.graph.op(node) {
            Op::Number(value) => value.into(),
            Op::Temporal(_) => self.at(self.now + 1, |this| this.number(args[0]))?,
            Op::Count => self.count(args[0])?,
            Op::SumOfAtoms => {
                let set = self.set(args[0])?;
                let present = self.problem.ints.iter().filter(|&(_, &atom)| set.contains(&[atom]));
                present.map(|(&value, _)| i64::from(value)).sum()
            }
            Op::If => {
                let branch = self.branch(args)?;
                self.number(branch)?
            }
            Op::Bind(..) => {
                let mut total = 0_i64;
                self.for_each_tuple(node, |this, _| {
                    total = total.wrapping_add(this.number(args[1])?);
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

    /// The number of tuples, modulo a power of two above any bit width.
    fn count(&mut self, node: NodeId) -> Limited<i64> {
        match (self.graph.op(node), self.graph.args(node)) {
            (Op::Product, &[left, right]) => Ok(self.count(left)?.wrapping_mul(self.count(right)?)),
            _ => Ok(self.set(node)?.len() as i64),
        }
    }

    fn binary(&self, op: IntBinary, left: i64, right: i64) -> i64 {
        let width = self.problem.bit_width;
        // Kodkod's shifter reads only as many low bits of the distance as the width needs.
        let distance = right & (i64::from(width.next_power_of_two()) - 1);
        match op {
            IntBinary::Plus => left + right,
            IntBinary::Minus => left - right,
            IntBinary::Times => left * right,
            // What Kodkod's divider leaves when the divisor is zero.
            IntBinary::Divide if right == 0 => -left.signum(),
            IntBinary::Remainder if right == 0 => left,
            IntBinary::Divide => left / right,
            IntBinary::Remainder => left % right,
            IntBinary::And => left & right,
            IntBinary::Or => left | right,
            IntBinary::Xor => left ^ right,
            IntBinary::ShiftLeft => left << distance,
            IntBinary::ShiftRightSigned => left >> distance,
            IntBinary::ShiftRightUnsigned => (left & ((1 << width) - 1)) >> distance,
        }
    }

    /// `Int[node]`. A bound integer beyond the bit width counts as what it wraps to.
    pub(super) fn atoms_of_number(&mut self, node: NodeId) -> Limited<TupleSet> {
        let number = self.number(node)?;
        let equal =
            self.problem.ints.iter().filter(|&(&value, _)| self.wrap(value.into()) == number);
        Ok(TupleSet::atoms(equal.map(|(_, &atom)| atom)))
    }

    /// `Bits[node]`. Where one atom stands for two bits, the higher decides.
    pub(super) fn atoms_of_bits(&mut self, node: NodeId) -> Limited<TupleSet> {
        let number = self.number(node)?;
        let mut atoms = Vec::new();
        for bit in 0..self.problem.bit_width {
            if let Some(&atom) = self.problem.ints.get(&(self.wrap(1 << bit) as i32)) {
                atoms.retain(|&other| other != atom);
                if number >> bit & 1 == 1 {
                    atoms.push(atom);
                }
            }
        }
        Ok(TupleSet::atoms(atoms))
    }
}
