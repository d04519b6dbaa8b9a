//! Where a diagram's boxes and arrows go, as `dagre` lays them out.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, RankDir};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::diagram::{Caption, Diagram};
use super::scene::Scene;

/// The pixels that a character and a line take in the viewer's monospaced font.
const CELL: [f64; 2] = [7.3, 16.0];
/// A longer text is cut, and the tables have the rest.
const LONGEST_TEXT: usize = 36;
/// The room on a usual screen.
const SCREEN: [f64; 2] = [1000.0, 620.0];

type Point = [i32; 2];

#[derive(Serialize)]
struct Node {
    atom: usize,
    title: String,
    captions: Vec<Caption>,
    size: [f64; 2],
    /// A box with no arrows has no place here. The browser flows those, where ranks would make one long row.
    centre: Option<Point>,
}

#[derive(Serialize)]
struct Edge {
    relation: usize,
    from: usize,
    to: usize,
    mutual: bool,
    captions: Vec<Caption>,
    points: Vec<Point>,
    /// Of the captions.
    centre: Point,
}

#[derive(Serialize)]
pub(super) struct Layout {
    /// Of all that has a place.
    size: [f64; 2],
    nodes: Vec<Node>,
    edges: Vec<Edge>,
}

pub(super) fn clipped(text: &str, longest: usize) -> String {
    match text.char_indices().nth(longest) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

fn shortened(mut captions: Vec<Caption>) -> Vec<Caption> {
    captions.iter_mut().for_each(|it| it.text = clipped(&it.text, LONGEST_TEXT));
    captions
}

/// The room that the captions need at their fullest step.
fn extent(captions: &[Caption]) -> [f64; 2] {
    let mut lines = FxHashMap::<_, usize>::default();
    captions.iter().for_each(|it| *lines.entry(it.step).or_default() += 1);
    let lines = lines.remove(&None).unwrap_or(0) + lines.values().max().unwrap_or(&0);
    let columns = captions.iter().map(|it| it.text.width()).max().unwrap_or(0);
    [columns as f64 * CELL[0], lines as f64 * CELL[1]]
}

fn point(x: Option<f64>, y: Option<f64>) -> Point {
    [x, y].map(|it| it.unwrap_or(0.0).round() as i32)
}

impl Layout {
    /// Runs downwards, or to the right if that fits a screen better.
    pub fn of(scene: &Scene, diagram: Diagram) -> Self {
        let node = |(atom, captions): (usize, _)| {
            let title = clipped(&scene.atoms[atom].name, LONGEST_TEXT);
            let captions = shortened(captions);
            let [width, height] = extent(&captions);
            let width = width.max(title.width() as f64 * CELL[0]).ceil();
            let size = [width + 20.0, height + CELL[1] + 14.0];
            Node { atom, title, captions, size, centre: None }
        };
        let edges = diagram.arrows.into_iter().map(|arrow| Edge {
            relation: arrow.relation,
            from: arrow.from,
            to: arrow.to,
            mutual: arrow.is_mutual,
            captions: shortened(arrow.captions),
            points: Vec::new(),
            centre: Point::default(),
        });
        let nodes = diagram.boxes.into_iter().map(node).collect();
        let mut layout = Self { size: [0.0; 2], nodes, edges: edges.collect() };
        if layout.edges.is_empty() {
            return layout;
        }
        let mut best = layout.ranked(RankDir::TB);
        if excess(&best) > 1.0 {
            let across = layout.ranked(RankDir::LR);
            best = if excess(&across) < excess(&best) { across } else { best };
        }
        layout.take_places(&best);
        layout
    }

    fn ranked(&self, rankdir: RankDir) -> Graph<NodeLabel, EdgeLabel> {
        let options = GraphOptions { directed: true, multigraph: true, compound: false };
        let mut graph = Graph::with_options(options);
        let linked: FxHashSet<_> = self.edges.iter().flat_map(|it| [it.from, it.to]).collect();
        for node in self.nodes.iter().filter(|it| linked.contains(&it.atom)) {
            let [width, height] = node.size;
            let label = NodeLabel { width, height, ..NodeLabel::default() };
            graph.set_node(node.atom.to_string(), Some(label));
        }
        for edge in &self.edges {
            let [width, height] = extent(&edge.captions);
            let label =
                EdgeLabel { width, height, labelpos: LabelPos::Center, ..EdgeLabel::default() };
            let [from, to, name] = edge.key();
            graph.set_edge(from, to, Some(label), Some(&name));
        }
        let (nodesep, edgesep, ranksep) = (28.0, 14.0, 52.0);
        let options = LayoutOptions { rankdir, nodesep, edgesep, ranksep, ..Default::default() };
        dagre::layout(&mut graph, Some(options));
        graph
    }

    fn take_places(&mut self, graph: &Graph<NodeLabel, EdgeLabel>) {
        self.size = size(graph);
        for node in &mut self.nodes {
            node.centre = graph.node(&node.atom.to_string()).map(|it| point(it.x, it.y));
        }
        for edge in &mut self.edges {
            let [from, to, name] = edge.key();
            let placed = graph.edge(&from, &to, Some(&name)).expect("a layout keeps every edge");
            edge.points = placed.points.iter().map(|it| point(Some(it.x), Some(it.y))).collect();
            edge.centre = point(placed.x, placed.y);
        }
    }
}

impl Edge {
    fn key(&self) -> [String; 3] {
        [self.from, self.to, self.relation].map(|it| it.to_string())
    }
}

fn size(graph: &Graph<NodeLabel, EdgeLabel>) -> [f64; 2] {
    let whole = graph.graph_label::<dagre::GraphLabel>();
    whole.map_or([0.0; 2], |it| [it.width.ceil(), it.height.ceil()])
}

/// By how many times the drawing is larger than a screen.
fn excess(graph: &Graph<NodeLabel, EdgeLabel>) -> f64 {
    let [width, height] = size(graph);
    (width / SCREEN[0]).max(height / SCREEN[1])
}
