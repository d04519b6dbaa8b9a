//! The drawings that a page has of one instance, and what is left out to keep them legible.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::diagram::Diagram;
use super::layout::Layout;
use super::scene::Scene;
use crate::logic::instance::Instance;
use crate::logic::problem::Problem;

const MOST_TUPLES: usize = 2000;
const MOST_ARROWS: usize = 150;
const MOST_PROJECTIONS: usize = 6;

#[derive(Serialize)]
struct View {
    /// The signature that is projected away.
    over: Option<usize>,
    /// The relations that have too many arrows.
    undrawn: Vec<usize>,
    #[serde(flatten)]
    layout: Layout,
}

#[derive(Serialize)]
pub(super) struct Views {
    #[serde(flatten)]
    scene: Scene,
    views: Vec<View>,
    /// The signature to project over at first.
    suggested: Option<usize>,
    /// Grows with the time that the layouts took and the room that the tuples take.
    #[serde(skip)]
    pub cost: usize,
}

/// Drops the relations with the most arrows until few enough are left.
fn thin(diagram: &mut Diagram) -> Vec<usize> {
    let mut counts = FxHashMap::<_, usize>::default();
    diagram.arrows.iter().for_each(|it| *counts.entry(it.relation).or_default() += 1);
    let mut counts: Vec<_> = counts.into_iter().map(|(relation, it)| (it, relation)).collect();
    counts.sort_unstable();
    let (mut total, mut undrawn) = (0, Vec::new());
    for (count, relation) in counts {
        total += count;
        undrawn.extend((total > MOST_ARROWS).then_some(relation));
    }
    undrawn.sort_unstable();
    diagram.arrows.retain(|it| undrawn.binary_search(&it.relation).is_err());
    undrawn
}

/// The signatures worth projecting over, the likeliest first, each with whether it looks like time:
/// it is ordered, and a relation of three columns or more has it.
fn projections(scene: &Scene) -> Vec<(usize, bool)> {
    let mut found = Vec::new();
    for (position, signature) in scene.relations.iter().enumerate() {
        if !signature.is_top_level || signature.size < 2 || !signature.is_whole() {
            continue;
        }
        let atoms: FxHashSet<_> = signature.tuples.iter().flatten().collect();
        let users = scene
            .relations
            .iter()
            .filter(|it| it.tuples.iter().flatten().any(|it| atoms.contains(it)));
        let arity = users.map(|it| it.arity).max().unwrap_or(0);
        if arity > 1 && atoms.len() < scene.atoms.len() {
            found.push((position, signature.is_ordered, arity > 2));
        }
    }
    found.sort_by_key(|&(_, is_ordered, is_wide)| Reverse((is_ordered, is_wide)));
    found.iter().take(MOST_PROJECTIONS).map(|it| (it.0, it.1 && it.2)).collect()
}

impl Views {
    pub fn of(problem: &Problem, instance: &Instance) -> Self {
        let scene = match instance.trace() {
            Some(trace) => Scene::of_trace(problem, trace, MOST_TUPLES),
            None => Scene::of(problem, instance, MOST_TUPLES),
        };
        let projections = if scene.trace.is_some() { Vec::new() } else { projections(&scene) };
        let mut cost = scene.relations.iter().map(|it| it.tuples.len()).sum();
        let view = |over| {
            let mut diagram = Diagram::of(&scene, over);
            let undrawn = thin(&mut diagram);
            cost += diagram.boxes.len() + diagram.arrows.len().pow(2);
            View { over, undrawn, layout: Layout::of(&scene, diagram) }
        };
        let overs = [None].into_iter().chain(projections.iter().map(|it| Some(it.0)));
        let views = overs.map(view).collect();
        let suggested = projections.first().filter(|it| it.1).map(|it| it.0);
        Self { scene, views, suggested, cost }
    }
}
