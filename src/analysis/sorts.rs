//! Sort inference: two columns have one sort only if the formula compares or joins them.
//!
//! Each column and variable starts with a sort of its own, and a union-find merges those that an
//! operator brings together. In `some owns.likes`, the second column of `owns` and the first of
//! `likes` get one sort, and the other two columns one each.
//!
//! No formula ever asks whether atoms of two sorts are equal. So the problem keeps its meaning if
//! each sort is given its own copy of the universe.

use petgraph::unionfind::UnionFind;
use roaring::{MultiOps, RoaringBitmap};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::normal::{Normal, Op, TermId, Terms, Var, VarId};
use crate::base::id::{Id, IdVec};
use crate::logic::graph::{Binder, RelId};
use crate::logic::problem::Relation;

pub(crate) type SortId = Id<Sort>;
type Row<T> = SmallVec<[T; 3]>;

#[derive(Default)]
pub(crate) struct Sort {
    /// The atoms that the relations' columns of this sort may hold.
    pub atoms: RoaringBitmap,
}

pub(crate) struct Sorts {
    pub sorts: IdVec<Sort>,
    relations: IdVec<Relation, Row<SortId>>,
    terms: IdVec<Op, Row<SortId>>,
    vars: IdVec<Var, SortId>,
}

struct Inference<'a> {
    terms: &'a Terms,
    slots: UnionFind<usize>,
    relations: IdVec<Relation, Row<usize>>,
    columns: IdVec<Op, Row<usize>>,
}

impl Sorts {
    pub fn infer(normal: &Normal) -> Self {
        let terms = &normal.terms;
        // A variable's slot is its index.
        let mut slots = UnionFind::new(terms.vars.len());
        let fresh = |relation: &Relation| (0..relation.arity()).map(|_| slots.new_set()).collect();
        let relations = terms.relations.iter().map(fresh).collect();
        let columns = IdVec::filled(terms.len(), Row::new());
        let mut inference = Inference { terms, slots, relations, columns };
        let reachable = terms.reachable(normal.conjuncts.iter().copied());
        for &term in &reachable {
            inference.columns[term] = inference.visit(term);
        }
        inference.place_exact_sets(&reachable);

        let Inference { mut slots, relations, columns, .. } = inference;
        let (mut sorts, mut named) = (IdVec::<Sort>::default(), FxHashMap::default());
        let mut sort_of = |&slot: &usize| {
            *named.entry(slots.find_mut(slot)).or_insert_with(|| sorts.push(Sort::default()))
        };
        let mut rows = |row: &Row<usize>| row.iter().map(&mut sort_of).collect::<Row<_>>();
        let relations: IdVec<_, _> = relations.iter().map(&mut rows).collect();
        let columns = columns.iter().map(&mut rows).collect();
        let vars = (0..terms.vars.len()).map(|slot| sort_of(&slot)).collect();
        for (id, row) in relations.entries() {
            for (&sort, atoms) in row.iter().zip(&terms.relation_columns[id]) {
                sorts[sort].atoms |= &**atoms;
            }
        }
        Self { sorts, relations, terms: columns, vars }
    }

    /// The same columns and variables, all of one sort.
    pub fn merged(&self) -> Self {
        let (mut sorts, atoms) =
            (IdVec::default(), self.sorts.iter().map(|sort| &sort.atoms).union());
        let only = sorts.push(Sort { atoms });
        let row = |row: &Row<SortId>| smallvec![only; row.len()];
        Self {
            sorts,
            relations: self.relations.iter().map(row).collect(),
            terms: self.terms.iter().map(row).collect(),
            vars: IdVec::filled(self.vars.len(), only),
        }
    }

    pub fn of_relation(&self, relation: RelId) -> &[SortId] {
        &self.relations[relation]
    }

    /// The sorts of the columns of an expression that the conjuncts reach.
    pub fn of_term(&self, term: TermId) -> &[SortId] {
        &self.terms[term]
    }

    pub fn of_var(&self, var: VarId) -> SortId {
        self.vars[var]
    }
}

impl Inference<'_> {
    fn unify(&mut self, terms: &[TermId]) -> Row<usize> {
        let first = self.columns[terms[0]].clone();
        for &term in &terms[1..] {
            for (&a, &b) in first.iter().zip(&self.columns[term]) {
                self.slots.union(a, b);
            }
        }
        first
    }

    fn visit(&mut self, term: TermId) -> Row<usize> {
        let (args, arity) = (self.terms.args(term), self.terms.arity(term));
        let of = |this: &Self, position: usize| this.columns[args[position]].clone();
        match self.terms.op(term) {
            Op::Relation(id) => self.relations[id].clone(),
            Op::Var(var) => smallvec![var.index()],
            Op::Iden(_) => smallvec![self.slots.new_set(); 2],
            Op::Union | Op::Intersect | Op::Difference | Op::Override => self.unify(args),
            Op::If => self.unify(&args[1..]),
            Op::Subset | Op::Equal => {
                self.unify(args);
                Row::new()
            }
            Op::Bind(binder, var) => {
                self.slots.union(var.index(), self.columns[args[0]][0]);
                let gathered = of(self, 0).into_iter().chain(of(self, 1));
                gathered.filter(|_| binder == Binder::Gather).collect()
            }
            Op::Product => of(self, 0).into_iter().chain(of(self, 1)).collect(),
            Op::Join => {
                let (mut left, right) = (of(self, 0), of(self, 1));
                self.slots.union(left.remove(left.len() - 1), right[0]);
                left.extend_from_slice(&right[1..]);
                left
            }
            Op::Select(column) => {
                let mut base = of(self, 1);
                self.slots.union(base.remove(column.into()), self.columns[args[0]][0]);
                base
            }
            Op::Value(table) => {
                for (&column, &arg) in self.relations[table].iter().zip(args) {
                    self.slots.union(column, self.columns[arg][0]);
                }
                Row::new()
            }
            Op::Transpose => of(self, 0).into_iter().rev().collect(),
            Op::Closure => {
                let pairs = of(self, 0);
                self.slots.union(pairs[0], pairs[1]);
                pairs
            }
            Op::Project => {
                let base = of(self, 0);
                let column = |&arg: &TermId| match self.terms.op(arg) {
                    Op::Number(column) => base[column as usize],
                    _ => {
                        base.iter().for_each(|&slot| _ = self.slots.union(slot, base[0]));
                        base[0]
                    }
                };
                args[1..].iter().map(column).collect()
            }
            _ => (0..arity).map(|_| self.slots.new_set()).collect(),
        }
    }

    /// An exact set serves every sort alike. So that it is not shown as a sort of its own, it joins
    /// the first that has a column with some of its atoms, by preference one that it is used at.
    fn place_exact_sets(&mut self, reachable: &[TermId]) {
        let terms = self.terms;
        let is_known_set =
            |id: RelId| terms.relations[id].arity() == 1 && terms.relations[id].is_exact();
        let mut used_at: FxHashMap<RelId, Vec<usize>> = FxHashMap::default();
        for &term in reachable {
            if let Some(id) = terms.constant(term).and_then(|constant| constant.relation) {
                used_at.entry(id).or_default().push(self.slots.find(self.columns[term][0]));
            }
        }
        let (mut sets, others): (Vec<_>, Vec<_>) =
            terms.relations.ids().partition(|&id| is_known_set(id));
        let mut hosts = indexmap::IndexMap::<usize, RoaringBitmap>::new();
        for id in others {
            for (&slot, atoms) in self.relations[id].iter().zip(&terms.relation_columns[id]) {
                *hosts.entry(self.slots.find(slot)).or_default() |= &**atoms;
            }
        }
        sets.sort_by_key(|&id| std::cmp::Reverse(terms.relations[id].upper.len()));
        for id in sets {
            let (atoms, own) = (&*terms.relation_columns[id][0], self.relations[id][0]);
            let used =
                used_at.get(&id).into_iter().flatten().filter_map(|slot| hosts.get_key_value(slot));
            let mut candidates = used.chain(hosts.iter().take(256));
            match candidates.find(|(_, held)| !held.is_disjoint(atoms)) {
                Some((&slot, _)) => self.relations[id][0] = slot,
                None => drop(hosts.insert(own, atoms.clone())),
            }
        }
    }
}
