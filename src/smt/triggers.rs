//! Triggers for closed sorts: each clause is instantiated on the elements of its variables' ranges.
//!
//! A solver's own triggers match applications, and so make ever deeper terms that all equal some
//! element anyway. A marker is a predicate that is applied to just the elements of one range.
//!
//! For `x` over `{a, b}`, the clause `all x | p(f(x))` gets the trigger `at(x)`, and `at(a)` and
//! `at(b)` are asserted. The solver then makes those two instances, which are all that there are.

use indexmap::IndexMap;

use super::signature::{Symbol, SymbolId};
use super::term::{Binder, Op, TermId, Terms, Type, Var, VarId};
use crate::analysis::sorts::SortId;
use crate::logic::tuples::Atom;

#[derive(Default)]
pub(super) struct Markers(IndexMap<(SortId, Vec<Atom>), SymbolId>);

impl Markers {
    fn of(&mut self, terms: &mut Terms, var: VarId) -> TermId {
        let (Var { sort, range }, name) = (terms.vars[var].clone(), format!("at.{}", self.0.len()));
        let declare = || terms.symbols.push(Symbol::helper(name, vec![sort], Type::Bool));
        let (symbol, var) =
            (*self.0.entry((sort, range.iter().collect())).or_insert_with(declare), terms.var(var));
        terms.apply(symbol, &[var])
    }

    /// A conjunction of clauses, with a trigger on each that is quantified.
    pub fn attach(&mut self, terms: &mut Terms, clauses: TermId) -> TermId {
        let mut clauses = terms.flatten(Op::And, clauses);
        for clause in &mut clauses {
            if let Op::Bind(Binder::Forall, _) = terms.op(*clause) {
                let (vars, body) = terms.prefix(*clause);
                let args: Vec<_> =
                    [body].into_iter().chain(vars.iter().map(|&var| self.of(terms, var))).collect();
                let (body, vars): (_, Vec<_>) = (
                    terms.make(Op::Triggered, &args, Type::Bool),
                    vars.into_iter().map(|var| terms.var(var)).collect(),
                );
                *clause = terms.bind(Binder::Forall, &vars, body);
            }
        }
        terms.junction(true, &clauses)
    }

    /// The applications that the triggers are to match.
    pub fn facts(&self, terms: &mut Terms) -> Vec<TermId> {
        let marked = self.0.iter().flat_map(|((sort, atoms), &symbol)| {
            atoms.iter().map(move |&atom| (*sort, atom, symbol))
        });
        let fact = |(sort, atom, symbol)| {
            let element = terms.element(sort, atom);
            terms.apply(symbol, &[element])
        };
        marked.map(fact).collect()
    }
}
