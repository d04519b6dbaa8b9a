//! Integers that are too many to be atoms of the universe.
//!
//! In a problem with [`Numbers`], `Int` is every integer of some width, or every integer at all. A
//! tuple holds one as an atom far past the universe, and in an upper bound [`ANY_NUMBER`] stands for
//! each of them. No engine sees those: `analysis::numbers` lowers the problem to one with [`Tables`].

pub(crate) mod lowering;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};

use indexmap::IndexSet;
use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::MAX_UNIVERSE;
use super::graph::{IntBinary, NodeId, Op, RelId};
use super::problem::{Problem, Relation};
use super::tuples::{Atom, TupleSet};
use crate::base::error::Error;
use crate::base::lock;

/// The bit width of integers that have no bound.
pub(crate) const UNBOUNDED: u32 = u32::MAX;

/// The widest integers that can all be atoms.
pub(crate) const WIDEST_ATOMS: u32 = MAX_UNIVERSE.ilog2() - 1;

pub(crate) const ANY_NUMBER: Atom = 2 * MAX_UNIVERSE;

/// The atom of 0. The numbers within `SMALL` of it lie in order around it, and the others come
/// after `ANY_NUMBER` as they are met.
const ZERO: i64 = 1 << 31;
const SMALL: i64 = 1 << 30;

/// `value` in two's complement at `width`.
pub(crate) fn wrapped(value: i64, width: u32) -> i64 {
    let spare = 64_u32.saturating_sub(width);
    (value << spare) >> spare
}

/// The least bit width that holds `value`.
pub(crate) fn width_for(value: &BigInt) -> u32 {
    let magnitude = if *value < BigInt::ZERO { (!value).bits() } else { value.bits() };
    u32::try_from(magnitude + 1).unwrap_or(UNBOUNDED)
}

/// The integers of a width from 1 to 64.
pub(crate) fn integers_of(width: u32) -> RangeInclusive<i64> {
    i64::MIN >> (64 - width)..=i64::MAX >> (64 - width)
}

pub(crate) fn size_of_range(range: &RangeInclusive<i64>) -> u64 {
    if range.is_empty() { 0 } else { range.end().abs_diff(*range.start()).saturating_add(1) }
}

/// The atom of a number that is less than 2^30 from 0, which is the same in every problem.
pub(crate) fn small_number(value: i64) -> Atom {
    debug_assert!(value.abs() < SMALL);
    (ZERO + value) as Atom
}

#[derive(Clone, Debug)]
pub(crate) struct Numbers {
    /// That of the members of `Int`. Where overflow is forbidden, arithmetic is wider.
    pub width: u32,
    /// The relation from each integer to the next. Its bounds and its value are left empty.
    pub successor: Option<RelId>,
    large: Arc<Mutex<IndexSet<BigInt>>>,
}

impl Numbers {
    pub fn new(width: u32) -> Self {
        Self { width, successor: None, large: Arc::default() }
    }

    /// All of `Int`, if it has an end.
    pub fn range(&self) -> Option<RangeInclusive<i64>> {
        (self.width != UNBOUNDED).then(|| integers_of(self.width))
    }

    /// The atom of `value`, if that is in `Int`.
    pub fn atom(&self, value: &BigInt) -> Option<Atom> {
        (width_for(value) <= self.width).then(|| match i64::try_from(value) {
            Ok(small) if (1 - SMALL..SMALL).contains(&small) => small_number(small),
            _ => ANY_NUMBER + 1 + lock(&self.large).insert_full(value.clone()).0 as Atom,
        })
    }

    /// The member of `Int` that `atom` stands for, if any.
    pub fn value(&self, atom: Atom) -> Option<BigInt> {
        let value = match i64::from(atom) - ZERO {
            small if small.abs() < SMALL => small.into(),
            _ => {
                let position = atom.checked_sub(ANY_NUMBER + 1)?;
                lock(&self.large).get_index(position as usize)?.clone()
            }
        };
        (width_for(&value) <= self.width).then_some(value)
    }
}

/// Whether `upper` allows `tuple`, with [`ANY_NUMBER`] for some of its numbers from `column` on.
pub(crate) fn allows(upper: &TupleSet, tuple: &mut [Atom], column: usize) -> bool {
    let Some(&atom) = tuple.get(column) else { return upper.contains(tuple) };
    let choices = [atom, ANY_NUMBER];
    let is_allowed = choices[..1 + usize::from(atom > ANY_NUMBER)].iter().any(|&choice| {
        tuple[column] = choice;
        !upper.starting_with(&tuple[..=column]).is_empty() && allows(upper, tuple, column + 1)
    });
    tuple[column] = atom;
    is_allowed
}

/// How a lowered problem holds numbers. A table is a relation from its rows to the digits, and has
/// a number for each row: in two's complement, the lowest bit first. Only [`Op::Value`] reads it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tables {
    /// What a relation holds in place of the number that its table has.
    pub marker: Atom,
    /// The digits are this many atoms after the marker. Where integers are unbounded, they limit
    /// only what clauses can find.
    pub digits: u32,
    /// Orders that pick one of several atoms, in ways that no choice of order affects. So they
    /// tell no atoms apart.
    pub orders: BTreeSet<RelId>,
}

impl Tables {
    pub fn digit_atoms(&self) -> RangeInclusive<Atom> {
        self.marker + 1..=self.marker + self.digits
    }

    pub fn is_table(&self, relation: &Relation) -> bool {
        let last = relation.upper.iter().next().and_then(|tuple| tuple.last());
        last.is_some_and(|atom| self.digit_atoms().contains(atom))
    }

    /// The numbers in a table, from the digits of each row in turn. The rows of one table have equally
    /// many, which are more than `digits` if an unbounded number needs that.
    pub fn numbers(&self, table: &Relation, cells: &[bool]) -> Vec<BigInt> {
        let number = |bits: &[bool]| {
            let sign = BigInt::from(-i8::from(bits[bits.len() - 1]));
            bits.iter().rev().fold(sign, |high, &bit| (high << 1) + u8::from(bit))
        };
        cells.chunks(cells.len() * self.digits as usize / table.upper.len()).map(number).collect()
    }

    /// The inverse.
    pub fn cells(&self, numbers: &[BigInt]) -> Vec<bool> {
        let digits = numbers.iter().map(width_for).fold(self.digits, u32::max);
        numbers.iter().flat_map(|number| (0..digits).map(|bit| number.bit(bit.into()))).collect()
    }
}

impl Problem {
    /// The width of the members of `Int`, as it was stated.
    pub(crate) fn stated_width(&self) -> u32 {
        self.forbidden_past.unwrap_or(self.bit_width)
    }

    /// The atoms of integers and of digits, each of which has a meaning of its own.
    pub(crate) fn numeric_atoms(&self) -> impl Iterator<Item = Atom> {
        let helpers = self.tables.iter().flat_map(|it| it.marker..=it.marker + it.digits);
        self.ints.values().copied().chain(helpers)
    }

    /// The relations whose bounds tell atoms apart.
    pub(crate) fn telling_relations(&self) -> impl Iterator<Item = (RelId, &Relation)> {
        let is_order =
            |id: &RelId| self.tables.as_ref().is_some_and(|tables| tables.orders.contains(id));
        self.relations
            .entries()
            .filter(move |(id, _)| !is_order(id) && !self.settings.switches.contains(&id.index()))
    }

    pub(crate) fn is_table(&self, relation: &Relation) -> bool {
        self.tables.as_ref().is_some_and(|tables| tables.is_table(relation))
    }

    /// A constant of any size.
    pub(crate) fn literal(&mut self, value: &BigInt) -> Result<NodeId, Error> {
        if let Ok(value) = value.try_into() {
            return self.node(Op::Number(value), &[]);
        }
        let base = BigInt::from(1_i64 << 62);
        let high = [crate::base::deep(|| self.literal(&(value / &base)))?, self.literal(&base)?];
        let parts =
            [self.node(Op::Binary(IntBinary::Times), &high)?, self.literal(&(value % base))?];
        self.node(Op::Binary(IntBinary::Plus), &parts)
    }
}
