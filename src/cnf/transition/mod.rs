//! A transition system as a circuit: latches for the state, and gates that say what a step is.
//!
//! No latch has a first value of its own. One more input tells the first step, of which the gates
//! then ask more. The next value of a latch is mostly an input too, since a model constrains its
//! next state and does not compute it.

pub(crate) mod aiger;
mod liveness;
mod swaps;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use swaps::Swap;

use super::circuit::{Circuit, Kind, Lit};
use super::gates::Gates;
use super::{Clauses, Presence, clauses};
use crate::analysis::Analysis;
use crate::analysis::step::Machine;
use crate::analysis::symmetry::plan::Cell;
use crate::base::budget::{Budget, Halt, Limited};
use crate::base::id::IdVec;
use crate::logic::graph::RelId;
use crate::logic::problem::Relation;
use crate::logic::tuples::Atom;

/// What a latch is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// The first of the tuples whose presence it is, or whose absence if not `true`.
    Tuple(Cell, bool),
    /// That the fairness condition for this tuple has been met.
    Met(Cell),
    /// That all have been, more than so many times.
    Rounds(usize),
    /// That a state has been saved; the copy of a latch in it; and that it has come back.
    Saved,
    Copy(usize),
    Looped,
}

#[derive(Clone, Copy)]
struct Latch {
    /// An input that no other latch has.
    now: Lit,
    next: Lit,
    role: Role,
}

#[derive(Clone)]
pub(crate) struct System {
    circuit: Circuit,
    roots: Vec<Lit>,
    first: Lit,
    latches: Vec<Latch>,
    /// For each tuple of the state's relations: a literal, in which latches count from 1.
    cells: IdVec<Relation, Vec<Presence>>,
    /// What is to hold infinitely often, in steps that are `settled`.
    fair: Vec<(Cell, Lit)>,
    settled: Lit,
    /// Exchanges of two atoms that mostly take runs to runs.
    swaps: Vec<Swap>,
}

/// A system that is asked whether its last latch can be set, as clauses. The variables from 1 on
/// are the latches, and the next is true in the first step.
#[derive(Clone)]
pub(crate) struct Safety {
    pub clauses: Clauses,
    /// For each latch, a literal for its value in the next state.
    pub next: Vec<i32>,
    pub swaps: Vec<Swap>,
}

impl Safety {
    pub fn bad(&self) -> i32 {
        self.next.len() as i32
    }

    pub fn first(&self) -> i32 {
        self.bad() + 1
    }

    /// The same of the next state.
    pub fn primed(&self, literal: i32) -> i32 {
        self.next[literal.unsigned_abs() as usize - 1] * literal.signum()
    }
}

impl System {
    /// Of a machine with no numbers, whose analysis broke symmetry only on what never changes.
    pub fn new(
        machine: &Machine,
        analysis: &Analysis,
        classes: &[Vec<Atom>],
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let Gates { circuit, primaries, roots, .. } =
            Gates::new(&machine.problem, analysis, None, budget)?;
        let (lits, settled) = (&primaries.cells, primaries.cells[machine.settled][0]);
        let entries =
            |&id: &RelId| lits[id].iter().enumerate().map(move |(at, &lit)| ((id, at), lit));
        let fair = machine.fair.iter().flat_map(entries).filter(|it| it.1 != Lit::TRUE).collect();
        let cells = IdVec::filled(lits.len(), Vec::new());
        let (first, latches, swaps) = (Lit::TRUE, Vec::new(), Vec::new());
        let mut this = Self { circuit, roots, first, latches, cells, fair, settled, swaps };
        let (mut taken, mut known) = (FxHashSet::default(), FxHashMap::default());
        this.first = this.own_input(lits[machine.first][0], &mut taken);
        let relations = &analysis.normal.terms.relations;
        for &[id, later] in &machine.state {
            budget.spend(lits[id].len())?;
            debug_assert!(relations[id].upper == relations[later].upper);
            for (position, (&now, &next)) in lits[id].iter().zip(&lits[later]).enumerate() {
                if now.is_constant() && now == next {
                    this.cells[id].push(Presence::Known(now == Lit::TRUE));
                    continue;
                }
                let sign = now.is_negated();
                let (now, next) = (now.negated_if(sign), next.negated_if(sign));
                let number = *known.entry((now, next)).or_insert_with(|| {
                    let now = this.own_input(now, &mut taken);
                    this.latches.push(Latch {
                        now,
                        next,
                        role: Role::Tuple((id, position), !sign),
                    });
                    this.latches.len() as i32
                });
                this.cells[id].push(Presence::Literal(if sign { -number } else { number }));
            }
        }
        this.swaps = swaps::of(&this, relations, classes, budget)?;
        Ok(this)
    }

    /// An input that is equal to `lit`, and is not yet `taken`.
    fn own_input(&mut self, lit: Lit, taken: &mut FxHashSet<Lit>) -> Lit {
        if !lit.is_constant() && !lit.is_negated() && taken.insert(lit) {
            lit
        } else {
            self.named(lit)
        }
    }

    fn named(&mut self, lit: Lit) -> Lit {
        let name = self.circuit.variable();
        self.roots.push(self.circuit.iff(name, lit));
        name
    }

    pub fn roles(&self) -> impl ExactSizeIterator<Item = Role> {
        self.latches.iter().map(|latch| latch.role)
    }

    pub fn presence(&self, (relation, position): Cell) -> Presence {
        self.cells[relation][position]
    }

    /// For each tuple of each upper bound, whether it is in the state that has these literals, in
    /// order. A relation that is no part of the state is empty.
    pub fn decode(&self, state: &[i32], relations: &IdVec<Relation>) -> IdVec<Relation, Vec<bool>> {
        let is_present = |presence: &Presence| match *presence {
            Presence::Known(value) => value,
            Presence::Literal(literal) => state[literal.unsigned_abs() as usize - 1] == literal,
        };
        let cells = |(id, relation): (RelId, &Relation)| {
            let mut cells = Vec::from_iter(self.cells[id].iter().map(is_present));
            cells.resize(relation.upper.len(), false);
            cells
        };
        relations.entries().map(cells).collect()
    }

    /// Of a system that one of the reductions in [`liveness`] made.
    pub fn safety(mut self, budget: &Budget) -> Limited<Safety> {
        let mut inputs =
            IndexSet::<usize>::from_iter(self.latches.iter().map(|latch| latch.now.gate()));
        inputs.insert(self.first.gate());
        let mut next = Vec::new();
        for position in 0..self.latches.len() {
            let lit = self.latches[position].next;
            let is_input = !lit.is_constant() && self.circuit.kind(lit.gate()) == Kind::Input;
            let lit = if is_input { lit } else { self.named(lit) };
            let variable = inputs.insert_full(lit.gate()).0 as i32 + 1;
            next.push(if lit.is_negated() { -variable } else { variable });
        }
        let clauses =
            clauses::write(&self.circuit, inputs.into_iter(), &self.roots, |_| {}, budget)?;
        Ok(Safety { clauses, next, swaps: self.swaps })
    }
}
