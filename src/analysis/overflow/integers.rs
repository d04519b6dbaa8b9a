//! When arithmetic is undefined, and the operators that must know the narrow width.

use super::{Made, Meaning, Reading, Rewriter};
use crate::logic::graph::{Binder, IntBinary, IntUnary, Multiplicity, NodeId, Op};
use crate::logic::numbers::{UNBOUNDED, wrapped};
use num_bigint::BigInt;

impl Rewriter {
    fn outside(&mut self, value: NodeId, least: BigInt, greatest: BigInt) -> Made<Vec<NodeId>> {
        let [least, greatest] = [self.problem.literal(&least)?, self.problem.literal(&greatest)?];
        Ok(vec![self.node(Op::Less, &[value, least])?, self.node(Op::Less, &[greatest, value])?])
    }

    /// The ways for any of `values` not to fit in so many bits.
    fn wider_than(&mut self, bits: u32, values: &[NodeId]) -> Made<Vec<NodeId>> {
        let (limit, mut reasons) = (BigInt::from(1) << (bits - 1), Vec::new());
        for &value in values {
            reasons.extend(self.outside(value, -&limit, &limit - 1)?);
        }
        Ok(reasons)
    }

    /// The ways in which the operator itself is undefined, given its operands and its result.
    pub(super) fn own_reasons(
        &mut self,
        node: NodeId,
        operands: &[NodeId],
        result: NodeId,
    ) -> Made<Vec<NodeId>> {
        use IntBinary::*;
        let op = self.problem.graph.op(node);
        let mut reasons = match self.reading {
            _ if self.width == UNBOUNDED => Vec::new(),
            Reading::Strict => self.overflows(op, result)?,
            Reading::Exact => self.may_wrap(node, operands)?,
        };
        match op {
            Op::Binary(Divide | Remainder) => {
                let zero = self.node(Op::Number(0), &[])?;
                reasons.push(self.node(Op::Equal, &[operands[1], zero])?)
            }
            Op::Binary(ShiftLeft | ShiftRightSigned | ShiftRightUnsigned) => {
                reasons.extend(self.outside(operands[1], BigInt::ZERO, (self.width - 1).into())?)
            }
            _ => {}
        }
        Ok(reasons)
    }

    fn literal(&mut self, number: i64, bits: u32) -> Made<Vec<NodeId>> {
        match wrapped(number, bits) == number {
            true => Ok(Vec::new()),
            false => Ok(vec![self.node(Op::Bool(true), &[])?]),
        }
    }

    /// That the result passes the stated width.
    fn overflows(&mut self, op: Op, result: NodeId) -> Made<Vec<NodeId>> {
        use IntBinary::*;
        match op {
            Op::Number(number) => self.literal(number, self.width),
            Op::Count
            | Op::SumOfAtoms
            | Op::Bind(Binder::Sum, ..)
            | Op::Unary(IntUnary::Negate | IntUnary::Abs | IntUnary::Signum)
            | Op::Binary(Plus | Minus | Times | Divide | ShiftLeft) => {
                self.wider_than(self.width, &[result])
            }
            _ => Ok(Vec::new()),
        }
    }

    /// That an operand is so large that even the wide result may be wrong. None of the stated width
    /// is, so whatever is defined in the strict reading is defined in this one.
    fn may_wrap(&mut self, node: NodeId, operands: &[NodeId]) -> Made<Vec<NodeId>> {
        use IntBinary::*;
        let wide = self.problem.bit_width;
        match self.problem.graph.op(node) {
            Op::IntAtom if wide == UNBOUNDED => self.wider_than(self.width, &operands[..1]),
            _ if wide == UNBOUNDED => Ok(Vec::new()),
            Op::Number(number) => self.literal(number, wide),
            Op::Unary(IntUnary::Negate | IntUnary::Abs) | Op::Binary(Plus | Minus | Divide) => {
                self.wider_than(wide - 1, operands)
            }
            Op::Binary(Times) => self.wider_than(wide / 2, operands),
            Op::Binary(ShiftLeft | ShiftRightUnsigned) | Op::IntAtom | Op::BitAtoms => {
                self.wider_than(self.width, &operands[..1])
            }
            Op::Bind(Binder::Sum, ..) => {
                let reasons = self.wider_than(self.width, &operands[1..])?;
                let is_large = self.node(Op::Or, &reasons)?;
                Ok(vec![self.bind(Binder::Exists, node, operands[0], is_large)?])
            }
            _ => Ok(Vec::new()),
        }
    }

    /// In the exact reading, a number out of range is an atom that no set has. Where it is only
    /// matched against a set, as in `s[i + 1]`, the empty set stands for it. This makes that operand
    /// defined, and returns what a comparison then needs besides: that the number has an atom.
    pub(super) fn number_as_operand(
        &mut self,
        op: Op,
        args: &[NodeId],
        operands: &mut [Meaning],
    ) -> Made<Option<NodeId>> {
        let graph = &self.problem.graph;
        let mut numbers = (0..args.len()).filter(|&at| graph.op(args[at]) == Op::IntAtom);
        let (Reading::Exact, Some(position), None) = (self.reading, numbers.next(), numbers.next())
        else {
            return Ok(None);
        };
        let needs_atom = match (op, position) {
            (Op::Equal, _) | (Op::Subset, 0) => true,
            (Op::Join | Op::Intersect, _) | (Op::Subset | Op::Difference, 1) => false,
            _ => return Ok(None),
        };
        let (atom, number) = (operands[position].value(), graph.args(args[position])[0]);
        let number = self.meaning(number)?;
        operands[position] = match self.undefined(number)? {
            Some(undefined) => Meaning::Value(atom, undefined),
            None => Meaning::Total(atom),
        };
        if !needs_atom || self.width == UNBOUNDED {
            return Ok(None);
        }
        let reasons = self.wider_than(self.width, &[number.value()])?;
        let is_large = self.node(Op::Or, &reasons)?;
        let cases =
            [self.node(Op::Not, &[is_large])?, self.node(Op::Has(Multiplicity::Some), &[atom])?];
        self.node(Op::Or, &cases).map(Some)
    }

    /// An unsigned shift, which must bring in zeros at the narrow width.
    pub(super) fn shifted(&mut self, number: NodeId, distance: NodeId) -> Made {
        let [zero, mask] = [
            self.node(Op::Number(0), &[])?,
            self.problem.literal(&((BigInt::from(1) << self.width) - 1))?,
        ];
        let (stays, bits) = (
            self.node(Op::Equal, &[distance, zero])?,
            self.node(Op::Binary(IntBinary::And), &[number, mask])?,
        );
        let moved = self.node(Op::Binary(IntBinary::ShiftRightSigned), &[bits, distance])?;
        self.node(Op::If, &[stays, number, moved])
    }

    /// `Bits[number]`, at the narrow width.
    pub(super) fn bits(&mut self, number: NodeId) -> Made {
        let (zero, none, mut parts) =
            (self.node(Op::Number(0), &[])?, self.node(Op::None, &[])?, Vec::new());
        for bit in 0..self.width {
            let weight = self
                .node(Op::Number(if bit + 1 == self.width { -1 << bit } else { 1 << bit }), &[])?;
            let (kept, atom) = (
                self.node(Op::Binary(IntBinary::And), &[number, weight])?,
                self.node(Op::IntAtom, &[weight])?,
            );
            let is_clear = self.node(Op::Equal, &[kept, zero])?;
            parts.push(self.node(Op::If, &[is_clear, none, atom])?);
        }
        self.node(Op::Union, &parts)
    }
}
