//! From a circuit to clauses, writing only the direction of each gate that its uses need.
//!
//! If `g = a && b` is only ever wanted true, `!g || a` and `!g || b` are enough. A model may then
//! leave `g` false where it could be true, but that helps no clause, so the inputs that can be
//! extended to a model are the same.
//!
//! A gate that is used once gets no variable where its clauses can be merged into its parent's:
//! `c || (a && b)` becomes `c || a` and `c || b`.

use smallvec::SmallVec;

use super::circuit::{Circuit, Kind, Lit, Lits};
use crate::base::budget::{Budget, Limited};
use crate::base::deep;

/// Clauses in DIMACS numbering.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Clauses {
    pub variables: i32,
    pub len: usize,
    /// Each clause, ended by a zero.
    pub literals: Vec<i32>,
}

impl Clauses {
    pub fn push(&mut self, clause: &[i32]) {
        self.literals.extend_from_slice(clause);
        self.literals.push(0);
        self.len += 1;
    }

    /// Takes in the first of `more`, until it has `most` literals.
    pub fn extend_up_to(&mut self, more: &Self, most: usize) {
        for clause in more.iter() {
            if self.literals.len() >= most {
                break;
            }
            self.push(clause);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &[i32]> {
        self.literals
            .split_inclusive(|&literal| literal == 0)
            .map(|ended| &ended[..ended.len() - 1])
    }
}

/// The most literals that are repeated in each clause of a gate to save it a variable.
const LONGEST_GUARD: usize = 8;

#[derive(Clone, Copy, Default)]
struct State {
    /// 0 until it needs one.
    variable: i32,
    /// Saturates.
    uses: u8,
    /// Whether the gate, and its negation, have been queued for definition.
    defined: [bool; 2],
    /// Whether the gate, and its negation, have been asserted.
    asserted: [bool; 2],
}

struct Writer<'a> {
    circuit: &'a Circuit,
    budget: &'a Budget,
    states: Vec<State>,
    undefined: Vec<Lit>,
    clauses: Clauses,
}

type Guard = SmallVec<[i32; 16]>;

/// Clauses that can be satisfied by just the values of the inputs that make all `roots` true.
/// The inputs that are `numbered` become the variables from 1 on. `count` is told how many clauses
/// each root added.
pub(super) fn write(
    circuit: &Circuit,
    numbered: impl ExactSizeIterator<Item = usize>,
    roots: &[Lit],
    mut count: impl FnMut(usize),
    budget: &Budget,
) -> Limited<Clauses> {
    let mut states = vec![State::default(); circuit.len()];
    roots
        .iter()
        .for_each(|root| states[root.gate()].uses = states[root.gate()].uses.saturating_add(1));
    for gate in (0..circuit.len()).rev() {
        if states[gate].uses == 0 {
            continue;
        }
        let kind = circuit.kind(gate);
        for (position, input) in circuit.inputs(gate).iter().enumerate() {
            let is_repeated = match kind {
                Kind::If => position == 0,
                Kind::Pick => position % 2 == 0,
                kind => kind == Kind::Same,
            };
            let uses = &mut states[input.gate()].uses;
            *uses = uses.saturating_add(1 + u8::from(is_repeated));
        }
    }
    let clauses = Clauses { variables: numbered.len() as i32, ..Clauses::default() };
    numbered.zip(1..).for_each(|(gate, variable)| states[gate].variable = variable);
    let mut writer = Writer { circuit, budget, states, undefined: Vec::new(), clauses };
    for &root in roots {
        let before = writer.clauses.len;
        writer.require(&[], root)?;
        while let Some(lit) = writer.undefined.pop() {
            let variable = writer.states[lit.gate()].variable;
            writer.expand(&[if lit.is_negated() { variable } else { -variable }], lit)?;
        }
        count(writer.clauses.len - before);
    }
    Ok(writer.clauses)
}

impl Writer<'_> {
    /// A DIMACS literal that implies `lit`.
    fn literal(&mut self, lit: Lit) -> i32 {
        let state = &mut self.states[lit.gate()];
        if state.variable == 0 {
            self.clauses.variables += 1;
            state.variable = self.clauses.variables;
        }
        let defined = std::mem::replace(&mut state.defined[usize::from(lit.is_negated())], true);
        if !defined && self.circuit.kind(lit.gate()) != Kind::Input {
            self.undefined.push(lit);
        }
        if lit.is_negated() { -state.variable } else { state.variable }
    }

    fn is_mergeable(&self, lit: Lit) -> bool {
        self.states[lit.gate()].uses == 1 && self.circuit.kind(lit.gate()) != Kind::Input
    }

    fn is_asserted(&self, lit: Lit) -> bool {
        lit == Lit::TRUE || self.states[lit.gate()].asserted[usize::from(lit.is_negated())]
    }

    /// Requires `lit`, unless a literal of `guard` holds.
    fn require(&mut self, guard: &[i32], lit: Lit) -> Limited<()> {
        if !guard.is_empty() || self.circuit.kind(lit.gate()) == Kind::Input {
            return self.clause(guard, &[lit]);
        }
        if !self.is_asserted(lit) {
            deep(|| self.expand(guard, lit))?;
            // Only now: what is asserted is left out of later clauses, but must not be of its own.
            self.states[lit.gate()].asserted[usize::from(lit.is_negated())] = true;
        }
        Ok(())
    }

    /// Requires one of `lits` or of `guard`.
    fn clause(&mut self, guard: &[i32], lits: &[Lit]) -> Limited<()> {
        self.budget.spend(1)?;
        let (mut pending, mut plain, mut merged) = (Lits::from_slice(lits), Lits::new(), None);
        while let Some(lit) = pending.pop() {
            if self.is_asserted(lit) {
                return Ok(());
            } else if self.is_asserted(!lit) {
                continue;
            } else if !self.is_mergeable(lit) {
                plain.push(lit);
            } else if lit.is_negated() && self.circuit.kind(lit.gate()) == Kind::And {
                pending.extend(self.circuit.inputs(lit.gate()).iter().map(|&input| !input));
            } else {
                plain.extend(merged.replace(lit));
            }
        }
        if guard.len() + plain.len() > LONGEST_GUARD {
            plain.extend(merged.take());
        }
        if let ([], &[unit], None) = (guard, &plain[..], merged) {
            if self.circuit.kind(unit.gate()) != Kind::Input {
                return self.require(guard, unit);
            }
            self.states[unit.gate()].asserted[usize::from(unit.is_negated())] = true;
        }
        let mut clause = Guard::from_slice(guard);
        for &lit in plain.iter().rev() {
            let literal = self.literal(lit);
            if guard.contains(&-literal) {
                return Ok(());
            }
            if !guard.contains(&literal) {
                clause.push(literal);
            }
        }
        match merged {
            Some(lit) => deep(|| self.expand(&clause, lit)),
            None => {
                self.clauses.push(&clause);
                Ok(())
            }
        }
    }

    /// Requires, in terms of its inputs, that the gate `lit` holds unless a literal of `guard` does.
    fn expand(&mut self, guard: &[i32], lit: Lit) -> Limited<()> {
        let (inputs, negated) = (self.circuit.inputs(lit.gate()), lit.is_negated());
        let pairs = inputs.as_chunks::<2>().0;
        match (self.circuit.kind(lit.gate()), negated) {
            (Kind::And, false) => inputs.iter().try_for_each(|&input| self.require(guard, input)),
            (Kind::And, true) => {
                self.clause(guard, &inputs.iter().map(|&input| !input).collect::<Lits>())
            }
            (Kind::If, _) => {
                self.clause(guard, &[!inputs[0], inputs[1].negated_if(negated)])?;
                self.clause(guard, &[inputs[0], inputs[2].negated_if(negated)])
            }
            (Kind::Pick, false) => {
                pairs
                    .iter()
                    .try_for_each(|&[selector, datum]| self.clause(guard, &[!selector, datum]))?;
                self.clause(guard, &pairs.iter().map(|pair| pair[0]).collect::<Lits>())
            }
            (Kind::Pick, true) => {
                pairs.iter().try_for_each(|&[a, b]| self.clause(guard, &[!a, !b]))
            }
            (Kind::Same, false) => pairs.iter().filter(|[a, b]| a != b).try_for_each(|&[a, b]| {
                self.clause(guard, &[!a, b])?;
                self.clause(guard, &[a, !b])
            }),
            (Kind::Same, true) => {
                pairs.iter().try_for_each(|&[a, b]| self.clause(guard, &[!a, !b]))?;
                self.clause(guard, inputs)
            }
            (Kind::Input, _) => unreachable!("an input has no definition"),
        }
    }
}
