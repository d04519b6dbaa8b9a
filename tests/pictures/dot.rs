//! Digraphs, as Graphviz reads them.

use std::io::{Seek, Write};
use std::process::Command;

use margay::Source;
use margay::report::Format;

use crate::{model, problems, read, written};

/// The lines of text in Graphviz's drawing.
pub fn drawn(digraph: &str) -> Vec<String> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(digraph.as_bytes()).unwrap();
    file.rewind().unwrap();
    let output =
        Command::new("timeout").args(["240", "dot", "-Tsvg"]).stdin(file).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let svg = String::from_utf8(output.stdout).unwrap();
    let svg = roxmltree::Document::parse(&svg[svg.find("<svg").unwrap()..]).unwrap();
    let texts = svg.descendants().filter(|it| it.has_tag_name("text"));
    texts.map(|it| it.text().unwrap().to_owned()).collect()
}

#[test]
fn a_model_has_colours_values_witnesses_and_arrows() {
    let text =
        "one sig A { n: Int, r: B -> C } one sig B { s: B + C } one sig C { t: B } sig S in B {}
        run Show { A.n = 3 and some r and some x: S | x.s = x } ";
    let digraph = written(Format::Dot, &model(&Source::new("m.als", text), 1)[0]);
    insta::with_settings!({snapshot_path => "../../snapshots", prepend_module_to_snapshot => false}, {
        insta::assert_snapshot!("model-dot", digraph);
    });
    assert!(drawn(&digraph).contains(&"r[B$0]".to_owned()));
}

#[test]
fn a_problem_has_its_own_names() {
    let texts = drawn(&written(Format::Dot, &problems(&read("examples/seating.kki"), 1)[0]));
    let count = |text| texts.iter().filter(|it| *it == text).count();
    assert_eq!(["A7", "host", "left", "rivals"].map(count), [1, 1, 8, 8]);
}

#[test]
fn a_pair_and_its_converse_are_one_arrow() {
    let source = Source::new("p.kki", "univ: u2 bounds r0: {[A0, A1], [A1, A0]} solve true;");
    let digraph = written(Format::Dot, &problems(&source, 1)[0]);
    assert_eq!((digraph.matches(" -> ").count(), digraph.matches("dir=both").count()), (1, 1));
}

#[test]
fn a_very_long_string_is_drawn_whole() {
    let text = format!("one sig A {{ s: String }} run {{ A.s = \"{}\" }}", "é".repeat(20_000));
    let texts = drawn(&written(Format::Dot, &model(&Source::new("m.als", text), 1)[0]));
    assert_eq!(texts.concat().matches('é').count(), 20_000);
}

#[test]
fn no_instance_is_no_digraph() {
    assert_eq!(written(Format::Dot, &model(&read("examples/folders.als"), 1)[1]), "");
}
