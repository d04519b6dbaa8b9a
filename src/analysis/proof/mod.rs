//! Arguments that finiteness allows and a first-order solver would not think of.
//!
//! A [`Theory`] is a problem with its scopes left open, taken apart into facts and a goal. To refute
//! the goal is to prove the claim. An [`Argument`] trades the goal for others that are easier to
//! refute: in every finite structure that satisfies the facts and the goal, one of those holds.
//! Nothing here solves, and nothing that is guessed here is assumed.

mod cases;
mod extremal;
mod guesses;
mod induction;
mod orders;
mod quantify;
mod steps;
#[cfg(test)]
mod tests;
mod variants;

use std::ops::{Deref, DerefMut};

pub(crate) use cases::Case;
pub(crate) use guesses::Invariant;
pub(crate) use orders::Order;
pub(crate) use quantify::{Element, Literal};
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use steps::{Candidate, Steps};

use super::formulas::Formulas;
use crate::base::deep;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, RelId};
use crate::logic::problem::{Constraint, Problem};

#[derive(Clone)]
pub(crate) struct Theory {
    /// Its graph has every formula. Its constraints are none of them.
    formulas: Formulas,
    /// What says of one relation that it lies in a product, or is a function.
    declarations: Vec<(RelId, Constraint)>,
    pub orders: Vec<Order>,
    /// The other facts, conjunct by conjunct.
    pub facts: Vec<Constraint>,
    pub goal: NodeId,
    /// The label and the goal of each other check of the model.
    pub checks: Vec<(String, NodeId)>,
}

impl Deref for Theory {
    type Target = Formulas;

    fn deref(&self) -> &Formulas {
        &self.formulas
    }
}

impl DerefMut for Theory {
    fn deref_mut(&mut self) -> &mut Formulas {
        &mut self.formulas
    }
}

/// Goals of which one holds if a certain other does.
pub(crate) struct Argument {
    /// The share of the search that it deserves, from 0 to 1.
    pub promise: f64,
    /// Each with its name, the hardest first.
    pub goals: Vec<(&'static str, NodeId)>,
}

/// The most arguments that are tried on one case.
const MOST_ARGUMENTS: usize = 20;

impl Theory {
    /// Of a static problem whose atoms stand for any number. With no facts marked, the last
    /// constraint is the goal.
    pub fn new(mut problem: Problem) -> Self {
        let mut constraints = std::mem::take(&mut problem.constraints);
        let labels = std::mem::take(&mut problem.origin.other_checks);
        let others = constraints.split_off(constraints.len() - labels.len());
        let facts = problem.origin.facts.take().unwrap_or(constraints.len().saturating_sub(1));
        let goal = Vec::from_iter(constraints.drain(facts..).map(|it| it.formula));
        problem.settings.skolem_depth = problem.settings.skolem_depth.max(0);
        let checks = labels.into_iter().zip(others.iter().map(|it| it.formula)).collect();
        let (formulas, (declarations, orders, facts)) =
            (Formulas::new(problem), Default::default());
        let mut this = Self { formulas, declarations, orders, facts, goal: NodeId::new(0), checks };
        this.goal = this.and(&goal);
        let mut seen = FxHashSet::default();
        for Constraint { formula, span } in constraints {
            for formula in this.conjuncts(formula, &mut seen) {
                this.add_fact(Constraint { formula, span });
            }
        }
        this
    }

    fn quantified(
        &mut self,
        binder: Binder,
        domain: NodeId,
        body: impl FnOnce(&mut Self, NodeId) -> NodeId,
    ) -> NodeId {
        let variable = self.variable("x", domain);
        let body = body(self, variable);
        self.bind(binder, variable, domain, body)
    }

    fn all(&mut self, domain: NodeId, body: impl FnOnce(&mut Self, NodeId) -> NodeId) -> NodeId {
        self.quantified(Binder::All, domain, body)
    }

    /// Those that are not yet `seen`, with each universal quantifier taken into them.
    fn conjuncts(&mut self, formula: NodeId, seen: &mut FxHashSet<NodeId>) -> Vec<NodeId> {
        let args = self.args(formula);
        match self.op(formula) {
            _ if self.problem.graph.is_closed(formula) && !seen.insert(formula) => Vec::new(),
            Op::Bool(true) => Vec::new(),
            Op::And => {
                let parts = self.problem.graph.flatten(Op::And, formula).into_iter();
                parts.flat_map(|part| deep(|| self.conjuncts(part, seen))).collect()
            }
            op @ Op::Bind(Binder::All, _, Multiplicity::One) if self.is_small(formula) => {
                let parts = deep(|| self.conjuncts(args[1], &mut FxHashSet::default()));
                parts.into_iter().map(|part| self.node(op, &[args[0], part])).collect()
            }
            _ => vec![formula],
        }
    }

    fn add_fact(&mut self, fact: Constraint) {
        if let (Op::TotalOrder, &[next, set, first, last]) =
            (self.op(fact.formula), &self.args(fact.formula)[..])
        {
            let order = self.order(fact.formula, [next, set, first, last]);
            return self.orders.push(order);
        }
        if self.restates_an_order(fact.formula) {
            return;
        }
        match self.declared(fact.formula) {
            Some(relation) => self.declarations.push((relation, fact)),
            None => self.facts.push(fact),
        }
    }

    /// The relation whose columns, or number of values, are all that `fact` speaks of.
    fn declared(&self, mut fact: NodeId) -> Option<RelId> {
        let graph = &self.problem.graph;
        while let Op::Bind(Binder::All, _, Multiplicity::One) = graph.op(fact) {
            fact = graph.args(fact)[1];
        }
        let is_type = |&node: &NodeId| {
            matches!(
                graph.op(node),
                Op::Relation(_) | Op::Product | Op::Union | Op::Univ | Op::Ints
            )
        };
        let mut subject = match (graph.op(fact), graph.args(fact)) {
            (Op::Function { .. }, &[subject, ..]) => subject,
            (Op::Has(Multiplicity::One | Multiplicity::Lone), &[subject]) => subject,
            (Op::Subset, &[subject, bound])
                if self.within(&[bound]).iter().all(|node| {
                    is_type(node) && (graph.op(*node) == Op::Product || self.arity(*node) == 1)
                }) =>
            {
                subject
            }
            _ => return None,
        };
        while let (Op::Join, &[row, rest]) = (graph.op(subject), graph.args(subject))
            && matches!(graph.op(row), Op::Variable(_))
        {
            subject = rest;
        }
        if let Op::Relation(id) = graph.op(subject) { Some(id) } else { None }
    }

    /// The problem of `constraints`, with what they need of the declarations and the orders. The
    /// orders come in first-order form, unless `is_exact`.
    pub fn problem_of(&self, constraints: &[Constraint], is_exact: bool) -> Problem {
        let graph = &self.problem.graph;
        let mut reached = FxHashSet::from_iter(
            self.within(&Vec::from_iter(constraints.iter().map(|it| it.formula))),
        );
        let mut kept = Vec::new();
        for order in &self.orders {
            let is_path = |&node: &NodeId| {
                self.closure_of(node)
                    .is_some_and(|(step, _)| self.within(&[step]).contains(&order.next))
            };
            let has_paths = reached.iter().any(is_path);
            let formulas = match is_exact {
                true => vec![order.whole],
                // Even where it is not used, an order says that its set is not empty.
                false if !order.parts().iter().any(|part| reached.contains(part)) => {
                    vec![order.is_inhabited]
                }
                false => order
                    .steps
                    .iter()
                    .chain(order.paths.iter().filter(|_| has_paths))
                    .copied()
                    .collect(),
            };
            kept.extend(formulas.into_iter().map(|formula| Constraint { formula, span: None }));
        }
        reached.extend(self.within(&Vec::from_iter(kept.iter().map(|it| it.formula))));
        let relation =
            |&node: &NodeId| if let Op::Relation(id) = graph.op(node) { Some(id) } else { None };
        let mut relations = FxHashSet::from_iter(reached.iter().filter_map(relation));
        let mut is_kept = vec![false; self.declarations.len()];
        while let Some(at) = (0..is_kept.len()).find(|&at| {
            !is_kept[at]
                && (relations.contains(&self.declarations[at].0)
                    || self.holds_numbers(self.declarations[at].0))
        }) {
            is_kept[at] = true;
            relations.extend(
                self.within(&[self.declarations[at].1.formula]).iter().filter_map(relation),
            );
        }
        let declarations = self.declarations.iter().zip(is_kept).filter(|it| it.1).map(|it| it.0.1);
        let mut problem = self.problem.clone();
        // Only the text of a lemma has an operator of time.
        problem.time = None;
        problem.constraints = declarations.chain(kept).chain(constraints.iter().copied()).collect();
        problem
    }

    /// Every declaration, as a fact. A claim may rest on one of a relation that it never mentions.
    pub fn declarations(&self) -> impl Iterator<Item = Constraint> {
        self.declarations.iter().map(|it| it.1)
    }

    /// Whether `formulas` leave some relation that is declared out of account.
    pub fn has_unused_declarations(&self, formulas: &[NodeId]) -> bool {
        let used =
            FxHashSet::from_iter(self.within(formulas).into_iter().map(|node| self.op(node)));
        self.declarations.iter().any(|&(id, _)| {
            self.problem.relations[id].arity() > 1 && !used.contains(&Op::Relation(id))
        })
    }

    /// What may refute `case` from `facts`, the likeliest first.
    pub fn arguments(&mut self, case: &Case, facts: &[Constraint]) -> Vec<Argument> {
        let terms = self.ground_terms(case, facts);
        let mut arguments = self.inductions(case, &terms);
        arguments.extend(self.extremal_arguments(case, &terms));
        arguments.extend(self.pigeonholes(case, &terms));
        arguments.sort_by(|a, b| b.promise.total_cmp(&a.promise));
        // Many of one kind are not to crowd out the only one of another.
        let mut seen = FxHashMap::<_, f64>::default();
        for argument in &mut arguments {
            argument.promise /=
                *seen.entry(argument.goals[0].0).and_modify(|it| *it += 0.5).or_insert(1.0);
        }
        arguments.sort_by(|a, b| b.promise.total_cmp(&a.promise));
        arguments.truncate(MOST_ARGUMENTS);
        arguments
    }
}
