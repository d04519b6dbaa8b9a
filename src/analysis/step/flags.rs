//! A step as one static problem, in which relations of our own tell the first step and the fair ones.

use super::{Made, Predicate, Stepper};
use crate::logic::graph::{NodeId, Op, RelId};
use crate::logic::problem::{Constraint, Problem};
use crate::logic::tuples::TupleSet;

/// Its instances are the steps.
#[derive(Clone)]
pub(crate) struct Machine {
    pub problem: Problem,
    /// Each relation of the state, and its value in the next, which is itself if it never changes.
    pub state: Vec<[RelId; 2]>,
    /// It has its tuple in the first step, and only there.
    pub first: RelId,
    /// Each tuple of each of these is to be present infinitely often, in steps that have `settled`.
    pub fair: Vec<RelId>,
    pub settled: RelId,
}

impl Stepper<'_> {
    pub fn machine(mut self) -> Made<Machine> {
        let (state, first) = (self.state(), self.flag("$first", &[])?);
        self.flagged(state, first)
    }

    /// One that is settled at a `bad` step, and has a relation for each of the `predicates`. Its
    /// first step changes nothing, so what holds after it holds of a first state too.
    pub fn machine_for_lemmas(
        mut self,
        bad: NodeId,
        predicates: &[Predicate],
    ) -> Made<(Machine, Vec<RelId>)> {
        let mut named = Vec::new();
        for Predicate { variables, formula } in predicates {
            let (id, is_in) = self.flag("$predicate", variables)?;
            let definition = self.node(Op::Iff, &[is_in, *formula]);
            let mut definitions = vec![self.for_all(variables, definition)?];
            if self.traits(*formula).varies {
                self.let_change(id)?;
                definitions.push(self.formulas.with_relations(definitions[0], &self.step.next));
            }
            self.step
                .always
                .extend(definitions.into_iter().map(|formula| Constraint { formula, span: None }));
            named.push(id);
        }
        let (state, (first, is_first)) = (self.state(), self.flag("$first", &[])?);
        for position in 0..self.step.always.len() {
            let formula = self.step.always[position].formula;
            let relations = Vec::from_iter(self.relations_in(formula));
            if relations.iter().any(|id| self.step.next.contains_key(id))
                && relations.iter().any(|&id| self.step.is_next(id))
            {
                self.step.always[position].formula = self.or(&[is_first, formula]);
            }
        }
        for (now, next) in self.step.next.clone() {
            let sides = [self.relation(now), self.relation(next)];
            let formula = self.node(Op::Equal, &sides);
            self.step.initially.push(Constraint { formula, span: None });
        }
        (self.step.settled, self.step.fairness) = (vec![bad, self.not(is_first)], Vec::new());
        Ok((self.flagged(state, (first, is_first))?, named))
    }

    fn state(&self) -> Vec<[RelId; 2]> {
        let ids = self.problem.relations.ids().filter(|&id| !self.step.is_next(id));
        ids.map(|id| [id, self.step.next.get(&id).copied().unwrap_or(id)]).collect()
    }

    fn flagged(
        mut self,
        state: Vec<[RelId; 2]>,
        (first, is_first): (RelId, NodeId),
    ) -> Made<Machine> {
        let (step, mut constraints) = (self.step.clone(), self.step.always.clone());
        for constraint in step.initially {
            constraints.push(Constraint {
                formula: self.implies(is_first, constraint.formula),
                ..constraint
            });
        }
        let (settled, is_settled) = self.flag("$settled", &[])?;
        let sides = [is_settled, self.and(&step.settled)];
        constraints.push(Constraint { formula: self.node(Op::Iff, &sides), span: None });
        let mut fair = Vec::new();
        for (variables, condition) in step.fairness {
            let (id, is_fair) = self.flag("$fair", &variables)?;
            let is_exact = !self.traits(condition).is_higher_order;
            let formula =
                self.node(if is_exact { Op::Iff } else { Op::Implies }, &[is_fair, condition]);
            constraints
                .push(Constraint { formula: self.for_all(&variables, formula)?, span: None });
            fair.push(id);
        }
        let problem = Problem { constraints, ..self.finish().0 };
        Ok(Machine { problem, state, first, fair, settled })
    }

    /// A new relation, and that it has the values of the variables.
    fn flag(&mut self, name: &str, variables: &[NodeId]) -> Made<(RelId, NodeId)> {
        let upper = self.possible_tuples(variables)?;
        let id = self.bound(name, TupleSet::empty(upper.arity()), upper)?;
        let whole = self.relation(id);
        Ok((id, self.has_values(whole, variables)))
    }
}
