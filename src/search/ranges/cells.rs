//! Which tuples make the cells of the vector, and in what order.
//!
//! A function's row `a->x, a->y` is one cell, since one of them holds at most; a tuple of any other
//! relation is a cell alone. Any choice and order of cells gives each assignment one configuration,
//! so these decide only how evenly the work divides.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::vector::{Cell, Vector};
use crate::analysis::Analysis;
use crate::base::budget::{Budget, Halt};
use crate::cnf::{self, Presence, Translation, solver};
use crate::logic::graph::RelId;

/// No search cuts deeper than this.
const MOST_CELLS: usize = 256;

/// A cell as the problem knows it, whatever the variables' numbers: a relation, and the positions
/// in its upper bound of tuples that exclude each other.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Row(usize, Vec<usize>);

/// Every cell that the first `relations` offer, in the order that symmetry breaking compares them.
///
/// A row of a function of any arity is one cell, with a last digit for no value unless it is
/// total. Any other tuple is a cell of two digits. A tuple that symmetry breaking or the plainest
/// constraints rule out is no digit, so no range is spent on it.
pub(super) fn rows(analysis: &Analysis, translation: &Translation, relations: usize) -> Vec<Row> {
    let (mut rows, mut used) = (Vec::new(), FxHashSet::default());
    for &id in analysis.order.iter().filter(|id| id.index() < relations) {
        let upper = &analysis.normal.terms.relations[id].upper;
        let column = analysis.multiplicities.value_column(id);
        let is_total =
            column.is_some_and(|column| analysis.multiplicities.is_always_defined(id, column));
        let groups: Vec<Vec<usize>> = match column {
            Some(column) => cnf::rows(upper, column, <[usize]>::to_vec).collect(),
            None => (0..upper.len()).map(|position| vec![position]).collect(),
        };
        for mut positions in groups {
            let mut is_whole = true;
            positions.retain(|&position| match translation.presence((id, position)) {
                Presence::Known(false) => false,
                Presence::Literal(literal) if used.insert(literal.abs()) => true,
                _ => {
                    is_whole = false;
                    false
                }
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

/// The rows' tuples, from the one that a short search's conflicts are most about, for a verdict.
/// Those of one row that stay next to each other stay one cell.
///
/// A cut helps only if the solver would have had to try both sides. Whole rows are poor at that:
/// their early tuples are mostly settled by symmetry breaking, and one side keeps all of the work.
pub(super) fn contested(
    rows: Vec<Row>,
    translation: &Translation,
    budget: &Budget,
) -> Result<Vec<Row>, Halt> {
    let contention = solver::contention(&translation.clauses, budget)?;
    let mut tuples = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        for (literal, &position) in cell(translation, row).iter().zip(&row.1) {
            tuples.push((Reverse(contention[literal.unsigned_abs() as usize]), index, position));
        }
    }
    tuples.sort_unstable();
    let part = |run: &[(_, usize, usize)]| {
        Row(rows[run[0].1].0, run.iter().map(|&(_, _, position)| position).collect())
    };
    Ok(tuples.chunk_by(|a, b| a.1 == b.1).take(MOST_CELLS).map(part).collect())
}

/// Whether each of `cells` is a part of one of `rows`, and no tuple comes twice.
pub(super) fn are_parts(cells: &[Row], rows: &[Row]) -> bool {
    let mut owners = FxHashMap::default();
    for (index, Row(relation, positions)) in rows.iter().enumerate() {
        owners.extend(positions.iter().map(|&position| ((*relation, position), index)));
    }
    cells.len() <= MOST_CELLS
        && cells.iter().all(|Row(relation, positions)| {
            let mut owners =
                positions.iter().map(|&position| owners.remove(&(*relation, position)));
            owners.next().flatten().is_some_and(|first| owners.all(|owner| owner == Some(first)))
        })
}
