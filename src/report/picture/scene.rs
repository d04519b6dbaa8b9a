//! What there is to show of an instance: its atoms and relations, with their roles and colours.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::trace::States;
use crate::base::source::printable;
use crate::logic::instance::Instance;
use crate::logic::problem::Problem;
use crate::logic::tuples::{Atom, TupleSet};
use crate::logic::vocabulary::{Named, Order, Vocabulary};
use crate::report::tables::reading_order;

/// Light enough for black text.
const FILLS: [&str; 10] = [
    "#ffe49c", "#b9dcff", "#c0ebbe", "#ffcdd6", "#dccfff", "#ffd2ab", "#b0ebe6", "#e4eba2",
    "#f5c9f0", "#dcd3c5",
];
/// Dark enough for text on white or on a fill.
const INKS: [&str; 8] =
    ["#1f5fbf", "#1d7a3c", "#8a3fb8", "#a85400", "#00747f", "#6b6200", "#a82f7d", "#4a5568"];
const WITNESS_INK: &str = "#c8102e";
pub(super) const PLAIN_FILL: &str = "#eceff3";

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Role {
    /// Gives its atoms their colour.
    Signature,
    /// A `one sig` that extends another: it has that one's colour, and its atom's name says the rest.
    Member,
    /// A field, a subset, or a relation of a problem that has no model.
    Relation,
    Witness,
}

#[derive(Serialize)]
pub(super) struct SceneAtom {
    pub name: String,
    pub fill: &'static str,
    /// An integer or a string, which is written in the box of the atom that has it.
    #[serde(skip)]
    pub is_value: bool,
}

#[derive(Serialize)]
pub(super) struct Relation {
    pub name: String,
    /// The name without its owner's.
    pub label: String,
    pub role: Role,
    pub colour: &'static str,
    /// Of a field, its signature's position among the relations.
    pub owner: Option<usize>,
    pub arity: usize,
    /// How many tuples it has, of which `tuples` may hold only the first.
    pub size: usize,
    /// Positions among the scene's atoms.
    pub tuples: Vec<Vec<usize>>,
    #[serde(skip)]
    pub is_top_level: bool,
    #[serde(skip)]
    pub is_ordered: bool,
}

impl Relation {
    pub fn is_signature(&self) -> bool {
        matches!(self.role, Role::Signature | Role::Member)
    }

    pub fn is_whole(&self) -> bool {
        self.tuples.len() == self.size
    }
}

#[derive(Serialize)]
pub(super) struct Scene {
    pub atoms: Vec<SceneAtom>,
    pub relations: Vec<Relation>,
    pub trace: Option<States>,
}

struct Stage<'a> {
    instance: &'a Instance,
    most_tuples: usize,
    places: FxHashMap<Atom, usize>,
    scene: Scene,
}

impl Scene {
    /// Keeps at most `most_tuples` of each relation.
    pub fn of(problem: &Problem, instance: &Instance, most_tuples: usize) -> Self {
        let scene = Self { atoms: Vec::new(), relations: Vec::new(), trace: None };
        let mut stage = Stage { instance, most_tuples, places: FxHashMap::default(), scene };
        match problem.vocabulary.as_ref().zip(instance.named.as_ref()) {
            Some((vocabulary, named)) => stage.model(problem, vocabulary, named),
            None => stage.problem(problem),
        }
        stage.scene
    }
}

impl Stage<'_> {
    fn place(&mut self, atom: Atom) -> usize {
        *self.places.entry(atom).or_insert_with(|| {
            let name = printable(&self.instance.atom_name(atom));
            let is_value = name.starts_with('"') || name.parse::<num_bigint::BigInt>().is_ok();
            self.scene.atoms.push(SceneAtom { name, fill: PLAIN_FILL, is_value });
            self.scene.atoms.len() - 1
        })
    }

    fn add(&mut self, name: &str, role: Role, value: &TupleSet) -> &mut Relation {
        let mut tuples: Vec<_> = value.iter().take(self.most_tuples).collect();
        if let Some(named) = &self.instance.named {
            tuples.sort_by_cached_key(|tuple| reading_order(named, tuple));
        }
        let tuples =
            tuples.iter().map(|it| it.iter().map(|&atom| self.place(atom)).collect()).collect();
        let earlier = self.scene.relations.iter().filter(|it| it.role == role).count();
        self.scene.relations.push(Relation {
            name: printable(name),
            label: printable(name),
            role,
            colour: match role {
                Role::Signature => FILLS[earlier % FILLS.len()],
                Role::Member => PLAIN_FILL,
                Role::Relation => INKS[earlier % INKS.len()],
                Role::Witness => WITNESS_INK,
            },
            owner: None,
            arity: value.arity(),
            size: value.len(),
            tuples,
            is_top_level: false,
            is_ordered: false,
        });
        self.scene.relations.last_mut().expect("one was just added")
    }

    /// Gives each atom the colour of the last of these signatures that has it.
    fn paint(&mut self, signatures: &[(usize, &TupleSet)]) {
        for &(position, value) in signatures {
            let Relation { role, colour, .. } = self.scene.relations[position];
            let places = value.iter().filter_map(|atom| self.places.get(&atom[0]));
            for &place in places.filter(|_| role == Role::Signature) {
                self.scene.atoms[place].fill = colour;
            }
        }
    }

    fn model(&mut self, problem: &Problem, vocabulary: &Vocabulary, named: &Named) {
        let (values, mut positions, mut painters) =
            (named.by_name(), FxHashMap::default(), Vec::new());
        for (id, signature) in vocabulary.signatures.iter().enumerate().filter(|it| it.1.is_shown) {
            let Some(&value) = signature.relation.and(values.get(&*signature.name)) else {
                continue;
            };
            let is_top_level = !signature.is_subset && signature.parents == [0];
            let role = match (signature.is_subset, signature.marks.contains(&"one")) {
                (true, _) => Role::Relation,
                (false, true) if !is_top_level => Role::Member,
                (false, _) => Role::Signature,
            };
            positions.insert(id, self.scene.relations.len());
            painters.push((vocabulary.depth(signature), positions[&id], value));
            self.add(&signature.name, role, value).is_top_level = is_top_level;
        }
        for field in vocabulary.fields.iter().filter(|it| !it.is_private) {
            let Some(&owner) = positions.get(&field.owner) else { continue };
            let name = format!("{}.{}", vocabulary.signatures[field.owner].name, field.name);
            let added = self.add(&name, Role::Relation, values[&*name]);
            (added.label, added.owner) = (printable(&field.name), Some(owner));
        }
        for Order { signature, atoms } in &named.orders {
            let steps = TupleSet::from_flat(2, atoms.windows(2).flatten().copied().collect());
            self.add(&format!("next {signature}"), Role::Relation, &steps).label = "next".into();
        }
        for (name, value) in named.relations.iter().filter(|it| it.0.starts_with('$')) {
            self.add(name, Role::Witness, value);
        }
        painters.sort_by_key(|it| it.0);
        self.paint(&painters.iter().map(|it| (it.1, it.2)).collect::<Vec<_>>());
        for &[_, steps, _] in &vocabulary.orders {
            let name = &problem.relations[steps].name;
            let steps = self.instance.relations.iter().filter(|it| it.0 == *name);
            steps.for_each(|it| self.order(&it.1));
        }
    }

    /// Puts the atoms of the top-level signature that `steps` runs through in that order.
    fn order(&mut self, steps: &TupleSet) {
        let step = |it: &[Atom]| Some((*self.places.get(&it[0])?, *self.places.get(&it[1])?));
        let next: FxHashMap<_, _> = steps.iter().filter_map(step).collect();
        let later: FxHashSet<_> = next.values().collect();
        for signature in self.scene.relations.iter_mut().filter(|it| it.is_top_level) {
            let first = signature.tuples.iter().map(|it| it[0]).find(|it| !later.contains(it));
            let chain = std::iter::successors(first, |it| next.get(it).copied());
            let chain: Vec<_> = chain.take(next.len() + 1).map(|it| vec![it]).collect();
            if chain.len() == signature.size && chain.len() > 1 {
                (signature.tuples, signature.is_ordered) = (chain, true);
            }
        }
    }

    /// Disjoint exact sets of several atoms stand in for signatures; the universe only if no other does.
    fn problem(&mut self, problem: &Problem) {
        let all: Vec<_> =
            problem.relations.iter().zip(self.instance.iter().map(|it| it.1)).collect();
        let mut sets: Vec<_> = (0..all.len())
            .filter(|&it| all[it].0.is_exact() && all[it].1.arity() == 1 && all[it].1.len() > 1)
            .collect();
        sets.sort_by_key(|&it| all[it].1.len() == problem.universe as usize);
        let (mut taken, mut painters) = (FxHashSet::<&Atom>::default(), Vec::new());
        for (position, value) in sets.into_iter().map(|it| (it, all[it].1)) {
            if !value.iter().flatten().any(|atom| taken.contains(atom)) {
                taken.extend(value.iter().flatten());
                painters.push((position, value));
            }
        }
        for (position, (relation, value)) in all.into_iter().enumerate() {
            let is_signature = painters.iter().any(|it| it.0 == position);
            let role = if is_signature { Role::Signature } else { Role::Relation };
            self.add(relation.shown_name(), role, value).is_top_level = is_signature;
        }
        self.paint(&painters);
    }
}
