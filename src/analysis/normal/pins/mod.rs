//! Spending a class of atoms on a cycle, or on the lack of one.
//!
//! If an instance has a cycle in `r`, some permutation puts a shortest one on the first atoms, in
//! their order. If `r` has none, some permutation makes all its pairs point forwards. Either may be
//! assumed at one place that the instance relies on, or at one in each operand of a disjunction.
//!
//! A swap of two neighbours that keeps all that is still a symmetry. So lex-leader constraints may be
//! added, each on the condition that its atom is not held in place.

mod claims;
mod ends;
mod shapes;

use claims::{CLASS_SIZES, parts};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use shapes::Shaper;

use super::Normal;
use super::term::{Op, TermId};
use crate::analysis::symmetry::plan::Held;
use crate::base::deep;
use crate::logic::tuples::{Atom, TupleSet};

/// The most relations that are offered as orders.
const MOST_ORDERS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
pub(crate) enum Pin {
    #[strum(to_string = "a cycle")]
    Cycle,
    /// By its rank among the relations that have no cycle.
    #[strum(to_string = "order {0}")]
    Order(usize),
    /// Lex-leader constraints compare those relations first, which puts their classes side by side.
    #[strum(to_string = "equivalences")]
    Equivalences,
}

/// `formula` with the `pinned` forms of some of its parts, if it has any.
fn with_pins(
    shaper: &mut Shaper,
    formula: TermId,
    pinned: &mut FxHashMap<TermId, Option<TermId>>,
) -> Option<TermId> {
    if let Some(&known) = pinned.get(&formula) {
        return known;
    }
    let (op, mut args) = (shaper.terms.op(formula), shaper.terms.args_copied(formula));
    let (start, mut plain, mut is_changed) =
        (args.len() - parts(shaper.terms, formula).len(), Vec::new(), false);
    for arg in &mut args[start..] {
        match (op == Op::Or || !is_changed).then(|| deep(|| with_pins(shaper, *arg, pinned))) {
            Some(Some(own)) => (*arg, is_changed) = (own, true),
            _ => plain.push(arg),
        }
    }
    for arg in plain.into_iter().filter(|_| op == Op::Or && is_changed) {
        *arg = shaper.witnessed(*arg);
    }
    let made = is_changed.then(|| shaper.terms.make(op, &args, shaper.terms.ty(formula)));
    pinned.insert(formula, made);
    made
}

impl Normal {
    /// The ways in which a class could be spent, the likeliest first.
    pub fn pins(&self, classes: &[Vec<Atom>]) -> Vec<Pin> {
        if !classes.iter().any(|class| CLASS_SIZES.contains(&class.len())) {
            return Vec::new();
        }
        let (cycles, orders): (Vec<_>, Vec<_>) =
            self.claims(classes).into_iter().partition(|it| it.0.has_cycle);
        let orders = (0..orders.len().min(MOST_ORDERS)).map(Pin::Order);
        let equivalences = self.equivalences().first().map(|_| Pin::Equivalences);
        cycles.first().map(|_| Pin::Cycle).into_iter().chain(orders).chain(equivalences).collect()
    }

    /// Spends one of the `classes` in this way, if it can, and says what is left of it.
    pub fn pin(&mut self, pin: Pin, classes: &[Vec<Atom>]) -> Option<Held> {
        if pin == Pin::Equivalences {
            return None;
        }
        let mut claims = self.claims(classes);
        claims.retain(|it| it.0.has_cycle == (pin == Pin::Cycle));
        if let Pin::Order(rank) = pin {
            claims = Vec::from_iter(claims.into_iter().nth(rank));
        }
        let (class, terms) = (claims.first()?.1, &mut self.terms);
        let atoms = terms.add_relation(TupleSet::atoms(classes[class].iter().copied()));
        let held = terms.relation(atoms);
        let mut shaper = Shaper::new(terms, &classes[class], held);
        let own = claims.iter().filter(|it| it.1 == class);
        let mut pinned =
            own.map(|(claim, _)| (claim.formula, Some(shaper.pinned(claim)))).collect();
        // The claim that a check denies comes last.
        let changed = (0..self.conjuncts.len())
            .rev()
            .find_map(|at| Some((at, with_pins(&mut shaper, self.conjuncts[at], &mut pinned)?)));
        let (at, formula) = changed.expect("each claim is within a conjunct");
        let mut parts = shaper.axioms();
        parts.extend(self.terms.flatten(Op::And, formula));
        self.places.splice(at..=at, vec![self.places[at]; parts.len()]);
        self.conjuncts.splice(at..=at, parts);
        Some(Held { class, atoms })
    }
}
