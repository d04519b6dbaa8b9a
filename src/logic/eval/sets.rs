//! The values of relational expressions.
//!
//! `univ`, `iden` and products can be far larger than any bound, so where only membership matters
//! they are asked, not built.

use rustc_hash::FxHashSet;

use super::{Evaluator, Polarity};
use crate::base::budget::Limited;
use crate::base::deep;
use crate::logic::graph::{NodeId, Op, Type};
use crate::logic::tuples::{Atom, TupleSet};

/// How many operators deep a question of membership is passed on, which bounds its cost.
const ASKING_DEPTH: usize = 8;

impl Evaluator<'_> {
    pub fn set(&mut self, node: NodeId) -> Limited<TupleSet> {
        let (slot, stamp) = (self.slot(node), self.stamp(node));
        if let Some((_, set)) = self.sets[slot].as_ref().filter(|(at, _)| *at == stamp) {
            return Ok(set.clone());
        }
        let set = deep(|| self.compute_set(node))?;
        self.budget.spend(1 + set.len())?;
        self.sets[slot] = Some((stamp, set.clone()));
        Ok(set)
    }

    fn compute_set(&mut self, node: NodeId) -> Limited<TupleSet> {
        let graph = self.graph;
        let (args, arity) = (graph.args(node), graph.ty(node).arity());
        Ok(match graph.op(node) {
            _ if self.is_endless(node) => self.compute_matching(node, &vec![None; arity])?,
            Op::Relation(relation) => self.lasso.at(self.now)[relation].clone(),
            Op::Temporal(_) => self.at(self.now + 1, |this| this.set(args[0]))?,
            Op::Variable(var) => {
                self.bindings[var].last().expect("constraints are closed").value.clone()
            }
            Op::Atoms { start, len } => TupleSet::atoms(start..start + len),
            Op::Univ => TupleSet::atoms(0..self.problem.universe),
            Op::None => TupleSet::empty(1),
            Op::Iden => self.identity(),
            Op::Ints => TupleSet::atoms(self.problem.ints.values().copied()),
            Op::Union => {
                let sets: Vec<_> = args.iter().map(|&arg| self.set(arg)).collect::<Limited<_>>()?;
                TupleSet::union(arity, &sets)
            }
            Op::Intersect => {
                let built =
                    args.iter().find(|&&arg| !self.is_wide(arg, ASKING_DEPTH)).unwrap_or(&args[0]);
                let mut set = self.set(*built)?;
                for &arg in args.iter().filter(|&arg| arg != built) {
                    set = self.keep(&set, arg, true)?;
                }
                set
            }
            Op::Difference => {
                let left = self.set(args[0])?;
                self.keep(&left, args[1], false)?
            }
            Op::Override => {
                let (old, new) = (self.set(args[0])?, self.set(args[1])?);
                let kept = old.filter(|tuple| new.starting_with(&tuple[..1]).is_empty());
                TupleSet::union(arity, [&kept, &new])
            }
            Op::Product => {
                let (left, right) = (self.set(args[0])?, self.set(args[1])?);
                self.budget.reserve(left.len().saturating_mul(right.len()), 4 * arity)?;
                left.product_of_any_size(&right)
            }
            Op::Join => {
                let left = self.set(args[0])?;
                self.join_with(&left, args[1])?
            }
            Op::Transpose => self.set(args[0])?.project(&[1, 0]),
            op @ (Op::Closure | Op::ReflexiveClosure) => {
                let pairs = self.set(args[0])?;
                let closure = self.closure(&pairs)?;
                if op == Op::Closure {
                    closure
                } else {
                    TupleSet::union(2, [&closure, &self.identity()])
                }
            }
            Op::Project => {
                let set = self.set(args[0])?;
                let mut columns = Vec::new();
                for &arg in &args[1..] {
                    match usize::try_from(self.number(arg)?) {
                        Ok(column) if column < set.arity() => columns.push(column),
                        _ => return Ok(TupleSet::empty(arity)),
                    }
                }
                set.project(&columns)
            }
            Op::If => {
                let branch = self.branch(args)?;
                self.set(branch)?
            }
            Op::Bind(..) => {
                let mut atoms = Vec::new();
                self.for_each_tuple(node, |this, head| {
                    if graph.ty(args[1]) != Type::Formula {
                        atoms.extend(
                            this.set(args[1])?.iter().flat_map(|rest| head.iter().chain(rest)),
                        );
                    } else if this.truth(args[1], Polarity::Both)? {
                        atoms.extend(head);
                    }
                    Ok(())
                })?;
                TupleSet::from_flat(arity, atoms)
            }
            Op::IntAtom => self.atoms_of_number(args[0])?,
            Op::BitAtoms => self.atoms_of_bits(args[0])?,
            op => unreachable!("{op:?} is not an expression"),
        })
    }

    fn identity(&self) -> TupleSet {
        TupleSet::from_flat(2, (0..self.problem.universe).flat_map(|atom| [atom, atom]).collect())
    }

    fn join_with(&mut self, left: &TupleSet, right: NodeId) -> Limited<TupleSet> {
        if let (Op::Product, &[head, tail]) = (self.graph.op(right), self.graph.args(right))
            && left.arity() + self.graph.ty(head).arity() > 2
        {
            let (joined, tail) = (deep(|| self.join_with(left, head))?, self.set(tail)?);
            let arity = joined.arity() + tail.arity();
            self.budget.reserve(joined.len().saturating_mul(tail.len()), 4 * arity)?;
            return Ok(joined.product_of_any_size(&tail));
        }
        if let (Op::Product, &[head, tail]) = (self.graph.op(right), self.graph.args(right)) {
            let (met, tail) = (self.keep(left, head, true)?, self.set(tail)?);
            return Ok(if met.is_empty() { TupleSet::empty(tail.arity()) } else { tail });
        }
        let right = self.set(right)?;
        let mut atoms = Vec::new();
        for tuple in left.iter() {
            let (head, link) = tuple.split_at(tuple.len() - 1);
            let matches = right.starting_with(link);
            self.budget.spend(1 + matches.len())?;
            atoms.extend(matches.flat_map(|row| head.iter().chain(&right.get(row)[1..])));
        }
        Ok(TupleSet::from_flat(left.arity() + right.arity() - 2, atoms))
    }

    pub(super) fn closure(&self, pairs: &TupleSet) -> Limited<TupleSet> {
        let mut atoms = Vec::new();
        for source in pairs.project(&[0]).iter() {
            let (mut reached, mut pending) = (FxHashSet::default(), vec![source[0]]);
            while let Some(atom) = pending.pop() {
                let successors = pairs.starting_with(&[atom]);
                self.budget.spend(1 + successors.len())?;
                pending.extend(
                    successors.map(|row| pairs.get(row)[1]).filter(|&next| reached.insert(next)),
                );
            }
            atoms.extend(reached.into_iter().flat_map(|target| [source[0], target]));
        }
        Ok(TupleSet::from_flat(2, atoms))
    }

    /// The number of tuples, saturated far above any size that matters.
    pub(super) fn size(&mut self, node: NodeId) -> Limited<u128> {
        match (self.graph.op(node), self.graph.args(node)) {
            (Op::Product, &[left, right]) => Ok(self.size(left)?.saturating_mul(self.size(right)?)),
            _ => Ok(self.set(node)?.len() as u128),
        }
    }

    pub(super) fn is_subset(&mut self, left: NodeId, right: NodeId) -> Limited<bool> {
        if !self.is_wide(right, ASKING_DEPTH) && self.size(left)? > self.size(right)? {
            return Ok(false);
        }
        let left = self.set(left)?;
        self.contains_all(right, &left)
    }

    pub(super) fn contains_all(&mut self, node: NodeId, tuples: &TupleSet) -> Limited<bool> {
        for tuple in tuples.iter() {
            if !self.contains(node, tuple, ASKING_DEPTH)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The tuples of `set` whose membership of `node` is `wanted`.
    pub(super) fn keep(&mut self, set: &TupleSet, node: NodeId, wanted: bool) -> Limited<TupleSet> {
        let mut atoms = Vec::new();
        for tuple in set.iter() {
            if self.contains(node, tuple, ASKING_DEPTH)? == wanted {
                atoms.extend_from_slice(tuple);
            }
        }
        Ok(TupleSet::from_flat(set.arity(), atoms))
    }

    fn is_wide(&self, node: NodeId, depth: usize) -> bool {
        let args = self.graph.args(node);
        match self.graph.op(node) {
            _ if self.is_endless(node) => true,
            Op::Univ | Op::Iden | Op::Product | Op::ReflexiveClosure => true,
            Op::Union | Op::Difference | Op::Transpose if depth > 0 && args.len() <= 4 => {
                args.iter().any(|&arg| self.is_wide(arg, depth - 1))
            }
            _ => false,
        }
    }

    fn contains(&mut self, node: NodeId, tuple: &[Atom], depth: usize) -> Limited<bool> {
        self.budget.spend(1)?;
        if self.is_endless(node) {
            return self.has_tuple(node, tuple);
        }
        if !self.is_wide(node, depth) {
            return Ok(self.set(node)?.contains(tuple));
        }
        let (args, below) = (self.graph.args(node), depth.saturating_sub(1));
        Ok(match self.graph.op(node) {
            Op::Univ => true,
            Op::Iden => tuple[0] == tuple[1],
            Op::Product => {
                let (left, right) = tuple.split_at(self.graph.ty(args[0]).arity());
                self.contains(args[0], left, depth)? && self.contains(args[1], right, depth)?
            }
            Op::Union => {
                for &arg in args {
                    if self.contains(arg, tuple, below)? {
                        return Ok(true);
                    }
                }
                false
            }
            Op::Difference => {
                self.contains(args[0], tuple, below)? && !self.contains(args[1], tuple, below)?
            }
            Op::Transpose => self.contains(args[0], &[tuple[1], tuple[0]], below)?,
            _ => self.set(node)?.contains(tuple),
        })
    }
}
