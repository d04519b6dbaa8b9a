//! The words in which a lemma about a state may be put, beside the relations themselves.
//!
//! A lemma that comes from a small scope is universal. What else it needs must be hidden in a
//! predicate: that a relation is not empty, a path, or a quantified part of the model.

use super::{Made, Stepper};
use crate::analysis::normal::Atoms;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, RelId};

/// The most predicates that come from the model's formulas, and the most variables of one.
const MOST_PARTS: usize = 24;
const MOST_VARIABLES: usize = 3;

/// A formula, and its free variables in the order of a relation's columns.
#[derive(Clone)]
pub(crate) struct Predicate {
    pub variables: Vec<NodeId>,
    pub formula: NodeId,
}

/// A signature at the top.
#[derive(Clone)]
pub(crate) struct Sort {
    pub relation: RelId,
    pub atoms: Atoms,
    /// The signature itself or, if that changes, a set of all that it may ever hold.
    pub domain: NodeId,
}

impl Stepper<'_> {
    pub fn sorts(&mut self) -> Made<Vec<Sort>> {
        let signatures = self.problem.vocabulary.iter().flat_map(|words| &words.signatures);
        let tops = Vec::from_iter(
            signatures.filter(|it| it.parents == [0] && !it.is_subset).filter_map(|it| it.relation),
        );
        let sort = |relation| {
            let set = self.relation(relation);
            let domain =
                if self.step.next.contains_key(&relation) { self.range(set)? } else { set };
            Ok(Sort { relation, atoms: self.columns(set).remove(0), domain })
        };
        tops.into_iter().map(sort).collect()
    }

    /// A variable for each of these columns of `set`, unless one holds numbers.
    fn variables_for(&mut self, set: NodeId, columns: &[usize]) -> Option<Vec<NodeId>> {
        let variable = |&column: &usize| {
            let any = self.node(Op::Univ, &[]);
            let rest = (0..column).fold(set, |rest, _| self.join(any, rest));
            let own = (column + 1..self.arity(set)).fold(rest, |rest, _| self.join(rest, any));
            (!self.has_numbers(set, column)).then(|| self.variable("x", own))
        };
        columns.iter().map(variable).collect()
    }

    fn emptiness(&mut self, id: RelId) -> Vec<Predicate> {
        let set = self.relation(id);
        let mut predicates =
            vec![Predicate { variables: Vec::new(), formula: self.has(Multiplicity::Some, set) }];
        let last = self.arity(set) - 1;
        let firsts = Vec::from_iter(0..last);
        for columns in
            [&[0][..], &[last], &firsts].into_iter().take(if last > 1 { 3 } else { 2 * last })
        {
            let Some(variables) = self.variables_for(set, columns) else { continue };
            let rest =
                variables.iter().fold(set, |rest, &it| self.image(it, rest, columns[0] == 0));
            predicates.push(Predicate { variables, formula: self.has(Multiplicity::Some, rest) });
        }
        predicates
    }

    fn part(&mut self, node: NodeId) -> Option<Predicate> {
        let (op, args) = (self.op(node), self.args(node));
        let is_quantified = match op {
            Op::Bind(Binder::All | Binder::Exists, ..) | Op::Has(_) | Op::Closure => true,
            Op::Subset | Op::Equal => {
                self.arity(args[0]) > 0 && !matches!(self.op(args[0]), Op::Variable(_))
            }
            _ => false,
        };
        let free = self.problem.graph.free(node);
        let is_fit = is_quantified
            && free.len() <= MOST_VARIABLES
            && free.iter().all(|&var| self.problem.variables[var].arity == 1)
            && self.is_small(node)
            && self.is_first_order(node)
            && !self.relations_in(node).any(|id| {
                self.step.is_next(id) || self.problem.relations[id].name.starts_with('$')
            });
        let mut variables = is_fit.then(|| self.variables_of(node))?;
        let mut formula = node;
        if op == Op::Closure {
            let ends = self.variables_for(args[0], &[0, 1]).filter(|_| variables.len() < 2)?;
            let reached = self.join(ends[0], node);
            formula = self.subset(ends[1], reached);
            variables.extend(ends);
        } else if !self.traits(node).varies {
            return None;
        }
        (!variables.clone().into_iter().any(|it| self.has_numbers(it, 0)))
            .then_some(Predicate { variables, formula })
    }

    pub fn predicates(&mut self, bad: NodeId) -> Vec<Predicate> {
        let mutable = self
            .step
            .next
            .keys()
            .copied()
            .filter(|&id| !self.problem.relations[id].name.starts_with('$'));
        let mut predicates =
            Vec::from_iter(Vec::from_iter(mutable).into_iter().flat_map(|id| self.emptiness(id)));
        // What holds of every state tells none apart, but a path in it may.
        let is_step = |&formula: &NodeId| {
            let has = |test: &dyn Fn(RelId) -> bool| self.relations_in(formula).any(test);
            has(&|id| self.step.is_next(id)) && has(&|id| self.step.next.contains_key(&id))
        };
        let always = Vec::from_iter(self.step.always.iter().map(|it| it.formula));
        let mut nodes =
            self.within(&Vec::from_iter(always.iter().copied().filter(is_step).chain([bad])));
        nodes.retain(|&node| self.op(node) != Op::Closure && node != bad);
        let mut paths = self.within(&[&always[..], &[bad]].concat());
        paths.retain(|&node| self.op(node) == Op::Closure);
        for &[_, next, _] in self.problem.vocabulary.clone().iter().flat_map(|words| &words.orders)
        {
            let next = self.relation(next);
            let path = self.node(Op::Closure, &[next]);
            paths.extend((!paths.contains(&path)).then_some(path));
        }
        let known = Vec::from_iter(predicates.iter().map(|it| it.formula));
        let parts = paths.into_iter().chain(nodes).filter(|it| !known.contains(it));
        predicates.extend(parts.filter_map(|node| self.part(node)).take(MOST_PARTS));
        predicates
    }
}
