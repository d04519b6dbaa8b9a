//! Which atoms each column of an expression may hold.
//!
//! The sets may be too large but never too small. A column with no number in it is finite even where
//! integers are unbounded, and the arguments rest on that.

use roaring::RoaringBitmap;

use super::Formulas;
use crate::analysis::normal::{Atoms, columns_of};
use crate::base::deep;
use crate::logic::graph::{Binder, NodeId, Op, RelId};
use crate::logic::numbers::ANY_NUMBER;

impl Formulas {
    /// With [`ANY_NUMBER`] for every integer that is held as a number.
    pub fn columns(&mut self, node: NodeId) -> Vec<Atoms> {
        if let Some(known) = self.columns.get(&node) {
            return known.clone();
        }
        let columns = deep(|| self.infer_columns(node));
        self.columns.insert(node, columns.clone());
        columns
    }

    fn infer_columns(&mut self, node: NodeId) -> Vec<Atoms> {
        let (args, arity) = (self.args(node), self.arity(node));
        let set = |atoms: RoaringBitmap| Atoms::new(atoms);
        match self.op(node) {
            _ if arity == 0 => Vec::new(),
            Op::Relation(id)
                if self.problem.numbers.as_ref().is_some_and(|it| it.successor == Some(id)) =>
            {
                vec![set([ANY_NUMBER].into()); 2]
            }
            Op::Relation(id) => {
                let column =
                    |atoms: &Atoms| set(atoms.iter().map(|atom| atom.min(ANY_NUMBER)).collect());
                columns_of(&self.problem.relations[id].upper).iter().map(column).collect()
            }
            Op::Variable(var) if self.domains.contains_key(&var) => {
                // A domain may mention an outer variable of the same name.
                let any = self.any_atoms();
                self.columns.insert(node, vec![any; arity]);
                self.combined(&self.domains[&var].clone(), |a, b| a | b)
            }
            Op::Atoms { start, len } => {
                vec![set((start..start + len).map(|atom| atom.min(ANY_NUMBER)).collect())]
            }
            Op::None => vec![Atoms::default()],
            Op::Ints | Op::IntAtom | Op::BitAtoms => {
                vec![set(self.problem.ints.values().copied().chain([ANY_NUMBER]).collect())]
            }
            Op::Union | Op::Override => self.combined(&args, |a, b| a | b),
            Op::If => self.combined(&args[1..], |a, b| a | b),
            Op::Intersect => self.combined(&args, |a, b| a & b),
            Op::Difference | Op::Closure | Op::Temporal(_) => self.columns(args[0]),
            Op::Transpose => self.columns(args[0]).into_iter().rev().collect(),
            Op::Product | Op::Bind(Binder::Gather, ..) => {
                [self.columns(args[0]), self.columns(args[1])].concat()
            }
            Op::Join => {
                let (mut left, mut right) = (self.columns(args[0]), self.columns(args[1]));
                // A path of no steps ends where it starts.
                if let Some((step, true)) = self.closure_of(args[1]) {
                    right[1] = set(&*self.columns(step)[1] | &*left[left.len() - 1]);
                } else if let Some((step, true)) = self.closure_of(args[0]) {
                    left[0] = set(&*self.columns(step)[0] | &*right[0]);
                }
                [&left[..left.len() - 1], &right[1..]].concat()
            }
            _ => vec![self.any_atoms(); arity],
        }
    }

    fn any_atoms(&self) -> Atoms {
        Atoms::new((0..self.problem.universe).chain([ANY_NUMBER]).collect())
    }

    fn combined(
        &mut self,
        parts: &[NodeId],
        with: fn(&RoaringBitmap, &RoaringBitmap) -> RoaringBitmap,
    ) -> Vec<Atoms> {
        let first = self.columns(parts[0]);
        parts[1..].iter().fold(first, |all, &part| {
            all.iter().zip(self.columns(part)).map(|(a, b)| Atoms::new(with(a, &b))).collect()
        })
    }

    /// Whether a column of one may share an atom with a column of the other.
    pub fn meet(&mut self, (a, of_a): (NodeId, usize), (b, of_b): (NodeId, usize)) -> bool {
        !self.columns(a)[of_a].is_disjoint(&self.columns(b)[of_b])
    }

    pub fn has_numbers(&mut self, node: NodeId, column: usize) -> bool {
        self.columns(node)[column].contains(ANY_NUMBER)
    }

    pub fn ends_in_numbers(&mut self, node: NodeId) -> bool {
        self.has_numbers(node, self.arity(node) - 1)
    }

    /// Whether it could not be lowered without its declarations.
    pub fn holds_numbers(&self, relation: RelId) -> bool {
        self.problem.numbers.is_some()
            && self.problem.relations[relation].upper.largest_atom() >= Some(ANY_NUMBER)
    }
}
