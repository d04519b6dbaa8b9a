//! A step as one static problem, in which relations of our own tell the first step and the fair ones.

use super::{Made, Stepper};
use crate::logic::graph::{NodeId, Op, RelId};
use crate::logic::problem::{Constraint, Problem};
use crate::logic::tuples::TupleSet;

/// Its instances are the steps.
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
        let (step, mut constraints) = (self.step.clone(), self.step.always.clone());
        let ids = self.problem.relations.ids().filter(|id| !step.next.values().any(|it| it == id));
        let state = ids.map(|id| [id, step.next.get(&id).copied().unwrap_or(id)]).collect();
        let (first, is_first) = self.flag("$first", &[])?;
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
