//! The few clauses that keep a solver within a range.
//!
//! A configuration is at least the range's start if, wherever its digits so far are the start's,
//! its next is no smaller; and likewise for the end. With the cells `[a]` and `[b]`, the
//! configurations 1 and 2 are `!a || !b` and `a || b`. Both directions hold, so a range that has no
//! model under its clauses has none at all.

use super::vector::{Range, Vector};

/// What holds of just the assignments whose configuration is in a range.
#[derive(Debug, Default)]
pub(super) struct Confinement {
    /// Mostly the digits that both ends share. They are assumed one by one, so that what is learned
    /// from them is of use in other ranges.
    pub literals: Vec<i32>,
    /// The rest, for an activation literal.
    pub clauses: Vec<Vec<i32>>,
}

impl Confinement {
    pub fn of(vector: &Vector, range: &Range) -> Self {
        let (low, high) = (vector.digits(&range.start), vector.digits(&(&range.end - 1_u8)));
        let shared = low.iter().zip(&high).take_while(|(low, high)| low == high).count();
        let mut this = Self::default();
        for (cell, &digit) in vector.cells.iter().zip(&low).take(shared) {
            match cell.get(digit) {
                Some(&literal) => this.literals.push(literal),
                None => this.literals.extend(cell.iter().map(|literal| -literal)),
            }
        }
        // Each guard is false just while the digits so far are those of its end of the range.
        let mut guard = Vec::new();
        for (cell, &digit) in vector.cells.iter().zip(&low).skip(shared) {
            cell[..digit].iter().for_each(|literal| this.add(&guard, &[-literal]));
            guard.extend(cell.get(digit).map(|literal| -literal));
        }
        guard.clear();
        for (cell, &digit) in vector.cells.iter().zip(&high).skip(shared) {
            let Some(literal) = cell.get(digit) else {
                guard.extend(cell);
                continue;
            };
            this.add(&guard, &cell[..=digit]);
            // These follow from that one, but only by search.
            cell[digit + 1..].iter().for_each(|later| this.add(&guard, &[-later]));
            guard.push(-literal);
        }
        this
    }

    fn add(&mut self, guard: &[i32], rest: &[i32]) {
        match (guard, rest) {
            ([], &[literal]) => self.literals.push(literal),
            _ => self.clauses.push([guard, rest].concat()),
        }
    }

    /// How many clauses it comes to, with one for each literal.
    pub fn len(&self) -> usize {
        self.literals.len() + self.clauses.len()
    }
}
