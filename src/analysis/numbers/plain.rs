//! The plain part of an expression: the tuples that have atoms, as an ordinary expression.
//!
//! Most operators keep to their operands' plain parts. A join does not if it meets in a number:
//! `balance.100` is the comprehension of the accounts whose balance is 100.

use super::shapes::{Column, Shape};
use super::{Lowerer, Made, Stop, Term};
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, RelId};
use crate::logic::numbers::ANY_NUMBER;

impl Lowerer<'_> {
    /// The whole expression, for what takes only atoms. `what` blames `user` if that cannot be.
    pub(super) fn whole(&mut self, node: NodeId, user: NodeId, [what, help]: [&str; 2]) -> Made {
        if !self.lists_all && !self.is_closed(node)? {
            return Err(Stop::NeedsAll(self.blame(user, what, help)));
        }
        self.value(node)
    }

    pub(super) fn plain(&mut self, node: NodeId) -> Made {
        let (node, shapes) = (self.simplified(node)?, self.shapes(node)?);
        let Some(shape) = self.plain_shape(&shapes) else {
            return self.power(Op::None, self.arity(node));
        };
        let (op, args) = (self.op(node), self.args(node));
        match op {
            Op::Relation(id) if self.tables.contains_key(&id) => self.plain_table(id, &shape),
            Op::Relation(id) if self.numbers.successor == Some(id) => {
                self.list_successors().map(|()| node)
            }
            Op::Variable(var) => {
                let atom = |this: &mut Self, term| match this.is_number(term) {
                    true => this.node(Op::IntAtom, &[term]),
                    false => Ok(term),
                };
                let terms = self.bound(var).clone();
                let first = atom(self, terms[0])?;
                terms[1..].iter().try_fold(first, |all, &term| {
                    atom(self, term).and_then(|next| self.node(Op::Product, &[all, next]))
                })
            }
            Op::Atoms { start: start @ ANY_NUMBER.., .. } => {
                self.number_of(start).and_then(|number| self.node(Op::IntAtom, &[number]))
            }
            Op::Join if self.meets_in_a_number(args[0], args[1])? => {
                self.gather(&shape, |this, tuple| {
                    let cases = this.linked(
                        [args[0], args[1]],
                        &Vec::from_iter(tuple.iter().copied().map(Some)),
                    )?;
                    this.some_case(&cases)
                })
            }
            Op::Bind(..) => {
                let heads = self.shapes(args[0])?;
                let range = self.plain_shape(&heads).expect("the whole has a plain shape");
                let (domain, member) =
                    (self.value(args[0])?, self.atom_variable(self.atoms_of(&range[0]))?);
                let body = self.with(node, &[member], |this| this.value(args[1]))?;
                self.bind(node, member, domain, body)
            }
            _ => {
                let args = args.iter().map(|&arg| self.value(arg)).collect::<Made<Vec<_>>>()?;
                self.node(op, &args)
            }
        }
    }

    /// The literal for an atom of the source that stands for a number.
    pub(super) fn number_of(&mut self, atom: u32) -> Made {
        Ok(self.problem.literal(&self.numbers.value(atom).expect("it is a number"))?)
    }

    /// Whether some tuple of the join that has atoms may come of two that meet in a number.
    fn meets_in_a_number(&mut self, left: NodeId, right: NodeId) -> Made<bool> {
        let (left, right) = (self.shapes(left)?, self.shapes(right)?);
        let is_plain =
            |rest: &[Column]| rest.iter().all(|column| !self.atoms_of(column).is_empty());
        let ends = |shape: &Shape| {
            shape.split_last().is_some_and(|(link, rest)| link.is_number() && is_plain(rest))
        };
        Ok(left.iter().any(ends)
            && right.iter().any(|shape| shape[0].is_number() && is_plain(&shape[1..])))
    }

    /// The comprehension of the tuples of a plain shape that meet `condition`.
    fn gather(
        &mut self,
        shape: &Shape,
        condition: impl FnOnce(&mut Self, &[Term]) -> Made,
    ) -> Made {
        let tuple = shape.iter().map(|column| self.atom_variable(self.atoms_of(column)));
        let tuple = tuple.collect::<Made<Vec<_>>>()?;
        let body = condition(self, &tuple)?;
        tuple.iter().rev().try_fold(body, |body, &member| {
            let domain = self.constant(&self.ranges[&member].clone())?;
            self.node(
                Op::Bind(Binder::Gather, self.var_of(member), Multiplicity::One),
                &[domain, body],
            )
        })
    }

    /// What a relation with a table holds besides numbers.
    pub(super) fn unmarked(&mut self, id: RelId) -> Made {
        let (whole, any) = (self.node(Op::Relation(id), &[])?, self.node(Op::Univ, &[])?);
        let marker = self.node(Op::Atoms { start: self.layout().marker, len: 1 }, &[])?;
        let marked = (1..self.arity(whole))
            .try_fold(marker, |rest, _| self.node(Op::Product, &[any, rest]))?;
        self.node(Op::Difference, &[whole, marked])
    }

    fn plain_table(&mut self, id: RelId, shape: &Shape) -> Made {
        let unmarked = self.unmarked(id)?;
        if self.int_atoms.is_empty() {
            return Ok(unmarked);
        }
        let listed = self.gather(shape, |this, tuple| {
            let (row, last) = tuple.split_at(tuple.len() - 1);
            let [value, is_held] = this.entry(id, row)?;
            let is_value = this.same(last, &[value])?;
            this.and(is_held, is_value)
        })?;
        self.node(Op::Union, &[unmarked, listed])
    }
}
