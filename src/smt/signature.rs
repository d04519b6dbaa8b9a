//! The symbols that stand for relations: predicates, or functions where pass one found them.
//!
//! `r` within `A -> B` is a predicate `r(x, y)`. If no row can have two tuples it may be a function
//! `r(x)` instead, with a predicate for where that is defined: it then holds `x->y` if it is
//! defined at `x` and `r(x) = y`. Every instance has such a form, because pass one's facts hold in
//! all of them.

use indexmap::IndexMap;
use roaring::RoaringBitmap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::encoding::Style;
use super::term::{TermId, Terms, Type};
use crate::analysis::Analysis;
use crate::analysis::normal::Atoms;
use crate::analysis::sorts::{SortId, Sorts};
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

#[derive(Clone)]
pub(super) struct Symbol {
    /// Unique in the problem, and fit to stand between bars in SMT-LIB.
    pub name: String,
    pub arguments: Vec<SortId>,
    pub result: Type,
    /// Off the table a predicate is false, and a function's value does not matter.
    pub table: Table,
    /// All that a function may yield.
    pub values: RoaringBitmap,
    /// The atoms that the table has for each argument.
    pub columns: Vec<Atoms>,
    /// Whether a predicate holds on the whole product of its columns.
    pub is_full: bool,
    /// Whether it stands for no relation, and so has no table.
    pub is_helper: bool,
}

impl Symbol {
    pub fn helper(name: String, arguments: Vec<SortId>, result: Type) -> Self {
        let (table, values, columns) = Default::default();
        Self { name, arguments, result, table, values, columns, is_full: false, is_helper: true }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Encoded {
    Predicate(SymbolId),
    /// The members of a block: all that its stand-ins stand for if this proposition holds, else none.
    Block(SymbolId),
    /// From its rows to the integers.
    Table(SymbolId),
    /// From the other columns to `column`, where the predicate `defined` holds.
    Function {
        column: usize,
        value: SymbolId,
        defined: SymbolId,
    },
}

pub(super) struct Signature {
    pub relations: IdVec<Relation, Encoded>,
    pub sorts: IdVec<Relation, Vec<SortId>>,
    /// The atoms that each column may hold.
    pub columns: IdVec<Relation, Vec<Atoms>>,
    /// False if a lower bound gives a function two values.
    pub consistent: bool,
}

fn without<T: Clone>(items: &[T], column: usize) -> impl Iterator<Item = T> {
    items[..column].iter().chain(&items[column + 1..]).cloned()
}

fn predicate(name: String, arguments: Vec<SortId>, table: Table, columns: Vec<Atoms>) -> Symbol {
    let size = columns.iter().fold(1_u64, |size, atoms| size.saturating_mul(atoms.len()));
    let is_full = table.len() as u64 == size && table.values().all(|entry| entry.certain);
    let values = RoaringBitmap::new();
    Symbol {
        name,
        arguments,
        result: Type::Bool,
        table,
        values,
        columns,
        is_full,
        is_helper: false,
    }
}

/// The name that people know the relation by, made unique and safe to quote.
fn unique_name(relation: &Relation, taken: &mut FxHashSet<String>) -> String {
    let mut name =
        relation.shown_name().replace(|c: char| c.is_control() || "|\\@".contains(c), "_");
    // A relation that can hold nothing is never applied, so it needs no name of its own.
    while !relation.upper.is_empty() && !taken.insert(name.clone()) {
        name = format!("{name}.{}", taken.len());
    }
    name
}

impl Signature {
    pub fn declare(
        analysis: &Analysis,
        sorts: &Sorts,
        style: Style,
        blocks: &[RelId],
        terms: &mut Terms,
        budget: &Budget,
    ) -> Limited<Self> {
        let relations = &analysis.normal.terms.relations;
        let sorts = relations.ids().map(|id| sorts.of_relation(id).to_vec()).collect();
        let columns =
            analysis.normal.terms.relation_columns.iter().map(|columns| columns.to_vec()).collect();
        let (mut signature, mut taken) = (
            Self { relations: IdVec::default(), sorts, columns, consistent: true },
            FxHashSet::default(),
        );
        for (id, relation) in relations.entries() {
            budget.reserve(relation.upper.len(), 128)?;
            let name = unique_name(relation, &mut taken);
            let encoded = match blocks.contains(&id) {
                true => Encoded::Block(terms.symbols.push(Symbol::helper(
                    format!("some.{name}"),
                    Vec::new(),
                    Type::Bool,
                ))),
                false => signature.encode(analysis, id, &name, style, terms),
            };
            signature.relations.push(encoded);
        }
        Ok(signature)
    }

    fn encode(
        &mut self,
        analysis: &Analysis,
        id: RelId,
        name: &str,
        style: Style,
        terms: &mut Terms,
    ) -> Encoded {
        let relation = &analysis.normal.terms.relations[id];
        let (sorts, columns) = (&self.sorts[id], &analysis.normal.terms.relation_columns[id]);
        if analysis.normal.terms.is_table(id) {
            let rows = relation.arity() - 1;
            let symbol = Symbol::helper(format!("get.{name}"), sorts[..rows].to_vec(), Type::Int);
            return Encoded::Table(
                terms.symbols.push(Symbol { columns: columns[..rows].to_vec(), ..symbol }),
            );
        }
        let possible = relation
            .upper
            .iter()
            .enumerate()
            .filter(|&(position, _)| !analysis.plan.absent.contains(&(id, position)));
        let possible = possible.map(|(_, tuple)| (tuple, relation.lower.contains(tuple)));
        let Some(column) =
            analysis.multiplicities.value_column(id).filter(|_| style == Style::Functions)
        else {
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
        let (rows, columns): (_, Vec<_>) =
            (table.iter().map(domain).collect(), without(columns, column).collect());
        let defined = terms.symbols.push(predicate(
            format!("has.{name}"),
            arguments.clone(),
            rows,
            columns.clone(),
        ));
        let value = terms.symbols.push(Symbol {
            name: format!("get.{name}"),
            arguments,
            result: Type::Atom(sorts[column]),
            values: table.values().flat_map(|entry| entry.values.iter().copied()).collect(),
            table,
            columns,
            is_full: false,
            is_helper: false,
        });
        Encoded::Function { column, value, defined }
    }

    pub fn table(&self, relation: RelId) -> Option<SymbolId> {
        if let Encoded::Table(symbol) = self.relations[relation] { Some(symbol) } else { None }
    }

    /// That the relation has `tuple`.
    pub fn holds(&self, terms: &mut Terms, relation: RelId, tuple: &[TermId]) -> TermId {
        match self.relations[relation] {
            Encoded::Predicate(symbol) => terms.apply(symbol, tuple),
            Encoded::Table(_) => unreachable!("only its numbers are read"),
            Encoded::Block(symbol) => {
                let (inhabited, inside) =
                    (terms.apply(symbol, &[]), terms.within(tuple[0], &self.columns[relation][0]));
                terms.and(inhabited, inside)
            }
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
