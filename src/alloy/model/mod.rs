//! A model with its modules loaded, its names resolved and its types checked.

mod build;
mod check;
mod commands;
mod declare;
mod hierarchy;
mod index;
mod library;
mod load;
mod meta;
mod missing;
mod names;
mod paths;
mod read;
mod resolve;
pub(super) mod types;
mod warnings;

use std::path::PathBuf;

pub(super) use index::Index;
pub(super) use names::Modules;
use rustc_hash::{FxHashMap, FxHashSet};
use types::Type;

use super::mistakes::Mistakes;
use super::syntax::{Operator, Parents, Qualifiers, Quantifier, Scope, Sizes};
use crate::base::error::Error;
use crate::base::id::{Id, IdVec};
use crate::base::source::{Source, Span};

pub(super) type SigId = Id<Sig>;
pub(super) type FieldId = Id<Field>;
pub(super) type FunctionId = Id<Function>;
pub(super) type VarId = Id<Var>;
pub(super) type ExprId = Id<Expr>;

pub(super) const UNIV: SigId = Id::new(0);
pub(super) const INT: SigId = Id::new(1);
pub(super) const SEQ_INT: SigId = Id::new(2);
pub(super) const STRING: SigId = Id::new(3);
pub(super) const NONE: SigId = Id::new(4);
const BUILT_IN: [&str; 5] = ["univ", "Int", "seq/Int", "String", "none"];

#[derive(Clone)]
pub(super) struct Sig {
    /// With the path of its module, unless that is the root.
    pub name: String,
    pub span: Span,
    pub qualifiers: Qualifiers,
    pub parents: Parents<SigId>,
    pub children: Vec<SigId>,
    pub fields: Vec<FieldId>,
    /// What `this` is in its fields and its fact.
    pub this: VarId,
    pub fact: Option<ExprId>,
    /// Whether a module that takes it as `exactly` makes its scope exact.
    pub is_exact: bool,
    /// Whether it stands for a signature or a field.
    pub is_meta: bool,
}

#[derive(Clone)]
pub(super) struct Field {
    pub name: String,
    pub span: Span,
    pub sig: SigId,
    pub bound: ExprId,
    pub ty: Type,
    pub is_mutable: bool,
    pub is_private: bool,
    /// The earlier fields of its declaration, if that says that they are disjoint.
    pub disjoint_from: Vec<FieldId>,
    pub values_are_disjoint: bool,
}

#[derive(Clone)]
pub(super) struct Var {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    /// That of a `let` has none, nor has `this`.
    pub bound: Option<ExprId>,
}

#[derive(Clone)]
pub(super) struct Declaration {
    pub vars: Vec<VarId>,
    pub bound: ExprId,
    pub is_disjoint: bool,
}

#[derive(Clone)]
pub(super) struct Function {
    pub name: String,
    /// The path of aliases to its module, with a `/` after each.
    pub module: String,
    pub span: Span,
    pub is_private: bool,
    pub declarations: Vec<Declaration>,
    pub parameters: Vec<VarId>,
    /// A predicate has none.
    pub result: Option<ExprId>,
    pub body: Option<ExprId>,
}

#[derive(Clone)]
pub(super) enum Op {
    Apply(Operator),
    Sig(SigId),
    Field(FieldId),
    Var(VarId),
    Text(String),
    Call(FunctionId),
    /// Of a value and a body.
    Let(VarId),
    /// Of a body.
    Quantified(Quantifier, Vec<Declaration>),
    /// Of the meanings that a name may have. None is left once a paragraph is checked.
    Choice(String),
    /// What has a mistake in it, of the parts that were checked. Its type is unknown.
    Unknown,
}

#[derive(Clone)]
pub(super) struct Expr {
    pub op: Op,
    pub args: Vec<ExprId>,
    pub ty: Type,
    pub span: Span,
    /// Of two meanings that both fit, the lighter is taken.
    weight: u32,
    has_choice: bool,
}

#[derive(Clone)]
pub(super) struct Command {
    pub is_check: bool,
    pub label: String,
    pub formula: ExprId,
    pub sizes: Sizes,
    pub scopes: Vec<Scope<SigId>>,
    pub expects_instance: Option<bool>,
    pub chain: Option<Span>,
    pub span: Span,
}

#[derive(Clone)]
pub(super) struct Checked {
    /// The root file, with the others after it.
    pub source: Source,
    pub sigs: IdVec<Sig>,
    pub fields: IdVec<Field>,
    pub functions: IdVec<Function>,
    pub vars: IdVec<Var>,
    pub exprs: IdVec<Expr>,
    pub facts: Vec<ExprId>,
    pub commands: Vec<Command>,
    /// With any of these, it is fit only to be looked at.
    pub mistakes: Mistakes,
    pub warnings: Vec<Error>,
    /// The files of the modules that were opened, or are missing.
    pub sought: Vec<PathBuf>,
    /// The first `var`, which makes every command temporal.
    pub mutable: Option<Span>,
    /// For each order on an enumeration: that, and the fields for its first member and its steps.
    pub enum_orders: Vec<(SigId, [FieldId; 2])>,
    /// How often macros have been expanded.
    expansions: usize,
    /// The names of the macros that were found to have no end.
    endless_macros: Vec<Span>,
    /// The names that are reported as missing once for the whole model, each with the offset of its
    /// first use so far and the number of its error.
    missing: FxHashMap<String, (usize, usize)>,
    /// Each whole formula, body and bound that is written.
    roots: Vec<ExprId>,
    uses: Vec<index::Use>,
}

impl Checked {
    pub fn error(&self, message: impl AsRef<str>, span: Span) -> Error {
        Error::input(message).at(&self.source, span)
    }

    /// Labels each of `exprs` with its type.
    fn with_types(&self, error: Error, exprs: &[ExprId]) -> Error {
        exprs.iter().map(|&expr| &self.exprs[expr]).fold(error, |error, expr| {
            error.label(&self.source, expr.span, format!("this is {}", self.describe(&expr.ty)))
        })
    }

    /// The signatures that the model declares.
    pub fn declared(&self) -> impl Iterator<Item = SigId> + use<> {
        self.sigs.ids().skip(BUILT_IN.len())
    }

    /// The signature that `sig` extends. Only a subset and `univ` have none.
    pub fn parent(&self, sig: SigId) -> Option<SigId> {
        if let Parents::Extends(parent) = self.sigs[sig].parents { Some(parent) } else { None }
    }

    /// Whether `sig` is `ancestor`, or is declared to lie in it by way of any parent.
    fn descends_from(&self, sig: SigId, ancestor: SigId) -> bool {
        let (mut pending, mut seen) = (vec![sig], FxHashSet::default());
        while let Some(sig) = pending.pop() {
            if sig == ancestor {
                return true;
            }
            pending
                .extend(self.sigs[sig].parents.all().iter().filter(|&&parent| seen.insert(parent)));
        }
        false
    }

    /// Every expression that `roots` hold or, if `calls`, lead to through calls. Each comes once.
    pub fn reachable(&self, roots: impl IntoIterator<Item = ExprId>, calls: bool) -> Vec<ExprId> {
        let (mut pending, mut seen, mut found) =
            (Vec::from_iter(roots), IdVec::filled(self.exprs.len(), false), Vec::new());
        while let Some(expr) = pending.pop() {
            if std::mem::replace(&mut seen[expr], true) {
                continue;
            }
            found.push(expr);
            pending.extend(&self.exprs[expr].args);
            match &self.exprs[expr].op {
                Op::Quantified(_, declarations) => {
                    pending.extend(declarations.iter().map(|declaration| declaration.bound))
                }
                &Op::Call(function) if calls => pending.extend(self.functions[function].body),
                _ => {}
            }
        }
        found
    }
}
