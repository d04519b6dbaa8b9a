//! Integer expressions under construction.

use super::{Expr, Formula, Handle, Var, binary, unary};
use crate::logic::graph::{Binder, IntBinary, IntUnary, Multiplicity, Op};

/// An integer expression of a [`Builder`](super::Builder). Every result wraps to the bit width.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Int<'b>(pub(super) Handle<'b>);

impl<'b> Int<'b> {
    binary! {
        /// `self + other`.
        plus -> Int = Op::Binary(IntBinary::Plus);
        /// `self - other`.
        minus -> Int = Op::Binary(IntBinary::Minus);
        /// `self * other`.
        times -> Int = Op::Binary(IntBinary::Times);
        /// `self / other`, rounded towards zero. Dividing by zero gives the negated sign of `self`.
        divided_by -> Int = Op::Binary(IntBinary::Divide);
        /// `self % other`, with the sign of `self`. By zero, it is `self`.
        remainder -> Int = Op::Binary(IntBinary::Remainder);
        /// Bitwise and.
        bit_and -> Int = Op::Binary(IntBinary::And);
        /// Bitwise or.
        bit_or -> Int = Op::Binary(IntBinary::Or);
        /// Bitwise exclusive or.
        bit_xor -> Int = Op::Binary(IntBinary::Xor);
        /// `self << other`. Every shift reads only the low bits of `other` that the width needs.
        shift_left -> Int = Op::Binary(IntBinary::ShiftLeft);
        /// `self >> other`, which copies the sign.
        shift_right -> Int = Op::Binary(IntBinary::ShiftRightSigned);
        /// `self >>> other`, which fills with zeros.
        shift_right_unsigned -> Int = Op::Binary(IntBinary::ShiftRightUnsigned);
        /// `self = other`.
        equals -> Formula = Op::Equal;
        /// `self < other`.
        less_than -> Formula = Op::Less;
        /// `self <= other`.
        at_most -> Formula = Op::LessEqual;
    }

    unary! {
        /// `-self`.
        negate -> Int = Op::Unary(IntUnary::Negate);
        /// Bitwise not.
        complement -> Int = Op::Unary(IntUnary::Complement);
        /// The absolute value.
        abs -> Int = Op::Unary(IntUnary::Abs);
        /// -1, 0 or 1.
        signum -> Int = Op::Unary(IntUnary::Signum);
        /// `Int[self]`: the atom that stands for this integer, if one does.
        to_atom -> Expr = Op::IntAtom;
        /// `Bits[self]`: the atoms that stand for the values of the bits that are set.
        to_bits -> Expr = Op::BitAtoms;
    }

    /// `self > other`.
    pub fn greater_than(self, other: Self) -> Formula<'b> {
        other.less_than(self)
    }

    /// `self >= other`.
    pub fn at_least(self, other: Self) -> Formula<'b> {
        other.at_most(self)
    }

    /// The sum of `self` with `var` as each tuple of `domain`.
    pub fn sum_over(self, var: Var<'b>, domain: Expr<'b>) -> Self {
        Self(self.0.bind(Binder::Sum, var, Multiplicity::One, domain))
    }
}
