//! A temporal problem as a static one, with a copy of each mutable relation for each of k states.
//!
//! Where the loop starts is left to the solver. Each state but the last has an atom of its own, and
//! one more relation holds those of the states in the loop. The copies have the same bounds, so a
//! symmetry of the unrolled problem is one permutation for all states.
//!
//! A shorter lasso can be drawn out to k states, so this has an instance if there is a trace of k
//! states or fewer. It says nothing of longer ones.

mod existentials;
mod operators;
mod repeats;

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::trace::Unrolling;
use super::{Depths, Time};
use crate::base::budget::Budget;
use crate::base::deep;
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::logic::MAX_UNIVERSE;
use crate::logic::graph::{Multiplicity, NodeId, Op, RelId};
use crate::logic::origin::Origin;
use crate::logic::problem::{Constraint, Problem, Relation};
use crate::logic::tuples::TupleSet;

/// Symmetry breaking is as long as it is in a static problem for each state, up to this many.
const COMPARED_STATES: u32 = 10;

/// Which lassos of k states are instances of the unrolled problem.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lassos {
    All,
    /// One for each infinite trace that fits in k states.
    Distinct,
    /// One for each infinite trace that needs k states.
    Shortest,
}

/// A state, and how often the trace has gone back to the start of its loop before it. After the
/// first round only the states in the loop mean anything, and nothing reads the others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Instant {
    state: u32,
    round: u32,
}

const START: Instant = Instant { state: 0, round: 0 };

type Made = Result<NodeId, Error>;

struct Unroller<'a> {
    source: &'a Problem,
    time: &'a Time,
    budget: &'a Budget,
    /// Its graph starts as the source's, so the nodes of both are of one kind.
    problem: Problem,
    depths: Depths,
    states: u32,
    copies: Vec<IdVec<Relation, RelId>>,
    /// For each state, that it is in the loop.
    in_loop: Vec<NodeId>,
    binders: FxHashMap<NodeId, Vec<NodeId>>,
    copied: FxHashMap<(NodeId, Instant), NodeId>,
    parts: FxHashMap<(operators::Part, NodeId, Instant), NodeId>,
    goals: FxHashMap<(NodeId, bool), NodeId>,
}

impl Problem {
    /// Itself if it is static, and otherwise unrolled to the most states that it may have.
    pub(crate) fn at_longest(
        &self,
        lassos: Lassos,
        budget: &Budget,
    ) -> Result<Cow<'_, Self>, Error> {
        Ok(match &self.time {
            Some(time) => Cow::Owned(self.unrolled(time.longest(), lassos, budget)?),
            None => Cow::Borrowed(self),
        })
    }

    /// The static problem whose instances are the traces of this temporal one, as lassos of `states`.
    pub(crate) fn unrolled(
        &self,
        states: u32,
        lassos: Lassos,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let time =
            self.time.as_ref().ok_or_else(|| Error::fault("a static problem was unrolled"))?;
        let Origin { source, declarations, preparation, .. } = self.origin.clone();
        let origin = Origin { source, declarations, preparation, ..Origin::default() };
        let problem = Problem { constraints: Vec::new(), vocabulary: None, origin, ..self.clone() };
        let (copies, in_loop, binders, copied, parts, goals) = Default::default();
        let (source, depths) = (self, Depths::of(self));
        let mut this = Unroller {
            source,
            time,
            budget,
            problem,
            depths,
            states,
            copies,
            in_loop,
            binders,
            copied,
            parts,
            goals,
        };
        this.copy_relations()?;
        let looping = this.choose_loop()?;
        this.forbid_repeats(lassos)?;
        for &Constraint { formula, span } in &self.constraints {
            let formula = this.goal(formula, true)?;
            this.problem.constraints.push(Constraint { formula, span });
        }
        for &exclusion in &time.exclusions {
            this.at(exclusion, START).map(|formula| this.require(formula))?;
        }
        let Unroller { mut problem, copies, binders, .. } = this;
        (problem.time, problem.settings.exclusions) = (None, time.exclusions.len());
        // The first states are mostly alike in all traces, so a short constraint would see too little.
        problem.settings.symmetry =
            self.settings.symmetry.saturating_mul(states.min(COMPARED_STATES));
        let unrolling = Unrolling { source: self.clone(), copies, looping, binders };
        problem.origin.unrolling = Some(Arc::new(unrolling));
        Ok(problem)
    }
}

impl Unroller<'_> {
    fn node(&mut self, op: Op, args: &[NodeId]) -> Made {
        self.problem.node_within(op, args, self.budget)
    }

    fn require(&mut self, formula: NodeId) {
        self.problem.constraints.push(Constraint { formula, span: None });
    }

    /// The first state keeps the source's own relations, and the others follow state by state.
    fn copy_relations(&mut self) -> Result<(), Error> {
        let relations = &self.source.relations;
        let size = |&id: &RelId| relations[id].arity() * relations[id].upper.len();
        let each: usize = self.time.mutable.iter().map(size).sum();
        TupleSet::check_total(each.saturating_mul(self.states as usize))?;
        for state in 0..self.states {
            self.budget.spend(relations.len())?;
            let mut copy: IdVec<Relation, RelId> = relations.ids().collect();
            for &id in &self.time.mutable {
                let name = self.unused_name(format!("{}@{state}", relations[id].name));
                let relation = Relation { name, label: None, ..relations[id].clone() };
                if state == 0 {
                    self.problem.names.remove(&relations[id].name);
                    self.problem.names.insert(relation.name.clone(), id);
                    self.problem.relations[id] = relation;
                } else {
                    copy[id] = self.problem.bound(relation)?;
                }
            }
            self.copies.push(copy);
        }
        Ok(())
    }

    fn unused_name(&self, mut name: String) -> String {
        while self.problem.names.contains_key(&name) {
            name.push('\'');
        }
        name
    }

    /// The states in the loop are the last ones, from any on.
    fn choose_loop(&mut self) -> Result<Option<RelId>, Error> {
        let (first, end) = (self.source.universe, self.source.universe + self.states - 1);
        if end > MAX_UNIVERSE {
            return Err(Error::input(format!(
                "the atoms and the steps are more than {MAX_UNIVERSE}"
            )));
        }
        self.problem.universe = end;
        let (name, upper) = (self.unused_name("loop".to_owned()), TupleSet::atoms(first..end));
        let relation = Relation { name, label: None, lower: TupleSet::empty(1), upper };
        let looping = (first < end).then(|| self.problem.bound(relation)).transpose()?;
        for (atom, id) in (first..end).zip(looping.iter().cycle()) {
            let sets = [
                self.node(Op::Atoms { start: atom, len: 1 }, &[])?,
                self.node(Op::Relation(*id), &[])?,
            ];
            let is_in = self.node(Op::Intersect, &sets)?;
            let is_in = self.node(Op::Has(Multiplicity::Some), &[is_in])?;
            if let Some(&earlier) = self.in_loop.last() {
                self.node(Op::Implies, &[earlier, is_in]).map(|formula| self.require(formula))?;
            }
            self.in_loop.push(is_in);
        }
        let last = self.node(Op::Bool(true), &[])?;
        self.in_loop.push(last);
        Ok(looping)
    }

    /// That the loop starts at `state`.
    fn loops_to(&mut self, state: u32) -> Made {
        let is_in = self.in_loop[state as usize];
        let Some(earlier) = state.checked_sub(1) else { return Ok(is_in) };
        let is_first = self.node(Op::Not, &[self.in_loop[earlier as usize]])?;
        self.node(Op::And, &[is_in, is_first])
    }

    /// The static node that has the value of `node` at `instant`.
    fn at(&mut self, node: NodeId, instant: Instant) -> Made {
        let instant = match self.depths.get(node) {
            Some(depth) => Instant { round: instant.round.min(depth), ..instant },
            None => START,
        };
        if let Some(&copy) = self.copied.get(&(node, instant)) {
            return Ok(copy);
        }
        let copy = deep(|| self.copy(node, instant))?;
        self.copied.insert((node, instant), copy);
        Ok(copy)
    }

    fn copy(&mut self, node: NodeId, instant: Instant) -> Made {
        let (op, args) = (self.problem.graph.op(node), self.problem.graph.args_copied(node));
        if let Op::Temporal(op) = op {
            return match self.depths.get(node) {
                Some(_) => self.temporal(op, node, instant),
                None => self.at(args[args.len() - 1], START),
            };
        }
        let args = args.iter().map(|&arg| self.at(arg, instant)).collect::<Result<Vec<_>, _>>()?;
        // A model's `univ` is the union of its signatures, so there more atoms change nothing.
        let hides_states = self.source.vocabulary.is_none() && self.states > 1;
        match op {
            Op::Relation(id) => {
                self.node(Op::Relation(self.copies[instant.state as usize][id]), &[])
            }
            Op::Bind(..) => self.bind(node, args[0], args[1]),
            Op::Univ | Op::Iden | Op::ReflexiveClosure if hides_states => {
                self.problem.among_first(self.source.universe, op, &args)
            }
            _ => self.node(op, &args),
        }
    }

    fn bind(&mut self, binder: NodeId, domain: NodeId, body: NodeId) -> Made {
        let copy = self.node(self.problem.graph.op(binder), &[domain, body])?;
        let sources = self.binders.entry(copy).or_default();
        sources.extend((!sources.contains(&binder)).then_some(binder));
        let place = self.source.origin.declarations.get(&binder);
        self.problem.origin.declarations.extend(place.map(|&span| (copy, span)));
        Ok(copy)
    }
}
