//! Steps along a fixed order whose set is inexact, as steps along its known chain.
//!
//! If `S` is ordered along `a, b, c`, then for `x` in `S` the step `x.next` is `x.chain & S`, where
//! `chain` is the constant `{a->b, b->c}`. The closure of a constant costs nothing.
//!
//! Such an order's relation may also hold any pairs that start outside the set, so this is sound
//! only for steps from atoms that are plainly inside.

use rustc_hash::FxHashSet;

use super::term::{Op, TermId, Terms};
use crate::analysis::symmetry::orders::{FixedOrder, Prepared};
use crate::logic::graph::{NodeId, Op as Source, RelId};
use crate::logic::problem::Problem;

/// How many operators deep a set is searched for a reason to lie in another.
const DEEPEST: usize = 8;

#[derive(Default)]
pub(super) struct Orders {
    fixed: Vec<FixedOrder>,
    /// A relation, a column, and the set that a conjunct of plain relations puts the column in.
    declared: FxHashSet<(RelId, usize, RelId)>,
}

impl Orders {
    pub fn new(problem: &Problem, prepared: &Prepared) -> Self {
        let (graph, mut declared) = (&problem.graph, FxHashSet::default());
        for conjunct in
            prepared.conjuncts.iter().map(|it| it.formula).filter(|_| !prepared.orders.is_empty())
        {
            let (Source::Subset | Source::Function { .. }, [left, factors @ ..]) =
                (graph.op(conjunct), graph.args(conjunct))
            else {
                continue;
            };
            let Source::Relation(relation) = graph.op(*left) else { continue };
            let (mut pending, mut column): (Vec<NodeId>, _) =
                (factors.iter().rev().copied().collect(), 0);
            while let Some(factor) = pending.pop() {
                match graph.op(factor) {
                    Source::Product => pending.extend(graph.args(factor).iter().rev()),
                    op => {
                        if let Source::Relation(set) = op {
                            declared.insert((relation, column, set));
                        }
                        column += graph.ty(factor).arity();
                    }
                }
            }
        }
        Self { fixed: prepared.orders.clone(), declared }
    }
}

impl Terms {
    /// `set.next` or `set.^next` by way of the chain, if that is what the selection is.
    pub(super) fn along_order(
        &mut self,
        column: usize,
        set: TermId,
        base: TermId,
    ) -> Option<TermId> {
        let is_closure = self.op(base) == Op::Closure;
        let step = self.op(if is_closure { self.args(base)[0] } else { base });
        let order = *self
            .orders
            .fixed
            .iter()
            .find(|order| column == 0 && step == Op::Relation(order.next))?;
        if !self.lies_in(set, 0, order.ordered, DEEPEST) {
            return None;
        }
        let (chain, ordered) = (self.relation(order.chain), self.relation(order.ordered));
        let chain = if is_closure { self.closure(chain) } else { chain };
        let successors = self.select(0, set, chain);
        let has_successor = match self.op(set) {
            Op::Var(var) if self.op(self.vars[var].domain) == Op::Difference => {
                self.op(self.args(self.vars[var].domain)[1]) == Op::Relation(order.last)
            }
            _ => false,
        };
        Some(if has_successor && !is_closure {
            successors
        } else {
            self.intersect(vec![successors, ordered])
        })
    }

    fn lies_in(&self, term: TermId, column: usize, set: RelId, depth: usize) -> bool {
        let args = self.args(term);
        let inner = |term, column| depth > 0 && self.lies_in(term, column, set, depth - 1);
        match self.op(term) {
            Op::Relation(id) => id == set || self.orders.declared.contains(&(id, column, set)),
            Op::Var(var) => inner(self.vars[var].domain, 0),
            Op::Difference => inner(args[0], column),
            Op::Intersect if args.len() == 2 => args.iter().any(|&arg| inner(arg, column)),
            Op::Union if args.len() == 2 => args.iter().all(|&arg| inner(arg, column)),
            Op::Select(selected) => inner(args[1], column + usize::from(column >= selected.into())),
            _ => false,
        }
    }
}
