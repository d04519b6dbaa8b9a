//! The axioms that say which of two counts is the greater.
//!
//! A count wraps, so `#a <= #b` does not follow from `a in b`. It does if the count of `b` *fits*:
//! if the true one is no more than the greatest integer. Unbounded counts always fit.

use super::{Group, Instance, Kind, Writer};
use crate::base::budget::Limited;
use crate::logic::numbers::{UNBOUNDED, integers_of};
use crate::smt::signature::SymbolId;
use crate::smt::term::{Arithmetic, Op, TermId, Terms, Type};

/// The most cases of the pigeonhole principle in one problem.
const MOST_MATCHINGS: usize = 12;

/// A relation of two columns, and whether it is read backwards.
type Link = (SymbolId, bool);

impl Writer<'_> {
    pub(super) fn counts(&mut self) -> Limited<()> {
        let (counts, mut matchings) = (self.each(|kind| kind == Kind::Count), Vec::new());
        for count in &counts {
            self.add(Group::Order, |this| [this.is_natural(count)])?;
        }
        for [part, whole] in self.pairs(&counts) {
            self.add(Group::Order, |this| [this.subset(&part, &whole)])?;
        }
        for [whole, a, b] in self.triples(&counts) {
            self.add(Group::Parts, |this| this.two_parts(&whole, &a, &b))?;
        }
        for (position, a) in counts.iter().enumerate().rev() {
            for b in counts[..=position].iter().rev() {
                self.budget.spend(self.relations.len())?;
                let links =
                    self.links(a, b).filter(|_| !(a.arguments.is_empty() && std::ptr::eq(a, b)));
                matchings
                    .extend(links.map(|link| (a, b, link)).take(MOST_MATCHINGS - matchings.len()));
            }
        }
        for (a, b, link) in matchings {
            let b = self.twin(b);
            self.add(Group::Matchings, |this| this.pigeonhole(a, &b, link))?;
        }
        Ok(())
    }

    fn fits(&mut self, count: &Instance) -> TermId {
        count.template.fits.map_or(Terms::TRUE, |fits| self.terms.apply(fits, &count.arguments))
    }

    /// That `total + more` is no more than the greatest integer, for two that are not negative.
    fn has_room(&mut self, total: TermId, more: TermId) -> TermId {
        if self.terms.bit_width == UNBOUNDED {
            return Terms::TRUE;
        }
        let (sum, zero) = (self.terms.sum(&[total, more]), self.terms.number(0));
        self.at_most(zero, sum)
    }

    /// What follows if `count` has `more` members at most that `other`, or else nothing, lacks.
    pub(super) fn fits_beside(
        &mut self,
        count: &Instance,
        other: Option<&Instance>,
        more: usize,
    ) -> TermId {
        let is_count = |it: &Instance| it.template.fits.is_some();
        let is_few = integers_of(self.terms.bit_width.min(64)).contains(&(more as i64));
        if !(is_count(count) && other.is_none_or(is_count) && is_few) {
            return Terms::TRUE;
        }
        let fits = self.fits(count);
        let Some(other) = other else { return fits };
        let (total, more) = (other.value(self.terms, &[]), self.terms.number(more as i64));
        let premises = [self.fits(other), self.has_room(total, more)];
        self.terms.rule(&[], &premises, fits)
    }

    /// What follows if `count` has more than `fewer` members. If that wraps, so many would not fit.
    pub(super) fn exceeds(&mut self, count: &Instance, fewer: usize) -> TermId {
        let sides = [self.terms.number(fewer as i64), count.value(self.terms, &[])];
        let (fits, is_more) = (self.fits(count), self.terms.arithmetic(Arithmetic::Slt, &sides));
        self.terms.implies(fits, is_more)
    }

    /// What follows for the `total` of a count that has `most` members at most.
    pub(super) fn is_within(&mut self, total: TermId, most: usize) -> TermId {
        let [zero, end] = [0, most as i64].map(|value| self.terms.number(value));
        let both = [self.at_most(zero, total), self.at_most(total, end)];
        if self.terms.op(end) == Op::Number(most as i64) { self.all(&both) } else { Terms::TRUE }
    }

    /// A count that fits is not negative, and is 0 just if it has no member.
    fn is_natural(&mut self, count: &Instance) -> TermId {
        let ([x], total, zero) =
            (self.any(count.sort()), count.value(self.terms, &[]), self.terms.number(0));
        let is_member = count.holds(self.terms, &[x]);
        let (has_member, is_zero) =
            (self.exists(&[x], &[is_member]), self.terms.equal(total, zero));
        let (is_positive, fits) = (self.exceeds(count, 0), self.fits(count));
        let both =
            [self.terms.rule(&[x], &[is_member], is_positive), self.terms.and(is_zero, fits)];
        let is_empty_or_not = self.terms.or(has_member, both[1]);
        self.terms.and(both[0], is_empty_or_not)
    }

    /// That the true count of `a` is no more than that of `b`, as far as numbers can say so.
    fn no_more(&mut self, a: &Instance, b: &Instance) -> TermId {
        let [low, high] = [a, b].map(|count| count.value(self.terms, &[]));
        let (premise, both) = (self.fits(b), [self.fits(a), self.at_most(low, high)]);
        let both = self.all(&both);
        self.terms.implies(premise, both)
    }

    /// A part is no larger than the whole, and is all of it if it is as large.
    fn subset(&mut self, part: &Instance, whole: &Instance) -> TermId {
        let ([x], terms) = (self.any(part.sort()), &mut *self.terms);
        let [[in_part, low], [in_whole, high]] =
            [part, whole].map(|count| [count.holds(terms, &[x]), count.value(terms, &[])]);
        let (is_within, is_all) =
            (terms.rule(&[x], &[in_part], in_whole), terms.rule(&[x], &[in_whole], in_part));
        let is_as_large = [terms.equal(low, high), self.fits(whole)];
        let both = [self.no_more(part, whole), self.terms.rule(&[], &is_as_large, is_all)];
        let both = self.all(&both);
        self.terms.implies(is_within, both)
    }

    /// Two disjoint parts are together no larger than the whole, and two that cover it no smaller.
    fn two_parts(&mut self, whole: &Instance, a: &Instance, b: &Instance) -> [TermId; 2] {
        let ([x], terms) = (self.any(whole.sort()), &mut *self.terms);
        let [[in_whole, total], [in_a, of_a], [in_b, of_b]] =
            [whole, a, b].map(|count| [count.holds(terms, &[x]), count.value(terms, &[])]);
        let (in_either, both) = (terms.or(in_a, in_b), terms.sum(&[of_a, of_b]));
        let is_outside_b = terms.not(in_b);
        let are_apart = terms.rule(&[x], &[in_a], is_outside_b);
        let (are_within, do_cover) =
            (terms.rule(&[x], &[in_either], in_whole), terms.rule(&[x], &[in_whole], in_either));
        let [whole_fits, a_fits, b_fits] = [whole, a, b].map(|count| self.fits(count));
        let has_room = self.has_room(of_a, of_b);
        let (is_less, is_more) =
            ([has_room, self.at_most(both, total)], [whole_fits, self.at_most(total, both)]);
        let (is_less, is_more) = (self.all(&is_less), self.all(&is_more));
        [
            self.terms.rule(&[], &[are_apart, are_within, whole_fits], is_less),
            self.terms.rule(&[], &[do_cover, a_fits, b_fits, has_room], is_more),
        ]
    }

    /// The relations from what `a` counts to what `b` does.
    fn links(&self, a: &Instance, b: &Instance) -> impl Iterator<Item = Link> {
        let (ends, symbols) = ([a.sort(), b.sort()], &self.terms.symbols);
        let links = self.relations.iter().flat_map(|&id| [(id, false), (id, true)]);
        links.filter(move |&(id, is_backwards)| {
            let result = if let Type::Atom(sort) = symbols[id].result { Some(sort) } else { None };
            let columns = symbols[id].arguments.iter().copied().chain(result);
            if is_backwards { columns.rev().eq(ends) } else { columns.eq(ends) }
        })
    }

    /// That each member of `a` is linked to one of `b`, and no two to the same.
    fn injects(&mut self, a: &Instance, b: &Instance, (id, is_backwards): Link) -> TermId {
        let ([x, twin], [y], terms) = (self.any(a.sort()), self.any(b.sort()), &mut *self.terms);
        let [from_x, from_twin] = [x, twin].map(|from| {
            let ends = if is_backwards { [y, from] } else { [from, y] };
            if terms.symbols[id].result == Type::Bool {
                return terms.apply(id, &ends);
            }
            let value = terms.apply(id, &ends[..1]);
            terms.equal(value, ends[1])
        });
        let [has_x, has_twin, has_y] =
            [(a, x), (a, twin), (b, y)].map(|(set, it)| set.holds(terms, &[it]));
        let same = terms.equal(x, twin);
        let is_unshared =
            terms.rule(&[x, twin, y], &[has_x, has_twin, has_y, from_x, from_twin], same);
        let has_image = self.exists(&[y], &[has_y, from_x]);
        let is_total = self.terms.rule(&[x], &[has_x], has_image);
        self.terms.and(is_total, is_unshared)
    }

    /// What goes one to one into a set is no larger, and if that goes both ways, as large.
    fn pigeonhole(&mut self, a: &Instance, b: &Instance, (id, is_backwards): Link) -> [TermId; 3] {
        let ways =
            [self.injects(a, b, (id, is_backwards)), self.injects(b, a, (id, !is_backwards))];
        let [of_a, of_b] = [a, b].map(|count| count.value(self.terms, &[]));
        let (is_less, is_more, is_same) =
            (self.no_more(a, b), self.no_more(b, a), self.terms.equal(of_a, of_b));
        [
            self.terms.implies(ways[0], is_less),
            self.terms.implies(ways[1], is_more),
            self.terms.rule(&[], &ways, is_same),
        ]
    }
}
