//! From an instance in a model's words back to a problem's atoms and relations.

use roaring::RoaringBitmap;
use rustc_hash::FxHashMap;

use super::graph::RelId;
use super::problem::Problem;
use super::tuples::{Atom, TupleSet};
use super::vocabulary::{Named, Vocabulary};
use crate::base::error::Error;

impl Named {
    /// Each relation's tuples in any of the states, which have the same atoms.
    pub fn ever(states: &[&Self]) -> Result<Self, Error> {
        let mut all = indexmap::IndexMap::<&String, Vec<&TupleSet>>::new();
        for (name, value) in states.iter().flat_map(|state| &state.relations) {
            all.entry(name).or_default().push(value);
        }
        let union = |(name, values): (&String, Vec<&TupleSet>)| {
            let mut inhabited = values.iter().copied().filter(|value| !value.is_empty()).peekable();
            let arity = inhabited.peek().unwrap_or(&values[0]).arity();
            if inhabited.clone().any(|value| value.arity() != arity) {
                return Err(Error::input(format!("`{name}` has another arity in another state")));
            }
            Ok((name.clone(), TupleSet::union(arity, inhabited)))
        };
        let relations = all.into_iter().map(union).collect::<Result<_, _>>()?;
        Ok(Self { relations, ..states[0].clone() })
    }
}

impl Vocabulary {
    /// The relations over the problem's own atoms, or else how they pass its scope.
    pub fn placed(
        &self,
        problem: &Problem,
        named: &Named,
    ) -> Result<Vec<(String, TupleSet)>, Error> {
        self.placed_at(problem, named, &self.places(problem, named)?)
    }

    /// The same for one state, given the [`places`](Self::places) of the whole trace.
    pub fn placed_at(
        &self,
        problem: &Problem,
        named: &Named,
        places: &FxHashMap<Atom, Atom>,
    ) -> Result<Vec<(String, TupleSet)>, Error> {
        let place = |atom: &Atom| {
            let name = &named.atoms[atom];
            let error = || match name.parse::<num_bigint::BigInt>() {
                Ok(_) => Error::input(format!("`{name}` does not fit the bit width")).help(
                    "an instance that was found with `--integers unbounded` is checked with it too",
                ),
                Err(_) => Error::input(format!("`{name}` is in no signature")),
            };
            places.get(atom).copied().ok_or_else(error)
        };
        let relation =
            |(name, value): &(String, TupleSet)| Ok((name.clone(), value.renumbered(place)?));
        // Alloy writes these two for any model that has a `$`, and we only for one that names them.
        let is_wanted = |name: &str| {
            !name.starts_with('$')
                && (!["static$", "var$"].contains(&name) || problem.relation_named(name).is_some())
        };
        named.relations.iter().filter(|(name, _)| is_wanted(name)).map(relation).collect()
    }

    /// The problem's atom for each of the instance's that is in a signature.
    pub fn places(&self, problem: &Problem, named: &Named) -> Result<FxHashMap<Atom, Atom>, Error> {
        let mut fixed: FxHashMap<_, _> =
            problem.ints.iter().map(|(value, &atom)| (value.to_string(), atom)).collect();
        fixed.extend(
            self.strings
                .iter()
                .map(|&id| &problem.relations[id])
                .map(|it| (it.name.clone(), it.upper.get(0)[0])),
        );
        let number = |name: &str| problem.numbers.as_ref()?.atom(&name.parse().ok()?);
        let mut places: FxHashMap<_, _> = named
            .atoms
            .iter()
            .filter_map(|(&atom, name)| {
                Some((atom, fixed.get(name).copied().or_else(|| number(name))?))
            })
            .collect();
        let values = named.by_name();
        let sets: Vec<_> = self
            .innermost_first()
            .into_iter()
            .map(|(it, id)| (&problem.relations[id], values.get(&*it.name)))
            .collect();
        // An atom may go where each of its signatures may have it and no other must.
        let mut homeless = Vec::new();
        for &atom in named.atoms.keys().filter(|atom| !places.contains_key(atom)) {
            let (inside, outside): (Vec<_>, Vec<_>) =
                sets.iter().partition(|(_, value)| value.is_some_and(|it| it.contains(&[atom])));
            let Some(&&(innermost, _)) = inside.first() else { continue };
            let mut free: RoaringBitmap = innermost.upper.iter().map(|it| it[0]).collect();
            outside
                .iter()
                .flat_map(|&&(it, _): &&(&super::problem::Relation, _)| it.lower.iter())
                .for_each(|it| _ = free.remove(it[0]));
            homeless.push((free, atom, &innermost.name));
        }
        homeless.sort_by_key(|it| it.0.len());
        let mut taken = RoaringBitmap::new();
        for (free, atom, name) in homeless {
            let place = (free - &taken).min().ok_or_else(|| {
                Error::input(format!(
                    "the scope has no room in `{name}` for `{}`",
                    named.atoms[&atom]
                ))
            })?;
            taken.insert(place);
            places.insert(atom, place);
        }
        Ok(places)
    }

    /// From the model's relations to the problem's: without witnesses and single first columns, and
    /// with the last atom of each order. Also says which fields start outside their signatures.
    pub fn stored(
        &self,
        problem: &Problem,
        relations: &[(String, TupleSet)],
    ) -> (Vec<(String, TupleSet)>, Vec<Error>) {
        let mut values: indexmap::IndexMap<_, _> =
            relations.iter().filter(|it| !it.0.starts_with('$')).cloned().collect();
        let (name, mut broken) = (|id: RelId| &problem.relations[id].name, Vec::new());
        for field in self.fields.iter().filter(|field| field.is_single) {
            let (owner, arity) = (
                values.get(&self.signatures[field.owner].name).cloned(),
                problem.relations[field.relation].arity(),
            );
            let Some(value) =
                values.get_mut(name(field.relation)).filter(|it| it.arity() == arity + 1)
            else {
                continue;
            };
            if owner.is_some_and(|owner| value.project(&[0]).first_outside(&owner).is_some()) {
                broken.push(Error::input(format!(
                    "`{}` has a tuple that starts outside its signature",
                    name(field.relation)
                )));
            }
            *value = value.project(&(1..=arity).collect::<Vec<_>>());
        }
        for &[ordered, steps, last] in &self.orders {
            let given = |id| values.get(name(id)).unwrap_or(&problem.relations[id].lower);
            let leads_on = |atom: &[Atom]| {
                given(steps)
                    .iter()
                    .any(|step| step[..1] == *atom && given(ordered).contains(&step[1..]))
            };
            let value = given(ordered).filter(|atom| !leads_on(atom));
            values.insert(name(last).clone(), value);
        }
        (values.into_iter().collect(), broken)
    }
}
