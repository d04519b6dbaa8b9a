//! A scene as boxes and arrows, perhaps projected over a signature.
//!
//! A projection is one diagram for all its steps, each caption saying when it holds. So it is laid
//! out once, and nothing moves from step to step.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::scene::Scene;

/// What one relation says of a box or along an arrow.
#[derive(Serialize)]
pub(super) struct Caption {
    pub relation: usize,
    /// The only step at which it holds.
    pub step: Option<usize>,
    pub text: String,
}

pub(super) struct Arrow {
    pub relation: usize,
    pub from: usize,
    pub to: usize,
    pub is_mutual: bool,
    pub captions: Vec<Caption>,
}

pub(super) struct Diagram {
    /// The atoms that have boxes, and what is written under their names.
    pub boxes: BTreeMap<usize, Vec<Caption>>,
    pub arrows: Vec<Arrow>,
}

/// The parts of captions, by relation and step.
type Parts = BTreeMap<(usize, Option<usize>), Vec<String>>;

/// The tuple without the atom that is projected away, and that atom's step. Nothing if it has two.
fn projected(
    tuple: &[usize],
    steps: &FxHashMap<usize, usize>,
) -> Option<(Vec<usize>, Option<usize>)> {
    let mut own = tuple.iter().filter_map(|atom| steps.get(atom).copied());
    let step = own.next();
    own.all(|other| Some(other) == step)
        .then(|| (tuple.iter().copied().filter(|atom| !steps.contains_key(atom)).collect(), step))
}

fn captions(scene: &Scene, parts: Parts, [open, close]: [&str; 2]) -> Vec<Caption> {
    let caption = |((relation, step), mut parts): ((usize, _), Vec<String>)| {
        parts.retain(|it| !it.is_empty());
        let label = &scene.relations[relation].label;
        let text = match parts.is_empty() {
            true => label.clone(),
            false => format!("{label}{open}{}{close}", parts.join(", ")),
        };
        Caption { relation, step, text }
    };
    parts.into_iter().map(caption).collect()
}

impl Diagram {
    /// `over` is a signature's position among the relations. A trace is projected over its states. A
    /// relation that is not whole is left out.
    pub fn of(scene: &Scene, over: Option<usize>) -> Self {
        let steps = over.iter().flat_map(|&it| &scene.relations[it].tuples);
        let states = scene.trace.iter().flat_map(|trace| trace.states.iter().copied());
        let steps: FxHashMap<_, _> = steps.map(|tuple| tuple[0]).chain(states).zip(0..).collect();
        let names = |atoms: &[usize]| {
            atoms.iter().map(|&it| &*scene.atoms[it].name).collect::<Vec<_>>().join("->")
        };
        let mut boxes = BTreeMap::<usize, Parts>::new();
        let mut links = BTreeMap::<[usize; 3], Parts>::new();
        for (position, relation) in scene.relations.iter().enumerate().filter(|it| it.1.is_whole())
        {
            for (tuple, step) in relation.tuples.iter().filter_map(|it| projected(it, &steps)) {
                let Some((&from, rest)) = tuple.split_first() else { continue };
                let own = boxes.entry(from).or_default();
                match rest.split_last() {
                    _ if relation.is_signature() => {}
                    Some((&to, middle)) if !scene.atoms[to].is_value => {
                        boxes.entry(to).or_default();
                        let link = links.entry([position, from, to]).or_default();
                        link.entry((position, step)).or_default().push(names(middle));
                    }
                    _ => own.entry((position, step)).or_default().push(names(rest)),
                }
            }
        }
        let mut arrows = Vec::new();
        while let Some(([relation, from, to], parts)) = links.pop_first() {
            let is_mutual = links.get(&[relation, to, from]) == Some(&parts);
            if is_mutual {
                links.remove(&[relation, to, from]);
            }
            let captions = captions(scene, parts, ["[", "]"]);
            arrows.push(Arrow { relation, from, to, is_mutual, captions });
        }
        let boxes = boxes.into_iter().map(|(atom, it)| (atom, captions(scene, it, [": ", ""])));
        Self { boxes: boxes.collect(), arrows }
    }
}
