//! Formulas that put a cycle, an order or a few witnesses on the first atoms of a class.
//!
//! Each leaves some neighbours free to change places. It says which are not, as the set `held`: an
//! atom may be there only if swapping it with the next could make the formula false.

use std::sync::Arc;

use roaring::RoaringBitmap;

use super::claims::{Claim, Through};
use super::ends::Ends;
use crate::analysis::normal::{Op, TermId, Terms};
use crate::logic::graph::Multiplicity;
use crate::logic::tuples::{Atom, TupleSet};

/// The most witnesses of one formula, and the most operators that are opened for them.
const MOST_WITNESSES: usize = 4;
const MOST_OPENED: usize = 24;

pub(super) struct Shaper<'a> {
    pub terms: &'a mut Terms,
    class: &'a [Atom],
    held: TermId,
    /// Sets of one atom each. The first is the first atom, and each other is at most one further on.
    witnesses: Vec<TermId>,
    /// The pairs of neighbours, and all the pairs that point forwards.
    chain: TermId,
    forwards: TermId,
}

fn constant(terms: &mut Terms, pairs: impl Iterator<Item = [Atom; 2]>) -> TermId {
    let id = terms.add_relation(TupleSet::from_flat(2, pairs.flatten().collect()));
    terms.relations[id].lower = terms.relations[id].upper.clone();
    terms.relation(id)
}

impl<'a> Shaper<'a> {
    pub fn new(terms: &'a mut Terms, class: &'a [Atom], held: TermId) -> Self {
        let earlier =
            (0..class.len()).flat_map(|at| class[at + 1..].iter().map(move |&b| [class[at], b]));
        let forwards = constant(terms, earlier);
        let chain = constant(terms, class.windows(2).map(|pair| [pair[0], pair[1]]));
        let witnesses = vec![terms.atoms(Arc::new([class[0]].into()), None)];
        Self { terms, class, held, witnesses, chain, forwards }
    }

    /// What holds of the witnesses, whether or not an instance relies on them.
    pub fn axioms(self) -> Vec<TermId> {
        let (terms, mut axioms) = (self.terms, Vec::new());
        for (at, &witness) in self.witnesses.iter().enumerate().skip(1) {
            let earlier = terms.union(self.witnesses[..at].to_vec());
            let before = terms.join(self.chain, witness);
            axioms.push(terms.subset(before, earlier));
            let one = terms.has(true, Multiplicity::One, witness);
            axioms.extend(terms.flatten(Op::And, one));
        }
        axioms
    }

    pub fn pinned(&mut self, claim: &Claim) -> TermId {
        let mut sets = vec![self.terms.atoms(Arc::new(self.class.iter().copied().collect()), None)];
        match &claim.through {
            Through::Set(set) | Through::Atom(set) => sets.push(*set),
            Through::Diagonal(squares) => {
                sets.extend(squares.iter().flat_map(|&it| self.terms.args(it)))
            }
            Through::Itself => return self.witnessed(claim.formula),
        }
        let through = self.terms.intersect(sets);
        if !claim.has_cycle {
            return self.ordered(claim, through);
        }
        let pinned = self.shortest_cycle(claim.step, through);
        let Through::Atom(set) = claim.through else { return pinned };
        // Of any other set, the formula says something else.
        let cases =
            [(true, pinned), (false, self.holding_none(claim.formula))].map(|(is_one, case)| {
                let both = [self.terms.has(is_one, Multiplicity::One, set), case];
                self.terms.junction(true, &both)
            });
        self.terms.junction(false, &cases)
    }

    fn holding_none(&mut self, formula: TermId) -> TermId {
        let both = [formula, self.terms.has(true, Multiplicity::No, self.held)];
        self.terms.junction(true, &both)
    }

    /// Two neighbours with no step between them may still change places.
    fn ordered(&mut self, claim: &Claim, through: TermId) -> TermId {
        let terms = &mut *self.terms;
        let among = [claim.step, terms.product(through, through)];
        let among = terms.intersect(among.into());
        let all = terms.atoms(Arc::new(self.class.iter().copied().collect()), None);
        let links = terms.intersect(vec![among, self.chain]);
        let linked = terms.join(links, all);
        let parts =
            [claim.formula, terms.subset(among, self.forwards), terms.subset(self.held, linked)];
        terms.junction(true, &parts)
    }

    /// The atoms that are held are those of the cycle.
    fn shortest_cycle(&mut self, step: TermId, through: TermId) -> TermId {
        let (terms, members, first) = (&mut *self.terms, self.held, self.witnesses[0]);
        let (inner, square) = (terms.join(self.chain, members), terms.product(members, members));
        let (last, path) =
            (terms.difference(members, inner), terms.intersect(vec![self.chain, square]));
        let (back, inwards) = (terms.product(last, first), terms.product(members, through));
        // Any other such pair would give a shorter cycle through the set.
        let (cycle, shortcuts) =
            (terms.union(vec![path, back]), terms.union(vec![self.forwards, inwards]));
        let shortcuts = terms.intersect(vec![step, square, shortcuts]);
        let sides = [
            [first, members],
            [inner, members],
            [first, through],
            [cycle, step],
            [shortcuts, cycle],
        ];
        let parts = sides.map(|[part, whole]| terms.subset(part, whole));
        terms.junction(true, &parts)
    }

    /// Whether the column has only atoms of the class, if the other end of the pair is one.
    fn keeps_to_class(&self, pairs: TermId, column: usize) -> bool {
        self.has_all(&Ends::of(self.terms, pairs).atoms[column])
    }

    fn has_all(&self, atoms: &RoaringBitmap) -> bool {
        atoms.iter().all(|atom| self.class.binary_search(&atom).is_ok())
    }

    /// Whether every pair is of two atoms of the class.
    fn lies_in_class(&self, pairs: TermId) -> bool {
        let ends = Ends::of(self.terms, pairs);
        let is_within = |atoms: &[RoaringBitmap; 2]| atoms.iter().all(|it| self.has_all(it));
        self.terms.columns(pairs).iter().all(|atoms| self.has_all(atoms))
            || (!ends.has_iden && is_within(&ends.atoms))
    }

    fn witness(&mut self, used: &mut usize) -> TermId {
        if *used == self.witnesses.len() {
            let id = self.terms.add_relation(TupleSet::atoms(self.class[..=*used].iter().copied()));
            self.witnesses.push(self.terms.relation(id));
        }
        *used += 1;
        self.witnesses[*used - 1]
    }

    /// Any formula. If it says that there is some pair of the class, the witnesses are its atoms and
    /// those at which its joins meet.
    pub fn witnessed(&mut self, formula: TermId) -> TermId {
        let pairs = self.terms.args(formula).first().copied().filter(|&pairs| {
            self.terms.op(formula) == Op::Some
                && self.terms.arity(pairs) == 2
                && self
                    .terms
                    .flatten(Op::Intersect, pairs)
                    .into_iter()
                    .chain([pairs])
                    .any(|it| self.lies_in_class(it))
        });
        let Some(pairs) = pairs else { return self.holding_none(formula) };
        let parts = self.terms.flatten(Op::Intersect, pairs);
        let (mut used, mut openings) = (0, MOST_OPENED);
        let start = self.witness(&mut used);
        let is_loop = parts.iter().any(|&part| matches!(self.terms.op(part), Op::Iden(_)));
        let end = if is_loop { start } else { self.witness(&mut used) };
        let has = self.has(pairs, [start, end], &mut used, &mut openings);
        let witnesses = self.terms.union(self.witnesses[..used].to_vec());
        let both = [has, self.terms.subset(self.held, witnesses)];
        self.terms.junction(true, &both)
    }

    /// Implies that `pairs` has the pair; and if it has, holds for some values of further witnesses.
    fn has(
        &mut self,
        pairs: TermId,
        [start, end]: [TermId; 2],
        used: &mut usize,
        openings: &mut usize,
    ) -> TermId {
        let (op, args) = (self.terms.op(pairs), self.terms.args_copied(pairs));
        *openings = openings.saturating_sub(1);
        let may_open = *openings > 0 && *used < MOST_WITNESSES;
        match (op, &args[..]) {
            (Op::Transpose, &[inner]) if may_open => self.has(inner, [end, start], used, openings),
            (Op::Intersect | Op::Union, _) if may_open => {
                let (before, mut parts) = (*used, Vec::new());
                for &arg in &args {
                    // An instance relies on one operand of a union, so they share their witnesses.
                    let mut own = if op == Op::Union { before } else { *used };
                    parts.push(self.has(arg, [start, end], &mut own, openings));
                    *used = own.max(*used);
                }
                self.terms.junction(op == Op::Intersect, &parts)
            }
            (Op::Join, &[left, right])
                if may_open && (self.keeps_to_class(left, 1) || self.keeps_to_class(right, 0)) =>
            {
                let middle = self.witness(used);
                let both = [(left, [start, middle]), (right, [middle, end])]
                    .map(|(pairs, ends)| self.has(pairs, ends, used, openings));
                self.terms.junction(true, &both)
            }
            _ => {
                let pair = self.terms.product(start, end);
                self.terms.subset(pair, pairs)
            }
        }
    }
}
