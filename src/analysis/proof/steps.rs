//! A safety check as an induction over one step, and what may serve as its invariant.
//!
//! If some formulas hold of every first state, are kept by every step, and together allow no bad
//! step, then there is no counterexample, of any length.

use super::quantify::UNSPEAKABLE;
use rustc_hash::FxHashMap;

use super::Theory;
use crate::analysis::scopes::Scopes;
use crate::analysis::step::{Claims, Machine, Predicate, Sort, Step, Stepper};
use crate::base::budget::{Budget, Halt, Reason};
use crate::logic::graph::{NodeId, Op, RelId};
use crate::logic::problem::{Constraint, Problem};

/// A formula of one state that may be an invariant.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub formula: NodeId,
    /// As Alloy, unless it is a part of the claim or of a check.
    pub text: Option<String>,
    /// The label of the other check that it is a part of.
    pub check: Option<String>,
}

impl Candidate {
    /// Those of one text differ only in which variables they have.
    pub fn says_the_same_as(&self, other: &Self) -> bool {
        let is_put_in_words = self.text.as_ref().is_some_and(|text| text != UNSPEAKABLE);
        self.formula == other.formula || (is_put_in_words && self.text == other.text)
    }
}

#[derive(Clone)]
pub(crate) struct Steps {
    /// Its facts hold of every step, and its goal of a bad one.
    pub theory: Theory,
    pub step: Step,
    /// That the step is the first.
    pub initially: NodeId,
    /// Whether the facts include some that the check assumes.
    pub is_conditional: bool,
    others: Vec<(String, NodeId)>,
    pub sorts: Vec<Sort>,
    /// For a search for lemmas: a machine, and what its further relations stand for.
    pub machine: Machine,
    pub predicates: FxHashMap<RelId, Predicate>,
}

impl Steps {
    /// It stops as incomplete if the problem is no safety check.
    pub fn of(source: &Problem, budget: &Budget) -> Result<Self, Halt> {
        let (mut stepper, Claims { bad, is_conditional, others }) =
            Stepper::for_safety(source, budget)?;
        let bad = bad.ok_or(Reason::Incomplete)?;
        let (sorts, predicates) = (stepper.sorts()?, stepper.predicates(bad));
        let (machine, named) = stepper.clone().machine_for_lemmas(bad, &predicates)?;
        let initially = Vec::from_iter(stepper.step.initially.iter().map(|it| it.formula));
        let initially = stepper.and(&initially);
        let (mut problem, step) = stepper.finish();
        problem.constraints =
            [&step.always[..], &[Constraint { formula: bad, span: None }]].concat();
        let predicates = named.into_iter().zip(predicates).collect();
        Ok(Self {
            theory: Theory::new(problem),
            step,
            initially,
            is_conditional,
            others,
            sorts,
            machine,
            predicates,
        })
    }

    /// Whether every atom that may stand for any number in `source` may here. One that a monitor
    /// or a witness has singled out would stay as it is, and a proof would be for less than it says.
    pub fn is_as_general_as(&self, source: &Problem, budget: &Budget) -> Result<bool, Halt> {
        let mut whole = self.theory.problem.clone();
        whole.constraints = [&self.step.always[..], &self.step.initially].concat();
        let goals = self.others.iter().map(|it| it.1).chain([self.theory.goal]);
        whole.constraints.extend(goals.map(|formula| Constraint { formula, span: None }));
        let more = Scopes::of(&whole, budget)?.fixed - Scopes::of(source, budget)?.fixed;
        Ok(more.iter().all(|atom| atom >= source.universe))
    }

    /// Whether a relation of the machine is a part of a total order, or the paths of one.
    pub fn is_of_an_order(&self, id: RelId) -> bool {
        let parts = self.theory.orders.iter().flat_map(|order| order.parts());
        let parts = Vec::from_iter(parts.flat_map(|part| self.theory.relations_in(part)));
        match self.predicates.get(&id) {
            Some(predicate) => {
                self.theory.relations_in(predicate.formula).all(|id| parts.contains(&id))
            }
            None => parts.contains(&id),
        }
    }

    /// The same of the next state.
    pub fn primed(&mut self, formula: NodeId) -> NodeId {
        self.theory.with_relations(formula, &self.step.next)
    }

    /// The ways in which a step is not `bad` that speak of its first state alone.
    fn parts_of(&mut self, bad: NodeId, check: Option<&String>) -> Vec<Candidate> {
        let claim = self.theory.not(bad);
        let parts = match self.theory.op(bad) {
            Op::Or => Vec::from_iter(
                self.theory
                    .problem
                    .graph
                    .flatten(Op::Or, bad)
                    .into_iter()
                    .map(|it| self.theory.not(it)),
            ),
            _ => self.theory.conjuncts(claim, &mut Default::default()),
        };
        let is_of_a_state = |&part: &NodeId| {
            self.theory.is_first_order(part)
                && !self.theory.relations_in(part).any(|id| self.step.is_next(id))
        };
        let candidate = |formula| Candidate { formula, text: None, check: check.cloned() };
        parts.into_iter().filter(is_of_a_state).map(candidate).collect()
    }

    pub fn claims(&mut self) -> Vec<Candidate> {
        self.parts_of(self.theory.goal, None)
    }

    pub fn checks(&mut self) -> Vec<Candidate> {
        self.others
            .clone()
            .iter()
            .flat_map(|(label, bad)| self.parts_of(*bad, Some(label)))
            .collect()
    }

    /// The simplest first.
    pub fn guesses(&mut self) -> Vec<Candidate> {
        let (changing, fixed): (Vec<_>, Vec<_>) = self
            .theory
            .named_relations()
            .concat()
            .into_iter()
            .partition(|id| self.step.next.contains_key(id));
        let terms = [changing, fixed]
            .map(|ids| ids.into_iter().map(|id| self.theory.relation(id)).collect());
        let guesses = self.theory.guesses_about(terms).into_iter();
        let candidate = |formula| {
            Some(Candidate {
                formula,
                text: Some(self.theory.problem.phrase_always(formula)?),
                check: None,
            })
        };
        guesses.filter_map(candidate).collect()
    }
}
