//! What holds of closures and sums in every finite structure.
//!
//! Over sets of any size they have no first-order form, so each is a symbol with axioms. The true
//! closure or sum is one value that the symbol may take, so an `unsat` stands. A model may give it
//! another, so a `sat` must be evaluated.

mod counts;
mod paths;
mod sums;
mod templates;
#[cfg(test)]
mod tests;

pub(super) use templates::Templates;
use templates::{Instance, Kind};

use super::domains::Domains;
use super::signature::SymbolId;
use super::term::{Binder, TermId, Terms};
use crate::analysis::sorts::SortId;
use crate::base::budget::{Budget, Limited};

/// The axioms, by how readily a solver can do without them.
#[derive(Default)]
pub(super) struct Axioms {
    /// Of one closure or sum alone.
    pub plain: Vec<TermId>,
    /// Of two or more together.
    pub comparisons: Vec<TermId>,
    pub induction: Vec<TermId>,
}

struct Writer<'a> {
    terms: &'a mut Terms,
    domains: &'a Domains,
    templates: &'a Templates,
    budget: &'a Budget,
    /// Every term of the formulas, and the relations that they apply.
    used: Vec<TermId>,
    relations: Vec<SymbolId>,
}

impl Axioms {
    /// For the closures and sums of `templates`, which stand in `formulas`.
    pub fn of(
        templates: &Templates,
        formulas: &[TermId],
        terms: &mut Terms,
        domains: &Domains,
        budget: &Budget,
    ) -> Limited<Self> {
        let mut axioms = Self::default();
        if templates.iter().next().is_none() {
            return Ok(axioms);
        }
        let roots = Vec::from_iter(formulas.iter().copied().chain(templates.bodies()));
        let (used, mut relations) =
            (terms.reachable(formulas.iter().copied()), terms.applied(&roots));
        relations.retain(|&id| !terms.symbols[id].is_helper);
        let mut writer = Writer { terms, domains, templates, budget, used, relations };
        writer.paths(&mut axioms)?;
        writer.sums(&mut axioms)?;
        writer.counts(&mut axioms)?;
        Ok(axioms)
    }
}

impl Writer<'_> {
    fn any<const N: usize>(&mut self, sort: SortId) -> [TermId; N] {
        [(); N].map(|()| self.domains.any(self.terms, sort))
    }

    /// Each template of a kind, at new variables.
    fn each(&mut self, is_wanted: impl Fn(Kind) -> bool) -> Vec<Instance> {
        let templates = self.templates.iter().filter(|template| is_wanted(template.kind));
        templates.map(|template| template.at_variables(self.terms)).collect()
    }

    /// The same template at other new variables.
    fn twin(&mut self, instance: &Instance) -> Instance {
        instance.template.at_variables(self.terms)
    }

    /// `formula` for all values of its free variables.
    fn closed(&mut self, formula: TermId) -> TermId {
        let vars = self.terms.free(formula).to_vec();
        let vars: Vec<_> = vars.into_iter().map(|var| self.terms.var(var)).collect();
        self.terms.bind(Binder::Forall, &vars, formula)
    }

    fn all(&mut self, parts: &[TermId]) -> TermId {
        self.terms.junction(true, parts)
    }

    fn exists(&mut self, vars: &[TermId], parts: &[TermId]) -> TermId {
        let body = self.all(parts);
        self.terms.bind(Binder::Exists, vars, body)
    }

    fn differ(&mut self, a: TermId, b: TermId) -> TermId {
        let same = self.terms.equal(a, b);
        self.terms.not(same)
    }
}
