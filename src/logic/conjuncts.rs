//! A problem's constraints taken apart, and the problems that keep only some of the parts.

use rustc_hash::FxHashSet;

use super::graph::{Binder, NodeId, Op};
use super::origin::Scope;
use super::problem::{Constraint, Problem};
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
/// `run` of a predicate with parameters comes to.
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

    fn split(
        &mut self,
        whole: Constraint,
        constraint: usize,
        seen: &mut FxHashSet<NodeId>,
        parts: &mut Vec<Part>,
    ) -> Result<(), Error> {
        let Constraint { formula, mut span } = whole;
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
