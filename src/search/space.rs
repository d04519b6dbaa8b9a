//! A problem as clauses whose models are to be told apart by their classes.

use crate::analysis::isomorphism::Group;
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Halt};
use crate::cnf::enumerator::Enumerator;
use crate::cnf::{Presence, Translation};
use crate::logic::problem::Problem;

/// A problem as clauses, under some symmetry breaking.
pub(super) struct Space {
    pub analysis: Analysis,
    pub translation: Translation,
    /// After so many, a search of it gives up if it is mostly conflicts.
    pub most_conflicts: u64,
}

/// The edges of a group that may be present, each with its literal, or 0 if it always is.
pub(super) struct Reader(Vec<(u32, i32)>);

impl Space {
    pub fn new(
        problem: &Problem,
        symmetry: u32,
        keep: Keep,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let analysis = Analysis::new(problem, symmetry, keep, budget)?;
        if analysis.narrows_numbers() {
            return Err(super::backend::narrowed(&analysis).into_input().into());
        }
        Ok(Self {
            translation: Translation::new(problem, &analysis, budget)?,
            analysis,
            most_conflicts: u64::MAX,
        })
    }

    pub fn reader(&self, group: &Group) -> Reader {
        let literal = |(edge, &cell): (u32, &Option<_>)| match self.translation.presence(cell?) {
            Presence::Literal(literal) => Some((edge, literal)),
            Presence::Known(is_present) => is_present.then_some((edge, 0)),
        };
        Reader((0..).zip(&group.cells).filter_map(literal).collect())
    }
}

impl Reader {
    pub fn variables(&self) -> Vec<u32> {
        let variables = self
            .0
            .iter()
            .map(|&(_, literal)| literal.unsigned_abs())
            .filter(|&variable| variable > 0);
        variables.collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }

    #[inline]
    pub fn read(&self, model: &Enumerator, shape: &mut Vec<u32>) {
        shape.clear();
        shape.extend(
            self.0
                .iter()
                .filter(|&&(_, literal)| literal == 0 || model.holds(literal))
                .map(|&(edge, _)| edge),
        );
    }
}
