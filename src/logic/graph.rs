//! Formulas, expressions and integer expressions, shared but exactly as they were written.
//!
//! Nothing here simplifies: this is what the evaluator checks instances against.

use serde::{Deserialize, Serialize};

use super::problem::{Relation, Variable};
use super::time::Temporal;
use super::tuples::Atom;
use crate::base::dag::{Dag, Operator};
use crate::base::id::Id;
use crate::base::wire::by_name;

pub(crate) type Graph = Dag<Op>;
pub(crate) type NodeId = Id<Op>;
pub(crate) type RelId = Id<Relation>;
pub(crate) type VarId = Id<Variable>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Type {
    Formula,
    Int,
    Relation(u8),
}

impl Type {
    /// The number of columns; 0 for a formula or an integer.
    pub fn arity(self) -> usize {
        match self {
            Self::Relation(arity) => arity.into(),
            Self::Formula | Self::Int => 0,
        }
    }
}

/// How many tuples a set has, or a quantified variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Multiplicity {
    /// None.
    No,
    /// At most one.
    Lone,
    /// Exactly one.
    One,
    /// At least one.
    Some,
    /// Any number.
    Set,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Binder {
    All,
    Exists,
    Sum,
    /// One column of a comprehension. Its body is a formula, or the next column.
    Gather,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum IntUnary {
    Negate,
    Complement,
    Abs,
    Signum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum IntBinary {
    Plus,
    Minus,
    Times,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRightSigned,
    ShiftRightUnsigned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Op {
    Bool(bool),
    Not,
    /// Of any number of operands, as are `Or`, `Union` and `Intersect`.
    And,
    Or,
    Implies,
    Iff,
    Subset,
    /// Of two expressions or two integers.
    Equal,
    Less,
    LessEqual,
    Has(#[serde(with = "by_name")] Multiplicity),
    Acyclic,
    /// Of a relation, its domain and its range.
    Function {
        total: bool,
    },
    /// Of the successor relation, the ordered set, its first and its last element.
    TotalOrder,
    /// Of a domain and a body.
    Bind(Binder, VarId, #[serde(with = "by_name")] Multiplicity),
    /// Of a condition and two branches of any one type.
    If,

    Relation(RelId),
    Variable(VarId),
    Atoms {
        start: Atom,
        len: u32,
    },
    Univ,
    None,
    Iden,
    Ints,
    Union,
    Intersect,
    Difference,
    Override,
    Product,
    Join,
    Transpose,
    Closure,
    ReflexiveClosure,
    /// Of an expression and the numbers of the columns to keep.
    Project,
    IntAtom,
    BitAtoms,

    Number(i64),
    Count,
    SumOfAtoms,
    Unary(IntUnary),
    Binary(IntBinary),

    /// Unrolling leaves none of these for the engines.
    Temporal(Temporal),

    // Only a lowered problem has these.
    /// Of an atom for each column of a table's rows: the number there.
    Value(RelId),
    /// Of a body, and then of the least and the greatest value, if the integer has those.
    BindNumber(Binder, VarId),
}

impl Operator for Op {
    type Type = Type;
    type Var = VarId;

    fn variable(self) -> Option<VarId> {
        if let Op::Variable(var) = self { Some(var) } else { None }
    }

    fn binds(self) -> Option<(VarId, usize)> {
        match self {
            Op::Bind(_, var, _) => Some((var, 1)),
            Op::BindNumber(_, var) => Some((var, 0)),
            _ => None,
        }
    }
}
