//! Two's-complement arithmetic on circuits, in as few bits as each value needs.
//!
//! The last bit of a number stands for all higher ones, so a count of three tuples has three bits
//! at any width. An operator makes as many bits as its exact result can need, and cuts them to the
//! bit width, which is wrapping. Sums use ripple-carry adders, products shift and add, and
//! quotients are by long division.

use smallvec::{SmallVec, smallvec};

use super::circuit::{Circuit, Lit, Lits};
use crate::logic::graph::{IntBinary, IntUnary};

/// Lowest bit first. The last is the sign, and stands for all higher bits too.
pub(super) type Bits = SmallVec<[Lit; 8]>;

pub(super) fn bit(number: &Bits, index: usize) -> Lit {
    number[index.min(number.len() - 1)]
}

pub(super) fn trimmed(mut bits: Bits) -> Bits {
    while matches!(bits[..], [.., a, b] if a == b) {
        bits.pop();
    }
    bits
}

pub(super) struct Arithmetic<'a> {
    pub circuit: &'a mut Circuit,
    pub width: usize,
}

impl Arithmetic<'_> {
    /// The number whose low `len` bits are given, wrapped.
    fn collect(&mut self, len: usize, mut bit: impl FnMut(&mut Circuit, usize) -> Lit) -> Bits {
        trimmed((0..len.min(self.width)).map(|index| bit(self.circuit, index)).collect())
    }

    pub fn constant(&mut self, value: i64) -> Bits {
        self.collect(64, |_, index| Lit::constant(value >> index & 1 == 1))
    }

    /// The value of the one option that holds, or 0 if none does.
    pub fn one_of(&mut self, options: &[(Lit, i64)]) -> Bits {
        self.collect(64, |circuit, index| {
            let set = options.iter().filter(|option| option.1 >> index & 1 == 1);
            circuit.any(&mut set.map(|option| option.0).collect())
        })
    }

    /// The same for numbers that are not known.
    pub fn pick(&mut self, options: &[(Lit, Bits)]) -> Bits {
        let len = options.iter().map(|(_, number)| number.len()).max().unwrap_or(1);
        self.collect(len, |circuit, index| {
            let pairs = options.iter().map(|(is_taken, number)| [*is_taken, bit(number, index)]);
            circuit.any_pair(&Vec::from_iter(pairs), true)
        })
    }

    pub fn choose(&mut self, condition: Lit, then: &Bits, otherwise: &Bits) -> Bits {
        let len = then.len().max(otherwise.len());
        self.collect(len, |circuit, index| {
            circuit.choose(condition, bit(then, index), bit(otherwise, index))
        })
    }

    /// `a + b`, or `a - b` where `subtract` holds.
    fn add(&mut self, a: &Bits, b: &Bits, subtract: Lit) -> Bits {
        let mut carry = subtract;
        self.collect(a.len().max(b.len()) + 1, |circuit, index| {
            let (a, b) = (bit(a, index), circuit.xor(bit(b, index), subtract));
            let differ = circuit.xor(a, b);
            let sum = circuit.xor(differ, carry);
            carry = circuit.choose(differ, carry, a);
            sum
        })
    }

    fn negated_if(&mut self, condition: Lit, number: &Bits) -> Bits {
        self.add(&smallvec![Lit::FALSE], number, condition)
    }

    /// Adds in a balanced tree, which keeps both the depth and the widths small.
    pub fn sum(&mut self, terms: &[Bits]) -> Bits {
        match terms {
            [] => smallvec![Lit::FALSE],
            [only] => only.clone(),
            _ => {
                let (left, right) = terms.split_at(terms.len() / 2);
                let (left, right) = (self.sum(left), self.sum(right));
                self.add(&left, &right, Lit::FALSE)
            }
        }
    }

    /// How many of `lits` hold, by full adders, a column at a time.
    pub fn count(&mut self, lits: &[Lit]) -> Bits {
        let mut column: std::collections::VecDeque<_> = lits.iter().copied().collect();
        self.collect(32, |circuit, _| {
            let mut carries = std::collections::VecDeque::new();
            while column.len() > 1 {
                let [a, b, c] = [(); 3].map(|()| column.pop_front().unwrap_or(Lit::FALSE));
                let differ = circuit.xor(a, b);
                column.push_back(circuit.xor(differ, c));
                carries.push_back(circuit.choose(differ, c, a));
            }
            std::mem::replace(&mut column, carries).pop_front().unwrap_or(Lit::FALSE)
        })
    }

    /// For each `n` from 1 to `most`, whether `n` of `lits` hold at least: a totalizer.
    pub fn tally(&mut self, lits: &[Lit], most: usize) -> Lits {
        if lits.len() <= 1 {
            return lits.into();
        }
        let (left, right) = lits.split_at(lits.len() / 2);
        let (left, right) = (self.tally(left, most), self.tally(right, most));
        let at_least = |side: &Lits, n: usize| n.checked_sub(1).map_or(Lit::TRUE, |n| side[n]);
        let total = |n: usize| {
            let splits = n.saturating_sub(right.len())..=n.min(left.len());
            let pairs: Vec<_> =
                splits.map(|k| [at_least(&left, k), at_least(&right, n - k)]).collect();
            self.circuit.any_pair(&pairs, false)
        };
        (1..=lits.len().min(most)).map(total).collect()
    }

    pub fn equal(&mut self, a: &Bits, b: &Bits) -> Lit {
        let pairs: Vec<_> = (0..a.len().max(b.len())).map(|at| [bit(a, at), bit(b, at)]).collect();
        self.circuit.all_equal(&pairs, false)
    }

    pub fn less(&mut self, a: &Bits, b: &Bits) -> Lit {
        let sign = a.len().max(b.len()) - 1;
        (0..=sign).fold(Lit::FALSE, |below, index| {
            let (a, b) = (bit(a, index), bit(b, index));
            let same = self.circuit.iff(a, b);
            self.circuit.choose(same, below, if index == sign { a } else { b })
        })
    }

    pub fn unary(&mut self, op: IntUnary, number: &Bits) -> Bits {
        let sign = bit(number, usize::MAX);
        match op {
            IntUnary::Negate => self.negated_if(Lit::TRUE, number),
            IntUnary::Complement => number.iter().map(|&lit| !lit).collect(),
            IntUnary::Abs => self.negated_if(sign, number),
            IntUnary::Signum => {
                let nonzero = self.circuit.any(&mut number[..].into());
                self.collect(2, |_, index| [nonzero, sign][index])
            }
        }
    }

    pub fn binary(&mut self, op: IntBinary, a: &Bits, b: &Bits) -> Bits {
        let mut bitwise = |gate: fn(&mut Circuit, Lit, Lit) -> Lit| {
            self.collect(a.len().max(b.len()), |circuit, at| gate(circuit, bit(a, at), bit(b, at)))
        };
        match op {
            IntBinary::And => bitwise(Circuit::and),
            IntBinary::Or => bitwise(Circuit::or),
            IntBinary::Xor => bitwise(Circuit::xor),
            IntBinary::Plus => self.add(a.min(b), a.max(b), Lit::FALSE),
            IntBinary::Minus => self.add(a, b, Lit::TRUE),
            IntBinary::Times => self.multiply(a.min(b), a.max(b)),
            IntBinary::Divide => self.divide(a, b).0,
            IntBinary::Remainder => self.divide(a, b).1,
            IntBinary::ShiftLeft | IntBinary::ShiftRightSigned | IntBinary::ShiftRightUnsigned => {
                self.shift(op, a, b)
            }
        }
    }

    fn multiply(&mut self, a: &Bits, b: &Bits) -> Bits {
        let mut product = smallvec![Lit::FALSE];
        for (shift, &digit) in b.iter().enumerate() {
            let partial =
                self.collect(a.len() + shift, |circuit, index| match index.checked_sub(shift) {
                    Some(index) => circuit.and(digit, a[index]),
                    None => Lit::FALSE,
                });
            // The sign bit has a negative weight.
            product = self.add(&product, &partial, Lit::constant(shift == b.len() - 1));
        }
        product
    }

    /// Long division of the magnitudes. A zero divisor fits every time, which gives Kodkod's
    /// results: the dividend as remainder, and all ones, signed, as quotient unless both are zero.
    fn divide(&mut self, a: &Bits, b: &Bits) -> (Bits, Bits) {
        let width = if self.width > 32 { self.width.min(a.len() + 1) } else { self.width };
        let (a_sign, b_sign) = (bit(a, usize::MAX), bit(b, usize::MAX));
        let mut wide = Arithmetic { circuit: self.circuit, width: self.width.saturating_add(2) };
        let (dividend, divisor) = (wide.negated_if(a_sign, a), wide.negated_if(b_sign, b));
        let (mut quotient, mut remainder): (Bits, Bits) =
            (smallvec![Lit::FALSE; width], smallvec![Lit::FALSE]);
        for index in (0..width).rev() {
            remainder.insert(0, bit(&dividend, index));
            let reduced = wide.add(&remainder, &divisor, Lit::TRUE);
            quotient[index] = !bit(&reduced, usize::MAX);
            remainder = wide.choose(quotient[index], &reduced, &remainder);
        }
        let nonzero = self.circuit.any(&mut a[..].into());
        let quotient = self.collect(width, |circuit, index| circuit.and(nonzero, quotient[index]));
        let differ = self.circuit.xor(a_sign, b_sign);
        (self.negated_if(differ, &quotient), self.negated_if(a_sign, &remainder))
    }

    /// A barrel shifter that reads only as many bits of the distance as the width needs.
    fn shift(&mut self, op: IntBinary, number: &Bits, distance: &Bits) -> Bits {
        let (width, mut number) = (self.width, number.clone());
        for stage in 0..width.next_power_of_two().ilog2() as usize {
            let step = 1 << stage;
            let shifted = self.collect(width, |_, index| match op {
                IntBinary::ShiftLeft => {
                    index.checked_sub(step).map_or(Lit::FALSE, |at| bit(&number, at))
                }
                IntBinary::ShiftRightUnsigned if index + step >= width => Lit::FALSE,
                _ => bit(&number, index + step),
            });
            number = self.choose(bit(distance, stage), &shifted, &number);
        }
        number
    }
}
