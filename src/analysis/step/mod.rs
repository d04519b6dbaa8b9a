//! A temporal problem as one step of a transition system.
//!
//! Each mutable relation gets a copy for the next state, and the constraints become static formulas
//! over the two. The usual shapes need nothing more: a fact with no temporal operator is about the
//! first state, and one under `always` is about every step. Any other operator gets a *monitor*, a
//! mutable relation of our own with a column for each of its free variables.
//!
//! The problem has a trace just if the system has an infinite run from a first state in which, again
//! and again, each fairness condition holds together with [`Step::settled`].

mod flags;
mod monitors;
mod normal;
mod predicates;
mod safety;
mod traits;
mod witnesses;

use std::ops::{Deref, DerefMut};

pub(crate) use flags::Machine;
use indexmap::IndexMap;
use monitors::Mode;
pub(crate) use predicates::{Predicate, Sort};
use rustc_hash::{FxBuildHasher, FxHashMap};
use traits::Traits;

use super::formulas::Formulas;
use crate::base::budget::Budget;
use crate::base::deep;
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::logic::MAX_UNIVERSE;
use crate::logic::graph::{NodeId, Op, RelId};
use crate::logic::origin::{Origin, Scope};
use crate::logic::problem::{Constraint, Problem, Relation};
use crate::logic::time::Temporal;
use crate::logic::tuples::{Atom, TupleSet};

type Made<T = NodeId> = Result<T, Error>;

/// Everything but the formulas, which live in a static problem whose first relations are the source's.
#[derive(Clone, Default)]
pub(crate) struct Step {
    /// For each relation of the present state that may change, that of the next. The others keep
    /// their values.
    pub next: IndexMap<RelId, RelId, FxBuildHasher>,
    /// What holds of every step, and what of the first besides.
    pub always: Vec<Constraint>,
    pub initially: Vec<Constraint>,
    /// That everything which had to happen just once has.
    pub settled: Vec<NodeId>,
    /// Variables, and a formula that is to hold infinitely often for each of their values.
    pub fairness: Vec<(Vec<NodeId>, NodeId)>,
    /// A run stays one if each monitor is given just the values for which its predicate holds.
    pub monitors: IndexMap<RelId, Predicate, FxBuildHasher>,
    /// A spare atom, which a relation with no columns of its own holds for "true".
    pub flag: Atom,
}

impl Step {
    pub fn is_next(&self, relation: RelId) -> bool {
        self.next.values().any(|&next| next == relation)
    }
}

/// What must never hold of a step, if a safety check is to pass.
pub(crate) struct Claims {
    pub bad: Option<NodeId>,
    /// Whether the check asks this only of some traces.
    pub is_conditional: bool,
    /// The same for the other checks of the model, with their labels.
    pub others: Vec<(String, NodeId)>,
}

#[derive(Clone)]
pub(crate) struct Stepper<'a> {
    formulas: Formulas,
    pub step: Step,
    budget: &'a Budget,
    /// Whether `univ` must be kept from the spare atom. A model's is the union of its signatures.
    hides_flag: bool,
    traits: IdVec<Op, Traits>,
    normal: FxHashMap<(NodeId, bool), NodeId>,
    read: FxHashMap<(NodeId, u32, Mode), NodeId>,
    watched: FxHashMap<(NodeId, monitors::Watch, Mode), RelId>,
    /// The monitors that have yet to be defined.
    pending: Vec<(NodeId, monitors::Watch, Mode)>,
    /// For the next copy of a relation, a mutable relation that is equal to it.
    ahead: FxHashMap<RelId, RelId>,
    ranges: FxHashMap<NodeId, NodeId>,
}

impl Deref for Stepper<'_> {
    type Target = Formulas;

    fn deref(&self) -> &Formulas {
        &self.formulas
    }
}

impl DerefMut for Stepper<'_> {
    fn deref_mut(&mut self) -> &mut Formulas {
        &mut self.formulas
    }
}

impl<'a> Stepper<'a> {
    /// With no constraint yet.
    fn new(source: &Problem, budget: &'a Budget) -> Made<Self> {
        let Origin { source: text, declarations, scope, .. } = source.origin.clone();
        let scope = if let Scope::Open = scope { scope } else { Scope::Bounds };
        let origin = Origin { source: text, declarations, scope, ..Origin::default() };
        let mut problem = Problem { constraints: Vec::new(), origin, ..source.clone() };
        (problem.universe, problem.settings.exclusions) = (source.universe + 1, 0);
        if problem.universe > MAX_UNIVERSE {
            return Err(Error::limit("the universe has no room for one more atom"));
        }
        let (traits, normal, read, watched, pending, ahead, ranges) = Default::default();
        let mut this = Self {
            formulas: Formulas::new(problem),
            step: Step { flag: source.universe, ..Step::default() },
            budget,
            hides_flag: source.vocabulary.is_none(),
            traits,
            normal,
            read,
            watched,
            pending,
            ahead,
            ranges,
        };
        for id in source.relations.ids().filter(|&id| source.is_mutable(id)) {
            this.let_change(id)?;
        }
        Ok(this)
    }

    /// The system whose fair runs are the traces of `source`, of any length.
    pub fn of(source: &Problem, budget: &'a Budget) -> Made<Self> {
        let mut this = Self::new(source, budget)?;
        let exclusions = source.time.iter().flat_map(|time| &time.exclusions);
        let exclusions = exclusions.map(|&formula| Constraint { formula, span: None });
        for constraint in source.constraints.iter().copied().chain(exclusions) {
            let formula = this.normalized(constraint.formula, true);
            let formula = this.with_witnesses(formula)?;
            this.require(Constraint { formula, ..constraint })?;
        }
        this.define_monitors()?;
        Ok(this)
    }

    /// A system that has a run to a bad step if `source` has a trace. With no facts marked, the
    /// last constraint is the claim.
    pub fn for_safety(source: &Problem, budget: &'a Budget) -> Made<(Self, Claims)> {
        let (mut this, labels) = (Self::new(source, budget)?, &source.origin.other_checks);
        let (own, others) = source.constraints.split_at(source.constraints.len() - labels.len());
        let (facts, goal) =
            own.split_at(source.origin.facts.unwrap_or(own.len().saturating_sub(1)));
        let goal = this.and(&Vec::from_iter(goal.iter().map(|it| it.formula)));
        let (assumed, bad) = this.split_claim(goal)?;
        let is_conditional = !assumed.is_empty();
        let assumed = assumed.into_iter().map(|formula| Constraint { formula, span: None });
        for constraint in facts.iter().copied().chain(assumed) {
            let formula = this.normalized(constraint.formula, true);
            // That something happens in the end does not keep any step from being bad.
            for formula in this.problem.graph.flatten(Op::And, formula) {
                if !this.is_only_a_promise(formula) {
                    let formula = this.with_witnesses(formula)?;
                    this.require(Constraint { formula, ..constraint })?;
                }
            }
        }
        let bad = bad.map(|bad| this.at(bad, 0, Mode::Again)).transpose()?;
        let mut claims = Claims { bad, is_conditional, others: Vec::new() };
        for (label, other) in labels.iter().zip(others) {
            if let Some(bad) = this.conclusion(other.formula) {
                claims.others.push((label.clone(), this.at(bad, 0, Mode::Again)?));
            }
        }
        this.define_monitors()?;
        Ok((this, claims))
    }

    /// The static problem that has every formula, and no constraint.
    pub fn finish(self) -> (Problem, Step) {
        (Problem { time: None, ..self.formulas.problem }, self.step)
    }

    fn let_change(&mut self, id: RelId) -> Made<()> {
        let own = self.problem.relations[id].clone();
        let next = self.bound(&format!("{}'", own.name), own.lower, own.upper)?;
        self.step.next.insert(id, next);
        Ok(())
    }

    fn bound(&mut self, name: &str, lower: TupleSet, upper: TupleSet) -> Made<RelId> {
        let numbered = (2..).map(|number| format!("{name}{number}"));
        let mut names = std::iter::once(name.to_owned()).chain(numbered);
        let name = names.find(|name| self.problem.relation_named(name).is_none());
        self.problem.bound(Relation {
            name: name.expect("there is no last"),
            label: None,
            lower,
            upper,
        })
    }

    /// Takes in a formula in normal form that holds at the first instant.
    fn require(&mut self, constraint: Constraint) -> Made<()> {
        for formula in self.problem.graph.flatten(Op::And, constraint.formula) {
            let (op, args) = (self.op(formula), self.args(formula));
            if op == Op::Temporal(Temporal::Always) && !self.is_recurrence(formula) {
                deep(|| self.require_always(Constraint { formula: args[0], ..constraint }))?;
            } else if op == Op::Temporal(Temporal::Eventually)
                && self.traits(args[0]).is_known_now()
            {
                let happened = self.node(Op::Temporal(Temporal::Once), &args);
                let happened = self.at(happened, 0, Mode::Exact)?;
                self.step.settled.push(happened);
            } else {
                let formula = self.at(formula, 0, Mode::Once)?;
                let is_fixed = !self.traits(formula).varies;
                let list = if is_fixed { &mut self.step.always } else { &mut self.step.initially };
                list.push(Constraint { formula, ..constraint });
            }
        }
        Ok(())
    }

    fn require_always(&mut self, constraint: Constraint) -> Made<()> {
        for formula in self.problem.graph.flatten(Op::And, constraint.formula) {
            if let Op::Temporal(Temporal::Always | Temporal::Eventually) = self.op(formula) {
                let whole = self.henceforth(Temporal::Always, formula);
                self.require(Constraint { formula: whole, ..constraint })?;
                continue;
            }
            // What holds of each state is said of both, so that both have their multiplicities.
            let traits = self.traits(formula);
            let is_of_a_state =
                traits.varies && traits.is_known_now() && !traits.has_next && !traits.has_past;
            for offset in 0..=u32::from(is_of_a_state) {
                let formula = self.at(formula, offset, Mode::Again)?;
                self.step.always.push(Constraint { formula, ..constraint });
            }
        }
        Ok(())
    }
}
