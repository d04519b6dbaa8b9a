//! The tree of one file.

use rustc_hash::FxHashSet;

use crate::base::id::{Id, IdVec};
use crate::base::source::Span;
use crate::logic::graph::{IntBinary, Multiplicity};

pub(in crate::alloy) type TermId = Id<Term>;

#[derive(Clone, Debug)]
pub(in crate::alloy) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::alloy) enum Operator {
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
    Temporal(Temporal),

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

    Number(i64),
    Count,
    /// Of the integers in a set.
    Sum,
    Arithmetic(IntBinary),
    Least,
    Greatest,
    Successor,
}

impl Operator {
    /// How many of its operands, from the first, must be formulas.
    pub fn formula_operands(self, operands: usize) -> usize {
        use Operator::*;
        match self {
            Not | And | Or | Implies | Iff | Temporal(_) => operands,
            If => 1,
            _ => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::alloy) enum Temporal {
    Always,
    Eventually,
    After,
    Until,
    Releases,
    /// `a ; b`, which is `a and after b`.
    Then,
    Historically,
    Once,
    Before,
    Since,
    Triggered,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::alloy) enum Quantifier {
    All,
    /// `no`, `lone`, `one` or `some`.
    Counted(Multiplicity),
    Sum,
    Comprehension,
}

#[derive(Debug)]
pub(in crate::alloy) enum TermKind {
    /// What had a mistake, which is already reported.
    Error,
    Name(String),
    /// A string, with its quotes.
    Text(String),
    Apply(Operator, Vec<TermId>),
    Let(Name, TermId, TermId),
    Quantified(Quantifier, Vec<Declaration>, TermId),
}

#[derive(Debug)]
pub(in crate::alloy) struct Term {
    pub kind: TermKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(in crate::alloy) struct Declaration {
    pub names: Vec<Name>,
    pub bound: TermId,
    pub is_mutable: bool,
    pub is_private: bool,
    /// `disj` before the names.
    pub names_are_disjoint: bool,
    /// `disj` before the bound.
    pub values_are_disjoint: bool,
}

#[derive(Clone, Debug)]
pub(in crate::alloy) struct Open {
    pub path: Name,
    pub arguments: Vec<Name>,
    pub alias: Option<String>,
    pub is_private: bool,
    pub origin: OpenOrigin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::alloy) enum OpenOrigin {
    Written,
    /// By `enum` or `seq`, or in every module.
    Implied,
    /// From a line with a mistake, which is already reported.
    Guessed,
}

impl Open {
    /// One that is not written, but follows from what is at `span`.
    pub fn implied(path: &str, alias: Option<&str>, arguments: Vec<Name>, span: Span) -> Self {
        let (path, alias) = (Name { text: path.to_owned(), span }, alias.map(str::to_owned));
        Self { path, arguments, alias, is_private: false, origin: OpenOrigin::Implied }
    }
}

#[derive(Clone, Debug)]
pub(in crate::alloy) enum Parents<T> {
    Extends(T),
    In(Vec<T>),
    Equals(Vec<T>),
}

impl<T> Parents<T> {
    pub fn all(&self) -> &[T] {
        match self {
            Self::Extends(parent) => std::slice::from_ref(parent),
            Self::In(parents) | Self::Equals(parents) => parents,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::alloy) struct Qualifiers {
    pub multiplicity: Option<Multiplicity>,
    pub is_abstract: bool,
    pub is_private: bool,
    pub is_enum: bool,
    pub is_mutable: bool,
}

#[derive(Clone, Debug)]
pub(in crate::alloy) struct Signature {
    pub name: Name,
    pub qualifiers: Qualifiers,
    pub parents: Option<Parents<Name>>,
    pub fields: Vec<Declaration>,
    pub fact: Option<TermId>,
}

#[derive(Debug)]
pub(in crate::alloy) struct Function {
    pub name: Name,
    pub is_private: bool,
    pub parameters: Vec<Declaration>,
    /// A predicate has none.
    pub result: Option<TermId>,
    pub body: TermId,
}

#[derive(Debug)]
pub(in crate::alloy) struct Macro {
    pub name: Name,
    pub is_private: bool,
    pub parameters: Vec<Name>,
    pub body: TermId,
}

/// A fact or an assertion.
#[derive(Clone, Debug)]
pub(in crate::alloy) struct Fact {
    pub keyword: Span,
    pub name: Option<Name>,
    pub body: TermId,
}

/// How a scope goes on from its first size.
#[derive(Clone, Copy, Debug)]
pub(in crate::alloy) struct Growth {
    pub last: Option<u32>,
    pub step: u32,
}

/// How many states a trace may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::alloy) struct Steps {
    pub least: u32,
    pub most: Option<u32>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(in crate::alloy) struct Scope<T> {
    pub of: T,
    pub size: u32,
    pub growth: Option<Growth>,
    pub is_exact: bool,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub(in crate::alloy) struct Sizes {
    pub overall: Option<u32>,
    pub bit_width: Option<u32>,
    pub sequence: Option<u32>,
    pub steps: Option<Steps>,
}

#[derive(Clone, Debug)]
pub(in crate::alloy) enum Goal {
    Named(Name),
    Block(TermId),
}

#[derive(Clone, Debug)]
pub(in crate::alloy) struct Command {
    pub is_check: bool,
    pub label: String,
    pub goal: Goal,
    pub sizes: Sizes,
    pub scopes: Vec<Scope<Name>>,
    pub expects_instance: Option<bool>,
    /// All of the chain, if it is the last of several that are joined by `=>`.
    pub chain: Option<Span>,
    pub span: Span,
}

#[derive(Debug, Default)]
pub(in crate::alloy) struct File {
    pub terms: IdVec<Term>,
    /// The path in the `module` line.
    pub name: String,
    /// Each with whether it is marked `exactly`.
    pub parameters: Vec<(Name, bool)>,
    pub opens: Vec<Open>,
    pub signatures: Vec<Signature>,
    pub functions: Vec<Function>,
    pub macros: Vec<Macro>,
    pub facts: Vec<Fact>,
    pub assertions: Vec<Fact>,
    pub commands: Vec<Command>,
    /// The first `var`.
    pub mutable: Option<Span>,
    /// The first declared name that has a prime.
    pub primed: Option<Span>,
    /// Whether a name has a `$`, and so may speak of the model's own signatures and fields.
    pub is_reflective: bool,
    pub line_ending_semicolons: Vec<Span>,

    /// The names that a declaration with a mistake may have been meant to declare.
    pub damaged: FxHashSet<String>,
    /// The names in each formula that was passed over, and the stretch that they may be bound in.
    pub unread: Vec<(Span, FxHashSet<String>)>,
    /// Whether something was lost that may have declared any name.
    pub has_unknown_names: bool,
}
