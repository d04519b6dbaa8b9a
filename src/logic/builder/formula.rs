//! Formulas under construction.

use super::{Expr, Handle, Int, Var, binary};
use crate::base::error::Error;
use crate::logic::graph::{Binder, Multiplicity, Op};

/// A formula of a [`Builder`](super::Builder). `!` negates it.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Formula<'b>(pub(super) Handle<'b>);

impl std::ops::Not for Formula<'_> {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0.apply(Op::Not, &[]))
    }
}

impl<'b> Formula<'b> {
    binary! {
        /// `self && other`.
        and -> Formula = Op::And;
        /// `self || other`.
        or -> Formula = Op::Or;
        /// `self => other`.
        implies -> Formula = Op::Implies;
        /// `self <=> other`.
        iff -> Formula = Op::Iff;
    }

    /// `self` holds with `var` as each tuple of `domain`.
    pub fn for_all(self, var: Var<'b>, domain: Expr<'b>) -> Self {
        self.for_all_subsets(var, Multiplicity::One, domain)
    }

    /// `self` holds with `var` as some tuple of `domain`.
    pub fn for_some(self, var: Var<'b>, domain: Expr<'b>) -> Self {
        self.for_some_subset(var, Multiplicity::One, domain)
    }

    /// `self` holds with `var` as each subset of `domain` that has the given size. Unless the size
    /// is `One`, the quantifier can be solved only under a negation.
    pub fn for_all_subsets(self, var: Var<'b>, size: Multiplicity, domain: Expr<'b>) -> Self {
        Self(self.0.bind(Binder::All, var, size, domain))
    }

    /// `self` holds with `var` as some subset of `domain` that has the given size. Unless the size
    /// is `One`, the quantifier cannot be solved under a negation, an `iff` or an expression.
    pub fn for_some_subset(self, var: Var<'b>, size: Multiplicity, domain: Expr<'b>) -> Self {
        Self(self.0.bind(Binder::Exists, var, size, domain))
    }

    /// The tuples of values for the variables, each from its domain, for which `self` holds.
    pub fn comprehension(self, columns: &[(Var<'b>, Expr<'b>)]) -> Expr<'b> {
        if columns.is_empty() {
            return Expr(
                self.0.builder.change(|_| Err(Error::input("a comprehension needs a variable"))),
            );
        }
        Expr(columns.iter().rfold(self.0, |body, &(var, domain)| {
            body.bind(Binder::Gather, var, Multiplicity::One, domain)
        }))
    }

    /// `if self then then else otherwise`, for formulas.
    pub fn then_else(self, then: Self, otherwise: Self) -> Self {
        Self(self.0.apply(Op::If, &[then.0, otherwise.0]))
    }

    /// `if self then then else otherwise`, for expressions.
    pub fn then_else_expr(self, then: Expr<'b>, otherwise: Expr<'b>) -> Expr<'b> {
        Expr(self.0.apply(Op::If, &[then.0, otherwise.0]))
    }

    /// `if self then then else otherwise`, for integers.
    pub fn then_else_int(self, then: Int<'b>, otherwise: Int<'b>) -> Int<'b> {
        Int(self.0.apply(Op::If, &[then.0, otherwise.0]))
    }
}
