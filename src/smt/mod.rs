//! Pass two: the problem as SMT, in the encoding `typed,functions,grounded`.
//!
//! The passes are `signature`, `lower`, `ground` and `scope`; then `script` or `z3`.

mod ground;
mod lower;
mod scope;
pub(crate) mod script;
mod signature;
mod term;
pub(crate) mod z3;

use std::collections::BTreeMap;

use signature::Signature;
use term::{Op, TermId, Terms};

use crate::analysis::Analysis;
use crate::analysis::sorts::SortId;
use crate::base::budget::{Budget, Limited};
use crate::base::id::IdVec;
use crate::logic::problem::Relation;

/// A problem as ground formulas, and the way back.
pub(crate) struct Translation {
    terms: Terms,
    assertions: Vec<TermId>,
    /// For each tuple of each upper bound, the formula that says it is present.
    cells: IdVec<Relation, Vec<TermId>>,
    /// Every term of the assertions and the cells, children first.
    used: Vec<TermId>,
}

impl Translation {
    pub fn new(analysis: &Analysis, budget: &Budget) -> Limited<Self> {
        let mut terms = Terms::new(analysis.normal.terms.bit_width);
        let signature = Signature::declare(analysis, &mut terms, budget)?;
        let formulas = lower::lower(analysis, &signature, &mut terms, budget)?;
        let mut formulas = ground::ground(&mut terms, &formulas, budget)?;
        formulas.push(Terms::truth(signature.consistent));
        let cells = cells(analysis, &signature, &mut terms, budget)?;
        let present = |(relation, position): (_, usize)| -> TermId { cells[relation][position] };
        formulas.extend(scope::leader_formulas(&mut terms, &analysis.plan, present, budget)?);

        let with_cells = |formulas: &[TermId]| -> Vec<_> {
            formulas.iter().chain(cells.iter().flatten()).copied().collect()
        };
        let roots = with_cells(&formulas);
        let mut bounds = scope::range_formulas(&mut terms, &roots, budget)?;
        bounds.extend(scope::table_formulas(&mut terms, &roots, budget)?);
        bounds.append(&mut formulas);
        let whole = terms.make(Op::And, &bounds, term::Type::Bool);
        let mut assertions = terms.flatten(Op::And, whole);
        assertions.retain(|&assertion| assertion != Terms::TRUE);
        let used = terms.reachable(with_cells(&assertions));
        Ok(Self { terms, assertions, cells, used })
    }

    pub fn assertions(&self) -> usize {
        self.assertions.len()
    }

    pub fn terms(&self) -> usize {
        self.used.len()
    }

    /// The elements of each sort, which are to be distinct.
    fn elements(&self) -> BTreeMap<SortId, Vec<TermId>> {
        let mut elements = BTreeMap::<_, Vec<_>>::new();
        for &term in &self.used {
            if let Op::Element(sort, _) = self.terms.op(term) {
                elements.entry(sort).or_default().push(term);
            }
        }
        elements
    }
}

fn cells(
    analysis: &Analysis,
    signature: &Signature,
    terms: &mut Terms,
    budget: &Budget,
) -> Limited<IdVec<Relation, Vec<TermId>>> {
    let relation = |(id, relation): (_, &Relation)| {
        let cell = |tuple: &[_]| {
            budget.spend(tuple.len())?;
            let columns = analysis.sorts.of_relation(id).iter().zip(tuple);
            let tuple: Vec<_> = columns.map(|(&sort, &atom)| terms.element(sort, atom)).collect();
            Ok(signature.holds(terms, id, &tuple))
        };
        relation.upper.iter().map(cell).collect()
    };
    analysis.normal.terms.relations.entries().map(relation).collect()
}
