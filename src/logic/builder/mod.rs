//! Building a problem in Rust, with no file.

mod expr;
mod formula;
mod int;
mod time;

use std::cell::RefCell;

pub use expr::{Expr, Var};
pub use formula::Formula;
pub use int::Int;

use super::graph::{Binder, Multiplicity, NodeId, Op};
use super::problem::{Constraint, Problem, Relation, Variable, checked_bit_width};
use super::tuples::{Atom, TupleSet};
use crate::base::error::Error;

/// Makes a [`Problem`].
///
/// Terms are cheap handles that borrow the builder. A mistake, such as an arity mismatch, does not
/// panic: the first one is kept, and [`build`](Self::build) returns it.
///
/// ```
/// use margay::{Builder, Options, TupleSet, Verdict};
///
/// let b = Builder::new(3);
/// let nodes = TupleSet::atoms(0..3);
/// let edge = b.relation("edge", &nodes.product(&nodes)?);
/// let x = b.variable("x", 1);
/// b.require(x.join(edge).one().for_all(x, b.univ()));
/// b.require(edge.acyclic());
/// let answer = margay::solve(&b.build()?, &Options::default())?;
/// assert_eq!(answer.verdict, Verdict::Unsat);
/// # Ok::<(), margay::Error>(())
/// ```
#[derive(Debug)]
pub struct Builder(RefCell<Result<Problem, Error>>);

/// A node of one builder. After a mistake, any node serves.
#[derive(Clone, Copy)]
struct Handle<'b> {
    builder: &'b Builder,
    node: NodeId,
}

impl std::fmt::Debug for Handle<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.node.fmt(f)
    }
}

impl<'b> Handle<'b> {
    fn apply(self, op: Op, others: &[Handle<'b>]) -> Self {
        self.builder.make(op, std::iter::once(self).chain(others.iter().copied()))
    }

    /// Makes `self` the body of a binder.
    fn bind(self, binder: Binder, var: Var<'b>, each: Multiplicity, domain: Expr<'b>) -> Self {
        self.builder.change(|problem| {
            let nodes = self.builder.own([var.0.0, domain.0, self])?;
            let Op::Variable(var) = problem.graph.op(nodes[0]) else {
                unreachable!("a `Var` is made of a variable")
            };
            problem.node(Op::Bind(binder, var, each), &nodes[1..])
        })
    }
}

impl Builder {
    /// Starts a problem over the atoms `0..universe_size`, with integers of 4 bits.
    pub fn new(universe_size: u32) -> Self {
        Self(RefCell::new(Problem::new(universe_size)))
    }

    fn change(&self, change: impl FnOnce(&mut Problem) -> Result<NodeId, Error>) -> Handle<'_> {
        let mut state = self.0.borrow_mut();
        let mut node = NodeId::new(0);
        match state.as_mut().map(change) {
            Ok(Ok(made)) => node = made,
            Ok(Err(error)) => *state = Err(error),
            Err(_) => {}
        }
        Handle { builder: self, node }
    }

    fn configure(&self, change: impl FnOnce(&mut Problem) -> Result<(), Error>) -> &Self {
        self.change(|problem| change(problem).map(|()| NodeId::new(0)));
        self
    }

    fn own<'b>(&self, handles: impl IntoIterator<Item = Handle<'b>>) -> Result<Vec<NodeId>, Error> {
        let node = |handle: Handle| std::ptr::eq(handle.builder, self).then_some(handle.node);
        let nodes: Option<_> = handles.into_iter().map(node).collect();
        nodes.ok_or_else(|| Error::input("a term of one builder was used in another"))
    }

    fn make<'b>(&'b self, op: Op, args: impl IntoIterator<Item = Handle<'b>>) -> Handle<'b> {
        // The operands may be built as they are asked for, so ask before borrowing the problem.
        let args = self.own(args);
        self.change(|problem| problem.node(op, &args?))
    }

    /// Sets the number of bits in an integer, from 1 to 32.
    pub fn bit_width(&self, bits: u32) -> &Self {
        self.configure(|problem| {
            problem.bit_width = checked_bit_width(bits.into())?;
            Ok(())
        })
    }

    /// Sets how many enclosing variables a skolem relation may depend on. The default is 0.
    pub fn skolem_depth(&self, depth: u16) -> &Self {
        self.configure(|problem| {
            problem.settings.skolem_depth = depth.into();
            Ok(())
        })
    }

    /// Makes `atom` stand for the integer `value`.
    pub fn int_atom(&self, value: i32, atom: Atom) -> &Self {
        self.configure(|problem| {
            problem.ints.insert(value.into(), atom);
            problem.check_atom(atom)
        })
    }

    /// Declares a relation that may be any subset of `upper`.
    pub fn relation(&self, name: &str, upper: &TupleSet) -> Expr<'_> {
        self.bounded(name, &TupleSet::empty(upper.arity()), upper)
    }

    /// Declares a relation whose value is known.
    pub fn exact(&self, name: &str, tuples: &TupleSet) -> Expr<'_> {
        self.bounded(name, tuples, tuples)
    }

    /// Declares a relation that holds all of `lower` and nothing outside `upper`.
    pub fn bounded(&self, name: &str, lower: &TupleSet, upper: &TupleSet) -> Expr<'_> {
        Expr(self.change(|problem| {
            let (name, lower, upper) = (name.to_owned(), lower.clone(), upper.clone());
            let id = problem.bound(Relation { name, label: None, lower, upper })?;
            problem.node(Op::Relation(id), &[])
        }))
    }

    /// Makes a new variable, for a quantifier, a sum or a comprehension to bind.
    pub fn variable(&self, name: &str, arity: usize) -> Var<'_> {
        Var(Expr(self.change(|problem| {
            TupleSet::check_size(arity, 0)?;
            let var = problem.variables.push(Variable { name: name.to_owned(), arity });
            problem.node(Op::Variable(var), &[])
        })))
    }

    /// The set of one atom.
    pub fn atom(&self, atom: Atom) -> Expr<'_> {
        Expr(self.make(Op::Atoms { start: atom, len: 1 }, []))
    }

    /// The set of all atoms.
    pub fn univ(&self) -> Expr<'_> {
        Expr(self.make(Op::Univ, []))
    }

    /// The empty set, of arity 1.
    pub fn none(&self) -> Expr<'_> {
        Expr(self.make(Op::None, []))
    }

    /// The identity relation on all atoms.
    pub fn iden(&self) -> Expr<'_> {
        Expr(self.make(Op::Iden, []))
    }

    /// The set of the atoms that stand for integers.
    pub fn ints(&self) -> Expr<'_> {
        Expr(self.make(Op::Ints, []))
    }

    /// An integer constant, wrapped to the bit width.
    pub fn int(&self, value: i32) -> Int<'_> {
        Int(self.make(Op::Number(value.into()), []))
    }

    /// `true` or `false`.
    pub fn truth(&self, value: bool) -> Formula<'_> {
        Formula(self.make(Op::Bool(value), []))
    }

    /// The conjunction of any number of formulas.
    pub fn all<'b>(&'b self, formulas: impl IntoIterator<Item = Formula<'b>>) -> Formula<'b> {
        Formula(self.make(Op::And, formulas.into_iter().map(|formula| formula.0)))
    }

    /// The disjunction of any number of formulas.
    pub fn any<'b>(&'b self, formulas: impl IntoIterator<Item = Formula<'b>>) -> Formula<'b> {
        Formula(self.make(Op::Or, formulas.into_iter().map(|formula| formula.0)))
    }

    /// Adds a constraint, which must have no free variable.
    pub fn require(&self, formula: Formula<'_>) -> &Self {
        self.configure(|problem| {
            let formula = self.own([formula.0])?[0];
            if let Some(&var) = problem.graph.free(formula).first() {
                let name = &problem.variables[var].name;
                return Err(Error::input(format!(
                    "variable `{name}` is not declared by any quantifier"
                )));
            }
            problem.constraints.push(Constraint { formula, span: None });
            Ok(())
        })
    }

    /// The problem so far. The builder can go on, to make a stronger one.
    ///
    /// # Errors
    /// The first mistake that was made with this builder.
    pub fn build(&self) -> Result<Problem, Error> {
        self.0.borrow().clone()
    }
}

/// Defines methods that apply one operator to the receiver alone.
macro_rules! unary {
    ($($(#[$doc:meta])* $name:ident -> $result:ident = $op:expr;)*) => {$(
        $(#[$doc])*
        pub fn $name(self) -> $result<'b> {
            $result(self.0.apply($op, &[]))
        }
    )*};
}

/// Defines methods that apply one operator to the receiver and a term of its kind.
macro_rules! binary {
    ($($(#[$doc:meta])* $name:ident -> $result:ident = $op:expr;)*) => {$(
        $(#[$doc])*
        pub fn $name(self, other: impl Into<Self>) -> $result<'b> {
            $result(self.0.apply($op, &[other.into().0]))
        }
    )*};
}

use {binary, unary};
