//! Sets of tuples of one arity.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use super::{MAX_ARITY, MAX_BOUND, MAX_TOTAL};
use crate::base::budget::Budget;
use crate::base::error::Error;

/// An element of the universe, numbered from 0.
pub type Atom = u32;

/// An immutable set of tuples that all have the same length. Cloning is cheap.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TupleSet {
    arity: usize,
    /// The tuples end to end, in lexicographic order, each once.
    atoms: Arc<Vec<Atom>>,
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

impl TupleSet {
    /// The set of the given tuples.
    ///
    /// # Errors
    /// If `arity` is 0 or over 40, or a tuple has another length.
    pub fn new<T: AsRef<[Atom]>>(
        arity: usize,
        tuples: impl IntoIterator<Item = T>,
    ) -> Result<Self, Error> {
        Self::check_size(arity, 0)?;
        let mut atoms = Vec::new();
        for tuple in tuples {
            let tuple = tuple.as_ref();
            if tuple.len() != arity {
                let found = tuple.len();
                return Err(Error::input(format!(
                    "a tuple of arity {found} in a set of arity {arity}"
                )));
            }
            atoms.extend_from_slice(tuple);
        }
        Ok(Self::from_flat(arity, atoms))
    }

    /// The set of arity 1 that holds the given atoms.
    pub fn atoms(atoms: impl IntoIterator<Item = Atom>) -> Self {
        Self::from_flat(1, atoms.into_iter().collect())
    }

    /// The tuples end to end.
    pub(super) fn flat(&self) -> &[Atom] {
        &self.atoms
    }

    pub(crate) fn empty(arity: usize) -> Self {
        Self { arity, atoms: Arc::default() }
    }

    /// From tuples laid end to end, in any order.
    pub(crate) fn from_flat(arity: usize, mut atoms: Vec<Atom>) -> Self {
        if !atoms.chunks_exact(arity).is_sorted_by(|a, b| a < b) {
            atoms = match arity {
                1 => sorted(atoms),
                2 => {
                    let packed =
                        atoms.chunks_exact(2).map(|it| u64::from(it[0]) << 32 | u64::from(it[1]));
                    sorted(packed.collect())
                        .into_iter()
                        .flat_map(|it| [(it >> 32) as Atom, it as Atom])
                        .collect()
                }
                _ => sorted(atoms.chunks_exact(arity).collect()).concat(),
            };
        }
        Self { arity, atoms: Arc::new(atoms) }
    }

    /// The tuples with another atom in place of each.
    pub(crate) fn renumbered(
        &self,
        place: impl Fn(&Atom) -> Result<Atom, Error>,
    ) -> Result<Self, Error> {
        Ok(Self::from_flat(self.arity, self.atoms.iter().map(place).collect::<Result<_, _>>()?))
    }

    pub(crate) fn check_size(arity: usize, len: usize) -> Result<(), Error> {
        if !(1..=MAX_ARITY).contains(&arity) {
            return Err(Error::input(format!(
                "arity {arity} is outside the limits, 1 to {MAX_ARITY}"
            )));
        }
        if len.saturating_mul(arity) > MAX_BOUND {
            let most = MAX_BOUND / arity;
            return Err(Error::input(format!(
                "this set is too large: the limit at arity {arity} is {most} tuples"
            )));
        }
        Ok(())
    }

    pub(crate) fn check_total(atoms: usize) -> Result<(), Error> {
        if atoms > MAX_TOTAL {
            return Err(Error::input(format!(
                "the sets of this problem are too large: together they pass {MAX_TOTAL} atoms"
            )));
        }
        Ok(())
    }

    /// Refuses, before it is made, a set that is too large or that the memory has no room for.
    pub(crate) fn reserve(arity: usize, len: usize, budget: &Budget) -> Result<(), Error> {
        Self::check_size(arity, len)?;
        Ok(budget.reserve(len, arity * size_of::<Atom>())?)
    }

    /// The length of each tuple.
    pub fn arity(&self) -> usize {
        self.arity
    }

    /// The number of tuples.
    pub fn len(&self) -> usize {
        self.atoms.len() / self.arity
    }

    /// Whether there are no tuples.
    pub fn is_empty(&self) -> bool {
        self.atoms.is_empty()
    }

    /// The tuples, in lexicographic order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Atom]> + DoubleEndedIterator + Clone {
        self.atoms.chunks_exact(self.arity)
    }

    pub(crate) fn get(&self, index: usize) -> &[Atom] {
        &self.atoms[index * self.arity..][..self.arity]
    }

    /// Whether `tuple` is a member.
    pub fn contains(&self, tuple: &[Atom]) -> bool {
        self.position(tuple).is_some()
    }

    pub(crate) fn position(&self, tuple: &[Atom]) -> Option<usize> {
        match (self.arity, tuple) {
            (1, [atom]) => return self.atoms.binary_search(atom).ok(),
            (2, &[a, b]) => {
                let packed = |[a, b]: &[Atom; 2]| u64::from(*a) << 32 | u64::from(*b);
                return self
                    .atoms
                    .as_chunks()
                    .0
                    .binary_search_by_key(&packed(&[a, b]), packed)
                    .ok();
            }
            _ => {}
        }
        let index = self.partition_point(|candidate| candidate < tuple);
        (index < self.len() && self.get(index) == tuple).then_some(index)
    }

    /// The positions of the tuples that begin with `prefix`.
    pub(crate) fn starting_with(&self, prefix: &[Atom]) -> Range<usize> {
        if let (2, &[atom]) = (self.arity, prefix) {
            let pairs = self.atoms.as_chunks::<2>().0;
            return pairs.partition_point(|it| it[0] < atom)
                ..pairs.partition_point(|it| it[0] <= atom);
        }
        let order = |tuple: &[Atom]| tuple[..prefix.len()].cmp(prefix);
        self.partition_point(|tuple| order(tuple) == Ordering::Less)
            ..self.partition_point(|tuple| order(tuple) != Ordering::Greater)
    }

    fn partition_point(&self, before: impl Fn(&[Atom]) -> bool) -> usize {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            if before(self.get(middle)) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }

    /// Each tuple of `self` followed by each tuple of `other`.
    ///
    /// # Errors
    /// If the result would pass the limit on arity or on the size of a bound.
    pub fn product(&self, other: &TupleSet) -> Result<TupleSet, Error> {
        Self::check_size(self.arity + other.arity, self.len().saturating_mul(other.len()))?;
        Ok(self.product_of_any_size(other))
    }

    pub(crate) fn product_of_any_size(&self, other: &TupleSet) -> TupleSet {
        let arity = self.arity + other.arity;
        let mut atoms = Vec::with_capacity(self.len() * other.len() * arity);
        for left in self.iter() {
            for right in other.iter() {
                atoms.extend_from_slice(left);
                atoms.extend_from_slice(right);
            }
        }
        Self { arity, atoms: Arc::new(atoms) }
    }

    pub(crate) fn filter(&self, mut keep: impl FnMut(&[Atom]) -> bool) -> TupleSet {
        let mut atoms = Vec::new();
        self.iter().filter(|tuple| keep(tuple)).for_each(|tuple| atoms.extend_from_slice(tuple));
        Self { arity: self.arity, atoms: Arc::new(atoms) }
    }

    pub(crate) fn union<'a>(
        arity: usize,
        sets: impl IntoIterator<Item = &'a TupleSet>,
    ) -> TupleSet {
        Self::from_flat(arity, sets.into_iter().flat_map(|set| set.atoms.iter().copied()).collect())
    }

    /// The set of the given columns of each tuple.
    pub(crate) fn project(&self, columns: &[usize]) -> TupleSet {
        let atoms = self.iter().flat_map(|tuple| columns.iter().map(|&column| tuple[column]));
        Self::from_flat(columns.len(), atoms.collect())
    }

    /// A tuple of `self` that `other` lacks.
    pub(crate) fn first_outside(&self, other: &TupleSet) -> Option<&[Atom]> {
        if self == other { None } else { self.iter().find(|tuple| !other.contains(tuple)) }
    }

    pub(crate) fn largest_atom(&self) -> Option<Atom> {
        self.atoms.iter().copied().max()
    }
}

/// A tuple as Kodkodi writes it: `[A0, A3]`.
pub(crate) fn show_tuple(tuple: &[Atom]) -> String {
    let atoms: Vec<String> = tuple.iter().map(|atom| format!("A{atom}")).collect();
    format!("[{}]", atoms.join(", "))
}
