//! From the normal form to typed first-order logic. This file has formulas and variables.
//!
//! An expression is never a term: it is asked whether it has a tuple of terms, or, where it is a
//! function, for its value.
//!
//! So `r in s` becomes `all x, y | r(x, y) => s(x, y)`.

mod definitions;
mod functions;
mod members;
mod numbers;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::encoding::Scoping;
use super::signature::{Signature, SymbolId};
use super::term::{Binder, NUMBERS, Op, TermId, Terms, Var, VarId};
use crate::analysis::Analysis;
use crate::analysis::multiplicity::Multiplicities;
use crate::analysis::normal::{self, Atoms, Op as Normal};
use crate::analysis::sorts::{SortId, Sorts};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;
use crate::base::id::IdVec;
use crate::logic::graph::{self, Binder as Quantifier};

type Node = normal::TermId;
type Tuple = SmallVec<[TermId; 4]>;

/// The tuples of an expression: one for each assignment of `vars` that meets `guard`.
struct Tuples {
    vars: Vec<TermId>,
    guard: TermId,
    tuple: Tuple,
}

/// First-order formulas, with binders that are yet to be expanded.
#[derive(Default)]
pub(super) struct Lowered {
    /// One for each conjunct.
    pub constraints: Vec<TermId>,
    /// The definitions of the helper relations.
    pub helpers: Vec<TermId>,
    /// The definitions of the symbols that the others no longer use, which only a model needs.
    pub eliminated: Vec<TermId>,
}

struct Lowering<'a> {
    lowered: Lowered,
    is_unscoped: bool,
    multiplicities: &'a Multiplicities,
    gets_helper: IdVec<Normal, bool>,
    helper_relations: FxHashMap<Node, SymbolId>,
    eliminated: FxHashSet<SymbolId>,
    source: &'a normal::Terms,
    sorts: &'a Sorts,
    signature: &'a Signature,
    budget: &'a Budget,
    terms: &'a mut Terms,
    /// For each expression, the columns that can be had as terms of the others.
    computed: IdVec<Normal, u64>,
    /// The variables that a node binds, by number.
    helpers: FxHashMap<(Node, usize), TermId>,
    /// Formulas and integers, with no tuple; memberships, with theirs.
    memo: FxHashMap<(Node, Tuple), TermId>,
    values: FxHashMap<(Node, usize, Tuple), functions::Value>,
}

pub(super) fn lower(
    analysis: &Analysis,
    sorts: &Sorts,
    signature: &Signature,
    scoping: Scoping,
    terms: &mut Terms,
    budget: &Budget,
) -> Limited<Lowered> {
    let source = &analysis.normal.terms;
    // The normal form's variables keep their numbers.
    terms.vars = source
        .vars
        .entries()
        .map(|(id, var)| Var {
            sort: if var.numbers.is_some() { NUMBERS } else { sorts.of_var(id) },
            range: var.range.clone(),
        })
        .collect();
    let computed = functions::computed_columns(source, signature);
    let gets_helper = match scoping {
        Scoping::Fmf => definitions::worth_a_helper(&analysis.normal, &computed),
        // Ground terms are shared already, and a helper hides triggers from a prover.
        Scoping::Grounded | Scoping::Unscoped => IdVec::filled(source.len(), false),
    };
    let mut lowering = Lowering {
        lowered: Lowered::default(),
        is_unscoped: scoping == Scoping::Unscoped,
        multiplicities: &analysis.multiplicities,
        gets_helper,
        helper_relations: FxHashMap::default(),
        eliminated: FxHashSet::default(),
        source,
        sorts,
        signature,
        budget,
        terms,
        computed,
        helpers: FxHashMap::default(),
        memo: FxHashMap::default(),
        values: FxHashMap::default(),
    };
    let constraints = analysis
        .normal
        .conjuncts
        .iter()
        .map(|&conjunct| lowering.term(conjunct))
        .collect::<Limited<_>>()?;
    Ok(Lowered { constraints, ..lowering.lowered })
}

impl Lowering<'_> {
    fn memoized(
        &mut self,
        node: Node,
        tuple: &[TermId],
        compute: impl FnOnce(&mut Self) -> Limited<TermId>,
    ) -> Limited<TermId> {
        let key = (node, Tuple::from_slice(tuple));
        if let Some(&term) = self.memo.get(&key) {
            return Ok(term);
        }
        self.budget.spend(8)?;
        let term = deep(|| compute(self))?;
        self.memo.insert(key, term);
        Ok(term)
    }

    /// A formula or an integer.
    fn term(&mut self, node: Node) -> Limited<TermId> {
        self.memoized(node, &[], |this| match this.source.ty(node) {
            graph::Type::Int => this.number(node),
            _ => this.formula(node),
        })
    }

    fn variable(&mut self, var: normal::VarId) -> TermId {
        self.terms.var(VarId::new(var.index()))
    }

    /// The variable with this number among those that `owner` binds.
    fn helper(&mut self, owner: Node, number: usize, sort: SortId, range: &Atoms) -> TermId {
        *self
            .helpers
            .entry((owner, number))
            .or_insert_with(|| self.terms.variable(sort, range.clone()))
    }

    fn substitute(&mut self, var: TermId, value: TermId, body: TermId) -> TermId {
        self.terms.make(Op::Let(self.terms.var_id(var)), &[value, body], self.terms.ty(body))
    }

    fn formula(&mut self, node: Node) -> Limited<TermId> {
        let source = self.source;
        let args = source.args(node);
        Ok(match source.op(node) {
            Normal::Bool(value) => Terms::truth(value),
            Normal::Not => {
                let inner = self.term(args[0])?;
                self.terms.not(inner)
            }
            op @ (Normal::And | Normal::Or) => {
                let parts = args.iter().map(|&arg| self.term(arg)).collect::<Limited<Vec<_>>>()?;
                self.terms.junction(op == Normal::And, &parts)
            }
            Normal::Equal if source.arity(args[0]) > 0 => {
                self.same_tuples(node, args[0], args[1])?
            }
            Normal::Iff | Normal::Equal => {
                let (left, right) = (self.term(args[0])?, self.term(args[1])?);
                self.terms.equal(left, right)
            }
            Normal::Less => {
                let sides = [self.term(args[0])?, self.term(args[1])?];
                self.terms.arithmetic(super::term::Arithmetic::Slt, &sides)
            }
            Normal::Subset => {
                let Tuples { vars, guard, tuple } = self.tuples(node, args[0])?;
                let inside = self.member(args[1], &tuple)?;
                let body = self.terms.implies(guard, inside);
                self.terms.bind(Binder::Forall, &vars, body)
            }
            Normal::Some => {
                let Tuples { vars, guard, .. } = self.tuples(node, args[0])?;
                self.terms.bind(Binder::Exists, &vars, guard)
            }
            Normal::Lone => {
                let Tuples { vars, guard, .. } = self.tuples(node, args[0])?;
                // One value of each variable at most extends each assignment of those before it.
                let level = |at: usize| {
                    let extends = self.terms.bind(Binder::Exists, &vars[at + 1..], guard);
                    let lone = self.terms.bind(Binder::Lone, &vars[at..=at], extends);
                    self.terms.bind(Binder::Forall, &vars[..at], lone)
                };
                let levels: Vec<_> = (0..vars.len()).map(level).collect();
                self.terms.junction(true, &levels)
            }
            Normal::Bind(quantifier, var) => {
                let (var, body, all) =
                    (self.variable(var), self.term(args[1])?, quantifier == Quantifier::All);
                let guarded = |terms: &mut Terms, guard, body| {
                    if all { terms.implies(guard, body) } else { terms.and(guard, body) }
                };
                if self.is_scalar(args[0]) {
                    let value = self.value(args[0], 0, &[])?;
                    let body = self.substitute(var, value.term, body);
                    return Ok(guarded(self.terms, value.defined, body));
                }
                let inside = self.member(args[0], &[var])?;
                let body = guarded(self.terms, inside, body);
                self.terms.bind(if all { Binder::Forall } else { Binder::Exists }, &[var], body)
            }
            Normal::BindNumber(binder, var) => self.over_numbers(binder, var, args[0])?,
            op => unreachable!("{op:?} is not a formula"),
        })
    }

    fn same_tuples(&mut self, owner: Node, left: Node, right: Node) -> Limited<TermId> {
        let (source, shared) = (self.source, self.computed[left] & self.computed[right]);
        let value_column = shared.checked_ilog2().map(|column| column as usize);
        let var = |column: usize| {
            let range =
                Atoms::new(&*source.columns(left)[column] | &*source.columns(right)[column]);
            self.helper(owner, column, self.sorts.of_term(left)[column], &range)
        };
        let vars: Tuple = (0..source.arity(left))
            .filter(|&column| Some(column) != value_column)
            .map(var)
            .collect();
        let body = if let Some(column) = value_column {
            let (left, right) =
                (self.value(left, column, &vars)?, self.value(right, column, &vars)?);
            let (alike, equal) = (
                self.terms.equal(left.defined, right.defined),
                self.terms.equal(left.term, right.term),
            );
            let equal = self.terms.implies(left.defined.min(right.defined), equal);
            self.terms.and(alike, equal)
        } else {
            let (left, right) = (self.member(left, &vars)?, self.member(right, &vars)?);
            self.terms.equal(left, right)
        };
        Ok(self.terms.bind(Binder::Forall, &vars, body))
    }
}
