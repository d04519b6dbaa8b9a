//! Splitting a sort whose atoms form a hierarchy into one SMT sort for each leaf.
//!
//! A symbol becomes one for each combination of leaves that it is applied to, a quantifier becomes
//! one for each leaf, mixed cases included, and terms of two leaves are never equal. A function
//! must yield one sort, so the parts that its values span stay together. A sort whose splitting
//! would multiply the formulas too much stays whole, with its predicates for membership.
//!
//! If `Object` is `File` and `Dir`, `all x: Object | p(x)` becomes
//! `(all x: File | p1(x)) && (all x: Dir | p2(x))`. The leaves are disjoint and cover the sort, so
//! the cases say together what the whole did.

use std::collections::BTreeMap;

use roaring::RoaringBitmap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::domains::Domains;
use super::signature::{Symbol, SymbolId};
use super::term::{Binder, Op, TermId, Terms, Type, Var, VarId};
use crate::analysis::normal::Atoms;
use crate::analysis::sorts::SortId;
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::id::IdVec;
use crate::logic::tuples::Atom;

/// A sort with more parts than this stays whole.
const MOST_PARTS: usize = 32;
/// How many times larger splitting may make the formulas.
const MOST_GROWTH: usize = 4;

pub(super) struct Splitter<'a> {
    terms: &'a mut Terms,
    domains: &'a mut Domains,
    budget: &'a Budget,
    leaves: BTreeMap<SortId, Vec<SortId>>,
    values: IdVec<Var, TermId>,
    variables: FxHashMap<(VarId, SortId), TermId>,
    symbols: FxHashMap<(SymbolId, SmallVec<[SortId; 4]>), SymbolId>,
    memo: FxHashMap<(TermId, SmallVec<[TermId; 4]>), TermId>,
}

/// The finest parts of a sort that its symbols and variables tell apart, and no value spans.
fn parts(
    terms: &Terms,
    used: &[TermId],
    sort: SortId,
    atoms: &RoaringBitmap,
) -> Option<Vec<RoaringBitmap>> {
    let (mut dividing, mut spanning, mut seen) =
        (Vec::<&RoaringBitmap>::new(), Vec::new(), FxHashSet::default());
    let mut branches = FxHashSet::<TermId>::default();
    for &term in used.iter().rev() {
        let is_own = terms.ty(term) == Type::Atom(sort);
        match terms.op(term) {
            Op::Var(var) if is_own => dividing.push(&terms.vars[var].range),
            Op::If if is_own => {
                spanning.extend((!branches.contains(&term)).then(|| terms.range(term)));
                branches.extend(terms.args(term));
            }
            Op::Apply(id) if seen.insert(id) => {
                let Symbol { arguments, columns, values, .. } = &terms.symbols[id];
                dividing.extend(
                    arguments
                        .iter()
                        .zip(columns)
                        .filter(|&(own, _)| *own == sort)
                        .map(|(_, atoms)| &**atoms),
                );
                dividing.extend(is_own.then_some(values));
                spanning.extend(is_own.then(|| terms.range(term)));
            }
            _ => {}
        }
    }
    let mut parts = vec![atoms.clone()];
    for set in dividing {
        parts = parts
            .iter()
            .flat_map(|part| [part & set, part - set])
            .filter(|part| !part.is_empty())
            .collect();
        if parts.len() > MOST_PARTS {
            return None;
        }
    }
    for set in spanning.iter().filter(|set| !set.is_empty()) {
        let (met, apart): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|part| !part.is_disjoint(set));
        parts = apart;
        parts.push(roaring::MultiOps::union(met));
    }
    parts.sort_by_key(RoaringBitmap::min);
    (parts.len() > 1).then_some(parts)
}

impl<'a> Splitter<'a> {
    /// Chooses the sorts to split in `roots`, if there are any.
    pub fn new(
        terms: &'a mut Terms,
        domains: &'a mut Domains,
        roots: &[TermId],
        budget: &'a Budget,
    ) -> Limited<Option<Self>> {
        let used = terms.reachable(roots.iter().copied());
        let (mut cases, mut leaves) = (IdVec::filled(terms.vars.len(), 1_usize), BTreeMap::new());
        for (sort, atoms) in domains.atoms.clone() {
            budget.spend(used.len())?;
            let Some(parts) = parts(terms, &used, sort, &atoms) else { continue };
            let mut proposed = cases.clone();
            for (id, var) in terms.vars.entries().filter(|(_, var)| var.sort == sort) {
                proposed[id] = parts.iter().filter(|part| !part.is_disjoint(&var.range)).count();
            }
            let copies = |&term: &TermId| {
                terms.free(term).iter().fold(1_usize, |all, &var| all.saturating_mul(proposed[var]))
            };
            if used.iter().map(copies).fold(0, usize::saturating_add) <= MOST_GROWTH * used.len() {
                cases = proposed;
                leaves.insert(
                    sort,
                    parts.into_iter().map(|part| domains.add_leaf(Atoms::new(part))).collect(),
                );
            }
        }
        let (values, (variables, symbols, memo)) =
            (IdVec::filled(terms.vars.len(), Terms::FALSE), Default::default());
        Ok((!leaves.is_empty()).then_some(Self {
            terms,
            domains,
            budget,
            leaves,
            values,
            variables,
            symbols,
            memo,
        }))
    }

    pub fn term(&mut self, term: TermId) -> Limited<TermId> {
        if let Op::Var(var) = self.terms.op(term) {
            return Ok(self.values[var]);
        }
        let key = (term, self.terms.free(term).iter().map(|&var| self.values[var]).collect());
        if let Some(&split) = self.memo.get(&key) {
            return Ok(split);
        }
        self.budget.spend(4)?;
        let split = deep(|| self.compute(term))?;
        self.memo.insert(key, split);
        Ok(split)
    }

    /// The leaf that has `atom`, or any leaf for no atom.
    fn leaf(&self, sort: SortId, atom: Option<Atom>) -> SortId {
        let has_atom =
            |leaf: &&SortId| atom.is_none_or(|atom| self.domains.atoms[leaf].contains(atom));
        self.leaves.get(&sort).map_or(sort, |leaves| {
            *leaves.iter().find(has_atom).expect("the leaves cover the sort")
        })
    }

    fn compute(&mut self, term: TermId) -> Limited<TermId> {
        let (op, mut args) = (self.terms.op(term), self.terms.args_copied(term));
        if let Op::Bind(binder, var) = op {
            return self.quantifier(binder, var, args[0]);
        }
        for arg in &mut args {
            *arg = self.term(*arg)?;
        }
        Ok(match op {
            Op::Element(sort, atom) => self.terms.element(self.leaf(sort, Some(atom)), atom),
            Op::Equal if self.terms.ty(args[0]) != self.terms.ty(args[1]) => Terms::FALSE,
            Op::Apply(symbol) => self.application(symbol, &args),
            Op::Bool(_) | Op::Number(_) => term,
            _ => self.terms.combine(op, &args),
        })
    }

    fn quantifier(&mut self, binder: Binder, var: VarId, body: TermId) -> Limited<TermId> {
        let (Var { sort, range }, outer) = (self.terms.vars[var].clone(), self.values[var]);
        let mut cases = Vec::new();
        // The body is guarded by the range, so the leaves outside it add nothing.
        for leaf in self.leaves.get(&sort).cloned().unwrap_or_else(|| vec![sort]) {
            let atoms = &self.domains.atoms.get(&leaf).cloned().unwrap_or_default();
            let value = match atoms.min() {
                _ if leaf == sort => self.terms.var(var),
                _ if atoms.is_disjoint(&range) => continue,
                Some(only) if atoms.len() == 1 => self.terms.element(leaf, only),
                _ => *self
                    .variables
                    .entry((var, leaf))
                    .or_insert_with(|| self.terms.variable(leaf, Atoms::new(&**atoms & &*range))),
            };
            self.values[var] = value;
            let case = self.term(body)?;
            let is_bound =
                matches!(self.terms.op(value), Op::Var(own) if self.terms.mentions(case, own));
            cases.push(if is_bound { self.terms.bind(binder, &[value], case) } else { case });
        }
        self.values[var] = outer;
        Ok(self.terms.junction(binder == Binder::Forall, &cases))
    }

    fn application(&mut self, id: SymbolId, args: &[TermId]) -> TermId {
        let (symbol, sorts): (_, SmallVec<[_; 4]>) =
            (&self.terms.symbols[id], args.iter().map(|&arg| self.terms.sort(arg)).collect());
        let result = match symbol.result {
            Type::Atom(sort) => Type::Atom(self.leaf(sort, symbol.values.min())),
            other => other,
        };
        if sorts[..] == symbol.arguments && result == symbol.result {
            return self.terms.make(Op::Apply(id), args, result);
        }
        let mut columns = symbol
            .columns
            .iter()
            .zip(&sorts)
            .map(|(column, sort)| (&self.domains.atoms[sort], column));
        match result {
            Type::Bool if columns.clone().any(|(leaf, column)| leaf.is_disjoint(column)) => {
                return Terms::FALSE;
            }
            Type::Bool
                if symbol.is_full && columns.all(|(leaf, column)| leaf.is_subset(column)) =>
            {
                return Terms::TRUE;
            }
            Type::Atom(leaf) if self.domains.atoms[&leaf].len() == 1 => {
                return self
                    .terms
                    .element(leaf, self.domains.atoms[&leaf].min().expect("it has one"));
            }
            _ => {}
        }
        let own = *self.symbols.entry((id, sorts.clone())).or_insert_with(|| {
            let whole = &self.terms.symbols[id];
            let name = sorts
                .iter()
                .fold(whole.name.clone(), |name, sort| format!("{name}@{}", sort.index()));
            let own = Symbol {
                values: whole.values.clone(),
                ..Symbol::helper(name, sorts.to_vec(), result)
            };
            self.terms.symbols.push(own)
        });
        self.terms.make(Op::Apply(own), args, result)
    }
}
