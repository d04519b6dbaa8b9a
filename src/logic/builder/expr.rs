//! Relational expressions under construction.

use super::{Formula, Handle, Int, binary, unary};
use crate::base::error::Error;
use crate::logic::graph::{Multiplicity, Op};

/// A relational expression of a [`Builder`](super::Builder).
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Expr<'b>(pub(super) Handle<'b>);

/// A variable. It can be used wherever an [`Expr`] can.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Var<'b>(pub(super) Expr<'b>);

impl<'b> From<Var<'b>> for Expr<'b> {
    fn from(var: Var<'b>) -> Self {
        var.0
    }
}

impl<'b> std::ops::Deref for Var<'b> {
    type Target = Expr<'b>;

    fn deref(&self) -> &Expr<'b> {
        &self.0
    }
}

impl<'b> Expr<'b> {
    binary! {
        /// `self + other`.
        union -> Expr = Op::Union;
        /// `self & other`.
        intersection -> Expr = Op::Intersect;
        /// `self - other`.
        difference -> Expr = Op::Difference;
        /// `self ++ other`: `other`, and the tuples of `self` whose first atom starts none of its.
        overridden_by -> Expr = Op::Override;
        /// `self -> other`.
        product -> Expr = Op::Product;
        /// `self.other`.
        join -> Expr = Op::Join;
        /// `self in other`.
        is_in -> Formula = Op::Subset;
        /// `self = other`.
        equals -> Formula = Op::Equal;
    }

    unary! {
        /// `~self`.
        transpose -> Expr = Op::Transpose;
        /// `^self`.
        closure -> Expr = Op::Closure;
        /// `*self`: the closure and the identity on all atoms.
        reflexive_closure -> Expr = Op::ReflexiveClosure;
        /// There is no tuple.
        no -> Formula = Op::Has(Multiplicity::No);
        /// There is at most one tuple.
        lone -> Formula = Op::Has(Multiplicity::Lone);
        /// There is exactly one tuple.
        one -> Formula = Op::Has(Multiplicity::One);
        /// There is at least one tuple.
        some -> Formula = Op::Has(Multiplicity::Some);
        /// No atom reaches itself.
        acyclic -> Formula = Op::Acyclic;
        /// The number of tuples.
        count -> Int = Op::Count;
        /// The sum of the integers that the atoms stand for.
        sum -> Int = Op::SumOfAtoms;
    }

    /// The given columns of each tuple, counted from 0. Empty if a column does not exist.
    pub fn project(self, columns: &[Int<'b>]) -> Expr<'b> {
        if columns.is_empty() {
            return Expr(
                self.0.builder.change(|_| Err(Error::input("a projection needs a column"))),
            );
        }
        let columns: Vec<_> = columns.iter().map(|column| column.0).collect();
        Expr(self.0.apply(Op::Project, &columns))
    }

    /// `self` maps each atom of `domain`, and no other, to exactly one of `range`.
    pub fn function(self, domain: Expr<'b>, range: Expr<'b>) -> Formula<'b> {
        Formula(self.0.apply(Op::Function { total: true }, &[domain.0, range.0]))
    }

    /// `self` maps each atom of `domain`, and no other, to at most one of `range`.
    pub fn partial_function(self, domain: Expr<'b>, range: Expr<'b>) -> Formula<'b> {
        Formula(self.0.apply(Op::Function { total: false }, &[domain.0, range.0]))
    }

    /// `self` leads from `first` through each atom of `ordered`, once, to `last`.
    pub fn total_order(self, ordered: Expr<'b>, first: Expr<'b>, last: Expr<'b>) -> Formula<'b> {
        Formula(self.0.apply(Op::TotalOrder, &[ordered.0, first.0, last.0]))
    }
}
