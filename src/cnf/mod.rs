//! The native pipeline: matrices, a circuit, clauses, and a SAT solver.
//!
//! Each tuple that the bounds leave open is a primary variable. For `s` within `{a, b}` and `t`
//! within `{b}`, `s in t` becomes `!s_a && (!s_b || t_b)`. The clauses can be satisfied by just
//! those values of the primary variables that are instances and that symmetry breaking leaves.

mod circuit;
mod clauses;
mod closure;
mod costs;
pub(crate) mod counter;
pub(crate) mod dimacs;
pub(crate) mod enumerator;
mod gates;
mod integers;
mod matrix;
mod primaries;
pub(crate) mod solver;
pub(crate) mod transition;
mod translate;

use std::iter::repeat;
use std::time::Instant;

use circuit::Lit;
pub(crate) use clauses::Clauses;
use costs::{Cause, Costs};
use gates::Gates;
use primaries::Primaries;
pub(crate) use primaries::rows;

use crate::analysis::Analysis;
use crate::analysis::normal::{Op, TermId};
use crate::analysis::symmetry::plan::Cell;
use crate::base::budget::{Budget, Halt};
use crate::base::id::IdVec;
use crate::base::log::Time;
use crate::logic::numbers::{WIDEST_ATOMS, width_for};
use crate::logic::problem::{Problem, Relation};

/// What a tuple's presence is in the clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Presence {
    Known(bool),
    Literal(i32),
}

/// A problem as clauses, and the way back.
pub(crate) struct Translation {
    pub clauses: Clauses,
    primaries: Primaries,
}

/// The most values for which an integer variable is expanded.
pub(crate) const MOST_NUMBERS: u64 = 1 << WIDEST_ATOMS;

/// Numbers of this many bits are small in any problem.
const FEWEST_DIGITS: usize = 4;

impl Translation {
    pub fn new(problem: &Problem, analysis: &Analysis, budget: &Budget) -> Result<Self, Halt> {
        let start = Instant::now();
        let mut costs = Costs::if_logged(&problem.origin, &analysis.normal);
        let Gates { circuit, primaries, roots, causes } =
            Gates::new(problem, analysis, costs.as_ref(), budget)?;
        costs.take_if(|_| roots == [Lit::FALSE]);
        let count = |clauses| costs.iter_mut().for_each(|costs| costs.add_root(clauses));
        let clauses = clauses::write(&circuit, 1..primaries.len + 1, &roots, count, budget)?;
        tracing::info!(
            time = %Time::since(start),
            primary_variables = primaries.len,
            gates = circuit.len(),
            variables = clauses.variables,
            clauses = clauses.len,
            "translated to clauses"
        );
        if let Some(costs) = costs {
            costs.log(causes.into_iter().chain(repeat(Cause::Symmetry)));
        }
        Ok(Self { clauses, primaries })
    }

    /// The primary variables are those from 1 to this.
    pub fn primary_variables(&self) -> usize {
        self.primaries.len
    }

    /// The variables of the first `relations`, each once, in order.
    pub fn projection(&self, relations: usize) -> Vec<u32> {
        let cells = self.primaries.cells.iter().take(relations).flatten();
        let variables: indexmap::IndexSet<_> =
            cells.filter(|lit| !lit.is_constant()).map(|lit| lit.gate() as u32).collect();
        variables.into_iter().collect()
    }

    /// For each tuple of each upper bound, whether it is present when `holds` says which literals do.
    pub fn decode(&self, holds: impl Fn(i32) -> bool) -> IdVec<Relation, Vec<bool>> {
        let is_present =
            |lit: &Lit| (lit.is_constant() || holds(lit.gate() as i32)) != lit.is_negated();
        self.primaries.cells.iter().map(|cells| cells.iter().map(is_present).collect()).collect()
    }

    /// Clauses that keep each number to a bit more than the widest literal has.
    pub fn small_numbers(&self, analysis: &Analysis) -> Clauses {
        let (terms, mut clauses) = (&analysis.normal.terms, Clauses::default());
        // The ends of `Int` are written for a variable's range, and for forbidding overflow.
        let width = |term| match terms.op(TermId::new(term)) {
            Op::Number(value) => {
                Some(width_for(&value.into()) as usize).filter(|&it| it != terms.digits())
            }
            _ => None,
        };
        let kept = (0..terms.len()).filter_map(width).fold(FEWEST_DIGITS, usize::max) + 1;
        let tables = terms.relations.ids().filter(|&id| terms.is_table(id));
        for row in tables.flat_map(|id| self.primaries.cells[id].chunks(terms.digits())) {
            for pair in row
                .windows(2)
                .skip(kept - 1)
                .filter(|it| !it[0].is_constant() && !it[1].is_constant())
            {
                let [a, b] = [pair[0], pair[1]].map(Lit::dimacs);
                [[a, -b], [-a, b]].iter().for_each(|clause| clauses.push(clause));
            }
        }
        clauses
    }

    pub fn presence(&self, (relation, position): Cell) -> Presence {
        match self.primaries.cells[relation][position] {
            lit if lit.is_constant() => Presence::Known(lit == Lit::TRUE),
            lit => Presence::Literal(lit.dimacs()),
        }
    }
}
