//! Expressions that are asked about one tuple at a time, because built they could be far larger
//! than any bound: products, `iden`, `univ`, and what is made of them.
//!
//! `r in A -> B` needs the product only at the tuples that `r` may hold. Asked for `a->b`, it
//! answers `A_a && B_b`, which is the entry that its matrix would have.

use super::Translator;
use crate::analysis::normal::{Atoms, Op, TermId, Terms};
use crate::base::budget::Limited;
use crate::base::id::IdVec;
use crate::cnf::circuit::{Circuit, Lit, Lits};
use crate::cnf::matrix::{self, Key, Matrix};

/// The most operators in one probe, which bounds the cost of a question.
const LARGEST: u8 = 100;

pub(super) enum Probe<K> {
    Matrix(Matrix<K>),
    Atoms(Atoms),
    Iden,
    /// With the bits that the right factor takes.
    Product(Box<[Probe<K>; 2]>, usize),
    Union(Vec<Probe<K>>),
    Intersect(Vec<Probe<K>>),
    Complement(Box<Probe<K>>),
    Transpose(Box<Probe<K>>),
}

pub(super) fn sizes(terms: &Terms) -> IdVec<Op, u8> {
    let mut sizes = IdVec::<Op, u8>::default();
    for term in (0..terms.len()).map(TermId::new) {
        let parts = || terms.args(term).iter().map(|&arg| sizes[arg]);
        let is_wide = match terms.op(term) {
            Op::Constant(_) | Op::Iden(_) | Op::Product => true,
            Op::Union | Op::Transpose => parts().any(|size| size > 0),
            Op::Intersect => parts().all(|size| size > 0),
            Op::Difference => parts().next() > Some(0),
            _ => false,
        };
        let size = parts().fold(1_u8, |sum, size| sum.saturating_add(size.max(1)));
        sizes.push(if is_wide && size <= LARGEST { size } else { 0 });
    }
    sizes
}

impl<K: Key> Translator<'_, K> {
    pub(super) fn probe(&mut self, term: TermId) -> Limited<Probe<K>> {
        let terms = self.terms;
        if self.probe_sizes[term] == 0 {
            return Ok(Probe::Matrix(self.matrix(term)?));
        }
        let args = terms.args(term);
        let mut parts = || args.iter().map(|&arg| self.probe(arg)).collect::<Limited<_>>();
        Ok(match terms.op(term) {
            Op::Constant(_) => Probe::Atoms(terms.columns(term)[0].clone()),
            Op::Iden(_) => Probe::Iden,
            Op::Union => Probe::Union(parts()?),
            Op::Intersect => Probe::Intersect(parts()?),
            Op::Product => {
                let factors = Box::new([self.probe(args[0])?, self.probe(args[1])?]);
                Probe::Product(factors, terms.arity(args[1]) * self.algebra.bits)
            }
            Op::Difference => {
                let removed = Probe::Complement(Box::new(self.probe(args[1])?));
                Probe::Intersect(vec![self.probe(args[0])?, removed])
            }
            Op::Transpose => Probe::Transpose(Box::new(self.probe(args[0])?)),
            op => unreachable!("{op:?} has no probe"),
        })
    }

    pub(super) fn ask(&mut self, probe: &Probe<K>, key: K) -> Lit {
        probe.ask(key, self.algebra.bits, &mut self.algebra.circuit)
    }
}

impl<K: Key> Probe<K> {
    fn ask(&self, key: K, bits: usize, circuit: &mut Circuit) -> Lit {
        match self {
            Self::Matrix(matrix) => matrix::get(matrix, key),
            Self::Atoms(atoms) => Lit::constant(atoms.contains(key.atom())),
            Self::Iden => Lit::constant(key >> bits == key.low(bits)),
            Self::Product(factors, right) => match factors[0].ask(key >> *right, bits, circuit) {
                Lit::FALSE => Lit::FALSE,
                head => {
                    let tail = factors[1].ask(key.low(*right), bits, circuit);
                    circuit.and(head, tail)
                }
            },
            Self::Union(parts) | Self::Intersect(parts) => {
                let mut answers: Lits =
                    parts.iter().map(|part| part.ask(key, bits, circuit)).collect();
                if matches!(self, Self::Union(_)) {
                    circuit.any(&mut answers)
                } else {
                    circuit.all(&mut answers)
                }
            }
            Self::Complement(inner) => !inner.ask(key, bits, circuit),
            Self::Transpose(inner) => inner.ask(key.low(bits) << bits | key >> bits, bits, circuit),
        }
    }
}
