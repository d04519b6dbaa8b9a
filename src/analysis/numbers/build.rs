//! Making the lowered problem's nodes, with constants folded so that impossible cases vanish.

use std::ops::RangeInclusive;

use roaring::RoaringBitmap;

use super::{Lowerer, Made, Term};
use crate::analysis::normal::Atoms;
use crate::logic::graph::{NodeId, Op, Type, VarId};
use crate::logic::problem::Variable;

impl Lowerer<'_> {
    pub(super) fn node(&mut self, op: Op, args: &[NodeId]) -> Made {
        Ok(self.problem.node_within(op, args, self.budget)?)
    }

    pub(super) fn truth(&mut self, value: bool) -> Made {
        self.node(Op::Bool(value), &[])
    }

    pub(super) fn not(&mut self, formula: NodeId) -> Made {
        match self.op(formula) {
            Op::Bool(value) => self.truth(!value),
            _ => self.node(Op::Not, &[formula]),
        }
    }

    /// The conjunction of `parts` if `all`, else their disjunction.
    pub(super) fn junction(&mut self, all: bool, parts: &[NodeId]) -> Made {
        let kept = Vec::from_iter(parts.iter().copied().filter(|&it| self.op(it) != Op::Bool(all)));
        match kept[..] {
            _ if kept.iter().any(|&part| self.op(part) == Op::Bool(!all)) => self.truth(!all),
            [] => self.truth(all),
            [only] => Ok(only),
            _ => self.node(if all { Op::And } else { Op::Or }, &kept),
        }
    }

    pub(super) fn and(&mut self, a: NodeId, b: NodeId) -> Made {
        self.junction(true, &[a, b])
    }

    pub(super) fn implies(&mut self, premise: NodeId, conclusion: NodeId) -> Made {
        let fails = self.not(premise)?;
        self.junction(false, &[fails, conclusion])
    }

    pub(super) fn choose(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> Made {
        match self.op(condition) {
            Op::Bool(holds) => Ok(if holds { then } else { otherwise }),
            _ => self.node(Op::If, &[condition, then, otherwise]),
        }
    }

    /// The product of `arity` copies of a set.
    pub(super) fn power(&mut self, set: Op, arity: usize) -> Made {
        let set = self.node(set, &[])?;
        (1..arity).try_fold(set, |all, _| self.node(Op::Product, &[all, set]))
    }

    pub(super) fn constant(&mut self, atoms: &RoaringBitmap) -> Made {
        let mut runs = Vec::<(u32, u32)>::new();
        for atom in atoms {
            match runs.last_mut() {
                Some((start, len)) if *start + *len == atom => *len += 1,
                _ => runs.push((atom, 1)),
            }
        }
        let runs = runs.into_iter().map(|(start, len)| self.node(Op::Atoms { start, len }, &[]));
        match runs.collect::<Made<Vec<_>>>()?[..] {
            [] => self.node(Op::None, &[]),
            [only] => Ok(only),
            ref runs => self.node(Op::Union, runs),
        }
    }

    /// The set of the atoms in one column.
    pub(super) fn column(&mut self, set: NodeId, column: usize) -> Made {
        let (any, arity) = (self.node(Op::Univ, &[])?, self.arity(set));
        let rest = (0..column).try_fold(set, |rest, _| self.node(Op::Join, &[any, rest]))?;
        (column + 1..arity).try_fold(rest, |rest, _| self.node(Op::Join, &[rest, any]))
    }

    /// A new variable, which is an integer if it has no columns.
    pub(super) fn variable(&mut self, arity: usize) -> Made {
        let var = self.problem.variables.push(Variable { name: "$each".to_owned(), arity });
        self.node(Op::Variable(var), &[])
    }

    pub(super) fn atom_variable(&mut self, range: Atoms) -> Made<Term> {
        let variable = self.variable(1)?;
        self.ranges.insert(variable, range);
        Ok(variable)
    }

    pub(super) fn var_of(&self, variable: NodeId) -> VarId {
        let Op::Variable(var) = self.op(variable) else { unreachable!("not a variable") };
        var
    }

    pub(super) fn is_number(&self, term: Term) -> bool {
        self.problem.graph.ty(term) == Type::Int
    }

    pub(super) fn within(&mut self, number: NodeId, range: &RangeInclusive<i64>) -> Made {
        if let Op::Number(value) = self.op(number) {
            return self.truth(range.contains(&value));
        }
        let ends = [
            self.node(Op::Number(*range.start()), &[])?,
            self.node(Op::Number(*range.end()), &[])?,
        ];
        let both =
            [[ends[0], number], [number, ends[1]]].map(|sides| self.node(Op::LessEqual, &sides));
        let [above, below] = both;
        self.and(above?, below?)
    }

    /// That a result is in `Int`, which it may not be where arithmetic is wider.
    pub(super) fn is_in_int(&mut self, number: NodeId) -> Made {
        match self.numbers.range().filter(|_| self.numbers.width < self.problem.bit_width) {
            Some(range) => self.within(number, &range),
            None => self.truth(true),
        }
    }

    /// That the term is an integer, and its value, which is otherwise 0.
    pub(super) fn as_number(&mut self, term: Term) -> Made<[NodeId; 2]> {
        if self.is_number(term) {
            return Ok([self.truth(true)?, term]);
        }
        let range = &self.ranges[&term];
        if range.is_disjoint(&self.int_atoms) {
            return Ok([self.truth(false)?, self.node(Op::Number(0), &[])?]);
        }
        let is_listed = match range.is_subset(&self.int_atoms) {
            true => self.truth(true)?,
            false => {
                self.node(Op::Ints, &[]).and_then(|all| self.node(Op::Subset, &[term, all]))?
            }
        };
        Ok([is_listed, self.node(Op::SumOfAtoms, &[term])?])
    }

    /// That two tuples are one.
    pub(super) fn same(&mut self, left: &[Term], right: &[Term]) -> Made {
        let mut parts = Vec::new();
        for (&a, &b) in left.iter().zip(right).filter(|(a, b)| a != b) {
            if self.is_number(a) || self.is_number(b) {
                let ([is_a, a], [is_b, b]) = (self.as_number(a)?, self.as_number(b)?);
                parts.extend([is_a, is_b, self.node(Op::Equal, &[a, b])?]);
            } else if self.ranges[&a].is_disjoint(&self.ranges[&b]) {
                return self.truth(false);
            } else {
                parts.push(self.node(Op::Equal, &[a, b])?);
            }
        }
        self.junction(true, &parts)
    }
}
