//! What the sorts hold where quantifiers are kept, and the predicates for membership of their
//! parts.
//!
//! In an unscoped encoding each block of atoms stands for a set of any finite size, and only the
//! other atoms are elements. Every axiom here holds when each sort is just what its atoms stand
//! for.
//!
//! A sort of the atoms `a, b, c` is closed by `all x | x = a || x = b || x = c`, and a variable
//! that ranges over only `a` and `b` is guarded by their membership.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use roaring::RoaringBitmap;

use super::signature::{Signature, Symbol, SymbolId};
use super::term::{Binder, NUMBERS, Op, TermId, Terms, Type};
use crate::analysis::normal::Atoms;
use crate::analysis::sorts::SortId;
use crate::base::budget::{Budget, Limited};
use crate::logic::graph::RelId;
use crate::logic::tuples::Atom;

/// Membership of this many elements at most is written as equalities.
const FEW: u64 = 2;

#[derive(Default)]
pub(super) struct Domains {
    pub atoms: BTreeMap<SortId, Atoms>,
    /// The atoms of all blocks.
    pub stand_ins: RoaringBitmap,
    blocks: Vec<Atoms>,
    /// The number of sorts that pass one found. Leaves are numbered after them.
    recovered: usize,
    /// For a sort, and one block or some elements of it.
    predicates: IndexMap<(SortId, Vec<Atom>), SymbolId>,
}

impl Domains {
    /// `formulas` must be all that is yet to be expanded.
    pub fn new(
        terms: &Terms,
        signature: &Signature,
        formulas: &[TermId],
        blocks: &[RelId],
        recovered: usize,
    ) -> Self {
        let mut atoms = BTreeMap::<SortId, RoaringBitmap>::new();
        let blocks: Vec<_> = blocks
            .iter()
            .map(|&id| (signature.sorts[id][0], signature.columns[id][0].clone()))
            .collect();
        blocks.iter().for_each(|(sort, block)| *atoms.entry(*sort).or_default() |= &**block);
        let blocks: Vec<_> = blocks.into_iter().map(|(_, block)| block).collect();
        for symbol in terms.symbols.iter() {
            for (&sort, column) in symbol.arguments.iter().zip(&symbol.columns) {
                *atoms.entry(sort).or_default() |= &**column;
            }
            if let Type::Atom(sort) = symbol.result {
                *atoms.entry(sort).or_default() |= &symbol.values;
            }
        }
        for term in terms.reachable(formulas.iter().copied()) {
            match terms.op(term) {
                Op::Element(sort, atom) => drop(atoms.entry(sort).or_default().insert(atom)),
                Op::Var(var) | Op::Bind(_, var) | Op::Reach(var) => {
                    *atoms.entry(terms.vars[var].sort).or_default() |= &*terms.vars[var].range;
                }
                _ => {}
            }
        }
        atoms.remove(&NUMBERS);
        Self {
            atoms: atoms.into_iter().map(|(sort, atoms)| (sort, Atoms::new(atoms))).collect(),
            stand_ins: blocks.iter().fold(RoaringBitmap::new(), |all, block| all | &**block),
            blocks,
            recovered,
            predicates: IndexMap::new(),
        }
    }

    pub fn add_leaf(&mut self, atoms: Atoms) -> SortId {
        let after_last = self.atoms.keys().next_back().map_or(0, |last| last.index() + 1);
        let leaf = SortId::new(after_last.max(self.recovered));
        self.atoms.insert(leaf, atoms);
        leaf
    }

    pub fn whole_sorts(&self) -> impl Iterator<Item = (&SortId, &Atoms)> {
        self.atoms.range(..SortId::new(self.recovered))
    }

    pub fn elements(&self, sort: SortId) -> RoaringBitmap {
        &*self.atoms[&sort] - &self.stand_ins
    }

    /// A new variable that may be anything of its sort.
    pub fn any(&self, terms: &mut Terms, sort: SortId) -> TermId {
        terms.variable(sort, self.atoms[&sort].clone())
    }

    /// That `term` is in `set`, assuming nothing of its range.
    pub fn member(&mut self, terms: &mut Terms, term: TermId, set: &RoaringBitmap) -> TermId {
        let sort = terms.sort(term);
        if let Some(atom) = terms.atom(term) {
            return Terms::truth(set.contains(atom));
        }
        if sort == NUMBERS || self.atoms[&sort].is_subset(set) {
            return Terms::TRUE;
        }
        let elements = self.elements(sort) & set;
        let blocks = self
            .blocks
            .iter()
            .filter(|block| block.is_subset(set) && block.is_subset(&self.atoms[&sort]));
        let (mut parts, mut cases): (Vec<Vec<_>>, _) =
            (blocks.map(|block| block.iter().collect()).collect(), Vec::new());
        if elements.len() <= FEW {
            cases.push(terms.one_of(term, sort, &elements));
        } else {
            parts.push(elements.iter().collect());
        }
        for part in parts {
            let name = format!("in.{}", self.predicates.len());
            let columns = vec![Atoms::new(part.iter().copied().collect())];
            let declare = || {
                terms.symbols.push(Symbol {
                    columns,
                    is_full: true,
                    ..Symbol::helper(name, vec![sort], Type::Bool)
                })
            };
            let symbol = *self.predicates.entry((sort, part)).or_insert_with(declare);
            cases.push(terms.make(Op::Apply(symbol), &[term], Type::Bool));
        }
        terms.junction(false, &cases)
    }

    /// That each sort that `formulas` quantify over is just its elements, unless it has a block.
    pub fn closure_axioms(
        &self,
        terms: &mut Terms,
        formulas: &[TermId],
        budget: &Budget,
    ) -> Limited<Vec<TermId>> {
        let quantified = terms.reachable(formulas.iter().copied()).into_iter().filter_map(|term| {
            match terms.op(term) {
                Op::Bind(_, var) => Some(terms.vars[var].sort).filter(|&sort| sort != NUMBERS),
                _ => None,
            }
        });
        let (quantified, mut axioms): (std::collections::BTreeSet<_>, _) =
            (quantified.collect(), Vec::new());
        for sort in
            quantified.into_iter().filter(|sort| self.atoms[sort].is_disjoint(&self.stand_ins))
        {
            budget.spend(self.atoms[&sort].len() as usize)?;
            let any = self.any(terms, sort);
            let closed = terms.one_of(any, sort, &*self.atoms[&sort]);
            axioms.push(terms.bind(Binder::Forall, &[any], closed));
        }
        Ok(axioms)
    }

    /// What the predicates for membership mean.
    pub fn predicate_axioms(&self, terms: &mut Terms, budget: &Budget) -> Limited<Vec<TermId>> {
        let mut axioms = Vec::new();
        for (position, (&(sort, ref part), &symbol)) in self.predicates.iter().enumerate() {
            let holds = |terms: &mut Terms, symbol, term| {
                terms.make(Op::Apply(symbol), &[term], Type::Bool)
            };
            for atom in self.elements(sort) {
                budget.spend(1)?;
                let element = terms.element(sort, atom);
                let fact = holds(terms, symbol, element);
                axioms.push(terms.equal(fact, Terms::truth(part.binary_search(&atom).is_ok())));
            }
            if self.atoms[&sort].is_disjoint(&self.stand_ins) {
                continue;
            }
            let any = self.any(terms, sort);
            let consequence = if self.stand_ins.contains(part[0]) {
                let earlier = self.predicates.iter().take(position);
                let others = earlier.filter(|((other, part), _)| {
                    *other == sort && self.stand_ins.contains(part[0])
                });
                let others: Vec<_> = others.map(|(_, &other)| holds(terms, other, any)).collect();
                let elsewhere = terms.junction(false, &others);
                terms.not(elsewhere)
            } else {
                terms.one_of(any, sort, part.iter().copied())
            };
            let inside = holds(terms, symbol, any);
            let axiom = terms.implies(inside, consequence);
            axioms.push(terms.bind(Binder::Forall, &[any], axiom));
        }
        Ok(axioms)
    }

    /// That each relation's symbols keep to their columns, which no table can say of a block.
    pub fn column_axioms(
        &mut self,
        terms: &mut Terms,
        symbols: impl IntoIterator<Item = SymbolId>,
    ) -> Vec<TermId> {
        let mut axioms = Vec::new();
        for id in symbols {
            let Symbol { arguments, columns, values, result, is_helper, .. } = &terms.symbols[id];
            let (arguments, columns, values, result) =
                (arguments.clone(), columns.clone(), values.clone(), *result);
            if *is_helper
                || columns.iter().any(|column| column.is_empty())
                || (result != Type::Bool && values.is_empty())
            {
                continue;
            }
            let vars: Vec<_> = arguments.iter().map(|&sort| self.any(terms, sort)).collect();
            let application = terms.make(Op::Apply(id), &vars, result);
            let body = if result == Type::Bool {
                let inside: Vec<_> = vars
                    .iter()
                    .zip(&columns)
                    .map(|(&var, set)| self.member(terms, var, set))
                    .collect();
                let inside = terms.junction(true, &inside);
                terms.implies(application, inside)
            } else {
                self.member(terms, application, &values)
            };
            axioms.push(terms.bind(Binder::Forall, &vars, body));
        }
        axioms
    }
}
