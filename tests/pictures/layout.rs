//! The layouts of random graphs, as a page holds them.

use margay::Source;
use margay::report::Format;
use serde_json::Value;

use crate::{problems, written};

/// Three relations, with loops, cycles and parallel arrows.
fn random_page(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let atoms = random.usize(1..16);
    let mut text = format!("univ: u{atoms}");
    for relation in 0..3 {
        let count = random.usize(1..=atoms);
        let pair = |_| format!("[A{}, A{}]", random.usize(..atoms), random.usize(..atoms));
        let pairs: Vec<_> = (0..count).map(pair).collect();
        text += &format!(" bounds r{relation}: {{{}}}", pairs.join(", "));
    }
    written(Format::Html, &problems(&Source::new("p.kki", text + " solve true;"), 1)[0])
}

fn view(page: &str) -> Value {
    let data = page.split_once(r#"id="data">"#).unwrap().1.split_once('<').unwrap().0;
    serde_json::from_str::<Value>(data).unwrap()[0]["instances"][0]["views"][0].take()
}

/// How far a point lies outside a box. Negative inside it.
fn distance(node: &Value, point: &Value) -> f64 {
    let along = |axis: usize| {
        let [at, centre, size] =
            [point, &node["centre"], &node["size"]].map(|it| it[axis].as_f64().unwrap());
        (at - centre).abs() - size / 2.0
    };
    along(0).max(along(1))
}

#[test]
fn arrows_join_their_boxes_and_labels_avoid_all_boxes() {
    for seed in 0..100 {
        let view = view(&random_page(seed));
        let nodes = view["nodes"].as_array().unwrap();
        for edge in view["edges"].as_array().unwrap() {
            let points = edge["points"].as_array().unwrap();
            for (end, point) in [("from", &points[0]), ("to", &points[points.len() - 1])] {
                let node = nodes.iter().find(|it| it["atom"] == edge[end]).unwrap();
                assert!(distance(node, point).abs() <= 2.0, "seed {seed}: {edge} {node}");
            }
            assert!(nodes.iter().all(|it| distance(it, &edge["centre"]) > 0.0), "seed {seed}");
        }
    }
}

#[test]
fn a_layout_is_the_same_every_time() {
    for seed in 0..20 {
        assert!(view(&random_page(seed)) == view(&random_page(seed)), "seed {seed}");
    }
}
