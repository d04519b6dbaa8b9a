//! An instance as a digraph for Graphviz.

use super::diagram::{Caption, Diagram};
use super::scene::{Role, Scene};
use crate::logic::instance::Instance;
use crate::logic::problem::Problem;
use crate::report::Heading;

/// Graphviz refuses a long quoted string and a very wide box, so longer lines are broken.
const LONGEST_LINE: usize = 100;

/// Printable lines as a label. Graphviz would read escapes and entities in them.
fn quoted<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    let escaped = |line: &[char]| {
        String::from_iter(line).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;")
    };
    let mut pieces = Vec::new();
    for line in lines {
        pieces.extend(line.chars().collect::<Vec<_>>().chunks(LONGEST_LINE).map(escaped));
    }
    let strings: Vec<_> = pieces.chunks(16).map(|it| it.join(r"\n")).collect();
    format!("\"{}\"", strings.join(r#"\n" + ""#))
}

fn texts(captions: &[Caption]) -> impl Iterator<Item = &str> {
    captions.iter().map(|it| &*it.text)
}

pub(in crate::report) fn instance(
    heading: &Heading,
    problem: &Problem,
    instance: &Instance,
) -> String {
    let number =
        heading.earlier.map_or_else(String::new, |earlier| format!(", instance {}", earlier + 1));
    let Some(trace) = instance.trace() else {
        return digraph(&format!("{heading}{number}"), problem, instance);
    };
    let state = |(position, state)| {
        let next =
            if position + 1 == trace.states().len() { trace.loop_start() } else { position + 1 };
        digraph(
            &format!("{heading}{number}, state {position}, which leads to {next}"),
            problem,
            state,
        )
    };
    trace.states().iter().enumerate().map(state).collect()
}

fn digraph(title: &str, problem: &Problem, instance: &Instance) -> String {
    let scene = Scene::of(problem, instance, usize::MAX);
    let Diagram { boxes, arrows } = Diagram::of(&scene, None);
    let mut text = format!(
        "digraph {{\n  graph [label={}, labelloc=t, fontname=Helvetica]\n  \
         node [shape=box, style=\"rounded,filled\", fontname=Helvetica, fontsize=12]\n  \
         edge [fontname=Helvetica, fontsize=11]\n",
        quoted([title])
    );
    for (&atom, captions) in &boxes {
        let shown = &scene.atoms[atom];
        let label = quoted([&*shown.name].into_iter().chain(texts(captions)));
        let mut relations = captions.iter().map(|it| &scene.relations[it.relation]);
        let mark = relations
            .find(|it| it.role == Role::Witness)
            .map_or_else(String::new, |it| format!(", color=\"{}\", penwidth=2.5", it.colour));
        text += &format!("  n{atom} [label={label}, fillcolor=\"{}\"{mark}]\n", shown.fill);
    }
    for arrow in &arrows {
        let relation = &scene.relations[arrow.relation];
        text += &format!(
            "  n{} -> n{} [label={}, color=\"{ink}\", fontcolor=\"{ink}\"{}{}]\n",
            arrow.from,
            arrow.to,
            quoted(texts(&arrow.captions)),
            if arrow.is_mutual { ", dir=both" } else { "" },
            if relation.role == Role::Witness { ", style=dashed" } else { "" },
            ink = relation.colour,
        );
    }
    text + "}\n"
}
