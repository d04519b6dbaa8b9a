//! A trace as one scene, so that it is laid out once and every atom keeps its place.

use indexmap::IndexMap;
use serde::Serialize;

use super::scene::{PLAIN_FILL, Relation, Scene, SceneAtom};
use crate::logic::problem::Problem;
use crate::logic::time::trace::Trace;

/// Each state has an atom, which ends each of its tuples in a relation that changes.
#[derive(Serialize)]
pub(super) struct States {
    pub states: Vec<usize>,
    r#loop: usize,
}

impl Scene {
    /// The scenes of the states as one.
    pub fn of_trace(problem: &Problem, trace: &Trace, most_tuples: usize) -> Self {
        let scenes = trace.states().iter().map(|state| Self::of(problem, state, most_tuples));
        let (mut atoms, mut relations) =
            (IndexMap::<String, SceneAtom>::new(), Vec::<Vec<Relation>>::new());
        for scene in scenes {
            let mut place = |atom: SceneAtom| {
                let entry = atoms.entry(atom.name.clone());
                let (place, fill) = (entry.index(), atom.fill);
                let known = entry.or_insert(atom);
                known.fill = if known.fill == PLAIN_FILL { fill } else { known.fill };
                place
            };
            let places: Vec<_> = scene.atoms.into_iter().map(&mut place).collect();
            relations.resize_with(scene.relations.len(), Vec::new);
            for (each, mut relation) in relations.iter_mut().zip(scene.relations) {
                relation.tuples.iter_mut().flatten().for_each(|atom| *atom = places[*atom]);
                each.push(relation);
            }
        }
        let mut atoms: Vec<_> = atoms.into_values().collect();
        let states: Vec<_> = (atoms.len()..).take(trace.states().len()).collect();
        let atom =
            |state| SceneAtom { name: format!("State {state}"), fill: PLAIN_FILL, is_value: false };
        atoms.extend((0..states.len()).map(atom));
        let merged = |mut each: Vec<Relation>| {
            if each.iter().any(|relation| relation.tuples != each[0].tuples) {
                let size = each.iter().map(|relation| relation.size).sum();
                let in_state = |(relation, &state): (&Relation, &usize)| {
                    Vec::from_iter(
                        relation.tuples.iter().map(|tuple| [&tuple[..], &[state]].concat()),
                    )
                };
                (each[0].tuples, each[0].size) =
                    (each.iter().zip(&states).flat_map(in_state).collect(), size);
            }
            each.swap_remove(0)
        };
        let relations = relations.into_iter().map(merged).collect();
        Self { atoms, relations, trace: Some(States { states, r#loop: trace.loop_start() }) }
    }
}
