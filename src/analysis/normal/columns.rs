//! Which atoms each column of an expression may hold, judging by the bounds alone.
//!
//! The sets are computed from the leaves up: a union unites its operands' columns, and a join drops
//! the two that meet. They may be too large but never too small, so if `A` and `B` have no atom in
//! common, `A in B` can be rewritten to `no A`.

use std::sync::Arc;

use roaring::RoaringBitmap;
use smallvec::{SmallVec, smallvec};

use super::term::{Op, TermId, Terms};
use crate::logic::graph::Binder;
use crate::logic::tuples::TupleSet;

pub(crate) type Atoms = Arc<RoaringBitmap>;
pub(crate) type Columns = SmallVec<[Atoms; 3]>;

pub(crate) fn columns_of(set: &TupleSet) -> Columns {
    let column = |column: usize| {
        let (mut atoms, mut last) = (RoaringBitmap::new(), None);
        for tuple in set.iter() {
            if last.replace(tuple[column]) != Some(tuple[column]) {
                atoms.insert(tuple[column]);
            }
        }
        Arc::new(atoms)
    };
    (0..set.arity()).map(column).collect()
}

/// How many tuples the product of `columns` has, or `u64::MAX` if it has more.
pub(crate) fn product_size(columns: &[Atoms]) -> u64 {
    columns.iter().fold(1, |size, atoms| size.saturating_mul(atoms.len()))
}

fn either(left: Atoms, right: &Atoms) -> Atoms {
    if right.is_subset(&left) {
        return left;
    }
    let mut atoms = Arc::unwrap_or_clone(left);
    atoms |= &**right;
    Arc::new(atoms)
}

fn both(left: Atoms, right: &Atoms) -> Atoms {
    if left.is_subset(right) { left } else { Arc::new(&*left & &**right) }
}

impl Terms {
    pub(super) fn infer_columns(&self, term: TermId) -> Columns {
        let (args, arity) = (self.args(term), self.arity(term));
        if arity == 0 {
            return Columns::new();
        }
        let of = |position: usize| self.columns(args[position]);
        let combine = |args: &[TermId], with: fn(Atoms, &Atoms) -> Atoms| {
            let column = |column: usize| {
                let first = self.columns(args[0])[column].clone();
                args[1..].iter().fold(first, |all, &arg| with(all, &self.columns(arg)[column]))
            };
            (0..arity).map(column).collect()
        };
        let chain = |left: &[Atoms], right: &[Atoms]| left.iter().chain(right).cloned().collect();
        match self.op(term) {
            Op::Relation(id) => self.relation_columns[id].clone(),
            Op::Var(var) => smallvec![self.vars[var].range.clone()],
            Op::Constant(_) => {
                self.constant(term).map(|constant| constant.atoms.clone()).into_iter().collect()
            }
            Op::Empty(_) => smallvec![Atoms::default(); arity],
            Op::Iden(_) => smallvec![self.all_atoms.clone(); 2],
            Op::Union | Op::Override => combine(args, either),
            Op::If => combine(&args[1..], either),
            Op::Intersect => combine(args, both),
            Op::Difference => match self.constant(args[1]) {
                Some(removed) => smallvec![Arc::new(&*of(0)[0] - &*removed.atoms)],
                None => of(0).into(),
            },
            Op::Closure => of(0).into(),
            Op::Product | Op::Bind(Binder::Gather, _) => chain(of(0), of(1)),
            Op::Join => chain(&of(0)[..of(0).len() - 1], &of(1)[1..]),
            Op::Select(column) => chain(&of(1)[..column.into()], &of(1)[usize::from(column) + 1..]),
            Op::Transpose => of(0).iter().rev().cloned().collect(),
            Op::Project => {
                let column = |&arg: &TermId| match self.op(arg) {
                    Op::Number(column) => of(0).get(column as usize).cloned().unwrap_or_default(),
                    _ => of(0).iter().fold(Atoms::default(), either),
                };
                args[1..].iter().map(column).collect()
            }
            Op::IntAtom => match self.op(args[0]) {
                Op::Number(number) => {
                    let equal = self.ints.iter().filter(|&(&value, _)| self.wrap(value) == number);
                    smallvec![Arc::new(equal.map(|(_, &atom)| atom).collect())]
                }
                _ => smallvec![self.int_atoms.clone()],
            },
            Op::BitAtoms => smallvec![Arc::new(self.bit_atoms().into_keys().collect())],
            op => unreachable!("{op:?} is not an expression"),
        }
    }

    /// Whether the bounds alone put every tuple over `columns` in `term`.
    pub fn surely_holds(&self, term: TermId, columns: &[Atoms]) -> bool {
        match (self.op(term), self.args(term)) {
            (Op::Constant(_), _) => columns[0].is_subset(&self.columns(term)[0]),
            (Op::Product, &[left, right]) => {
                let (head, tail) = columns.split_at(self.arity(left));
                self.surely_holds(left, head) && self.surely_holds(right, tail)
            }
            _ => false,
        }
    }

    /// Whether the bounds alone keep two expressions apart.
    pub(super) fn surely_disjoint(&self, left: TermId, right: TermId) -> bool {
        self.columns(left).iter().zip(self.columns(right)).any(|(a, b)| a.is_disjoint(b))
    }
}
