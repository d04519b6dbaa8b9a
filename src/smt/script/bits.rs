//! Bit-blasting, for a solver that has quantifiers or bit-vectors but not both.
//!
//! An integer term becomes a formula for each of its bits, and each operator the usual circuit, with
//! SMT-LIB's meaning. At width 2, `(bvadd x y)` is `[x0 ≠ y0, x1 ≠ y1 ≠ (x0 ∧ y0)]`. No variable is
//! an integer, so the quantifiers stay as they are. A function to the integers becomes a predicate
//! for each bit, so the models of the two scripts correspond one to one.

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Limited};
use crate::smt::signature::{Symbol, SymbolId};
use crate::smt::term::{Arithmetic, Op, TermId, Terms, Type};

/// The lowest first.
type Bits = Vec<TermId>;

/// The bits of each integer among `used`, and for any other term the one that replaces it.
pub(super) fn blast(
    terms: &mut Terms,
    used: &[TermId],
    budget: &Budget,
) -> Limited<FxHashMap<TermId, Bits>> {
    let (mut images, mut predicates) = (FxHashMap::<_, Bits>::default(), FxHashMap::default());
    let width = terms.bit_width;
    for &term in used {
        let (op, ty, before) = (terms.op(term), terms.ty(term), terms.len());
        let args: Vec<&[TermId]> = terms.args(term).iter().map(|arg| &images[arg][..]).collect();
        let firsts: Vec<_> = args.iter().map(|bits| bits[0]).collect();
        let mut gates = Gates(terms);
        let image = match (op, ty) {
            (Op::Number(value), _) => {
                (0..width).map(|at| Terms::truth(value >> at.min(63) & 1 == 1)).collect()
            }
            (Op::Arithmetic(op), _) => gates.operator(op, args[0], args[args.len() - 1]),
            (Op::If, _) => gates.choose(firsts[0], args[1], args[2]),
            (Op::Equal, _) => {
                let same = gates.pairwise(args[0], args[1], Terms::equal);
                vec![terms.junction(true, &same)]
            }
            (Op::Apply(symbol), Type::Int) => {
                let bits =
                    predicates.entry(symbol).or_insert_with(|| bit_predicates(terms, symbol));
                bits.iter().map(|&bit| terms.make(Op::Apply(bit), &firsts, Type::Bool)).collect()
            }
            // A trigger is only a hint, and may be an integer.
            (Op::Triggered, _) => vec![firsts[0]],
            _ => vec![terms.make(op, &firsts, ty)],
        };
        budget.spend(1 + terms.len() - before)?;
        images.insert(term, image);
    }
    Ok(images)
}

fn bit_predicates(terms: &mut Terms, function: SymbolId) -> Vec<SymbolId> {
    let Symbol { name, arguments, .. } = terms.symbols[function].clone();
    let predicate = |at| Symbol::helper(format!("bit{at}.{name}"), arguments.clone(), Type::Bool);
    (0..terms.bit_width).map(|at| terms.symbols.push(predicate(at))).collect()
}

struct Gates<'a>(&'a mut Terms);

fn xor(terms: &mut Terms, a: TermId, b: TermId) -> TermId {
    let same = terms.equal(a, b);
    terms.not(same)
}

fn sign(number: &[TermId]) -> TermId {
    number[number.len() - 1]
}

impl Gates<'_> {
    fn pairwise(
        &mut self,
        a: &[TermId],
        b: &[TermId],
        gate: impl Fn(&mut Terms, TermId, TermId) -> TermId,
    ) -> Bits {
        a.iter().zip(b).map(|(&a, &b)| gate(self.0, a, b)).collect()
    }

    fn choose(&mut self, condition: TermId, then: &[TermId], otherwise: &[TermId]) -> Bits {
        self.pairwise(then, otherwise, |terms, a, b| terms.choose(condition, a, b))
    }

    /// `a + b`, or `a - b` where `subtract` holds, and the carry. A subtraction carries unless `b`
    /// is the larger, unsigned.
    fn add(&mut self, a: &[TermId], b: &[TermId], subtract: TermId) -> (Bits, TermId) {
        let (mut sum, mut carry) = (Bits::new(), subtract);
        for (&a, &b) in a.iter().zip(b) {
            let b = xor(self.0, b, subtract);
            let differ = xor(self.0, a, b);
            sum.push(xor(self.0, differ, carry));
            carry = self.0.choose(differ, carry, a);
        }
        (sum, carry)
    }

    fn negated_if(&mut self, condition: TermId, number: &[TermId]) -> Bits {
        self.add(&vec![Terms::FALSE; number.len()], number, condition).0
    }

    /// Long division of the magnitudes. Zero fits every time, which gives SMT-LIB's results for it.
    fn divide(&mut self, a: &[TermId], b: &[TermId]) -> (Bits, Bits) {
        let (dividend, divisor) = (self.negated_if(sign(a), a), self.negated_if(sign(b), b));
        let (mut quotient, mut remainder) = (Bits::new(), vec![Terms::FALSE; a.len()]);
        for &digit in dividend.iter().rev() {
            // It is less than a magnitude, so its top bit is clear.
            remainder.pop();
            remainder.insert(0, digit);
            let (reduced, fits) = self.add(&remainder, &divisor, Terms::TRUE);
            remainder = self.choose(fits, &reduced, &remainder);
            quotient.insert(0, fits);
        }
        let differ = xor(self.0, sign(a), sign(b));
        (self.negated_if(differ, &quotient), self.negated_if(sign(a), &remainder))
    }

    /// A barrel shifter. `source` gives the place that a bit comes from, at a distance.
    fn shift(
        &mut self,
        number: &[TermId],
        distance: &[TermId],
        fill: TermId,
        source: fn(usize, usize) -> Option<usize>,
    ) -> Bits {
        distance.iter().enumerate().fold(number.to_vec(), |number, (stage, &is_taken)| {
            let bit =
                |at| source(at, 1 << stage.min(31)).and_then(|from| number.get(from).copied());
            let shifted: Bits = (0..number.len()).map(|at| bit(at).unwrap_or(fill)).collect();
            self.choose(is_taken, &shifted, &number)
        })
    }

    fn operator(&mut self, op: Arithmetic, a: &[TermId], b: &[TermId]) -> Bits {
        match op {
            Arithmetic::Neg => self.negated_if(Terms::TRUE, a),
            Arithmetic::Not => a.iter().map(|&bit| self.0.not(bit)).collect(),
            Arithmetic::Add | Arithmetic::Sub => {
                self.add(a, b, Terms::truth(op == Arithmetic::Sub)).0
            }
            Arithmetic::Mul => (0..a.len()).fold(vec![Terms::FALSE; a.len()], |product, place| {
                let mut addend = vec![Terms::FALSE; place];
                addend.extend(a[..a.len() - place].iter().map(|&bit| self.0.and(bit, b[place])));
                self.add(&product, &addend, Terms::FALSE).0
            }),
            Arithmetic::Sdiv => self.divide(a, b).0,
            Arithmetic::Srem => self.divide(a, b).1,
            Arithmetic::And => self.pairwise(a, b, Terms::and),
            Arithmetic::Or => self.pairwise(a, b, Terms::or),
            Arithmetic::Xor => self.pairwise(a, b, xor),
            Arithmetic::Shl => self.shift(a, b, Terms::FALSE, usize::checked_sub),
            Arithmetic::Lshr => self.shift(a, b, Terms::FALSE, usize::checked_add),
            Arithmetic::Ashr => self.shift(a, b, sign(a), usize::checked_add),
            Arithmetic::Slt => {
                let is_at_least = self.add(a, b, Terms::TRUE).1;
                let signs_agree = self.0.equal(sign(a), sign(b));
                vec![xor(self.0, is_at_least, signs_agree)]
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// SMT-LIB's definition, on signed numbers and on the same bits unsigned.
    fn expected(op: Arithmetic, [a, b]: [i64; 2], width: u32) -> i64 {
        let unsigned = |number: i64| number & ((1 << width) - 1);
        match op {
            Arithmetic::Neg => -a,
            Arithmetic::Not => !a,
            Arithmetic::Add => a + b,
            Arithmetic::Sub => a - b,
            Arithmetic::Mul => a * b,
            Arithmetic::Sdiv => a.checked_div(b).unwrap_or(if a < 0 { 1 } else { -1 }),
            Arithmetic::Srem => a.checked_rem(b).unwrap_or(a),
            Arithmetic::And => a & b,
            Arithmetic::Or => a | b,
            Arithmetic::Xor => a ^ b,
            Arithmetic::Shl => a << unsigned(b),
            Arithmetic::Lshr => unsigned(a) >> unsigned(b),
            Arithmetic::Ashr => a >> unsigned(b),
            Arithmetic::Slt => i64::from(a < b),
        }
    }

    #[test]
    fn each_circuit_has_the_meaning_of_its_operator_on_all_operands() {
        use Arithmetic::*;
        for width in 1..=5 {
            let bits = |number: i64| -> Bits {
                (0..width).map(|at| Terms::truth(number >> at & 1 == 1)).collect()
            };
            let (numbers, terms) = (-(1 << (width - 1))..1 << (width - 1), &mut Terms::new(width));
            for op in [Neg, Not, Add, Sub, Mul, Sdiv, Srem, And, Or, Xor, Shl, Lshr, Ashr, Slt] {
                for (a, b) in numbers.clone().flat_map(|a| numbers.clone().map(move |b| (a, b))) {
                    let found = Gates(terms).operator(op, &bits(a), &bits(b));
                    let wanted = bits(expected(op, [a, b], width));
                    let len = if op == Slt { 1 } else { width as usize };
                    assert_eq!(found, wanted[..len], "{op:?} of {a} and {b}, at width {width}");
                }
            }
        }
    }
}
