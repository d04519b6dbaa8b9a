//! The symbols that stand for relations: a function where pass one found one, else a predicate.

use indexmap::IndexMap;
use roaring::RoaringBitmap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::term::{TermId, Terms, Type};
use crate::analysis::Analysis;
use crate::analysis::normal::Atoms;
use crate::analysis::sorts::SortId;
use crate::base::budget::{Budget, Limited};
use crate::base::id::{Id, IdVec};
use crate::logic::graph::RelId;
use crate::logic::problem::Relation;
use crate::logic::tuples::Atom;

pub(super) type SymbolId = Id<Symbol>;
pub(super) type Row = SmallVec<[Atom; 4]>;
type Table = IndexMap<Row, Entry, FxBuildHasher>;

/// What the bounds allow for some arguments.
#[derive(Clone, Default)]
pub(super) struct Entry {
    /// For a predicate, that it holds.
    pub certain: bool,
    /// For a function, what it may yield.
    pub values: SmallVec<[Atom; 4]>,
}

pub(super) struct Symbol {
    /// A simple symbol of SMT-LIB, unique in the problem.
    pub name: String,
    pub arguments: Vec<SortId>,
    pub result: Type,
    /// Off the table a predicate is false, and a function's value does not matter.
    pub table: Table,
    /// All that a function may yield.
    pub values: RoaringBitmap,
    /// Sets on whose whole product a predicate is certain.
    pub certain_on: Option<Vec<Atoms>>,
}

#[derive(Clone, Copy)]
pub(super) enum Encoded {
    Predicate(SymbolId),
    /// From the other columns to `column`, where the predicate `defined` holds.
    Function {
        column: usize,
        value: SymbolId,
        defined: SymbolId,
    },
}

pub(super) struct Signature {
    pub relations: IdVec<Relation, Encoded>,
    /// False if a lower bound gives a function two values.
    pub consistent: bool,
}

fn without<T: Clone>(items: &[T], column: usize) -> impl Iterator<Item = T> {
    items[..column].iter().chain(&items[column + 1..]).cloned()
}

fn predicate(name: String, arguments: Vec<SortId>, table: Table, columns: Vec<Atoms>) -> Symbol {
    let size = columns.iter().fold(1_u64, |size, atoms| size.saturating_mul(atoms.len()));
    let is_full = table.len() as u64 == size && table.values().all(|entry| entry.certain);
    let certain_on = is_full.then_some(columns);
    Symbol { name, arguments, result: Type::Bool, table, values: RoaringBitmap::new(), certain_on }
}

impl Signature {
    pub fn declare(analysis: &Analysis, terms: &mut Terms, budget: &Budget) -> Limited<Self> {
        let mut signature = Self { relations: IdVec::default(), consistent: true };
        for (id, relation) in analysis.normal.terms.relations.entries() {
            budget.reserve(relation.upper.len(), 128)?;
            let encoded = signature.encode(analysis, id, terms);
            signature.relations.push(encoded);
        }
        Ok(signature)
    }

    fn encode(&mut self, analysis: &Analysis, id: RelId, terms: &mut Terms) -> Encoded {
        let relation = &analysis.normal.terms.relations[id];
        let (sorts, columns) =
            (analysis.sorts.of_relation(id), &analysis.normal.terms.relation_columns[id]);
        let mut name: String = relation
            .name
            .chars()
            .filter(|&it| it.is_ascii_alphanumeric() || "_$".contains(it))
            .collect();
        if name != relation.name || name.starts_with('$') {
            name = format!("{name}.{}", id.index());
        }
        let possible = relation
            .upper
            .iter()
            .enumerate()
            .filter(|it| !analysis.plan.absent.contains(&(id, it.0)));
        let possible = possible.map(|(_, tuple)| (tuple, relation.lower.contains(tuple)));
        let Some(column) = analysis.multiplicities.value_column(id) else {
            let table = possible
                .map(|(tuple, certain)| (tuple.into(), Entry { certain, ..Entry::default() }));
            let symbol =
                predicate(format!("is.{name}"), sorts.to_vec(), table.collect(), columns.to_vec());
            return Encoded::Predicate(terms.symbols.push(symbol));
        };
        let mut table = Table::default();
        for (tuple, certain) in possible {
            let entry = table.entry(without(tuple, column).collect()).or_default();
            self.consistent &= !(certain && entry.certain);
            if certain {
                *entry = Entry { certain, values: smallvec::smallvec![tuple[column]] };
            } else if !entry.certain {
                entry.values.push(tuple[column]);
            }
        }
        let always = analysis.multiplicities.is_always_defined(id, column);
        let domain = |(row, entry): (&Row, &Entry)| {
            (row.clone(), Entry { certain: always || entry.certain, ..Entry::default() })
        };
        let arguments: Vec<_> = without(sorts, column).collect();
        let (rows, columns) =
            (table.iter().map(domain).collect(), without(columns, column).collect());
        let defined =
            terms.symbols.push(predicate(format!("has.{name}"), arguments.clone(), rows, columns));
        let value = terms.symbols.push(Symbol {
            name: format!("get.{name}"),
            arguments,
            result: Type::Atom(sorts[column]),
            values: table.values().flat_map(|entry| entry.values.iter().copied()).collect(),
            table,
            certain_on: None,
        });
        Encoded::Function { column, value, defined }
    }

    /// That the relation has `tuple`.
    pub fn holds(&self, terms: &mut Terms, relation: RelId, tuple: &[TermId]) -> TermId {
        match self.relations[relation] {
            Encoded::Predicate(symbol) => terms.apply(symbol, tuple),
            Encoded::Function { column, value, defined } => {
                let arguments: SmallVec<[_; 4]> = without(tuple, column).collect();
                let (defined, value) =
                    (terms.apply(defined, &arguments), terms.apply(value, &arguments));
                let equal = terms.equal(value, tuple[column]);
                terms.and(defined, equal)
            }
        }
    }
}
