//! From the normal form to a circuit, by expanding each quantifier over its domain's matrix.
//!
//! For `A` within `{a, b}`, `all x: A | p(x)` becomes `(A_a => p(a)) && (A_b => p(b))`. A term's
//! circuit depends only on the atoms that its free variables stand for, so it is cached by those.
//!
//! This file has the environment and the cache.

mod closures;
mod cycles;
mod expressions;
mod formulas;
mod numbers;
mod probe;

use crate::logic::graph::RelId;
use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Lit, Lits};
use super::integers::Bits;
use super::matrix::{Algebra, Key, Matrix, matrix};
use super::primaries::Primaries;
use crate::analysis::Analysis;
use crate::analysis::multiplicity::Multiplicities;
use crate::analysis::normal::{Op, Polarity, TermId, Terms, Var, VarId};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::id::IdVec;
use crate::logic::problem::Relation;
use crate::logic::tuples::Atom;

/// A term, and the atoms that its free variables stand for.
type CacheKey = (TermId, u64);

pub(super) struct Translator<'a, K> {
    terms: &'a Terms,
    known: &'a Multiplicities,
    algebra: Algebra<'a>,
    relations: IdVec<Relation, Matrix<K>>,
    /// The sum of the integers that each atom stands for.
    totals: FxHashMap<Atom, i64>,
    /// The cells of each table.
    tables: FxHashMap<RelId, Vec<Lit>>,
    /// The atom that each variable stands for; or of an integer, how far it is past its least value.
    values: IdVec<Var, Atom>,
    worth_caching: IdVec<Op, bool>,
    polarities: IdVec<Op, Polarity>,
    closures: closures::Known<'a, K>,
    /// What must hold of the variables that are not primary. In every instance it can.
    definitions: Vec<Lit>,
    /// For each expression that is better asked than built, the size of its probe; else 0.
    probe_sizes: IdVec<Op, u8>,
    formulas: FxHashMap<CacheKey, Lit>,
    matrices: FxHashMap<CacheKey, Matrix<K>>,
    numbers: FxHashMap<CacheKey, Bits>,
    /// Numbers for the environments that are too long to pack.
    long_environments: FxHashMap<Vec<Atom>, u64>,
}

/// The bits that one atom takes in a key.
pub(super) fn atom_bits(terms: &Terms) -> usize {
    terms.universe.max(2).next_power_of_two().ilog2() as usize
}

impl<'a, K: Key> Translator<'a, K> {
    pub fn new(
        analysis: &'a Analysis,
        primaries: &Primaries,
        circuit: Circuit,
        budget: &'a Budget,
    ) -> Self {
        let terms = &analysis.normal.terms;
        let algebra = Algebra { circuit, budget, bits: atom_bits(terms) };
        let relation = |(id, relation): (_, &Relation)| {
            let keys = relation.upper.iter().map(|tuple| algebra.pack(tuple));
            matrix(keys.zip(primaries.cells[id].iter().copied()).collect())
        };
        let tables = terms.relations.ids().filter(|&id| terms.is_table(id));
        let mut totals = FxHashMap::<_, i64>::default();
        terms.ints.iter().for_each(|(value, &atom)| *totals.entry(atom).or_default() += value);
        Self {
            terms,
            totals,
            known: &analysis.multiplicities,
            relations: terms.relations.entries().map(relation).collect(),
            tables: tables.map(|id| (id, primaries.cells[id].clone())).collect(),
            algebra,
            values: IdVec::filled(terms.vars.len(), 0),
            worth_caching: terms.worth_caching(analysis.normal.conjuncts.iter().copied()),
            polarities: analysis.normal.polarities(),
            closures: closures::Known::new(&analysis.paths),
            definitions: Vec::new(),
            probe_sizes: probe::sizes(terms),
            formulas: FxHashMap::default(),
            matrices: FxHashMap::default(),
            numbers: FxHashMap::default(),
            long_environments: FxHashMap::default(),
        }
    }

    pub fn circuit(&mut self) -> &mut Circuit {
        &mut self.algebra.circuit
    }

    /// The gate of a conjunct, and all that it needs.
    pub fn conjunct(&mut self, term: TermId) -> Limited<Lit> {
        let own = self.formula(term)?;
        let mut all = Lits::from_vec(std::mem::take(&mut self.definitions));
        all.push(own);
        Ok(self.circuit().all(&mut all))
    }

    pub fn into_circuit(self) -> Circuit {
        self.algebra.circuit
    }

    fn cache_key(&mut self, term: TermId) -> CacheKey {
        let (free, bits) = (self.terms.free(term), self.algebra.bits);
        let atoms = free.iter().map(|&var| self.values[var]);
        let has_number = || free.iter().any(|&var| self.terms.vars[var].numbers.is_some());
        if free.len() * bits <= 64 && !(self.terms.tables.is_some() && has_number()) {
            return (term, atoms.fold(0, |packed, atom| packed << bits | u64::from(atom)));
        }
        let fresh = self.long_environments.len() as u64;
        (term, *self.long_environments.entry(atoms.collect()).or_insert(fresh))
    }

    #[inline]
    fn cached<V: Clone>(
        &mut self,
        term: TermId,
        cache: impl Fn(&mut Self) -> &mut FxHashMap<CacheKey, V>,
        compute: impl FnOnce(&mut Self) -> Limited<V>,
    ) -> Limited<V> {
        self.algebra.spend(1)?;
        if !self.worth_caching[term] {
            return deep(|| compute(self));
        }
        let cache_key = self.cache_key(term);
        if let Some(value) = cache(self).get(&cache_key) {
            return Ok(value.clone());
        }
        let value = deep(|| compute(self))?;
        cache(self).insert(cache_key, value.clone());
        Ok(value)
    }

    /// Calls `body` for each atom that `domain` may hold, with `var` standing for it, until it
    /// returns false.
    fn for_each(
        &mut self,
        var: VarId,
        domain: TermId,
        mut body: impl FnMut(&mut Self, K, Lit) -> Limited<bool>,
    ) -> Limited<()> {
        let (domain, outer) = (self.matrix(domain)?, self.values[var]);
        for &(atom, present) in domain.iter() {
            self.values[var] = atom.atom();
            if !body(self, atom, present)? {
                break;
            }
        }
        self.values[var] = outer;
        Ok(())
    }

    /// The same for each value of an integer variable.
    fn for_each_number(
        &mut self,
        var: VarId,
        mut body: impl FnMut(&mut Self) -> Limited<bool>,
    ) -> Limited<()> {
        for step in 0..self.terms.vars[var].size() as Atom {
            self.values[var] = step;
            if !body(self)? {
                break;
            }
        }
        Ok(())
    }

    fn is_scalar(&self, term: TermId) -> bool {
        self.known.is_scalar(self.terms, term) || self.known.is_part_of_a_value(self.terms, term)
    }
}
