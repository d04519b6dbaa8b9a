//! A constant for each closed application of a function, such as `f(a, g(b))`.
//!
//! Symmetry breaking pins constants first. So the terms that a claim is about take the least atoms,
//! and a proof need not be repeated for each atom that they might be.

use super::Normal;
use super::term::{Op, TermId, Terms};
use crate::logic::tuples::{Atom, TupleSet};

/// In a smaller class the constants that are there already leave nothing to pin.
const SMALLEST_CLASS: usize = 3;

impl Normal {
    /// Adds the constants with their definitions, which every instance can satisfy in just one way.
    /// Says how many.
    pub fn name_applications(
        &mut self,
        classes: &[Vec<Atom>],
        is_scalar: impl Fn(&Terms, TermId) -> bool,
    ) -> usize {
        let terms = &mut self.terms;
        let mut room: Vec<_> = classes
            .iter()
            .filter(|class| class.len() >= SMALLEST_CLASS)
            .map(|class| (class[0], class.len() - 1))
            .collect();
        if room.is_empty() {
            return 0;
        }
        let before = terms.relations.len();
        for term in terms.reachable(self.conjuncts.iter().copied()) {
            if !(matches!(terms.op(term), Op::Select(_))
                && terms.is_closed(term)
                && is_scalar(terms, term))
            {
                continue;
            }
            let atoms = &terms.columns(term)[0];
            let Some((_, left)) =
                room.iter_mut().find(|(atom, left)| *left > 0 && atoms.contains(*atom))
            else {
                continue;
            };
            *left -= 1;
            let relation = terms.add_relation(TupleSet::atoms(atoms.iter()));
            let constant = terms.relation(relation);
            self.conjuncts.push(terms.equal(constant, term));
            self.places.push(None);
        }
        terms.relations.len() - before
    }
}
