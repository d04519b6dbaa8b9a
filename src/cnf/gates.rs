//! A problem as a circuit: its conjuncts, its functions and its symmetry breaking.

use std::iter::repeat_n;

use super::circuit::{self, Circuit, Lit};
use super::costs::{Cause, Costs};
use super::matrix::{Key, WideKey};
use super::primaries::Primaries;
use super::translate::{self, Translator};
use super::{MOST_NUMBERS, integers};
use crate::analysis::Analysis;
use crate::analysis::normal::{Op, TermId, Terms};
use crate::analysis::symmetry::plan::{Cell, Chain};
use crate::base::budget::{Budget, Halt, Limited};
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::logic::graph::Binder;
use crate::logic::problem::Problem;

/// How often the primary variables are narrowed before the full translation.
const NARROWING_ROUNDS: usize = 3;

pub(super) struct Gates {
    pub circuit: Circuit,
    pub primaries: Primaries,
    /// What must hold.
    pub roots: Vec<Lit>,
    /// Why, for the first roots. The rest break symmetry.
    pub causes: Vec<Cause>,
}

impl Gates {
    pub fn new(
        problem: &Problem,
        analysis: &Analysis,
        costs: Option<&Costs>,
        budget: &Budget,
    ) -> Result<Self, Halt> {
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
            Self::with_keys::<u64>(problem, analysis, costs, budget)?
        } else {
            Self::with_keys::<WideKey>(problem, analysis, costs, budget)?
        })
    }

    fn with_keys<K: Key>(
        problem: &Problem,
        analysis: &Analysis,
        costs: Option<&Costs>,
        budget: &Budget,
    ) -> Limited<Self> {
        let sharing = problem.settings.sharing;
        let (terms, conjuncts) = (&analysis.normal.terms, &analysis.normal.conjuncts);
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
                translator.conjunct(conjuncts[conjunct])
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
                roots.push(translator.conjunct(conjuncts[conjunct])?);
            }
        }
        let mut circuit = translator.into_circuit();
        for chain in &analysis.plan.chains {
            budget.spend(chain.pairs.len())?;
            roots.push(lex_leader(&mut circuit, terms, &primaries, chain));
        }
        let mut exclusions = Vec::new();
        for group in &groups {
            budget.spend(group.len())?;
            exclusions.push(circuit.at_most_one(group));
        }
        roots.splice(0..0, exclusions);
        if roots.contains(&Lit::FALSE) {
            roots = vec![Lit::FALSE];
        }
        let functions = repeat_n(Cause::Function, groups.len());
        let causes = functions.chain(first.into_iter().chain(rest).map(Cause::Conjunct)).collect();
        Ok(Self { circuit, primaries, roots, causes })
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
fn lex_leader(circuit: &mut Circuit, terms: &Terms, primaries: &Primaries, chain: &Chain) -> Lit {
    let lit = |(relation, position): Cell| primaries.cells[relation][position];
    let number = |(table, first): Cell| primaries.cells[table][first..][..terms.digits()].into();
    let (mut tied, mut steps) =
        (chain.unless.map_or(Lit::TRUE, |it| !lit(it)), circuit::Lits::new());
    for &(cell, image) in &chain.pairs {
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
