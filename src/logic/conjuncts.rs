//! A problem's constraints taken apart, and the problems that keep only some of the parts.

use super::tuples::TupleSet;
use rustc_hash::FxHashSet;

use super::graph::{Binder, Multiplicity, NodeId, Op, RelId};
use super::origin::Scope;
use super::problem::{Constraint, Problem, Relation};
use crate::base::deep;
use crate::base::error::Error;
use crate::base::source::Span;

/// A part that is not taken further apart.
#[derive(Clone, Copy)]
pub(crate) struct Leaf {
    pub span: Option<Span>,
    /// The position of the constraint that it is in.
    pub constraint: usize,
    /// Whether it says only that the variables of an existential have some value.
    pub is_declaration: bool,
}

enum Part {
    Leaf(usize, NodeId),
    /// Existentials, outermost first, around parts of which the first is their declaration.
    Exists(Vec<NodeId>, Vec<Part>),
}

/// Conjunctions and calls are flattened. So is a conjunction under existentials, which is what a
/// `run` of a predicate with parameters comes to, and the denial of a check's implication.
pub(crate) struct Conjuncts {
    /// With the nodes that the smaller problems need, and nothing that speaks of the whole.
    bare: Problem,
    parts: Vec<Part>,
    /// Formulas that the whole implies, and that every smaller problem keeps as it does its bounds.
    assumed: Vec<NodeId>,
    pub leaves: Vec<Leaf>,
}

impl Conjuncts {
    pub fn of(problem: &Problem) -> Result<Self, Error> {
        let mut bare = problem.clone();
        (bare.origin.scope, bare.vocabulary, bare.origin.preparation) =
            (Scope::Bounds, None, Default::default());
        // Only a verdict is wanted, and the longest length gives that.
        bare.time.iter_mut().for_each(|time| time.least = time.most.unwrap_or(time.least));
        let mut this = Self { bare, parts: Vec::new(), assumed: Vec::new(), leaves: Vec::new() };
        let (mut parts, mut seen) = (Vec::new(), FxHashSet::default());
        for (position, &constraint) in problem.constraints.iter().enumerate() {
            this.split(constraint, position, &mut seen, &mut parts)?;
        }
        Ok(Self { parts, ..this })
    }

    pub fn assume(
        &mut self,
        make: impl FnOnce(&mut Problem) -> Result<Vec<NodeId>, Error>,
    ) -> Result<(), Error> {
        self.assumed = make(&mut self.bare)?;
        Ok(())
    }

    fn leaf(&mut self, formula: NodeId, leaf: Leaf) -> Part {
        self.leaves.push(leaf);
        Part::Leaf(self.leaves.len() - 1, formula)
    }

    /// `not all x | a implies b` as `some x | a and not b`, with the places of `a` and `b`.
    fn as_conjunction(&mut self, denial: NodeId) -> Result<Option<NodeId>, Error> {
        let (problem, mut binders) = (&mut self.bare, Vec::new());
        let (Op::Not, &[mut body]) = (problem.graph.op(denial), problem.graph.args(denial)) else {
            return Ok(None);
        };
        loop {
            body = match (problem.graph.op(body), problem.graph.args(body)) {
                (Op::And, &[only]) => only,
                (Op::Bind(Binder::All, var, each), &[domain, inner]) => {
                    binders.push((body, Op::Bind(Binder::Exists, var, each), domain));
                    inner
                }
                _ => break,
            };
        }
        let Some(places) = problem.origin.denied.get(&body).cloned() else { return Ok(None) };
        let (is_implication, mut operands) = (problem.graph.op(body) == Op::Implies, Vec::new());
        for (operand, place) in problem.graph.args_copied(body).into_iter().zip(places) {
            let is_premise = is_implication && operands.is_empty();
            let formula = if is_premise { operand } else { problem.node(Op::Not, &[operand])? };
            operands.push(Constraint { formula, span: Some(place) });
        }
        let mut whole =
            problem.node(Op::And, &Vec::from_iter(operands.iter().map(|it| it.formula)))?;
        problem.origin.conjunctions.entry(whole).or_default().insert(0, operands);
        for (universal, op, domain) in binders.into_iter().rev() {
            whole = problem.node(op, &[domain, whole])?;
            let places = &mut problem.origin.declarations;
            places.extend(places.get(&universal).map(|&place| (whole, place)));
        }
        Ok(Some(whole))
    }

    fn split(
        &mut self,
        whole: Constraint,
        constraint: usize,
        seen: &mut FxHashSet<NodeId>,
        parts: &mut Vec<Part>,
    ) -> Result<(), Error> {
        let Constraint { mut formula, mut span } = whole;
        if self.bare.origin.facts.is_some_and(|facts| constraint >= facts) {
            formula = self.as_conjunction(formula)?.unwrap_or(formula);
        }
        if !seen.insert(formula) {
            return Ok(());
        }
        let (graph, mut binders, mut body) = (&self.bare.graph, Vec::new(), formula);
        while let Op::Bind(Binder::Exists, ..) = graph.op(body) {
            binders.push(body);
            body = graph.args(body)[1];
        }
        let is_here = |operands: &&Vec<Constraint>| {
            operands[0]
                .span
                .zip(span)
                .is_some_and(|(it, whole)| (whole.start..whole.end).contains(&it.start))
        };
        let written = self
            .bare
            .origin
            .conjunctions
            .get(&body)
            .map(|all| all.iter().find(is_here).unwrap_or(&all[0]).clone());
        let unwritten =
            || graph.args(body).iter().map(|&formula| Constraint { formula, span }).collect();
        let is_split = graph.op(body) == Op::And
            && (span.is_none()
                || graph
                    .args(body)
                    .iter()
                    .any(|it| self.bare.origin.conjunctions.contains_key(it)));
        let operands = match written.or_else(|| is_split.then(unwritten)) {
            Some(operands) if operands.iter().all(|it| it.formula != body) => operands,
            same => {
                // A block or a call of one formula has the better place for it.
                span = same.filter(|_| binders.is_empty()).map_or(span, |it| it[0].span);
                parts.push(self.leaf(formula, Leaf { span, constraint, is_declaration: false }));
                return Ok(());
            }
        };
        if binders.is_empty() {
            return operands
                .into_iter()
                .try_for_each(|it| deep(|| self.split(it, constraint, seen, parts)));
        }
        let truth = self.bare.node(Op::Bool(true), &[])?;
        let span = self.bare.origin.declarations.get(&formula).copied().or(span);
        let (mut inner, seen) = (
            vec![self.leaf(truth, Leaf { span, constraint, is_declaration: true })],
            &mut FxHashSet::default(),
        );
        operands
            .into_iter()
            .try_for_each(|it| deep(|| self.split(it, constraint, seen, &mut inner)))?;
        parts.push(Part::Exists(binders, inner));
        Ok(())
    }

    /// The leaves that make a set totally ordered, with their formulas.
    pub fn orders(&self) -> Vec<(usize, NodeId)> {
        let graph = &self.bare.graph;
        let is_order = |formula| {
            graph.flatten(Op::And, formula).iter().any(|&it| graph.op(it) == Op::TotalOrder)
        };
        let order = |part: &Part| match *part {
            Part::Leaf(leaf, formula) if is_order(formula) => Some((leaf, formula)),
            _ => None,
        };
        self.parts.iter().filter_map(order).collect()
    }

    /// The problem with a new relation for each leaf, which must hold only if that is not empty.
    /// The [`orders`](Self::orders) hold in any case.
    pub fn switched(&self) -> Result<(Problem, Vec<RelId>), Error> {
        let mut problem = self.bare.clone();
        let (switches, are_on) = problem.add_switches(self.leaves.len())?;
        let formulas = behind_switches(&mut problem, &self.parts, &are_on, &mut Vec::new())?;
        problem.constraints = self
            .assumed
            .iter()
            .copied()
            .chain(self.orders().into_iter().map(|order| order.1))
            .chain(formulas)
            .map(|formula| Constraint { formula, span: None })
            .collect();
        Ok((problem, switches))
    }

    /// The problem that has just the leaves that are `kept`.
    pub fn keeping(&mut self, kept: &[bool]) -> Result<&Problem, Error> {
        let formulas = rebuilt(&mut self.bare, &self.parts, kept)?;
        self.bare.constraints = self
            .assumed
            .iter()
            .copied()
            .chain(formulas)
            .map(|formula| Constraint { formula, span: None })
            .collect();
        Ok(&self.bare)
    }
}

impl Problem {
    /// New relations that tell no atoms apart, and for each the formula that it is on.
    pub(crate) fn add_switches(
        &mut self,
        count: usize,
    ) -> Result<(Vec<RelId>, Vec<NodeId>), Error> {
        self.settings.switches = self.relations.len()..self.relations.len() + count;
        let switch = |number| {
            let (name, lower, upper) =
                (format!("$switch{number}"), TupleSet::empty(1), TupleSet::atoms([0]));
            let id = self.bound(Relation { name, label: None, lower, upper })?;
            let switch = self.node(Op::Relation(id), &[])?;
            Ok((id, self.node(Op::Has(Multiplicity::Some), &[switch])?))
        };
        (0..count).map(switch).collect()
    }
}

fn rebuilt(problem: &mut Problem, parts: &[Part], kept: &[bool]) -> Result<Vec<NodeId>, Error> {
    let mut formulas = Vec::new();
    for part in parts {
        match part {
            Part::Leaf(leaf, formula) => formulas.extend(kept[*leaf].then_some(*formula)),
            Part::Exists(binders, inner) => {
                let is_declared = matches!(inner[0], Part::Leaf(leaf, _) if kept[leaf]);
                let inner = deep(|| rebuilt(problem, inner, kept))?;
                // A conjunct that names a variable brings the declaration with it.
                if !is_declared && inner.iter().all(|&it| problem.graph.is_closed(it)) {
                    formulas.extend(inner);
                } else {
                    let body = problem.node(Op::And, &inner)?;
                    let bind = |body, &it| {
                        problem.node(problem.graph.op(it), &[problem.graph.args(it)[0], body])
                    };
                    formulas.push(binders.iter().rev().try_fold(body, bind)?);
                }
            }
        }
    }
    Ok(formulas)
}

/// The same as [`rebuilt`] gives for the leaves that `are_on`. `open` gathers the switches of those
/// that name a variable of an existential around the parts.
fn behind_switches(
    problem: &mut Problem,
    parts: &[Part],
    are_on: &[NodeId],
    open: &mut Vec<NodeId>,
) -> Result<Vec<NodeId>, Error> {
    let mut formulas = Vec::new();
    for part in parts {
        match part {
            Part::Leaf(leaf, formula) => {
                formulas.push(problem.node(Op::Implies, &[are_on[*leaf], *formula])?);
                open.extend((!problem.graph.is_closed(*formula)).then_some(are_on[*leaf]));
            }
            Part::Exists(binders, inner) => {
                let mut causes = Vec::from_iter(if let Part::Leaf(leaf, _) = inner[0] {
                    Some(are_on[leaf])
                } else {
                    None
                });
                let inner = deep(|| behind_switches(problem, inner, are_on, &mut causes))?;
                let (closed, rest): (Vec<_>, Vec<_>) =
                    inner.into_iter().partition(|&it| problem.graph.is_closed(it));
                let body = problem.node(Op::And, &rest)?;
                let bind = |body, &it| {
                    problem.node(problem.graph.op(it), &[problem.graph.args(it)[0], body])
                };
                let whole = binders.iter().rev().try_fold(body, bind)?;
                let is_needed = problem.node(Op::Or, &causes)?;
                formulas.extend(
                    closed.into_iter().chain([problem.node(Op::Implies, &[is_needed, whole])?]),
                );
                open.extend((!problem.graph.is_closed(whole)).then_some(is_needed));
            }
        }
    }
    Ok(formulas)
}
