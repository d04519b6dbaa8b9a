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

/// Axioms that a proof tends to need together. Each gives a solver terms to lose itself in, so most
/// attempts leave most of them out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, strum::Display, strum::EnumIter)]
pub(super) enum Group {
    #[strum(to_string = "steps make paths")]
    Paths,
    #[strum(to_string = "a path has a first step and a last")]
    Unfolding,
    #[strum(to_string = "sums of few addends")]
    SmallSums,
    #[strum(to_string = "which sum is the greater")]
    Order,
    #[strum(to_string = "sums that differ in few addends")]
    Differences,
    #[strum(to_string = "sums of two parts")]
    Parts,
    #[strum(to_string = "the pigeonhole principle")]
    Matchings,
    #[strum(to_string = "which closure lies in which")]
    Inclusions,
    #[strum(to_string = "the first step that another closure lacks")]
    NewSteps,
    #[strum(to_string = "induction on paths")]
    Induction,
}

struct Writer<'a> {
    terms: &'a mut Terms,
    domains: &'a Domains,
    templates: &'a Templates,
    budget: &'a Budget,
    /// Every term of the formulas, and the relations that they apply.
    used: Vec<TermId>,
    relations: Vec<SymbolId>,
    axioms: Vec<(Group, TermId)>,
}

/// The axioms of the closures and sums of `templates`, which stand in `formulas`.
pub(super) fn of(
    templates: &Templates,
    formulas: &[TermId],
    terms: &mut Terms,
    domains: &Domains,
    budget: &Budget,
) -> Limited<Vec<(Group, TermId)>> {
    if templates.iter().next().is_none() {
        return Ok(Vec::new());
    }
    let roots = Vec::from_iter(formulas.iter().copied().chain(templates.bodies()));
    let (used, mut relations) = (terms.reachable(formulas.iter().copied()), terms.applied(&roots));
    relations.retain(|&id| !terms.symbols[id].is_helper);
    let mut writer =
        Writer { terms, domains, templates, budget, used, relations, axioms: Vec::new() };
    writer.paths()?;
    writer.sums()?;
    writer.counts()?;
    writer.axioms.retain(|&(_, axiom)| axiom != Terms::TRUE);
    writer.axioms.sort_by_key(|&(group, _)| group);
    Ok(writer.axioms)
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

    /// Adds the formulas that `make` gives, for all values of their free variables.
    fn add<I: IntoIterator<Item = TermId>>(
        &mut self,
        group: Group,
        make: impl FnOnce(&mut Self) -> I,
    ) -> Limited<()> {
        for formula in make(self) {
            let vars = self.terms.free(formula).to_vec();
            let vars: Vec<_> = vars.into_iter().map(|var| self.terms.var(var)).collect();
            self.axioms.push((group, self.terms.bind(Binder::Forall, &vars, formula)));
        }
        self.budget.check()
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
