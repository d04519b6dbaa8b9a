//! Which relations the formula defines in terms of others.
//!
//! `all x, y | x->y in sibling <=> x.parent = y.parent` defines `sibling`. Its tuples decide
//! nothing, so symmetry breaking compares them last. Any order is sound there, so a wrong guess
//! costs only time.

use rustc_hash::FxHashSet;

use super::containment::Statement;
use super::normal::{Op, TermId, Terms};
use crate::logic::graph::RelId;

/// The relations with a statement such as `all x, y | x->y in r <=> ..` or `.. y = x.f <=> ..`.
pub(super) fn defined_relations(terms: &Terms, statements: &[Statement]) -> FxHashSet<RelId> {
    let is_variables = |mut term: TermId| {
        while terms.op(term) == Op::Product && matches!(terms.op(terms.args(term)[1]), Op::Var(_)) {
            term = terms.args(term)[0];
        }
        matches!(terms.op(term), Op::Var(_))
    };
    let relation = |mut term: TermId| {
        while matches!(terms.op(term), Op::Select(_)) && is_variables(terms.args(term)[0]) {
            term = terms.args(term)[1];
        }
        if let Op::Relation(id) = terms.op(term) { Some(id) } else { None }
    };
    let head = |&side: &TermId| match (terms.op(side), terms.args(side)) {
        (Op::Subset | Op::Equal, &[tuple, set]) if is_variables(tuple) => relation(set),
        _ => None,
    };
    let equivalences = statements.iter().filter(|statement| terms.op(statement.body) == Op::Iff);
    equivalences.filter_map(|statement| terms.args(statement.body).iter().find_map(head)).collect()
}
