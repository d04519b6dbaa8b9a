//! The axioms of sums, counts among them. The equations hold modulo any bit width.
//!
//! Two sums whose addends differ at a few atoms differ by just those addends. So a transfer between
//! two accounts keeps the total, and one more member adds one to a count.

use super::{Axioms, Instance, Kind, Writer};
use crate::analysis::sorts::SortId;
use crate::base::budget::Limited;
use crate::logic::numbers::UNBOUNDED;
use crate::smt::term::{Arithmetic, Binder, Op, TermId};

/// The most sums of one sort that are compared in pairs, and in threes and fours.
const MOST_PAIRED: usize = 6;
const MOST_GROUPED: usize = 4;

/// At how many atoms two sums may differ for the axioms to give their difference.
const MOST_DIFFERENCES: usize = 2;

/// The most terms in a list that a sum is spelled out over, and the most such lists.
const LONGEST_LIST: usize = 16;
const MOST_LISTS: usize = 3;

impl Writer<'_> {
    pub(super) fn sums(&mut self, axioms: &mut Axioms) -> Limited<()> {
        let sums = self.each(|kind| kind != Kind::Closure);
        let (mut plain, mut compared) = (Vec::new(), Vec::new());
        for sum in &sums {
            self.budget.check()?;
            plain.push(self.difference(sum, None, &[]));
            compared.extend(self.lists(sum).iter().map(|list| self.spelled_out(sum, list)));
            if sum.template.kind == Kind::Sum && self.terms.bit_width == UNBOUNDED {
                compared.push(self.no_addend_is_more(sum));
            }
        }
        for [a, b] in self.pairs(&sums) {
            self.budget.check()?;
            if a.template.symbol <= b.template.symbol {
                compared.push(self.difference(&a, Some(&b), &[]));
            }
            let is_counts = [&a, &b].iter().all(|it| it.template.kind == Kind::Count);
            if !is_counts && self.terms.bit_width == UNBOUNDED {
                compared.push(self.monotone(&a, &b));
            }
        }
        for [whole, a, b] in self.triples(&sums) {
            self.budget.check()?;
            compared.push(self.linear(&[&whole], &[&a, &b]));
            if self
                .terms
                .flatten(Op::And, whole.template.condition)
                .iter()
                .any(|&it| self.terms.op(it) == Op::Or)
            {
                let is_other = |it: &&Instance| {
                    it.sort() == a.sort()
                        && [&whole, &a, &b]
                            .iter()
                            .all(|own| own.template.symbol != it.template.symbol)
                };
                for common in sums.iter().filter(is_other).take(MOST_GROUPED) {
                    compared.push(self.linear(&[&whole, common], &[&a, &b]));
                }
            }
        }
        axioms.plain.extend(plain.into_iter().map(|axiom| self.closed(axiom)));
        axioms.comparisons.extend(compared.into_iter().map(|axiom| self.closed(axiom)));
        Ok(())
    }

    /// The last sums of a sort, since the claim comes last.
    fn last_of(sums: &[Instance], sort: SortId, most: usize) -> Vec<&Instance> {
        sums.iter().rev().filter(|it| it.sort() == sort).take(most).collect()
    }

    /// Whether they are one and the same sum, with no parameter to tell them apart.
    fn is_same(a: &Instance, b: &Instance) -> bool {
        a.template.symbol == b.template.symbol && a.arguments.is_empty()
    }

    /// In both orders, each at variables of its own.
    pub(super) fn pairs(&mut self, sums: &[Instance]) -> Vec<[Instance; 2]> {
        let mut pairs = Vec::new();
        for a in sums {
            for b in Self::last_of(sums, a.sort(), MOST_PAIRED) {
                pairs.extend((!Self::is_same(a, b)).then(|| [a.clone(), self.twin(b)]));
            }
        }
        pairs
    }

    /// A whole and two parts.
    pub(super) fn triples(&mut self, sums: &[Instance]) -> Vec<[Instance; 3]> {
        let mut triples = Vec::new();
        for whole in sums {
            let group = Self::last_of(sums, whole.sort(), MOST_GROUPED);
            let is_grouped = group.iter().any(|it| it.template.symbol == whole.template.symbol);
            for (position, a) in group.iter().enumerate().filter(|_| is_grouped) {
                for b in &group[position..] {
                    if !(Self::is_same(a, b) || Self::is_same(whole, a) || Self::is_same(whole, b))
                    {
                        triples.push([whole.clone(), self.twin(a), self.twin(b)]);
                    }
                }
            }
        }
        triples
    }

    /// What `atom` adds to the sum.
    fn addend(&mut self, sum: &Instance, atom: TermId) -> TermId {
        let terms = &mut *self.terms;
        let (is_member, zero) = (sum.holds(terms, &[atom]), terms.number(0));
        let addend = sum.part(terms, sum.template.addend, &[atom]);
        terms.choose(is_member, addend, zero)
    }

    /// That `sum` and `other`, or else nothing, have different addends at `atom`.
    fn differs_at(&mut self, sum: &Instance, other: Option<&Instance>, atom: TermId) -> TermId {
        if other.into_iter().chain([sum]).all(|it| it.template.kind == Kind::Count) {
            let is_member = sum.holds(self.terms, &[atom]);
            let Some(other) = other else { return is_member };
            let is_other = other.holds(self.terms, &[atom]);
            return self.differ(is_member, is_other);
        }
        let (own, zero) = (self.addend(sum, atom), self.terms.number(0));
        let other = other.map_or(zero, |other| self.addend(other, atom));
        self.differ(own, other)
    }

    /// That the sums differ by their addends at `atoms`, or else their addends differ at another.
    /// The atoms are witnesses, so an instance of this gives no term that would trigger a further one.
    fn difference(&mut self, sum: &Instance, other: Option<&Instance>, atoms: &[TermId]) -> TermId {
        let [next] = self.any(sum.sort());
        let mut is_another = Vec::from_iter(atoms.iter().map(|&atom| self.differ(atom, next)));
        is_another.push(self.differs_at(sum, other, next));
        if atoms.len() < MOST_DIFFERENCES {
            is_another.push(self.difference(sum, other, &[atoms, &[next]].concat()));
        }
        let (mut left, mut right) = (vec![sum.value(self.terms, &[])], Vec::new());
        right.extend(atoms.iter().map(|&atom| self.addend(sum, atom)));
        if let Some(other) = other {
            left.extend(atoms.iter().map(|&atom| self.addend(other, atom)));
            right.push(other.value(self.terms, &[]));
        }
        let (left, right) = (self.terms.sum(&left), self.terms.sum(&right));
        let mut is_all =
            vec![self.terms.equal(left, right), self.fits_beside(sum, other, atoms.len())];
        is_all.extend(other.map(|other| self.fits_beside(other, Some(sum), atoms.len())));
        let cases = [self.all(&is_all), self.exists(&[next], &is_another)];
        self.terms.junction(false, &cases)
    }

    /// Sums whose addends are equal at each atom are equal.
    fn linear(&mut self, left: &[&Instance], right: &[&Instance]) -> TermId {
        let [x] = self.any(left[0].sort());
        let mut equation = |of: &dyn Fn(&mut Self, &Instance) -> TermId| {
            let [left, right] = [left, right].map(|side| {
                let parts = Vec::from_iter(side.iter().map(|sum| of(self, sum)));
                self.terms.sum(&parts)
            });
            self.terms.equal(left, right)
        };
        let at_each = equation(&|this, sum| this.addend(sum, x));
        let in_all = equation(&|this, sum| sum.value(this.terms, &[]));
        let at_each = self.terms.bind(Binder::Forall, &[x], at_each);
        self.terms.implies(at_each, in_all)
    }

    pub(super) fn at_most(&mut self, a: TermId, b: TermId) -> TermId {
        let is_more = self.terms.arithmetic(Arithmetic::Slt, &[b, a]);
        self.terms.not(is_more)
    }

    /// For unbounded integers only.
    fn monotone(&mut self, a: &Instance, b: &Instance) -> TermId {
        let [x] = self.any(a.sort());
        let [[low, least], [high, most]] =
            [a, b].map(|sum| [self.addend(sum, x), sum.value(self.terms, &[])]);
        let (at_each, in_all) = (self.at_most(low, high), self.at_most(least, most));
        let at_each = self.terms.bind(Binder::Forall, &[x], at_each);
        self.terms.implies(at_each, in_all)
    }

    /// For unbounded integers only: if no addend is negative, the sum is not, and is at least each.
    fn no_addend_is_more(&mut self, sum: &Instance) -> TermId {
        let [x] = self.any(sum.sort());
        let (addend, total, zero) =
            (self.addend(sum, x), sum.value(self.terms, &[]), self.terms.number(0));
        let [is_natural, is_within] = [[zero, addend], [addend, total]].map(|[a, b]| {
            let holds = self.at_most(a, b);
            self.terms.bind(Binder::Forall, &[x], holds)
        });
        let has_no_debt = self.at_most(zero, total);
        let both = self.terms.and(is_within, has_no_debt);
        self.terms.implies(is_natural, both)
    }

    /// The terms that some disjunct of `cases` equates to a variable of `sort`, and that it is free of.
    fn options(
        &self,
        cases: TermId,
        sort: SortId,
        is_known: impl Fn(TermId) -> bool,
    ) -> Vec<TermId> {
        let terms = &*self.terms;
        let parts =
            terms.flatten(Op::Or, cases).into_iter().flat_map(|it| terms.flatten(Op::And, it));
        let sides = parts.filter(|&part| terms.op(part) == Op::Equal).map(|part| terms.args(part));
        let option = |sides: &[TermId]| {
            let is_variable = |side: TermId| {
                matches!(terms.op(side), Op::Var(var) if terms.vars[var].sort == sort)
                    && !is_known(side)
            };
            (0..2)
                .find(|&at| is_variable(sides[at]) && is_known(sides[1 - at]))
                .map(|at| sides[1 - at])
        };
        sides.filter_map(option).collect()
    }

    /// Lists of terms that may well have every atom with an addend: as in `#(a + b)`, or where a
    /// formula says `A in a + b`.
    fn lists(&mut self, sum: &Instance) -> Vec<Vec<TermId>> {
        let (template, terms) = (&sum.template, &*self.terms);
        let is_outer = |term| !terms.mentions(term, terms.var_id(template.bound[0]));
        let own = terms.flatten(Op::And, template.condition).into_iter();
        let own = own.map(|cases| self.options(cases, sum.sort(), is_outer));
        let stated = self.used.iter().filter(|&&term| terms.op(term) == Op::Or);
        let stated = stated.map(|&cases| self.options(cases, sum.sort(), |it| terms.is_closed(it)));
        let mut lists: Vec<_> = own.chain(stated).collect();
        lists.retain(|list| (MOST_DIFFERENCES + 1..=LONGEST_LIST).contains(&list.len()));
        lists.dedup();
        lists.truncate(MOST_LISTS);
        lists.iter_mut().flatten().for_each(|term| *term = sum.part(self.terms, *term, &[]));
        lists
    }

    /// If only the atoms of `list` have addends, the sum is of those, each taken once.
    fn spelled_out(&mut self, sum: &Instance, list: &[TermId]) -> TermId {
        let ([x], zero) = (self.any(sum.sort()), self.terms.number(0));
        let among = |this: &mut Self, atom, list: &[TermId]| {
            let options = Vec::from_iter(list.iter().map(|&other| this.terms.equal(atom, other)));
            this.terms.junction(false, &options)
        };
        let addend = |(position, &atom): (usize, &TermId)| {
            let (is_repeated, addend) =
                (among(self, atom, &list[..position]), self.addend(sum, atom));
            self.terms.choose(is_repeated, zero, addend)
        };
        let addends = Vec::from_iter(list.iter().enumerate().map(addend));
        let (has_addend, is_listed) = (self.differs_at(sum, None, x), among(self, x, list));
        let (is_covered, total) =
            (self.terms.rule(&[x], &[has_addend], is_listed), self.terms.sum(&addends));
        let own = sum.value(self.terms, &[]);
        let both = [self.terms.equal(own, total), self.fits_beside(sum, None, list.len())];
        let both = self.all(&both);
        self.terms.implies(is_covered, both)
    }
}
