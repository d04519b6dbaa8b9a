//! Tuple sets in Kodkodi's syntax, as products and ranges where they are.

use crate::logic::tuples::{TupleSet, show_tuple};

pub(super) fn tuple_set(set: &TupleSet) -> String {
    if set.is_empty() {
        return "{}".to_owned();
    }
    let columns: Vec<TupleSet> = (0..set.arity()).map(|column| set.project(&[column])).collect();
    let product = columns.iter().try_fold(1_usize, |size, column| size.checked_mul(column.len()));
    if product == Some(set.len()) {
        return columns.iter().map(atoms).collect::<Vec<_>>().join(" -> ");
    }
    format!("{{{}}}", set.iter().map(show_tuple).collect::<Vec<_>>().join(", "))
}

fn atoms(set: &TupleSet) -> String {
    let (first, last) = (set.get(0)[0], set.get(set.len() - 1)[0]);
    if set.len() > 1 && (last - first) as usize + 1 == set.len() {
        return range(first, last - first + 1);
    }
    format!("{{{}}}", set.iter().map(|atom| format!("A{}", atom[0])).collect::<Vec<_>>().join(", "))
}

pub(super) fn range(start: u32, len: u32) -> String {
    if start == 0 { format!("u{len}") } else { format!("u{len}@{start}") }
}
