//! Sparse Boolean matrices: for each tuple that an expression may hold, whether it does.
//!
//! Each operator is its definition, on gates: `s.r` holds `y` if `s(x) && r(x, y)` for some `x`. A
//! tuple with no entry is absent in every instance, so the work follows the bounds and not the
//! universe. Entries are sorted by tuple, so a join finds the rows that it needs by binary search.

use std::ops::{BitAnd, BitOr, Not, Shl, Shr};
use std::rc::Rc;

use super::circuit::{Circuit, Lit, Lits};
use crate::base::budget::{Budget, Limited};
use crate::logic::tuples::Atom;

/// A tuple, packed with its first atom in the highest bits, so that keys sort as tuples do.
pub(super) trait Key:
    Copy
    + Ord
    + Shl<usize, Output = Self>
    + Shr<usize, Output = Self>
    + BitOr<Output = Self>
    + BitAnd<Output = Self>
    + Not<Output = Self>
{
    fn of(atom: Atom) -> Self;

    /// The lowest 32 bits.
    fn atom(self) -> Atom;

    fn low(self, bits: usize) -> Self {
        self & !(!Self::of(0) << bits)
    }
}

impl Key for u64 {
    fn of(atom: Atom) -> Self {
        atom.into()
    }

    fn atom(self) -> Atom {
        self as Atom
    }
}

/// Room for the widest tuple over the largest universe.
pub(super) type WideKey = ruint::Uint<1024, 16>;

impl Key for WideKey {
    fn of(atom: Atom) -> Self {
        Self::from(atom)
    }

    fn atom(self) -> Atom {
        self.as_limbs()[0] as Atom
    }
}

/// In key order, with no entry that is constantly false.
pub(super) type Matrix<K> = Rc<[(K, Lit)]>;

pub(super) fn matrix<K>(mut entries: Vec<(K, Lit)>) -> Matrix<K> {
    entries.retain(|entry| entry.1 != Lit::FALSE);
    entries.into()
}

pub(super) fn get<K: Key>(matrix: &[(K, Lit)], key: K) -> Lit {
    matrix.binary_search_by(|entry| entry.0.cmp(&key)).map_or(Lit::FALSE, |at| matrix[at].1)
}

pub(super) fn is_known<K>(matrix: &[(K, Lit)]) -> bool {
    matrix.iter().all(|entry| entry.1 == Lit::TRUE)
}

pub(super) fn lits<K>(matrix: &[(K, Lit)]) -> Lits {
    matrix.iter().map(|entry| entry.1).collect()
}

/// The entries whose keys, less their last `rest` bits, are `prefix`.
pub(super) fn rows<K: Key>(matrix: &[(K, Lit)], prefix: K, rest: usize) -> &[(K, Lit)] {
    let from = &matrix[matrix.partition_point(|entry| entry.0 >> rest < prefix)..];
    &from[..from.iter().take_while(|entry| entry.0 >> rest == prefix).count()]
}

/// Calls `each` on every key that either matrix has, in order, with both entries.
pub(super) fn zip<K: Key>(
    mut left: &[(K, Lit)],
    mut right: &[(K, Lit)],
    mut each: impl FnMut(K, Lit, Lit),
) {
    while let Some(key) = left.first().into_iter().chain(right.first()).map(|entry| entry.0).min() {
        let take = |side: &mut &[(K, Lit)]| match side.split_first() {
            Some((&(first, lit), rest)) if first == key => {
                *side = rest;
                lit
            }
            _ => Lit::FALSE,
        };
        each(key, take(&mut left), take(&mut right));
    }
}

/// The operators on matrices whose atoms take `bits` bits each.
pub(super) struct Algebra<'a> {
    pub circuit: Circuit,
    pub budget: &'a Budget,
    pub bits: usize,
}

impl Algebra<'_> {
    /// Records work that makes gates, and checks the limits now and then.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Limited<()> {
        self.circuit.keep_room(self.budget)?;
        self.budget.spend(steps)
    }

    pub fn pack<K: Key>(&self, tuple: &[Atom]) -> K {
        tuple.iter().fold(K::of(0), |key, &atom| key << self.bits | K::of(atom))
    }

    /// The matrix that holds each key if any of its entries does.
    pub fn merge<K: Key>(&mut self, mut entries: Vec<(K, Lit)>) -> Matrix<K> {
        entries.sort_by_key(|entry| entry.0);
        let groups = entries.chunk_by(|a, b| a.0 == b.0);
        matrix(groups.map(|group| (group[0].0, self.circuit.any(&mut lits(group)))).collect())
    }

    /// The matrix that holds each key if both halves of one of its pairs do.
    pub fn merge_pairs<K: Key>(
        &mut self,
        pairs: &mut [(K, [Lit; 2])],
        exclusive: bool,
        into: &mut Vec<(K, Lit)>,
    ) {
        pairs.sort_by_key(|entry| entry.0);
        let mut halves = smallvec::SmallVec::<[_; 32]>::new();
        for group in pairs.chunk_by(|a, b| a.0 == b.0) {
            halves.clear();
            halves.extend(group.iter().map(|entry| entry.1));
            into.push((group[0].0, self.circuit.any_pair(&halves, exclusive)));
        }
    }

    pub fn product<K: Key>(
        &mut self,
        left: &[(K, Lit)],
        right: &[(K, Lit)],
        right_arity: usize,
    ) -> Limited<Matrix<K>> {
        self.budget.reserve(left.len().saturating_mul(right.len()), 2 * size_of::<(K, Lit)>())?;
        let mut entries = Vec::with_capacity(left.len() * right.len());
        for &(head, a) in left {
            self.spend(right.len())?;
            let head = head << (right_arity * self.bits);
            entries.extend(right.iter().map(|&(tail, b)| (head | tail, self.circuit.and(a, b))));
        }
        Ok(matrix(entries))
    }

    /// `exclusive` promises that the other columns of `left` decide its last.
    pub fn join<K: Key>(
        &mut self,
        left: &[(K, Lit)],
        right: &[(K, Lit)],
        right_arity: usize,
        exclusive: bool,
    ) -> Limited<Matrix<K>> {
        let (bits, rest) = (self.bits, (right_arity - 1) * self.bits);
        let (mut entries, mut pairs) = (Vec::new(), Vec::new());
        for row in left.chunk_by(|a, b| a.0 >> bits == b.0 >> bits) {
            let head = row[0].0 >> bits << rest;
            pairs.clear();
            for &(key, a) in row {
                let matches = rows(right, key.low(bits), rest).iter();
                pairs.extend(matches.map(|&(tail, b)| (head | tail.low(rest), [a, b])));
            }
            self.spend(row.len() + pairs.len())?;
            self.merge_pairs(&mut pairs, exclusive, &mut entries);
        }
        Ok(matrix(entries))
    }

    pub fn transpose<K: Key>(&self, pairs: &[(K, Lit)]) -> Matrix<K> {
        let swapped =
            |&(key, lit): &(K, Lit)| (key.low(self.bits) << self.bits | key >> self.bits, lit);
        let mut entries: Vec<_> = pairs.iter().map(swapped).collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        entries.into()
    }
}
