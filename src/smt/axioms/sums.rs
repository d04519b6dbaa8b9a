//! The axioms of sums, counts among them. The equations hold modulo any bit width.
//!
//! Two sums whose addends differ at a few atoms differ by just those addends. So a transfer between
//! two accounts keeps the total, and one more member adds one to a count.

use super::{Group, Instance, Kind, Writer};
use crate::analysis::sorts::SortId;
use crate::base::budget::Limited;
use crate::logic::numbers::UNBOUNDED;
use crate::smt::term::{Arithmetic, Binder, Op, TermId, Terms};

/// The most sums of one sort that are compared in pairs, and in threes and fours.
const MOST_PAIRED: usize = 6;
const MOST_GROUPED: usize = 4;

/// At how many atoms two sums may differ for the axioms to give their difference.
const MOST_DIFFERENCES: usize = 2;

/// The most terms in a list that a sum is spelled out over, and the most such lists.
const LONGEST_LIST: usize = 16;
const MOST_LISTS: usize = 3;

/// Atoms, each after the condition on which it is listed.
type List = Vec<[TermId; 2]>;

impl Writer<'_> {
    pub(super) fn sums(&mut self) -> Limited<()> {
        let (sums, is_exact) =
            (self.each(|kind| kind != Kind::Closure), self.terms.bit_width == UNBOUNDED);
        for sum in &sums {
            self.add(Group::SmallSums, |this| [this.difference(sum, None, &[])])?;
            for (is_own, list) in self.lists(sum) {
                let is_spelled_out = is_own || sum.template.kind == Kind::Sum;
                self.add(Group::Order, |this| [this.listed(sum, &list, is_spelled_out)])?;
            }
            if sum.template.kind == Kind::Sum && is_exact {
                self.add(Group::Order, |this| [this.no_addend_is_more(sum)])?;
            }
        }
        for [a, b] in self.pairs(&sums) {
            if a.template.symbol <= b.template.symbol {
                self.add(Group::Differences, |this| [this.difference(&a, Some(&b), &[])])?;
            }
            if is_exact && [&a, &b].iter().any(|it| it.template.kind == Kind::Sum) {
                self.add(Group::Order, |this| [this.monotone(&a, &b)])?;
            }
        }
        for [whole, a, b] in self.triples(&sums) {
            self.add(Group::Parts, |this| [this.linear(&[&whole], &[&a, &b])])?;
            // A union and an intersection count as much as the two sets do.
            let parts = self.terms.flatten(Op::And, whole.template.condition);
            let is_union = parts.iter().any(|&part| self.terms.op(part) == Op::Or);
            let taken = [&whole, &a, &b].map(|it| it.template.symbol);
            for common in Self::last_of(&sums, whole.sort(), MOST_GROUPED) {
                if is_union && !taken.contains(&common.template.symbol) {
                    self.add(Group::Parts, |this| [this.linear(&[&whole, common], &[&a, &b])])?;
                }
            }
        }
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

    /// That the addends differ only at `atoms` and the sums by those, or else the addends differ at another.
    /// The atoms are witnesses, so an instance of this gives no term that would trigger a further one.
    fn difference(&mut self, sum: &Instance, other: Option<&Instance>, atoms: &[TermId]) -> TermId {
        let [next] = self.any(sum.sort());
        let mut is_another = Vec::from_iter(atoms.iter().map(|&atom| self.differ(atom, next)));
        is_another.push(self.differs_at(sum, other, next));
        let has_no_other = self.terms.rule(&[next], &is_another, Terms::FALSE);
        if other.is_none() && sum.template.kind == Kind::Count {
            is_another.push(self.exceeds(sum, atoms.len()));
        }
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
        is_all.push(has_no_other);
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

    /// Of each disjunct of `cases` that equates a variable of `sort` to a known term: that term, and
    /// its conjuncts that are known.
    fn options(
        &mut self,
        cases: TermId,
        sort: SortId,
        is_known: impl Fn(&Terms, TermId) -> bool,
    ) -> List {
        let mut list = Vec::new();
        for case in self.terms.flatten(Op::Or, cases) {
            let terms = &*self.terms;
            let (guards, others): (Vec<_>, Vec<_>) =
                terms.flatten(Op::And, case).into_iter().partition(|&part| is_known(terms, part));
            let equations = others.into_iter().filter(|&part| terms.op(part) == Op::Equal);
            let mut sides = equations
                .flat_map(|part| [0, 1].map(|at| [at, 1 - at].map(|at| terms.args(part)[at])));
            let is_variable =
                |side| matches!(terms.op(side), Op::Var(var) if terms.vars[var].sort == sort);
            let found =
                sides.find(|&[variable, term]| is_variable(variable) && is_known(terms, term));
            list.extend(found.map(|[_, term]| [self.all(&guards), term]));
        }
        list
    }

    /// Lists that may well have every atom with an addend: the sum's own, as in `#(a + b + c)`; and
    /// others, as where a formula says `A in a + b + c`.
    fn lists(&mut self, sum: &Instance) -> Vec<(bool, List)> {
        let (var, mut lists) = (self.terms.var_id(sum.template.bound[0]), Vec::new());
        for cases in self.terms.flatten(Op::And, sum.template.condition) {
            let list = self.options(cases, sum.sort(), |terms, term| !terms.mentions(term, var));
            lists.push((
                true,
                list.into_iter().map(|it| it.map(|term| sum.part(self.terms, term, &[]))).collect(),
            ));
        }
        for cases in
            Vec::from_iter(self.used.iter().copied().filter(|&it| self.terms.op(it) == Op::Or))
        {
            lists.push((
                false,
                self.options(cases, sum.sort(), |terms, term| terms.is_closed(term)),
            ));
        }
        lists.retain(|(_, list): &(_, List)| {
            (MOST_DIFFERENCES + 1..=LONGEST_LIST).contains(&list.len())
        });
        lists.dedup();
        lists.truncate(MOST_LISTS);
        lists
    }

    fn is_among(&mut self, atom: TermId, list: &[[TermId; 2]]) -> TermId {
        let option = |&[guard, other]: &[TermId; 2]| {
            let is_same = self.terms.equal(atom, other);
            self.terms.and(guard, is_same)
        };
        let options = Vec::from_iter(list.iter().map(option));
        self.terms.junction(false, &options)
    }

    /// If only the atoms of `list` have addends, the sum is of those, each taken once. Unless it is
    /// to be spelled out, a count is only said to be no longer than the list.
    fn listed(&mut self, sum: &Instance, list: &[[TermId; 2]], is_spelled_out: bool) -> TermId {
        let ([x], zero) = (self.any(sum.sort()), self.terms.number(0));
        let (has_addend, is_listed) = (self.differs_at(sum, None, x), self.is_among(x, list));
        let (is_covered, total) =
            (self.terms.rule(&[x], &[has_addend], is_listed), sum.value(self.terms, &[]));
        let value = if is_spelled_out {
            let addend = |(position, &[guard, atom]): (usize, &[TermId; 2])| {
                let is_repeated = self.is_among(atom, &list[..position]);
                let is_first = [guard, self.terms.not(is_repeated), sum.holds(self.terms, &[atom])];
                let (is_first, addend) =
                    (self.all(&is_first), sum.part(self.terms, sum.template.addend, &[atom]));
                self.terms.choose(is_first, addend, zero)
            };
            let addends = Vec::from_iter(list.iter().enumerate().map(addend));
            let spelled_out = self.terms.sum(&addends);
            self.terms.equal(total, spelled_out)
        } else {
            self.is_within(total, list.len())
        };
        let both = [value, self.fits_beside(sum, None, list.len())];
        let both = self.all(&both);
        self.terms.implies(is_covered, both)
    }
}
