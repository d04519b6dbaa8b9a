//! From an instance of an unrolled problem to a trace of the problem as it was written.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lasso::Lasso;
use crate::base::budget::{Budget, Halt};
use crate::base::id::IdVec;
use crate::logic::eval::Witness;
use crate::logic::graph::{Multiplicity, NodeId, Op, RelId, VarId};
use crate::logic::instance::{Decide, Instance, Values, shown_witness, verify_trace};
use crate::logic::problem::{Problem, Relation};
use crate::logic::tuples::{Atom, TupleSet};
use crate::logic::vocabulary::Numbering;

/// The states of an instance of a temporal problem. The last is followed by the one at
/// [`loop_start`](Self::loop_start), and so on for ever.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Trace {
    states: Vec<Instance>,
    loop_start: usize,
    pub(crate) is_shortest: bool,
}

impl Trace {
    /// Each has every relation, the static ones too, and an atom has one name in all of them.
    pub fn states(&self) -> &[Instance] {
        &self.states
    }

    /// The position of the state that follows the last.
    pub fn loop_start(&self) -> usize {
        self.loop_start
    }

    /// Whether no trace in the range of steps has fewer states, or in an enumeration, none that is
    /// yet to come. It may have if a limit cut the search short.
    pub fn is_shortest(&self) -> bool {
        self.is_shortest
    }

    pub(crate) fn lasso(&self) -> Lasso<&Instance> {
        Lasso { states: self.states.iter().collect(), loop_start: self.loop_start }
    }
}

/// The states as instances of `source`, in which an atom has one name throughout.
pub(crate) fn named_states(
    source: &Problem,
    lasso: &Lasso,
    shown: &[(VarId, TupleSet)],
    numbering: Numbering,
) -> Lasso<Instance> {
    let words = source.vocabulary.as_ref();
    let atoms = words.map(|words| words.atom_names(source, &lasso.ever(), shown, numbering));
    lasso.map(|values| {
        let named = words.zip(atoms.clone());
        let named = named.map(|(words, atoms)| words.named(source, values, shown, atoms));
        Instance::of(source, values, named)
    })
}

/// How an unrolled problem stands for a temporal one.
#[derive(Debug)]
pub(crate) struct Unrolling {
    pub source: Problem,
    /// In each state, the relation that stands for each of the source's.
    pub copies: Vec<IdVec<Relation, RelId>>,
    /// The set of the states in the loop, but for the last, which always is. The atom of state `i`
    /// is the `i`th past the source's.
    pub looping: Option<RelId>,
    /// The source's binders that each binder is a copy of: nearly always one.
    pub binders: FxHashMap<NodeId, Vec<NodeId>>,
}

impl Unrolling {
    /// The values of the unrolled problem that stand for a lasso of its length.
    pub fn values(&self, lasso: &Lasso) -> Values {
        let mut values = lasso.states[0].clone();
        let mutable = || self.source.relations.ids().filter(|&id| self.source.is_mutable(id));
        for state in &lasso.states[1..] {
            mutable().for_each(|id| _ = values.push(state[id].clone()));
        }
        if self.looping.is_some() {
            let states = lasso.loop_start..lasso.states.len() - 1;
            values.push(TupleSet::atoms(states.map(|at| self.source.universe + at as Atom)));
        }
        values
    }

    /// The trace, in as few states as it can have, once the source's formulas hold of it.
    pub fn instance(
        &self,
        values: &Values,
        witnesses: &[Witness],
        numbering: Numbering,
        decide: Decide,
        budget: &Budget,
    ) -> Result<Instance, Halt> {
        let source = &self.source;
        let state = |copy: &IdVec<_, RelId>| copy.iter().map(|&id| values[id].clone()).collect();
        let looping = self.looping.map_or(0, |id| values[id].len());
        let lasso = Lasso {
            states: self.copies.iter().map(state).collect(),
            loop_start: self.copies.len() - 1 - looping,
        };
        let lasso = lasso.shortened(source.time.as_ref().map_or(1, |time| time.least as usize));
        let (witnesses, copies) = self.witnesses(witnesses);
        verify_trace(source, &lasso, &witnesses, decide, budget)?;

        let lone = witnesses.iter().filter(|witness| copies[&witness.binder] == 1);
        let shown: Vec<_> = lone.filter_map(|witness| shown_witness(source, witness)).collect();
        let Lasso { states, loop_start } = named_states(source, &lasso, &shown, numbering);
        let first = states[0].clone();
        Ok(Instance {
            trace: Some(Arc::new(Trace { states, loop_start, is_shortest: true })),
            ..first
        })
    }

    /// The same witnesses for the source's binders, and how many copies each of those has. The
    /// evaluator tries those of all instants at each. It searches the domain of a first-order
    /// binder of which some copy has none, as it does anyway where there are numbers.
    fn witnesses(&self, unrolled: &[Witness]) -> (Vec<Witness>, FxHashMap<NodeId, usize>) {
        let witnessed: FxHashSet<_> = unrolled.iter().map(|witness| witness.binder).collect();
        let (mut copies, mut searched) = (FxHashMap::default(), FxHashSet::default());
        for (copy, sources) in &self.binders {
            for &binder in sources {
                *copies.entry(binder).or_default() += 1;
                let is_first_order =
                    matches!(self.source.graph.op(binder), Op::Bind(_, _, Multiplicity::One));
                let is_searched =
                    is_first_order && !witnessed.contains(copy) && self.source.numbers.is_none();
                searched.extend(is_searched.then_some(binder));
            }
        }
        let sources = |copy| self.binders.get(&copy).into_iter().flatten().copied();
        let mut witnesses = Vec::new();
        for witness in unrolled {
            let mut choices = vec![Vec::new()];
            for &(key, column) in &witness.keys {
                let longer = |keys: &Vec<_>| {
                    let with = |binder| [&keys[..], &[(binder, column)]].concat();
                    Vec::from_iter(sources(key).map(with))
                };
                choices = choices.iter().flat_map(longer).collect();
            }
            for binder in sources(witness.binder).filter(|binder| !searched.contains(binder)) {
                let own = |keys: &Vec<_>| Witness { binder, keys: keys.clone(), ..witness.clone() };
                witnesses.extend(choices.iter().map(own));
            }
        }
        (witnesses, copies)
    }
}
