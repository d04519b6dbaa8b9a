//! The native pipeline: matrices, a circuit, clauses, and a SAT solver.
//!
//! Each tuple that the bounds leave open is a primary variable. For `s` within `{a, b}` and `t`
//! within `{b}`, `s in t` becomes `!s_a && (!s_b || t_b)`. The clauses can be satisfied by just
//! those values of the primary variables that are instances and that symmetry breaking leaves.

mod circuit;
mod clauses;
mod closure;
mod costs;
pub(crate) mod dimacs;
pub(crate) mod enumerator;
mod integers;
mod matrix;
mod primaries;
pub(crate) mod solver;
mod translate;

use crate::base::error::Error;
use crate::logic::numbers::{WIDEST_ATOMS, width_for};
use std::iter::{repeat, repeat_n};
use std::time::Instant;

use circuit::{Circuit, Lit};
pub(crate) use clauses::Clauses;
use costs::{Cause, Costs};
use matrix::{Key, WideKey};
use primaries::Primaries;
pub(crate) use primaries::rows;
use translate::Translator;

use crate::analysis::Analysis;
use crate::analysis::normal::{Op, TermId, Terms};
use crate::analysis::symmetry::plan::Cell;
use crate::base::budget::{Budget, Halt, Limited};
use crate::base::id::IdVec;
use crate::base::log::Time;
use crate::logic::graph::Binder;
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

/// How often the primary variables are narrowed before the full translation.
const NARROWING_ROUNDS: usize = 3;

/// The most values for which an integer variable is expanded.
pub(crate) const MOST_NUMBERS: u64 = 1 << WIDEST_ATOMS;

/// Numbers of this many bits are small in any problem.
const FEWEST_DIGITS: usize = 4;

impl Translation {
    pub fn new(problem: &Problem, analysis: &Analysis, budget: &Budget) -> Result<Self, Halt> {
        let terms = &analysis.normal.terms;
        if let Some((var, _)) = analysis.widest_variable().filter(|&(_, size)| size > MOST_NUMBERS)
        {
            let error = Error::input(
                "this ranges over all of `Int`, which has too many members for clauses",
            );
            let help = "`solve` answers it through SMT; or keep the variable between two constants";
            return Err(problem
                .locate(error.help(help), analysis.normal.declarations.get(&var).copied())
                .into());
        }
        let arities = (0..terms.len()).map(|index| terms.arity(TermId::new(index)));
        let widest = arities.chain(terms.relations.iter().map(|it| it.arity())).max().unwrap_or(0);
        Ok(if widest * translate::atom_bits(terms) < 64 {
            Self::with_keys::<u64>(problem, analysis, budget)?
        } else {
            Self::with_keys::<WideKey>(problem, analysis, budget)?
        })
    }

    fn with_keys<K: Key>(problem: &Problem, analysis: &Analysis, budget: &Budget) -> Limited<Self> {
        let (start, sharing) = (Instant::now(), problem.settings.sharing);
        let (terms, conjuncts) = (&analysis.normal.terms, &analysis.normal.conjuncts);
        let mut costs = Costs::if_logged(&problem.origin, &analysis.normal);
        let plain = plain_terms(terms);
        let (first, rest): (Vec<_>, Vec<_>) =
            (0..conjuncts.len()).partition(|&conjunct| plain[conjuncts[conjunct]]);
        // Each tuple of a bound takes a cell, and then an entry in its relation's matrix.
        let tuples = terms.relations.iter().map(|it| it.upper.len()).sum();
        budget.reserve(tuples, size_of::<Lit>() + size_of::<(K, Lit)>())?;
        let (mut primaries, mut rounds) = (Primaries::new(analysis), 0);
        let (mut translator, mut roots, groups) = loop {
            budget.reserve(tuples, size_of::<(K, Lit)>())?;
            let mut translator =
                Translator::<K>::new(analysis, &primaries, primaries.circuit(sharing), budget);
            let root = |&conjunct: &usize| {
                costs.iter().filter(|_| rounds == 0).for_each(|costs| costs.announce(conjunct));
                translator.formula(conjuncts[conjunct])
            };
            let roots = first.iter().map(root).collect::<Limited<Vec<_>>>()?;
            let groups = primaries.exclusive_groups(analysis);
            rounds += 1;
            match primaries.narrowed(translator.circuit(), &roots, &groups) {
                Some(fewer) if rounds <= NARROWING_ROUNDS => primaries = fewer,
                _ => break (translator, roots, groups),
            }
        };
        for &conjunct in &rest {
            if roots.last() != Some(&Lit::FALSE) {
                costs.iter().for_each(|costs| costs.announce(conjunct));
                roots.push(translator.formula(conjuncts[conjunct])?);
            }
        }
        let mut circuit = translator.into_circuit();
        for chain in &analysis.plan.chains {
            budget.spend(chain.len())?;
            roots.push(lex_leader(&mut circuit, terms, &primaries, chain));
        }
        let mut exclusions = Vec::new();
        for group in &groups {
            budget.spend(group.len())?;
            exclusions.push(circuit.at_most_one(group));
        }
        roots.splice(0..0, exclusions);
        if roots.contains(&Lit::FALSE) {
            (roots, costs) = (vec![Lit::FALSE], None);
        }
        let count = |clauses| costs.iter_mut().for_each(|costs| costs.add_root(clauses));
        let clauses = clauses::write(&circuit, primaries.len, &roots, count, budget)?;
        tracing::info!(
            time = %Time::since(start),
            primary_variables = primaries.len,
            gates = circuit.len(),
            variables = clauses.variables,
            clauses = clauses.len,
            "translated to clauses"
        );
        if let Some(costs) = costs {
            let functions = repeat_n(Cause::Function, groups.len());
            let conjuncts = first.into_iter().chain(rest).map(Cause::Conjunct);
            costs.log(functions.chain(conjuncts).chain(repeat(Cause::Symmetry)));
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

/// The terms that are cheap to translate and may well decide or equate primary variables.
fn plain_terms(terms: &Terms) -> IdVec<Op, bool> {
    let mut plain = IdVec::<Op, bool>::default();
    for term in (0..terms.len()).map(TermId::new) {
        let args = terms.args(term);
        let is_known = |&arg: &TermId| matches!(terms.op(arg), Op::Var(_) | Op::Constant(_));
        let own = match terms.op(term) {
            Op::Select(_) | Op::Bind(Binder::All, _) => is_known(&args[0]),
            Op::BindNumber(..) | Op::Binary(_) | Op::Less if terms.tables.is_some() => false,
            Op::Or | Op::Lone | Op::Bind(..) | Op::If | Op::Join | Op::Closure | Op::Count => false,
            _ => true,
        };
        plain.push(own && args.iter().all(|&arg| plain[arg]));
    }
    plain
}

/// That the first pair that differs has its left cell present, or its left number less.
fn lex_leader(
    circuit: &mut Circuit,
    terms: &Terms,
    primaries: &Primaries,
    chain: &[(Cell, Cell)],
) -> Lit {
    let lit = |(relation, position): Cell| primaries.cells[relation][position];
    let number = |(table, first): Cell| primaries.cells[table][first..][..terms.digits()].into();
    let (mut tied, mut steps) = (Lit::TRUE, circuit::Lits::new());
    for &(cell, image) in chain {
        let (no_less, no_more) = if terms.is_table(cell.0) {
            let (own, other) = (&number(cell), &number(image));
            let mut arithmetic = integers::Arithmetic { circuit, width: terms.digits() };
            (!arithmetic.less(other, own), !arithmetic.less(own, other))
        } else {
            let (cell, image) = (lit(cell), lit(image));
            (circuit.or(cell, !image), circuit.or(!cell, image))
        };
        steps.push(circuit.or(!tied, no_less));
        tied = circuit.and(tied, no_more);
    }
    circuit.all(&mut steps)
}
