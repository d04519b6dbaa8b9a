//! Which tuples make the cells of the vector, and in what order.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::vector::{Cell, Vector};
use crate::analysis::Analysis;
use crate::base::budget::{Budget, Limited};
use crate::cnf::enumerator::Enumerator;
use crate::cnf::{self, Presence, Translation};
use crate::logic::graph::RelId;

/// No search cuts deeper than this.
const MOST_CELLS: usize = 256;

/// A cell as the problem knows it, whatever the variables' numbers: a relation, and the positions
/// in its upper bound of tuples that exclude each other.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Row(usize, Vec<usize>);

/// Every cell that the first `relations` offer, in the order that symmetry breaking compares them.
///
/// A row of a function of any arity is one cell, with a last digit for no value unless it is
/// total. Any other tuple is a cell of two digits. A tuple that symmetry breaking or the plainest
/// constraints rule out is no digit, so no range is spent on it.
pub(super) fn rows(analysis: &Analysis, translation: &Translation, relations: usize) -> Vec<Row> {
    let (mut rows, mut used) = (Vec::new(), FxHashSet::default());
    for &id in analysis.order.iter().filter(|it| it.index() < relations) {
        let upper = &analysis.normal.terms.relations[id].upper;
        let column = analysis.multiplicities.value_column(id);
        let is_total = column.is_some_and(|it| analysis.multiplicities.is_always_defined(id, it));
        let groups: Vec<Vec<usize>> = match column {
            Some(column) => cnf::rows(upper, column, <[usize]>::to_vec).collect(),
            None => (0..upper.len()).map(|it| vec![it]).collect(),
        };
        for mut positions in groups {
            let mut is_whole = true;
            positions.retain(|&it| match translation.presence((id, it)) {
                Presence::Known(false) => false,
                Presence::Literal(literal) if used.insert(literal.abs()) => true,
                _ => std::mem::replace(&mut is_whole, false) && is_whole,
            });
            if is_total && is_whole {
                positions.pop();
            }
            rows.extend((!positions.is_empty()).then(|| Row(id.index(), positions)));
        }
    }
    rows
}

fn cell(translation: &Translation, Row(relation, positions): &Row) -> Cell {
    let literal = |&position: &usize| match translation.presence((RelId::new(*relation), position))
    {
        Presence::Literal(literal) => literal,
        Presence::Known(_) => unreachable!("a row has only open tuples"),
    };
    positions.iter().map(literal).collect()
}

pub(super) fn vector(translation: &Translation, rows: &[Row]) -> Vector {
    rows.iter().map(|row| cell(translation, row)).collect::<Vec<_>>().into()
}

/// The first rows, for an enumeration.
pub(super) fn leading(mut rows: Vec<Row>) -> Vec<Row> {
    rows.truncate(MOST_CELLS);
    rows
}

/// The rows that a short search's conflicts are most about.
pub(super) fn contested(
    mut rows: Vec<Row>,
    translation: &Translation,
    budget: &Budget,
) -> Limited<Vec<Row>> {
    let probe = super::knob("PROBE", 2000);
    if probe > 0 {
        let activity = Enumerator::activity(&translation.clauses, probe as u64, budget)?;
        let score = |row: &Row| {
            let cell = cell(translation, row);
            let sum: u64 =
                cell.iter().map(|it| u64::from(activity[it.unsigned_abs() as usize])).sum();
            let sum = if super::knob("MEAN", 1) == 1 { sum * 16 / cell.len() as u64 } else { sum };
            std::cmp::Reverse(sum)
        };
        rows.sort_by_cached_key(score);
    }
    Ok(leading(rows))
}
