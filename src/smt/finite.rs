//! Reading a finite structure out of an unscoped encoding: its sorts are closed to a few constants,
//! which may coincide, and the solver is asked about those.
//!
//! At size 2 that adds `all x | x = c1 || x = c2`, and asks `r(c1, c1)`, `r(c1, c2)` and so on. A
//! constant that equals an earlier one is in no tuple. Closures and sums were only approximated, so
//! the structure is a candidate until it has been evaluated.

use std::collections::BTreeMap;

use super::Translation;
use super::signature::{Encoded, Symbol};
use super::term::{Binder, Op, TermId, Terms, Type};
use crate::analysis::Analysis;
use crate::base::budget::{Budget, Limited};
use crate::base::id::IdVec;
use crate::logic::instance::Values;
use crate::logic::problem::Relation;
use crate::logic::tuples::{Atom, TupleSet};

/// The tuples that the questions are about, in their order. The constants are numbered from the end
/// of the universe.
pub(crate) struct Candidates(IdVec<Relation, (usize, Vec<Atom>)>);

impl Translation {
    /// Closes each sort to its elements and `size` constants, in place of any earlier closing.
    pub fn close(
        &mut self,
        analysis: &Analysis,
        size: usize,
        budget: &Budget,
    ) -> Limited<Candidates> {
        let Self { terms, domains, assertions, .. } = self;
        // The constants may be of any leaf, so the sorts are taken whole.
        assertions.clone_from(&self.whole);
        (self.is_closed, self.origins) = (true, BTreeMap::new());
        let every_symbol = terms.symbols.ids();
        assertions.extend(domains.column_axioms(terms, every_symbol));
        // For each sort, its members: a number, a term, and that no earlier member is the same.
        let (mut members, mut numbers) = (BTreeMap::new(), analysis.normal.terms.universe..);
        for (&sort, atoms) in domains.whole_sorts().filter(|(_, atoms)| !atoms.is_empty()) {
            let elements = domains.elements(sort).into_iter();
            let mut own: Vec<_> =
                elements.map(|atom| (atom, terms.element(sort, atom), Terms::TRUE)).collect();
            for number in
                numbers.by_ref().take(if atoms.is_disjoint(&domains.stand_ins) { 0 } else { size })
            {
                let symbol = Symbol {
                    values: (**atoms).clone(),
                    ..Symbol::helper(format!("any.{number}"), Vec::new(), Type::Atom(sort))
                };
                let symbol = terms.symbols.push(symbol);
                let constant = terms.make(Op::Apply(symbol), &[], Type::Atom(sort));
                let repeats = is_among(terms, constant, &own);
                own.push((number, constant, terms.not(repeats)));
            }
            let any = domains.any(terms, sort);
            let closed = is_among(terms, any, &own);
            assertions.push(terms.bind(Binder::Forall, &[any], closed));
            members.insert(sort, own);
        }
        self.questions.clear();
        let mut candidates = IdVec::default();
        for (id, columns) in analysis.normal.terms.relation_columns.entries() {
            let mut tuples = Vec::from_iter(self.signature.table(id).is_none().then(Vec::new));
            for (sort, column) in self.signature.sorts[id].iter().zip(columns) {
                let has_stand_ins = !column.is_disjoint(&domains.stand_ins);
                let fits = |&&(atom, _, _): &&(Atom, _, _)| {
                    if atom < analysis.normal.terms.universe {
                        column.contains(atom)
                    } else {
                        has_stand_ins
                    }
                };
                let fitting: Vec<_> =
                    members.get(sort).into_iter().flatten().filter(fits).copied().collect();
                budget.reserve(tuples.len().saturating_mul(fitting.len()), 256)?;
                tuples = tuples
                    .iter()
                    .flat_map(|tuple| {
                        fitting.iter().map(move |&member| [tuple, &[member][..]].concat())
                    })
                    .collect();
            }
            for tuple in &tuples {
                let (arguments, mut parts): (Vec<_>, Vec<_>) =
                    tuple.iter().map(|&(_, term, is_new)| (term, is_new)).unzip();
                match self.signature.relations[id] {
                    Encoded::Block(symbol) => parts.extend([
                        terms.apply(symbol, &[]),
                        domains.member(terms, arguments[0], &columns[0]),
                    ]),
                    _ => parts.push(self.signature.holds(terms, id, &arguments)),
                }
                self.questions.push(terms.junction(true, &parts));
            }
            candidates
                .push((columns.len(), tuples.iter().flatten().map(|&(atom, _, _)| atom).collect()));
        }
        assertions.extend(domains.predicate_axioms(terms, budget)?);
        Ok(Candidates(candidates))
    }
}

fn is_among(terms: &mut Terms, term: TermId, members: &[(Atom, TermId, TermId)]) -> TermId {
    let cases: Vec<_> = members.iter().map(|member| terms.equal(term, member.1)).collect();
    terms.junction(false, &cases)
}

impl Candidates {
    pub fn values(&self, answers: &[bool]) -> Values {
        let mut answers = answers.iter();
        let value = |(arity, tuples): &(usize, Vec<Atom>)| {
            let present = tuples.chunks(*arity).filter(|_| answers.next() == Some(&true));
            TupleSet::from_flat(*arity, present.flatten().copied().collect())
        };
        self.0.iter().map(value).collect()
    }
}
