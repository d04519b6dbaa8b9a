//! An instance of a model, for people: a table for each signature, with a column for each field.

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::text::set;
use crate::base::source::printable;
use crate::logic::graph::RelId;
use crate::logic::tuples::{Atom, TupleSet};
use crate::logic::vocabulary::{Named, Order, Vocabulary};

/// A cell that would be wider than this has a line for each tuple.
const WIDEST_CELL: usize = 32;

/// A key that sorts tuples by their atoms' names, with numbers in their own order.
pub(super) fn reading_order<'a>(named: &'a Named, tuple: &[Atom]) -> impl Ord + use<'a> {
    let key = |atom: &Atom| {
        let (stem, number) = named.atoms[atom].rsplit_once('$').unwrap_or(("", &named.atoms[atom]));
        (stem, number.parse::<num_bigint::BigInt>().ok(), *atom)
    };
    tuple.iter().map(key).collect::<Vec<_>>()
}

pub(super) fn shown<'a>(named: &Named, tuples: impl Iterator<Item = &'a [Atom]>) -> Vec<String> {
    let mut tuples: Vec<_> = tuples.collect();
    tuples.sort_by_cached_key(|tuple| reading_order(named, tuple));
    tuples
        .iter()
        .map(|tuple| {
            tuple.iter().map(|atom| printable(&named.atoms[atom])).collect::<Vec<_>>().join("->")
        })
        .collect()
}

/// Each row is cells, and each cell is lines.
fn table(rows: &[Vec<Vec<String>>]) -> String {
    let width = |column: usize| {
        rows.iter().flat_map(|row| &row[column]).map(|line| line.width()).max().unwrap_or(0)
    };
    let (widths, mut text): (Vec<_>, _) = ((0..rows[0].len()).map(width).collect(), String::new());
    for row in rows {
        for number in 0..row.iter().map(Vec::len).max().unwrap_or(0) {
            let cell = |(cell, width): (&Vec<String>, &usize)| {
                let line = cell.get(number).map_or("", String::as_str);
                format!("  {line}{}", " ".repeat(width - line.width()))
            };
            text += row.iter().zip(&widths).map(cell).collect::<String>().trim_end();
            text.push('\n');
        }
    }
    text
}

/// Of the signatures and fields that are `wanted`.
pub(super) fn instance(
    vocabulary: &Vocabulary,
    named: &Named,
    wanted: impl Fn(RelId) -> bool,
) -> String {
    let values = named.by_name();
    let (mut sets, mut tables) = (String::new(), String::new());
    for (name, value) in named.relations.iter().filter(|it| it.0.starts_with('$')) {
        sets += &set(name, shown(named, value.iter()));
    }
    let along = |order: &Order| -> Vec<_> {
        order.atoms.iter().filter_map(|atom| Some(printable(named.atoms.get(atom)?))).collect()
    };
    for order in &named.orders {
        sets += &set(&format!("{} in order", order.signature), along(order));
    }
    for (position, signature) in vocabulary.signatures.iter().enumerate().filter(|it| it.1.is_shown)
    {
        let Some((id, atoms)) = signature.relation.zip(values.get(&*signature.name)) else {
            continue;
        };
        let own =
            vocabulary.fields.iter().filter(|field| field.owner == position && !field.is_private);
        let fields: Vec<_> = own.filter(|field| wanted(field.relation)).collect();
        if !wanted(id) {
            let names = fields.iter().map(|field| format!("{}.{}", signature.name, field.name));
            sets.extend(names.map(|name| set(&name, shown(named, values[&*name].iter()))));
            continue;
        }
        if fields.is_empty() || atoms.is_empty() {
            let speaks_for_itself = signature.marks.contains(&"one") && !signature.is_subset;
            sets.extend(
                (!speaks_for_itself).then(|| set(&signature.name, shown(named, atoms.iter()))),
            );
            continue;
        }
        let columns: Vec<&TupleSet> = fields
            .iter()
            .map(|field| values[&*format!("{}.{}", signature.name, field.name)])
            .collect();
        let head = std::iter::once(&signature.name).chain(fields.iter().map(|field| &field.name));
        let mut rows =
            vec![head.map(|name| vec![printable(name), "-".repeat(name.width())]).collect()];
        let places: FxHashMap<_, _> =
            atoms.iter().map(|atom| (printable(&named.atoms[&atom[0]]), atom)).collect();
        let mut names = shown(named, atoms.iter());
        if let Some(order) = named.orders.iter().find(|it| it.signature == signature.name) {
            let ranks: FxHashMap<_, _> = along(order).into_iter().zip(0_usize..).collect();
            names.sort_by_key(|name| ranks.get(name));
        }
        for name in names {
            let cell = |column: &&TupleSet| {
                let tuples = shown(
                    named,
                    column.starting_with(places[&name]).map(|at| &column.get(at)[1..]),
                );
                Some(tuples.join(", "))
                    .filter(|line| line.width() <= WIDEST_CELL)
                    .map_or(tuples, |line| vec![line])
            };
            rows.push(
                std::iter::once(vec![name.clone()]).chain(columns.iter().map(cell)).collect(),
            );
        }
        tables += &format!("\n{}", table(&rows));
    }
    if tables.is_empty() { sets } else { format!("{sets}{tables}\n") }
}
