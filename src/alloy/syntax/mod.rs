//! Alloy's text as a tree, with no name resolved.

mod expressions;
mod lexer;
mod literate;
mod paragraphs;
mod tokens;

pub(super) use literate::skipped_blocks;
pub(super) use paragraphs::parse;

use crate::base::id::{Id, IdVec};
use crate::base::source::Span;
use crate::logic::graph::{IntBinary, Multiplicity};

pub(super) type TermId = Id<Term>;

#[derive(Clone, Debug)]
pub(super) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Not,
    /// Of any number of operands, as is `Or`.
    And,
    Or,
    Implies,
    Iff,
    If,
    Has(Multiplicity),
    In,
    Equal,
    Less,
    LessEqual,
    Disjoint,
    TotalOrder,
    /// Any connective of temporal logic.
    Temporal,

    /// A multiplicity in a declaration.
    Of(Multiplicity),
    /// The bound of a field that is defined with `=`.
    Exactly,
    Arrow(Multiplicity, Multiplicity),
    /// From `seq/Int` to the elements.
    Seq,
    Transpose,
    Closure,
    ReflexiveClosure,
    Union,
    Difference,
    Intersect,
    Override,
    Domain,
    Range,
    Join,
    Prime,
    Iden,

    Number(i32),
    Count,
    /// Of the integers in a set.
    Sum,
    Arithmetic(IntBinary),
    Least,
    Greatest,
    Successor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantifier {
    All,
    /// `no`, `lone`, `one` or `some`.
    Counted(Multiplicity),
    Sum,
    Comprehension,
}

#[derive(Debug)]
pub(super) enum Shape {
    Name(String),
    /// A string, with its quotes.
    Text(String),
    Apply(Operator, Vec<TermId>),
    Let(Name, TermId, TermId),
    Quantified(Quantifier, Vec<Declaration>, TermId),
}

#[derive(Debug)]
pub(super) struct Term {
    pub shape: Shape,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) struct Declaration {
    pub names: Vec<Name>,
    pub bound: TermId,
    pub is_private: bool,
    /// `disj` before the names.
    pub names_are_disjoint: bool,
    /// `disj` before the bound.
    pub values_are_disjoint: bool,
}

#[derive(Debug)]
pub(super) struct Open {
    pub path: Name,
    pub arguments: Vec<Name>,
    pub alias: Option<String>,
    pub is_private: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Parents<T> {
    Extends(T),
    In(Vec<T>),
    Equals(Vec<T>),
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Qualifiers {
    pub multiplicity: Option<Multiplicity>,
    pub is_abstract: bool,
    pub is_private: bool,
    pub is_enum: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Signature {
    pub name: Name,
    pub qualifiers: Qualifiers,
    pub parents: Option<Parents<Name>>,
    pub fields: Vec<Declaration>,
    pub fact: Option<TermId>,
}

#[derive(Debug)]
pub(super) struct Function {
    pub name: Name,
    pub is_private: bool,
    pub parameters: Vec<Declaration>,
    /// A predicate has none.
    pub result: Option<TermId>,
    pub body: TermId,
}

#[derive(Debug)]
pub(super) struct Macro {
    pub name: Name,
    pub is_private: bool,
    pub parameters: Vec<Name>,
    pub body: TermId,
}

#[derive(Clone, Debug)]
pub(super) struct Scope<T> {
    pub of: T,
    pub size: u32,
    pub is_exact: bool,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sizes {
    pub overall: Option<u32>,
    pub bit_width: Option<u32>,
    pub sequence: Option<u32>,
}

#[derive(Debug)]
pub(super) enum Goal {
    Named(Name),
    Block(TermId),
}

#[derive(Debug)]
pub(super) struct Command {
    pub is_check: bool,
    pub label: String,
    pub goal: Goal,
    pub sizes: Sizes,
    pub scopes: Vec<Scope<Name>>,
    pub expects_instance: Option<bool>,
    /// Something in it that is not supported, and its place.
    pub unsupported: Option<(&'static str, Span)>,
    pub span: Span,
}

#[derive(Debug, Default)]
pub(super) struct File {
    pub terms: IdVec<Term>,
    /// The path in the `module` line.
    pub name: String,
    /// Each with whether it is marked `exactly`.
    pub parameters: Vec<(Name, bool)>,
    pub opens: Vec<Open>,
    pub signatures: Vec<Signature>,
    pub functions: Vec<Function>,
    pub macros: Vec<Macro>,
    pub facts: Vec<TermId>,
    pub assertions: Vec<(Option<Name>, TermId)>,
    pub commands: Vec<Command>,
    /// The first `var`.
    pub mutable: Option<Span>,
    /// The first declared name that has a prime.
    pub primed: Option<Span>,
    /// Whether a name has a `$`, and so may speak of the model's own signatures and fields.
    pub is_reflective: bool,
}
