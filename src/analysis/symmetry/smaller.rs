//! A smaller scope within the same bounds: the last atoms of each class that may be unused go unused.
//!
//! This loses instances, so it serves only to find one.

use roaring::RoaringBitmap;

use crate::analysis::Analysis;
use crate::analysis::normal::columns_of;
use crate::logic::problem::Problem;
use crate::logic::tuples::Atom;

/// A smaller class is searched whole at little cost.
const SMALLEST_CLASS: usize = 6;

impl Analysis {
    /// The large classes of which the bounds require no atom.
    pub fn optional_classes(&self, problem: &Problem) -> Vec<&[Atom]> {
        let large = Vec::from_iter(self.classes.iter().filter(|it| it.len() >= SMALLEST_CLASS));
        let mut required = RoaringBitmap::new();
        for relation in problem.relations.iter().filter(|_| !large.is_empty()) {
            columns_of(&relation.lower).iter().for_each(|atoms| required |= &**atoms);
        }
        large.into_iter().filter(|class| !required.contains(class[0])).map(Vec::as_slice).collect()
    }

    /// Keeps so many thirds of each such class.
    pub fn shrink(&mut self, problem: &Problem, thirds: usize) {
        let classes = self.optional_classes(problem).into_iter();
        let unused: RoaringBitmap =
            classes.flat_map(|class| &class[(class.len() * thirds).div_ceil(3)..]).collect();
        for (id, relation) in self.normal.terms.relations.entries() {
            let is_lost = |(_, tuple): &(usize, &[Atom])| {
                tuple.iter().any(|&atom| unused.contains(atom)) && !relation.lower.contains(tuple)
            };
            if id.index() < problem.relations.len() {
                self.plan
                    .absent
                    .extend(relation.upper.iter().enumerate().filter(is_lost).map(|it| (id, it.0)));
            }
        }
    }
}
