//! The values of a trace, before evaluation.

use crate::logic::instance::{Values, broken_bounds};
use crate::logic::problem::Problem;
use crate::logic::tuples::TupleSet;

/// States, of which the last is followed by the one at `loop_start`.
#[derive(Clone, Debug)]
pub(crate) struct Lasso<State = Values> {
    pub states: Vec<State>,
    pub loop_start: usize,
}

impl<State> Lasso<State> {
    /// The trace that stays in one state.
    pub fn constant(state: State) -> Self {
        Self { states: vec![state], loop_start: 0 }
    }

    pub fn period(&self) -> usize {
        self.states.len() - self.loop_start
    }

    /// The state at an instant of the infinite trace.
    pub fn at(&self, instant: usize) -> &State {
        let looped = instant.checked_sub(self.loop_start);
        &self.states[looped.map_or(instant, |steps| self.loop_start + steps % self.period())]
    }

    pub fn try_map<'a, T, E>(
        &'a self,
        each: impl FnMut(&'a State) -> Result<T, E>,
    ) -> Result<Lasso<T>, E> {
        let states = self.states.iter().map(each).collect::<Result<_, E>>()?;
        Ok(Lasso { states, loop_start: self.loop_start })
    }

    pub fn map<'a, T>(&'a self, each: impl FnMut(&'a State) -> T) -> Lasso<T> {
        Lasso { states: self.states.iter().map(each).collect(), loop_start: self.loop_start }
    }
}

impl Lasso {
    /// The same infinite trace in as few states as it can have, but `least` at least.
    pub fn shortened(&self, least: usize) -> Self {
        let is_same = |a: usize, b: usize| **self.at(a) == **self.at(b);
        let repeats = |&period: &usize| {
            self.period().is_multiple_of(period)
                && (self.loop_start..self.states.len()).all(|at| is_same(at, at + period))
        };
        let period = (1..self.period()).find(repeats).unwrap_or(self.period());
        let prefix = (0..self.loop_start).rfind(|&at| !is_same(at, at + period));
        let len = least.max(prefix.map_or(0, |last| last + 1) + period);
        Self { states: (0..len).map(|at| self.at(at).clone()).collect(), loop_start: len - period }
    }

    /// Each relation's tuples in any state.
    pub fn ever(&self) -> Values {
        let union = |(id, first): (_, &TupleSet)| {
            TupleSet::union(first.arity(), self.states.iter().map(|state| &state[id]))
        };
        self.states[0].entries().map(union).collect()
    }

    /// A sentence for each bound that a state breaks, and each static relation that changes.
    pub fn broken_bounds(&self, problem: &Problem) -> Vec<String> {
        let mut broken = Vec::new();
        for (number, state) in self.states.iter().enumerate() {
            let place = |sentence| match problem.is_temporal() {
                true => format!("in state {number}, {sentence}"),
                false => sentence,
            };
            broken.extend(broken_bounds(problem, state).map(place));
        }
        for (id, relation) in problem.relations.entries() {
            let changes = self.states.iter().any(|state| state[id] != self.states[0][id]);
            if changes && !problem.is_mutable(id) {
                broken.push(format!("`{}` changes, but is not `var`", relation.name));
            }
        }
        broken
    }
}
