//! A model's own words for a problem's relations and atoms, and instances put in those words.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::graph::{RelId, VarId};
use super::instance::Values;
use super::problem::Problem;
use super::tuples::{Atom, TupleSet};

#[derive(Debug)]
pub(crate) struct Signature {
    pub name: String,
    /// One that is built in has none.
    pub relation: Option<RelId>,
    /// Positions among the signatures, as are a field's owner and types.
    pub parents: Vec<usize>,
    pub is_subset: bool,
    pub is_shown: bool,
    /// Such as `abstract` and `one`.
    pub marks: Vec<&'static str>,
}

#[derive(Debug)]
pub(crate) struct Field {
    pub name: String,
    pub owner: usize,
    pub relation: RelId,
    /// Whether the relation leaves out the first column, since the owner has just one atom.
    pub is_single: bool,
    pub is_private: bool,
    pub types: Types,
}

/// Products of signatures, whose union holds a relation.
pub(crate) type Types = Vec<Vec<usize>>;

/// One combination of the sizes of scopes that grow.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sizes {
    /// Its place among them, from 0.
    pub step: usize,
    /// As it would be written after `for`.
    pub text: String,
    pub sizes: Vec<u32>,
}

#[derive(Debug, Default)]
pub(crate) struct Vocabulary {
    pub command: String,
    pub bit_width: u32,
    pub sequence: u32,
    /// The built-in ones come first, and `univ` is the first of those.
    pub signatures: Vec<Signature>,
    pub fields: Vec<Field>,
    /// For each string, a relation that has its name and holds its atom.
    pub strings: Vec<RelId>,
    /// For each total order: its set, its steps, and a relation for its last atom.
    pub orders: Vec<[RelId; 3]>,
    /// Sets of atoms that the bounds tell apart but the model does not, since a child with a small
    /// scope was given some of them.
    pub divided: Vec<Vec<Atom>>,
    /// The depth past which a recursive call was cut off, if one was.
    pub unrolls: Option<u32>,
    /// The depth that was allowed, whether or not a call reached it.
    pub allowed_unrolls: Option<u32>,
    pub sizes: Option<Sizes>,
    /// Of each variable that the model declares.
    pub types: FxHashMap<VarId, Types>,
}

/// The name of each atom. The states of a trace share one.
pub(crate) type Names = Arc<BTreeMap<Atom, String>>;

/// Signatures, fields and witnesses by name, over atoms that have names.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Named {
    pub atoms: Names,
    /// The name of a witness starts with `$`.
    pub relations: Vec<(String, TupleSet)>,
    /// The orders that are private, and that the atoms' names do not tell.
    pub orders: Vec<Order>,
    /// The variable of each witness, in their order among the relations.
    pub witnesses: Vec<VarId>,
    pub sizes: Option<Sizes>,
}

/// A signature's atoms, from first to last.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Order {
    pub signature: String,
    pub atoms: Vec<Atom>,
}

impl Named {
    pub fn by_name(&self) -> FxHashMap<&str, &TupleSet> {
        self.relations.iter().map(|(name, value)| (&**name, value)).collect()
    }
}

/// How the atoms of a signature are numbered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Numbering {
    /// From 0 with no gaps, and along an order if there is one.
    Compact,
    /// By their places in the bounds, so that two instances never look alike.
    Faithful,
}

/// The names of the strings that no model writes.
pub(crate) fn filler_strings() -> impl Iterator<Item = String> {
    (0_u64..).map(|number| format!("\"String{number}\""))
}

/// The atoms of one of [`Vocabulary::orders`], from first to last.
fn chain(values: &Values, &[ordered, steps, last]: &[RelId; 3]) -> Vec<Atom> {
    let before: FxHashMap<_, _> = values[steps].iter().map(|step| (step[1], step[0])).collect();
    let last = values[last].iter().next().map(|it| it[0]);
    let backwards = std::iter::successors(last, |atom| before.get(atom).copied());
    let mut atoms: Vec<_> = backwards.take(values[ordered].len()).collect();
    atoms.reverse();
    atoms
}

impl Vocabulary {
    pub fn depth(&self, signature: &Signature) -> usize {
        std::iter::successors(Some(signature), |it| Some(&self.signatures[*it.parents.first()?]))
            .count()
    }

    /// The signatures that are declared and are no subsets, children before their parents.
    pub(super) fn innermost_first(&self) -> Vec<(&Signature, RelId)> {
        let mut found: Vec<_> = self
            .signatures
            .iter()
            .filter(|it| !it.is_subset)
            .filter_map(|it| Some((it, it.relation?)))
            .collect();
        found.sort_by_cached_key(|it| std::cmp::Reverse(self.depth(it.0)));
        found
    }

    /// Of each atom that is in a signature, and each number that is used.
    pub fn atom_names(
        &self,
        problem: &Problem,
        values: &Values,
        witnesses: &[(VarId, TupleSet)],
        numbering: Numbering,
    ) -> Names {
        let mut atoms: BTreeMap<_, _> =
            problem.ints.iter().map(|(value, &atom)| (atom, value.to_string())).collect();
        if let Some(numbers) = &problem.numbers {
            let sets = values.iter().chain(witnesses.iter().map(|(_, value)| value));
            let used = sets.flat_map(|set| set.iter().flatten());
            atoms.extend(used.filter_map(|&atom| Some((atom, numbers.value(atom)?.to_string()))));
        }
        atoms.extend(
            self.strings
                .iter()
                .map(|&id| (values[id].get(0)[0], problem.relations[id].name.clone())),
        );
        if let Some(strings) = problem.relation_named("String") {
            // Those that a search with no scope has added are named as a scope names its own.
            let mut names = filler_strings().filter(|name| problem.relation_named(name).is_none());
            for atom in values[strings].iter().flatten() {
                atoms.entry(*atom).or_insert_with(|| names.next().expect("there is no last"));
            }
        }
        let ranks = self.ranks(values);
        for (signature, id) in self.innermost_first() {
            let mut own: Vec<_> = values[id]
                .iter()
                .map(|it| it[0])
                .filter(|atom| !atoms.contains_key(atom))
                .collect();
            own.sort_by_key(|atom| ranks.get(atom));
            for (rank, atom) in own.into_iter().enumerate() {
                let number = problem.relations[id]
                    .upper
                    .position(&[atom])
                    .filter(|_| numbering == Numbering::Faithful);
                atoms.insert(atom, format!("{}${}", signature.name, number.unwrap_or(rank)));
            }
        }
        Arc::new(atoms)
    }

    pub fn named(
        &self,
        problem: &Problem,
        values: &Values,
        witnesses: &[(VarId, TupleSet)],
        atoms: Names,
    ) -> Named {
        let own = |id: RelId, value| (problem.relations[id].name.clone(), value);
        let signatures = self
            .signatures
            .iter()
            .filter_map(|it| it.relation)
            .map(|id| own(id, values[id].clone()));
        let fields = self.fields.iter().map(|field| {
            match self.signatures[field.owner].relation.filter(|_| field.is_single) {
                Some(owner) => {
                    own(field.relation, values[owner].product_of_any_size(&values[field.relation]))
                }
                None => own(field.relation, values[field.relation].clone()),
            }
        });
        let mut relations: Vec<_> = signatures.chain(fields).collect();
        let (mut uses, mut variables) = (FxHashMap::<String, usize>::default(), Vec::new());
        // A witness that nothing needs may be any atom, even one of no signature.
        let is_named =
            |value: &TupleSet| value.iter().flatten().all(|atom| atoms.contains_key(atom));
        for (var, value) in witnesses.iter().filter(|(_, value)| is_named(value)).cloned() {
            let name = &problem.variables[var].name;
            variables.push(var);
            let primes =
                "'".repeat(*uses.entry(name.clone()).and_modify(|it| *it += 1).or_default());
            relations.push((format!("${name}{primes}"), value));
        }
        let orders = self.untold_orders(values, &atoms);
        Named { atoms, relations, orders, witnesses: variables, sizes: self.sizes.clone() }
    }

    fn untold_orders(&self, values: &Values, names: &BTreeMap<Atom, String>) -> Vec<Order> {
        let parts = |atom: &Atom| {
            let (stem, number) = names.get(atom)?.rsplit_once('$')?;
            Some((stem, number.parse::<usize>().ok()?))
        };
        let is_told = |pair: &[Atom]| {
            parts(&pair[0]).zip(parts(&pair[1])).is_some_and(|(a, b)| a.0 == b.0 && a.1 < b.1)
        };
        let untold = |order: &[RelId; 3]| {
            self.fields.iter().find(|it| it.relation == order[1] && it.is_private)?;
            let signature = self.signatures.iter().find(|it| it.relation == Some(order[0]))?;
            let atoms = chain(values, order);
            let is_wanted = signature.is_shown && !signature.marks.contains(&"enum");
            (is_wanted && !atoms.windows(2).all(is_told))
                .then(|| Order { signature: signature.name.clone(), atoms })
        };
        self.orders.iter().filter_map(untold).collect()
    }

    /// Each ordered atom's place in its order.
    fn ranks(&self, values: &Values) -> FxHashMap<Atom, usize> {
        self.orders.iter().flat_map(|order| chain(values, order).into_iter().zip(0..)).collect()
    }
}
