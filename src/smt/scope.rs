//! What holds formulas to the bounds: range formulas, tables, and symmetry breaking.
//!
//! These speak of elements only, so they pass over the stand-ins of an unscoped encoding.
//!
//! A solver's sort may have more members than the bounds have atoms. `f(a) = b || f(a) = c` keeps a
//! function's value among the atoms that its bound allows, and `!r(a, c)` keeps a predicate off a
//! tuple that its bound lacks. With these, each term that a formula reaches is an atom, so a model
//! gives an instance.

use roaring::RoaringBitmap;
use rustc_hash::FxHashSet;

use super::signature::{Row, SymbolId};
use super::term::{Arithmetic, Op, TermId, Terms, Type};
use crate::analysis::symmetry::plan::{Cell, Plan};
use crate::base::budget::{Budget, Limited};
use crate::logic::tuples::Atom;

/// An application to elements that is not replaced by its value.
fn spelled_out(terms: &mut Terms, symbol: SymbolId, row: &[Atom]) -> TermId {
    let sorts = terms.symbols[symbol].arguments.clone();
    let args: Vec<_> =
        sorts.into_iter().zip(row).map(|(sort, &atom)| terms.element(sort, atom)).collect();
    terms.make(Op::Apply(symbol), &args, terms.symbols[symbol].result)
}

/// That each function among `symbols` yields, on its table, one of the values there. The table
/// already lacks what the least-number rule forbids.
pub(super) fn range_formulas(
    terms: &mut Terms,
    symbols: &[SymbolId],
    stand_ins: &RoaringBitmap,
    budget: &Budget,
) -> Limited<Vec<TermId>> {
    let mut formulas = Vec::new();
    for &symbol in symbols {
        let Type::Atom(sort) = terms.symbols[symbol].result else { continue };
        for (row, entry) in terms.symbols[symbol].table.clone() {
            budget.spend(entry.values.len())?;
            if row.iter().chain(&entry.values).any(|&atom| stand_ins.contains(atom)) {
                continue;
            }
            let application = spelled_out(terms, symbol, &row);
            formulas.push(terms.one_of(application, sort, entry.values));
        }
    }
    Ok(formulas)
}

/// What the bounds say of each predicate, wherever `roots` apply it to terms that are no elements.
/// Applied to elements, it was replaced by its value if it has one.
pub(super) fn table_formulas(
    terms: &mut Terms,
    roots: &[TermId],
    stand_ins: &RoaringBitmap,
    budget: &Budget,
) -> Limited<Vec<TermId>> {
    let (mut shapes, mut pinned, mut formulas) =
        (FxHashSet::default(), FxHashSet::default(), Vec::new());
    for term in terms.reachable(roots.iter().copied()) {
        let (Op::Apply(symbol), Type::Bool) = (terms.op(term), terms.ty(term)) else { continue };
        if terms.symbols[symbol].is_helper
            || terms.args(term).iter().all(|&arg| terms.atom(arg).is_some())
        {
            continue;
        }
        let ranges: Vec<Vec<Atom>> = terms
            .args(term)
            .iter()
            .map(|&arg| (&*terms.range(arg) - stand_ins).iter().collect())
            .collect();
        let size = ranges.iter().fold(1_usize, |size, range| size.saturating_mul(range.len()));
        budget.spend(ranges.iter().map(Vec::len).sum())?;
        if !shapes.insert((symbol, ranges.clone())) {
            continue;
        }
        for mut number in 0..size {
            budget.spend(1)?;
            let digit = |range: &Vec<Atom>| {
                let atom = range[number % range.len()];
                number /= range.len();
                atom
            };
            let row: Row = ranges.iter().map(digit).collect();
            let entry = terms.symbols[symbol].table.get(&row).map(|entry| entry.certain);
            if entry != Some(false) && pinned.insert((symbol, row.clone())) {
                let application = spelled_out(terms, symbol, &row);
                formulas.push(terms.equal(application, Terms::truth(entry.is_some())));
            }
        }
    }
    Ok(formulas)
}

/// The plan's lex-leader constraints. On functions they say that each value is first used after
/// the one before it, which completes the least-number rule.
pub(super) fn leader_formulas(
    terms: &mut Terms,
    plan: &Plan,
    value: impl Fn(Cell) -> TermId,
    budget: &Budget,
) -> Limited<Vec<TermId>> {
    let mut formulas = Vec::new();
    for chain in plan.chains.iter().filter(|it| it.unless.is_none()).map(|it| &it.pairs) {
        budget.spend(chain.len())?;
        let mut tied = Terms::TRUE;
        for &(cell, image) in chain {
            let (cell, image) = (value(cell), value(image));
            let [no_less, no_more] =
                [[image, cell], [cell, image]].map(|[a, b]| match terms.ty(a) {
                    Type::Int => {
                        let is_less = terms.arithmetic(Arithmetic::Slt, &[a, b]);
                        terms.not(is_less)
                    }
                    _ => terms.implies(a, b),
                });
            formulas.push(terms.implies(tied, no_less));
            tied = terms.and(tied, no_more);
        }
    }
    Ok(formulas)
}
