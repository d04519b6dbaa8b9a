//! Kodkod's predicates on relations, spelled out.

use super::term::{TermId, Terms};
use crate::logic::graph::Multiplicity;

impl Terms {
    pub(super) fn reflexive_closure(&mut self, pairs: TermId) -> TermId {
        let parts = vec![self.closure(pairs), self.iden()];
        self.union(parts)
    }

    /// `all x: domain | each x.pairs`
    pub(super) fn images(&mut self, each: Multiplicity, domain: TermId, pairs: TermId) -> TermId {
        let (var, atom) = self.variable(domain);
        let image = self.join(atom, pairs);
        let body = self.has(true, each, image);
        self.quantify(true, var, domain, body)
    }

    pub(super) fn total_order(
        &mut self,
        next: TermId,
        ordered: TermId,
        first: TermId,
        last: TermId,
    ) -> TermId {
        let onwards = self.reflexive_closure(next);
        let reached = self.join(first, onwards);
        let (before, after) = (self.join(next, first), self.join(last, next));
        let inner = self.difference(ordered, last);
        let parts = [
            self.has(true, Multiplicity::One, first),
            self.has(true, Multiplicity::One, last),
            self.subset(last, ordered),
            self.equal(ordered, reached),
            self.has(true, Multiplicity::No, before),
            self.has(true, Multiplicity::No, after),
            self.images(Multiplicity::Some, inner, next),
            self.images(Multiplicity::Lone, ordered, next),
        ];
        self.junction(true, &parts)
    }

    /// A total order that runs along a prefix of `chain`, whose start `first` is bound to.
    pub(super) fn order_along(
        &mut self,
        chain: TermId,
        next: TermId,
        ordered: TermId,
        first: TermId,
        last: TermId,
    ) -> TermId {
        let inner = self.join(chain, ordered);
        let end = self.difference(ordered, inner);
        let before = self.join(next, first);
        let (var, atom) = self.variable(ordered);
        let (successor, along) = (self.join(atom, next), self.join(atom, chain));
        let along = self.intersect(vec![along, ordered]);
        let steps = self.equal(successor, along);
        let parts = [
            self.subset(first, ordered),
            self.subset(inner, ordered),
            self.equal(last, end),
            self.has(true, Multiplicity::One, last),
            self.has(true, Multiplicity::No, before),
            self.quantify(true, var, ordered, steps),
        ];
        self.junction(true, &parts)
    }
}
