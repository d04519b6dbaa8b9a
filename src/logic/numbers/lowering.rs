//! From an instance of a lowered problem back to one of the problem with numbers.

use indexmap::IndexSet;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::{Numbers, Tables};
use crate::logic::eval::Witness;
use crate::logic::graph::{NodeId, RelId};
use crate::logic::instance::Values;
use crate::logic::problem::{Problem, Relation};
use crate::logic::tuples::{Atom, TupleSet};

/// How a lowered problem stands for its source, whose relations and atoms keep their numbers in it.
#[derive(Debug)]
pub(crate) struct Lowering {
    pub source: Problem,
    /// The integers that have atoms, which follow the source's universe in this order.
    pub listed: Vec<i64>,
    /// The table of each relation that has one.
    pub tables: FxHashMap<RelId, RelId>,
    /// The source's binder that each binder stands for, where it binds the very same value; and
    /// whether it ranges over the whole of that one's domain.
    pub binders: FxHashMap<NodeId, (NodeId, bool)>,
}

impl Lowering {
    fn numbers(&self) -> &Numbers {
        self.source.numbers.as_ref().expect("only a problem with numbers is lowered")
    }

    /// The tuples less those with an atom that the source has no counterpart of.
    fn raised(&self, set: &TupleSet) -> TupleSet {
        let atom = |&atom: &Atom| match atom.checked_sub(self.source.universe) {
            Some(position) if atom < super::ANY_NUMBER => {
                self.numbers().atom(&BigInt::from(*self.listed.get(position as usize)?))
            }
            _ => Some(atom),
        };
        let tuples =
            set.iter().filter_map(|tuple| tuple.iter().map(atom).collect::<Option<Vec<_>>>());
        TupleSet::from_flat(set.arity(), tuples.flatten().collect())
    }

    /// Each row of a table, followed by its number.
    pub fn entries(&self, tables: &Tables, table: &Relation, cells: &[bool]) -> TupleSet {
        let (rows, mut atoms) = (table.upper.iter().step_by(tables.digits as usize), Vec::new());
        for (cell, number) in rows.zip(tables.numbers(table, cells)) {
            atoms.extend(&cell[..cell.len() - 1]);
            atoms.push(self.numbers().atom(&number).expect("it has no more digits than `Int`"));
        }
        TupleSet::from_flat(table.arity(), atoms)
    }

    /// The source's values. In `lowered`, a table has its [`entries`](Self::entries).
    pub fn values(&self, lowered: &Values) -> Values {
        let marker = self.source.universe + self.listed.len() as Atom;
        let value = |id: RelId| {
            if self.numbers().successor == Some(id) {
                return TupleSet::empty(2);
            }
            let Some(&table) = self.tables.get(&id) else { return self.raised(&lowered[id]) };
            let is_marked = |tuple: &[Atom]| {
                lowered[id].contains(&[&tuple[..tuple.len() - 1], &[marker]].concat())
            };
            let parts = [&lowered[id], &lowered[table].filter(is_marked)];
            self.raised(&TupleSet::union(lowered[id].arity(), parts))
        };
        self.source.relations.ids().map(value).collect()
    }

    /// Witnesses for the source's binders. The variables that one depends on may have no
    /// counterparts, so the evaluator is given each of its values to try.
    pub fn witnesses(&self, lowered: &[Witness]) -> Vec<Witness> {
        let mut raised = Vec::new();
        for Witness { binder, keys, table, .. } in lowered {
            let Some(&(binder, is_whole)) = self.binders.get(binder) else { continue };
            let (table, width) = (self.raised(table), keys.len());
            let witness = |table| Witness {
                binder,
                keys: Vec::new(),
                table,
                is_shown: is_whole && width == 0,
            };
            let tuples = Vec::from_iter(table.iter());
            let value = |row: &[&[Atom]]| {
                let atoms = row.iter().flat_map(|tuple| &tuple[width..]);
                TupleSet::from_flat(table.arity() - width, atoms.copied().collect())
            };
            let mut values: IndexSet<_> =
                tuples.chunk_by(|a, b| a[..width] == b[..width]).map(value).collect();
            if width > 0 || values.is_empty() {
                values.insert(value(&[]));
            }
            raised.extend(values.into_iter().map(witness));
        }
        raised
    }
}
